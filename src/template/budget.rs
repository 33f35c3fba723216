//! The work that one template may do on one text, its condition included. A step is about that of passing a character.

use std::cell::Cell;

/// Steps for any text and for each of its bytes, and the most that this comes to. Ordinary searches take fewer than
/// ten a byte.
const STEPS: usize = 50_000_000;
const STEPS_PER_BYTE: usize = 500;
const MAX_STEPS: usize = 200_000_000;

pub struct Budget(Cell<usize>);

impl Budget {
    pub fn for_text(text: &str) -> Self {
        Self(Cell::new(MAX_STEPS.min(STEPS + STEPS_PER_BYTE * text.len())))
    }

    pub fn is_exhausted(&self) -> bool {
        self.0.get() == 0
    }

    /// `None` once nothing is left.
    #[inline]
    pub fn spend(&self, steps: usize) -> Option<()> {
        self.0.set(self.0.get().saturating_sub(steps));
        (!self.is_exhausted()).then_some(())
    }

    /// For bytes that a regex reads.
    pub fn spend_on_regex(&self, bytes: usize) -> Option<()> {
        self.spend(bytes / 2)
    }

    /// For bytes that are compared, copied or searched many at a time.
    #[inline]
    pub(super) fn spend_in_bulk(&self, bytes: usize) -> Option<()> {
        self.spend(bytes / 64)
    }
}
