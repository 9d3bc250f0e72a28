//! What a development declares of its data, whether or not it can be translated.

use bgen_front::diagnostic::{Sink, Sources};
use bgen_front::options::Options;
use bgen_front::shape::Shape;
use bgen_front::typing::{Development, SymbolId, SymbolKind, Type};
use foldhash::HashMap;

use super::{Checker, InstanceId, Program};

pub struct Survey {
    /// Good for its constants. The rest is whole only if the check reported no error.
    pub program: Program,
    /// By the development's own symbols: each variable, abstract ones too, each input and output,
    /// and the maplets of each constant relation. The first instance of a module speaks for all.
    pub shapes: HashMap<SymbolId, Shape>,
}

/// Runs the B0 check, and keeps what it found even after an error.
pub fn survey(
    development: &std::sync::Arc<Development>,
    options: &Options,
    sources: &Sources,
    sink: &mut Sink,
) -> Option<Survey> {
    let mut checker = Checker::new(development, options, sources, sink);
    checker.check_all()?;
    let mut shapes = HashMap::default();
    for instance in checker.program.instances.ids().rev() {
        shapes.extend(checker.declared_in(instance));
    }
    for (symbol, constant) in development.symbols.iter() {
        if constant.kind == SymbolKind::Constant
            && matches!(&constant.ty, Type::Set(member) if matches!(**member, Type::Pair(_)))
        {
            let relation = checker.name(symbol, constant.span);
            shapes.extend(checker.set_shape(&relation, symbol).map(|shape| (symbol, shape)));
        }
    }
    Some(Survey { program: checker.program, shapes })
}

impl Checker<'_> {
    fn declared_in(&self, instance: InstanceId) -> Vec<(SymbolId, Shape)> {
        let frame = self.frame_of[instance];
        let mut copies: Vec<_> =
            self.frames[frame].names.iter().map(|(&symbol, &copy)| (symbol, copy)).collect();
        let machine = &self.frames[frame].chain[0];
        let own = machine.operations.iter().map(|operation| operation.symbol);
        let public = own.chain(machine.promoted.iter().map(|&(symbol, _)| symbol));
        for (symbol, copy) in public.zip(&self.program.instances[instance].operations) {
            let copy = &self.program.operations[copy];
            if let Some((_, written)) = self.specification(frame, symbol) {
                let formals = written.inputs.iter().chain(&written.outputs).copied();
                copies.extend(formals.zip(copy.inputs.iter().chain(&copy.outputs).copied()));
            }
        }
        let shape = |copy| self.program.shapes.get(&copy).or(self.claims.get(&copy)).cloned();
        copies.into_iter().filter_map(|(symbol, copy)| Some((symbol, shape(copy)?))).collect()
    }
}
