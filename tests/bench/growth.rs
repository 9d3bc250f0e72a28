//! The translator's time on an input, and on ten times as much.

use std::fs;
use std::path::Path;

use crate::{Result, bgen, race};

/// How large a development is, in each way that it can grow.
#[derive(Clone, Copy)]
struct Size {
    modules: usize,
    operations: usize,
    statements: usize,
    terms: usize,
}

type Growth = fn(usize) -> Size;

const SMALL: Size = Size { modules: 1, operations: 1, statements: 2, terms: 2 };

pub fn compare(runs: u32, work: &Path) -> Result<()> {
    let ways: [(&str, usize, Growth); 4] = [
        ("modules", 100, |modules| Size { modules, operations: 4, ..SMALL }),
        ("operations", 400, |operations| Size { operations, ..SMALL }),
        ("statements", 1000, |statements| Size { statements, ..SMALL }),
        ("terms", 1000, |terms| Size { terms, ..SMALL }),
    ];
    println!(
        "| Grows in | Count | Time, ms | Ten times as many, ms | Ratio |\n|---|---|---|---|---|"
    );
    fs::create_dir_all(work)?;
    for (way, count, size) in ways {
        let mut commands = Vec::new();
        for count in [count, 10 * count] {
            let file = work.join(format!("{way}{count}.mod"));
            fs::write(&file, development(size(count)))?;
            let mut command = bgen();
            command.arg(file).arg("-o").arg(work.join(format!("{way}{count}")));
            commands.push(command);
        }
        let times = race(&mut commands, runs)?;
        let (small, large) = (times[0] * 1000.0, times[1] * 1000.0);
        println!("| {way} | {count} | {small:.0} | {large:.0} | {:.1} |", large / small);
    }
    Ok(())
}

/// A root that calls every operation of every module.
fn development(size: Size) -> String {
    let parts = joined(size.modules, "\n", |module| part(module, size));
    let imports = joined(size.modules, ", ", |module| format!("Part{module}"));
    let calls = joined(size.modules, ";\n", |module| {
        joined(size.operations, ";\n", |it| format!("value <-- step{module}x{it}(value)"))
    });
    format!(
        "{parts}
        MACHINE Whole OPERATIONS out <-- run(input) = PRE input : 0..99 THEN out :: 0..99 END END
        IMPLEMENTATION Whole_i REFINES Whole IMPORTS {imports}
        OPERATIONS out <-- run(input) = VAR value IN value := input; {calls}; out := value END END"
    )
}

fn part(module: usize, size: Size) -> String {
    let operations = |body: &str| {
        joined(size.operations, ";\n", |it| format!("out <-- step{module}x{it}(input) =\n{body}"))
    };
    let sum = joined(size.terms, " + ", |term| format!("cells({})", term % 8));
    let statements = joined(size.statements, ";\n", |statement| {
        format!(
            "IF value > {} THEN value := (value + {sum}) mod 100 ELSE cells(index) := value END",
            statement % 90
        )
    });
    let code = operations(&format!(
        "VAR value, index IN
          value := input; index := 0;
          WHILE index < 8 DO
            {statements};
            index := index + 1
          INVARIANT index : 0..8 & value : 0..99 VARIANT 8 - index END;
          out := value
        END"
    ));
    let specification = operations("PRE input : 0..99 THEN out :: 0..99 END");
    format!(
        "MACHINE Part{module} OPERATIONS {specification} END
        IMPLEMENTATION Part{module}_i REFINES Part{module}
        CONCRETE_VARIABLES cells INVARIANT cells : 0..7 --> 0..99
        INITIALISATION cells := (0..7) * {{1}}
        OPERATIONS {code} END"
    )
}

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}
