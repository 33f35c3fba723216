//! A template that starts with a hole could start anywhere. This narrows that to the stretches before its first tokens.

use std::ops::Range;

use super::Template;
use super::holes::HoleKind;
use super::outline::{Outline, Role};
use super::pieces::{Piece, PieceKind};

/// Sorted stretches that hold the start of every match. `None` if there is no cheap way to tell.
pub fn approaches(template: &Template, text: &str, outline: &Outline) -> Option<Vec<Range<usize>>> {
    let first = template.pieces.iter().position(|piece| matches!(piece.kind, PieceKind::Token(_)))?;
    let (before, rest) = template.pieces.split_at(first);
    let keeps_to_line = |piece: &Piece| {
        piece.slot().is_none_or(|slot| slot.block.is_none() && slot.regex.is_none() && slot.kind != HoleKind::Line)
    };
    if template.multiline || !before.iter().all(keeps_to_line) {
        return None;
    }
    let is_space = |piece: &&Piece| matches!(piece.kind, PieceKind::Space(_));
    let (last, earlier) = before.split_last()?;
    let mut walk = Walk { text: text.as_bytes(), outline, steps_left: 4 * text.len() };
    let token = memchr::memmem::Finder::new(&template.text[rest[0].range.clone()]);
    let mut stretches: Vec<Range<usize>> = Vec::new();
    let mut from = 0;
    while let Some(at) = text.as_bytes().get(from..).and_then(|rest| token.find(rest)).map(|distance| from + distance) {
        from = at + 1;
        if !may_follow(template, rest, &mut walk, at)? {
            continue;
        }
        let end = if is_space(&last) { walk.over_space(at)? } else { at };
        let mut start = walk.over_line(end, earlier.iter().filter(is_space).count())?;
        while let Some(covered) = stretches.pop_if(|covered| covered.end >= start) {
            start = start.min(covered.start);
        }
        stretches.push(start..at + 1);
    }
    Some(stretches)
}

/// Whether the tokens that open `pieces` stand at `at`. A comment among them leaves that open.
fn may_follow(template: &Template, pieces: &[Piece], walk: &mut Walk<'_>, start: usize) -> Option<bool> {
    let (mut at, mut may) = (start, true);
    for piece in pieces {
        let written = &template.text.as_bytes()[piece.range.clone()];
        let rest = &walk.text[at..];
        match piece.kind {
            _ if walk.outline.role(at) == Role::Comment => break,
            PieceKind::Hole(_) => break,
            PieceKind::Token(_) if rest.starts_with(written) => at += written.len(),
            PieceKind::Token(_) => {
                may = false;
                break;
            }
            PieceKind::Space(_) => at += rest.len() - rest.trim_ascii_start().len(),
        }
    }
    walk.steps_left = walk.steps_left.checked_sub((at - start) / 4)?;
    Some(may)
}

/// Goes backwards, never too short a way. It gives up where deep nesting would make it quadratic.
struct Walk<'a> {
    text: &'a [u8],
    outline: &'a Outline,
    steps_left: usize,
}

impl Walk<'_> {
    /// Groups do not count as lines, and `breaks` runs of white space with line breaks are passed.
    fn over_line(&mut self, mut at: usize, mut breaks: usize) -> Option<usize> {
        let mut depth = 0_usize;
        while at > 0 {
            self.steps_left = self.steps_left.checked_sub(1)?;
            at -= 1;
            match self.outline.role(at) {
                Role::Close => depth += 1,
                Role::Open => depth = depth.saturating_sub(1),
                Role::Code if self.text[at] == b'\n' && depth == 0 && breaks == 0 => break,
                Role::Code if self.text[at] == b'\n' && depth == 0 => (at, breaks) = (self.over_space(at)?, breaks - 1),
                _ => {}
            }
        }
        Some(at)
    }

    fn over_space(&mut self, mut at: usize) -> Option<usize> {
        let is_passed = |at: usize| {
            self.text[at].is_ascii_whitespace()
                || matches!(self.outline.role(at), Role::Comment | Role::Uncomment | Role::Text | Role::Rest)
        };
        while at > 0 && is_passed(at - 1) {
            self.steps_left = self.steps_left.checked_sub(1)?;
            at -= 1;
        }
        Some(at)
    }
}
