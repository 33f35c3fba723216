//! The offsets from which holes have failed. A note holds only under the stamp that it was made with.

use rustc_hash::FxHashMap;

/// So many neighbouring offsets share an entry.
pub const BLOCK: usize = u64::BITS as usize;

#[derive(Default)]
pub struct Failures {
    /// By piece and block: a stamp, and a bit for each offset.
    blocks: FxHashMap<(u32, u32), (u64, u64)>,
    furthest: usize,
}

impl Failures {
    #[inline]
    pub fn has(&self, piece: usize, at: usize, stamp: u64) -> bool {
        self.blocks.get(&key(piece, at)).is_some_and(|&(noted, bits)| noted == stamp && bits & bit(at) != 0)
    }

    /// The offsets are in order. Returns how many blocks they lie in.
    pub fn note(&mut self, piece: usize, offsets: &[usize], stamp: u64) -> usize {
        let mut count = 0;
        for neighbours in offsets.chunk_by(|a, b| a / BLOCK == b / BLOCK) {
            let (noted, bits) = self.blocks.entry(key(piece, neighbours[0])).or_default();
            let kept = if std::mem::replace(noted, stamp) == stamp { *bits } else { 0 };
            *bits = neighbours.iter().fold(kept, |bits, &at| bits | bit(at));
            count += 1;
        }
        self.furthest = self.furthest.max(offsets.last().copied().unwrap_or(0));
        count
    }

    /// Forgets all, if all lies before `start`.
    #[inline]
    pub fn leave_behind(&mut self, start: usize) {
        if start > self.furthest && !self.blocks.is_empty() {
            self.blocks.clear();
            self.blocks.shrink_to(64);
        }
    }
}

fn key(piece: usize, at: usize) -> (u32, u32) {
    (piece as u32, (at / BLOCK) as u32)
}

fn bit(at: usize) -> u64 {
    1 << (at % BLOCK)
}
