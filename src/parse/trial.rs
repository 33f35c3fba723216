//! Runs the parser a few tokens ahead on a copy of its stack, to see whether a way past a failure works.

use std::mem::{replace, swap};

use super::Stop;
use super::fibers::Fibers;
use super::parser::Parser;
use super::stack::Stack;

/// Fibers get the steps for a text of this length.
const FIBER_ALLOWANCE: usize = 4096;
/// What setting up a trial costs, as bytes parsed.
const TRIAL_COST: usize = 32;

/// How many tokens a trial took past the failure, up to the horizon, and where it stopped.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Progress {
    pub tokens: u32,
    at: u32,
}

pub struct Trial<'a> {
    /// `None` if it failed no later than the parse did.
    pub progress: Option<Progress>,
    pub stack: Stack<'a>,
}

impl<'a> Parser<'a> {
    /// Parses on from the first `kept` frames, or else from the offset `resume` in their state.
    pub(super) fn trial(&mut self, kept: usize, resume: Option<u32>, failure: u32, horizon: u32) -> Trial<'a> {
        let mut stack = self.stack.scratch(kept);
        if let Some(resume) = resume {
            stack.give_up(kept, stack.top().end..resume);
        }
        let start = stack.top().end;
        swap(&mut self.stack, &mut stack);
        let fibers = replace(&mut self.fibers, Fibers::new(self.grammar, FIBER_ALLOWANCE));
        let (settled, empty_tokens_left) = (replace(&mut self.settled, u32::MAX), self.empty_tokens_left);
        self.tokens.start_trial(failure.max(start), horizon);
        let end = self.parse();
        let (left, reached) = self.tokens.end_trial();
        let through = Progress { tokens: horizon, at: reached };
        let progress = match end {
            Ok(_) => Some(through),
            Err(Stop::Syntax { .. }) if left == 0 => Some(through),
            Err(Stop::Syntax { at, .. }) => {
                Some(Progress { tokens: horizon - left, at: self.stuck_at(at) }).filter(|it| it.at > failure)
            }
            Err(Stop::Undecided) => None,
        };
        (self.fibers, self.settled, self.empty_tokens_left) = (fibers, settled, empty_tokens_left);
        swap(&mut self.stack, &mut stack);
        self.work += TRIAL_COST + kept / 8 + reached.saturating_sub(start) as usize;
        Trial { progress, stack }
    }
}
