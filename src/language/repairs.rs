//! Syntax that a language has and its grammar lacks: the `[[syntax.repairs]]` of a record.

use serde::Deserialize;

use crate::error::Result;
use crate::grammar::Grammar;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RepairRecord {}

pub struct Repairs {}

impl Repairs {
    /// Those that are `inherited` were written for another grammar, and are dropped where they do not fit this one.
    pub fn new(_grammar: &Grammar, _own: &[RepairRecord], _inherited: &[RepairRecord]) -> Result<Self> {
        Ok(Self {})
    }
}
