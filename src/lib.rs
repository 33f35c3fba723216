//! Structural match/rewrite rules that speak only about your change. This is the library behind the `bot` command.
//!
//! ```
//! use reflexbot::{Rules, Safety};
//!
//! let rules = Rules::parse(r#"
//!     [[rule]]
//!     id = "log-not-print"
//!     language = "python"
//!     match = "print($$$ARGS)"
//!     rewrite = "logging.info($$$ARGS)"
//!     imports = ["import logging"]
//! "#)?;
//!
//! let report = rules.check_text("app.py", "print('hello')\n")?;
//! assert_eq!(report.findings[0].rule, "log-not-print");
//!
//! let fixed = rules.fix_text("app.py", "print('hello')\n", Safety::SafeOnly)?;
//! assert_eq!(fixed.text, "import logging\nlogging.info('hello')\n");
//! # Ok::<(), reflexbot::Error>(())
//! ```
//!
//! | Job | Use |
//! | --- | --- |
//! | Load rules | [`Rules::load`], [`Rules::parse`] |
//! | Check a text, or a change to one | [`Rules::check_text`], [`Rules::check_change`] |
//! | Fix a text | [`Rules::fix_text`] |
//! | Check files, a commit or a branch | [`Rules::check`], with a [`Scope`] |
//! | Add a language | [`Loader::grammar`] |
//! | Run your own code while a grammar is parsed | [`Parser`], with [`Actions`] |
//! | Be the `bot` command | [`run`] |
//!
//! Only [`run`] prints. Messages quote rules and source as they are, so escape them for wherever you show them.

// Modules stand in the order in which data flows. Each imports only from those above it.

mod error;

mod net;

mod text;

mod document;

mod grammar;

mod parse;

mod language;

mod pattern;

mod template;

mod rule;

mod rewrite;

mod engine;

mod git;

mod scan;

mod report;

mod review;

mod explain;

mod sketch;

mod learn;

mod import;

#[deny(missing_docs)]
mod api;

mod cli;

pub use api::{Edit, Finding, Fix, Fixed, Loader, Position, Report, Rules, Safety, Scope, Severity, Skipped, Unparsed};
pub use cli::run;
pub use error::Error;
pub use parse::{Actions, Outcome, Parser, Reduced};

/// For this crate's own tests and benchmarks. It may change in any release.
#[doc(hidden)]
pub mod internals {
    pub use crate::engine::{Checked, Choice, Engine, File, Finding};
    pub use crate::error::NamedText;
    pub use crate::grammar::Grammar;
    pub use crate::language::{Language, Languages, Repairs, Syntax, SyntaxTree};
    pub use crate::parse::{Chart, Earlier, NodeId, Stop, Tree, parse_strictly, with_chart, with_tree_sitter};
    pub use crate::pattern::{Atlas, Captures, Code, Outline as PatternOutline, Pattern, Piece, Spelling};
    pub use crate::rule::RuleSet;
    pub use crate::template::{Options as TemplateOptions, Outline, Template};
    pub use crate::text::{Edit, Source, Unchanged, apply};
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
