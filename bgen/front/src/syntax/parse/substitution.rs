//! Substitutions.

use super::{Parsed, Parser};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::substitution::Branch;
use crate::syntax::{Expr, ExprKind, Ident, Subst, SubstKind, codes, keywords};

impl Parser<'_> {
    /// Substitutions joined by `;` and `||`, which share a level and group to the left.
    pub(super) fn substitutions(&mut self) -> Parsed<Subst> {
        let (start, nesting) = (self.token().span, self.nesting);
        let mut parts = vec![self.statement_or_skip()?];
        let mut joint = "";
        while let separator @ (";" | "||") = self.peek(0) {
            if self.at_spare_semicolon() {
                self.advance();
                continue;
            }
            if separator != joint && parts.len() > 1 {
                self.warn_if_ambiguous(separator, self.token().span);
                self.descend()?;
                parts = vec![self.join(parts, joint, start)];
            }
            joint = separator;
            self.advance();
            parts.push(self.statement_or_skip()?);
        }
        self.nesting = nesting;
        Ok(self.join(parts, joint, start))
    }

    fn at_spare_semicolon(&self) -> bool {
        let next = self.peek(1);
        self.at(";")
            && (matches!(next, "END" | "ELSE" | "ELSIF" | "OR" | "WHEN" | "VARIANT" | ";")
                || self.opens_clause(self.position + 1))
    }

    fn warn_if_ambiguous(&mut self, separator: &str, span: Span) {
        if separator == "||" {
            let message = "`S ; T || U` is read as `BEGIN S ; T END || U`";
            let cure = "Atelier B reads it so, while ProB groups `T || U`: write BEGIN and END";
            self.sink.push(Diagnostic::warning(codes::UNBRACKETED, span, message).help(cure));
        }
    }

    pub(super) fn join(&self, mut parts: Vec<Subst>, joint: &str, start: Span) -> Subst {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        parts.shrink_to_fit();
        let kind =
            if joint == ";" { SubstKind::Sequence(parts) } else { SubstKind::Parallel(parts) };
        Subst { kind, span: self.since(start) }
    }

    /// A statement with an error becomes `skip`, so that those after it are read too.
    fn statement_or_skip(&mut self) -> Parsed<Subst> {
        let (start, nesting) = (self.position, self.nesting);
        self.statement().or_else(|_| {
            (self.nesting, self.in_brackets) = (nesting, false);
            self.skip_statement(start)?;
            Ok(Subst { kind: SubstKind::Skip, span: self.tokens[start].span })
        })
    }

    pub(super) fn statement(&mut self) -> Parsed<Subst> {
        let (keyword, start) = (self.peek(0), self.token().span);
        let kind = if self.eat("skip") {
            SubstKind::Skip
        } else if keywords::opens_block(keyword) && keyword != "EITHER" {
            self.descend()?;
            self.advance();
            if keyword == "BEGIN" {
                let body = self.substitutions()?;
                return self.close_block(keyword, start).map(|()| body);
            }
            let kind = self.block_contents(keyword)?;
            self.close_block(keyword, start)?;
            kind
        } else if self.at_witness() {
            // A hint for the prover, which changes nothing in the substitution that it holds.
            self.descend()?;
            self.advance();
            self.formula()?;
            let body = self.body("THEN")?;
            return self.close_block(keyword, start).map(|()| *body);
        } else {
            self.assignment_or_call()?
        };
        Ok(Subst { kind, span: self.since(start) })
    }

    /// WITNESS is no reserved word, so it is told from a variable or an operation by what follows.
    fn at_witness(&self) -> bool {
        let ends = |text: &&str| matches!(*text, "THEN" | ":=" | "::" | "<--" | ";" | "END" | "");
        self.at("WITNESS")
            && (1..).map(|ahead| self.peek(ahead)).find(ends) == Some("THEN")
            && !keywords::is_reserved(self.peek(1))
            && self.peek(1) != "||"
    }

    pub(super) fn close_block(&mut self, keyword: &str, start: Span) -> Parsed<()> {
        self.nesting -= 1;
        if self.eat("END") {
            return Ok(());
        }
        let starts_statement = self.at_name() || keywords::opens_block(self.peek(0));
        let expected = if starts_statement { "`;` or `END`" } else { "`END`" };
        let error = self.describe_unexpected(expected);
        self.fail(error.related(start, format!("this {keyword} is still open")))
    }

    fn block_contents(&mut self, keyword: &str) -> Parsed<SubstKind> {
        Ok(match keyword {
            "PRE" => SubstKind::Pre { condition: self.boxed()?, body: self.body("THEN")? },
            "ASSERT" => SubstKind::Assert { condition: self.boxed()?, body: self.body("THEN")? },
            "IF" => {
                SubstKind::If { branches: self.branches("ELSIF")?, otherwise: self.otherwise()? }
            }
            "SELECT" => {
                SubstKind::Select { branches: self.branches("WHEN")?, otherwise: self.otherwise()? }
            }
            "ANY" => {
                let names = self.names()?;
                self.expect("WHERE")?;
                SubstKind::Any { names, predicate: self.boxed()?, body: self.body("THEN")? }
            }
            "LET" => {
                let names = self.names()?;
                self.expect("BE")?;
                SubstKind::Let { names, predicate: self.boxed()?, body: self.body("IN")? }
            }
            "VAR" if self.at("IN") => {
                self.dialect(self.token().span, "a VAR without names", "write BEGIN");
                self.body("IN")?.kind
            }
            "VAR" => SubstKind::Var { names: self.names()?, body: self.body("IN")? },
            "CASE" => self.case()?,
            "WHILE" => self.while_loop()?,
            _ => {
                let mut choices = vec![self.substitutions()?];
                while self.eat("OR") {
                    choices.push(self.substitutions()?);
                }
                SubstKind::Choice(choices)
            }
        })
    }

    fn boxed(&mut self) -> Parsed<Box<Expr>> {
        self.formula().map(Box::new)
    }

    fn body(&mut self, keyword: &str) -> Parsed<Box<Subst>> {
        self.expect(keyword)?;
        self.substitutions().map(Box::new)
    }

    fn branches(&mut self, separator: &str) -> Parsed<Vec<Branch<Ident, ()>>> {
        let mut branches = vec![(self.formula()?, *self.body("THEN")?)];
        while self.eat(separator) {
            branches.push((self.formula()?, *self.body("THEN")?));
        }
        Ok(branches)
    }

    fn otherwise(&mut self) -> Parsed<Option<Box<Subst>>> {
        self.at("ELSE").then(|| self.body("ELSE")).transpose()
    }

    fn case(&mut self) -> Parsed<SubstKind> {
        let selector = self.boxed()?;
        self.expect("OF")?;
        self.expect("EITHER")?;
        let mut arms = Vec::new();
        while arms.is_empty() || self.eat("OR") {
            arms.push((self.items()?, *self.body("THEN")?));
        }
        let otherwise = self.otherwise()?;
        self.expect("END")?;
        Ok(SubstKind::Case { selector, arms, otherwise })
    }

    fn while_loop(&mut self) -> Parsed<SubstKind> {
        let (condition, body) = (self.boxed()?, self.body("DO")?);
        let (mut invariant, mut variant) = (None, None);
        if self.at("VARIANT") {
            self.dialect(self.token().span, "VARIANT before INVARIANT", "put INVARIANT first");
        }
        loop {
            if invariant.is_none() && self.eat("INVARIANT") {
                invariant = Some(self.boxed()?);
            } else if variant.is_none() && self.eat("VARIANT") {
                variant = Some(self.boxed()?);
            } else {
                return Ok(SubstKind::While { condition, body, invariant, variant });
            }
        }
    }

    fn assignment_or_call(&mut self) -> Parsed<SubstKind> {
        let (position, start) = (self.position, self.token().span);
        if self.at_name() {
            let call = self.call(Vec::new())?;
            if !matches!(self.peek(0), "," | ":=" | "::" | ":" | "<--" | "(" | "'" | "=" | "<-") {
                return Ok(call);
            }
            self.position = position;
        } else if !self.at("(") {
            return self.unexpected("a substitution");
        }
        let mut targets = vec![self.target()?];
        while self.eat(",") {
            targets.push(self.target()?);
        }
        if self.eat(":=") {
            let values = self.items()?;
            if values.len() != targets.len() {
                let message = format!("{} value(s) for {} target(s)", values.len(), targets.len());
                return self.fail(Diagnostic::error(
                    codes::UNEXPECTED_TOKEN,
                    self.since(start),
                    message,
                ));
            }
            Ok(SubstKind::Assign { targets, values })
        } else if self.eat("::") {
            Ok(SubstKind::BecomesIn { targets, set: self.boxed()? })
        } else if self.at(":") && self.peek(1) == "(" {
            self.advance();
            Ok(SubstKind::BecomesSuchThat { targets, predicate: Box::new(self.bracketed(")")?) })
        } else if self.eat("<--") {
            self.call(targets)
        } else {
            let error = self.describe_unexpected("`:=`, `::`, `:(` or `<--`");
            let cure = "assignment is written `:=`; if an operation starts here, an END is missing before it";
            self.fail(if self.at("=") { error.help(cure) } else { error })
        }
    }

    fn call(&mut self, outputs: Vec<Expr>) -> Parsed<SubstKind> {
        let operation = self.name()?;
        if self.at("(") && self.peek(1) == ")" {
            self.dialect(self.token().span, "empty brackets", "leave them out");
        }
        let inputs = if self.at("(") { self.bracketed_items(")")? } else { Vec::new() };
        Ok(SubstKind::Call { outputs, operation, inputs })
    }

    /// A name under any applications and fields.
    fn target(&mut self) -> Parsed<Expr> {
        let start = self.token().span;
        self.height = 0;
        let base = if self.at("(") {
            self.bracketed(")")?
        } else {
            let name = self.name()?;
            self.finish(ExprKind::Name(name), start)
        };
        let target = self.suffixes(base, start)?;
        if target.base().is_none() {
            let message = "only a variable, an element or a field can be assigned";
            return self.fail(Diagnostic::error(codes::UNEXPECTED_TOKEN, target.span, message));
        }
        Ok(target)
    }
}
