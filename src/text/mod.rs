//! Text without syntax: decoding, lines, edits and line diffs.
//!
//! Everything below this module works on decoded UTF-8, and its offsets index that. Only output converts them back.

mod diff;
mod edit;
mod encoding;
mod lines;

pub use diff::{line_diff, merge, patch};
pub use edit::{Edit, Unchanged, apply};
pub use encoding::{Encoding, Source};
pub use lines::{LineIndex, indentation, line_end, line_ending, line_start};
