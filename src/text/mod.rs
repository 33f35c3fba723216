//! Text without syntax: decoding, lines, edits and line diffs.
//!
//! Everything below this module works on decoded UTF-8, and its offsets index that. Only output converts them back.

mod diff;
mod edit;
mod encoding;
mod lines;
mod locate;
mod returns;

pub use diff::{line_diff, merge, patch};
pub use edit::{Edit, Unchanged, apply};
pub use encoding::{Encoding, Source};
pub use lines::{LineIndex, indentation, line_end, line_ending, line_start};
pub use locate::{Locator, Position};
pub use returns::{LineBreaks, has_lone_cr, with_lf_for_lone_cr};
