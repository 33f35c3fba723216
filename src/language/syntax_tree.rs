//! A file's tree as rules see it: parsed, and with embedded tokens read as code wherever they are code.

use std::ops::Range;

use super::fragments::{Completed, merged, unread};
use super::syntax::{Embedded, Syntax};
use crate::grammar::Limit;
use crate::parse::{self, Earlier, Graft, NodeId, OnError, Parsed, Stop, Tree};
use crate::text::Unchanged;

/// Each level of macros in macros, or of errors in errors, parses its text once more.
const MAX_EMBEDDING: usize = 8;

pub struct SyntaxTree {
    parsed: Parsed,
    grafted: Option<Tree>,
    unparsed: Vec<Range<usize>>,
    guesses: usize,
    /// Where a repair stands in a place that does not allow it.
    misplaced: Option<usize>,
}

impl SyntaxTree {
    pub fn tree(&self) -> &Tree {
        self.grafted.as_ref().unwrap_or(&self.parsed.tree)
    }

    /// Whether a fallback parser made it.
    pub fn is_recovered(&self) -> bool {
        self.parsed.recovered
    }

    /// The byte ranges that stayed unread, sorted and apart. An empty one is where a missing token was made up.
    pub fn unparsed(&self) -> Vec<Range<usize>> {
        self.unparsed.clone()
    }

    /// How many of its repairs are guesses, which may also make sense of broken code.
    pub fn guesses(&self) -> usize {
        self.guesses
    }

    /// How many nodes came from an earlier tree.
    pub fn reused(&self) -> usize {
        self.parsed.reused
    }
}

impl Syntax {
    /// Parses any text. `earlier` is the tree of a similar one, and the stretches that the two share.
    pub fn parse(&self, text: &str, earlier: Option<(&SyntaxTree, &[Unchanged])>) -> Result<SyntaxTree, Limit> {
        parse::parse(&self.grammar, Some(self), text, earlier.map(as_earlier)).map(|parsed| self.complete(text, parsed))
    }

    /// The same with repairs, but without recovery from syntax errors.
    pub fn parse_strictly(&self, text: &str, earlier: Option<(&SyntaxTree, &[Unchanged])>) -> Result<SyntaxTree, Stop> {
        let parsed = parse::parse_dialect(&self.grammar, Some(self), OnError::Stop, text, earlier.map(as_earlier))?;
        let tree = self.complete(text, parsed);
        tree.misplaced.map_or(Ok(tree), |at| Err(Stop::Syntax { at, state: self.grammar.tables().start_state() }))
    }

    fn complete(&self, text: &str, parsed: Parsed) -> SyntaxTree {
        let Completed { tree: grafted, guesses, unread_tokens, misplaced } = self.with_all_code(text, &parsed, 0);
        let grafted = self.operators.regrouped(text, grafted.as_ref().unwrap_or(&parsed.tree)).or(grafted);
        let tree = grafted.as_ref().unwrap_or(&parsed.tree);
        // What a fallback parser puts in an error is loose tokens, not code that it has read.
        let unparsed = if parsed.recovered || !tree.has_errors() { tree.unparsed() } else { unread(text, tree) };
        SyntaxTree { parsed, grafted, unparsed: merged([unparsed, unread_tokens].concat()), guesses, misplaced }
    }

    /// The tree of a small file that was made of a piece of another, which is `depth` such steps from a real one.
    pub(super) fn parse_piece(&self, file: &str, on_error: OnError, depth: usize) -> Option<Tree> {
        if depth >= MAX_EMBEDDING {
            return None;
        }
        let parsed = parse::parse_dialect(&self.grammar, Some(self), on_error, file, None).ok()?;
        let Completed { tree, misplaced, .. } = self.with_all_code(file, &parsed, depth + 1);
        (misplaced.is_none() || on_error == OnError::Recover).then(|| tree.unwrap_or(parsed.tree))
    }

    fn with_all_code(&self, text: &str, parsed: &Parsed, depth: usize) -> Completed {
        let completed = self.with_fragments(text, parsed, depth);
        let tree = self.with_embedded_code(text, completed.tree.as_ref().unwrap_or(&parsed.tree), depth);
        Completed { tree: tree.or(completed.tree), ..completed }
    }

    fn with_embedded_code(&self, text: &str, tree: &Tree, depth: usize) -> Option<Tree> {
        let embedded = self.embedded.as_ref().filter(|_| depth < MAX_EMBEDDING)?;
        let mut grafts = Vec::new();
        // The tokens are their parent's last child, and so the node just before it.
        for (id, pair) in tree.nodes().windows(2).enumerate() {
            if embedded.inside.contains(pair[1].kind) && !pair[1].is_leaf() && embedded.kind.contains(pair[0].kind) {
                self.find_code(embedded, text, tree, id, depth, &mut grafts);
            }
        }
        grafts.sort_by_key(|graft| graft.replaced.start);
        (!grafts.is_empty()).then(|| tree.grafted(&grafts))
    }

    /// Tries each piece between the separators of a bracketed row of tokens, and the brackets in those that fail.
    fn find_code(
        &self,
        embedded: &Embedded,
        text: &str,
        tree: &Tree,
        tokens: NodeId,
        depth: usize,
        grafts: &mut Vec<Graft>,
    ) {
        let children = tree.children(tokens);
        let is_split =
            |&id: &NodeId| !tree[id].is_named() && embedded.split_at.iter().any(|it| *it == text[tree[id].range()]);
        for piece in children.get(1..children.len().saturating_sub(1)).unwrap_or_default().split(is_split) {
            let mut solid = piece.iter().copied().filter(|&id| !tree[id].is_extra());
            let Some(first) = solid.next() else { continue };
            let last = solid.next_back().unwrap_or(first);
            if first == last && !embedded.kind.contains(tree[first].kind) {
                continue;
            }
            let range = tree[first].range().start..tree[last].range().end;
            match self.as_code(embedded, text, range.clone(), depth) {
                Some((code, top)) => grafts.push(Graft {
                    replaced: tree.subtree(first).start..last + 1,
                    tree: code,
                    top,
                    offset: range.start,
                }),
                None if depth + 1 < MAX_EMBEDDING => {
                    for &inner in piece.iter().filter(|&&id| embedded.kind.contains(tree[id].kind)) {
                        self.find_code(embedded, text, tree, inner, depth + 1, grafts);
                    }
                }
                None => {}
            }
        }
    }

    /// The tree of a piece of text as a file of its own, and the node in it that spans the piece.
    fn as_code(&self, embedded: &Embedded, text: &str, range: Range<usize>, depth: usize) -> Option<(Tree, NodeId)> {
        let file = [&text[range.clone()], &embedded.suffix].concat();
        let tree = self.parse_piece(&file, OnError::Stop, depth)?;
        let top = tree.nodes().iter().position(|node| node.range() == (0..range.len()))?;
        Some((tree, top))
    }
}

fn as_earlier<'a>((tree, unchanged): (&'a SyntaxTree, &'a [Unchanged])) -> Earlier<'a> {
    Earlier { parsed: &tree.parsed, unchanged }
}
