//! The host's side, from the command: split developments, the manual, and the simulator's tools.

use std::process::Command;

use crate::common::{Scratch, bgen, checkout, run};

#[test]
fn a_split_writes_the_applet_and_the_host_code() {
    let scratch = Scratch::new();
    scratch.write("till.mod", std::fs::read(checkout("tests/host/split/till.mod")).unwrap());
    scratch.bgen(["till.mod", "--card", "Wallet", "-o", "out"]).succeeds().says("applet data 4E20");
    assert!(scratch.read("out/apdu.json").contains(r#""machine": "Wallet""#));
    assert!(
        scratch
            .read("out/host/java/wallet/host/Till.java")
            .contains("public boolean pay(int amount)")
    );
    assert!(
        scratch.read("out/host/rust/machine.rs").contains("pub fn pay(&mut self, amount: i32)")
    );
}

#[test]
fn the_examples_of_the_host_manual_compile() {
    let manual = std::fs::read_to_string(checkout("docs/host.md")).unwrap();
    let example = |fence: &str| manual.split(fence).nth(1).unwrap().split("```").next().unwrap();
    let scratch = Scratch::new();
    let purse = checkout("samples/purse").display().to_string();
    scratch
        .bgen(["--target", "javacard", &purse, "-o", "out", "--package", "org.bank.purse"])
        .succeeds();
    assert!(
        manual.contains("8010000002")
            && scratch.read("out/APDU.md").contains("`status`\n\n    80 10 00 00 02")
    );

    let mut javac = Command::new("javac");
    javac
        .args(["--release", "11", "-Xlint:all", "-Werror", "-sourcepath"])
        .arg(scratch.path("out/host/java"));
    run(javac.arg(scratch.write("Pay.java", example("```java")))).succeeds();

    scratch.write("pcsc.rs", std::fs::read(checkout("tests/host/pcsc.rs")).unwrap());
    let source = scratch.write("pay.rs", format!("mod pcsc;\n{}", example("```rs")));
    let mut rustc = Command::new("rustc");
    run(rustc
        .args(["--edition", "2024", "-D", "warnings", "--out-dir"])
        .args([scratch.path(""), source]))
    .succeeds();
    run(&mut Command::new(scratch.path("pay"))).succeeds().says("not enough money");
}

#[test]
fn a_refusal_by_the_card_is_a_refusal_on_the_host() {
    for engine in ["javacard", "rust"] {
        let mut command = bgen();
        command.args([
            "run",
            "till.mod",
            "--card",
            "Wallet",
            "--scenario",
            "till.scenario",
            "--on",
            engine,
        ]);
        run(command.current_dir(checkout("tests/host/split"))).succeeds().says("calls passed");
    }
}

#[test]
fn a_missing_tool_is_named_with_the_way_to_get_it() {
    let scratch = Scratch::new();
    let without_tools = |jar: &str| {
        let mut command = bgen();
        command.args(["run", "--random", "1", "--on", "javacard"]).arg(checkout("samples/counter"));
        command.env_clear().env("PATH", scratch.path("")).env("HOME", scratch.path(""));
        run(command.env("JCARDSIM_JAR", jar).current_dir(scratch.path(""))).exits(2)
    };
    without_tools("").says("apt install maven");
    without_tools("lost.jar").says("lost.jar, which is not a file");
    scratch.write("some.jar", "");
    without_tools("some.jar").says("needs a JDK");
}

#[test]
fn java_host_code_shifts_by_a_literal_without_big_integers() {
    let scratch = Scratch::new();
    let types = [("u8", 8), ("i8", 8), ("u16", 16), ("i16", 16), ("u32", 32), ("i32", 32)];
    let operations = types.map(|(ty, bits)| {
        let low = if ty.starts_with('u') { 0 } else { -(1_i64 << (bits - 1)) };
        format!(
            "aa, bb, cc <-- shift_{ty}(nn) = PRE nn : {low}..{} THEN
            aa, bb, cc := lshift_{ty}(nn, 3), lshift_{ty}(nn, {}), rshift_{ty}(nn, 5) END",
            low + (1 << bits) - 1,
            bits - 1
        )
    });
    scratch.write(
        "Bits.mod",
        format!(
            "MACHINE Chip OPERATIONS ping = skip END
            MACHINE Bits SEES BitOperations INCLUDES Chip PROMOTES ping OPERATIONS {} END",
            operations.join(";\n")
        ),
    );
    scratch.bgen("Bits.mod --card Chip -o out".split(' ')).succeeds();
    assert!(!scratch.read("out/host/java/chip/host/Bits.java").contains("BigInteger."));
    scratch.bgen("run Bits.mod --card Chip --random 300 --on javacard".split(' ')).succeeds();
}
