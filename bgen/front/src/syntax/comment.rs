//! The comment before a header, as documentation.

use std::ops::Range;

use crate::Text;

/// The run of `comments` that ends just before `offset`, without its marks.
pub fn before(text: &str, comments: &[Range<usize>], offset: usize) -> Option<Text> {
    let earlier = &comments[..comments.partition_point(|comment| comment.end <= offset)];
    let (mut parts, mut next) = (Vec::new(), offset);
    for comment in earlier.iter().rev() {
        let (written, gap) = (&text[comment.clone()], &text[comment.end..next]);
        if !gap.trim_start().is_empty() {
            break;
        }
        let line_so_far = text[..comment.start].trim_end_matches([' ', '\t']);
        let starts_line = line_so_far.is_empty() || line_so_far.ends_with('\n');
        let trails_code = !starts_line && gap.contains('\n') && !written.starts_with("/**");
        let stands_apart = !parts.is_empty() && gap.matches('\n').count() > 1;
        if trails_code || stands_apart {
            break;
        }
        if !["/*?", "//?", "/*@"].iter().any(|pragma| written.starts_with(pragma)) {
            parts.push(written);
        }
        next = comment.start;
    }
    let lines: Vec<_> = parts.into_iter().rev().flat_map(lines).collect();
    let doc = lines.join("\n").replace(|it: char| it.is_control() && !it.is_whitespace(), "");
    Some(doc.trim()).filter(|doc| !doc.is_empty()).map(Text::from)
}

fn lines(comment: &str) -> Vec<&str> {
    let lines: Vec<_> = match comment.strip_prefix("/*").and_then(|rest| rest.strip_suffix("*/")) {
        Some(inside) => {
            let lines = inside.trim_matches('*').trim().lines();
            lines.map(|line| line.trim_start().trim_start_matches('*').trim()).collect()
        }
        None => vec![comment.trim_start_matches('/').trim()],
    };
    let is_ruler =
        |line: &str| line.len() > 3 && line.chars().all(|mark| "-=*/_#~+".contains(mark));
    lines.into_iter().filter(|line| !is_ruler(line)).collect()
}
