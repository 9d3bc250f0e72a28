//! Generated Rust beside C.
//!
//! A kernel is a folder of B whose root has `result <-- run(seed)`. Each program calls it for the
//! seeds from 0 up to a number of rounds, and prints the sum.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use heck::ToUpperCamelCase;

use crate::{Result, bgen, race, run};

/// The seconds that C gets for a run.
const AIM: f64 = 0.25;
/// Every kernel takes a seed of 16 bits.
const MOST_ROUNDS: f64 = 65_536.0;

pub fn compare(folders: &[PathBuf], peer: Option<&Path>, runs: u32, work: &Path) -> Result<()> {
    println!("| Kernel | C, ms | Checked / C | Proved / C | Peer / C |\n|---|---|---|---|---|");
    let mut ratios = Vec::new();
    for (index, folder) in folders.iter().enumerate() {
        let work = work.join(format!("kernels{index}"));
        fs::create_dir_all(&work)?;
        let baseline = work.join("baseline");
        run(Command::new("gcc")
            .arg("-O2")
            .arg(folder.join("baseline.c"))
            .arg("-o")
            .arg(&baseline))?;
        let mut kernels: Vec<_> = fs::read_dir(folder)?.flatten().map(|it| it.path()).collect();
        kernels.retain(|kernel| kernel.is_dir());
        kernels.sort();
        for kernel in kernels {
            ratios.push(row(&kernel, &baseline, peer, runs, &work)?);
        }
    }
    let mean = |column: usize| {
        let logarithms = ratios.iter().map(|row: &[f64; 2]| row[column].ln());
        (logarithms.sum::<f64>() / ratios.len() as f64).exp()
    };
    println!("| Geometric mean | | {:.2} | {:.2} | |\n", mean(0), mean(1));
    Ok(())
}

/// Prints a kernel's row, and gives its ratios with checks and without.
fn row(
    kernel: &Path,
    baseline: &Path,
    peer: Option<&Path>,
    runs: u32,
    work: &Path,
) -> Result<[f64; 2]> {
    let name = kernel.file_name().unwrap_or_default().to_string_lossy();
    let in_c = || {
        let mut command = Command::new(baseline);
        command.arg(&*name);
        command
    };
    let trial = run(in_c().arg("100"))?.1.as_secs_f64();
    let rounds = (100.0 * AIM / trial).clamp(1.0, MOST_ROUNDS) as u32;

    let mut commands = vec![in_c()];
    for (variant, options) in [("checked", &[][..]), ("proved", &["--proved"])] {
        commands.push(Command::new(build(
            kernel,
            options,
            &work.join(format!("{name}-{variant}")),
        )?));
    }
    commands.extend(peer.map(|peer| peer.join(&*name)).filter(|it| it.exists()).map(Command::new));
    for command in &mut commands {
        command.arg(rounds.to_string());
    }
    let times = race(&mut commands, runs)?;
    let [checked, proved] = [times[1] / times[0], times[2] / times[0]];
    let peer = times.get(3).map(|time| format!("{:.2}", time / times[0])).unwrap_or_default();
    println!("| {name} | {:.0} | {checked:.2} | {proved:.2} | {peer} |", times[0] * 1000.0);
    Ok([checked, proved])
}

/// Translates a kernel, and compiles it as `cargo build --release` would.
fn build(kernel: &Path, options: &[&str], folder: &Path) -> Result<PathBuf> {
    let generated = folder.join("generated");
    if generated.exists() {
        fs::remove_dir_all(&generated)?;
    }
    run(bgen().arg(kernel).args(options).arg("-o").arg(&generated))?;
    let file = fs::read_dir(&generated)?.next().ok_or("bgen wrote nothing")??.path();
    let machine = file.file_stem().unwrap_or_default().to_string_lossy().to_upper_camel_case();
    let main = format!(
        "#[path = {file:?}]
        mod kernel;

        fn main() -> Result<(), Box<dyn std::error::Error>> {{
            let rounds: u32 = std::env::args().nth(1).ok_or(\"how many rounds?\")?.parse()?;
            let mut machine = Box::new(kernel::{machine}::new()?);
            let mut sum = 0;
            for seed in 0..rounds {{
                sum += i64::from(machine.run(std::hint::black_box(seed.try_into()?))?);
            }}
            println!(\"{{sum}}\");
            Ok(())
        }}"
    );
    let (source, program) = (folder.join("main.rs"), folder.join("main"));
    fs::write(&source, main)?;
    run(Command::new("rustc")
        .args(["--edition=2024", "-Copt-level=3", "-o"])
        .args([&program, &source]))?;
    Ok(program)
}
