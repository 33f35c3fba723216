//! A match becomes edits.
//!
//! The tokens of pattern and rewrite are aligned, and only what differs is written ([`align`], [`layout`]). The result
//! is parsed again and compared with the original ([`judge`]). When that finds fault, other drafts are tried, such as
//! one with parentheses ([`settle`]), so no language needs a table of precedence. Bytes outside a draft never change.

mod align;
mod context;
mod deletion;
mod draft;
mod errors;
mod gaps;
mod imports;
mod judge;
mod layout;
mod page;
mod replacement;
mod script;
mod settle;
mod writer;

pub use draft::{Draft, Edited};
pub use imports::Import;
pub use judge::{Budget, Judge};
pub use layout::{Job, MAX_VALUE_BYTES};
pub use page::Page;
pub use script::{Atom, Script};
pub use settle::{Settled, settle};
