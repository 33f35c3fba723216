//! How large a grammar may be. Each limit is far above what a whole programming language needs.

use std::ops::Range;

use crate::error::Mistake;

pub const MAX_BYTES: usize = 1 << 20;
pub const MAX_SYMBOLS: usize = 8000;
pub const MAX_PRODUCTIONS: usize = 30_000;
pub const MAX_STATES: usize = 20_000;
/// Bounds time, which the number of states alone does not.
pub const MAX_ITEMS: usize = 10_000_000;

/// Memory for tables that can grow with the square of the grammar, or faster.
pub struct Space {
    what: &'static str,
    megabytes: usize,
    taken: usize,
}

impl Space {
    pub fn for_parser() -> Self {
        Self { what: "MB of parser tables", megabytes: 100, taken: 0 }
    }

    /// Smaller, as each byte of these takes longer to build.
    pub fn for_regexes() -> Self {
        Self { what: "MB of tables for its regexes", megabytes: 32, taken: 0 }
    }

    /// `range` is the part of the grammar that needs the bytes.
    pub fn take(&mut self, bytes: usize, range: Range<usize>) -> Result<(), Mistake> {
        self.taken += bytes;
        if self.taken > self.megabytes << 20 { Err(too_large(self.megabytes, self.what, range)) } else { Ok(()) }
    }
}

pub fn too_large(limit: usize, what: &str, range: Range<usize>) -> Mistake {
    let hint = "describe less of the language in detail: one token can stand for a part that no rule looks into";
    Mistake::new(format!("the grammar is too large: it needs more than {limit} {what}"), range).hint(hint)
}
