//! The machine of sets and constants that every other one sees.

use bgen_front::interval::Interval;

use super::types::{Datum, Type, names, product};
use super::{Function, Generator, clause, number};

#[derive(Default)]
struct Context {
    sets: Vec<String>,
    constants: Vec<String>,
    abstract_constants: Vec<String>,
    properties: Vec<String>,
    values: Vec<String>,
}

impl Generator {
    pub fn context(&mut self) {
        let mut context = Context::default();
        self.sets(&mut context);
        self.choose_types();
        // The implementation that values a deferred set takes its members for integers.
        let has_values = !context.values.is_empty() || self.one_in(3);
        for constant in self.some_data("cc", 1, 3, false) {
            let value = self.literal(&constant.ty);
            let equation = format!("{} = {value}", constant.name);
            context.constants.push(constant.name.clone());
            context.properties.push(constant.typing());
            if has_values { &mut context.values } else { &mut context.properties }.push(equation);
            self.constants.push(constant);
        }
        self.data = self.constants.clone();
        self.several(0, 2, |this| this.lambda(&mut context));
        if self.one_in(3) {
            self.several(1, 3, |this| this.bit_operation(&mut context));
        }
        self.components.push(format!(
            "MACHINE Context\n{}{}{}{}END\n",
            clause("SETS", &context.sets, ";\n"),
            clause("CONCRETE_CONSTANTS", &context.constants, ", "),
            clause("ABSTRACT_CONSTANTS", &context.abstract_constants, ", "),
            clause("PROPERTIES", &context.properties, " &\n"),
        ));
        if has_values {
            let values = clause("VALUES", &context.values, ";\n");
            self.components
                .push(format!("IMPLEMENTATION Context_i\nREFINES Context\n{values}END\n"));
        }
    }

    fn sets(&mut self, context: &mut Context) {
        self.types.push(Type::bool());
        for _ in 0..self.rng.usize(1..=2) {
            let (set, members) = (self.name("EE"), self.several(1, 4, |this| this.name("ee")));
            context.sets.push(format!("{set} = {{{}}}", members.join(", ")));
            self.types.push(Type::Named { set, members, complete: true });
        }
        if self.one_in(5) {
            let (set, member, low) = (self.name("DD"), self.name("dd"), self.pick(&[0, 7, 254]));
            context.sets.push(set.clone());
            context.constants.push(member.clone());
            context.properties.push(format!("{member} : {set}"));
            context.values.push(format!("{set} = {low}..{}", low + 2));
            context.values.push(format!("{member} = {}", low + 1));
            self.types.push(Type::Named { set, members: vec![member], complete: false });
        }
        if self.one_in(4) {
            let (set, range) =
                (self.name("RR"), Interval::new(self.pick(&[0, -5]), self.pick(&[5, 40_000])));
            context.constants.push(set.clone());
            context.properties.push(format!("{set} = {}..{}", number(range.low), range.high));
            self.types.push(Type::Int { set, range, sure: range });
        }
    }

    fn lambda(&mut self, context: &mut Context) {
        let inputs = self.several(1, 2, |this| {
            let ty = this.scalar_type();
            this.datum("xx", ty, false)
        });
        let output = self.scalar_type();
        let (domain, body) = self.with(&inputs, |this| {
            this.exactly(|this| {
                let mut domain: Vec<_> = inputs.iter().map(Datum::typing).collect();
                if this.is_careless() {
                    domain.push(this.predicate(0));
                }
                (domain.join(" & "), this.value(&output, 2))
            })
        });
        let name = self.name("fn");
        context.abstract_constants.push(name.clone());
        context.properties.push(format!("{name} = %({}).({domain} | {body})", names(&inputs)));
        let inputs = inputs.into_iter().map(|input| input.ty).collect();
        self.functions.push(Function { name, inputs, output });
    }

    /// Declared and not defined, under a name that bgen knows.
    fn bit_operation(&mut self, context: &mut Context) {
        let operation = self.pick(&["and", "or", "xor", "not", "shl", "shr"]);
        let (bits, signed) = (self.pick(&[8, 16, 32]), self.one_in(3));
        let name = format!("{operation}_{}{bits}", if signed { 'i' } else { 'u' });
        let word =
            Type::int(if signed { Interval::signed(bits) } else { Interval::unsigned(bits) });
        let inputs = match operation {
            "not" => vec![word.clone()],
            "shl" | "shr" => vec![word.clone(), Type::int(Interval::new(0, i128::from(bits) + 2))],
            _ => vec![word.clone(), word.clone()],
        };
        if !context.abstract_constants.contains(&name) {
            context.abstract_constants.push(name.clone());
            context.properties.push(format!("{name} : {} --> {}", product(&inputs), word.set()));
            self.functions.push(Function { name, inputs, output: word });
        }
    }
}
