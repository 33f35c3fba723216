//! Shared by the benchmarks and the tests.

use std::sync::Arc;

use reflexbot::internals::{Languages, Syntax};

pub fn syntax(language: &str) -> Arc<Syntax> {
    Languages::built_in().named(language).unwrap().syntax().unwrap().unwrap().clone()
}
