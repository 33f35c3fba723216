//! Translates a file to another language in one pass.
//!
//! Every rule sees the original tree, and at each node the first that matches wins. A capture is translated before it
//! goes into its rewrite. The output is never parsed, so no rule sees another's result.

mod comments;
mod output;
mod translate;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use rustc_hash::FxHashSet;

use self::comments::{Comments, Respelling};
use self::translate::Translator;
use super::check::Examination;
use super::compile::{Compiled, Finder};
use super::document::Document;
use super::matcher::{Evaluator, Focus};
use super::search::{STEPS, STEPS_PER_NODE, past_limit};
use super::{Engine, File};
use crate::error::{Error, Result};
use crate::language::Language;
use crate::parse::NodeId;
use crate::pattern::{Captures, Code, Match};
use crate::rule::Rule;
use crate::text::{LineIndex, Source};

#[derive(Debug, Default)]
pub struct Migrated {
    pub text: String,
    /// The kinds of node that were copied because no rule covered them.
    pub uncovered: BTreeMap<String, Uncovered>,
    /// The first offset that could not be parsed.
    pub syntax_error: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Uncovered {
    pub count: usize,
    pub first: usize,
    /// Names, numbers and strings often need no rule.
    pub is_token: bool,
}

/// A match that won its node.
struct Claim<'a> {
    rule: &'a Rule,
    compiled: &'a Compiled,
    found: Match,
    /// The index of the pattern that found it.
    pattern: Option<usize>,
    /// Among claims on the same text, the smallest is outermost.
    depth: (bool, Reverse<NodeId>),
    /// The rule's place in the file.
    order: usize,
}

impl Engine {
    /// `None` if no rule with a rewrite is for this file. Comments are respelled for `target`.
    pub fn migrate(&self, path: &Path, source: &Source, target: Option<&Language>) -> Result<Option<Migrated>> {
        // The result is a new file, which need not keep CR alone as its line end.
        self.examine(File::whole(path, source), &mut |it, document| self.translate(it, &document, target), |_, _| ())
    }

    fn translate(
        &self,
        examination: &Examination<'_>,
        document: &Document<'_>,
        target: Option<&Language>,
    ) -> Result<Option<Migrated>> {
        let File { path, source, .. } = examination.file;
        let mut rules = Vec::new();
        for entry in &examination.shelf.entries {
            let rule = &self.rules.rules[entry.rule];
            if rule.rewrite.is_some() && rule.covers(path) {
                rules.extend(self.compiled(entry, document.language)?.map(|compiled| (rule, compiled)));
            }
        }
        if rules.is_empty() {
            return Ok(None);
        }
        let (text, code) = (&*source.text, document.code()?);
        if let Some(limit) = document.limit() {
            return Err(Error::new(format!("it is past {limit}")));
        }
        let mut claims = match &code {
            // Parts that would parse are missing from such a tree, and would be copied as if they did not.
            Some(code) if code.tree.lacks_readings() => {
                return Err(Error::new("it is past the limit on readings").hint("`bot grammar check` shows why"));
            }
            Some(code) => claims_on_nodes(code, &rules)?,
            None => Vec::new(),
        };
        for (order, &(rule, compiled)) in rules.iter().enumerate() {
            let Finder::Template(finder) = &compiled.finder else { continue };
            let (matches, true) = finder.find(text, document.outline()?) else {
                return Err(Error::new(past_limit(&rule.id)));
            };
            let claim = |(found, pattern)| Claim { rule, compiled, found, pattern, depth: (false, Reverse(0)), order };
            claims.extend(matches.into_iter().map(claim));
        }
        let claims = in_order(claims);
        let comments = match &code {
            Some(code) => code.comments(0..text.len()),
            None => document.outline()?.comments().collect(),
        };
        let spelling =
            Respelling { from: document.lexicon()?, to: target.map(Language::lexicon).transpose()?.map(|it| &**it) };
        let strings = if code.is_some() { Vec::new() } else { document.outline()?.strings().collect() };
        let (lines, comments) = (LineIndex::new(text), Comments::new(text, comments));
        let translator = Translator { text, code: code.as_ref(), claims: &claims, lines, comments, strings, spelling };
        let (text, shown) = translator.run()?;
        let first_error = |code: &Code<'_>| {
            code.tree.nodes().iter().find(|node| node.is_error()).map_or(0, |node| node.range().start)
        };
        let syntax_error = code.as_ref().filter(|code| code.tree.has_errors()).map(first_error);
        let uncovered = code.map(|code| uncovered(&code, &shown, &claims)).unwrap_or_default();
        Ok(Some(Migrated { text, uncovered, syntax_error }))
    }
}

fn claims_on_nodes<'a>(code: &Code<'_>, rules: &[(&'a Rule, &'a Compiled)]) -> Result<Vec<Claim<'a>>> {
    let (tree, mut claims) = (code.tree, Vec::new());
    let mut budgets: Vec<Captures> =
        rules.iter().map(|_| Captures::new(STEPS + STEPS_PER_NODE * tree.nodes().len())).collect();
    for node in (0..tree.other_nodes().end).filter(|&node| !tree[node].is_error()) {
        let (focus, depth) = (Focus::candidate(code, node), (node > tree.root(), Reverse(node)));
        for (order, (&(rule, compiled), captures)) in rules.iter().zip(&mut budgets).enumerate() {
            let Finder::Structural(structural) = &compiled.finder else { continue };
            if structural.start_kinds.as_ref().is_some_and(|kinds| kinds.binary_search(&tree[node].kind).is_err()) {
                continue;
            }
            let (start, mut takes_node) = (captures.mark(), false);
            let evaluator = Evaluator { code, patterns: &structural.patterns };
            evaluator.holds(&structural.matcher, &focus, captures, &mut |captures, found| {
                // A run leaves its first node to later rules: its rewrite may well hold that node.
                takes_node = found.site.range == focus.site.range;
                let (pattern, trail) = found.found_by.clone().unzip();
                let found = captures.to_match(found.site.range.clone(), trail.unwrap_or(start..start));
                claims.push(Claim { rule, compiled, found, pattern, depth, order });
                true
            });
            captures.back_to(start);
            if captures.is_exhausted() {
                return Err(Error::new(past_limit(&rule.id)));
            } else if takes_node {
                break;
            }
        }
    }
    Ok(claims)
}

/// By start, outermost first. On the same text the first rule wins, but one that only wraps that text stays around it.
fn in_order(mut claims: Vec<Claim<'_>>) -> Vec<Claim<'_>> {
    claims.retain(|claim| !claim.found.range.is_empty());
    claims.sort_by_key(|claim| {
        let range = &claim.found.range;
        let wraps = claim.found.bindings.iter().any(|binding| binding.range == *range);
        (range.start, Reverse(range.end), !wraps, wraps.then_some(claim.depth), claim.order)
    });
    let mut seen = FxHashSet::default();
    claims.retain(|claim| seen.insert((claim.found.range.clone(), claim.order)));
    claims
}

/// The named nodes in what was `shown` that are neither claimed nor a part of a claim's pattern.
fn uncovered(code: &Code<'_>, shown: &[Range<usize>], claims: &[Claim<'_>]) -> BTreeMap<String, Uncovered> {
    let (tree, mut kinds) = (code.tree, BTreeMap::new());
    // Going into the tree from the root, each claim hides its text, and each capture in its rewrite shows some again.
    let claimed = claims.iter().map(|claim| (claim.found.range.clone(), false));
    let mut layers: Vec<(Range<usize>, bool)> =
        shown.iter().map(|range| (range.clone(), true)).chain(claimed).collect();
    layers.sort_by_key(|(range, is_shown)| (range.start, Reverse(range.end), !is_shown));
    layers.dedup();
    let is_listed = |&id: &NodeId| {
        let only_holds_others = id == tree.root() && tree.children_backwards(id).all(|child| tree[child].is_named());
        tree[id].is_named() && !tree[id].is_extra() && !tree[id].is_error() && !only_holds_others
    };
    let mut nodes: Vec<(Range<usize>, NodeId)> =
        (0..=tree.root()).filter(is_listed).map(|id| (code.piece(id).range(), id)).collect();
    nodes.sort_by_key(|(range, _)| (range.start, Reverse(range.end)));
    let (mut layers, mut open) = (layers.into_iter().peekable(), Vec::<(Range<usize>, bool)>::new());
    for (range, id) in nodes.into_iter().filter(|(range, _)| !range.is_empty()) {
        let order = |range: &Range<usize>| (range.start, Reverse(range.end));
        open.extend(std::iter::from_fn(|| layers.next_if(|(layer, _)| order(layer) <= order(&range))));
        while open.pop_if(|(layer, _)| layer.end <= range.start).is_some() {}
        let innermost = open.iter().rev().find(|(layer, _)| range.end <= layer.end);
        if innermost.is_some_and(|(_, is_shown)| *is_shown) {
            let first = Uncovered { count: 0, first: range.start, is_token: tree[id].is_leaf() };
            kinds.entry(code.syntax.grammar.name(tree[id].kind).to_owned()).or_insert(first).count += 1;
        }
    }
    kinds
}
