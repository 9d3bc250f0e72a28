//! The text of expressions, statements and comments.

use std::fmt::{self, Display, Formatter, Write};

use super::expr::is_negation;
use super::{Expr, Method, Operator, Relation, Stmt};

/// A line is broken past this, within the 100 columns that its method's indent leaves.
const WIDTH: usize = 92;
/// javac recurses along a chain of `&&`, so longer ones are grouped.
const LONGEST_CHAIN: usize = 64;

const CONDITIONAL: u8 = 0;
const OR: u8 = 1;
const AND: u8 = 2;
const COMPARISON: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;
const UNARY: u8 = 6;
const PRIMARY: u8 = 7;

impl Operator {
    /// Its sign, its level, and the least level of a left operand that needs no parentheses.
    fn syntax(self) -> (&'static str, u8, u8) {
        match self {
            Self::Add => ("+", SUM, SUM),
            Self::Subtract => ("-", SUM, SUM),
            Self::Multiply => ("*", PRODUCT, PRODUCT),
            Self::Divide => ("/", PRODUCT, PRODUCT),
            Self::Remainder => ("%", PRODUCT, PRODUCT),
            Self::And => ("&", OR, PRODUCT),
            Self::Or => ("|", OR, PRODUCT),
            Self::Xor => ("^", OR, PRODUCT),
            Self::ShiftLeft => ("<<", OR, PRODUCT),
            Self::ShiftRight => (">>", OR, PRODUCT),
        }
    }
}

impl Expr {
    fn level(&self) -> u8 {
        match self {
            Self::Conditional(_) => CONDITIONAL,
            Self::Any(_) => OR,
            Self::All(_) => AND,
            Self::Compare(..) => COMPARISON,
            Self::Binary(operator, left, _) if is_negation(*operator, left) => UNARY,
            Self::Binary(operator, ..) => operator.syntax().1,
            Self::Cast(..) | Self::Not(_) => UNARY,
            _ => PRIMARY,
        }
    }

    fn at(&self, level: u8) -> String {
        if self.level() < level { format!("({self})") } else { self.to_string() }
    }

    /// Where Java would take a bare literal for an `int`.
    fn typed(&self, level: u8) -> String {
        match self {
            Self::Short(_) | Self::Bits(0..) => format!("(short) {self}"),
            _ => self.at(level),
        }
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let list = |arguments: &[Self]| {
            arguments.iter().map(|argument| argument.typed(0)).collect::<Vec<_>>().join(", ")
        };
        match self {
            Self::Short(value) => write!(out, "{value}"),
            Self::Bits(value @ 0..) => write!(out, "0x{value:02X}"),
            Self::Bits(value) => write!(out, "(short) 0x{value:04X}"),
            Self::Boolean(value) => write!(out, "{value}"),
            Self::Named(name, _) | Self::Local(name) | Self::Field(name) => out.write_str(name),
            Self::Index(array, position) => write!(out, "{array}[{position}]"),
            Self::Call(method, arguments) => write!(out, "{method}({})", list(arguments)),
            Self::Send(object, method, arguments) => {
                write!(out, "{object}.{method}({})", list(arguments))
            }
            Self::Cast(ty, operand) => match &**operand {
                Self::Conditional(parts) => {
                    let [condition, yes, no] = parts.each_ref().map(|part| part.at(OR));
                    write!(out, "({}) ({condition} ? {yes} : {no})", ty.name())
                }
                _ => write!(out, "({}) {}", ty.name(), operand.at(UNARY)),
            },
            Self::Binary(Operator::Subtract, _, operand) if self.level() == UNARY => {
                write!(out, "-{}", operand.at(UNARY))
            }
            Self::Binary(operator, left, right) => {
                let (sign, _, level) = operator.syntax();
                write!(out, "{} {sign} {}", left.at(level), right.at(level + 1))
            }
            Self::Compare(relation, left, right) => {
                write!(out, "{} {} {}", left.at(SUM), relation_sign(*relation), right.at(SUM))
            }
            Self::Not(operand) => write!(out, "!{}", operand.at(UNARY)),
            Self::All(operands) => out.write_str(&chain(operands, " && ")),
            Self::Any(operands) => out.write_str(&chain(operands, " || ")),
            Self::Conditional(parts) => {
                let [condition, yes, no] = &**parts;
                write!(out, "{} ? {} : {}", condition.at(OR), yes.typed(OR), no.typed(OR))
            }
        }
    }
}

fn relation_sign(relation: Relation) -> &'static str {
    match relation {
        Relation::Equal => "==",
        Relation::NotEqual => "!=",
        Relation::Less => "<",
        Relation::LessEqual => "<=",
        Relation::Greater => ">",
        Relation::GreaterEqual => ">=",
    }
}

fn chain(operands: &[Expr], sign: &str) -> String {
    let parts: Vec<_> = if operands.len() <= LONGEST_CHAIN {
        operands.iter().map(|operand| operand.at(COMPARISON)).collect()
    } else {
        let groups = operands.chunks(operands.len().div_ceil(LONGEST_CHAIN).max(LONGEST_CHAIN));
        groups.map(|group| format!("({})", chain(group, sign))).collect()
    };
    parts.join(sign)
}

impl Method {
    /// With the indent of a member before each line but the first.
    pub fn signature(&self) -> String {
        let mut printer = Printer::default();
        printer.line(&format!("{}{}({})", self.modifiers, self.name, self.parameters.join(", ")));
        printer.lines.join("\n    ")
    }

    /// The body, indented from the first column.
    pub fn lines(&self) -> Vec<String> {
        let mut printer = Printer::default();
        self.body.iter().for_each(|stmt| printer.stmt(stmt));
        printer.lines
    }
}

#[derive(Default)]
struct Printer {
    lines: Vec<String>,
    indent: usize,
}

impl Printer {
    /// Breaks after a comma or before an operator. Code holds no strings that could have one.
    fn line(&mut self, code: &str) {
        let (mut rest, mut indent) = (code, self.indent);
        while let Some(cut) = break_point(rest, WIDTH.saturating_sub(indent).max(40)) {
            self.lines.push(format!("{:indent$}{}", "", rest[..cut].trim_end()));
            (rest, indent) = (rest[cut..].trim_start(), self.indent + 8);
        }
        self.lines.push(format!("{:indent$}{rest}", ""));
    }

    fn block(&mut self, head: &str, block: &[Stmt]) {
        self.line(head);
        self.indent += 4;
        block.iter().for_each(|stmt| self.stmt(stmt));
        self.indent -= 4;
    }

    fn braces(&mut self, head: &str, block: &[Stmt]) {
        self.block(&format!("{head} {{"), block);
        self.line("}");
    }

    fn stmt(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Comment(text) => {
                self.lines.push(format!("{:1$}// {2}", "", self.indent, comment(text)));
            }
            Stmt::Declare(ty, name, value) => self.line(&format!("{ty} {name} = {value};")),
            Stmt::Assign(target, value) => self.line(&format!("{target} = {value};")),
            Stmt::Call(call) => self.line(&format!("{call};")),
            Stmt::If(branches, otherwise) => {
                for (position, (condition, block)) in branches.iter().enumerate() {
                    let lead = if position == 0 { "" } else { "} else " };
                    self.block(&format!("{lead}if ({condition}) {{"), block);
                }
                if !otherwise.is_empty() {
                    self.block("} else {", otherwise);
                }
                self.line("}");
            }
            Stmt::Switch(selector, arms, otherwise) => {
                self.line(&format!("switch ({selector}) {{"));
                for (labels, block) in arms {
                    let labels: Vec<_> =
                        labels.iter().map(|label| format!("case {label}:")).collect();
                    self.arm(&labels, block);
                }
                if !otherwise.is_empty() {
                    self.arm(&["default:".into()], otherwise);
                }
                self.line("}");
            }
            Stmt::While(condition, body) => self.braces(&format!("while ({condition})"), body),
            Stmt::For(at, first, condition, body) => {
                self.braces(&format!("for (short {at} = {first}; {condition}; {at}++)"), body);
            }
            Stmt::Labelled(label, body) => self.braces(&format!("{label}:"), body),
            Stmt::Break(None) => self.line("break;"),
            Stmt::Break(Some(label)) => self.line(&format!("break {label};")),
            Stmt::Return(None) => self.line("return;"),
            Stmt::Return(Some(value)) => self.line(&format!("return {value};")),
        }
    }

    /// The arms of a switch share one scope, so one that declares gets braces.
    fn arm(&mut self, labels: &[String], block: &[Stmt]) {
        let Some((last, others)) = labels.split_last() else { return };
        others.iter().for_each(|label| self.line(label));
        let declares = block.iter().any(|stmt| matches!(stmt, Stmt::Declare(..)));
        self.block(&format!("{last}{}", if declares { " {" } else { "" }), block);
        self.line("    break;");
        if declares {
            self.line("}");
        }
    }
}

/// The break within `width` that lies in the fewest parentheses, or else the first after it.
fn break_point(code: &str, width: usize) -> Option<usize> {
    if code.len() <= width {
        return None;
    }
    let (mut depth, mut best) = (0, None);
    for (at, byte) in code.bytes().enumerate() {
        if at > width && best.is_some() {
            break;
        }
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        let after = &code[at..];
        let is_break = [" && ", " || ", " ? ", " + ", " == ", " != "]
            .iter()
            .any(|sign| after.starts_with(sign))
            || code[..at].ends_with(',');
        let rank = (depth, after.starts_with(" + ") || after[1..].starts_with(['=', '!']));
        if is_break && at > width / 4 && best.is_none_or(|(least, _)| rank <= least) {
            best = Some((rank, at));
        }
    }
    best.map(|(_, at)| at)
}

/// One line of ASCII for a `//` comment. javac reads `\u` even there.
pub fn comment(text: &str) -> String {
    let mut line = String::new();
    let joined = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let mut characters = joined.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\\' if characters.peek() == Some(&'u') => line.push_str("\\ "),
            ' '..='~' => line.push(character),
            _ => _ = write!(line, "<U+{:04X}>", u32::from(character)),
        }
    }
    line
}

/// Lines of ASCII in which nothing is markup, a tag, an escape or the end of the comment.
pub fn javadoc(text: &str) -> Vec<String> {
    let escape = |line: &str| {
        let (mut safe, mut previous) = (String::new(), ' ');
        for character in line.trim_end().chars() {
            match character {
                '<' => safe.push_str("&lt;"),
                '&' => safe.push_str("&amp;"),
                '\t' => safe.push(' '),
                '/' if previous == '*' => safe.push_str("&#47;"),
                'u' if previous == '\\' => safe.push_str("&#117;"),
                '@' => safe.push_str("&#64;"),
                ' '..='~' => safe.push(character),
                _ => _ = write!(safe, "&#{};", u32::from(character)),
            }
            previous = character;
        }
        safe
    };
    text.trim().lines().flat_map(|line| wrapped(&escape(line))).collect()
}

/// Breaks a line of prose at spaces.
pub fn wrapped(line: &str) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), line);
    while rest.len() > WIDTH - 4
        && let Some(cut) = rest[..WIDTH - 4].rfind(' ').filter(|&cut| cut > 0)
    {
        lines.push(rest[..cut].trim_end().to_owned());
        rest = rest[cut..].trim_start();
    }
    lines.push(rest.to_owned());
    lines
}

/// The rows of the literal of a `byte[]`.
pub fn literal_rows(bytes: &[u8]) -> Vec<String> {
    let row = |row: &[u8]| row.iter().map(|&byte| format!("{},", byte as i8)).collect::<Vec<_>>();
    bytes.chunks(16).map(|bytes| row(bytes).join(" ")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        assert_eq!(comment("a \\u000a\nb é \\/"), "a \\ u000a b <U+00E9> \\/");
        let lines = javadoc("*/ \\u002a/\n@deprecated <b> é");
        assert_eq!(lines, ["*&#47; \\&#117;002a/", "&#64;deprecated &lt;b> &#233;"]);
    }

    #[test]
    fn only_ring_operations_share_a_cast() {
        let [a, b, c] = ["a", "b", "c"].map(Expr::local);
        let sum = a.plus(b);
        let product = sum.clone().binary(Operator::Multiply, c.clone());
        assert_eq!(product.to_string(), "(short) ((a + b) * c)");
        let negation = Expr::Short(0).binary(Operator::Subtract, sum.clone());
        assert_eq!(negation.plus(c.clone()).to_string(), "(short) ((short) -(short) (a + b) + c)");
        assert_eq!(sum.binary(Operator::Divide, c).to_string(), "(short) ((short) (a + b) / c)");
    }
}
