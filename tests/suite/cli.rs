//! The command line: exit status, options, and what happens to the output folder.

use std::fs;
use std::process::Stdio;

use crate::common::{Scratch, bgen, entries, run};

const TALLY: &str = "MACHINE Tally
CONCRETE_VARIABLES total
INVARIANT total : NAT
INITIALISATION total := 0
OPERATIONS
  add(nn) = PRE nn : NAT THEN total := total + nn END
END
";

fn tally() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("Tally.mch", TALLY);
    scratch
}

#[test]
fn rust_goes_to_the_folder_out_and_is_rewritten_only_when_it_changes() {
    let scratch = tally();
    scratch.bgen(["Tally.mch"]).succeeds();
    let file = fs::File::options().write(true).open(scratch.path("out/tally.rs")).unwrap();
    file.set_modified(std::time::UNIX_EPOCH).unwrap();
    let modified = || fs::metadata(scratch.path("out/tally.rs")).unwrap().modified().unwrap();

    scratch.bgen(["."]).succeeds();
    assert_eq!(modified(), std::time::UNIX_EPOCH);
    scratch.write("Tally.mch", TALLY.replace("add", "increase"));
    scratch.bgen(["."]).succeeds();
    assert!(scratch.read("out/tally.rs").contains("pub fn increase("));
    assert_eq!(entries(&scratch.path("out")), [scratch.path("out/tally.rs")]);
}

#[test]
fn a_wrong_model_leaves_earlier_output_alone() {
    let scratch = tally();
    scratch.bgen(["Tally.mch"]).succeeds();
    let before = scratch.read("out/tally.rs");
    scratch.write("Tally.mch", TALLY.replace("total + nn", "totl + nn"));
    scratch.bgen(["Tally.mch"]).exits(1).says("Tally.mch:6:");
    assert_eq!(scratch.read("out/tally.rs"), before);
}

#[test]
fn a_file_that_cannot_be_written_leaves_the_others_as_they_were() {
    let scratch = tally();
    scratch.bgen(["--target", "javacard", "Tally.mch"]).succeeds();
    let (before, listed) = (scratch.read("out/apdu.json"), entries(&scratch.path("out")));
    fs::remove_file(scratch.path("out/build.xml")).unwrap();
    fs::create_dir(scratch.path("out/build.xml")).unwrap();
    scratch.write("Tally.mch", TALLY.replace("add", "increase"));
    scratch.bgen(["--target", "javacard", "Tally.mch"]).exits(2).says("build.xml");
    assert_eq!((scratch.read("out/apdu.json"), entries(&scratch.path("out"))), (before, listed));
}

#[test]
fn only_stale_generated_files_are_removed() {
    let scratch = tally();
    scratch.bgen(["--target", "javacard", "Tally.mch", "--package", "old.name"]).succeeds();
    assert!(scratch.path("out/card/old/name").exists());
    scratch.write("out/card/Mine.java", "class Mine {}");
    scratch.bgen(["--target", "javacard", "Tally.mch", "--package", "fresh"]).succeeds();
    let expected = [scratch.path("out/card/Mine.java"), scratch.path("out/card/fresh")];
    assert_eq!(entries(&scratch.path("out/card")), expected);
}

#[test]
fn a_machine_called_main_does_not_replace_a_program() {
    let scratch = Scratch::new();
    scratch.write("Main.mch", TALLY.replace("Tally", "Main"));
    scratch.write("src/main.rs", "fn main() {}");
    scratch.bgen(["Main.mch", "-o", "src"]).exits(2).says("did not generate");
    assert_eq!(scratch.read("src/main.rs"), "fn main() {}");
}

#[test]
fn bad_usage_and_missing_files_exit_with_2() {
    let scratch = tally();
    for (arguments, said) in [
        ("Missing.mch", "Missing.mch"),
        ("check", "<PATH>"),
        ("Tally.mch --target cobol", "javacard"),
        ("Tally.mch --maxint -5", "MAXINT"),
        ("Tally.mch --bind xor", "CONSTANT=OPERATION"),
        ("Tally.mch --aid F001020304", "javacard"),
        ("Tally.mch --target javacard --aid F0", "F0"),
        ("Tally.mch -o Tally.mch", "cannot write"),
    ] {
        scratch.bgen(arguments.split(' ')).exits(2).says(said);
    }
    assert_eq!(entries(&scratch.path("")), [scratch.path("Tally.mch")]);
}

#[test]
fn the_integer_limits_choose_the_types() {
    let scratch = tally();
    scratch.bgen(["Tally.mch", "--minint", "-65536", "--maxint", "65535"]).succeeds();
    assert!(scratch.read("out/tally.rs").contains("pub fn add(&mut self, nn: u16)"));
}

#[test]
fn check_writes_nothing_and_can_speak_json() {
    let scratch = tally();
    assert_eq!(scratch.bgen(["check", ".", "--format", "json"]).succeeds().stdout.trim(), "[]");
    scratch.write("Tally.mch", TALLY.replace("total + nn", "totl + nn"));
    let ran = scratch.bgen(["check", ".", "--format", "json"]).exits(1);
    let json: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!((&json[0]["line"], &*ran.stderr), (&6.into(), ""));
    assert_eq!(entries(&scratch.path("")), [scratch.path("Tally.mch")]);
}

#[test]
fn check_knows_what_only_a_card_refuses() {
    let scratch = Scratch::new();
    scratch.write("Tally.mch", TALLY.replace("NAT", "0..9999999999"));
    scratch.bgen(["check", "."]).succeeds();
    scratch.bgen(["check", ".", "--target", "javacard"]).exits(1);
}

#[test]
fn help_has_examples_and_completions_have_the_options() {
    run(bgen().arg("--help")).succeeds().says("Examples:");
    run(bgen().args(["completions", "bash"])).succeeds().says("--from-spec");
}

#[test]
fn a_closed_pipe_is_no_panic() {
    for (arguments, status) in [(["completions", "zsh"], 0), (["check", "Missing.mch"], 2)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = bgen();
        command.args(arguments).stdin(Stdio::null()).stdout(writer.try_clone().unwrap());
        assert_eq!(command.stderr(writer).status().unwrap().code(), Some(status));
    }
}
