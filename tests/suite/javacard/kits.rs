//! Oracle's converter and verifier, from the kits that `JC_HOME` leads to.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use bgen::card::protocol::{Aid, Protocol};
use bgen::card::{self, Settings};
use bgen::engines::javacard::tools;
use bgen_compile::generated::File;
use bgen_front::pipeline::on_large_stack;
use tempfile::TempDir;

use super::cases::{self, Case};
use super::{output_of, say};
use crate::common::checkout;

const CONVERTER: &str = "com.sun.javacard.converter.Main";
const VERIFIER: &str = "com.sun.javacard.offcardverifier.Verifier";

/// What it takes to build CAP files for one version of Java Card.
pub struct Platform {
    version: &'static str,
    /// The kit whose tools run on a current JDK.
    tools: PathBuf,
    /// The kit of the cards, where it is another.
    pub old_kit: Option<PathBuf>,
}

/// Compiled applets, and their CAP files.
pub struct Built {
    pub folder: TempDir,
}

/// `JC_HOME` is a kit, or a folder of kits. The last in order of name that has `file` is taken, and
/// the kits beside a named one count too.
fn kit_with(file: &str, suits: impl Fn(&Path) -> bool) -> Option<PathBuf> {
    let home =
        std::path::absolute(std::env::var_os("JC_HOME").filter(|home| !home.is_empty())?).unwrap();
    assert!(home.is_dir(), "JC_HOME is not a folder");
    let folder = if home.join("lib").is_dir() { home.parent()? } else { &home };
    let mut kits: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    kits.sort();
    kits.into_iter().chain([home.clone()]).rfind(|kit| kit.join(file).is_file() && suits(kit))
}

impl Platform {
    pub fn v222() -> Option<Self> {
        let old_kit = kit_with("lib/api_16.jar", |_| true);
        let is_305 = |kit: &Path| !kit.join("lib/bcel-5.2.jar").exists();
        let tools = kit_with("lib/api_classic.jar", is_305)
            .or_else(|| kit_with("lib/jc-debug-proxy.jar", |_| true));
        let platform = tools.filter(|_| old_kit.is_some()).map(|tools| Self {
            version: "2.2.2",
            tools,
            old_kit,
        });
        platform.or_else(|| missing("2.2.2", "the kits 2.2.2 and 3.0.5"))
    }

    fn v304() -> Option<Self> {
        let tools = kit_with("lib/api_classic-3.0.4.jar", |_| true);
        let platform = tools.map(|tools| Self { version: "3.0.4", tools, old_kit: None });
        platform.or_else(|| missing("3.0.4", "a kit from 3.1 on"))
    }

    /// Compiles, converts without int, and verifies.
    pub fn build(&self, applets: &[(&Protocol, Vec<File>)]) -> Built {
        let built = Built { folder: tempfile::tempdir().unwrap() };
        let folder = built.folder.path();
        let sources = applets
            .iter()
            .flat_map(|(_, files)| files)
            .filter(|file| file.path.starts_with("card/"));
        let (api, release) = match &self.old_kit {
            Some(kit) => (kit.join("lib/api.jar"), 7),
            None => (self.tools.join("lib/api_classic-3.0.4.jar"), 8),
        };
        tools::compile(folder, sources.map(|file| (&*file.path, &*file.text)), &api, release)
            .unwrap();
        tools::compile(
            &folder.join("batch"),
            [("Batch.java", include_str!("Batch.java"))],
            &api,
            8,
        )
        .unwrap();

        let exports =
            self.old_kit.as_ref().map(|kit| kit.join("api_export_files").display().to_string());
        let convert = |(protocol, _): &(&Protocol, _)| {
            let api = exports
                .as_ref()
                .map_or("-target\t3.0.4".into(), |exports| format!("-exportpath\t{exports}"));
            let applet = format!("{}\t{}", spelt(&protocol.aid), protocol.applet());
            let package = format!("{}\t{}\t1.0", protocol.package, spelt(&protocol.package_aid));
            format!("{api}\t-classdir\tclasses\t-d\tcaps\t-out\tCAP\t-applet\t{applet}\t{package}")
        };
        self.run(
            folder,
            CONVERTER,
            applets.iter().map(convert).collect(),
            "completed with 0 errors",
        );
        let verify = |(protocol, _): &(&Protocol, _)| {
            let api = exports.as_ref().map_or("-target\t3.0.4".into(), |exports| {
                format!("{exports}/java/lang/javacard/lang.exp\t{exports}/javacard/framework/javacard/framework.exp")
            });
            format!("{api}\t{}", built.cap(protocol).display())
        };
        self.run(folder, VERIFIER, applets.iter().map(verify).collect(), "0 warnings and 0 errors");
        built
    }

    /// After an error some of these tools exit and others carry on, so each run must say `success`.
    fn run(&self, folder: &Path, tool: &str, runs: Vec<String>, success: &str) {
        let property =
            |name: &str, value: &Path| OsString::from_iter([name.as_ref(), value.as_os_str()]);
        let lib = self.tools.join("lib");
        let class_path =
            std::env::join_paths([Path::new("batch/classes"), &lib.join("*")]).unwrap();
        let mut java = tools::jdk("java");
        java.args(tools::QUICK_START).current_dir(folder);
        java.args([property("-Djc.home=", &self.tools), property("-Duser.home=", folder)]);
        java.arg("-cp").arg(class_path).arg("Batch").arg(lib).args([tool, "runs"]);
        let mut reports: Vec<String> = Vec::new();
        while reports.len() < runs.len() {
            fs::write(folder.join("runs"), runs[reports.len()..].join("\n")).unwrap();
            let output = java.output().unwrap();
            let log = String::from_utf8_lossy(&output.stdout);
            assert!(log.starts_with("== "), "{output:?}");
            reports.extend(format!("\n{log}").split("\n== ").skip(1).map(String::from));
        }
        reports.retain(|report| !report.contains(success));
        let (version, folder) = (self.version, folder.display());
        assert!(reports.is_empty(), "for {version}, in {folder}:\n{}", reports.join("\n"));
    }
}

fn missing(version: &str, kits: &str) -> Option<Platform> {
    say(&format!(
        "not tested with Oracle's tools for Java Card {version}: JC_HOME does not lead to {kits}"
    ));
    None
}

fn spelt(aid: &Aid) -> String {
    aid.bytes().iter().map(|byte| format!("{byte:#04X}")).collect::<Vec<_>>().join(":")
}

impl Drop for Built {
    /// A failed test leaves the sources that its messages point into.
    fn drop(&mut self) {
        self.folder.disable_cleanup(std::thread::panicking());
    }
}

impl Built {
    pub fn cap(&self, protocol: &Protocol) -> PathBuf {
        let name = protocol.package.to_string().rsplit('.').next().unwrap().to_owned();
        self.folder.path().join(format!("caps/{}/javacard/{name}.cap", protocol.package.path()))
    }

    /// The bytes that go onto a card: every component but Descriptor and Debug.
    fn load_size(&self, protocol: &Protocol) -> usize {
        let listing = output_of(tools::jdk("jar").arg("tvf").arg(self.cap(protocol)));
        let is_loaded = |line: &&str| {
            line.ends_with(".cap") && !line.contains("Descriptor") && !line.contains("Debug")
        };
        let size = |line: &str| line.split_whitespace().next().unwrap().parse::<usize>().unwrap();
        listing.lines().filter(is_loaded).map(size).sum()
    }
}

fn convert_all(platform: Option<Platform>) {
    let Some(platform) = platform else { return };
    on_large_stack(|| {
        let cards =
            cases::on_card(cases::all().into_iter().chain(cases::random_for_card(200)).collect());
        let protocols: Vec<_> = cards.iter().map(|card| card.applet.protocol.clone()).collect();
        let files = cards.into_iter().map(|card| card.applet.into_files(&card.program));
        platform.build(&protocols.iter().zip(files).collect::<Vec<_>>());
        say(&format!(
            "{} applets are converted and verified for {}",
            protocols.len(),
            platform.version
        ));
    });
}

#[test]
fn applets_convert_and_verify_for_2_2_2() {
    convert_all(Platform::v222());
}

#[test]
fn applets_convert_and_verify_for_3_0_4() {
    convert_all(Platform::v304());
}

#[test]
fn a_counter_is_little_larger_than_one_written_in_java() {
    let Some(platform) = Platform::v304() else { return };
    let Ok(peer) = fs::read_to_string(checkout("../shared/bench/Counter.java")) else {
        return say("../shared is not there, so the size of a CAP file is not compared");
    };
    on_large_stack(|| {
        let mut case = Case::read(&checkout("../shared/cases/ticks.scenario"));
        let program = case.lower(card::TARGET);
        let applet =
            card::generate(&program, &Settings::default(), &mut case.session.sink).unwrap();
        let ours = applet.protocol.clone();
        let mut theirs = ours.clone();
        (theirs.stem, theirs.package) = ("Counter".into(), "counter".parse().unwrap());
        (theirs.aid, theirs.package_aid) =
            ("F04200000101".parse().unwrap(), "F042000001".parse().unwrap());
        let text = peer
            .replace("class Counter", "class CounterApplet")
            .replace("Counter()", "CounterApplet()");
        let peer =
            vec![File { path: "card/counter/CounterApplet.java".into(), text, scaffold: false }];

        let built = platform.build(&[(&ours, applet.into_files(&program)), (&theirs, peer)]);
        let (size, peer) = (built.load_size(&ours), built.load_size(&theirs));
        say(&format!(
            "the counter's CAP file loads {size} bytes, and the one written in Java {peer}"
        ));
        assert!(size * 10 <= peer * 13);
    });
}
