//! Text and tables in, a tree out.
//!
//! With one fiber the parser is a plain LR loop that appends to the tree ([`parser`], [`stack`]). At a conflict it
//! forks ([`fibers`], [`graph`], [`forest`]) until one fiber is left. For tree-sitter's tables the tree is the very
//! one that tree-sitter builds; where they fail, the language's [`dialect`] may have a [`repair`], or else a
//! statement is given up ([`recover`]). What is left goes to tree-sitter's parser ([`fallback`]).
//!
//! Generated tables run through the same loop and stack. Their fibers keep every reading ([`general`]), which makes
//! ambiguity nodes ([`derivations`], [`ambiguity`]), and their fallback is the [`chart`] parser.

#[cfg(test)]
mod agreement;
mod ambiguity;
mod chart;
mod derivations;
mod dialect;
mod explain;
mod extent;
mod fallback;
mod fibers;
mod forest;
mod general;
mod graph;
mod insert;
mod parser;
mod precedence;
mod recover;
mod regroup;
mod repair;
mod reuse;
mod stack;
mod tokens;
mod tree;
mod trial;

pub use ambiguity::Run;
pub use chart::{Chart, with_chart};
pub use dialect::{Change, Dialect, LOOK_AHEAD, LOOK_BEHIND, Mark, Patch, Place};
pub use explain::{explain_stop, outline};
pub use extent::indentation;
pub use fallback::with_tree_sitter;
pub use general::{Actions, Outcome, Parser, Reduced};
pub use insert::Fragment;
pub use parser::OnError;
pub use precedence::{Associativity, Fixity, GroupingStep, Operator, group};
pub use regroup::Operation;
pub use tree::{Graft, Node, NodeId, Tree};

use crate::grammar::{Grammar, Limit, State};
use crate::text::Unchanged;

/// A tree, with what a later parse of a similar text can take from it.
#[derive(Clone, Debug)]
pub struct Parsed {
    pub tree: Tree,
    /// Whether a fallback parser made the tree.
    pub recovered: bool,
    /// How many nodes came from an earlier tree.
    pub reused: usize,
    /// The repairs, in order. The tree has no nodes for text that they pass over.
    pub patches: Vec<Patch>,
    checkpoints: reuse::Checkpoints,
    chart: Option<chart::Charted>,
}

/// An earlier parse, and the stretches that its text shares with the one to parse.
#[derive(Clone, Copy)]
pub struct Earlier<'a> {
    pub parsed: &'a Parsed,
    pub unchanged: &'a [Unchanged],
}

/// Why our own parser gave no tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// No fiber could go on from this offset; the last of them was in this state.
    Syntax { at: usize, state: State },
    /// The text may well be valid, but it is past a limit, or we cannot tell which of two trees tree-sitter takes.
    Undecided,
}

/// Parses any text, recovering from syntax errors.
pub fn parse(
    grammar: &Grammar,
    dialect: Option<&dyn Dialect>,
    text: &str,
    earlier: Option<Earlier<'_>>,
) -> Result<Parsed, Limit> {
    parser::run(grammar, dialect, OnError::Recover, text, earlier)?.or_else(|stop| {
        if grammar.tables().generated().is_some() {
            let mut parsed = with_chart(grammar, text, earlier).ok_or(Limit::Steps)?;
            // The chart runs no effects, so it accepts what only they refuse.
            parsed.tree.has_errors |= stop != Stop::Undecided;
            return Ok(parsed);
        }
        let (tree, checkpoints) = (fallback::parse(grammar, text)?, reuse::Checkpoints::default());
        Ok(Parsed { tree, recovered: true, reused: 0, patches: Vec::new(), checkpoints, chart: None })
    })
}

/// Parses with our own parser alone, and with nothing but the tables.
pub fn parse_strictly(grammar: &Grammar, text: &str, earlier: Option<Earlier<'_>>) -> Result<Parsed, Stop> {
    parse_dialect(grammar, None, OnError::Stop, text, earlier)
}

/// Parses with our own parser alone.
pub fn parse_dialect(
    grammar: &Grammar,
    dialect: Option<&dyn Dialect>,
    on_error: OnError,
    text: &str,
    earlier: Option<Earlier<'_>>,
) -> Result<Parsed, Stop> {
    parser::run(grammar, dialect, on_error, text, earlier).unwrap_or(Err(Stop::Undecided))
}
