//! What places in the code demand beyond the grammar, and what supplies it: the `positions`, `enclosures` and
//! `wrappers` of a record.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::selector::{Place, Resolver, Selector};
use super::syntax::Kinds;
use crate::error::{Error, Result};
use crate::grammar::Symbol;
use crate::parse::{NodeId, Tree};

/// Compilers give up on code that nests this deep within one function.
const MAX_ENCLOSURE_DEPTH: usize = 1000;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PositionRecord {
    at: Vec<String>,
    #[serde(default)]
    through: Vec<String>,
    only: Option<String>,
    never: Option<String>,
    /// Whether it holds only below what stands at the place, and not for that itself.
    #[serde(default)]
    below: bool,
    #[serde(default)]
    legal: bool,
    /// Whether it does not hold in a language that is `like` this one.
    #[serde(default)]
    local: bool,
    because: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EnclosureRecord {
    kinds: String,
    #[serde(default)]
    within: Vec<String>,
    not_within: Vec<String>,
    #[serde(default)]
    local: bool,
    because: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WrapperRecord {
    kind: String,
    open: String,
    close: String,
    #[serde(default)]
    at: Vec<String>,
    #[serde(default)]
    statements: bool,
}

/// Text that a string would take for something else, each with what stands for it there.
pub type Escapes = BTreeMap<String, String>;

/// A demand on what stands at some places.
pub struct Position {
    at: Vec<Place>,
    /// Where the demand passes on to the children, as to the elements of a tuple that is assigned to.
    through: Vec<Place>,
    only: Option<Vec<Selector>>,
    never: Vec<Selector>,
    is_for_below: bool,
    /// Whether what misses it is legal, and merely means something else here. A rewrite may spell that out.
    pub is_legal: bool,
    pub because: String,
}

/// What some nodes need around them, as `break` needs a loop. The nearest of the places around one decides.
pub struct Enclosure {
    kinds: Vec<Selector>,
    within: Vec<Place>,
    not_within: Vec<Place>,
    pub because: String,
}

/// Brackets other than parentheses that keep code together, or keep it code.
pub struct Wrapper {
    pub kind: Kinds,
    pub open: String,
    pub close: String,
    /// Where they may go around a whole replacement.
    pub at: Vec<Place>,
    /// Whether they make a block, which takes any statements.
    pub is_block: bool,
}

#[derive(Default)]
pub struct Positions {
    pub all: Vec<Position>,
    pub enclosures: Vec<Enclosure>,
    /// Per kind, the indices of the positions that have it as a parent.
    by_parent: Vec<Vec<usize>>,
}

impl Positions {
    pub fn add(
        &mut self,
        resolver: Resolver<'_>,
        records: &[PositionRecord],
        enclosures: &[EnclosureRecord],
    ) -> Result<()> {
        let enclosures = enclosures.iter().filter(|record| !(record.local && resolver.is_inherited));
        for EnclosureRecord { kinds, within, not_within, because, .. } in enclosures {
            let (within, not_within) = (resolver.places(within)?, resolver.places(not_within)?);
            self.enclosures.push(Enclosure {
                kinds: resolver.selectors(kinds)?,
                within,
                not_within,
                because: because.clone(),
            });
        }
        for record in records.iter().filter(|record| !(record.local && resolver.is_inherited)) {
            let selectors = |written: &Option<String>| written.as_ref().map(|it| resolver.selectors(it)).transpose();
            if record.only.is_none() && record.never.is_none() {
                return Err(Error::new(format!("the position \"{}\" demands nothing", record.because))
                    .hint("give it `only` or `never`"));
            }
            let position = Position {
                at: resolver.places(&record.at)?,
                through: resolver.places(&record.through)?,
                only: selectors(&record.only)?,
                never: selectors(&record.never)?.unwrap_or_default(),
                is_for_below: record.below,
                is_legal: record.legal,
                because: record.because.clone(),
            };
            self.by_parent.resize(resolver.grammar.symbols().len(), Vec::new());
            let is_parent = |&kind: &Symbol| position.at.iter().flat_map(|it| &it.parents).any(|it| it.admits(kind));
            for kind in resolver.grammar.named_kinds().filter(is_parent) {
                self.by_parent[usize::from(kind)].push(self.all.len());
            }
            self.all.push(position);
        }
        Ok(())
    }

    /// The indices of those that a node of this kind may have among its children.
    pub fn below(&self, kind: Symbol) -> &[usize] {
        self.by_parent.get(usize::from(kind)).map_or(&[], Vec::as_slice)
    }
}

impl Position {
    pub fn children(&self, tree: &Tree, text: &str, parent: NodeId) -> Vec<NodeId> {
        self.at.iter().flat_map(|place| place.children(tree, text, parent)).collect()
    }

    /// The nodes that miss the demand: a child that stands here, or those that it passes the demand on to.
    pub fn offenders(&self, tree: &Tree, text: &str, child: NodeId) -> Vec<NodeId> {
        let (mut offenders, mut pending) = (Vec::new(), vec![child]);
        while let Some(id) = pending.pop() {
            let is_among = |selectors: &[Selector]| selectors.iter().any(|it| it.matches(tree, text, id));
            let passes_on = self.through.iter().any(|place| is_among(&place.parents));
            let is_refused =
                is_among(&self.never) || (!passes_on && self.only.as_deref().is_some_and(|only| !is_among(only)));
            if is_refused && !(self.is_for_below && id == child) {
                offenders.push(id);
            } else if passes_on {
                pending.extend(self.through.iter().flat_map(|place| place.children(tree, text, id)));
            }
        }
        offenders
    }
}

impl Enclosure {
    pub fn is_missed_by(&self, tree: &Tree, text: &str, id: NodeId) -> bool {
        if !self.kinds.iter().any(|selector| selector.matches(tree, text, id)) {
            return false;
        }
        let path = std::iter::once(id).chain(tree.ancestors(id)).take(MAX_ENCLOSURE_DEPTH);
        let verdict = |child: NodeId| {
            let is_at = |places: &[Place]| places.iter().any(|place| place.holds(tree, text, child));
            if is_at(&self.within) { Some(false) } else { is_at(&self.not_within).then_some(true) }
        };
        path.filter_map(verdict).next().unwrap_or(false)
    }
}

impl Wrapper {
    pub fn new(resolver: Resolver<'_>, record: &WrapperRecord) -> Result<Self> {
        let WrapperRecord { open, close, statements: is_block, .. } = record.clone();
        if open.trim().is_empty() || close.trim().is_empty() {
            return Err(Error::new(format!("the wrapper for `{}` lacks a bracket", record.kind))
                .hint("give it both `open` and `close`, such as \"{ \" and \" }\""));
        }
        Ok(Self {
            kind: resolver.any_of(record.kind.split('|').map(str::trim))?,
            open,
            close,
            at: resolver.places(&record.at)?,
            is_block,
        })
    }
}
