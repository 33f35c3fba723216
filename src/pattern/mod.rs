//! Patterns: metavariables, readings, unification.
//!
//! A pattern matches a node when it is a cut through that node's tree: the node's leaves spell the pattern once some
//! whole subtrees are replaced by metavariables. Nothing here knows any one language.

mod atlas;
mod captures;
mod code;
mod compile;
mod found;
mod lists;
mod literals;
mod outline;
mod readings;
mod reflexive;
mod regroup;
mod roots;
mod runs;
mod survey;
mod types;
mod unify;

pub use atlas::Atlas;
pub use captures::{Captures, Mark, Site};
pub use code::{Code, Piece, is_closer, is_opener, trimmed};
pub use found::{Binding, Landing, Match};
pub use literals::{Literal, required_literals};
pub use outline::{Hole, Outline, Spelling, is_word_character};
pub use readings::{Readings, Shape};
pub use survey::{KindSet, Reading, root_kinds, survey};
pub use types::kinds_named;

use crate::error::Mistake;
use crate::language::Syntax;
use compile::Compiler;
use reflexive::Chart;
use types::Type;

pub struct Pattern {
    pub outline: Outline,
    pub readings: Readings,
    types: Vec<Option<Type>>,
}

impl Pattern {
    /// Mistakes point into the outline's text.
    pub fn compile(syntax: &Syntax, atlas: &mut Atlas, outline: Outline) -> Result<Self, Mistake> {
        Self::charted(syntax, atlas, outline).map(|(pattern, _)| pattern)
    }

    /// Also gives the charts that the readings come from. Only a parse can tell which metavariables are in comments.
    fn charted(syntax: &Syntax, atlas: &mut Atlas, outline: Outline) -> Result<(Self, Vec<Chart>), Mistake> {
        let mut pattern = Self::with_readings(syntax, outline, Readings::default())?;
        loop {
            let (charts, readings) = pattern.compiler(syntax, atlas).charted()?;
            let comments = [&pattern.readings.comments[..], &readings.comments].concat();
            if readings.comments.is_empty() {
                return Ok((Self { readings: Readings { comments, ..readings }, ..pattern }, charts));
            }
            pattern = Self::with_readings(syntax, pattern.outline, Readings { comments, ..Readings::default() })?;
        }
    }

    /// For readings that an earlier run compiled from the same outline and grammar.
    pub fn with_readings(syntax: &Syntax, mut outline: Outline, readings: Readings) -> Result<Self, Mistake> {
        outline.blank(&readings.comments);
        let parse = |range| Type::parse(&syntax.grammar, &outline.text, range);
        let types = outline
            .holes
            .iter()
            .map(|hole| hole.type_range.clone().map(parse).transpose())
            .collect::<Result<_, _>>()?;
        Ok(Self { outline, readings, types })
    }

    /// Whether a node of this kind can stand where the hole is. It parses anew, and so is an oracle for [`survey`].
    #[cfg(test)]
    pub fn admits(&self, syntax: &Syntax, atlas: &mut Atlas, hole: usize, kind: crate::grammar::Symbol) -> bool {
        self.compiler(syntax, atlas).admits(hole, kind)
    }

    fn is_list(&self, hole: usize) -> bool {
        self.outline.holes[hole].is_list || self.types[hole].as_ref().is_some_and(|declared| !declared.is_single())
    }

    fn compiler<'a>(&'a self, syntax: &'a Syntax, atlas: &'a mut Atlas) -> Compiler<'a> {
        Compiler { syntax, atlas, outline: &self.outline, types: &self.types }
    }
}
