//! What a method will take in the card's virtual machine, from above.

use super::{Expr, Method, Stmt};

impl Method {
    pub fn bytecode_size(&self) -> usize {
        const HEADER_AND_RETURN: usize = 5;
        HEADER_AND_RETURN + block_size(&self.body)
    }

    /// The words of its parameters and locals, and one for `this`.
    pub fn local_words(&self) -> usize {
        1 + self.parameters.len() + block_locals(&self.body)
    }

    /// The depth of its operand stack.
    pub fn stack_words(&self) -> usize {
        fn block(stmts: &[Stmt]) -> usize {
            let depths = stmts.iter().map(|stmt| {
                let (expressions, blocks) = stmt.parts();
                let target = if matches!(stmt, Stmt::Assign(..)) { 2 } else { 0 };
                let own = expressions.into_iter().map(|expr| target + depth(expr));
                own.chain(blocks.into_iter().map(|inner| block(inner))).max().unwrap_or(0)
            });
            depths.max().unwrap_or(0)
        }
        block(&self.body)
    }
}

const BRANCH: usize = 3;

fn block_size(block: &[Stmt]) -> usize {
    block.iter().map(stmt_size).sum()
}

fn stmt_size(stmt: &Stmt) -> usize {
    let (expressions, blocks) = stmt.parts();
    let inner: usize = blocks.into_iter().map(|block| block_size(block)).sum();
    let values = || expressions.iter().map(|expr| value_size(expr)).sum::<usize>();
    let tests = || expressions.iter().map(|expr| test_size(expr)).sum::<usize>();
    inner
        + match stmt {
            Stmt::Comment(_) | Stmt::Labelled(..) => 0,
            Stmt::Declare(..) => values() + 2,
            Stmt::Assign(..) | Stmt::Call(_) | Stmt::Return(_) => values() + 1,
            Stmt::If(branches, otherwise) => {
                tests() + BRANCH * (branches.len() - usize::from(otherwise.is_empty()))
            }
            // javac fills the gaps between labels with up to five entries for each.
            Stmt::Switch(_, arms, _) => 7 + values() + 7 * expressions.len() + BRANCH * arms.len(),
            Stmt::While(..) => tests() + BRANCH,
            Stmt::For(_, first, condition, _) => {
                value_size(first) + test_size(condition) + 9 + BRANCH
            }
            Stmt::Break(_) => BRANCH,
        }
}

/// Of a condition that is branched on.
fn test_size(expr: &Expr) -> usize {
    match expr {
        Expr::Compare(_, left, right) => value_size(left) + value_size(right) + BRANCH,
        Expr::Not(_) | Expr::All(_) | Expr::Any(_) => {
            expr.operands().into_iter().map(test_size).sum()
        }
        _ => value_size(expr) + BRANCH,
    }
}

fn value_size(expr: &Expr) -> usize {
    let operands = || expr.operands().into_iter().map(value_size).sum::<usize>();
    let fields = |path: &str| 1 + 3 * path.matches('.').count();
    match expr {
        Expr::Short(value) | Expr::Bits(value) | Expr::Named(_, value) => match value {
            -1..=5 => 1,
            -128..=127 => 2,
            _ => 3,
        },
        Expr::Boolean(_) => 1,
        Expr::Local(_) => 2,
        Expr::Field(path) => fields(path) + 2,
        Expr::Call(path, _) if path.starts_with(char::is_uppercase) => operands() + 3,
        Expr::Call(path, _) => fields(path) + operands() + 4,
        Expr::Send(..) => operands() + 3,
        Expr::Cast(super::Primitive::Short, _) => operands(),
        Expr::Index(..) | Expr::Cast(..) | Expr::Binary(..) => operands() + 1,
        Expr::Compare(..) | Expr::Not(_) | Expr::All(_) | Expr::Any(_) => test_size(expr) + 4,
        Expr::Conditional(parts) => {
            test_size(&parts[0]) + value_size(&parts[1]) + value_size(&parts[2]) + BRANCH
        }
    }
}

/// Blocks that lie side by side share their slots.
fn block_locals(block: &[Stmt]) -> usize {
    let (mut declared, mut most) = (0, 0);
    for stmt in block {
        declared += usize::from(matches!(stmt, Stmt::Declare(..)));
        let counter = usize::from(matches!(stmt, Stmt::For(..)));
        let inner = stmt.parts().1.into_iter().map(|block| block_locals(block)).max();
        most = most.max(declared + counter + inner.unwrap_or(0));
    }
    most
}

fn depth(expr: &Expr) -> usize {
    let operands = expr.operands().into_iter().map(depth);
    let deepest = match expr {
        Expr::All(_) | Expr::Any(_) | Expr::Conditional(_) => operands.max(),
        Expr::Call(..) => operands.enumerate().map(|(below, depth)| 1 + below + depth).max(),
        _ => operands.enumerate().map(|(below, depth)| below + depth).max(),
    };
    deepest.unwrap_or(1)
}
