//! Gathers translated code into classes, and prints each through its template.

use std::collections::BTreeSet;

use askama::Template;
use bgen_compile::generated::File;
use bgen_compile::ir::{InstanceKind, Program, Unit, UnitId};

use super::basic;
use super::code::Backup;
use super::helpers::{Helpers, Uses};
use super::pool::{Pool, Table};
use super::structure::{Home, Structure};
use super::translation::{Memory, Translation, needs_root};
use crate::card::java::{self, Expr, Method, Stmt};
use crate::card::protocol::Protocol;

/// Up to this much code, the operations stand in the dispatch: methods would add a tenth to it.
const TINY_APPLET: usize = 200;

/// What every generated source opens with.
pub struct Header<'a> {
    pub protocol: &'a Protocol,
    pub package: String,
    pub origin: String,
}

struct Class<'a> {
    doc: Vec<String>,
    name: &'a str,
    /// Whole declarations, like the fields.
    constants: Vec<String>,
    fields: Vec<String>,
    methods: Vec<&'a Method>,
}

#[derive(Template)]
#[template(path = "card/Applet.java", escape = "none")]
struct AppletSource<'a> {
    header: &'a Header<'a>,
    imports: Vec<&'static str>,
    class: Class<'a>,
    /// Of the fields that other classes may need.
    access: &'static str,
    tables: &'a [Table],
    constructor: &'a Method,
    has_parameters: bool,
    memory: &'a Memory,
    backups: &'a [Backup],
    uses: &'a Helpers,
    wipes: bool,
    cleans_up: bool,
    cases: Vec<Case>,
    /// The INS of each command that may be chained.
    chained: Vec<String>,
    has_long_response: bool,
}

struct Case {
    ins: String,
    lines: Vec<String>,
    /// Whether the lines need a scope of their own.
    declares: bool,
}

#[derive(Template)]
#[template(path = "card/Module.java", escape = "none")]
struct ModuleSource<'a> {
    header: &'a Header<'a>,
    imports: Vec<&'static str>,
    class: Class<'a>,
}

#[derive(Template)]
#[template(path = "card/Tables.java", escape = "none")]
struct TablesSource<'a> {
    header: &'a Header<'a>,
    imports: Vec<&'static str>,
    name: &'a str,
    tables: &'a [Table],
}

#[derive(Template)]
#[template(path = "card/Pairs.java", escape = "none")]
struct PairsSource<'a> {
    header: &'a Header<'a>,
    imports: Vec<&'static str>,
    uses: &'a Uses,
}

#[derive(Template)]
#[template(path = "card/Cells.java", escape = "none")]
struct CellsSource<'a> {
    header: &'a Header<'a>,
    imports: Vec<&'static str>,
    uses: &'a Uses,
}

#[derive(Template)]
#[template(path = "card/Wide.java", escape = "none")]
struct WideSource<'a> {
    header: &'a Header<'a>,
    imports: Vec<&'static str>,
    uses: &'a Uses,
    size: usize,
}

#[derive(Template)]
#[template(path = "card/Transport.java", escape = "none")]
struct TransportSource<'a> {
    header: &'a Header<'a>,
    imports: Vec<&'static str>,
    chains: bool,
    responds: bool,
}

impl Table {
    fn rows(&self) -> Vec<String> {
        java::literal_rows(&self.bytes)
    }
}

impl<'a> Header<'a> {
    pub fn new(protocol: &'a Protocol, unit: &Unit) -> Self {
        let origin = java::comment(&format!("{} in {}", unit.component, unit.file));
        Self { protocol, package: protocol.package.to_string(), origin }
    }

    pub fn file(&self, class: &str, source: impl Template) -> File {
        let path = format!("card/{}/{class}.java", self.protocol.package.path());
        File { path, text: format!("{source}\n"), scaffold: false }
    }
}

/// The generated sources: the applet first, then the modules, then what helps them.
pub fn sources(structure: &Structure, translation: &Translation, protocol: &Protocol) -> Vec<File> {
    let program = structure.program;
    let header = &Header::new(protocol, program.unit_of(Program::ROOT));
    let mut files = vec![applet(structure, translation, header)];
    for (id, unit) in program.units.iter() {
        if unit.first == Program::ROOT || !structure.classes[id].is_needed {
            continue;
        }
        let header = &Header::new(protocol, unit);
        files.push(match unit.kind {
            InstanceKind::Translated => module(header, class(structure, translation, id, "")),
            _ => basic::interface(structure, header, id),
        });
    }
    if !program.functions.is_empty() {
        let methods: Vec<_> = program.functions.iter().map(|id| &translation.methods[id]).collect();
        let doc = vec!["The functions that the model defines as constants.".into()];
        let constants = constants(methods.iter().copied());
        files.push(module(
            header,
            Class { doc, name: "Functions", constants, fields: Vec::new(), methods },
        ));
    }
    for (position, tables) in translation.pool.tables.iter().enumerate().skip(1) {
        let name = &Pool::table_class(position);
        files.push(header.file(name, TablesSource { header, imports: Vec::new(), name, tables }));
    }
    files.extend(helpers(translation, header));
    files
}

fn helpers(translation: &Translation, header: &Header) -> Vec<File> {
    let Helpers { pairs, cells, wide, .. } = &translation.helpers;
    let mut files = Vec::new();
    if !pairs.is_empty() {
        let throws =
            ["addHighExact", "subtractHighExact", "multiplyHighExact"].map(|m| pairs.has(m));
        let imports = wanted([("ISOException", throws.contains(&true))]);
        files.push(header.file("Pairs", PairsSource { header, imports, uses: pairs }));
    }
    if !cells.is_empty() {
        let imports = wanted([("Util", cells.has("update"))]);
        files.push(header.file("Cells", CellsSource { header, imports, uses: cells }));
    }
    if translation.memory.wide > 0 {
        let (imports, size) = (vec!["JCSystem", "Util"], translation.memory.wide);
        files.push(header.file("Wide", WideSource { header, imports, uses: wide, size }));
    }
    if translation.memory.transport {
        let commands = &header.protocol.commands;
        let chains = commands.iter().any(|command| command.is_chained());
        let responds = commands.iter().any(|command| command.has_long_response());
        let always = ["APDU", "ISO7816", "ISOException", "JCSystem"].map(|class| (class, true));
        let imports = wanted(always.into_iter().chain([("Util", chains)]));
        files.push(header.file("Transport", TransportSource { header, imports, chains, responds }));
    }
    files
}

fn wanted(classes: impl IntoIterator<Item = (&'static str, bool)>) -> Vec<&'static str> {
    classes.into_iter().filter_map(|(class, is_wanted)| is_wanted.then_some(class)).collect()
}

fn module(header: &Header, class: Class) -> File {
    let is_used = |name| (name, class.methods.iter().any(|method| method.goes_through(name)));
    let imports = wanted(["ISO7816", "ISOException", "Util"].map(is_used));
    header.file(class.name, ModuleSource { header, imports, class })
}

fn applet(structure: &Structure, translation: &Translation, header: &Header) -> File {
    let (program, memory) = (structure.program, &translation.memory);
    let is_reached = translation.pool.needs.values().any(|needs| needs.root);
    let access = if is_reached { "" } else { "private " };
    let mut class = class(structure, translation, program.instances[Program::ROOT].unit, access);
    let constants = constants(class.methods.iter().copied().chain(translation.applet_methods()));
    let operations = translation.commands.iter().map(|served| &served.method);
    let has_transaction = operations.clone().any(|method| method.goes_through("JCSystem"));
    let is_tiny = operations.clone().all(|method| method.doc.is_empty())
        && operations.clone().map(Method::bytecode_size).sum::<usize>() <= TINY_APPLET
        && !memory.transport;
    if !is_tiny {
        class.methods.splice(0..0, operations);
    }

    class.constants.clear();
    let (mut cases, mut chained) = (Vec::new(), Vec::new());
    let commands = header.protocol.commands.iter().zip(&translation.commands);
    for (command, served) in commands {
        let ins = &served.ins;
        class
            .constants
            .push(format!("private static final byte {ins} = (byte) 0x{:02X};", command.ins));
        chained.extend(command.is_chained().then(|| ins.clone()));
        let call = format!("{}({});", served.method.name, served.arguments.join(", "));
        cases.push(Case {
            ins: ins.clone(),
            lines: if is_tiny { served.method.lines() } else { vec![call] },
            declares: is_tiny
                && served.method.body.iter().any(|stmt| matches!(stmt, Stmt::Declare(..))),
        });
    }
    class.constants.extend(constants);

    let has_ram = memory.results + memory.scratch + memory.spacious > 0;

    let imports = ["APDU", "Applet", "ISO7816", "ISOException"].map(|class| (class, true));
    let imports = imports.into_iter().chain([
        ("JCSystem", has_ram || has_transaction),
        ("SystemException", memory.spacious > 0 || memory.has_large_scratch()),
        ("Util", true),
    ]);
    let source = AppletSource {
        header,
        imports: wanted(imports),
        class,
        access,
        tables: translation.pool.tables.first().map_or(&[], Vec::as_slice),
        constructor: &translation.installation,
        has_parameters: !header.protocol.parameters.is_empty(),
        memory,
        backups: &translation.journal.backups,
        uses: &translation.helpers,
        wipes: memory.has_temporaries(),
        cleans_up: memory.has_temporaries() || !memory.backups.is_empty(),
        cases,
        chained,
        has_long_response: header
            .protocol
            .commands
            .iter()
            .any(|command| command.has_long_response()),
    };
    header.file(source.class.name, source)
}

fn class<'a>(
    structure: &'a Structure,
    translation: &'a Translation,
    id: UnitId,
    access: &str,
) -> Class<'a> {
    let (program, names) = (structure.program, &structure.classes[id]);
    let unit = &program.units[id];
    let mut fields = Vec::new();
    if needs_root(program, &translation.pool, unit.first) {
        fields.push(format!("{} root;", structure.class_of(Program::ROOT).name));
    }
    for (&child, field) in program.instances[unit.first].children.iter().zip(&names.children) {
        let class = &structure.class_of(child).name;
        match (structure.class_of(child).is_needed, structure.is_basic(child)) {
            (false, _) => {}
            (true, true) => fields.push(format!("{access}{class} {field};")),
            (true, false) => fields.push(format!("{access}final {class} {field} = new {class}();")),
        }
    }
    let array = |name: &str, size| format!("{access}final byte[] {name} = new byte[{size}];");
    for &variable in &unit.variables {
        match &structure.homes[&variable] {
            Home::Fields(ty, words) => {
                fields.extend(
                    words.iter().rev().map(|word| format!("{access}{} {word};", ty.name())),
                );
            }
            Home::Array(name) => {
                let ty = &program.variables[variable].ty;
                let layout = java::wrapped(&basic::describe(program, ty));
                fields.extend(layout.into_iter().map(|line| format!("// {line}")));
                fields.push(array(name, structure.bytes(variable)));
            }
            Home::More(_) => {}
        }
    }
    if names.more > 0 {
        fields.push("/** The variables past the 255 fields that a class may have. */".into());
        fields.push(array("more", names.more));
    }
    let methods = unit.routines.iter().filter_map(|routine| translation.methods.get(routine));
    let methods: Vec<_> = translation.constructors.get(&id).into_iter().chain(methods).collect();
    let constants = constants(methods.iter().copied());
    Class { doc: documentation(unit), name: &names.name, constants, fields, methods }
}

pub fn documentation(unit: &Unit) -> Vec<String> {
    java::javadoc(unit.doc.as_deref().unwrap_or(&format!("The B machine {}.", unit.name)))
}

/// Each class declares the constants that it uses, which takes no room on the card.
fn constants<'a>(methods: impl Iterator<Item = &'a Method>) -> Vec<String> {
    let mut found = BTreeSet::new();
    for method in methods {
        method.walk(&mut |expr| match expr {
            Expr::Named(name, value) if !name.contains('.') => _ = found.insert((name, *value)),
            _ => {}
        });
    }
    let declaration = |(name, value): (&String, i16)| {
        let is_bits = name.starts_with("SW_") || name.ends_with("_LOW") || name.ends_with("_HIGH");
        let value = if is_bits { Expr::Bits(value) } else { Expr::Short(value) };
        format!("private static final short {name} = {value};")
    };
    found.into_iter().map(declaration).collect()
}
