//! Gets past a failure by giving up the smallest statement or member around it.
//!
//! ```text
//! f() { a(); b(1 ? ); c(); }      stack: f ( ) { statements b ( 1 ?      failure at )
//! 1. A statement can start at `b`, and further out at `f`: the stack says that a list may go on there.
//! 2. Brackets and indentation say where each can end: after `);`, and after `}`.
//! 3. The earliest end from which a trial parses on wins: `b(1 ? );` becomes an ERROR node, with what was built of it.
//! ```
//!
//! The parser resumes in the state, and with the scanner's state, that it had before the statement.

use std::ops::Range;

use super::dialect::Dialect;
use super::extent::{MAX_ENDS, statement_ends};
use super::parser::Parser;
use super::reuse::NO_CHECKPOINT;
use crate::grammar::{Cell, END, Symbol};

/// How many statements around the failure are considered. At the end of the text, all may lack their ends.
const MAX_STARTS: usize = 4;
const MAX_STARTS_AT_END: usize = 32;
/// How many bytes before the failure a statement is as likely a cause as the innermost, and may end.
const NEAR: u32 = 2048;
/// So many tokens must parse after the stretch.
const HORIZON: u32 = 3;

/// A stretch to give up. It starts with the frame `first`, or at the failure if the stack has no such frame.
#[derive(Clone, Copy)]
struct Stretch {
    first: usize,
    start: u32,
    end: u32,
}

impl Parser<'_> {
    /// Whether there is a stretch to give up. If so, the parser is ready to go on.
    pub(super) fn recover(&mut self, dialect: &dyn Dialect, text: &str, failure: u32) -> bool {
        self.fibers.collapse(&mut self.stack);
        let Some(Stretch { first, start, end }) = self.choose(dialect, text, failure) else { return false };
        let built = self.stack.frames.partition_point(|frame| frame.end <= end);
        self.stack.rewind(built.max(first));
        self.stack.give_up(first, start..end);
        // The choice went by text far ahead and by the whole stack, so no later parse may skip it.
        self.stack.frames.iter_mut().for_each(|frame| frame.checkpoint = NO_CHECKPOINT);
        (self.given_up_to, self.settled) = (end, self.settled.max(end).max(failure));
        true
    }

    fn choose(&mut self, dialect: &dyn Dialect, text: &str, failure: u32) -> Option<Stretch> {
        let is_at_end = failure as usize == text.len();
        let starts = self.starts(dialect, text, failure, if is_at_end { MAX_STARTS_AT_END } else { MAX_STARTS });
        let mut near: Vec<Stretch> = Vec::new();
        let (mut limit, mut innermost, mut is_in_run_of_errors) = (text.len(), None, false);
        for &(first, start) in &starts {
            if innermost.is_some() && failure - start > NEAR {
                break;
            }
            let stretches = self.stretches(dialect, text, (first, start), failure, limit.max(failure as usize));
            let mut past = stretches.iter().filter(|stretch| stretch.end > failure);
            if let (None, Some(last)) = (innermost, stretches.last()) {
                is_in_run_of_errors = past.clone().count() == MAX_ENDS;
                (limit, innermost) = (last.end as usize, Some(past.next().copied()));
            }
            near.extend(stretches);
        }
        near.sort_by_key(|stretch| stretch.end);
        if let Some(found) = near.into_iter().find(|&stretch| self.goes_on_after(dialect, text, stretch, failure)) {
            return Some(found);
        }
        // If the errors do not stop, the statements around them are not to blame.
        for &start in starts.iter().skip(1).filter(|_| !is_in_run_of_errors) {
            let stretches = self.stretches(dialect, text, start, failure, text.len());
            let mut untried = stretches.into_iter().filter(|it| it.end as usize >= limit).take(2);
            if let Some(found) = untried.find(|&stretch| self.goes_on_after(dialect, text, stretch, failure)) {
                return Some(found);
            }
        }
        if is_at_end {
            let mut all = starts.into_iter().map(|(first, start)| Stretch { first, start, end: failure });
            return all.find(|&stretch| self.goes_on_after(dialect, text, stretch, failure));
        }
        let to_next_mark =
            |&(first, start)| Stretch { first, start, end: dialect.mark(text, failure as usize).1 as u32 };
        innermost.flatten().or_else(|| starts.first().map(to_next_mark))
    }

    fn goes_on_after(&mut self, dialect: &dyn Dialect, text: &str, stretch: Stretch, failure: u32) -> bool {
        let trial = self.trial(stretch.first, Some(stretch.end), failure, HORIZON);
        // Without its `<?php`, all that follows parses too, but as text.
        let is_swallowed = |next: Range<usize>| {
            let own = text.get(next.clone()).unwrap_or_default().trim_start();
            let (start, own) = (next.end - own.len(), own.trim_end());
            own.contains(['(', '\n']) && dialect.mark(text, start).1 < start + own.len()
        };
        // Hidden tokens have no node yet, only a frame.
        let mut frames = trial.stack.frames.iter().filter(|frame| frame.end > stretch.end && !frame.is_extra);
        let next = match trial.stack.nodes.iter().find(|node| node.end > stretch.end && !node.is_extra()) {
            Some(node) => node.is_leaf().then(|| node.range()),
            None => frames.next().map(|frame| frame.start as usize..frame.end as usize),
        };
        trial.progress.is_some_and(|progress| progress.tokens == HORIZON) && !next.is_some_and(is_swallowed)
    }

    fn stretches(
        &mut self,
        dialect: &dyn Dialect,
        text: &str,
        (first, start): (usize, u32),
        failure: u32,
        limit: usize,
    ) -> Vec<Stretch> {
        let (ends, reached) = statement_ends(dialect, text, start as usize, failure as usize, limit);
        self.work += (reached - start as usize) / 4;
        let earliest = failure.saturating_sub(NEAR).max(self.given_up_to);
        let ends = ends.into_iter().map(|end| end as u32).filter(|&end| end >= earliest);
        ends.map(|end| Stretch { first, start, end }).collect()
    }

    /// The frames with which a statement around the failure starts, and their offsets, the innermost first.
    fn starts(&mut self, dialect: &dyn Dialect, text: &str, failure: u32, count: usize) -> Vec<(usize, u32)> {
        let frames = &self.stack.frames;
        self.work += frames.len() / 8;
        let start_of = |first: usize| match frames.get(first) {
            Some(frame) if frame.is_extra => None,
            Some(frame) => {
                let solid = text.get(frame.start as usize..frame.end as usize)?.trim_start();
                (!solid.is_empty()).then(|| (first, frame.end - solid.len() as u32))
            }
            None => ((failure as usize) < text.len()).then_some((first, failure)),
        };
        let block_ends = dialect.block_ends();
        let all = (1..=frames.len()).filter_map(start_of).filter(|&(_, start)| start <= failure);
        let inner = all.clone().rev().filter(|&(first, start)| self.starts_statement(&block_ends, text, first, start));
        let mut starts: Vec<_> = inner.take(count).collect();
        starts.extend(all.take(1).filter(|outermost| starts.last() != Some(outermost)).collect::<Vec<_>>());
        starts
    }

    /// Whether the text looks as if a statement starts here, and the parser could do without one.
    fn starts_statement(&self, block_ends: &[Symbol], text: &str, first: usize, start: u32) -> bool {
        let frames = &self.stack.frames[..first];
        let Some(below) = frames[1..].iter().rfind(|frame| !frame.is_extra) else { return true };
        let (Some(own), Some(gap)) =
            (text.get(below.start as usize..below.end as usize), text.get(below.end as usize..start as usize))
        else {
            return false;
        };
        // A terminator, or a token of layout: an indent, a line break, a semicolon that the scanner made up.
        if self.grammar.is_token(below.symbol) && matches!(own.trim(), "" | ";") {
            return true;
        }
        let ends_line = || own[own.trim_end().len()..].contains('\n') || gap.contains('\n');
        let row = self.grammar.row(below.state);
        if !own.ends_with(['{', ';', '}']) && !ends_line() {
            // A token that opens the file's list of statements.
            let mut lists = (0..).zip(self.grammar.symbols()).filter(|(_, symbol)| symbol.is_repetition);
            let is_opener = self.grammar.is_token(below.symbol) && !own.starts_with(char::is_alphanumeric);
            return is_opener && row.cell(END) != Cell::Empty && lists.any(|(list, _)| row.cell(list) != Cell::Empty);
        }
        let may_end = block_ends.iter().chain([&END]).any(|&end| row.cell(end) != Cell::Empty);
        let goes_on = text[start as usize..].starts_with(['.', '?', ':', '+', '|', '&', '=']);
        self.grammar.symbol(below.symbol).is_repetition || (may_end && (!goes_on || own.ends_with(['{', ';', ','])))
    }
}
