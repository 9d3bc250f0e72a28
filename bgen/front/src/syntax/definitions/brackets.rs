//! Warns where a definition would mean something else in ProB, which reads each body and each
//! argument as if it stood in brackets.

use std::iter::repeat_n;
use std::ops::{Range, RangeInclusive};

use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::lexer::Kind;
use crate::syntax::notation::{Notation, priority};
use crate::syntax::token::{Token, Words, bracket_step};
use crate::syntax::{Context, Op, codes, keywords};

/// Shorter groups hold no infix operator, and longer ones would take too long to look through.
pub const LENGTHS: RangeInclusive<usize> = 3..=200;

/// The tokens that a body or an argument became.
pub struct Group {
    pub tokens: Range<usize>,
    pub name: Token,
    pub place: Span,
    pub is_argument: bool,
}

/// Warns of each group that its neighbours split, and brackets it if ProB's reading is asked for.
pub fn check(cx: &mut Context, tokens: Vec<Token>, mut groups: Vec<Group>) -> Vec<Token> {
    groups.retain(|group| is_split(cx.words, &tokens, group));
    groups.iter().for_each(|group| cx.sink.push(warning(cx.words, group)));
    cx.words.has_split_definitions |= !groups.is_empty();
    if !cx.words.brackets_definitions {
        return tokens;
    }
    let mut brackets = vec![(0, 0); tokens.len()];
    for group in &groups {
        brackets[group.tokens.start].0 += 1;
        brackets[group.tokens.end - 1].1 += 1;
    }
    let (open, close) = (cx.words.intern("("), cx.words.intern(")"));
    let enclose = |(token, (opening, closing)): (Token, (usize, usize))| {
        let bracket = |word| Token { kind: Kind::Symbol, word, ..token };
        repeat_n(bracket(open), opening).chain([token]).chain(repeat_n(bracket(close), closing))
    };
    tokens.into_iter().zip(brackets).flat_map(enclose).collect()
}

fn warning(words: &Words, group: &Group) -> Diagnostic {
    let name = &words[group.name.word].text;
    let part = if group.is_argument { "an argument" } else { "the body" };
    let (message, reason) = if words.brackets_definitions {
        (
            "is read as if in brackets",
            "the model is well typed only in ProB's reading, which adds them",
        )
    } else {
        (
            "is split by the operator next to it",
            "a definition adds no brackets, as in Atelier B, while ProB adds them",
        )
    };
    Diagnostic::warning(codes::UNBRACKETED, group.place, format!("{part} of `{name}` {message}"))
        .related(group.name.span, "defined here")
        .help(format!("{reason}: write the brackets that you mean"))
}

fn is_split(words: &Words, tokens: &[Token], group: &Group) -> bool {
    let before =
        group.tokens.start.checked_sub(1).and_then(|index| infix(words, tokens.get(index)));
    let after = infix(words, tokens.get(group.tokens.end));
    if before.is_none() && after.is_none() {
        return false;
    }
    let is_torn = |(op, level): (Op, u8)| {
        let regroups = |outer| match (outer, op) {
            (Op::Add, Op::Add | Op::Subtract) => false,
            (Op::And | Op::Or | Op::Multiply | Op::Union | Op::Intersection, _) => outer != op,
            (Op::Concatenate | Op::Override, _) => outer != op,
            _ => true,
        };
        before.is_some_and(|(outer, binds)| binds > level || (binds == level && regroups(outer)))
            || after.is_some_and(|(_, binds)| binds > level)
    };
    outer_operators(words, &tokens[group.tokens.clone()]).into_iter().any(is_torn)
}

/// The infix operators outside all brackets; none if the tokens are a substitution.
fn outer_operators(words: &Words, tokens: &[Token]) -> Vec<(Op, u8)> {
    let (mut operators, mut depth, mut after_operand) = (Vec::new(), 0, false);
    for token in tokens {
        let text = &*words[token.word].text;
        if text == ":=" || keywords::opens_block(text) {
            return Vec::new();
        }
        let operator = infix(words, Some(token));
        operators.extend(operator.filter(|_| depth == 0 && after_operand));
        depth += bracket_step(text);
        after_operand =
            operator.is_none() && (token.kind != Kind::Symbol || bracket_step(text) < 0);
    }
    operators
}

fn infix(words: &Words, token: Option<&Token>) -> Option<(Op, u8)> {
    let op = words[token?.word].op?;
    match op.notation() {
        // The `=` of an operation's header and the `:` of a label are not told from these.
        Notation::Infix(_) if op.is_comparison() => Some((op, priority::EQUAL)),
        Notation::Infix(level) => Some((op, level)),
        _ => None,
    }
}
