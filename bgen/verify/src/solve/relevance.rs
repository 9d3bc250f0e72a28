//! Picks fewer hypotheses for a goal that a solver cannot prove from them all. Quantified ones that
//! are beside the point can keep it busy for ever. A model of a selection means nothing.

use std::collections::{HashMap, HashSet};

use crate::logic::{Head, Logic, Term};

/// How many times the symbols of the chosen hypotheses draw in further ones.
const ROUNDS: usize = 3;

/// Ever larger parts of some formulas, of which the first is the negated goal.
pub fn selections(logic: &Logic, formulas: &[Term]) -> Vec<Vec<Term>> {
    let is_plain = |at: usize| at == 0 || !logic.is_quantified(formulas[at]);
    if (0..formulas.len()).all(is_plain) {
        return Vec::new();
    }
    let maps = |&formula: &Term| {
        logic.symbols(formula).into_iter().filter(|&it| logic.sort(it).is_map()).collect()
    };
    let maps: Vec<Vec<Term>> = formulas.iter().map(maps).collect();
    let mut uses: HashMap<Term, usize> = HashMap::new();
    maps.iter().flatten().for_each(|&map| *uses.entry(map).or_default() += 1);
    // A hypothesis is taken to be about the sets and functions in it that are least often spoken of.
    let is_about = |at: usize, wanted: &HashSet<Term>| {
        let least = maps[at].iter().map(|map| uses[map]).min().unwrap_or(0);
        maps[at].iter().any(|map| wanted.contains(map) && uses[map] * 2 <= least * 3)
    };
    let usable: Vec<_> = (0..formulas.len())
        .filter(|&at| at == 0 || !ranges_over_sets(logic, formulas[at]))
        .collect();
    let (mut wanted, mut selections) = (HashSet::new(), Vec::new());
    for _ in 0..=ROUNDS {
        let chosen: Vec<_> =
            usable.iter().copied().filter(|&at| is_plain(at) || is_about(at, &wanted)).collect();
        let drawing =
            chosen.iter().filter(|&&at| at == 0 || !is_plain(at) || !selections.is_empty());
        wanted.extend(drawing.flat_map(|&at| &maps[at]));
        selections.push(chosen);
    }
    selections.push(usable);
    selections.dedup();
    selections.retain(|chosen| chosen.len() < formulas.len());
    selections
        .into_iter()
        .map(|chosen| chosen.into_iter().map(|at| formulas[at]).collect())
        .collect()
}

/// What is left of some formulas without the universal ones that they assert, if the first has such.
pub fn without_quantifiers(logic: &Logic, formulas: &[Term]) -> Option<Vec<Term>> {
    let weakened = formulas.iter().map(|&it| logic.specialise(it, &|_, _, _| logic.bool(true)));
    Some(weakened.collect::<Vec<_>>()).filter(|weakened| weakened.first() != formulas.first())
}

fn ranges_over_sets(logic: &Logic, formula: Term) -> bool {
    let mut found = false;
    logic.walk(&[formula], |_, node| {
        found |= matches!(&node.head, Head::ForAll(sort) if sort.is_map());
        !found
    });
    found
}
