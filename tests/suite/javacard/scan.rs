//! Finds int and late allocation in class files, without Oracle's converter.

use std::path::Path;

use bgen::engines::javacard::tools;
use bgen_front::pipeline::on_large_stack;

use super::{cases, output_of};

const SCAN: &str = include_str!("Scan.java");

/// Each method breaks one rule, but for `fine`, which uses the nearest things that are allowed.
const BAD: &str = "package bad;
class Bad {
    int field;
    short[] cells = new short[2];
    boolean compare(short a, short b) { return a + 1 < b; }
    short index(short a) { return cells[a + 1]; }
    short divide(short a, short b) { return (short) ((a + b) / 2); }
    short joined(short a, boolean c) { return cells[c ? -a : a]; }
    short mask(short a) { return (short) (a & 0xFFFF); }
    short negate(short a) { return (short) -(7 - a); }
    void local() { for (int i = 0; i < 2; i++) { cells[0] = 0; } }
    void grow() { cells = new short[3]; }
    short fine(short a, byte x) { a += x; return (short) (cells[x & 0xFF] + a * a - (short) (a + 1) / 2); }
    public void process(javacard.framework.APDU apdu) { grow(); }
}";

#[test]
fn no_applet_uses_int_or_allocates_after_install() {
    on_large_stack(|| {
        let cards =
            cases::on_card(cases::all().into_iter().chain(cases::random_for_card(12)).collect());
        let packages: Vec<_> =
            cards.iter().map(|card| card.applet.protocol.package.path()).collect();
        let files: Vec<_> =
            cards.into_iter().flat_map(|card| card.applet.into_files(&card.program)).collect();
        let sources = files.iter().filter(|file| file.path.starts_with("card/"));
        let sources = sources.map(|file| (&*file.path, &*file.text));

        let (folder, jar) = (tempfile::tempdir().unwrap(), tools::jcardsim().unwrap());
        let sources = sources.chain([("Scan.java", SCAN), ("Bad.java", BAD)]);
        let classes = tools::compile(folder.path(), sources, &jar, 8).unwrap();
        let mut scan = tools::jdk("java");
        scan.arg("-cp").arg(std::env::join_paths([&jar, Path::new(".")]).unwrap());
        let findings = output_of(scan.args(["Scan", "bad"]).args(packages).current_dir(classes));
        let expected = "\
            bad/Bad.compare: arithmetic in int\n\
            bad/Bad.divide: arithmetic in int\n\
            bad/Bad.field: a type that cards lack\n\
            bad/Bad.grow: allocation after install\n\
            bad/Bad.index: arithmetic in int\n\
            bad/Bad.joined: arithmetic in int\n\
            bad/Bad.local: a type that cards lack\n\
            bad/Bad.local: an instruction that cards lack\n\
            bad/Bad.mask: an instruction that cards lack\n\
            bad/Bad.negate: arithmetic in int\n";
        assert_eq!(findings.lines().collect::<Vec<_>>(), expected.lines().collect::<Vec<_>>());
    });
}
