//! `bgen adapt`: writes the components that change a machine's interface by refinement.

use std::path::PathBuf;
use std::sync::Arc;

use bgen_front::pipeline::on_large_stack;
use bgen_front::source::Disk;
use clap::Args;

use super::model::Model;
use super::terminal::{self, Format};
use super::{Outcome, Status};
use crate::adapt::{self, Adaptation, Request};
use crate::output;

const EXAMPLES: &str = "\
Examples:
  bgen adapt JCounter.mch -o adapted
      Derive JCCounter, which has pairs of shorts for ints, the conversions and the adapter
  bgen adapt Meter.mch --concrete CardMeter --context Units -o adapted
      Write the adapter between two machines of yours
  bgen adapt JCounter_ret.mch -o adapted
      Turn a retrenchment into a machine and its adapter";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The folder to write to
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    model: Model,
    /// Adapt to this machine instead of deriving one: its name or its file
    #[arg(long, value_name = "MACHINE")]
    concrete: Option<String>,
    /// A machine whose functions convert for --concrete: its name or its file [default: InterfaceContext]
    #[arg(long, value_name = "MACHINE", requires = "concrete")]
    context: Vec<String>,
    /// How to show diagnostics
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(Arguments { output, model, concrete, context, format }: Arguments) -> Outcome {
    let (input, options) = (model.input(), model.options()?);
    let request = Request { input, options, output, concrete, contexts: context };
    let (adaptation, report) = on_large_stack(|| adapt::adapt(&request, Arc::new(Disk)));
    let adaptation = match (terminal::present(&report, format)?, adaptation) {
        (Status::Success, Some(adaptation)) => adaptation,
        (Status::Success, None) => return Ok(Status::Wrong),
        (failure, _) => return Ok(failure),
    };
    if let Some(path) = adaptation.in_the_way.first() {
        return Err(format!(
            "`{}` is yours, or was edited since it was derived; move it, or choose another folder",
            path.display()
        ));
    }
    output::write(&request.output, &adaptation.files, &[])?;
    for path in &adaptation.stale {
        let cannot = |error| format!("cannot remove `{}`: {error}", path.display());
        std::fs::remove_file(path).map_err(cannot)?;
    }
    if format == Format::Text {
        terminal::print(&summary(&request, &adaptation))?;
    }
    Ok(Status::Success)
}

/// The files, and how to name the development that they make with the input.
fn summary(request: &Request, adaptation: &Adaptation) -> String {
    let Adaptation { files, input, adapter, card, .. } = adaptation;
    let quoted = |path: &PathBuf| match path.display().to_string() {
        text if text.contains(char::is_whitespace) => format!("\"{text}\""),
        text => text,
    };
    let mut words: Vec<_> = input.paths.iter().map(quoted).collect();
    words.extend((!input.paths.contains(&request.output)).then(|| quoted(&request.output)));
    words.extend(input.include.iter().map(|folder| format!("-I {}", quoted(folder))));
    let development = format!("{} --root {adapter}", words.join(" "));
    let written = files.iter().map(|file| request.output.join(&file.path));
    let written: String = written.map(|path| format!("wrote {}\n", path.display())).collect();
    format!(
        "{written}\n\
         To run it:    bgen run {development}\n\
         To split it:  bgen {development} --card {card} -o DIR\n"
    )
}
