//! What other programs may depend on. Its types are its own, so that a change inside cannot break them.

mod loader;
mod results;
mod rules;
mod scope;

pub use loader::Loader;
pub use results::{Edit, Finding, Fix, Fixed, Position, Report, Severity, Skipped, Unparsed};
pub use rules::{Rules, Safety};
pub use scope::Scope;
