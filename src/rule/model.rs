//! A rule once it is read: checked for all that needs no grammar, with its patterns still as text.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Globs, Transform, Written};
use crate::document::LazyRegex;
use crate::language::Language;
use crate::pattern::Spelling;

#[derive(Clone)]
pub struct Rule {
    pub id: String,
    /// With what they cover: `typescript` brings `tsx` along.
    pub languages: Vec<Arc<Language>>,
    /// Nobody named the languages, so the pattern need not have a reading in each of them.
    pub is_for_any_language: bool,
    pub finder: Finder,
    pub spelling: Spelling,
    /// Each comes after the transform that it is made from.
    pub transforms: Vec<Transform>,
    pub rewrite: Option<Written>,
    pub imports: Vec<Written>,
    pub message: Option<Written>,
    /// Why it matters.
    pub reason: Option<String>,
    pub severity: Severity,
    pub safe: bool,
    /// Built-in rules are compiled by our own tests, so a run compiles only those that it needs.
    pub is_built_in: bool,
    pub paths: Globs,
    pub exclude: Globs,
    pub tests: Vec<Test>,
    /// The id where it was written.
    pub origin: Written,
}

impl Rule {
    /// `bot: ignore[…]` must be able to name every rule.
    pub fn is_id_character(character: char) -> bool {
        !character.is_whitespace() && !character.is_control() && !",[]".contains(character)
    }

    /// Adds the transforms that the rewrite and the message of a template rule spell out in place.
    pub(super) fn with_implied_transforms(mut self) -> Self {
        if matches!(self.finder, Finder::Template(_)) {
            self.transforms.extend(self.rewrite.iter().chain(&self.message).flat_map(Transform::implied_by));
        }
        self
    }

    /// Whether `paths` and `exclude` let the rule see this file. The path starts at the folder of `bot.toml`.
    pub fn covers(&self, path: &Path) -> bool {
        (self.paths.is_empty() || self.paths.cover(path)) && !self.exclude.cover(path)
    }
}

#[derive(Clone)]
pub enum Finder {
    Structural(Matcher),
    Template(Templates),
}

/// A rule's `template` with the keys that go with it.
#[derive(Clone, Debug)]
pub struct Templates {
    /// Any of them may match.
    pub texts: Vec<Written>,
    pub condition: Option<Written>,
    pub substrings: bool,
    pub multiline: bool,
    /// Only `Regex`, and `Where`, `Not`, `Any` and `All` around it.
    pub constraint: Option<Matcher>,
}

/// A condition on a piece of code. Named matchers are already resolved.
#[derive(Clone, Debug)]
pub enum Matcher {
    Pattern(Written),
    /// A node kind or a supertype.
    Kind(Written),
    Regex(LazyRegex),
    Any(Vec<Matcher>),
    /// The keys of one table, in any order.
    All(Vec<Matcher>),
    Not(Box<Matcher>),
    /// `not_inside` and `not_contains` are `Not` around this.
    Related(Relation, Box<Matcher>),
    /// The same with `until`: what to find, and where to stop.
    RelatedUntil(Relation, Box<[Matcher; 2]>),
    Neighbour(Neighbour, Box<Matcher>),
    /// The role that the node has in its parent.
    Field(Written),
    /// Among its siblings, from 1 or back from -1.
    Position(i32),
    /// A metavariable's name without `$`, and what its capture must match.
    Where(Written, Box<Matcher>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Inside,
    Contains,
    Follows,
    Precedes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Neighbour {
    Parent,
    Child,
    Previous,
    Next,
}

/// An example that `bot test` runs.
#[derive(Clone)]
pub struct Test {
    pub code: Written,
    pub fixed: Option<Written>,
    pub matches: Option<usize>,
    pub languages: Vec<Arc<Language>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Note,
    Warning,
    Error,
}
