//! CAP files on cref, the reference implementation of Java Card 2.2.2.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use bgen::card::protocol::{Protocol, encode};
use bgen::engines::javacard::reader::{self, Line, Reader, SUCCESS, apdu};
use bgen::engines::javacard::simulator::{Response, Stop, bytes, crashed, hex};
use bgen::engines::javacard::tools;
use bgen::engines::{Outcome, Reply, Step};
use bgen_compile::generated::File;
use bgen_front::pipeline::on_large_stack;

use super::cases::{self, CardCase, Case};
use super::kits::Platform;
use super::{commands, output_of, say};

const MANAGE_CHANNEL: u8 = 0x70;
const SELECT_INSTALLER: &str = "00A4040009A00000006203010801";

/// Of the kind that is cleared on deselection.
const RAM: usize = 256;

struct Cref {
    relay: Child,
    responses: BufReader<ChildStdout>,
}

impl Cref {
    /// cref listens on every address, so it runs in a network namespace that has only loopback.
    fn start(kit: &Path, classes: &Path) -> Self {
        let class_path = std::env::join_paths([classes, &kit.join("lib/apduio.jar")]).unwrap();
        let mut relay = Command::new("unshare")
            .args([
                "--net",
                "--map-root-user",
                "sh",
                "-c",
                "ip link set lo up && exec \"$@\"",
                "sh",
            ])
            .arg(tools::jdk("java").get_program())
            .args([
                "-cp".as_ref(),
                &*class_path,
                "Relay".as_ref(),
                kit.join("bin/cref").as_os_str(),
            ])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("cref needs `unshare` and `ip`");
        Self { responses: BufReader::new(relay.stdout.take().unwrap()), relay }
    }

    fn load(&mut self, kit: &Path, cap: &Path) {
        let mut scriptgen = tools::jdk("java");
        scriptgen.arg("-cp").arg(kit.join("lib/*")).arg("com.sun.javacard.scriptgen.Main").arg(cap);
        let script = output_of(&mut scriptgen);
        let lines = script.lines().filter(|line| line.starts_with("0x"));
        let commands = lines.map(|line| line.replace("0x", "").replace([' ', ';'], ""));
        for command in std::iter::once(SELECT_INSTALLER.to_owned()).chain(commands) {
            assert_eq!(self.send(&bytes(&command).unwrap()).unwrap().status, SUCCESS, "{command}");
        }
    }

    /// cref's installer hands its parameters to `install` as they are.
    fn create(&mut self, protocol: &Protocol, data: &[u8], channel: u8) -> Result<(), Stop> {
        let counted = |bytes: &[u8]| [&[bytes.len() as u8], bytes].concat();
        let aid = counted(protocol.aid.bytes());
        let parameters = counted(&[&aid[..], &[0], &counted(data)].concat());
        reader::require_success(
            self.send(&apdu(0x80, 0xB8, &[aid, parameters].concat(), 127))?.status,
        )?;
        for opened in 1..=channel {
            assert_eq!(self.send(&apdu(0x00, MANAGE_CHANNEL, &[], 1))?.data, [opened]);
        }
        reader::select(self, protocol, channel)
    }

    fn play(&mut self, protocol: &Protocol, script: &[Step], channel: u8) -> Vec<Reply> {
        let mut replies = Vec::new();
        for (at, step) in script.iter().enumerate() {
            let result = match step {
                Step::Start(parameters) => {
                    let data = encode(&protocol.parameters, parameters).unwrap();
                    self.create(protocol, &data, channel).map(|()| Vec::new())
                }
                Step::Call { operation, inputs } => {
                    let command = &protocol.commands[*operation];
                    let line = Line { link: [255, 128, 77][at % 3], channel, ..reader::LINES[0] };
                    let data = encode(&command.inputs, inputs).ok_or_else(reader::uncarried);
                    data.and_then(|data| {
                        reader::outputs(command, &line.call(self, command, &data)?)
                    })
                }
                _ => continue,
            };
            let outcome = result.map(Outcome::Success).unwrap_or_else(|stop| match stop {
                Stop::Outcome(outcome) => outcome,
                Stop::Trouble(trouble) => panic!("{trouble}"),
            });
            replies.push(Reply { outcome, requests: Vec::new() });
        }
        replies
    }
}

impl Reader for Cref {
    fn send(&mut self, command: &[u8]) -> Result<Response, Stop> {
        writeln!(self.relay.stdin.as_mut().unwrap(), "{}", hex(command))
            .map_err(|_| crashed("cref has gone"))?;
        let mut line = String::new();
        self.responses.read_line(&mut line).unwrap();
        let mut data = bytes(line.trim())
            .filter(|data| data.len() >= 2)
            .ok_or_else(|| crashed("cref has gone"))?;
        let status = data.split_off(data.len() - 2);
        Ok(Response { data, status: u16::from_be_bytes([status[0], status[1]]), wear: 0 })
    }
}

impl Drop for Cref {
    /// The relay stops cref when its input ends.
    fn drop(&mut self) {
        drop(self.relay.stdin.take());
        _ = self.relay.wait();
    }
}

/// The applet's files, if cref has room for it and its basic machines can be written for a card.
fn sources(card: CardCase) -> Option<(Case, Protocol, Vec<File>)> {
    if card.applet.report.ram > RAM {
        say(&format!("not run on cref, which has {RAM} bytes of RAM for it: {}", card.case.name));
        return None;
    }
    let protocol = card.applet.protocol.clone();
    let mut files = card.applet.into_files(&card.program);
    for file in files.iter_mut().filter(|file| file.scaffold) {
        if !file.path.ends_with("/BoilerImpl.java") {
            say(&format!("not run on cref, for want of {}: {}", file.path, card.case.name));
            return None;
        }
        let answers = card.case.runs[0].0.iter().flat_map(|step| match step {
            Step::Answer { outputs, .. } => &outputs[..],
            _ => &[],
        });
        let readings = answers.map(i128::to_string).collect::<Vec<_>>().join(", ");
        let class = include_str!("BoilerImpl.java").replace("/* readings */", &readings);
        file.text = format!("package {};\n{class}", protocol.package);
    }
    Some((card.case, protocol, files))
}

#[test]
fn scenarios_pass_on_cref() {
    let Some(platform) = Platform::v222() else { return };
    let kit = platform.old_kit.as_deref().unwrap();
    on_large_stack(|| {
        let mut cards: Vec<_> =
            cases::on_card(cases::all()).into_iter().filter_map(sources).collect();
        let applets: Vec<_> =
            cards.iter().map(|(_, protocol, files)| (protocol, files.clone())).collect();
        let built = platform.build(&applets);
        let (relay, api) =
            ([("Relay.java", include_str!("Relay.java"))], kit.join("lib/apduio.jar"));
        let classes = tools::compile(&built.folder.path().join("relay"), relay, &api, 8).unwrap();
        for (at, (case, protocol, _)) in cards.iter_mut().enumerate() {
            let is_archive = &*protocol.machine == "Archive";
            let channel = if is_archive { 0 } else { at as u8 % 4 };
            // What a basic machine is asked stays inside the card.
            case.runs
                .iter_mut()
                .flat_map(|run| &mut run.1)
                .for_each(|reply| reply.requests.clear());
            case.compare(|script| {
                let mut cref = Cref::start(kit, &classes);
                cref.load(kit, &built.cap(protocol));
                let replies = cref.play(protocol, script, channel);
                if is_archive {
                    commands::misuse(&mut cref, protocol);
                }
                replies
            });
        }
        say(&format!("{} scenarios pass on cref", cards.len()));
    });
}
