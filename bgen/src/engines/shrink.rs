//! Cuts a script down to what it takes to show something.

use super::Step;

/// The steps that shrinking may replay in all. It is no time limit, so that a seed always gives the
/// same scenario.
const EFFORT: usize = 300_000;
/// Scalars past this many in a step are left as they are.
const MOST_SCALARS: usize = 32;

/// Only a script of at most so many steps is shortened by changing its values.
const MOST_ADJUSTED: usize = 10;

/// Tells which scalars of a step are integers, and so may be given any value.
pub type Integers<'a> = &'a dyn Fn(&Step) -> Vec<usize>;

/// Tells how many of a script's first steps show what is sought, if they do.
pub type Probe<'a> = &'a mut dyn FnMut(&[Step]) -> Option<usize>;

/// Removes calls until none can go, then zeroes the values that do not matter. The first `fixed`
/// steps stay.
pub fn shrink(
    script: &[Step],
    fixed: usize,
    integers: Integers<'_>,
    probe: Probe<'_>,
) -> Vec<Step> {
    let mut shrinker = Shrinker { best: script.to_vec(), fixed, probe, effort: EFFORT };
    loop {
        let length = shrinker.best.len();
        shrinker.remove_runs();
        if shrinker.best.len() == length && !shrinker.remove_by_adjusting(integers) {
            break;
        }
    }
    shrinker.zero_values();
    shrinker.best
}

struct Shrinker<'a> {
    best: Vec<Step>,
    fixed: usize,
    probe: Probe<'a>,
    effort: usize,
}

impl Shrinker<'_> {
    fn remove_runs(&mut self) {
        let mut size = self.best.len().next_power_of_two();
        while size > 0 {
            let mut start = self.fixed;
            while start + 1 < self.best.len() && self.effort > 0 {
                let end = self.end_of_run(start, size);
                let kept = self.best[start..end].iter().filter(|step| step.parameters().is_some());
                let candidate = self.best[..start].iter().chain(kept).chain(&self.best[end..]);
                let candidate: Vec<_> = candidate.cloned().collect();
                if candidate.len() == self.best.len() || !self.adopt(candidate) {
                    start = end;
                }
            }
            // Small runs come in every size, as calls often cancel in twos and threes.
            size = if size > 4 { size / 2 } else { size - 1 };
        }
    }

    /// A call may be needed only for a value that a later step uses, which another value would do
    /// for. Tells whether one could go.
    fn remove_by_adjusting(&mut self, integers: Integers<'_>) -> bool {
        let (best, start) =
            (self.best.clone(), self.best.iter().position(|it| it.parameters().is_some()));
        let first = start.map_or(self.fixed, |start| self.fixed.max(start + 1));
        if best.len() > first + MOST_ADJUSTED {
            return false;
        }
        let known =
            best[first.min(best.len())..].iter().flat_map(|step| step.scalars().iter().take(2));
        let mut known: Vec<i128> = known.copied().collect();
        known.sort_unstable();
        known.dedup();
        for removed in first..best.len().saturating_sub(1) {
            let shorter = [&best[..removed], &best[self.end_of_run(removed, 1)..]].concat();
            let places = (removed..shorter.len()).flat_map(|step| {
                integers(&shorter[step]).into_iter().take(3).map(move |at| (step, at))
            });
            for (step, at) in places {
                let Some(&old) = shorter[step].scalars().get(at) else { continue };
                for new in [old.saturating_sub(1), old.saturating_add(1)]
                    .into_iter()
                    .chain(known.iter().copied())
                {
                    let mut candidate = shorter.clone();
                    if let Step::Call { inputs: scalars, .. }
                    | Step::Answer { outputs: scalars, .. } = &mut candidate[step]
                    {
                        scalars[at] = new;
                    }
                    if new != old && self.effort > 0 && self.adopt(candidate) {
                        return true;
                    }
                }
            }
        }
        false
    }

    /// A call goes together with its answers, and the last call stays.
    fn end_of_run(&self, start: usize, size: usize) -> usize {
        let ends = (start + 1..self.best.len())
            .filter(|end| !matches!(self.best[end - 1], Step::Answer { .. }));
        ends.take(size).last().unwrap_or(start + 1)
    }

    fn zero_values(&mut self) {
        for step in self.fixed..self.best.len() {
            for at in 0..MOST_SCALARS {
                let mut candidate = self.best.clone();
                let scalars = match candidate.get_mut(step) {
                    Some(Step::Call { inputs, .. }) => inputs,
                    Some(Step::Answer { outputs, .. }) => outputs,
                    _ => break,
                };
                let Some(scalar) = scalars.get_mut(at).filter(|_| self.effort > 0) else { break };
                if std::mem::take(scalar) != 0 {
                    self.adopt(candidate);
                }
            }
        }
    }

    fn adopt(&mut self, mut candidate: Vec<Step>) -> bool {
        // In a scenario, whatever is given before the first call comes before the start.
        let start = candidate.iter().position(|step| step.parameters().is_some());
        let first_call = candidate.iter().position(|step| step.operation().is_some());
        if let (Some(start), Some(first_call)) = (start, first_call) {
            candidate[start..first_call].rotate_left(1);
        }
        // Starting an engine costs as much as many steps.
        self.effort = self.effort.saturating_sub(candidate.len() + 100);
        let Some(length) = (self.probe)(&candidate) else { return false };
        candidate.truncate(length);
        self.best = candidate;
        true
    }
}
