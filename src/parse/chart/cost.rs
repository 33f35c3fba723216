//! What a chart may cost. Ambiguity can make its steps cubic and its items quadratic.
//!
//! Each token has an allowance. A span that needs more than that of its tokens goes without its longest items, and so
//! do all above it. There is also a limit on the whole, past which there is no chart.

use std::sync::atomic::{AtomicUsize, Ordering};

/// A second or two, and some 300 MB.
const MAX_EFFORT: usize = 100_000_000;
/// Finding an item, for the first time or again, takes about as long as this many steps that lead to nothing.
const EFFORT_PER_FIND: usize = 10;

#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// Pairs of neighbours tried.
    pub steps: usize,
    pub items: usize,
    /// How often an item was found once more.
    pub repeats: usize,
}

/// Shared by the threads that build one chart.
pub struct Allowance {
    steps_per_token: usize,
    items_per_token: usize,
    effort: AtomicUsize,
}

impl Cost {
    pub fn and(self, other: Self) -> Self {
        Self { steps: self.steps + other.steps, items: self.items + other.items, repeats: self.repeats + other.repeats }
    }

    fn effort(self) -> usize {
        self.steps + EFFORT_PER_FIND * (self.items + self.repeats)
    }
}

impl Allowance {
    /// For each token: several times what real grammars need, and its share of a fixed sum.
    pub fn new(text_len: usize) -> Self {
        let token_count = text_len / 4 + 1;
        Self {
            steps_per_token: 500 + 30_000_000 / token_count,
            items_per_token: 64 + 2_000_000 / token_count,
            effort: AtomicUsize::new(0),
        }
    }

    /// Whether a span of `size` tokens must stop. What it cost `before` is paid for already, and what it costs `now` is not.
    #[inline]
    pub fn is_exceeded(&self, before: Cost, now: Cost, size: usize) -> bool {
        let Cost { steps, items, .. } = before.and(now);
        steps > self.steps_per_token * size
            || items > self.items_per_token * size
            || self.effort.load(Ordering::Relaxed) + now.effort() > MAX_EFFORT
    }

    pub fn pay(&self, cost: Cost) {
        self.effort.fetch_add(cost.effort(), Ordering::Relaxed);
    }

    /// Whether the whole is past its limit. Once all is paid, that does not depend on the order of the threads.
    pub fn is_spent(&self) -> bool {
        self.effort.load(Ordering::Relaxed) > MAX_EFFORT
    }
}
