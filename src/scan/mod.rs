//! A scope's files through the engine, in parallel: listing, reading, the cache and safe writing.
//!
//! One bad file never ends a run. It is listed as skipped, and [`Scan::gap`] remembers it.

mod cache;
mod check;
mod fix;
mod migrate;
mod overflow;
mod project;
mod read;
mod run;
mod scope;
mod shelf;
mod staged;
mod threads;
mod walk;
mod write;

pub use check::check;
pub use fix::{Fixes, Fixing, Offer, Unstaged, fix};
pub use migrate::{MigratedFile, Migration, migrate};
pub use overflow::Overflow;
pub use project::{Project, relative};
pub use read::{SIZE_LIMIT, source_of};
pub use run::{Gap, Miss, Options, Scan};
pub use scope::{Extent, Scope, Shard};
pub use threads::{on_deep_stack, on_worker, threads};
pub use write::replace;
