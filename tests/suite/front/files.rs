//! Files as people save them, and how components are found among them.

use crate::common::Scratch;

const MACHINE: &str = "/* Un café × 2 */\nMACHINE Brew\nOPERATIONS\n  // Costs 2 €.\n  cups <-- pour(size) = PRE size : 1..3 THEN cups := size * 2 END\nEND\n";

/// A machine whose operation `name` can give any number.
fn machine(name: &str) -> String {
    format!("MACHINE {name} OPERATIONS out <-- of{name} = out :: NAT END\n")
}

fn implementation(name: &str, machine: &str, value: u32) -> String {
    format!(
        "IMPLEMENTATION {name} REFINES {machine} OPERATIONS out <-- of{machine} = out := {value} END\n"
    )
}

/// `Top`, whose operation passes on that of `Part`.
fn project() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("my project/Top.mch", machine("Top"));
    let top = "IMPLEMENTATION Top_i REFINES Top IMPORTS Part OPERATIONS out <-- ofTop = out <-- ofPart END";
    scratch.write("my project/Top_i.imp", top);
    scratch
}

/// Checks what `Top` gives when it is read through these arguments, and returns the warnings.
#[track_caller]
fn gives(scratch: &Scratch, arguments: &[&str], value: u32) -> String {
    scratch.write("calls", format!("ofTop -> {value}"));
    scratch.bgen(["run", "--scenario", "calls"].iter().chain(arguments)).succeeds().stderr
}

#[test]
fn every_way_to_save_a_file_gives_the_same_code() {
    let generate = |bytes: &[u8]| {
        let scratch = Scratch::new();
        scratch.write("Brew.mch", bytes);
        scratch.bgen(["Brew.mch"]).succeeds();
        scratch.read("out/brew.rs")
    };
    let clean = generate(MACHINE.as_bytes());
    assert!(clean.contains("Un café × 2") && clean.contains("/// Costs 2 €."), "{clean}");
    let marked = format!("\u{feff}{MACHINE}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let windows = |letter| if letter == '€' { 0x80 } else { letter as u8 };
    let variants: [Vec<u8>; 12] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(MACHINE, u16::to_le_bytes),
        utf16(MACHINE, u16::to_be_bytes),
        marked.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect(),
        MACHINE.chars().map(windows).collect(),
        MACHINE.replace(" := ", "\u{a0}:=\u{a0}").chars().map(windows).collect(),
        MACHINE.replace('\n', "\r\n").into(),
        MACHINE.replace('\n', "\r").into(),
        MACHINE.replace(" : ", "\u{202f}∈\u{200b}").replace("<--", "←").into(),
        format!("{}\u{1a}", MACHINE.trim_end()).into(),
    ];
    for (index, variant) in variants.iter().enumerate() {
        assert_eq!(generate(variant), clean, "variant {index}");
    }
}

#[test]
fn components_are_found_by_their_headers_among_litter() {
    let scratch = project();
    scratch.write("my project/PARTS (1).MCH", machine("Part"));
    scratch.write("my project/code.imp.txt", implementation("Part_i", "Part", 7));
    scratch.write("my project/._Part.mch", b"\0\x05\x16\x07MACHINE Part");
    scratch.write("my project/bdp/Part.mch", "MACHINE Part END");
    scratch.write("my project/notes.mch", "/* never closed");
    scratch.write("my project/go.mod", "module example");
    assert_eq!(gives(&scratch, &["my project"], 7), "");
    scratch.write("my project/Broken.mch", "MACHINE Broken ? END END");
    scratch.write("my project/Huge.mch", format!("MACHINE Huge {}", " ".repeat(17 << 20)));
    for file in ["my project/Top.mch", "my project/Top_i.imp"] {
        assert_eq!(gives(&scratch, &[file], 7), "");
    }
    scratch.bgen(["check", "my project"]).exits(1).says("B0302").says("`Broken`").says("`Top`");
    gives(&scratch, &["my project", "--root", "Top"], 7);
    scratch.bgen(["check", "my project", "--root", "Huge"]).exits(1).says("B0102");
}

#[test]
fn what_lies_beside_hides_what_is_included() {
    let scratch = project();
    scratch.bgen(["check", "my project"]).exits(1).says("cannot find a component called `Part`");
    scratch.write("first/deep/part.mod", machine("Part") + &implementation("Part_i", "Part", 1));
    scratch.write("second/part.mod", machine("Part") + &implementation("Part_i", "Part", 2));
    let arguments = ["my project/Top.mch", "-I", "first", "-I", "second"];
    gives(&scratch, &arguments, 1);
    scratch.write("my project/part.mod", machine("Part") + &implementation("Part_i", "Part", 3));
    gives(&scratch, &arguments, 3);
    scratch.write("my project/again.mod", machine("Part"));
    gives(&scratch, &arguments, 3);
    scratch.write("my project/Part.mch", machine("Part"));
    scratch.bgen(["check", "my project/Top.mch"]).exits(1).says("B0304").says("Part.mch");
    scratch.bgen(["check", "my project/Top.mch", "-I", "third"]).exits(2).says("`third`");
}

#[test]
fn one_of_several_implementations_is_chosen_aloud_or_by_its_file() {
    let scratch = project();
    scratch.write("my project/Part.mch", machine("Part"));
    scratch.write("my project/Part_i.imp", implementation("Part_i", "Part", 1));
    scratch.write("my project/Part_i copy.imp", implementation("Part_i", "Part", 2));
    assert_eq!(gives(&scratch, &["my project"], 1), "");
    scratch.write("my project/Fast.imp", implementation("Fast", "Part", 3));
    assert!(gives(&scratch, &["my project"], 1).contains("warning[B0305]"));
    assert_eq!(gives(&scratch, &["my project/Top.mch", "my project/Fast.imp"], 3), "");

    scratch.write("my project/Top_j.imp", implementation("Top_j", "Top", 4));
    scratch.bgen(["check", "my project"]).exits(1).says("error[B0305]").says("Top_j.imp");
    gives(&scratch, &["my project/Top_j.imp"], 4);
    gives(&scratch, &["my project", "--root", "Top_j"], 4);
}

#[test]
fn a_machine_that_is_only_specified_with_needs_no_sound_implementation() {
    let scratch = Scratch::new();
    scratch.write("Top.mch", machine("Top").replace("OPERATIONS", "INCLUDES Part OPERATIONS"));
    scratch.write("Top_i.imp", implementation("Top_i", "Top", 5));
    scratch.write("Part.mch", machine("Part"));
    scratch.write("Part_i.imp", "IMPLEMENTATION Part_i REFINES Part OPERATIONS ? END");
    gives(&scratch, &["."], 5);
}

#[test]
fn the_name_of_a_file_is_the_last_resort() {
    let scratch = Scratch::new();
    scratch.write("Top.mch", machine("Top").replace("MACHINE Top", "MACHINE Old"));
    scratch.write("Top_i.imp", implementation("Top_i", "Top", 6));
    assert!(gives(&scratch, &["Top_i.imp"], 6).contains("warning[B0303]"));
}

#[test]
fn an_implementation_with_a_wrong_header_is_not_passed_over_in_silence() {
    let scratch = project();
    scratch.write("my project/Part.mch", machine("Part"));
    scratch.write("my project/Part_i.imp", implementation("Part_i", "Prat", 1));
    scratch.bgen(["check", "my project/Top.mch"]).succeeds().says("no implementation of `Part`");
}

#[test]
fn a_given_refinement_wins_over_an_implementation_that_is_only_in_reach() {
    let scratch = Scratch::new();
    scratch.write("source/top.mod", machine("Top") + &implementation("Top_i", "Top", 1));
    let refinement = implementation("Top_r", "Top", 2).replace("IMPLEMENTATION", "REFINEMENT");
    scratch.write("new/Top_r.ref", refinement);
    gives(&scratch, &["new", "-I", "source"], 2);
}

#[test]
fn definition_files_are_found_beside_and_under_includes() {
    let scratch = Scratch::new();
    let definitions = "DEFINITIONS \"near.def\"; <far.def>; Own == 100";
    scratch.write(
        "b/Top.mch",
        format!("MACHINE Top {definitions} OPERATIONS out <-- ofTop = out := Near + Far + Own END"),
    );
    scratch.write("b/Near.DEF", "DEFINITIONS \"far.def\"; Near == 20; Own == 900");
    scratch.write("lib/far.def", "DEFINITIONS \"far.def\"; Far == 3");
    gives(&scratch, &["b/Top.mch", "-I", "lib"], 123);
    scratch.write("lib/far.def", "DEFINITIONS\nFar == TRUE");
    scratch.bgen(["check", "b", "-I", "lib"]).exits(1).says("far.def:2:8");
}

#[test]
fn input_without_b_says_so() {
    let scratch = Scratch::new();
    scratch.write("empty/readme", "");
    scratch.bgen(["check", "empty"]).exits(1).says("B0301");
    scratch.bgen(["check", "empty/readme"]).exits(1).says("expected MACHINE");
    scratch.write("low.mch", "\nmachine Low end");
    scratch.bgen(["check", "low.mch"]).exits(1).says("low.mch:2:1").says("written `MACHINE`");
}

#[cfg(unix)]
#[test]
fn a_walk_survives_links_that_loop_or_lead_nowhere() {
    let scratch = Scratch::new();
    scratch.write("b/top.mod", machine("Top") + &implementation("Top_i", "Top", 8));
    for (target, link) in [(".", "b/again"), ("gone", "b/Gone.mch"), ("top.mod", "b/same.mod")] {
        std::os::unix::fs::symlink(target, scratch.path(link)).unwrap();
    }
    gives(&scratch, &["b"], 8);
}
