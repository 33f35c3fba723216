//! Runs a template's pieces over a text, backtracking over its holes.
//!
//! A hole leaps over each group in one step, and the places from which it has failed are remembered. So the work
//! is linear in the text, except where a repeated name makes the outcome depend on an earlier capture.

use std::ops::Range;

use regex_automata::{Anchored, Input};

use super::Template;
use super::approaches::approaches;
use super::budget::Budget;
use super::failures::{BLOCK, Failures};
use super::holes::HoleKind;
use super::layout::Alignment;
use super::outline::{Outline, Role};
use super::pieces::{Piece, PieceKind, Slot, Token};
use super::regex_hole::Meter;
use crate::pattern::{Binding, Landing, Match};
use crate::text::{line_end, line_start};

/// What looking up a failure costs, and keeping a block of them. The second bounds memory too.
const STEPS_PER_LOOKUP: usize = 2;
const STEPS_PER_BLOCK: usize = 48;

pub struct Search<'a> {
    pub(super) template: &'a Template,
    pub(super) text: &'a str,
    pub(super) outline: &'a Outline,
    /// No match reaches past this.
    pub(super) limit: usize,
    /// Where matches may start, if that is known.
    pub(super) approaches: Option<Vec<Range<usize>>>,
    /// One for each piece.
    pub(super) places: Vec<Place>,
    /// Those that hold whatever was captured, and those that hold while an earlier piece stays where it is.
    failures: Failures,
    passing_failures: Failures,
    /// The offsets that the holes under way will note if they fail.
    visited: Vec<usize>,
    /// The stamp of failures that hold whatever was captured.
    region: u64,
    last_stamp: u64,
    /// How often an outcome has depended on the place of an earlier piece.
    pub(super) looks_back: usize,
    pub(super) budget: &'a Budget,
    pub(super) meter: Meter,
}

/// Where a piece lies in the attempt under way.
#[derive(Clone, Default)]
pub struct Place {
    pub range: Range<usize>,
    /// For a token that opened a group: where the group's closer stands.
    closer: Option<usize>,
    /// New each time the piece is tried.
    stamp: u64,
}

impl<'a> Search<'a> {
    pub fn new(template: &'a Template, text: &'a str, outline: &'a Outline, budget: &'a Budget) -> Self {
        Self {
            template,
            text,
            outline,
            limit: text.len(),
            approaches: approaches(template, text, outline),
            places: vec![Place::default(); template.pieces.len()],
            failures: Failures::default(),
            passing_failures: Failures::default(),
            visited: Vec::new(),
            region: 0,
            last_stamp: 0,
            looks_back: 0,
            budget,
            meter: Meter::default(),
        }
    }

    pub fn enter(&mut self, region: &Range<usize>) {
        self.limit = region.end;
        self.region = self.new_stamp();
    }

    /// The first match in the region that starts at or after `from`.
    pub fn next_match(&mut self, mut from: usize) -> Option<Match> {
        let first = from;
        while !self.budget.is_exhausted() {
            let start = self.next_start(from, first)?;
            if let Some(found) = self.match_at(start).filter(|found| !found.range.is_empty()) {
                return Some(found);
            }
            from = self.after_character(start);
        }
        None
    }

    pub fn match_at(&mut self, start: usize) -> Option<Match> {
        self.failures.leave_behind(start);
        self.passing_failures.leave_behind(start);
        let end = self.run(0, start)?;
        let mut found = Match { range: start..end, ..Match::default() };
        for (index, piece) in self.template.pieces.iter().enumerate() {
            let range = self.without_margins(index);
            if let Some(Slot { name: Some(name), repeats: None, .. }) = piece.slot() {
                found.bindings.push(Binding { name: name.clone(), range: range.clone() });
            }
            if !matches!(piece.kind, PieceKind::Space(_)) && !piece.range.is_empty() {
                found.trail.push(Landing { pattern: piece.range.clone(), source: range });
            }
        }
        Some(found)
    }

    /// Where a piece lies. The line breaks and the last comma that lay out a list are no part of a hole in it.
    fn without_margins(&self, index: usize) -> Range<usize> {
        let (piece, Range { mut start, mut end }) = (&self.template.pieces[index], self.places[index].range.clone());
        let is_any = piece.slot().is_some_and(|slot| slot.kind == HoleKind::Any);
        let opener = piece.within.filter(|_| is_any).map(|opener| &self.places[opener]);
        let Some(list) = opener.filter(|opener| matches!(&self.text[opener.range.clone()], "(" | "[")) else {
            return start..end;
        };
        let solid_end = |end: usize| start + self.text[start..end].trim_ascii_end().len();
        let last = solid_end(end);
        if Some(end) == list.closer && last > start && self.text[last..end].contains('\n') {
            let has_comma = self.text[..last].ends_with(',') && self.outline.role(last - 1) == Role::Code;
            let trimmed = if has_comma { solid_end(last - 1) } else { last };
            // A comment, a here-document or a token that takes the rest of its line keeps the line break that ends it.
            let needs_break = || match self.outline.role(trimmed - 1) {
                _ if self.outline.is_in_comment(trimmed - 1) => true,
                _ if has_comma && trimmed + 1 == last => false,
                Role::Unquote | Role::Rest => self.text[..trimmed].ends_with(char::is_alphanumeric),
                role => role == Role::AtomRest,
            };
            if trimmed > start && !needs_break() {
                end = trimmed;
            }
        }
        let first = end - self.text[start..end].trim_ascii_start().len();
        if start == list.range.end && first < end && self.text[start..first].contains('\n') {
            start = first;
        }
        start..end
    }

    /// What the holes took in the latest match, unnamed ones too.
    pub fn captures(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        let holes = self.template.pieces.iter().zip(&self.places).filter(|(piece, _)| piece.slot().is_some());
        holes.map(|(_, place)| place.range.clone())
    }

    /// Matches the pieces from `first` on at `at`, and returns the end of the match.
    fn run(&mut self, first: usize, mut at: usize) -> Option<usize> {
        let template = self.template;
        for (index, piece) in template.pieces.iter().enumerate().skip(first) {
            self.budget.spend(1)?;
            self.places[index].stamp = self.new_stamp();
            let range = match &piece.kind {
                PieceKind::Token(token) => self.token(index, *token, at)?,
                PieceKind::Space(alignment) => at..self.space(alignment, at)?,
                PieceKind::Hole(slot) if self.is_lazy(index, slot) => return self.lazy_hole(index, slot, at),
                PieceKind::Hole(slot) => {
                    let end = self.whole_hole(index, slot, at)?;
                    self.agrees(slot, at..end).then_some(at..end)?
                }
            };
            at = range.end;
            self.places[index].range = range;
        }
        let ends_in_token = matches!(template.pieces.last()?.kind, PieceKind::Token(_));
        (template.substrings || !ends_in_token || !template.lexicon.splits_word(self.text, at)).then_some(at)
    }

    fn token(&mut self, index: usize, token: Token, mut at: usize) -> Option<Range<usize>> {
        let (template, outline) = (self.template, self.outline);
        let piece = &template.pieces[index];
        let takes_comments = |earlier: &Piece| earlier.slot().is_some_and(|slot| slot.kind == HoleKind::Any);
        if outline.role(at) == Role::Comment && token.role != Role::Comment && !piece.range.is_empty() {
            template.pieces[..index].last().filter(|earlier| !takes_comments(earlier))?;
            while outline.role(at) == Role::Comment {
                self.budget.spend(STEPS_PER_LOOKUP)?;
                at = outline.group(at).whole.end;
            }
        }
        let end = at + piece.range.len();
        if end > self.limit || self.text.as_bytes()[at..end] != template.text.as_bytes()[piece.range.clone()] {
            return None;
        }
        let role = outline.role(at);
        let is_whole = || !template.lexicon.splits_word(self.text, at) && !template.lexicon.splits_word(self.text, end);
        let fits = match token.role {
            Role::Open | Role::Quote | Role::Comment => {
                let group = (role == token.role).then(|| outline.group(at));
                self.places[index].closer = group.map(|group| group.inner.end);
                match group {
                    Some(group) => group.inner.start == end,
                    // What opens a string or a keyword pair may depend on what stands before it.
                    None => role == Role::Code && (token.role == Role::Quote || (token.is_keyword && is_whole())),
                }
            }
            Role::Close | Role::Unquote => match self.places[piece.within?].closer {
                Some(closer) => at == closer,
                None => !token.is_keyword || is_whole(),
            },
            _ => true,
        };
        fits.then_some(at..end)
    }

    fn space(&mut self, alignment: &Alignment, at: usize) -> Option<usize> {
        let end = self.skip_space(at);
        if end == at {
            return None;
        }
        if alignment.level_with.is_none() && alignment.deeper_than.is_none() {
            return Some(end);
        }
        if !self.text[at..end].contains('\n') {
            return (!alignment.needs_break).then_some(end);
        }
        self.looks_back += 1;
        let depth = self.depth_at(end);
        // In YAML, `- a: 1` is level with the `b: 2` below its `a`.
        let column = |start: usize| {
            let before = &self.text[line_start(self.text, start)..start];
            before.trim_matches([' ', '-']).is_empty().then_some(before.len())
        };
        let is_level =
            |piece: usize| depth == self.depth_of(piece) || Some(depth) == column(self.places[piece].range.start);
        let is_deeper = |piece: usize| depth > self.depth_of(piece);
        (alignment.level_with.is_none_or(is_level) && alignment.deeper_than.is_none_or(is_deeper)).then_some(end)
    }

    /// Whether what follows decides where the hole ends. Otherwise it takes all that it can.
    fn is_lazy(&self, index: usize, slot: &Slot) -> bool {
        let Some(next) = self.template.pieces.get(index + 1) else { return false };
        match slot.kind {
            HoleKind::Any => true,
            HoleKind::Line | HoleKind::Blanks | HoleKind::Regex(_) => false,
            _ => next.slot().is_none_or(|next| next.repeats.is_some() || next.regex.is_some()),
        }
    }

    fn lazy_hole(&mut self, index: usize, slot: &Slot, start: usize) -> Option<usize> {
        let (first_visit, looks_back) = (self.visited.len(), self.looks_back);
        let stamp = slot.depends_on.map_or(self.region, |piece| self.places[piece].stamp);
        let bound = self.bound(index);
        let longest = slot.repeats.map_or(usize::MAX, |earlier| self.places[earlier].range.len());
        let next = &self.template.pieces[index + 1];
        let (mut before, mut at) = (start, start);
        self.places[index].range = start..start;
        loop {
            let may_end = (at > start || slot.kind == HoleKind::Any) && self.may_start(next, at);
            // Between the places where the next piece could start, a failure is noted once in each block.
            if may_end || before / BLOCK != at / BLOCK {
                if self.budget.spend(STEPS_PER_LOOKUP).is_none() || self.failures.has(index, at, self.region) {
                    break;
                }
                if stamp != self.region && self.passing_failures.has(index, at, stamp) {
                    self.looks_back += 1;
                    break;
                }
                self.visited.push(at);
            }
            if may_end && self.agrees(slot, start..at) {
                self.places[index].range.end = at;
                if let Some(end) = self.run(index + 1, at) {
                    self.visited.truncate(first_visit);
                    return Some(end);
                }
            }
            if at - start >= longest {
                self.looks_back += 1;
                break;
            }
            let Some(next) = self.budget.spend(1).and_then(|()| self.step(index, slot, at, bound)) else { break };
            (before, at) = (at, next);
        }
        let stamp = if self.looks_back == looks_back { self.region } else { stamp };
        // A note under a stamp that has just run out would never be read.
        if stamp != self.places[index].stamp {
            let failures = if stamp == self.region { &mut self.failures } else { &mut self.passing_failures };
            let blocks = failures.note(index, &self.visited[first_visit..], stamp);
            self.budget.spend(STEPS_PER_BLOCK * blocks.saturating_sub(1));
        }
        self.visited.truncate(first_visit);
        None
    }

    fn whole_hole(&mut self, index: usize, slot: &Slot, start: usize) -> Option<usize> {
        let (text, bound) = (self.text, self.bound(index).max(start));
        if let Some(regex) = &slot.regex {
            let input = Input::new(text).range(start..bound).anchored(Anchored::Yes);
            self.meter.charge(index, regex, &input, self.budget)?;
            return regex.regex.search_half(&input).map(|end| end.offset());
        }
        let end = match slot.kind {
            HoleKind::Line => line_end(&text[..bound], start),
            HoleKind::Blanks => bound - text[start..bound].trim_start_matches([' ', '\t']).len(),
            _ => {
                self.places[index].range = start..start;
                let (mut at, mut end) = (start, start);
                while let Some(next) = self.step(index, slot, at, bound) {
                    self.budget.spend(1)?;
                    // White space and comments at the end are no part of the capture.
                    if !self.is_space(at) {
                        end = next;
                    }
                    at = next;
                }
                end
            }
        };
        if slot.kind == HoleKind::Line {
            self.budget.spend_in_bulk(end - start)?;
        } else if slot.kind == HoleKind::Blanks {
            self.budget.spend((end - start) / 4)?;
        }
        (end > start || slot.kind == HoleKind::Any).then_some(end)
    }

    fn agrees(&mut self, slot: &Slot, range: Range<usize>) -> bool {
        let Some(earlier) = slot.repeats else { return true };
        self.looks_back += 1;
        let (own, earlier) = (&self.text[range], &self.text[self.places[earlier].range.clone()]);
        own.len() == earlier.len() && self.budget.spend_in_bulk(own.len()).is_some() && own == earlier
    }

    /// A quick test that rules out most places.
    fn may_start(&self, piece: &Piece, at: usize) -> bool {
        match piece.kind {
            PieceKind::Token(_) if !piece.range.is_empty() => {
                self.text.as_bytes().get(at) == self.template.text.as_bytes().get(piece.range.start)
                    || self.outline.role(at) == Role::Comment
            }
            PieceKind::Space(_) => self.is_space(at),
            _ => true,
        }
    }

    /// The end of the group that holds a piece.
    fn bound(&self, index: usize) -> usize {
        let closer = self.template.pieces[index].within.and_then(|opener| self.places[opener].closer);
        closer.map_or(self.limit, |closer| closer.min(self.limit))
    }

    fn new_stamp(&mut self) -> u64 {
        self.last_stamp += 1;
        self.last_stamp
    }
}
