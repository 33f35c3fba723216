//! Tests that run the real `bot`. They are modules of one binary, so that they are linked once.

mod cases;
#[path = "../../benches/support/fragments.rs"]
mod cutting;
mod grammars;
mod project;
mod samples;
mod world;

mod cache;
mod dialects;
mod explaining;
#[cfg(unix)]
mod fixing;
mod fragments;
#[cfg(unix)]
mod github;
#[cfg(unix)]
mod hooks;
mod importing;
mod learning;
mod library;
mod limits;
mod manual;
mod operators;
mod parsing;
#[cfg(unix)]
mod repositories;
mod rewriting;
mod rules;
mod saved;
mod scopes;
mod templates;
mod unparsed;
mod usage;
