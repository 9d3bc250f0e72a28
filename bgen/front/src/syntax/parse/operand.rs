//! What stands between infix operators: literals, names, keyword forms, sets and binders.

use num_bigint::BigInt;

use super::{Parsed, Parser};
use crate::Text;
use crate::diagnostic::Diagnostic;
use crate::syntax::lexer::Kind;
use crate::syntax::notation::{Notation, priority};
use crate::syntax::{Binder, Expr, ExprKind, Ident, Op, codes, keywords};

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        let start = self.token().span;
        let prefix = match (self.peek(0), self.peek(1)) {
            ("-", _) if self.tokens[self.position + 1].kind == Kind::Integer => {
                self.advance();
                let value = -self.integer();
                return Ok(self.finish(ExprKind::Integer(value), start));
            }
            ("-", _) => (Op::Negate, priority::MINUS),
            ("not", next) if next != "(" => {
                self.dialect(start, "`not` without brackets", "write `not(P)`");
                (Op::Not, priority::EQUAL)
            }
            ("(", _) => {
                let inside = self.bracketed(")")?;
                return self.suffixes(inside, start);
            }
            _ => {
                let kind = self.primary()?;
                return self.suffixes(self.finish(kind, start), start);
            }
        };
        self.descend()?;
        self.advance();
        let operand = self.formula_from(prefix.1)?;
        self.nesting -= 1;
        self.node(prefix.0, vec![operand], start)
    }

    fn primary(&mut self) -> Parsed<ExprKind> {
        let (word, opens_bracket) = (self.word(), self.peek(1) == "(");
        match (self.token().kind, &*word.text, word.op.map(|op| (op, op.notation()))) {
            (Kind::Integer, ..) => Ok(ExprKind::Integer(self.integer())),
            (Kind::Real, ..) => Ok(self.single(ExprKind::Real(word.text.clone()))),
            (Kind::String, ..) => Ok(ExprKind::String(self.string())),
            (_, "{", _) => self.set(),
            (_, "[", _) => Ok(ExprKind::Op(Op::SequenceOf, self.bracketed_items("]")?)),
            (_, "∅", _) => Ok(self.single(ExprKind::Op(Op::SetOf, Vec::new()))),
            (_, "<>", _) => Ok(self.single(ExprKind::Op(Op::SequenceOf, Vec::new()))),
            (_, "IF" | "LET", _) => self.block(),
            (_, "rec", _) if opens_bracket => Ok(ExprKind::Record(self.fields(false)?)),
            (_, "struct", _) if opens_bracket => Ok(ExprKind::Struct(self.fields(true)?)),
            (_, _, Some((op, Notation::Function(_)))) if opens_bracket => {
                self.advance();
                Ok(ExprKind::Op(op, self.bracketed_items(")")?))
            }
            (_, _, Some((op, Notation::Constant) | (op @ (Op::Succ | Op::Pred), _))) => {
                Ok(self.single(ExprKind::Op(op, Vec::new())))
            }
            (kind, text, _) => match keywords::binder(text) {
                Some(binder) if kind == Kind::Symbol || self.binds_names() => self.binder(binder),
                _ if self.at_name() => self.name_or_before(),
                _ => self.unexpected("an expression"),
            },
        }
    }

    fn single(&mut self, kind: ExprKind) -> ExprKind {
        self.advance();
        kind
    }

    fn name_or_before(&mut self) -> Parsed<ExprKind> {
        let name = self.name()?;
        if !self.eat("$") {
            return Ok(ExprKind::Name(name));
        }
        self.expect("0")?;
        Ok(ExprKind::Before(name))
    }

    fn integer(&mut self) -> BigInt {
        let text = self.peek(0);
        let span = self.advance();
        let (digits, radix) = match text.get(..2) {
            Some("0x" | "0X") => (&text[2..], 16),
            Some("0b") => (&text[2..], 2),
            _ => (text, 10),
        };
        if text.starts_with("0X") {
            self.dialect(span, "`0X`", "write `0x`");
        }
        let small = u64::from_str_radix(digits, radix).ok().map(BigInt::from);
        small.or_else(|| BigInt::parse_bytes(digits.as_bytes(), radix)).unwrap_or_default()
    }

    /// The contents of a string, as they would be written between plain quotes on one line.
    fn string(&mut self) -> Text {
        let text = self.peek(0);
        let span = self.advance();
        if text.starts_with('"') {
            return text[1..text.len() - 1].replace("\\\n", "").into();
        }
        self.dialect(span, "triple-quoted strings", "write the string between `\"` marks");
        let inside = &text[3..text.len() - 3];
        inside.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").into()
    }

    /// `{a, b}` or `{x, y | P}`.
    fn set(&mut self) -> Parsed<ExprKind> {
        let outside = self.open_bracket()?;
        let items = if self.at("}") { Vec::new() } else { self.items()? };
        let kind = if self.eat("|") {
            ExprKind::bind(Binder::Comprehension, self.bound_names(items)?, vec![self.formula()?])
        } else {
            ExprKind::Op(Op::SetOf, items)
        };
        self.close_bracket("}", outside)?;
        Ok(kind)
    }

    /// The names in what was read as the items `x, y`, `(x, y)` or `x |-> y`.
    fn bound_names(&mut self, mut items: Vec<Expr>) -> Parsed<Vec<Ident>> {
        let mut names = Vec::new();
        while let Some(item) = items.pop() {
            match item.kind {
                ExprKind::Name(name) => names.push(name),
                ExprKind::Op(Op::Pair, pair) if items.is_empty() => items = pair,
                _ => {
                    let message = "expected names before the `|` of a set";
                    return self.fail(Diagnostic::error(
                        codes::UNEXPECTED_TOKEN,
                        item.span,
                        message,
                    ));
                }
            }
        }
        names.reverse();
        Ok(names)
    }

    /// Whether names and a dot follow, without which `PI` and its like are plain names.
    fn binds_names(&self) -> bool {
        let is_part = |&ahead: &usize| {
            let next = self.tokens.get(self.position + ahead);
            next.is_some_and(|next| next.kind == Kind::Word) || self.peek(ahead) == ","
        };
        let first = if self.peek(1) == "(" { 2 } else { 1 };
        let is_list = |&ahead: &usize| {
            is_part(&ahead) && (self.peek(ahead) == ",") == ((ahead - first) % 2 == 1)
        };
        let end = first + (first..).take_while(is_list).count();
        self.peek(end + first - 1) == "."
    }

    fn binder(&mut self, binder: Binder) -> Parsed<ExprKind> {
        let start = self.advance();
        let has_brackets = self.eat("(");
        let names = self.names()?;
        if has_brackets {
            self.expect(")")?;
        } else if names.len() > 1 {
            self.dialect(
                self.since(start),
                "several bound names without brackets",
                "write `(x, y).`",
            );
        }
        self.expect(".")?;
        if !self.at("(") {
            return self.unexpected("`(`");
        }
        let outside = self.open_bracket()?;
        let mut parts = vec![self.formula()?];
        if !matches!(binder, Binder::ForAll | Binder::Exists) {
            self.expect("|")?;
            parts.push(self.formula()?);
        }
        self.close_bracket(")", outside)?;
        Ok(ExprKind::bind(binder, names, parts))
    }

    fn fields(&mut self, needs_labels: bool) -> Parsed<Vec<(Text, Expr)>> {
        self.advance();
        let outside = self.open_bracket()?;
        let mut fields = Vec::new();
        while fields.is_empty() || self.eat(",") {
            let mut label = Text::default();
            if needs_labels || self.peek(1) == ":" {
                label = self.name()?.text;
                self.expect(":")?;
            }
            fields.push((label, self.item()?));
        }
        self.close_bracket(")", outside)?;
        Ok(fields)
    }

    /// ProB's IF and LET expressions.
    fn block(&mut self) -> Parsed<ExprKind> {
        let (keyword, start) = (self.peek(0), self.token().span);
        let form = format!("{keyword} inside a formula");
        self.dialect(start, &form, &format!("use the {keyword} substitution"));
        let outside = self.open_bracket()?;
        let kind = if keyword == "IF" {
            self.conditional()?
        } else {
            let names = self.names()?;
            self.expect("BE")?;
            let equations = self.formula()?;
            self.expect("IN")?;
            ExprKind::bind(Binder::Let, names, vec![equations, self.formula()?])
        };
        self.close_bracket("END", outside)?;
        Ok(kind)
    }

    fn conditional(&mut self) -> Parsed<ExprKind> {
        let condition = self.formula()?;
        self.expect("THEN")?;
        let value = self.formula()?;
        let otherwise = if self.at("ELSIF") {
            self.descend()?;
            let start = self.advance();
            let rest = self.conditional()?;
            self.nesting -= 1;
            self.finish(rest, start)
        } else {
            self.expect("ELSE")?;
            self.formula()?
        };
        Ok(ExprKind::Op(Op::Conditional, vec![condition, value, otherwise]))
    }
}
