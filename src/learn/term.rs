//! Subtrees and runs of siblings, compared by a hash of their tokens and of how those nest.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use crate::parse::NodeId;
use crate::pattern::{Code, Piece, is_closer, is_opener};

/// One side of an edited file.
pub struct Version<'a> {
    pub code: Code<'a>,
    hashes: Vec<u64>,
}

/// The siblings from `first` to `last`. Most often that is one node.
#[derive(Clone, Copy)]
pub struct Term<'a> {
    version: &'a Version<'a>,
    first: Piece,
    last: Piece,
}

impl<'a> Version<'a> {
    pub fn new(code: Code<'a>) -> Self {
        let mut version = Self { hashes: Vec::with_capacity(code.tree.nodes().len()), code };
        for id in 0..=version.code.tree.root() {
            let hash = match &version.pieces(id)[..] {
                [] if id != version.code.tree.root() => {
                    xxh3_64(version.code.text_of(version.code.piece(id)).as_bytes())
                }
                pieces => combined(pieces.iter().map(|&piece| version.hash(piece))),
            };
            version.hashes.push(hash);
        }
        version
    }

    pub fn root(&'a self) -> Term<'a> {
        self.term(self.code.piece(self.code.tree.root()))
    }

    fn term(&'a self, piece: Piece) -> Term<'a> {
        Term { version: self, first: piece, last: piece }
    }

    fn hash(&self, piece: Piece) -> u64 {
        piece.node().map_or_else(|| xxh3_64(self.code.text_of(piece).as_bytes()), |id| self.hashes[id])
    }

    /// Without a trailing separator.
    fn pieces(&self, id: NodeId) -> Vec<Piece> {
        let mut pieces = self.code.pieces(id).to_vec();
        if let [.., separator, closer] = pieces[..]
            && self.code.is_separator(separator)
            && is_closer(self.code.text_of(closer))
        {
            pieces.remove(pieces.len() - 2);
        }
        pieces
    }
}

/// A row of one is the same as that one, so a node that only wraps another changes nothing.
pub fn combined(hashes: impl Iterator<Item = u64>) -> u64 {
    let hashes: Vec<u64> = hashes.collect();
    if let [only] = hashes[..] {
        return only;
    }
    let mut hasher = Xxh3Default::new();
    hashes.hash(&mut hasher);
    hasher.finish()
}

impl<'a> Term<'a> {
    /// Siblings in order; `None` for none.
    pub fn run(terms: &[Self]) -> Option<Self> {
        Some(Self { last: terms.last()?.last, ..*terms.first()? })
    }

    pub fn code(self) -> &'a Code<'a> {
        &self.version.code
    }

    pub fn range(self) -> Range<usize> {
        self.first.start()..self.last.end()
    }

    pub fn text(self) -> &'a str {
        &self.code().text[self.range()]
    }

    fn node(self) -> Option<NodeId> {
        self.first.node().filter(|_| !self.is_run())
    }

    pub fn is_run(self) -> bool {
        self.first != self.last
    }

    pub fn hash(self) -> u64 {
        if self.is_run() {
            combined(self.children().into_iter().map(Self::hash))
        } else {
            self.version.hash(self.first)
        }
    }

    /// Empty for a run, and for text that is in no node.
    pub fn kind(self) -> &'a str {
        self.node().map_or("", |id| self.code().syntax.grammar.name(self.code().tree[id].kind))
    }

    pub fn is_named(self) -> bool {
        self.code().is_named(self.first)
    }

    pub fn is_separator(self) -> bool {
        !self.is_named() && (self.code().is_separator(self.first) || self.code().is_terminator(self.first))
    }

    pub fn children(self) -> Vec<Self> {
        let pieces = match self.first.node() {
            Some(first) if self.is_run() => self.code().siblings(first).map_or(Vec::new(), |(family, index)| {
                family[index..].iter().copied().take_while(|piece| piece.end() <= self.last.end()).collect()
            }),
            Some(id) => self.version.pieces(id),
            None => Vec::new(),
        };
        pieces.into_iter().map(|piece| self.version.term(piece)).collect()
    }

    /// One of the first children, without the cost of listing them all again.
    pub fn child(self, index: usize) -> Option<Self> {
        self.code().family(self.node()?).get(index).map(|&piece| self.version.term(piece))
    }

    /// Without the nodes that only wrap it. A keyword keeps the named node around it.
    pub fn bare(self) -> Self {
        let named =
            self.node().and_then(|id| self.code().layers(id).filter(|&it| self.code().tree[it].is_named()).last());
        named.map_or(self, |id| self.version.term(self.code().piece(id)))
    }

    pub fn is_leaf(self) -> bool {
        self.bare().children().len() < 2
    }

    pub fn is_bracketed(self) -> bool {
        let opens = |first: &Self| is_opener(first.text()) || first.text() == "<";
        matches!(&self.children()[..], [first, .., last] if opens(first) && is_closer(last.text()))
    }

    /// Whether its children could be statements: named, and each clearly ended.
    pub fn is_block(self) -> bool {
        let (code, children) = (self.code(), self.children());
        let is_statement =
            |child: &Self| child.is_named() || code.is_terminator(child.first) || matches!(child.text(), "{" | "}");
        let is_apart = |pair: &[Self]| code.is_apart(pair[0].last, pair[1].first) || pair[1].text() == "}";
        !children.is_empty() && children.iter().all(is_statement) && children.windows(2).all(is_apart)
    }

    pub fn is_string(self) -> bool {
        let is_verbatim =
            |term: &Self| term.node().is_some_and(|id| self.code().syntax.is_verbatim(self.code().tree[id].kind));
        is_verbatim(&self) || self.children().iter().any(is_verbatim)
    }

    pub fn is_import(self) -> bool {
        let (code, imports) = (self.code(), &self.code().syntax.imports);
        let is_one = |id: NodeId| {
            let kind = code.tree[id].kind;
            imports.kinds.contains(kind) || imports.block.as_ref().is_some_and(|(_, element)| element.contains(kind))
        };
        self.node().is_some_and(|id| code.layers(id).any(is_one))
    }

    /// The number of nodes.
    pub fn size(self) -> usize {
        self.nodes().len().max(1)
    }

    /// Its names, numbers and strings, in order.
    pub fn words(self) -> impl DoubleEndedIterator<Item = &'a str> {
        let code = self.code();
        let is_word =
            move |&id: &NodeId| code.tree[id].is_leaf() && code.tree[id].is_named() && !code.tree[id].is_extra();
        let texts = self.nodes().filter(is_word).map(move |id| code.text_of(code.piece(id)));
        texts.filter(|text| {
            text.contains(char::is_alphanumeric)
                && !(text.len() <= 5 && text.ends_with(['"', '\'']) && !text.starts_with(['"', '\'']))
        })
    }

    /// Its tokens, but for separators and for those in a named subtree that `other` has too.
    pub fn tokens_not_in(self, other: Option<Self>) -> Vec<&'a str> {
        let subtrees = other.into_iter().flat_map(|other| {
            other.nodes().filter(move |&id| other.code().tree[id].is_named()).map(move |id| other.version.hashes[id])
        });
        let shared: FxHashSet<u64> = subtrees.collect();
        let (mut tokens, mut pending) = (Vec::new(), vec![self]);
        while let Some(term) = pending.pop() {
            let is_shared = term.is_named() && shared.contains(&term.hash());
            if !term.is_separator() && !is_shared {
                let children = term.children();
                tokens.extend(children.is_empty().then(|| term.text()));
                pending.extend(children.into_iter().rev());
            }
        }
        tokens
    }

    fn nodes(self) -> Range<NodeId> {
        self.first
            .node()
            .zip(self.last.node())
            .map_or(0..0, |(first, last)| self.code().tree.subtree(first).start..last + 1)
    }
}
