//! Drafts a deletion. It takes along what would be left dangling: a `;`, one separator, and a line left blank.

use std::ops::Range;

use super::draft::Draft;
use super::page::Page;
use super::writer::{Shift, Writer};
use crate::parse::NodeId;
use crate::pattern::{Code, Piece};

const BLANKS: [char; 2] = [' ', '\t'];

/// The statement that is nothing but this range and a `;`.
pub fn statement_around(code: &Code<'_>, range: Range<usize>) -> Option<Range<usize>> {
    let family = code.family(parent_of(code, range.clone())?);
    let only = code.before_semicolon(&family).filter(|only| only.range() == range)?;
    Some(only.start()..family.last()?.end())
}

/// The node that has the one or more siblings in `range` among its pieces.
fn parent_of(code: &Code<'_>, range: Range<usize>) -> Option<NodeId> {
    let node = code.tree.covering(range.clone());
    if code.piece(node).range() == range { code.tree.parent(code.outermost(node)) } else { Some(node) }
}

pub fn deletion(page: &Page<'_>, matched: Range<usize>) -> Result<Draft, String> {
    let text = page.text;
    let mut range = matched.clone();
    let mut separator = None;
    if let Some(code) = page.code() {
        range = statement_around(code, matched.clone()).unwrap_or(matched);
        separator = separator_of(code, range.clone())?;
    }
    // Comments between an element and its separator stay.
    let mut kept = 0..0;
    if let Some(separator) = separator {
        let is_before = separator.end() <= range.start;
        let between = range.end.min(separator.end())..range.start.max(separator.start());
        let comments = page.comments(between.clone());
        if let Some(last) = comments.last() {
            let is_blank_after = text[range.end..].trim_start_matches(BLANKS).starts_with(['\r', '\n']);
            kept = if is_blank_after && is_before { between.start..last.end } else { between };
        }
        range = range.start.min(separator.start())..range.end.max(separator.end());
        if is_before {
            return Ok(keeping(page, range, kept));
        }
    }
    let (before, after) = (text[..range.start].trim_end_matches(BLANKS), text[range.end..].trim_start_matches(BLANKS));
    let next_line = after.strip_prefix("\r\n").or(after.strip_prefix('\n')).or(after.is_empty().then_some(after));
    let starts_line = before.is_empty() || before.ends_with('\n');
    let range = match next_line {
        _ if !kept.is_empty() => range,
        Some(next_line) if starts_line => before.len()..text.len() - next_line.len(),
        Some(_) => before.len()..range.end,
        None if starts_line
            || separator.is_some()
            || (before.len() < range.start && !after.starts_with(['>', ')', ']', ';', ','])) =>
        {
            range.start..text.len() - after.len()
        }
        None => before.len()..range.end,
    };
    Ok(keeping(page, range, kept))
}

fn keeping(page: &Page<'_>, range: Range<usize>, kept: Range<usize>) -> Draft {
    let mut out = Writer::new(page, range);
    out.copy(kept, true, &Shift::None);
    out.draft.inner = 0..out.len();
    out.draft
}

/// The separator that goes with the siblings in `range`: the one after them or, for the last element, the one before.
fn separator_of(code: &Code<'_>, range: Range<usize>) -> Result<Option<Piece>, String> {
    let Some(parent) = parent_of(code, range.clone()) else {
        return Ok(None);
    };
    let family = code.family(parent);
    let (first, past) =
        (family.partition_point(|it| it.start() < range.start), family.partition_point(|it| it.start() < range.end));
    let before = first.checked_sub(1).map(|index| family[index]);
    let is_optional = |index: usize| code.optional_len(parent, &family[index..=index]).is_some();
    if let Some(before) =
        before.filter(|&it| code.is_named(it) && first < family.len() && is_optional(first - 1) && !is_optional(first))
    {
        return Err(format!("it would leave `{}` to what follows", code.text_of(before)));
    }
    let is_separator = |piece: &Piece| code.is_separator(*piece) || code.is_terminator(*piece);
    let is_on_line = |piece: &Piece| code.is_separator(*piece) || !code.text[piece.end()..range.start].contains('\n');
    let after = family.get(past).copied().filter(is_separator);
    // In `return a;` the last token ends the statement; it does not separate.
    let ends_parent =
        after.is_some_and(|it| code.is_terminator(it)) && before.is_some_and(|it| !code.is_apart(it, family[first]));
    Ok(after.filter(|_| !ends_parent).or(before.filter(is_separator).filter(is_on_line)))
}
