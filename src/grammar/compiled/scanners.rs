//! What each grammar crate's hand-written scanner needs to be spared.

use super::abi;

#[derive(Clone, Copy)]
pub struct Care {
    /// How many bytes of state it may keep. A little more, and it would drop some in silence, or abort.
    room: usize,
    /// Turns a state into one that means the same.
    tidy: fn(&mut [u8]),
}

const USUAL: Care = Care { room: 1000, tidy: |_| () };

impl Care {
    pub fn of(name: &str) -> Self {
        match name {
            // Unclosed tags fill any room, and it does well enough without the innermost.
            "html" => Self { room: abi::STATE_BYTES, ..USUAL },
            // It saves the length of a heredoc's name in one byte.
            "ruby" => Self { room: 261, ..USUAL },
            "yaml" => Self { tidy: count_rows_from_here, ..USUAL },
            _ => USUAL,
        }
    }

    /// The state of `len` bytes that a scanner wrote to `buffer`, or `None` if it is too large to keep.
    #[inline]
    pub fn saved(self, buffer: &mut [u8], len: u32) -> Option<&[u8]> {
        let state = buffer.get_mut(..len as usize).filter(|state| state.len() <= self.room.min(abi::STATE_BYTES))?;
        (self.tidy)(state);
        Some(state)
    }
}

/// YAML's scanner counts rows in 16 bits, and loses its way at row 32,768. It only ever compares them.
///
/// Its state opens with its row, its column, and the row of the latest key. Cargo.toml pins the version for that.
fn count_rows_from_here(state: &mut [u8]) {
    if let [row, _, key_row, ..] = state.as_chunks_mut().0 {
        let ahead = i16::from_ne_bytes(*key_row).wrapping_sub(i16::from_ne_bytes(*row));
        (*row, *key_row) = ([0; 2], ahead.max(-1).to_ne_bytes());
    }
}
