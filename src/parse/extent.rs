//! Where a statement that does not parse may end, going by its brackets and its indentation.

use super::dialect::{Dialect, Mark};

/// How many ends after the failure are worth a trial, and how many up to it.
pub const MAX_ENDS: usize = 8;
const MAX_EARLY_ENDS: usize = 2;
/// How far back the start of a line is looked for, and an opener for a closer. The bounds keep the cost linear.
const MAX_COLUMN: usize = 400;
const MAX_UNCLOSED: usize = 16;

/// The offsets at which the statement from `start` may end, and those that follow it. Also how far it looked.
pub fn statement_ends(
    dialect: &dyn Dialect,
    text: &str,
    start: usize,
    failure: usize,
    limit: usize,
) -> (Vec<usize>, usize) {
    let own_indent = indentation(text, start);
    let (mut ends, mut open) = (Vec::new(), Vec::new());
    // The end of the last token, and whether a statement may end with it even in the midst of a line.
    let (mut solid_end, mut is_final) = (start, false);
    let (mut at, mut is_new_line) = (start, false);
    let mut early = 0;
    while ends.len() < early + MAX_ENDS && solid_end <= limit {
        let next = text.len() - text[at..].trim_start().len();
        is_new_line |= text[at..next].contains('\n');
        let (mark, end) = if next < text.len() { dialect.mark(text, next) } else { (Mark::Close(""), next) };
        at = end;
        if mark == Mark::Comment {
            continue;
        }
        let partner = open.iter().rev().take(MAX_UNCLOSED).position(|&closer| mark == Mark::Close(closer));
        // A stray `)` is more likely part of the error than the end of what is around the statement.
        let ends_block = matches!(mark, Mark::Close(closer) if partner.is_none() && !matches!(closer, ")" | "]"));
        let is_dedented = is_new_line && {
            let (indent, starts_word) = (indentation(text, next), text[next..].starts_with(char::is_alphabetic));
            match mark {
                Mark::Close(_) => indent < own_indent,
                Mark::Open("}") => false,
                _ => indent <= own_indent && (open.is_empty() || starts_word),
            }
        };
        let is_continued = text[next..].starts_with([';', ',', '.', ')']);
        if solid_end > start && (ends_block || is_dedented || (is_final && !is_continued)) {
            ends.push(solid_end);
            early += usize::from(solid_end <= failure);
        }
        if ends_block && next >= failure {
            ends.extend((next == failure && end > next).then_some(end));
            break;
        }
        match (mark, partner) {
            (Mark::Open(closer), _) => open.push(closer),
            (_, Some(depth)) => open.truncate(open.len() - 1 - depth),
            _ => {}
        }
        is_final = open.is_empty() && matches!(&text[next..end], ";" | "}" | ",");
        (solid_end, is_new_line) = (end, false);
    }
    ends.drain(..early.saturating_sub(MAX_EARLY_ENDS));
    (ends, at)
}

/// The width of the white space that the line of this offset starts with.
pub fn indentation(text: &str, at: usize) -> usize {
    let from = at.saturating_sub(MAX_COLUMN);
    let line = memchr::memrchr(b'\n', &text.as_bytes()[from..at]).map_or(from, |newline| from + newline + 1);
    let width = |byte: &u8| [(b' ', 1), (b'\t', 8)].iter().find(|(blank, _)| blank == byte).map(|(_, width)| width);
    text.as_bytes()[line..at].iter().map_while(width).sum()
}
