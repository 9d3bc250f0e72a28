//! Breaks the lines that the printer leaves too long to read.

const WIDTH: usize = 100;
const INDENT: usize = 4;
/// What a line may end in, the best first.
const BREAKS: [&str; 9] = [" :=", " |", " =>", " &", " or", ",", " |->", " =", " +"];

pub fn long_lines(text: &str) -> String {
    let mut wrapped = String::with_capacity(text.len());
    for line in text.lines() {
        let indent = line.len() - line.trim_start().len();
        let (mut rest, mut margin) = (line.trim_start(), indent);
        while let Some(at) = best_break(rest, WIDTH.saturating_sub(margin)) {
            wrapped.extend([&" ".repeat(margin), &rest[..at], "\n"]);
            (rest, margin) = (&rest[at + 1..], indent + INDENT);
        }
        wrapped.extend([&" ".repeat(margin), rest, "\n"]);
    }
    wrapped
}

/// The blank to break at if `line` is longer than `room`: the least deep in brackets, outside strings.
fn best_break(line: &str, room: usize) -> Option<usize> {
    let (mut depth, mut in_string, mut is_escaped) = (0, false, false);
    let mut candidates = Vec::new();
    for (at, byte) in line.bytes().enumerate().take(room).filter(|_| line.len() > room) {
        match byte {
            b'"' if !is_escaped => in_string = !in_string,
            _ if in_string => {}
            b'(' | b'{' | b'[' => depth += 1,
            b')' | b'}' | b']' => depth -= 1,
            b' ' if at > room / 4 => {
                let rank = BREAKS.iter().position(|end| line[..at].ends_with(end));
                candidates.extend(rank.map(|rank| (depth, rank, std::cmp::Reverse(at))));
            }
            _ => {}
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    candidates.into_iter().min().map(|(_, _, at)| at.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn breaks_between_fields_and_never_in_a_string() {
        let (value, text) = (format!("ff({})", ["xx"; 12].join(", ")), ["word"; 30].join(", "));
        assert_eq!(
            long_lines(&format!("  rr := rec(aa : {value}, bb : {value})\n  say(\"{text}\")")),
            format!("  rr := rec(aa : {value},\n      bb : {value})\n  say(\"{text}\")\n")
        );
    }
}
