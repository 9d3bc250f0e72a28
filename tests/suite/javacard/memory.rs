//! What commands do to the card's memory, and what a loss of power leaves of it.

use bgen::card::protocol::encode;
use bgen::engines::javacard::reader::{self, LINES, SUCCESS};
use bgen::engines::javacard::simulator::{POWER_LOSS, Response, Simulator, Stop};
use bgen::engines::javacard::{Direct, Route};
use bgen::engines::{Outcome, Scalars, Step};
use bgen_front::pipeline::on_large_stack;

use super::cases::{self, CardCase};
use super::{PATIENCE, say};

/// Checks each call, then makes it.
struct Audit<'a> {
    card: &'a CardCase,
    direct: Direct<'a>,
    /// With these, the power is cut at each write: they are the calls that tell two states apart.
    probes: Option<Vec<(usize, Vec<u8>)>>,
    cuts: usize,
}

impl Route for Audit<'_> {
    fn start(&mut self, simulator: &mut Simulator, parameters: &[i128]) -> Result<(), Stop> {
        self.direct.start(simulator, parameters)
    }

    fn call(
        &mut self,
        simulator: &mut Simulator,
        operation: usize,
        inputs: &[i128],
    ) -> Result<Scalars, Stop> {
        let command = &self.card.applet.protocol.commands[operation];
        let data = encode(&command.inputs, inputs).ok_or_else(reader::uncarried)?;
        let place = format!(
            "{}: {}{:?}",
            self.card.case.name,
            command.name,
            &inputs[..inputs.len().min(8)]
        );
        if self.probes.is_some() {
            self.cut_at_each_write(simulator, operation, &data, &place);
        }
        let response = self.send(simulator, operation, &data)?;
        assert_eq!(simulator.request("residue")?, "0", "{place} leaves data in RAM");

        let effects = &self.card.program.routines[command.routine].effects;
        let changes_nothing =
            effects.writes.is_empty() || matches!(response.status, 0x6985 | 0x6A80);
        let may_pass_ram = self.card.applet.report.operations[operation].spacious > 0;
        assert!(!changes_nothing || may_pass_ram || response.wear == 0, "{place} wears the EEPROM");
        reader::outputs(command, &response)
    }
}

impl Audit<'_> {
    fn send(
        &self,
        simulator: &mut Simulator,
        operation: usize,
        data: &[u8],
    ) -> Result<Response, Stop> {
        LINES[0].call(simulator, &self.card.applet.protocol.commands[operation], data)
    }

    fn cut_at_each_write(
        &mut self,
        simulator: &mut Simulator,
        operation: usize,
        data: &[u8],
        place: &str,
    ) {
        let basics = simulator.basics.clone();
        let rewind = |simulator: &mut Simulator| {
            simulator.request("restore before").unwrap();
            simulator.basics = basics.clone();
        };
        simulator.request("save before").unwrap();
        let old = self.observe(simulator, usize::MAX);
        rewind(simulator);
        let has_succeeded = self.send(simulator, operation, data).unwrap().status == SUCCESS;
        let new = self.observe(simulator, usize::MAX);
        assert!(has_succeeded || old == new, "{place} fails, and changes the state");

        for writes in 0.. {
            rewind(simulator);
            if !with_power(simulator, writes, |simulator| {
                self.send(simulator, operation, data).map(drop)
            }) {
                break;
            }
            // Recovery may itself be cut short, here after a number of writes that keeps changing.
            let select = |simulator: &mut Simulator| {
                reader::select(simulator, &self.card.applet.protocol, 0)
            };
            with_power(simulator, writes * 7 % (writes + 2), select);
            select(simulator).unwrap();
            let found = self.observe(simulator, self.probes_after(writes));
            assert!(
                old.starts_with(&found) || new.starts_with(&found),
                "{place} is torn by a cut after {writes} writes"
            );
            self.cuts += 1;
        }
        rewind(simulator);
    }

    /// Probes are slow where there are thousands of cuts. If the first gives out a large array, as
    /// it does there, it is most often asked alone.
    fn probes_after(&self, writes: usize) -> usize {
        let first = self.probes.iter().flatten().next();
        let commands = &self.card.applet.protocol.commands;
        let dumps = first.is_some_and(|(operation, _)| commands[*operation].has_long_response());
        if dumps && !writes.is_multiple_of(16) { 1 } else { usize::MAX }
    }

    /// How the card answers the first probes. Basic machines give each of them the same answers.
    fn observe(&self, simulator: &mut Simulator, count: usize) -> Vec<Option<(u16, Vec<u8>)>> {
        let answers = self.card.case.runs[0].0.iter().filter_map(|step| match step {
            Step::Answer { channel, outputs } => Some((channel, outputs)),
            _ => None,
        });
        simulator.basics.answers.clear();
        for (channel, outputs) in answers {
            simulator.basics.answers.entry(channel.clone()).or_default().push_back(outputs.clone());
        }
        let probe = |(operation, data): &(usize, Vec<u8>)| {
            let response = self.send(simulator, *operation, data).ok()?;
            Some((response.status, response.data))
        };
        self.probes.iter().flatten().take(count).map(probe).collect()
    }
}

/// Whether the power, which lasts for so many writes, failed during `work`.
fn with_power(
    simulator: &mut Simulator,
    writes: usize,
    work: impl FnOnce(&mut Simulator) -> Result<(), Stop>,
) -> bool {
    simulator.request(&format!("power {writes}")).unwrap();
    let result = work(simulator);
    simulator.request("power -1").unwrap();
    match result {
        Ok(()) => false,
        Err(Stop::Outcome(Outcome::Crashed(reason))) if reason == POWER_LOSS => true,
        Err(other) => panic!("{other:?}"),
    }
}

/// The distinct calls of the scenario: those that only read, and then the others, each followed by
/// the first again.
fn probes(card: &CardCase) -> Vec<(usize, Vec<u8>)> {
    let commands = &card.applet.protocol.commands;
    let mut calls = Vec::new();
    for step in &card.case.runs[0].0 {
        if let Step::Call { operation, inputs } = step {
            let call = encode(&commands[*operation].inputs, inputs).map(|data| (*operation, data));
            calls.extend(call.filter(|call| !calls.contains(call)));
        }
    }
    let only_reads = |(operation, _): &(usize, Vec<u8>)| {
        card.program.routines[commands[*operation].routine].effects.writes.is_empty()
    };
    let (reading, writing): (Vec<_>, Vec<_>) = calls.into_iter().partition(only_reads);
    [&reading[..], &writing, &reading].concat()
}

/// Returns the number of cuts.
fn audit(
    simulator: &mut Simulator,
    card: &CardCase,
    probes: Option<Vec<(usize, Vec<u8>)>>,
) -> usize {
    let direct = Direct { protocol: &card.applet.protocol, calls: 0 };
    let mut audit = Audit { card, direct, probes, cuts: 0 };
    card.case.play(simulator, &mut audit);
    audit.cuts
}

fn simulator(cards: &[CardCase]) -> Simulator {
    Simulator::start(cards.iter().flat_map(|card| card.applet.scripted()), PATIENCE).unwrap()
}

#[test]
fn a_cut_at_any_write_leaves_the_old_or_the_new_state() {
    on_large_stack(|| {
        let cards = cases::on_card(cases::all());
        let mut simulator = simulator(&cards);
        let cuts: usize =
            cards.iter().map(|card| audit(&mut simulator, card, Some(probes(card)))).sum();
        assert!(cuts > 500, "only {cuts} cuts");
        say(&format!("the power was cut {cuts} times, in {} applets", cards.len()));
    });
}

#[test]
fn random_applets_leave_nothing_in_ram_and_write_only_to_change_state() {
    on_large_stack(|| {
        let cases = cases::random_for_card(12).into_iter().map(|case| case.with_random_calls(40));
        let cards = cases::on_card(cases.collect());
        let mut simulator = simulator(&cards);
        for card in &cards {
            audit(&mut simulator, card, None);
        }
    });
}
