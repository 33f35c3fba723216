//! Gets past a failure with one of the language's declared repairs.
//!
//! TypeScript's tables lack variance marks, so in `type A<out T> = T` they take `out` for the parameter and fail at `T`:
//!
//! ```text
//! stack: type A < out       failure at T
//! 1. The dialect finds a repair whose regexes hold at one of the last tokens: pass over `out`.
//! 2. A trial pops the stack to before that token, and parses on with the patch: < T > = T.
//! 3. It gets well past the failure, so the real stack is popped too, and the patch stays.
//! ```
//!
//! An LR stack without its top frames is still a valid one, so backing up needs no snapshots, and a file that parses
//! pays nothing. What is decided depends on nothing beneath a long list, so such a list is still reused as a whole.

use std::ops::Range;

use super::dialect::{Change, Dialect, LOOK_AHEAD, Patch, Place};
use super::parser::Parser;
use super::reuse::{NO_CHECKPOINT, is_long_list};
use super::stack::Frame;
use super::tree::Node;
use super::trial::Progress;

/// How far the cause may lie before the failure, in bytes and in tokens.
const WINDOW: u32 = 4096;
const WINDOW_WITH_COMMENTS: u32 = 4 * WINDOW;
const WINDOW_TOKENS: usize = 64;
/// A trial starts this many bytes before its patch, since a fork there may have been settled by the patched text.
const RUN_UP: u32 = 200;
/// With this many tokens parsed past the failure, a repair is taken at once.
const HORIZON: u32 = 12;
const MAX_TRIALS: usize = 32;
/// Each repair within a fork parses all of the fork again. Past this many bytes, the best fiber goes on alone.
const FORK_REPARSE: usize = 16 << 10;

impl Parser<'_> {
    /// Whether a repair gets past the failure. If so, the parser is ready to go on.
    pub(super) fn repair(&mut self, dialect: &dyn Dialect, text: &str, failure: u32) -> bool {
        let fork = self.stack.top().end;
        if failure.saturating_sub(fork) as usize * self.tokens.patches_from(fork).len() > FORK_REPARSE {
            self.fibers.collapse(&mut self.stack);
        }
        let floor = self.floor();
        let mut candidates = dialect.candidates(text, &self.places(text, floor, failure));
        self.tokens.looked_to(failure.saturating_add(LOOK_AHEAD as u32 + 1));
        candidates.retain(|patch| patch.start >= self.stack.frames[floor - 1].end && !self.tokens.is_patched(patch));

        // One patch may change nothing while another of its kind still misleads the parser: `cast(A *, cast(B *, b))`.
        let alike = candidates.chunk_by(|one, other| one.repair == other.repair);
        let together = alike.map(without_overlaps).filter(|patches| patches.len() > 1);
        let singly = candidates.iter().take(MAX_TRIALS).map(|patch| vec![patch.clone()]);
        let mut best: Option<(Progress, usize, Vec<Patch>)> = None;
        for patches in singly.chain(together) {
            let kept = self.anchor(floor, &patches[0]);
            let Some(progress) = self.try_patches(dialect, &patches, kept, failure) else { continue };
            if best.as_ref().is_none_or(|(most, ..)| progress > *most) {
                best = Some((progress, kept, patches));
            }
            if progress.tokens == HORIZON {
                break;
            }
        }
        let Some((_, kept, patches)) = best else { return false };
        for patch in patches {
            self.settled = self.settled.max(failure).max(patch.end);
            self.tokens.add_patch(patch);
        }
        self.stack.rewind(kept);
        true
    }

    /// How far the parse gets past the failure with these patches, which are in order.
    fn try_patches(&mut self, dialect: &dyn Dialect, patches: &[Patch], kept: usize, failure: u32) -> Option<Progress> {
        let indices: Vec<usize> = patches.iter().map(|patch| self.tokens.add_patch(patch.clone())).collect();
        let trial = self.trial(kept, None, failure, HORIZON);
        indices.into_iter().rev().for_each(|index| self.tokens.remove_patch(index));
        // A list that the trial closed, or looked beneath, has a future that its checkpoints do not tell.
        for (index, frame) in self.stack.frames[..kept].iter_mut().enumerate() {
            if trial.stack.frames.get(index).is_none_or(|tried| tried.checkpoint != frame.checkpoint) {
                frame.checkpoint = NO_CHECKPOINT;
            }
        }
        // If the node around a patch is not built yet, only the finished tree can tell.
        let is_allowed = |patch: &Patch| {
            let holder = trial.stack.nodes.iter().find(|node| patch.is_held_by(node.range()));
            holder.is_none_or(|node| dialect.allows(patch, node.kind))
        };
        trial.progress.filter(|_| patches.iter().all(is_allowed))
    }

    /// How many frames stay in any case.
    fn floor(&self) -> usize {
        let frames = &self.stack.frames;
        let lowest = self.stack.top().end.saturating_sub(WINDOW_WITH_COMMENTS).max(self.given_up_to);
        let mut code = 0;
        let stays = |frame: &Frame| {
            code += if frame.is_extra { 0 } else { frame.end.saturating_sub(frame.start) + 1 };
            frame.start < lowest || code > WINDOW || is_long_list(self.grammar, frame)
        };
        frames.iter().rposition(stays).map_or(1, |index| index + 1)
    }

    /// How many frames stay for a trial of this patch.
    fn anchor(&self, floor: usize, patch: &Patch) -> usize {
        let frames = &self.stack.frames;
        let is_far_enough = |&kept: &usize| {
            let top = &frames[kept - 1];
            let is_list = !top.is_extra && self.grammar.symbol(top.symbol).is_repetition;
            // The last symbol before the patch was ended by the token that the patch replaces.
            let has_run_up = frames.get(kept).is_some_and(|next| !next.is_extra && next.start + RUN_UP < patch.start);
            top.end <= patch.start && (is_list || has_run_up)
        };
        (floor..=frames.len()).rev().find(is_far_enough).unwrap_or(floor)
    }

    /// The failing token and those before it, the nearest first.
    fn places(&self, text: &str, floor: usize, failure: u32) -> Vec<Place> {
        let (mut starts, mut comments) = (vec![failure as usize], Vec::<Range<usize>>::new());
        let mut note = |range: Range<usize>, is_extra: bool| match is_extra {
            true => comments.push(range),
            false if range.is_empty() => {}
            false => starts.push(range.end - text[range].trim_start().len()),
        };
        self.fibers.stuck_tokens().take(8 * WINDOW_TOKENS).for_each(|(range, is_extra)| note(range, is_extra));
        // A hidden token has a frame, but no node.
        self.stack.frames[floor..]
            .iter()
            .filter(|it| !it.is_extra)
            .for_each(|it| note(it.start as usize..it.end as usize, false));
        let nodes = &self.stack.nodes[self.stack.end_of_nodes(floor - 1) as usize..];
        let mut next = nodes.len();
        while let Some(node) = next.checked_sub(1).map(|id| &nodes[id]) {
            let is_token = node.is_leaf() || node.is_extra();
            next -= if is_token { node.size as usize } else { 1 };
            if is_token && node.kind != Node::ERROR {
                note(node.range(), node.is_extra());
            }
        }
        starts.retain(|&start| start <= failure as usize);
        starts.sort_unstable_by(|a, b| b.cmp(a));
        starts.dedup();
        comments.sort_unstable_by_key(|comment| comment.start);
        let place = |start: usize| {
            let mut previous_end = text[..start].trim_end().len();
            let before = comments[..comments.partition_point(|comment| comment.start < start)].iter().rev();
            for comment in before {
                if comment.end < previous_end {
                    break;
                }
                previous_end = previous_end.min(text[..comment.start].trim_end().len());
            }
            Place { start, previous_end }
        };
        starts.into_iter().take(WINDOW_TOKENS).map(place).collect()
    }

    /// The start of the token at which a parse stopped, past white space and text that is passed over.
    pub(super) fn failure_at(&self, mut at: usize) -> u32 {
        let text = self.tokens.text();
        loop {
            at = text.len() - text[at.min(text.len())..].trim_ascii_start().len();
            let mut here = self.tokens.patches_from(at as u32).iter().take_while(|patch| patch.start as usize == at);
            match here.find(|patch| patch.change == Change::PassOver) {
                Some(patch) => at = patch.end as usize,
                None => return at as u32,
            }
        }
    }
}

/// In order, and without those that start within an earlier one.
fn without_overlaps(patches: &[Patch]) -> Vec<Patch> {
    let mut patches = patches.to_vec();
    patches.sort_by_key(Patch::order);
    patches.dedup_by(|later, earlier| later.start < earlier.end || later.start == earlier.start);
    patches
}
