//! A match becomes edits.
//!
//! The tokens of pattern and rewrite are aligned, and only what differs is written ([`align`], [`layout`]). The result
//! is parsed again and compared with the original ([`judge`]), and held against what the language demands beyond its
//! grammar ([`demands`]). When that finds fault, other drafts are tried ([`settle`]), such as one with parentheses,
//! braces or escapes ([`remedies`]). Bytes outside a draft never change.

mod align;
mod captures;
mod context;
mod deletion;
mod demands;
mod draft;
mod errors;
mod extent;
mod gaps;
mod imports;
mod judge;
mod layout;
mod page;
mod quoting;
mod remedies;
mod replacement;
mod script;
mod settle;
mod template_check;
mod writer;

pub use draft::{Draft, Edited};
pub use imports::Import;
pub use judge::{Budget, Judge};
pub use layout::{Job, MAX_VALUE_BYTES};
pub use page::Page;
pub use script::{Atom, Script};
pub use settle::{Settled, settle};
