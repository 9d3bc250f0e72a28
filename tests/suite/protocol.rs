//! `apdu.json`, and what becomes of it as a model changes.

use serde_json::{Value, json};

use crate::common::{Ran, Scratch};

fn generate(scratch: &Scratch, operations: &str, options: &[&str]) -> Ran {
    scratch.write(
        "Lock.mch",
        format!("MACHINE Lock SETS SIDE = {{in, out}} OPERATIONS {operations} END"),
    );
    scratch.bgen(["--target", "javacard", "Lock.mch", "-o", "out"].iter().chain(options))
}

fn protocol(scratch: &Scratch) -> Value {
    serde_json::from_str(&scratch.read("out/apdu.json")).unwrap()
}

fn numbers(scratch: &Scratch) -> Vec<(String, u64)> {
    let entry = |it: &Value| (it["name"].as_str().unwrap().into(), it["ins"].as_u64().unwrap());
    protocol(scratch)["operations"].as_array().unwrap().iter().map(entry).collect()
}

#[test]
fn each_kind_of_type_is_described() {
    let scratch = Scratch::new();
    let operation = "ok <-- turn(side, keys, note) =
        PRE side : SIDE & keys : 1..2 --> struct(key : (0..255) * (-1..255)) & note : STRING
        THEN ok := TRUE END";
    generate(&scratch, operation, &["--package", "org.doors", "--aid", "a0:00:00:00:01:02"])
        .succeeds();
    let pair = json!({ "kind": "pair", "items": [
        { "kind": "int", "bytes": 1, "signed": false },
        { "kind": "int", "bytes": 2, "signed": true },
    ] });
    let record = json!({ "kind": "record", "fields": [{ "name": "key", "type": pair }] });
    let expected = json!({
        "format": 1, "machine": "Lock", "applet": "org.doors.LockApplet",
        "package_aid": "A000000001", "aid": "A00000000102", "cla": 128, "parameters": [],
        "operations": [{
            "name": "turn", "ins": 2,
            "inputs": [
                { "name": "side", "type": { "kind": "enum", "values": ["in", "out"] } },
                { "name": "keys", "type": { "kind": "array", "length": 2, "of": record } },
                { "name": "note", "type": { "kind": "string" } },
            ],
            "outputs": [{ "name": "ok", "type": { "kind": "bool" } }],
        }],
    });
    assert_eq!(protocol(&scratch), expected);
    assert!(scratch.read("out/APDU.md").contains("| `side` | 0 | 1 | 0 = `in`, 1 = `out` |"));
    assert!(
        scratch
            .read("out/build.xml")
            .contains(r#"<applet class="org.doors.LockApplet" aid="A00000000102"/>"#)
    );
    assert!(scratch.path("out/host/java/org/doors/host/LockClient.java").is_file());
}

#[test]
fn an_operation_keeps_its_ins_and_no_other_takes_it() {
    let scratch = Scratch::new();
    let numbered =
        |names: &[(&str, u64)]| Vec::from_iter(names.iter().map(|&(name, ins)| (name.into(), ins)));
    generate(&scratch, "open = skip; shut = skip", &[]).succeeds();
    generate(&scratch, "bolt = skip; shut = skip", &[]).succeeds().says("`open` is gone");
    assert_eq!(numbers(&scratch), numbered(&[("bolt", 6), ("shut", 4)]));

    assert_eq!(
        generate(&scratch, "ring = skip; bolt = skip; shut = skip", &[]).succeeds().stderr,
        ""
    );
    generate(&scratch, "ring = skip; shut = skip; open = skip; bolt = skip", &[]).succeeds();
    assert_eq!(numbers(&scratch), numbered(&[("ring", 8), ("shut", 4), ("open", 2), ("bolt", 6)]));
    assert_eq!(protocol(&scratch).get("retired"), None);
}

#[test]
fn a_change_of_format_or_of_aid_is_reported() {
    let scratch = Scratch::new();
    let set = |inputs: &str, high: u32, options: &[&str]| {
        let (first, second) = inputs.split_once(", ").unwrap();
        let operation =
            format!("set({inputs}) = PRE {first} : 0..9 & {second} : 0..{high} THEN skip END");
        generate(&scratch, &operation, options).succeeds()
    };
    set("hour, day", 9, &[]);
    assert_eq!(set("hour, date", 255, &[]).stderr, "");
    set("date, hour", 255, &[]).says("B0853");
    set("date, hour", 256, &[]).says("(date: u8, hour: u8) and are now (date: u8, hour: u16)");
    set("date, hour", 256, &["--aid", "F001020304"]).says("B0855");
}

#[test]
fn a_damaged_apdu_json_stops_the_run() {
    let scratch = Scratch::new();
    generate(&scratch, "open = skip; shut = skip", &[]).succeeds();
    let good = scratch.read("out/apdu.json");
    for damaged in [
        good[..good.len() / 2].to_owned(),
        good.replace("\"format\": 1", "\"format\": 2"),
        good.replace("\"ins\": 4", "\"ins\": 2"),
        good.replace("\"ins\": 4", "\"ins\": 96"),
        good.replace("\"ins\": 4", "\"ins\": 260"),
    ] {
        scratch.write("out/apdu.json", &damaged);
        generate(&scratch, "shut = skip", &[]).exits(2).says("apdu.json");
        assert_eq!(scratch.read("out/apdu.json"), damaged);
    }
}

#[test]
fn what_cannot_travel_is_refused() {
    let scratch = Scratch::new();
    let many = |count| Vec::from_iter((0..count).map(|at| format!("op{at} = skip"))).join("; ");
    generate(&scratch, &many(110), &[]).exits(1).says("B0852");
    generate(&scratch, "set(xx) = PRE xx : -1..2147483648 THEN skip END", &[])
        .exits(1)
        .says("64 bits");
    generate(&scratch, "set(xx) = PRE xx : 1..8192 --> INT THEN skip END", &[])
        .exits(1)
        .says("B0851");

    generate(&scratch, &many(109), &[]).succeeds();
    let used: std::collections::BTreeSet<_> =
        numbers(&scratch).into_iter().map(|(_, ins)| ins).collect();
    let is_valid = |ins: &u64| {
        ins.is_multiple_of(2) && ![6, 9].contains(&(ins / 16)) && ![0x70, 0xA4, 0xC0].contains(ins)
    };
    assert!(used.len() == 109 && used.iter().all(is_valid));
}
