//! Reads what a solver prints for `check-sat`, `get-info :reason-unknown` and `get-value`.

use num_bigint::BigInt;

#[derive(Debug, PartialEq)]
pub enum Reply {
    Unsatisfiable,
    Satisfiable(Vec<Datum>),
    /// It met a limit, so more effort may help.
    Interrupted,
    GaveUp,
    Failed(String),
}

/// The value of a term in a model.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Bool(bool),
    Int(BigInt),
    /// A position in an enumerated set.
    Element(usize),
    Other,
}

impl Reply {
    /// The answer has to come first. A solver that has complained has not read the question as meant.
    pub fn read(output: &str) -> Self {
        let (answer, rest) = output.trim_start().split_once('\n').unwrap_or((output, ""));
        match answer.trim() {
            "unsat" => Self::Unsatisfiable,
            "sat" => Self::Satisfiable(
                rest.find("((").and_then(|at| values(&rest[at..])).unwrap_or_default(),
            ),
            "timeout" => Self::Interrupted,
            "unknown" if rest.contains("incomplete") => Self::GaveUp,
            "unknown" => Self::Interrupted,
            "" => Self::Failed("it printed no answer".into()),
            other if ["resource limit", "canceled"].iter().any(|it| other.contains(it)) => {
                Self::Interrupted
            }
            other => Self::Failed(other.chars().filter(|it| !it.is_control()).take(200).collect()),
        }
    }
}

/// The second items of a list of pairs.
fn values(text: &str) -> Option<Vec<Datum>> {
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    let mut tokens = spaced.split_whitespace().skip(1);
    let mut values = Vec::new();
    while tokens.next()? == "(" {
        item(&mut tokens)?;
        values.push(datum(&item(&mut tokens)?));
        tokens.next().filter(|&token| token == ")")?;
    }
    Some(values)
}

/// The tokens of the next S-expression.
fn item<'a>(tokens: &mut impl Iterator<Item = &'a str>) -> Option<Vec<&'a str>> {
    let (mut item, mut depth) = (Vec::new(), 0usize);
    loop {
        let token = tokens.next()?;
        depth = (depth + usize::from(token == "(")).checked_sub(usize::from(token == ")"))?;
        item.push(token);
        if depth == 0 {
            return Some(item);
        }
    }
}

fn datum(tokens: &[&str]) -> Datum {
    let datum = match *tokens {
        ["true"] => Some(Datum::Bool(true)),
        ["false"] => Some(Datum::Bool(false)),
        [element] if element.starts_with('e') => {
            element.split_once('_').and_then(|(_, at)| at.parse().ok()).map(Datum::Element)
        }
        [digits] => digits.parse().ok().map(Datum::Int),
        ["(", "-", digits, ")"] => digits.parse().ok().map(|it: BigInt| Datum::Int(-it)),
        _ => None,
    };
    datum.unwrap_or(Datum::Other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_values_of_each_sort() {
        let output = "sat\n(:reason-unknown \"\")\n((true true)\n ((f!1 (- 2)) (- 7)) (x!2 e3_1) (y!3 12))\n";
        let values = vec![
            Datum::Bool(true),
            Datum::Int((-7).into()),
            Datum::Element(1),
            Datum::Int(12.into()),
        ];
        assert_eq!(Reply::read(output), Reply::Satisfiable(values));
    }

    #[test]
    fn trusts_no_answer_after_a_complaint() {
        assert!(matches!(Reply::read("(error \"unknown constant x\")\nunsat\n"), Reply::Failed(_)));
        assert!(matches!(Reply::read(""), Reply::Failed(_)));
        assert_eq!(Reply::read("sat\n((x 1) (y"), Reply::Satisfiable(Vec::new()));
    }
}
