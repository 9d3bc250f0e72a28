//! Printing a tree and parsing the text gives the same tree.

use bgen_front::Text;
use bgen_front::diagnostic::{Diagnostic, FileId, Sink, SourceFile, Sources, Span};
use bgen_front::source::LIBRARY;
use bgen_front::syntax::*;
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;

struct NoFiles;

impl DefinitionFiles for NoFiles {
    fn find(
        &mut self,
        _: &str,
        _: Option<FileId>,
        _: &mut Sources,
    ) -> Result<Option<FileId>, Diagnostic> {
        Ok(None)
    }
}

fn parsed(text: &str) -> Component {
    let (mut sources, mut sink) = (Sources::default(), Sink::default());
    let file = sources.files.push(SourceFile::new(String::new(), text.to_owned()));
    let words = &mut Words::default();
    let mut cx =
        Context { sources: &mut sources, sink: &mut sink, definition_files: &mut NoFiles, words };
    parse(&mut cx, file, 0..text.len()).unwrap_or_else(|| panic!("{text}\n{:?}", sink.finish()))
}

fn node(kind: ExprKind) -> Expr {
    Expr { kind, ty: (), span: Span::NOWHERE }
}

fn name() -> impl Strategy<Value = Ident> {
    select(&["x", "yy", "aa.bb", "é_1"][..])
        .prop_map(|text| Ident { text: text.into(), span: Span::NOWHERE })
}

fn names() -> impl Strategy<Value = Vec<Ident>> {
    vec(name(), 1..3)
}

/// The operators with these spellings, and `others`.
fn operators(spellings: &str, others: &[Op]) -> impl Strategy<Value = Op> + use<> {
    let spelt = spellings.split_whitespace().map(|text| keywords::operator(text).unwrap());
    select(spelt.chain(others.iter().copied()).collect::<Vec<_>>())
}

/// Any formula that the grammar has, well typed or not.
fn formula() -> BoxedStrategy<Expr> {
    use Binder::*;
    let leaf = prop_oneof![
        name().prop_map(ExprKind::Name),
        name().prop_map(ExprKind::Before),
        (-3..30_i32).prop_map(|value| ExprKind::Integer(value.into())),
        select(vec![ExprKind::Real("1.5".into()), ExprKind::String("a\\\" /* b".into())]),
        operators("TRUE NAT btrue succ", &[Op::SetOf, Op::SequenceOf])
            .prop_map(|op| ExprKind::Op(op, Vec::new())),
    ];
    let infix = r"=> & or <=> = : <: /<<: <-> --> >->> /= < >= /: |-> \/ /\ <+ >< <<| |>> ^ -> <- /|\ \|/ .. + - * / mod ** prj1";
    let forms = [Op::Apply, Op::Image, Op::Compose, Op::ParallelProduct];
    let tree = leaf.prop_map(node).prop_recursive(5, 32, 3, move |inner| {
        let op = |(op, operands)| ExprKind::Op(op, operands);
        let bind = |(binder, names, parts)| ExprKind::bind(binder, names, parts);
        let fields = |labels: &'static [&'static str]| vec((select(labels).prop_map(Text::from), inner.clone()), 1..3);
        let kind = prop_oneof![
            12 => (operators(infix, &forms), vec(inner.clone(), 2)).prop_map(op),
            4 => (operators("not card succ left", &[Op::Negate, Op::Inverse]), vec(inner.clone(), 1)).prop_map(op),
            2 => (operators("& or", &[Op::SetOf, Op::SequenceOf, Op::Conditional]), vec(inner.clone(), 3)).prop_map(op),
            1 => (select(&[ForAll, Exists, Comprehension][..]), names(), vec(inner.clone(), 1)).prop_map(bind),
            1 => (select(&[Lambda, Sigma, Pi, Union, Inter, Let][..]), names(), vec(inner.clone(), 2)).prop_map(bind),
            1 => inner.clone().prop_map(|record| ExprKind::Field(Box::new(record), "f".into())),
            1 => fields(&["f", "g"]).prop_map(ExprKind::Record),
            1 => fields(&["f", "g"]).prop_map(ExprKind::Struct),
        ];
        kind.prop_map(node)
    });
    tree.boxed()
}

fn substitution() -> impl Strategy<Value = Subst> {
    use SubstKind::*;
    let subst = |kind| Subst { kind, span: Span::NOWHERE };
    let formula = formula();
    let boxed = formula.clone().prop_map(Box::new);
    let target = (name(), option::of(formula.clone())).prop_map(|(name, index)| {
        let whole = node(ExprKind::Name(name));
        index
            .into_iter()
            .fold(whole, |array, index| node(ExprKind::Op(Op::Apply, vec![array, index])))
    });
    let target = target.boxed();
    let leaf = prop_oneof![
        Just(Skip),
        vec((target.clone(), formula.clone()), 1..3).prop_map(|pairs| {
            let (targets, values) = pairs.into_iter().unzip();
            Assign { targets, values }
        }),
        (vec(target.clone(), 1..3), boxed.clone())
            .prop_map(|(targets, set)| BecomesIn { targets, set }),
        (vec(target.clone(), 1..3), boxed.clone())
            .prop_map(|(targets, predicate)| BecomesSuchThat { targets, predicate }),
        (vec(target, 0..3), name(), vec(formula.clone(), 0..3))
            .prop_map(|(outputs, operation, inputs)| Call { outputs, operation, inputs }),
    ];
    leaf.prop_map(subst).prop_recursive(3, 12, 3, move |inner| {
        let body = inner.clone().prop_map(Box::new);
        let guarded = (boxed.clone(), body.clone());
        let choices = (vec((formula.clone(), inner.clone()), 1..3), option::of(body.clone()));
        let arms = vec((vec(formula.clone(), 1..3), inner.clone()), 1..3);
        let annotation = option::of(boxed.clone());
        let kind = prop_oneof![
            vec(inner.clone(), 2..4).prop_map(Sequence),
            vec(inner.clone(), 2..4).prop_map(Parallel),
            vec(inner, 1..3).prop_map(Choice),
            guarded.clone().prop_map(|(condition, body)| Pre { condition, body }),
            guarded.clone().prop_map(|(condition, body)| Assert { condition, body }),
            choices.clone().prop_map(|(branches, otherwise)| If { branches, otherwise }),
            choices.prop_map(|(branches, otherwise)| Select { branches, otherwise }),
            (boxed.clone(), arms, option::of(body.clone()))
                .prop_map(|(selector, arms, otherwise)| Case { selector, arms, otherwise }),
            (names(), guarded.clone()).prop_map(|(names, (predicate, body))| Any {
                names,
                predicate,
                body
            }),
            (names(), guarded.clone()).prop_map(|(names, (predicate, body))| Let {
                names,
                predicate,
                body
            }),
            (names(), body).prop_map(|(names, body)| Var { names, body }),
            (guarded, annotation.clone(), annotation).prop_map(
                |((condition, body), invariant, variant)| While {
                    condition,
                    body,
                    invariant,
                    variant
                }
            ),
        ];
        kind.prop_map(subst)
    })
}

fn machine() -> Component {
    Component::new(ComponentKind::Machine, Ident { text: "M".into(), span: Span::NOWHERE })
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn formulas(assertions in vec(formula(), 4), invariant in formula()) {
        let component = Component { assertions, invariant: Some(invariant), ..machine() };
        let text = print::component(&component);
        prop_assert!(parsed(&text) == component, "{}", text);
    }

    #[test]
    fn substitutions(body in substitution(), name in name(), outputs in vec(name(), 0..3)) {
        let operation = Operation { name, doc: None, inputs: outputs.clone(), outputs, body: body.clone(), ramification: None };
        let component = Component { initialisation: Some(body), operations: vec![operation; 2], ..machine() };
        let text = print::component(&component);
        prop_assert!(parsed(&text) == component, "{}", text);
    }
}

#[test]
fn components() {
    let others = [
        "/* One.\n\n Two. */ MACHINE M(n, S) CONSTRAINTS n : NAT RETRENCHES A SEES B USES C INCLUDES d.D(1, {2})
         EXTENDS E PROMOTES d.op SETS T; U = {u, v} ABSTRACT_CONSTANTS a CONSTANTS c VARIABLES x RETRIEVES x = y
         OPERATIONS // Three.\n r <-- op(i) = BEGIN r := i; skip LVAR l WITHIN l = i CONCEDES r = l END END",
        "IMPLEMENTATION I REFINES M IMPORTS A, b.B VALUES c = 1 |-> 2; T = 0..1 CONCRETE_VARIABLES v END",
    ];
    for text in LIBRARY.iter().map(|file| file.1).chain(others) {
        let mut component = parsed(text);
        // The printer puts abstract data first.
        component.constants.sort_by_key(|constant| constant.concrete);
        assert_eq!(parsed(&print::component(&component)), component);
    }
}
