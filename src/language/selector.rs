//! How a record names nodes and their places.
//!
//! | Written | Means |
//! | --- | --- |
//! | `call \| attribute` | A node of either kind. `*` is any node, and `'fi'` is that token. |
//! | `unary_expression '!' '-' +await -block` | One with any of these tokens or kinds as a child, and with no `block`. |
//! | `assignment > left: 'else' first last` | Its child in a field, after a token, or at either end. |
//! | `block > * leading before='&'` | Any named child, the first of those, or one before a token. |

use super::syntax::{Kinds, resolve};
use crate::error::{Error, Result};
use crate::grammar::{Field, Grammar, Symbol};
use crate::parse::{NodeId, Tree};

/// Resolves the names in a record.
#[derive(Clone, Copy)]
pub struct Resolver<'a> {
    pub grammar: &'a Grammar,
    /// Whether the record was written for another grammar. A name that this one lacks then stands for nothing.
    pub is_inherited: bool,
}

#[derive(Clone)]
pub struct Selector {
    subject: Item,
    with: Vec<Item>,
    without: Vec<Item>,
    /// What its text may start with.
    starts: Vec<String>,
}

/// Some of the children of some nodes.
pub struct Place {
    pub parents: Vec<Selector>,
    slots: Vec<Slot>,
}

#[derive(Clone)]
enum Item {
    Any,
    Token(String),
    Kind(Kinds),
}

enum Slot {
    Named,
    First,
    Last,
    Leading,
    Field(Option<Field>),
    After(String),
    Before(String),
}

/// A node of a source tree or of a pattern, as far as a selector looks at it.
#[derive(Clone, Copy)]
pub struct NodeView<'a> {
    pub kinds: &'a [Symbol],
    pub text: &'a str,
    pub is_named: bool,
}

impl<'a> NodeView<'a> {
    pub fn of(tree: &'a Tree, text: &'a str, id: NodeId) -> Self {
        let node = &tree[id];
        let text = text.get(node.range()).unwrap_or_default();
        Self { kinds: std::slice::from_ref(&node.kind), text, is_named: node.is_named() }
    }
}

impl Resolver<'_> {
    pub fn any_of<'n>(self, names: impl IntoIterator<Item = &'n str>) -> Result<Kinds> {
        let is_for_this_grammar = |name: &&str| !self.is_inherited || !self.grammar.kinds_named(name).is_empty();
        resolve(self.grammar, names.into_iter().filter(is_for_this_grammar))
    }

    pub fn selectors(self, written: &str) -> Result<Vec<Selector>> {
        let words: Vec<&str> = written.split_whitespace().collect();
        let alternatives = words.split(|word| *word == "|").filter_map(<[&str]>::split_first);
        alternatives.map(|(subject, conditions)| self.selector(subject, conditions)).collect()
    }

    pub fn places(self, written: &[String]) -> Result<Vec<Place>> {
        written.iter().map(|it| self.place(it)).collect()
    }

    fn selector(self, subject: &str, conditions: &[&str]) -> Result<Selector> {
        let mut selector =
            Selector { subject: self.item(subject)?, with: Vec::new(), without: Vec::new(), starts: Vec::new() };
        for word in conditions {
            if let Some(start) = word.strip_prefix('^').and_then(quoted) {
                selector.starts.push(start.to_owned());
                continue;
            }
            match (word.strip_prefix('+').or(quoted(word).map(|_| *word)), word.strip_prefix('-')) {
                (Some(item), _) => selector.with.push(self.item(item)?),
                (_, Some(item)) => selector.without.push(self.item(item)?),
                _ => {
                    return Err(Error::new(format!("`[syntax]` has `{word}` right after `{subject}`"))
                        .hint("put `|` between kinds; a child is a 'token', `+kind` or `-kind`"));
                }
            }
        }
        Ok(selector)
    }

    fn item(self, word: &str) -> Result<Item> {
        match quoted(word) {
            Some(token) => Ok(Item::Token(token.to_owned())),
            None if word == "*" => Ok(Item::Any),
            None => self.any_of([word]).map(Item::Kind),
        }
    }

    fn place(self, written: &str) -> Result<Place> {
        let fault = |message: String| {
            Error::new(message).hint("a place is `kind > child`, where the child is `field:`, a 'token' before it, `first`, `last`, `leading` or `*`")
        };
        let (parents, slots) =
            written.split_once(" > ").ok_or_else(|| fault(format!("`[syntax]` has `{written}` for a place")))?;
        let slot = |word: &str| match (word, quoted(word), word.strip_suffix(':').map(|it| self.grammar.field(it))) {
            ("*", ..) => Ok(Slot::Named),
            ("first", ..) => Ok(Slot::First),
            ("leading", ..) => Ok(Slot::Leading),
            ("last", ..) => Ok(Slot::Last),
            _ if let Some(token) = word.strip_prefix("before=").and_then(quoted) => Ok(Slot::Before(token.to_owned())),
            (_, Some(token), _) => Ok(Slot::After(token.to_owned())),
            (.., Some(field)) if field.is_some() || self.is_inherited => Ok(Slot::Field(field)),
            _ => Err(fault(format!("`[syntax]` names the child `{word}`, which the grammar does not have"))),
        };
        Ok(Place {
            parents: self.selectors(parents)?,
            slots: slots.split_whitespace().map(slot).collect::<Result<_>>()?,
        })
    }
}

fn quoted(word: &str) -> Option<&str> {
    word.strip_prefix('\'')?.strip_suffix('\'')
}

impl Item {
    fn fits(&self, node: NodeView<'_>) -> bool {
        match self {
            Self::Any => true,
            // Where keywords have a letter case, no other spelling parses.
            Self::Token(token) => node.text.len() <= token.len() + 2 && node.text.trim().eq_ignore_ascii_case(token),
            Self::Kind(kinds) => node.kinds.iter().any(|&kind| kinds.contains(kind)),
        }
    }
}

impl Selector {
    /// Whether it can hold for a node of this kind.
    pub fn admits(&self, kind: Symbol) -> bool {
        if let Item::Kind(kinds) = &self.subject { kinds.contains(kind) } else { true }
    }

    pub fn has_children(&self, children: &[NodeView<'_>]) -> bool {
        let is_there = |item: &Item| children.iter().any(|&child| item.fits(child));
        (self.with.is_empty() || self.with.iter().any(is_there)) && !self.without.iter().any(is_there)
    }

    pub fn matches(&self, tree: &Tree, text: &str, id: NodeId) -> bool {
        let children = || Vec::from_iter(tree.children_backwards(id).map(|child| NodeView::of(tree, text, child)));
        let node = NodeView::of(tree, text, id);
        self.subject.fits(node)
            && (self.starts.is_empty() || self.starts.iter().any(|start| node.text.starts_with(start)))
            && ((self.with.is_empty() && self.without.is_empty()) || self.has_children(&children()))
    }
}

impl Place {
    pub fn holds(&self, tree: &Tree, text: &str, id: NodeId) -> bool {
        let is_parent = |&parent: &NodeId| self.parents.iter().any(|selector| selector.matches(tree, text, parent));
        // A block may have thousands of children, which these two need not look at.
        let is_in = |parent: NodeId, slot: &Slot| match slot {
            Slot::Named => tree[id].is_named(),
            Slot::Field(field) => tree[id].is_named() && Some(tree[id].field) == *field,
            _ => self.children(tree, text, parent).contains(&id),
        };
        tree.parent(id).filter(is_parent).is_some_and(|parent| self.slots.iter().any(|slot| is_in(parent, slot)))
    }

    /// The children of `parent` that stand here. After a token that ends `parent`, that is the token itself.
    pub fn children(&self, tree: &Tree, text: &str, parent: NodeId) -> Vec<NodeId> {
        if !self.parents.iter().any(|selector| selector.matches(tree, text, parent)) {
            return Vec::new();
        }
        let mut all = tree.children(parent);
        all.retain(|&child| !tree[child].is_extra() && !tree[child].range().is_empty());
        let is_token =
            |index: usize, token: &str| !tree[all[index]].is_named() && text[tree[all[index]].range()].trim() == token;
        let first_named = all.iter().position(|&child| tree[child].is_named());
        let is_in = |index: usize, slot: &Slot| match slot {
            Slot::Named => tree[all[index]].is_named(),
            Slot::Leading => Some(index) == first_named,
            Slot::First => index == 0,
            Slot::Last => index + 1 == all.len(),
            Slot::Field(field) => tree[all[index]].is_named() && Some(tree[all[index]].field) == *field,
            Slot::Before(token) => index + 1 < all.len() && is_token(index + 1, token),
            Slot::After(token) => {
                (index > 0 && is_token(index - 1, token)) || (index + 1 == all.len() && is_token(index, token))
            }
        };
        (0..all.len())
            .filter(|&index| self.slots.iter().any(|slot| is_in(index, slot)))
            .map(|index| all[index])
            .collect()
    }
}
