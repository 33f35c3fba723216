//! A rule's matcher, compiled for one language, and its evaluation with backtracking.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use crate::document::LazyRegex;
use crate::grammar::{Field, Symbol};
use crate::parse::NodeId;
use crate::pattern::{Captures, Code, Mark, Pattern, Piece, Site};
use crate::rule::{Neighbour, Relation};

const SEARCHED_BYTES_PER_STEP: usize = 256;

pub enum Matcher {
    /// An index into the rule's patterns.
    Pattern(usize),
    Kind(Vec<Symbol>),
    Regex(LazyRegex),
    Any(Vec<Matcher>),
    /// In the order of evaluation: what finds code, then what captures, then what only reads captures.
    All(Vec<Matcher>),
    Not(Box<Matcher>),
    Related(Relation, Box<Matcher>),
    RelatedUntil(Relation, Box<[Matcher; 2]>),
    Neighbour(Neighbour, Box<Matcher>),
    Field(Field),
    Position(i32),
    Where(Arc<str>, Box<Matcher>),
}

/// The code that a matcher is asked about.
#[derive(Clone)]
pub struct Focus {
    pub site: Site,
    role: Role,
    /// Of the nodes that span the same text, those that count as it.
    layers: RangeInclusive<NodeId>,
    /// The pattern that found it, and its part of the trail.
    pub found_by: Option<(usize, Range<Mark>)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// One node among many that are tried in turn. A match may start there and be a run.
    Candidate,
    Found,
    Capture,
}

type Then<'a> = &'a mut dyn FnMut(&mut Captures, &Focus) -> bool;

#[derive(Clone, Copy)]
pub struct Evaluator<'a> {
    pub code: &'a Code<'a>,
    pub patterns: &'a [Pattern],
}

impl Focus {
    pub fn candidate(code: &Code<'_>, node: NodeId) -> Self {
        Self { site: Site::of(code, node), role: Role::Candidate, layers: 0..=NodeId::MAX, found_by: None }
    }

    /// A candidate that the other nodes over the same text do not stand in for.
    pub(super) fn exactly(code: &Code<'_>, node: NodeId) -> Self {
        Self { layers: node..=node, ..Self::candidate(code, node) }
    }

    fn found(&self, site: &Site) -> Self {
        let role = if self.role == Role::Candidate { Role::Found } else { self.role };
        Self { site: site.clone(), role, ..self.clone() }
    }
}

impl Matcher {
    /// Whether it says what kind of code to look at, rather than only narrowing that down.
    pub fn finds(&self) -> bool {
        match self {
            Self::Pattern(_) | Self::Kind(_) => true,
            Self::Any(choices) => choices.iter().all(Self::finds),
            Self::All(parts) => parts.iter().any(Self::finds),
            _ => false,
        }
    }

    /// The patterns that can find a match, as against those that constrain one.
    pub fn finders(&self) -> Vec<&Self> {
        match self {
            Self::Any(choices) => choices.iter().flat_map(Self::finders).collect(),
            Self::All(parts) if !parts.is_empty() => parts[0].finders(),
            _ => vec![self],
        }
    }

    /// The kinds of node at which a match can start; `None` for any.
    pub fn start_kinds(&self, patterns: &[Pattern]) -> Option<Vec<Symbol>> {
        let of_finder = |finder: &Self| match finder {
            Self::Pattern(index) => patterns[*index].start_kinds(),
            Self::Kind(kinds) => Some(kinds.clone()),
            _ => None,
        };
        let mut kinds = self.finders().into_iter().map(of_finder).collect::<Option<Vec<_>>>()?.concat();
        kinds.sort_unstable();
        kinds.dedup();
        Some(kinds)
    }

    pub fn finds_runs(&self, patterns: &[Pattern]) -> bool {
        self.finders().iter().any(|it| matches!(it, Self::Pattern(index) if !patterns[*index].readings.runs.is_empty()))
    }
}

impl Evaluator<'_> {
    /// Returns true only if `then` did; otherwise the captures are as they were.
    pub fn holds(self, matcher: &Matcher, focus: &Focus, captures: &mut Captures, then: Then<'_>) -> bool {
        if !captures.step() {
            return false;
        }
        match matcher {
            Matcher::Pattern(index) => self.pattern(*index, focus, captures, then),
            Matcher::Kind(kinds) => {
                self.has_kind(kinds, focus) && then(captures, &focus.found(&self.layer_of_kind(kinds, focus)))
            }
            Matcher::Regex(regex) => {
                let text = &self.code.text[focus.site.range.clone()];
                captures.steps(text.len() / SEARCHED_BYTES_PER_STEP) && regex.is_match(text) && then(captures, focus)
            }
            Matcher::Any(choices) => choices.iter().any(|choice| self.holds(choice, focus, captures, then)),
            Matcher::All(parts) => self.all(parts, focus, captures, then),
            Matcher::Not(inner) => {
                let mark = captures.mark();
                let holds = self.holds(inner, &focus.found(&focus.site), captures, &mut |_, _| true);
                captures.back_to(mark);
                !holds && !captures.is_exhausted() && then(captures, focus)
            }
            Matcher::Related(relation, inner) => {
                self.related(*relation, inner, focus, captures, &mut |captures, _| then(captures, focus))
            }
            Matcher::RelatedUntil(relation, parts) => focus.site.nodes.is_some_and(|nodes| {
                self.related_until(*relation, parts, nodes, captures, &mut |captures| then(captures, focus))
            }),
            Matcher::Neighbour(neighbour, inner) => focus.site.nodes.is_some_and(|nodes| {
                self.neighbour(*neighbour, inner, nodes, captures, &mut |captures| then(captures, focus))
            }),
            Matcher::Field(field) => {
                focus.site.nodes.is_some_and(|(first, _)| self.code.tree[first].field == *field)
                    && then(captures, focus)
            }
            Matcher::Position(position) => {
                focus.site.nodes.is_some_and(|nodes| self.has_position(*position, nodes)) && then(captures, focus)
            }
            // A name that only another alternative captures constrains nothing here.
            Matcher::Where(name, inner) => match captures.get(name) {
                Some(site) => {
                    let capture = Focus { site, role: Role::Capture, layers: 0..=NodeId::MAX, found_by: None };
                    self.holds(inner, &capture, captures, &mut |captures, _| then(captures, focus))
                }
                None => then(captures, focus),
            },
        }
    }

    fn all(self, parts: &[Matcher], focus: &Focus, captures: &mut Captures, then: Then<'_>) -> bool {
        match parts.split_first() {
            Some((first, rest)) => {
                self.holds(first, focus, captures, &mut |captures, focus| self.all(rest, focus, captures, then))
            }
            None => then(captures, focus),
        }
    }

    fn pattern(self, index: usize, focus: &Focus, captures: &mut Captures, then: Then<'_>) -> bool {
        let (code, pattern, start) = (self.code, &self.patterns[index], captures.mark());
        let Some((first, last)) = focus.site.nodes else { return false };
        let mut matched = |captures: &mut Captures, site: &Site| {
            let found_by = focus.found_by.clone().or(Some((index, start..captures.mark())));
            (focus.role == Role::Candidate || site.range == focus.site.range)
                && then(captures, &Focus { found_by, ..focus.found(site) })
        };
        if focus.role == Role::Candidate {
            return pattern.match_node(code, first, captures, &mut matched)
                || pattern.match_run(code, first, captures, &mut matched);
        }
        (first == last
            && self.layers(focus, first).any(|layer| pattern.match_node(code, layer, captures, &mut matched)))
            || pattern.match_run(code, first, captures, &mut matched)
    }

    /// A list or a run has a kind if each of its elements does.
    fn has_kind(self, kinds: &[Symbol], focus: &Focus) -> bool {
        let (code, Some((first, last))) = (self.code, focus.site.nodes) else { return false };
        let is_one = |id: NodeId| kinds.contains(&code.tree[id].kind);
        if first == last {
            return !focus.site.range.is_empty()
                && (is_one(first) || (focus.role != Role::Candidate && self.layers(focus, first).any(is_one)));
        }
        code.siblings(first).is_some_and(|(family, index)| {
            let elements = family[index..]
                .iter()
                .take_while(|it| it.end() <= focus.site.range.end)
                .filter(|it| code.is_named(**it));
            elements.filter_map(|it| it.node()).all(|element| code.layers(element).any(is_one))
        })
    }

    /// Of the nodes over the same text, the one that `kind` names is the one whose parent and children count.
    fn layer_of_kind(self, kinds: &[Symbol], focus: &Focus) -> Site {
        let is_one = |&id: &NodeId| kinds.contains(&self.code.tree[id].kind);
        let other = focus.site.nodes.filter(|(first, last)| first == last && !is_one(first));
        let layer = other.and_then(|(node, _)| self.layers(focus, node).find(is_one));
        layer.map_or_else(|| focus.site.clone(), |layer| Site::of(self.code, layer))
    }

    fn layers(self, focus: &Focus, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.code.layers(self.code.outermost(node)).filter(|layer| focus.layers.contains(layer))
    }

    pub(super) fn related(
        self,
        relation: Relation,
        inner: &Matcher,
        focus: &Focus,
        captures: &mut Captures,
        then: Then<'_>,
    ) -> bool {
        let (code, tree, range) = (self.code, self.code.tree, &focus.site.range);
        let mut try_at = |node: NodeId, layers: RangeInclusive<NodeId>, fits: &dyn Fn(&Range<usize>) -> bool| {
            let candidate = Focus { layers, ..Focus::candidate(code, node) };
            self.holds(inner, &candidate, captures, &mut |captures, other| {
                fits(&other.site.range) && then(captures, other)
            })
        };
        let (first, last) =
            focus.site.nodes.unwrap_or_else(|| (tree.covering(range.clone()), tree.covering(range.clone())));
        match relation {
            Relation::Inside => {
                let holds_focus = |other: &Range<usize>| other.start <= range.start && range.end <= other.end;
                let own = focus.site.nodes.is_none().then_some(first);
                if own
                    .into_iter()
                    .chain(tree.ancestors(first))
                    .any(|above| try_at(above, above..=NodeId::MAX, &holds_focus))
                {
                    return true;
                }
                // A run around the focus starts at a sibling of it, or of one of its ancestors.
                let mut families =
                    std::iter::once(first).chain(tree.ancestors(first)).filter_map(|it| code.siblings(it));
                inner.finds_runs(self.patterns)
                    && families.any(|(family, index)| {
                        family[..=index]
                            .iter()
                            .rev()
                            .filter_map(|it| it.node())
                            .any(|start| try_at(start, 0..=NodeId::MAX, &|other| holds_focus(other) && other != range))
                    })
            }
            Relation::Contains => {
                let past = if focus.role == Role::Capture || first != last { last + 1 } else { last };
                let (own, fits) = (tree.subtree(first).start..past, |other: &Range<usize>| other.end <= range.end);
                focus.site.nodes.is_some()
                    && (own.clone().any(|below| try_at(below, 0..=past - 1, &fits))
                        || tree
                            .readings_within(own)
                            .into_iter()
                            .any(|run| run.clone().any(|it| try_at(it, run.start..=run.end - 1, &fits))))
            }
            Relation::Follows | Relation::Precedes => {
                let is_after = relation == Relation::Follows;
                let Some((family, index)) = code.siblings(self.statement(if is_after { first } else { last })) else {
                    return false;
                };
                let is_clear = |other: &Range<usize>| other.end <= range.start || range.end <= other.start;
                let mut try_sibling =
                    |piece: &Piece| self.within_statement(*piece).any(|node| try_at(node, 0..=NodeId::MAX, &is_clear));
                let is_found = if is_after {
                    family[..index].iter().rev().any(&mut try_sibling)
                } else {
                    family[index + 1..].iter().any(&mut try_sibling)
                };
                // No pattern matches a comment, but a kind or a regex may.
                let has_comments = || !inner.finders().iter().all(|it| matches!(it, Matcher::Pattern(_)));
                let parent = family[index].node().and_then(|node| tree.parent(node));
                let siblings = parent.into_iter().flat_map(|parent| tree.children_backwards(parent));
                let mut comments =
                    siblings.filter(|&it| tree[it].is_extra() && (tree[it].range().start < range.start) == is_after);
                is_found || (has_comments() && comments.any(|comment| try_sibling(&code.piece(comment))))
            }
        }
    }

    /// The node that has neighbours: `f()` has none, but the statement `f();` does.
    pub(super) fn statement(self, node: NodeId) -> NodeId {
        // A wrapper with a role in its parent is a body that has only this in it, and the body's neighbours are not its.
        let widest =
            |node: NodeId| Some(self.code.outermost(node)).filter(|&it| self.code.tree[it].field == 0).unwrap_or(node);
        let (code, outer) = (self.code, widest(node));
        let is_statement =
            |&parent: &NodeId| parent != code.tree.root() && code.before_semicolon(&code.family(parent)).is_some();
        code.tree.parent(outer).filter(is_statement).map_or(outer, widest)
    }

    /// The reverse: every node that [`Self::statement`] leads from to this one.
    pub(super) fn within_statement(self, piece: Piece) -> impl Iterator<Item = NodeId> {
        let code = self.code;
        let layers = move |node: NodeId| code.layers(node);
        let inner = piece.node().and_then(|node| code.before_semicolon(&code.pieces(layers(node).last()?))?.node());
        piece.node().into_iter().chain(inner).flat_map(layers)
    }
}
