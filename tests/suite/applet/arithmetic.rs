//! The card's arithmetic against big integers: random operations at random widths are written as
//! IR, translated, compiled and run. `BGEN_ARITHMETIC_APPLETS` asks for a longer run.

use std::time::Duration;

use bgen::card::{Settings, generate};
use bgen::engines::javacard::Card;
use bgen::engines::{Engine, Job, Outcome, Step};
use bgen_compile::ir::*;
use bgen_front::arena::{Arena, Id};
use bgen_front::diagnostic::{Sink, Span};
use bgen_front::interval::Interval;
use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

const OPERATIONS_PER_APPLET: usize = 60;
const CALLS_PER_OPERATION: usize = 16;

const RANGES: [Interval; 16] = [
    Interval::new(0, 20),
    Interval::unsigned(8),
    Interval::signed(8),
    Interval::unsigned(15),
    Interval::signed(16),
    Interval::unsigned(16),
    Interval::new(-70_000, -2),
    Interval::new(0, 100_000),
    Interval::new(-2_147_483_647, 2_147_483_647),
    Interval::I32,
    Interval::I32,
    Interval::U32,
    Interval::new(-(1 << 31), (1 << 32) - 1),
    Interval::I64,
    Interval::U64,
    Interval::ALL,
];

const LITERALS: [i128; 16] = [
    0,
    1,
    -1,
    2,
    3,
    15,
    17,
    256,
    32_767,
    32_768,
    -32_768,
    65_535,
    65_536,
    -1 << 31,
    1 << 31,
    1 << 40,
];

#[derive(Clone, Copy, Debug)]
enum Operation {
    /// The result is promised to lie in the range.
    Exact(Arith, Interval),
    Checked(Arith, Interval),
    Compare(Compare),
    Within(Interval),
}

#[derive(Debug)]
struct Case {
    operation: Operation,
    ranges: [Interval; 2],
    /// The operands, and the result or none for an overflow.
    calls: Vec<([i128; 2], Option<i128>)>,
}

#[test]
fn every_operation_agrees_with_big_integers_at_every_width() {
    let applets =
        std::env::var("BGEN_ARITHMETIC_APPLETS").map_or(16, |count| count.parse().unwrap());
    let suites: Vec<Vec<Case>> = (0..applets).map(draw_suite).collect();
    let programs: Vec<_> =
        suites.iter().enumerate().map(|(number, cases)| program(number, cases)).collect();
    let generated = programs.iter().map(|program| {
        let mut sink = Sink::default();
        generate(program, &Settings::default(), &mut sink).unwrap_or_else(|| panic!("{sink:?}"))
    });
    let generated: Vec<_> = generated.collect();
    let both: Vec<_> = programs.iter().zip(&generated).collect();
    let mut card =
        Card::build(&both, Duration::from_secs(30)).unwrap_or_else(|trouble| panic!("{trouble}"));

    for (program, cases) in suites.iter().enumerate() {
        let calls = cases
            .iter()
            .enumerate()
            .flat_map(|(at, case)| case.calls.iter().map(move |call| (at, call)));
        let steps = calls.clone().map(|(operation, (operands, _))| Step::Call {
            operation,
            inputs: operands.iter().flat_map(|&value| quarters(value)).collect(),
        });
        let script: Vec<_> = [Step::Start(Vec::new())].into_iter().chain(steps).collect();
        let replies = card.run(&[Job { program, script: &script }]).unwrap().remove(0);
        for ((at, (operands, expected)), reply) in calls.zip(&replies[1..]) {
            let is_right = match (&reply.outcome, expected) {
                (Outcome::Success(outputs), Some(result)) => *outputs == quarters(*result),
                (outcome, expected) => matches!(outcome, Outcome::Fault(_)) && expected.is_none(),
            };
            let Case { operation, ranges, .. } = &cases[at];
            assert!(
                is_right,
                "{operation:?} on {operands:?} in {ranges:?}: {expected:?}, not {reply:?}"
            );
        }
        assert_eq!(replies.len(), script.len());
    }
}

/// What travels for a value: four times 32 bits, the highest first and with the sign.
fn quarters(value: i128) -> [i128; 4] {
    [value >> 96, value >> 64 & 0xFFFF_FFFF, value >> 32 & 0xFFFF_FFFF, value & 0xFFFF_FFFF]
}

fn draw_suite(seed: u64) -> Vec<Case> {
    let mut rng = Rng::with_seed(seed);
    let cases =
        std::iter::repeat_with(|| draw_case(&mut rng)).filter(|case| !case.calls.is_empty());
    cases.take(OPERATIONS_PER_APPLET).collect()
}

fn draw_case(rng: &mut Rng) -> Case {
    use Arith::*;
    use Compare::*;
    let shift_left = ShiftLeft { bits: 8 << rng.u32(..4), signed: rng.bool() };
    let common = [Add, Subtract, Multiply, Divide, Modulo, Power];
    let rare = [Min, Max, BitAnd, BitOr, BitXor, shift_left, shift_left, ShiftRight, ShiftRight];
    let op = if rng.u8(..3) > 0 { rng.choice(common) } else { rng.choice(rare) }.unwrap();
    let limit = rng.choice(RANGES).unwrap();
    let operation = match rng.u8(..12) {
        0 => Operation::Within(limit),
        1 | 2 => Operation::Compare(
            rng.choice([Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual]).unwrap(),
        ),
        3..7 => Operation::Exact(op, limit),
        _ => Operation::Checked(op, limit),
    };
    let ranges = [8, 3].map(|odds| match rng.u8(..odds) {
        0 => Interval::point(rng.choice(LITERALS).unwrap()),
        _ => rng.choice(RANGES).unwrap(),
    });
    let calls = (0..20 * CALLS_PER_OPERATION).filter_map(|_| {
        let operands = ranges.map(|range| draw_value(rng, range));
        Some((operands, expected(operation, operands)?))
    });
    Case { operation, ranges, calls: calls.take(CALLS_PER_OPERATION).collect() }
}

fn draw_value(rng: &mut Rng, range: Interval) -> i128 {
    let sign = if rng.bool() { 1 } else { -1 };
    let value = match rng.u8(..6) {
        0 => rng.choice([range.low, range.high]).unwrap().saturating_add(rng.i128(-1..=1)),
        1 => rng.i128(-3..=34),
        2 | 3 => {
            sign * (1 << rng.choice([7, 8, 15, 16, 31, 32, 47, 63, 64]).unwrap()) + rng.i128(-1..=1)
        }
        _ => rng.i128(range.low..=range.high) >> rng.choice([0, 0, 8, 16]).unwrap(),
    };
    if range.contains(value) { value } else { rng.i128(range.low..=range.high) }
}

/// None where the IR would not let the operands reach the operation.
fn expected(operation: Operation, [a, b]: [i128; 2]) -> Option<Option<i128>> {
    let in_limit = |op, limit: Interval| {
        Some(reference(op, a.into(), b.into())?.to_i128().filter(|result| limit.contains(*result)))
    };
    match operation {
        Operation::Exact(op, range) => in_limit(op, range).filter(Option::is_some),
        Operation::Checked(op, limit) => in_limit(op, limit),
        Operation::Within(range) => Some(Some(range.contains(a).into())),
        Operation::Compare(relation) => Some(Some(i128::from(match relation {
            Compare::Equal => a == b,
            Compare::NotEqual => a != b,
            Compare::Less => a < b,
            Compare::LessEqual => a <= b,
            Compare::Greater => a > b,
            Compare::GreaterEqual => a >= b,
        }))),
    }
}

fn reference(op: Arith, a: BigInt, b: BigInt) -> Option<BigInt> {
    // A greater count gives the same, or a result that is as surely too large.
    let count = b.to_u32().filter(|&count| count < 200).unwrap_or(200 + u32::from(b.bit(0)));
    let count = Some(count).filter(|_| !b.is_negative());
    Some(match op {
        Arith::Add => a + b,
        Arith::Subtract => a - b,
        Arith::Multiply => a * b,
        Arith::Divide => (!b.is_zero()).then(|| a / b)?,
        Arith::Modulo => (!a.is_negative() && b.is_positive()).then(|| a % b)?,
        Arith::Power => a.pow(count?),
        Arith::Min => a.min(b),
        Arith::Max => a.max(b),
        Arith::BitAnd => a & b,
        Arith::BitOr => a | b,
        Arith::BitXor => a ^ b,
        Arith::ShiftRight => a >> count?,
        Arith::ShiftLeft { bits, signed } => {
            let modulus = BigInt::from(1) << bits;
            let low: BigInt = (a << count?) & (&modulus - 1);
            if signed && low.bit(u64::from(bits) - 1) { low - modulus } else { low }
        }
    })
}

fn program(number: usize, cases: &[Case]) -> Program {
    let mut builder = Builder::default();
    let site =
        Site { kind: Failure::Overflow, file: "sums".into(), line: 1, condition: "fits".into() };
    let mut sites = Arena::default();
    let site = sites.push(site);
    let operations = cases.iter().enumerate().map(|(at, case)| builder.operation(at, case, site));
    let mut routines: Arena<RoutineId, _> = operations.collect();
    let listed = routines.ids().collect();
    let start = routines.push(routine("start".into(), RoutineKind::Initialisation));
    let name: bgen_front::Text = format!("Sums{number}").into();
    let unit = Unit {
        component: name.clone(),
        file: name.clone(),
        name,
        doc: None,
        kind: InstanceKind::Translated,
        built_in: false,
        first: Program::ROOT,
        variables: Vec::new(),
        routines: listed,
    };
    let root = Instance { unit: UnitId::at(0), prefix: None, parent: None, children: Vec::new() };
    Program {
        enums: Arena::default(),
        constants: Arena::default(),
        variables: builder.variables,
        routines,
        units: Arena::from_iter([unit]),
        instances: Arena::from_iter([root]),
        functions: Vec::new(),
        start,
        getters: Vec::new(),
        sites,
    }
}

fn routine(name: String, kind: RoutineKind) -> Routine {
    Routine {
        name: name.into(),
        kind,
        span: Span::NOWHERE,
        doc: None,
        requires: Vec::new(),
        unchecked: Vec::new(),
        inputs: Vec::new(),
        outputs: Vec::new(),
        locals: Vec::new(),
        calls: Vec::new(),
        checks: Vec::new(),
        guard: Vec::new(),
        body: Vec::new(),
        effects: Effects::default(),
    }
}

fn literal(value: i128) -> Expr {
    Expr { kind: ExprKind::Int(value), ty: Type::int(Interval::point(value)) }
}

fn arith(op: Arith, left: Expr, right: Expr, range: Interval, overflow: Option<Bounds>) -> Expr {
    let (left, right, overflow) = (Box::new(left), Box::new(right), overflow.map(Box::new));
    Expr { kind: ExprKind::Arith { op, left, right, overflow }, ty: Type::int(range) }
}

#[derive(Default)]
struct Builder {
    variables: Arena<VariableId, Variable>,
}

impl Builder {
    fn variable(&mut self, list: &mut Vec<VariableId>, name: &str, range: Interval) -> Expr {
        let (name, ty) = (name.into(), Type::int(range));
        let variable = Variable {
            name,
            ty: ty.clone(),
            initial: None,
            at_rest: None,
            span: Span::NOWHERE,
            origin: None,
        };
        list.push(self.variables.push(variable));
        Expr { kind: ExprKind::Local(list[list.len() - 1]), ty }
    }

    /// Puts an operand together from its quarters.
    fn operand(&mut self, routine: &mut Routine, range: Interval) -> Expr {
        let mut value = self.variable(&mut routine.inputs, "quarter", Interval::I32);
        for bits in [64, 96, 128] {
            let whole = Interval::signed(bits);
            let quarter = self.variable(&mut routine.inputs, "quarter", Interval::U32);
            let shifted = arith(Arith::Multiply, value, literal(1 << 32), whole, None);
            value = arith(Arith::BitOr, shifted, quarter, whole, None);
        }
        if let Some(only) = range.single() {
            return literal(only);
        }
        let target = self.variable(&mut routine.locals, "operand", range);
        routine.body.push(Stmt::Assign { target: target.clone(), value });
        target
    }

    fn operation(&mut self, number: usize, case: &Case, site: SiteId) -> Routine {
        let mut routine = routine(format!("case{number}"), RoutineKind::Operation);
        let [a, b] = case.ranges.map(|range| self.operand(&mut routine, range));
        let ordinal = |kind| {
            let truth = Box::new(Expr { kind, ty: Type::Bool });
            Expr { kind: ExprKind::Ordinal(truth), ty: Type::int(Interval::new(0, 1)) }
        };
        let value = match case.operation {
            Operation::Exact(op, range) => arith(op, a, b, range, None),
            Operation::Checked(op, limit) => arith(op, a, b, limit, Some(Bounds { limit, site })),
            Operation::Compare(relation) => {
                ordinal(ExprKind::Compare(relation, a.into(), b.into()))
            }
            Operation::Within(range) => ordinal(ExprKind::Within(a.into(), range)),
        };
        let result = self.variable(&mut routine.locals, "result", value.ty.range().unwrap());
        routine.body.push(Stmt::Assign { target: result.clone(), value });
        for shift in [96, 64, 32, 0] {
            let (range, mask) =
                if shift == 96 { (Interval::I32, -1) } else { (Interval::U32, 0xFFFF_FFFF) };
            let shifted =
                arith(Arith::ShiftRight, result.clone(), literal(shift), Interval::ALL, None);
            let value = arith(Arith::BitAnd, shifted, literal(mask), range, None);
            routine.body.push(Stmt::Assign {
                target: self.variable(&mut routine.outputs, "part", range),
                value,
            });
        }
        routine
    }
}
