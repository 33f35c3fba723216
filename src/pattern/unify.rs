//! Unifies readings with the source tree.
//!
//! Every function takes the rest of the search as `then`, and returns true only if that did, so that a later failure
//! backtracks into lists and alternatives. On failure the captures are as they were.

use std::cell::RefCell;
use std::ops::Range;

use smallvec::SmallVec;

use super::Pattern;
use super::captures::{Captures, Mark, Site};
use super::code::{Code, Piece, is_closer, is_opener};
use super::found::Landing;
use super::readings::{PartId, Shape};
use crate::parse::NodeId;

pub type Then<'a> = &'a mut dyn FnMut(&mut Captures) -> bool;
/// Also gets the index of the first piece that was not taken.
type ThenAt<'a> = &'a mut dyn FnMut(&mut Captures, usize) -> bool;
/// Matches the part at an index against the pieces from an index on, and then the rest of the row.
type Take<U> = fn(U, &Row<'_>, usize, usize, &mut Captures, ThenAt<'_>) -> bool;

/// More than the optional parts and trailing separators that can follow a list in one node.
const SKIPPABLE_TAIL: usize = 16;
/// What copying one piece counts as.
const COPY_STEPS: usize = 4;
/// The pieces of a node with more nodes below it are remembered, since `inside` comes back for each match in it.
const LARGE_NODE: usize = 256;

#[derive(Clone, Copy)]
pub struct Unifier<'a> {
    pub pattern: &'a Pattern,
    pub code: &'a Code<'a>,
}

/// A row of parts against a row of pieces.
struct Row<'a> {
    parts: &'a [PartId],
    pieces: &'a [Piece],
    parent: NodeId,
    fit: Fit,
    /// Whether the reading has this node's kind. If not, a trailing separator may be what tells them apart: `(a,)`.
    is_same_kind: bool,
    start: Mark,
    /// Per list, the first end from which the rest is known to fail whatever was captured.
    dead_ends: RefCell<SmallVec<[(usize, usize); 4]>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    /// The parts take all the pieces.
    Whole,
    /// They take the first few.
    Run,
    /// They are bare tokens and take all the pieces, however those nest.
    Loose,
}

impl Unifier<'_> {
    /// A root reading against exactly this node.
    pub fn root(self, part: PartId, node: NodeId, captures: &mut Captures, then: Then<'_>) -> bool {
        let piece = self.code.piece(node);
        match &self.pattern.readings[part].shape {
            Shape::Node(parts) => self.children(part, parts, node, captures, then),
            Shape::Hole(hole) => self.hole(*hole, piece, captures, then),
            Shape::Quoted if self.code.syntax.strings.contains(self.code.tree[node].kind) => {
                self.one(part, piece, captures, then)
            }
            _ => self.code.tree[node].is_leaf() && self.one(part, piece, captures, then),
        }
    }

    /// A run reading against the first of `pieces`, which are children of `parent`.
    pub fn run(
        self,
        parts: &[PartId],
        parent: NodeId,
        pieces: &[Piece],
        captures: &mut Captures,
        then: ThenAt<'_>,
    ) -> bool {
        let row = Row::new(parts, pieces, parent, Fit::Run, true, captures);
        self.from(&row, 0, 0, captures, then)
    }

    fn one(self, part: PartId, piece: Piece, captures: &mut Captures, then: Then<'_>) -> bool {
        let (code, reading) = (self.code, &self.pattern.readings[part]);
        // The body of a macro is one token to a pattern, also where it has been read as code.
        let node = piece
            .node()
            .filter(|&node| !code.tree[node].is_leaf() && !code.syntax.prose.contains(code.tree[node].kind));
        match (&reading.shape, node) {
            (Shape::Hole(hole), _) => self.hole(*hole, piece, captures, then),
            (Shape::Either(shapes), _) => shapes.iter().any(|&shape| self.one(shape, piece, captures, then)),
            (Shape::Token, None) => {
                self.spells(part, piece) && self.land(reading.range.clone(), piece.range(), captures, then)
            }
            (Shape::Token, Some(node)) if self.spells_repaired(part, node) => {
                self.land(reading.range.clone(), piece.range(), captures, then)
            }
            (Shape::Quoted | Shape::Contents, None) => self.text(reading.range.clone(), piece.range(), captures, then),
            (Shape::Quoted, Some(node)) if code.syntax.strings.contains(code.tree[node].kind) => {
                self.text(reading.range.clone(), piece.range(), captures, then)
            }
            // The last expression of a Rust block needs no `;`.
            (Shape::Node(parts), _)
                if reading.lacks_semicolon && parts.len() == 1 && !code.text_of(piece).ends_with(';') =>
            {
                self.one(parts[0], piece, captures, then)
            }
            (Shape::Node(_), None) => false,
            (Shape::Node(parts), Some(node)) => {
                self.children(part, parts, node, captures, then) || self.inside(part, node, captures, then)
            }
            (_, Some(node)) => self.inside(part, node, captures, then),
        }
    }

    fn children(self, part: PartId, parts: &[PartId], node: NodeId, captures: &mut Captures, then: Then<'_>) -> bool {
        let code = self.code;
        let kind = code.tree[node].kind;
        let (remembered, fresh);
        let mut pieces: &[Piece] = if code.tree.subtree(node).len() > LARGE_NODE {
            remembered = code.family(node);
            &remembered
        } else {
            fresh = code.pieces(node);
            &fresh
        };
        if self.pattern.readings[part].lacks_semicolon
            && let [before @ .., last] = pieces
            && code.text_of(*last) == ";"
        {
            pieces = before;
        }
        let mut leaves = Vec::new();
        let row = if code.syntax.embedded.as_ref().is_some_and(|embedded| embedded.kind.contains(kind)) {
            self.pattern.readings.leaves(part, &mut leaves);
            Row::new(&leaves, pieces, node, Fit::Loose, true, captures)
        } else {
            let kinds = &self.pattern.readings[part].kinds;
            let is_group =
                code.syntax.groups.as_ref().is_some_and(|groups| kinds.iter().any(|&it| groups.contains(it)))
                    && matches!(parts, &[_, only, _] if self.is_single(only));
            Row::new(parts, pieces, node, Fit::Whole, kinds.contains(&kind) && !is_group, captures)
        };
        self.from(&row, 0, 0, captures, &mut |captures, _| then(captures)) || self.lone_argument(&row, captures, then)
    }

    /// In Python's `any(x for x in y)` the parentheses are the generator's, and yet what they hold is one argument.
    fn lone_argument(self, row: &Row<'_>, captures: &mut Captures, then: Then<'_>) -> bool {
        let (code, node) = (self.code, row.parent);
        let is_flat = |&part: &PartId| matches!(self.pattern.readings[part].shape, Shape::Token | Shape::Hole(_));
        let [open, inner @ .., close] = row.pieces else { return false };
        if inner.len() < 2 || !code.is_lone_argument(node) || !row.parts.iter().all(is_flat) {
            return false;
        }
        let pieces = [*open, Piece::of_node(inner[0].start()..inner[inner.len() - 1].end(), node), *close];
        let row = Row::new(row.parts, &pieces, node, Fit::Whole, true, captures);
        self.from(&row, 0, 0, captures, &mut |captures, _| then(captures))
    }

    /// The part against the one child of a node that is not optional.
    fn inside(self, part: PartId, node: NodeId, captures: &mut Captures, then: Then<'_>) -> bool {
        let (parts, pieces) = ([part], self.code.pieces(node));
        let is_same_kind = self.pattern.readings[part].kinds.contains(&self.code.tree[node].kind);
        let row = Row::new(&parts, &pieces, node, Fit::Whole, is_same_kind, captures);
        self.skipping(&row, 0, 0, captures, &mut |captures, _| then(captures), Self::take_only)
    }

    /// Looks at what follows first. Going down every reading of a first child for nothing takes exponential time.
    fn take_only(self, row: &Row<'_>, index: usize, at: usize, captures: &mut Captures, then: ThenAt<'_>) -> bool {
        (at + 1 == row.pieces.len() || self.skippable(row, index + 1, at + 1).is_some())
            && self.take_one(row, index, at, captures, then)
    }

    /// The parts from `index` on against the pieces from `at` on.
    fn from(self, row: &Row<'_>, index: usize, at: usize, captures: &mut Captures, then: ThenAt<'_>) -> bool {
        self.skipping(row, index, at, captures, then, Self::take)
    }

    /// Tries `take` here, and again after each thing that the source may have and the pattern leave out.
    fn skipping(
        self,
        row: &Row<'_>,
        index: usize,
        mut at: usize,
        captures: &mut Captures,
        then: ThenAt<'_>,
        take: Take<Self>,
    ) -> bool {
        while captures.step() {
            if index < row.parts.len() {
                if take(self, row, index, at, captures, then)
                    || (self.code.tree.is_ambiguous() && self.reread(row, index, at, captures, then, take))
                {
                    return true;
                }
            } else if row.fit == Fit::Run || at == row.pieces.len() {
                return then(captures, at);
            }
            match self.skippable(row, index, at) {
                Some(count) => at += count,
                None => break,
            }
        }
        false
    }

    /// Goes on in each other reading of the pieces from `at` on.
    #[cold]
    fn reread(
        self,
        row: &Row<'_>,
        index: usize,
        at: usize,
        captures: &mut Captures,
        then: ThenAt<'_>,
        take: Take<Self>,
    ) -> bool {
        self.code.other_readings(row.pieces, at).into_iter().any(|(replaced, reading)| {
            // A run without lists need not copy the rest of a long block.
            let is_short = row.fit == Fit::Run && row.parts.iter().all(|&part| self.is_single(part));
            let seen = if is_short {
                row.pieces.len().min(replaced.end + SKIPPABLE_TAIL * row.parts.len())
            } else {
                row.pieces.len()
            };
            let pieces = self.code.with_reading(&row.pieces[..seen], reading);
            let other = Row::new(row.parts, &pieces, row.parent, row.fit, row.is_same_kind, captures);
            let mut then = |captures: &mut Captures, end: usize| {
                (end + seen).checked_sub(pieces.len()).is_some_and(|end| end >= replaced.end && then(captures, end))
            };
            self.skipping(&other, index, at, captures, &mut then, take)
        })
    }

    fn skippable(self, row: &Row<'_>, index: usize, at: usize) -> Option<usize> {
        let (code, &piece) = (self.code, row.pieces.get(at)?);
        if row.fit == Fit::Run && index == 0 {
            return None;
        }
        let is_trailing = at > 0
            && row.pieces.get(at + 1).is_none_or(|&next| is_closer(code.text_of(next)))
            && !code.is_separator(row.pieces[at - 1]);
        let line_ends_here =
            || index > 0 && index < row.parts.len() && self.breaks_line(row.parts[index - 1], row.parts[index]);
        if (code.is_separator(piece) && is_trailing && row.is_same_kind)
            || (code.is_terminator(piece) && (is_trailing || line_ends_here()))
        {
            return Some(1);
        }
        // A list takes what is optional beside it.
        let beside = &row.parts[index.saturating_sub(1)..row.parts.len().min(index + 1)];
        if beside.iter().any(|&part| self.list(part).is_some()) {
            None
        } else {
            code.optional_len(row.parent, &row.pieces[at..])
        }
    }

    fn take(self, row: &Row<'_>, index: usize, at: usize, captures: &mut Captures, then: ThenAt<'_>) -> bool {
        let part = row.parts[index];
        if let Some(hole) = self.list(part) {
            return self.take_list(row, index, hole, at, captures, then);
        }
        match &self.pattern.readings[part].shape {
            Shape::Contents => return self.take_contents(row, index, at, captures, then),
            Shape::Token => {
                return self.take_one(row, index, at, captures, then) || self.leave_out(row, index, at, captures, then);
            }
            // Two metavariables on two lines are statements, and not the two halves of a call.
            Shape::Hole(_)
                if row.fit == Fit::Whole
                    && index > 0
                    && self.is_hole(row.parts[index - 1])
                    && !self.is_as_apart(row, index, at) =>
            {
                return false;
            }
            _ => {}
        }
        self.take_one(row, index, at, captures, then) || self.take_unwrapped(row, index, at, captures, then)
    }

    fn take_one(self, row: &Row<'_>, index: usize, at: usize, captures: &mut Captures, then: ThenAt<'_>) -> bool {
        let Some(&piece) = row.pieces.get(at) else { return false };
        if self
            .one(row.parts[index], piece, captures, &mut |captures| self.from(row, index + 1, at + 1, captures, then))
        {
            return true;
        }
        let Some(node) = piece.node().filter(|&node| row.fit == Fit::Loose && !self.code.tree[node].is_leaf()) else {
            return false;
        };
        // The copy is paid for, or a long chain of operators would take quadratic time and memory.
        if !captures.steps(COPY_STEPS * (row.pieces.len() - at)) {
            return false;
        }
        let pieces = [&self.code.pieces(node)[..], &row.pieces[at + 1..]].concat();
        let opened = Row::new(&row.parts[index..], &pieces, node, Fit::Loose, true, captures);
        self.from(&opened, 0, 0, captures, then)
    }

    /// A node with a list in it, against the one piece that is left of it when the list is empty: `a, $$$` and `a`.
    fn take_unwrapped(self, row: &Row<'_>, index: usize, at: usize, captures: &mut Captures, then: ThenAt<'_>) -> bool {
        let Shape::Node(parts) = &self.pattern.readings[row.parts[index]].shape else { return false };
        let Some(pieces) = row.pieces.get(at..=at).filter(|_| parts.iter().any(|&part| self.list(part).is_some()))
        else {
            return false;
        };
        let inner = Row::new(parts, pieces, row.parent, Fit::Whole, false, captures);
        self.from(&inner, 0, 0, captures, &mut |captures, _| self.from(row, index + 1, at + 1, captures, then))
    }

    /// Goes on without a separator of the pattern: a trailing one, or the one before an empty list.
    fn leave_out(self, row: &Row<'_>, index: usize, at: usize, captures: &mut Captures, then: ThenAt<'_>) -> bool {
        let (syntax, token) = (self.code.syntax, self.text_of(row.parts[index]));
        let (is_separator, is_terminator) = (syntax.is_separator(token), syntax.is_terminator(token));
        if index == 0 || !(is_separator || is_terminator) {
            return false;
        }
        let next = row.parts.get(index + 1).copied();
        if let Some(hole) = next.and_then(|next| self.list(next))
            && self.capture_list(row, hole, at..at, captures, &mut |captures| {
                self.from(row, index + 2, at, captures, then)
            })
        {
            return true;
        }
        let is_trailing = next.is_none_or(|next| is_closer(self.text_of(next)));
        let around = at.checked_sub(1).map(|before| row.pieces[before]).zip(row.pieces.get(at));
        let ends_line =
            around.is_some_and(|(before, after)| self.code.text[before.end()..after.start()].contains('\n'));
        let may_go = if is_separator {
            is_trailing && row.is_same_kind
        } else if row.fit == Fit::Run {
            ends_line || row.pieces.get(at).is_none_or(|&piece| self.code.text_of(piece) == "}")
        } else {
            is_trailing || ends_line
        };
        may_go && self.from(row, index + 1, at, captures, then)
    }

    /// Shortest first.
    fn take_list(
        self,
        row: &Row<'_>,
        index: usize,
        hole: usize,
        at: usize,
        captures: &mut Captures,
        then: ThenAt<'_>,
    ) -> bool {
        let (code, rest) = (self.code, &row.parts[index + 1..]);
        let dead_end = row.dead_ends.borrow().iter().find(|known| known.0 == index).map_or(usize::MAX, |known| known.1);
        let last = row.pieces.len().min(dead_end.saturating_sub(1));
        let mut is_independent = true;
        let mut try_end = |end: usize, skip: usize, captures: &mut Captures| {
            (end == at || (self.is_as_apart(row, index, at) && self.is_as_apart(row, index + 1, end)))
                && self.capture_list(row, hole, at..end, captures, &mut |captures| {
                    let reads = captures.reads_since(row.start);
                    let found = self.from(row, index + 1 + skip, end, captures, then);
                    is_independent &= found || captures.reads_since(row.start) == reads;
                    found
                })
        };
        if row.fit == Fit::Run && rest.is_empty() {
            // A list that ends a run takes the rest of the block.
            let len = row.pieces[at..].iter().rposition(|&piece| code.is_named(piece)).map_or(0, |last| last + 1);
            return try_end(at + len, 0, captures);
        }
        let is_before_separator = rest.first().is_some_and(|&next| {
            code.syntax.is_separator(self.text_of(next)) || code.syntax.is_terminator(self.text_of(next))
        });
        if try_end(at, 0, captures) || (is_before_separator && try_end(at, 1, captures)) {
            return true;
        }
        if let Some(declared) = &self.pattern.types[hole] {
            let lengths = declared.lengths(code, &row.pieces[at..]);
            return lengths.into_iter().filter(|&len| len > 0).any(|len| try_end(at + len, 0, captures));
        }
        let is_last_list = row.fit == Fit::Whole && rest.iter().all(|&part| self.is_single(part));
        let first = if is_last_list { row.pieces.len().saturating_sub(2 * rest.len() + SKIPPABLE_TAIL) } else { 0 };
        if (first.max(at + 1)..=last).any(|end| captures.step() && try_end(end, 0, captures)) {
            return true;
        }
        // A repeated name can fail before the rest is tried, so that proves nothing about the rest.
        let is_repeated =
            self.pattern.outline.holes[hole].name.as_ref().is_some_and(|name| captures.get(name).is_some());
        if is_independent
            && !is_repeated
            && self.is_as_apart(row, index, at)
            && row.fit != Fit::Loose
            && at + 1 < dead_end
        {
            let mut dead_ends = row.dead_ends.borrow_mut();
            dead_ends.retain(|known| known.0 != index);
            dead_ends.push((index, at + 1));
        }
        false
    }

    /// A list on a line of its own stands for whole statements, not for the start or the end of one. So where a line
    /// break precedes the part at `index`, with no punctuation around it, something must end before the piece at `at`.
    fn is_as_apart(self, row: &Row<'_>, index: usize, at: usize) -> bool {
        let (Some(&[before, after]), Some(&[last, next])) =
            (pair_before(row.parts, index), pair_before(row.pieces, at))
        else {
            return true;
        };
        let is_token = |part: PartId| self.pattern.readings[part].shape == Shape::Token;
        let indentation = |part: PartId| {
            crate::text::indentation(&self.pattern.outline.text, self.pattern.readings[part].range.start).len()
        };
        // Between other parts of a node of the reading's own kind, as among attributes, a line break is only layout.
        let is_at_edge =
            (index == 1 && self.list(before).is_some()) || (index + 1 == row.parts.len() && self.list(after).is_some());
        let is_layout = row.fit == Fit::Whole
            && (indentation(after) > indentation(row.parts[0]) || (row.is_same_kind && !is_at_edge))
            && !self.pattern.readings.head_ends.contains(&self.pattern.readings[before].range.end);
        !self.breaks_line(before, after)
            || is_token(before)
            || is_token(after)
            || is_layout
            || self.code.is_apart(last, next)
    }

    fn capture_list(
        self,
        row: &Row<'_>,
        hole: usize,
        taken: Range<usize>,
        captures: &mut Captures,
        then: Then<'_>,
    ) -> bool {
        let (code, pieces) = (self.code, &row.pieces[taken.clone()]);
        let site = match (pieces.first(), pieces.last()) {
            (Some(first), Some(last)) => {
                let mut nodes = pieces.iter().filter_map(|piece| piece.node());
                let nodes = nodes.next().map(|first| (first, nodes.next_back().unwrap_or(first)));
                Site { range: first.start()..last.end(), nodes }
            }
            _ if self.pattern.types[hole].as_ref().is_some_and(|it| it.lengths(code, &[]).is_empty()) => return false,
            _ => {
                let at = taken.start.checked_sub(1).map_or_else(
                    || row.pieces.first().map_or(code.piece(row.parent).start(), |it| it.start()),
                    |before| row.pieces[before].end(),
                );
                Site { range: at..at, nodes: None }
            }
        };
        (row.fit != Fit::Loose || self.is_balanced(pieces)) && self.capture(hole, site, captures, then)
    }

    fn is_balanced(self, pieces: &[Piece]) -> bool {
        let step = |depth: usize, piece: &Piece| match self.code.text_of(*piece) {
            ")" | "]" | "}" => depth.checked_sub(1),
            token => Some(depth + usize::from(is_opener(token))),
        };
        pieces.iter().try_fold(0, step) == Some(0)
    }

    fn take_contents(self, row: &Row<'_>, index: usize, at: usize, captures: &mut Captures, then: ThenAt<'_>) -> bool {
        let template = self.pattern.readings[row.parts[index]].range.clone();
        let start = match at.checked_sub(1) {
            Some(before) => row.pieces[before].end(),
            None => self.code.piece(row.parent).start(),
        };
        // The closing quote and at most a suffix come after it; a string with code in it may go on for longer.
        let first = if row.parts.len() == index + 2 { row.pieces.len().saturating_sub(1).max(at) } else { at };
        (first..=row.pieces.len()).any(|end| {
            let stop = row.pieces.get(end).map_or(self.code.piece(row.parent).end(), |next| next.start());
            self.text(template.clone(), start..stop, captures, &mut |captures| {
                self.from(row, index + 1, end, captures, then)
            })
        })
    }

    /// Matches text with metavariables in it as plain text, each metavariable as short as it can be.
    fn text(self, template: Range<usize>, source: Range<usize>, captures: &mut Captures, then: Then<'_>) -> bool {
        let (outline, text) = (&self.pattern.outline, self.code.text);
        let index = outline.holes.partition_point(|hole| hole.range.start < template.start);
        let hole = outline.holes.get(index).map(|hole| &hole.range).filter(|hole| hole.end <= template.end);
        let literal = template.start..hole.map_or(template.end, |hole| hole.start);
        if !text[source.clone()].starts_with(&outline.text[literal.clone()])
            || (hole.is_none() && literal.len() != source.len())
        {
            return false;
        }
        let start = source.start + literal.len();
        self.land(literal, source.start..start, captures, &mut |captures| {
            let Some(hole) = hole else { return then(captures) };
            let is_last = outline.holes.get(index + 1).is_none_or(|next| next.range.end > template.end);
            let first = if is_last { source.end.saturating_sub(template.end - hole.end).max(start) } else { start };
            (first..=source.end).filter(|&end| text.is_char_boundary(end)).any(|end| {
                let mut rest =
                    |captures: &mut Captures| self.text(hole.end..template.end, end..source.end, captures, then);
                captures.step() && self.capture(index, Site { range: start..end, nodes: None }, captures, &mut rest)
            })
        })
    }

    fn hole(self, hole: usize, piece: Piece, captures: &mut Captures, then: Then<'_>) -> bool {
        let code = self.code;
        let fits = match &self.pattern.types[hole] {
            Some(declared) => declared.lengths(code, &[piece]).contains(&1),
            None => code.is_named(piece),
        };
        let site = Site { range: piece.range(), nodes: piece.node().map(|node| (node, node)) };
        fits && self.capture(hole, site, captures, then)
    }

    fn capture(self, hole: usize, site: Site, captures: &mut Captures, then: Then<'_>) -> bool {
        let (hole, mark, range) = (&self.pattern.outline.holes[hole], captures.mark(), site.range.clone());
        let found = hole.name.as_ref().is_none_or(|name| captures.bind(self.code, name, site)) && {
            captures.land(Landing { pattern: hole.range.clone(), source: range });
            then(captures)
        };
        if !found {
            captures.back_to(mark);
        }
        found
    }

    fn land(self, pattern: Range<usize>, source: Range<usize>, captures: &mut Captures, then: Then<'_>) -> bool {
        let mark = captures.mark();
        if !pattern.is_empty() {
            captures.land(Landing { pattern, source });
        }
        then(captures) || {
            captures.back_to(mark);
            false
        }
    }

    fn spells(self, token: PartId, piece: Piece) -> bool {
        let (wanted, found) = (self.text_of(token), self.code.text_of(piece));
        let is_prose = || piece.node().is_some_and(|node| self.code.syntax.prose.contains(self.code.tree[node].kind));
        self.code.syntax.is_same_token(wanted, found)
            || (is_prose() && wanted.split_whitespace().eq(found.split_whitespace()))
    }

    /// A stretch that a repair reads as one token is a leaf in a pattern, and has its code below it in the source.
    fn spells_repaired(self, token: PartId, node: NodeId) -> bool {
        let (code, wanted) = (self.code, self.text_of(token));
        self.pattern.readings[token].kinds.contains(&code.tree[node].kind)
            && wanted.split_whitespace().eq(code.text_of(code.piece(node)).split_whitespace())
            && code.tree.subtree(node).filter(|&id| code.tree[id].is_leaf()).nth(1).is_some()
    }

    /// The hole, if this part stands for any number of pieces.
    fn list(self, part: PartId) -> Option<usize> {
        match self.pattern.readings[part].shape {
            Shape::Hole(hole) if self.pattern.is_list(hole) => Some(hole),
            _ => None,
        }
    }

    fn is_hole(self, part: PartId) -> bool {
        matches!(self.pattern.readings[part].shape, Shape::Hole(_))
    }

    fn is_single(self, part: PartId) -> bool {
        self.list(part).is_none() && self.pattern.readings[part].shape != Shape::Contents
    }

    fn text_of(&self, part: PartId) -> &str {
        &self.pattern.outline.text[self.pattern.readings[part].range.clone()]
    }

    fn breaks_line(self, before: PartId, after: PartId) -> bool {
        let readings = &self.pattern.readings;
        self.pattern.outline.text[readings[before].range.end..readings[after].range.start].contains('\n')
    }
}

fn pair_before<T>(items: &[T], index: usize) -> Option<&[T]> {
    items.get(index.checked_sub(1)?..=index)
}

impl<'a> Row<'a> {
    fn new(
        parts: &'a [PartId],
        pieces: &'a [Piece],
        parent: NodeId,
        fit: Fit,
        is_same_kind: bool,
        captures: &Captures,
    ) -> Self {
        Self { parts, pieces, parent, fit, is_same_kind, start: captures.mark(), dead_ends: RefCell::default() }
    }
}
