//! What a search has captured so far. Backtracking cuts it back.

use std::ops::Range;
use std::sync::Arc;

use super::code::Code;
use super::found::{Binding, Landing, Match};
use crate::parse::NodeId;

const COMPARED_BYTES_PER_STEP: usize = 256;
/// A search goes a few calls deeper with each token and metavariable that it has matched.
const MAX_TRAIL: usize = 10_000;

/// A piece of code that a matcher looks at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Site {
    pub range: Range<usize>,
    /// The first and last of the sibling nodes that it is made of. `None` for an empty list or a part of a string.
    pub nodes: Option<(NodeId, NodeId)>,
}

struct Capture {
    name: Arc<str>,
    site: Site,
    /// How often its value decided something. A failure that read no capture will fail again with other values.
    reads: u32,
}

/// The state of one search: captures, the trail, and what is left of the budget.
pub struct Captures {
    captures: Vec<Capture>,
    trail: Vec<Landing>,
    steps_left: usize,
    /// Only when a miss is to be explained: of the trails that were given up, the one that came furthest in the pattern.
    furthest: Option<Vec<Landing>>,
}

/// A moment to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    captures: usize,
    trail: usize,
}

impl Site {
    pub fn of(code: &Code<'_>, node: NodeId) -> Self {
        Self { range: code.piece(node).range(), nodes: Some((node, node)) }
    }
}

impl Captures {
    pub fn new(steps: usize) -> Self {
        Self { captures: Vec::new(), trail: Vec::new(), steps_left: steps, furthest: None }
    }

    /// For a search whose failure is to be explained with [`Self::into_furthest`].
    pub fn recording(steps: usize) -> Self {
        Self { furthest: Some(Vec::new()), ..Self::new(steps) }
    }

    pub fn into_furthest(self) -> Vec<Landing> {
        self.furthest.unwrap_or_default()
    }

    #[cold]
    fn record(&mut self) {
        let reach = |trail: &[Landing]| trail.last().map(|last| (last.pattern.end, last.source.end));
        if let Some(furthest) = self.furthest.as_mut().filter(|furthest| reach(&self.trail) > reach(furthest)) {
            furthest.clone_from(&self.trail);
        }
    }

    /// Counts one step. Once the budget is used up, everything fails.
    #[inline]
    pub fn step(&mut self) -> bool {
        self.steps(1)
    }

    #[inline]
    pub fn steps(&mut self, count: usize) -> bool {
        self.steps_left = self.steps_left.saturating_sub(count);
        self.steps_left > 0
    }

    /// Lays one more piece of the trail. One too many uses up the budget.
    #[inline]
    pub(super) fn land(&mut self, landing: Landing) {
        self.trail.push(landing);
        if self.trail.len() > MAX_TRAIL {
            self.steps_left = 0;
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps_left == 0
    }

    pub fn mark(&self) -> Mark {
        Mark { captures: self.captures.len(), trail: self.trail.len() }
    }

    pub fn back_to(&mut self, mark: Mark) {
        if self.furthest.is_some() {
            self.record();
        }
        self.captures.truncate(mark.captures);
        self.trail.truncate(mark.trail);
    }

    pub fn get(&mut self, name: &str) -> Option<Site> {
        let capture = self.captures.iter_mut().find(|capture| *capture.name == *name)?;
        capture.reads = capture.reads.wrapping_add(1);
        Some(capture.site.clone())
    }

    /// Captures `site`, or checks that it has the tokens that the name already stands for.
    pub(super) fn bind(&mut self, code: &Code<'_>, name: &Arc<str>, site: Site) -> bool {
        let Some(known) = self.get(name) else {
            self.captures.push(Capture { name: name.clone(), site, reads: 0 });
            return true;
        };
        let (old, new) = (&code.text[known.range.clone()], &code.text[site.range.clone()]);
        if !self.steps(old.len().min(new.len()) / COMPARED_BYTES_PER_STEP) {
            return false;
        }
        old == new
            || (known.nodes.is_some()
                && site.nodes.is_some()
                && old.bytes().next().zip(new.bytes().next()).is_some_and(|(old, new)| old.eq_ignore_ascii_case(&new))
                && self.steps(old.len().min(new.len()) / 2)
                && code.has_same_tokens(known.range, site.range))
    }

    /// A number that changes whenever a capture made after `mark` is read.
    pub(super) fn reads_since(&self, mark: Mark) -> u32 {
        self.captures[mark.captures..].iter().fold(0, |sum, capture| sum.wrapping_add(capture.reads))
    }

    /// The match so far. Its trail is the part laid between the two marks.
    pub fn to_match(&self, range: Range<usize>, trail: Range<Mark>) -> Match {
        let binding = |capture: &Capture| Binding { name: capture.name.clone(), range: capture.site.range.clone() };
        let trail = self.trail[trail.start.trail..trail.end.trail].to_vec();
        Match { range, bindings: self.captures.iter().map(binding).collect(), trail }
    }
}
