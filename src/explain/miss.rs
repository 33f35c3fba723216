//! Why nothing matches on a line: a constraint that failed, or else the first token at which the closest reading did.

use std::cmp::Reverse;
use std::ops::Range;

use super::{Inquiry, STEPS, Step, quoted};
use crate::engine::{Evidence, Objection};
use crate::parse::NodeId;
use crate::pattern::{Captures, Hole, Landing, Reading, Shape, trimmed};

/// On a longer line, only the nodes that end first are tried.
const MAX_NODES: usize = 2000;
/// Only the start of a node is compared with the pattern's tokens.
const COMPARED_BYTES: usize = 2000;

/// One reading held against one node.
struct Attempt<'a> {
    number: usize,
    reading: &'a Reading,
    node: NodeId,
    /// The longest that the matcher laid.
    trail: Vec<Landing>,
    has_kind: bool,
}

impl Inquiry<'_> {
    pub(super) fn miss(&self, line: Range<usize>) -> Step {
        let (code, solid) = (self.code, trimmed(self.code.text, line.clone()));
        let nodes = self.nodes_on(&solid);
        let mut step = if code.solid(solid.clone()).is_empty() {
            self.remark(solid, "There is no code on this line.".to_owned())
        } else if let Some(&node) = nodes.iter().find(|&&node| self.probe.matches_at(code, node)) {
            self.remark(code.piece(node).range(), "This matches, but a `bot: ignore` comment silences it.".to_owned())
        } else if let Some(objection) = nodes.iter().find_map(|&node| self.probe.objection(code, node)) {
            self.objected(objection)
        } else if let Some(attempt) = self.closest(&nodes) {
            self.stopped(&attempt)
        } else if self.readings.is_empty() {
            self.remark(solid, format!("No node on this line has {}.", self.probe.finder(code)))
        } else {
            self.remark(solid, "No node on this line has a reading's kind, or a token of the pattern.".to_owned())
        };
        if nodes.len() >= MAX_NODES {
            step.notes
                .push(format!("The line is past the limit of {MAX_NODES} nodes, so only its start was compared."));
        }
        let is_there = |range: Range<usize>| range.start < line.end && line.start <= range.end;
        if code.tree.has_errors() && code.tree.nodes().iter().any(|node| node.is_error() && is_there(node.range())) {
            step.notes
                .push("The parser found a syntax error here, so the tree may not be the one that is meant.".into());
        }
        step
    }

    /// Those that start on the line, then those around it.
    fn nodes_on(&self, line: &Range<usize>) -> Vec<NodeId> {
        let (code, tree) = (self.code, self.code.tree);
        let starts_here = |&id: &NodeId| line.contains(&code.piece(id).start()) && !tree[id].range().is_empty();
        let mut nodes: Vec<NodeId> = (0..tree.root()).filter(starts_here).take(MAX_NODES).collect();
        let around = nodes.first().into_iter().flat_map(|&first| tree.ancestors(first));
        nodes.extend(around.filter(|id| !starts_here(id)).take(MAX_NODES).collect::<Vec<_>>());
        nodes
    }

    fn remark(&self, range: Range<usize>, note: String) -> Step {
        Step { notes: vec![note], ..self.step(format!("{}: no match", self.place(range.start)), range, &[], None) }
    }

    fn objected(&self, Objection { found, constraint, evidence }: Objection) -> Step {
        let mut notes = vec![format!("The code is found, but this constraint fails: {constraint}")];
        let mut fault = None;
        match evidence {
            Some(Evidence::Capture(name, range)) => {
                let kind = self.code.tree[self.code.tree.covering(range.clone())].kind;
                let kind = format!(", of the kind {}", self.code.syntax.grammar.name(kind));
                let (variable, value) = (self.palette.variable(&name), quoted(&self.code.text[range.clone()]));
                let is_node = self.code.piece(self.code.tree.covering(range.clone())).range() == range;
                notes.push(format!("{} is {value}{}.", variable.spelling, if is_node { &kind } else { "" }));
                fault = Some(range);
            }
            Some(Evidence::Unwanted(range)) => {
                let line = self.lines.line_of(range.start) + 1;
                notes.push(format!("What it rules out is on line {line}: {}.", quoted(&self.code.text[range])));
            }
            None => {}
        }
        let bindings: Vec<_> = found.bindings.iter().map(|it| (it.name.to_string(), it.range.clone())).collect();
        Step {
            notes,
            ..self.step(format!("{}: no match", self.place(found.range.start)), found.range, &bindings, fault)
        }
    }

    /// The more of a pattern's own tokens a node has, and the further the matcher came, the closer.
    fn closest(&self, nodes: &[NodeId]) -> Option<Attempt<'_>> {
        let code = self.code;
        let first_line = self.lines.line_of(code.piece(*nodes.first()?).start());
        let mut best = None;
        for &node in nodes.iter().filter(|&&node| code.tree[node].is_named()) {
            let range = code.piece(node).range();
            let tokens =
                code.tokens(range.start..code.text.floor_char_boundary(range.end.min(range.start + COMPARED_BYTES)));
            for (index, reading) in self.readings.iter().enumerate() {
                let attempt = self.attempt(index + 1, reading, node);
                let outline = &reading.pattern.outline;
                let literals = leaves(reading).into_iter().filter(|leaf| hole_at(reading, leaf).is_none());
                let shared = literals.filter(|leaf| tokens.contains(&&outline.text[leaf.clone()]));
                let shared: Vec<_> = shared.collect();
                let landed = attempt.trail.iter().filter(|it| hole_at(reading, &it.pattern).is_none()).count();
                let has_word = shared.iter().any(|leaf| outline.text[leaf.clone()].contains(char::is_alphanumeric));
                // Code that starts above is meant only if the matcher came as far as this line.
                let reach = attempt
                    .trail
                    .last()
                    .map_or(range.start, |it| code.solid(it.source.end..range.end.max(it.source.end)).start);
                if (!attempt.has_kind && !has_word) || self.lines.line_of(reach) < first_line {
                    continue;
                }
                let score = (attempt.has_kind, landed + shared.len(), attempt.trail.len(), Reverse(range.len()));
                if best.as_ref().is_none_or(|(known, _)| score > *known) {
                    best = Some((score, attempt));
                }
            }
        }
        best.map(|(_, attempt)| attempt)
    }

    fn attempt<'r>(&self, number: usize, reading: &'r Reading, node: NodeId) -> Attempt<'r> {
        let (pattern, mut captures) = (&reading.pattern, Captures::recording(STEPS));
        let _ = pattern.match_node(self.code, node, &mut captures, &mut |_, _| false)
            || pattern.match_run(self.code, node, &mut captures, &mut |_, _| false);
        let trail = captures.into_furthest();
        let first = &pattern.readings[reading.tops[0]];
        let has_kind = matches!(first.shape, Shape::Hole(_)) || first.kinds.contains(&self.code.tree[node].kind);
        Attempt { number, reading, node, has_kind: has_kind || !trail.is_empty(), trail }
    }

    fn stopped(&self, attempt: &Attempt<'_>) -> Step {
        let (code, Attempt { number, reading, node, trail, .. }) = (self.code, attempt);
        let (outline, mut range) = (&reading.pattern.outline, code.piece(*node).range());
        let bindings: Vec<(String, Range<usize>)> = trail.iter().fold(Vec::new(), |mut bindings, landing| {
            let name = hole_at(reading, &landing.pattern).and_then(|hole| hole.name.as_deref());
            let fresh = name.filter(|name| bindings.iter().all(|known| known.0 != *name));
            bindings.extend(fresh.map(|name| (name.to_owned(), landing.source.clone())));
            bindings
        });
        let (in_pattern, in_source) = trail.last().map_or((0, range.start), |last| (last.pattern.end, last.source.end));
        let wanted = leaves(reading).into_iter().find(|leaf| leaf.end > in_pattern);
        let end = if reading.tops.len() > 1 {
            code.piece(code.tree.parent(code.outermost(*node)).unwrap_or(*node)).end()
        } else {
            range.end
        };
        // A string with metavariables in it is compared as a whole.
        let holds_hole = |leaf: &&Range<usize>| {
            outline.holes.iter().any(|hole| hole.range != **leaf && leaf.contains(&hole.range.start))
        };
        let string = wanted.as_ref().filter(holds_hole);
        let in_string = string.and_then(|string| trail.iter().find(|landing| landing.pattern.start >= string.start));
        let found = self.token_in(in_string.map_or(in_source, |landing| landing.source.start)..end.max(in_source));
        let reason = match (&wanted, &found) {
            _ if !attempt.has_kind => {
                let kinds = code.syntax.grammar.summarise(&reading.pattern.readings[reading.tops[0]].kinds).join(" | ");
                format!(
                    "it is of the kind {kinds}, and this code is of the kind {}",
                    code.syntax.grammar.name(code.tree[*node].kind)
                )
            }
            (Some(wanted), Some(found)) if string.is_some() => {
                format!(
                    "the text {} does not fit {}",
                    quoted(&code.text[found.clone()]),
                    quoted(&outline.text[wanted.clone()])
                )
            }
            (Some(wanted), Some(found)) => match hole_at(reading, wanted) {
                Some(hole) => self.hole_fault(&outline.text, hole, found, &bindings),
                None if outline.text[wanted.clone()] == code.text[found.clone()] => format!(
                    "both go on with {}, but the code nests differently; compare the trees",
                    quoted(&code.text[found.clone()])
                ),
                None => format!(
                    "the pattern has {} where the code has {}",
                    quoted(&outline.text[wanted.clone()]),
                    quoted(&code.text[found.clone()])
                ),
            },
            (Some(wanted), None) => {
                format!("the code ends where the pattern goes on with {}", quoted(&outline.text[wanted.start..]))
            }
            (None, Some(found)) => {
                format!("the pattern ends where the code goes on with {}", quoted(&code.text[found.start..end]))
            }
            (None, None) => "the tokens agree, but the code nests differently; compare the trees".to_owned(),
        };
        let mut notes = vec![format!("Reading {number} comes closest: {reason}.")];
        if in_pattern > 0 && string.is_none() {
            notes.push(format!(
                "It agrees as far as {}.",
                quoted(outline.text[..in_pattern].lines().last().unwrap_or_default().trim())
            ));
        }
        let fault = found.filter(|_| attempt.has_kind);
        range.end = range.end.max(fault.as_ref().map_or(in_source, |fault| fault.end));
        let place = self.place(fault.as_ref().map_or(range.start, |fault| fault.start));
        Step { notes, ..self.step(format!("{place}: no match"), range, &bindings, fault) }
    }

    fn hole_fault(
        &self,
        pattern: &str,
        hole: &Hole,
        token: &Range<usize>,
        bindings: &[(String, Range<usize>)],
    ) -> String {
        let (code, spelling) = (self.code, &pattern[hole.range.clone()]);
        let leaf = code.tree.covering(token.clone());
        // What the metavariable would have taken starts with this token, and holds nothing that is already matched.
        let wider = code.tree.ancestors(leaf).take_while(|&above| code.piece(above).start() == token.start);
        let node = wider.filter(|_| hole.range.start > 0).last().unwrap_or(leaf);
        let (text, kind) = (quoted(code.text_of(code.piece(node))), code.syntax.grammar.name(code.tree[node].kind));
        let earlier = bindings.iter().find(|(name, _)| hole.name.as_deref() == Some(name));
        match earlier {
            _ if !code.tree[node].is_named() && hole.type_range.is_none() => {
                format!("{spelling} needs a named node where the code has {text}")
            }
            Some((_, earlier)) => {
                format!("{spelling} is already {}, and here the code has {text}", quoted(&code.text[earlier.clone()]))
            }
            None if hole.type_range.is_some() => format!("{spelling} does not take {text}, of the kind {kind}"),
            None => format!("{spelling} cannot take {text}, since the code nests differently; compare the trees"),
        }
    }

    fn token_in(&self, range: Range<usize>) -> Option<Range<usize>> {
        let rest = Some(self.code.solid(range)).filter(|rest| !rest.is_empty())?;
        let leaf = self.code.tree.covering(rest.start..rest.start + 1);
        let word = self.code.text[rest.clone()].split_whitespace().next().map_or(0, str::len);
        let end = if self.code.tree[leaf].is_leaf() { self.code.piece(leaf).end() } else { rest.start + word };
        Some(rest.start..end.clamp(rest.start, rest.end))
    }
}

fn leaves(reading: &Reading) -> Vec<Range<usize>> {
    let (readings, mut leaves) = (&reading.pattern.readings, Vec::new());
    reading.tops.iter().for_each(|&top| readings.leaves(top, &mut leaves));
    leaves.into_iter().map(|leaf| readings[leaf].range.clone()).collect()
}

fn hole_at<'r>(reading: &'r Reading, range: &Range<usize>) -> Option<&'r Hole> {
    reading.pattern.outline.holes.iter().find(|hole| hole.range == *range)
}
