//! Completes a tree with what the parser went past: text that repairs pass over, and the code in that and in errors.
//!
//! Such code is parsed as a small file of its own, and its nodes are put in where its text stands.

use std::ops::Range;

use super::repairs::{Action, Repair};
use super::syntax::Syntax;
use crate::parse::{Change, Dialect, Fragment, Mark, Node, NodeId, OnError, Parsed, Patch, Tree, indentation};

/// The code of a repair is tried in several files, and may hold such repairs itself. So it counts for more levels.
const LEVELS_OF_CODE: usize = 2;

/// What [`Syntax::with_fragments`] found.
#[derive(Default)]
pub(super) struct Completed {
    /// `None` if there was nothing to add.
    pub tree: Option<Tree>,
    pub guesses: usize,
    /// Tokens that should hold code, and that are valid although theirs could not be read.
    pub unread_tokens: Vec<Range<usize>>,
    /// The first repair that is not `inside` what it must be, or whose code does not parse. It is an error in the tree.
    pub misplaced: Option<usize>,
}

impl Syntax {
    pub(super) fn with_fragments(&self, text: &str, parsed: &Parsed, depth: usize) -> Completed {
        let tree = &parsed.tree;
        let (mut completed, mut fragments, mut widened) = (Completed::default(), Vec::new(), Vec::new());
        let mut done = 0;
        for patch in &parsed.patches {
            let Some(next) = node_after(tree, patch).filter(|_| patch.start >= done) else { continue };
            let (repair, range) = (&self.repairs.0[patch.repair], patch.range());
            let path = || std::iter::once(next).chain(tree.ancestors(next));
            let holder = || path().find(|&id| patch.is_held_by(tree[id].range())).unwrap_or(tree.root());
            done = patch.end;
            completed.guesses += usize::from(repair.is_guess);
            let inner = || repair.stretch_at(text, range.start).map(|(_, code)| code).filter(|code| !code.is_empty());
            let inner = (!repair.code.is_empty()).then(inner).flatten();
            let read = |on_error| inner.clone().map(|code| self.code_in(repair, text, code, on_error, depth));
            let code = read(OnError::Stop);
            let is_wrong =
                matches!(code, Some(None)) || (repair.inside.is_some() && !self.allows(patch, tree[holder()].kind));
            let (code, is_passed_over) = (code.flatten().unwrap_or_default(), patch.change == Change::PassOver);
            if is_wrong {
                completed.misplaced.get_or_insert(range.start);
                let is_own_node = is_passed_over || tree[next].range() == range;
                let code =
                    (is_own_node && depth == 0).then(|| read(OnError::Recover)).flatten().flatten().unwrap_or_default();
                fragments.push(code.under(Node::ERROR, if is_own_node { range } else { range.start..range.start }));
            } else if let Some(kind) = self.grammar.passed_over().filter(|_| is_passed_over) {
                let led = (!repair.leads.is_empty()).then(|| led_by(tree, repair, next)).flatten();
                widened.extend(led.map(|id| (id, range.start)));
                fragments.push(code.under(kind, range));
            } else if tree[next].range() == range {
                fragments.push(code);
            }
        }
        for repair in &self.repairs.0 {
            let Action::ReadInside(kinds) = &repair.action else { continue };
            for token in tree.nodes().iter().filter(|node| node.is_leaf() && kinds.contains(node.kind)) {
                if repair.stretch_at(text, token.range().start).is_some() {
                    match self.code_in(repair, text, token.range(), OnError::Stop, depth) {
                        Some(code) => fragments.push(code),
                        None => completed.unread_tokens.push(token.range()),
                    }
                }
            }
        }
        if tree.has_errors() && !parsed.recovered {
            for id in (0..tree.root()).filter(|&id| tree[id].kind == Node::ERROR) {
                self.code_in_error(text, tree, id, depth, &mut fragments);
            }
        }
        fragments.retain(|fragment| !fragment.is_empty());
        completed.tree = (!fragments.is_empty()).then(|| tree.with_fragments(fragments, &widened));
        completed
    }

    fn code_in(
        &self,
        repair: &Repair,
        text: &str,
        range: Range<usize>,
        on_error: OnError,
        depth: usize,
    ) -> Option<Fragment> {
        repair.code.iter().find_map(|(before, after)| {
            self.fragment([before, after], text, range.clone(), on_error, depth + LEVELS_OF_CODE)
        })
    }

    /// The nodes of a range of the text, from a file that has these two strings around it.
    fn fragment(
        &self,
        [before, after]: [&str; 2],
        text: &str,
        range: Range<usize>,
        on_error: OnError,
        depth: usize,
    ) -> Option<Fragment> {
        let file = [before, &text[range.clone()], after].concat();
        let tree = self.parse_piece(&file, on_error, depth)?;
        Some(Fragment::cut(&tree, &file, before.len()..before.len() + range.len(), range.start))
    }

    /// Reads the blocks, and what is in other brackets, in the part of an error that the parser built nothing for.
    fn code_in_error(&self, text: &str, tree: &Tree, error: NodeId, depth: usize, fragments: &mut Vec<Fragment>) {
        let range = tree[error].range();
        let own_indent = indentation(text, range.start);
        let mut at = if tree[error].is_leaf() { range.start } else { tree[error - 1].range().end };
        let (text, prelude) = (&text[..range.end], self.imports.prelude.as_str());
        // Brackets that hold no statement are searched for more, but only so often, since each try reads all in them.
        let mut tries_left = 4 * range.len();
        while let Some((next, mark, end)) = self.next_mark(text, at) {
            let is_deeper = text[at..next].contains('\n') && indentation(text, next) > own_indent;
            let inner = match mark {
                Mark::Open(closer) if !is_deeper => end..self.end_of_group(text, end, closer),
                _ if is_deeper => at..self.end_of_deeper_lines(text, end, own_indent),
                _ => end..end,
            };
            let is_block = is_deeper || mark == Mark::Open("}");
            tries_left = tries_left.saturating_sub(inner.len());
            let (on_error, ends) =
                if is_block { (OnError::Recover, &["\n"][..]) } else { (OnError::Stop, &["\n", ";"][..]) };
            let is_worth_it =
                (is_block || matches!(mark, Mark::Open(")" | "]"))) && !text[inner.clone()].trim().is_empty();
            let read = |after: &&str| self.fragment([prelude, after], text, inner.clone(), on_error, depth);
            let code = is_worth_it.then(|| ends.iter().find_map(read)).flatten();
            at = if code.is_some() || is_block || tries_left == 0 { inner.end } else { end };
            fragments.extend(code);
        }
    }

    fn next_mark(&self, text: &str, at: usize) -> Option<(usize, Mark<'_>, usize)> {
        let next = text.len() - text[at..].trim_start().len();
        (next < text.len()).then(|| self.mark(text, next)).map(|(mark, end)| (next, mark, end))
    }

    /// Where the closer of a group starts, or else the end of the text.
    fn end_of_group(&self, text: &str, mut at: usize, closer: &str) -> usize {
        let mut depth = 0_usize;
        while let Some((next, mark, end)) = self.next_mark(text, at) {
            match mark {
                Mark::Open(other) if other == closer => depth += 1,
                Mark::Close(other) if other == closer && depth == 0 => return next,
                Mark::Close(other) if other == closer => depth -= 1,
                _ => {}
            }
            at = end;
        }
        text.len()
    }

    fn end_of_deeper_lines(&self, text: &str, mut at: usize, indent: usize) -> usize {
        while let Some((next, mark, end)) = self.next_mark(text, at) {
            if mark != Mark::Comment && text[at..next].contains('\n') && indentation(text, next) <= indent {
                break;
            }
            at = end;
        }
        at
    }
}

/// The first node that ends past the start of a patch. `None` if the parser never met the patch, as in a comment.
fn node_after(tree: &Tree, patch: &Patch) -> Option<NodeId> {
    let id = tree.nodes().partition_point(|node| node.range().end <= patch.range().start).min(tree.root());
    let (node, range) = (&tree[id], patch.range());
    let is_own_token = matches!(patch.change, Change::ReadAs(_)) && node.range() == range;
    let is_opaque = (node.is_leaf() && id != tree.root()) || node.kind == Node::ERROR;
    (is_own_token || !is_opaque || node.range().start >= range.end).then_some(id)
}

/// The outermost node of a kind that the repair `leads`, among those that start with this one.
fn led_by(tree: &Tree, repair: &Repair, next: NodeId) -> Option<NodeId> {
    let starts_alike = tree.ancestors(next).take_while(|&id| tree.subtree(id).start == next);
    starts_alike.filter(|&id| repair.leads.contains(tree[id].kind)).last()
}

/// The parts of a tree's errors that are not whole lines of code which was read.
pub(super) fn unread(text: &str, tree: &Tree) -> Vec<Range<usize>> {
    let mut ranges = Vec::new();
    for error in (0..tree.nodes().len()).filter(|&id| tree[id].is_error()) {
        let Range { mut start, end } = tree[error].range();
        let children = tree.children(error).into_iter().filter(|&id| !tree[id].is_leaf() || tree[id].is_extra());
        let read = children.map(|id| lines_read(text, tree, id)).filter(|lines| !lines.is_empty());
        for lines in read.chain(std::iter::once(end..end)) {
            let rest = text.get(start..lines.start).unwrap_or_default();
            let first = start + rest.len() - rest.trim_start().len();
            ranges.extend((!rest.trim().is_empty()).then(|| first..start + rest.trim_end().len()));
            start = start.max(lines.end);
        }
        ranges.extend(tree[error].range().is_empty().then_some(end..end));
    }
    ranges
}

/// In order, and with those that touch as one.
pub(super) fn merged(mut ranges: Vec<Range<usize>>) -> Vec<Range<usize>> {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|later, earlier| {
        let is_joined = later.start <= earlier.end;
        earlier.end = if is_joined { earlier.end.max(later.end) } else { earlier.end };
        is_joined
    });
    ranges
}

/// A node without its first and last lines, unless it has those to itself and nothing carries it on.
fn lines_read(text: &str, tree: &Tree, id: NodeId) -> Range<usize> {
    let node = &tree[id];
    let Range { start, end } = node.range();
    let own = text[start..end].trim_end();
    let rest = text[start + own.len()..].trim_start_matches([' ', '\t', '\r', ';', ',']);
    let is_carried_on = || {
        let next = text.len() - rest.trim_start().len();
        !own.ends_with([';', '}']) && !node.is_extra() && indentation(text, next) > indentation(text, start)
    };
    let is_first =
        node.is_extra() || matches!(text[..start].trim_end_matches([' ', '\t']).bytes().last(), None | Some(b'\n'));
    let has_comment = tree[id + 1].is_extra() && tree[id + 1].range().start == text.len() - rest.len();
    let is_last = (rest.is_empty() || rest.starts_with('\n') || has_comment) && !is_carried_on();
    let from = if is_first { start } else { own.find('\n').map_or(end, |len| start + len) };
    from..if is_last { text.len() - rest.len() } else { own.rfind('\n').map_or(start, |len| start + len) }
}
