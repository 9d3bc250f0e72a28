//! Finds the name that the user probably meant.

/// Names longer than this are not compared, which keeps the search quick.
const LONGEST: usize = 100;

/// The candidate closest to `name`, if any is close enough to be a slip of the fingers. The answer
/// does not depend on the order of the candidates.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted = letters(name);
    let allowed = wanted.len().max(3) / 3;
    let distance_to = |candidate: &str| {
        // `xx` is near `aa.xx`: renaming prefixes are easily forgotten.
        if candidate.rsplit('.').next() == name.rsplit('.').next() {
            return Some(0);
        }
        let comparable = candidate.len().abs_diff(name.len()) <= allowed && name.len() <= LONGEST;
        let distance = comparable.then(|| distance(&wanted, &letters(candidate)))?;
        (distance <= allowed && distance < wanted.len()).then_some(distance)
    };
    let others = candidates.into_iter().filter(|&candidate| candidate != name);
    let near = others.filter_map(|candidate| Some((distance_to(candidate)?, candidate)));
    near.min().map(|(_, candidate)| candidate)
}

fn letters(name: &str) -> Vec<char> {
    name.chars().flat_map(char::to_lowercase).collect()
}

/// How many letters must be added, dropped, changed or swapped with their neighbour.
fn distance(from: &[char], to: &[char]) -> usize {
    let mut above: Vec<usize> = (0..=to.len()).collect();
    let (mut two_above, mut row) = (above.clone(), above.clone());
    for (i, letter) in from.iter().enumerate() {
        row[0] = i + 1;
        for (j, other) in to.iter().enumerate() {
            let changed = above[j] + usize::from(letter != other);
            row[j + 1] = changed.min(above[j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && *letter == to[j - 1] && from[i - 1] == *other {
                row[j + 1] = row[j + 1].min(two_above[j - 1] + 1);
            }
        }
        std::mem::swap(&mut two_above, &mut above);
        std::mem::swap(&mut above, &mut row);
    }
    above[to.len()]
}
