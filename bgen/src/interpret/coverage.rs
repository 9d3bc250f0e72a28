//! Which operations and branches of the B text were reached.

use std::collections::HashSet;

use bgen_compile::b0::Program;
use bgen_front::diagnostic::Span;
use bgen_front::typing::{Subst, SubstKind};

/// Instances of one module share their text, and so their coverage.
#[derive(Debug, Default)]
pub struct Coverage {
    /// An operation's span with 0, or a substitution's with the number of a branch.
    reached: HashSet<(Span, usize)>,
}

/// An operation or a branch.
pub struct Point {
    pub span: Span,
    pub is_operation: bool,
    pub description: String,
    pub reached: bool,
}

impl Coverage {
    pub(super) fn reach(&mut self, span: Span, branch: usize) {
        self.reached.insert((span, branch));
    }

    pub fn merge(&mut self, other: Self) {
        self.reached.extend(other.reached);
    }

    /// Everything in the user's own code, in source order.
    pub fn points(&self, program: &Program) -> Vec<Point> {
        let (mut points, mut listed) = (Vec::new(), HashSet::new());
        let mut add = |key: (Span, usize), span, is_operation, description| {
            if listed.insert(key) {
                points.push(Point {
                    span,
                    is_operation,
                    description,
                    reached: self.reached.contains(&key),
                });
            }
        };
        for instance in program.instances.values().filter(|instance| !instance.built_in) {
            let mut bodies: Vec<_> =
                instance.initialisation.iter().map(|it| ("INITIALISATION", it)).collect();
            for operation in instance.operations.iter().filter_map(|it| program.operations.get(it))
            {
                if let Some(body) = &operation.body {
                    let description = format!("the operation `{}`", operation.name);
                    add((operation.span, 0), operation.span, true, description);
                    bodies.push((&operation.name, body));
                }
            }
            for (name, body) in bodies {
                body.walk(&mut |part| {
                    for (number, (span, what)) in branches(part).into_iter().enumerate() {
                        add((part.span, number), span, false, format!("{what} in `{name}`"));
                    }
                });
            }
        }
        points.sort_by_key(|point| (point.span.file, point.span.start));
        points
    }
}

/// In the order in which the interpreter numbers them.
fn branches(part: &Subst) -> Vec<(Span, &'static str)> {
    let (mut found, otherwise): (Vec<_>, _) = match &part.kind {
        SubstKind::If { branches, otherwise } => {
            (branches.iter().map(|(test, _)| (test.span, "this branch of IF")).collect(), otherwise)
        }
        SubstKind::Case { arms, otherwise, .. } => {
            let mut found: Vec<_> =
                arms.iter().map(|(_, it)| (it.span, "this arm of CASE")).collect();
            // The arms often cover every value, so that nothing else can happen.
            found.extend(otherwise.iter().map(|body| (body.span, "the ELSE of CASE")));
            return found;
        }
        SubstKind::While { body, .. } => return vec![(body.span, "the body of WHILE")],
        _ => return Vec::new(),
    };
    found.push(match otherwise {
        Some(body) => (body.span, "the ELSE of IF"),
        None => (part.span, "the way past this IF"),
    });
    found
}
