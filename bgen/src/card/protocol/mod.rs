//! The APDU protocol of a machine: what the applet and its clients agree on.
//!
//! `docs/protocol.md` states the conventions for chaining, long responses and status words.

mod codec;
mod codes;
mod earlier;
mod identity;
mod json;
mod wire;

#[cfg(feature = "cli")]
pub use codec::decode;
pub use codec::encode;
pub use earlier::Earlier;
pub use identity::{Aid, Package, is_java_keyword};
pub use wire::{IntWire, Wire};

use bgen_compile::ir::{Program, RoutineId, VariableId};
use bgen_front::Text;
use bgen_front::diagnostic::{Diagnostic, Sink};

/// The class byte of every command, on the basic channel and outside a chain.
pub const CLA: u8 = 0x80;
/// The data that a 133-byte APDU buffer holds. Longer inputs may be chained, and clients do so.
pub const BLOCK: usize = 128;
/// The data of one response. Longer outputs go on through GET RESPONSE.
pub const RESPONSE: usize = 256;
/// A card counts in shorts.
const LONGEST_MESSAGE: usize = 32_767;
/// Install parameters have 127 bytes, of which three are lengths and up to 16 the AID.
const LONGEST_INSTALL_DATA: usize = 108;

/// What the user may choose about a protocol.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    pub package: Option<Package>,
    /// Of the applet.
    pub aid: Option<Aid>,
    /// The `apdu.json` that the output folder already holds.
    pub earlier: Option<Earlier>,
}

#[derive(Clone, Debug)]
pub struct Protocol {
    /// The B name of the root.
    pub machine: Text,
    /// The root's name in UpperCamelCase and ASCII, from which class names are made.
    pub stem: String,
    pub package: Package,
    pub package_aid: Aid,
    pub aid: Aid,
    /// The root's parameters: the applet data of the install parameters.
    pub parameters: Vec<Datum>,
    /// In the machine's order.
    pub commands: Vec<Command>,
    /// Commands that earlier versions had. Their INS is given to no other.
    retired: Vec<earlier::Entry>,
}

#[derive(Clone, Debug)]
pub struct Command {
    pub name: Text,
    pub routine: RoutineId,
    pub ins: u8,
    pub inputs: Vec<Datum>,
    pub outputs: Vec<Datum>,
}

/// An input, an output or a machine parameter.
#[derive(Clone, Debug)]
pub struct Datum {
    pub name: Text,
    pub variable: VariableId,
    pub wire: Wire,
}

impl Protocol {
    /// Reports what cannot travel, and what has changed since `choices.earlier`.
    pub fn new(program: &Program, choices: &Choices, sink: &mut Sink) -> Option<Self> {
        let machine = program.unit_of(Program::ROOT).name.clone();
        let package = choices.package.clone().unwrap_or_else(|| Package::of_machine(&machine));
        let aid = choices.aid.clone().unwrap_or_else(|| Aid::of_package(&package));
        let earlier = choices.earlier.as_ref().filter(|earlier| earlier.describes(&machine, &aid));

        let start = &program.routines[program.start];
        let parameters = message(program, &start.inputs, LONGEST_INSTALL_DATA, sink);
        let numbers = earlier::allocate(program, earlier, sink)?;
        let commands: Vec<_> = (program.interface().zip(numbers))
            .map(|(routine, ins)| Command::new(program, routine, ins, sink))
            .collect();
        let commands: Vec<_> = commands.into_iter().collect::<Option<_>>()?;

        let protocol = Self {
            stem: identity::class_stem(&machine),
            package_aid: aid.of_its_package(),
            retired: earlier.map(|earlier| earlier.missing_from(&commands)).unwrap_or_default(),
            parameters: parameters?,
            machine,
            package,
            aid,
            commands,
        };
        if let Some(earlier) = earlier {
            earlier.report_changes(&protocol, program, sink);
        }
        Some(protocol)
    }

    /// The simple name of the applet's class.
    pub fn applet_class(&self) -> String {
        format!("{}Applet", self.stem)
    }

    /// The name of the applet's class with its package.
    pub fn applet(&self) -> String {
        format!("{}.{}", self.package, self.applet_class())
    }
}

impl Command {
    fn new(program: &Program, id: RoutineId, ins: u8, sink: &mut Sink) -> Option<Self> {
        let routine = &program.routines[id];
        let inputs = message(program, &routine.inputs, LONGEST_MESSAGE, sink);
        let outputs = message(program, &routine.outputs, LONGEST_MESSAGE, sink);
        let name = routine.name.clone();
        Some(Self { name, routine: id, ins, inputs: inputs?, outputs: outputs? })
    }

    /// The length of the data field; the greatest, if a string is among the inputs.
    pub fn input_size(&self) -> usize {
        size(&self.inputs)
    }

    pub fn output_size(&self) -> usize {
        size(&self.outputs)
    }

    /// Whether the inputs may arrive as a chain of commands.
    pub fn is_chained(&self) -> bool {
        self.input_size() > BLOCK
    }

    /// Whether the outputs need GET RESPONSE.
    pub fn has_long_response(&self) -> bool {
        self.output_size() > RESPONSE
    }
}

/// The bytes of data that travel together; the most, if a string is among them.
pub fn size(data: &[Datum]) -> usize {
    data.iter().fold(0, |sum, datum| sum.saturating_add(datum.wire.size()))
}

/// The wire form of variables that travel together, in at most `limit` bytes.
fn message(
    program: &Program,
    variables: &[VariableId],
    limit: usize,
    sink: &mut Sink,
) -> Option<Vec<Datum>> {
    let mut data = Vec::new();
    for &id in variables {
        let variable = &program.variables[id];
        match Wire::of(&variable.ty, program) {
            Ok(wire) => data.push(Datum { name: variable.name.clone(), variable: id, wire }),
            Err(range) => sink.push(codes::too_wide(variable, range)),
        }
    }
    if size(&data) > limit {
        let largest = data.iter().max_by_key(|datum| datum.wire.size())?;
        let variable = &program.variables[largest.variable];
        let message = format!(
            "`{}` and what travels with it take {} bytes, and a card takes {limit} here",
            variable.name,
            size(&data)
        );
        let error = Diagnostic::error(codes::TOO_LONG, variable.span, message);
        sink.push(error.help("pass the data in parts, through several calls of an operation"));
        return None;
    }
    (data.len() == variables.len()).then_some(data)
}
