//! Files that release 4250f9d wrote, in `tests/released`. They are never to be written again.

use std::fs;

use serde_json::Value;

use crate::common::{Scratch, bgen, checkout, run};

#[test]
fn a_scenario_of_the_release_still_passes() {
    let arguments = ["run", "station.mod", "--scenario", "station.scenario"];
    let ran = run(bgen().args(arguments).current_dir(checkout("tests/released")));
    ran.succeeds().says("model: 4 calls passed");
}

#[test]
fn a_protocol_of_the_release_keeps_its_commands() {
    let (scratch, stored) = (Scratch::new(), checkout("tests/released/apdu.json"));
    let stored = fs::read_to_string(stored).unwrap();
    scratch.write("out/apdu.json", &stored);
    // A new first operation would take the first number, were the file not read.
    for name in ["Purse.mch", "Purse_i.imp"] {
        let text = fs::read_to_string(checkout("samples/purse").join(name)).unwrap();
        scratch.write(
            &format!("purse/{name}"),
            text.replace("\nOPERATIONS", "\nOPERATIONS ping = skip;"),
        );
    }
    scratch.bgen(["--target", "javacard", "purse"]).succeeds();
    let [old, new] = [stored, scratch.read("out/apdu.json")]
        .map(|it| serde_json::from_str::<Value>(&it).unwrap());
    let [old_operations, new_operations] =
        [&old, &new].map(|it| it["operations"].as_array().unwrap());
    assert_eq!((&new["aid"], new_operations.len()), (&old["aid"], old_operations.len() + 1));
    assert!(old_operations.iter().all(|operation| new_operations.contains(operation)));
}
