//! Source code as patterns and rewrites see it: without white space and comments, and with the text of hidden tokens.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::grammar::Symbol;
use crate::language::{OptionalItem, Syntax};
use crate::parse::{NodeId, Run, Tree};

pub struct Code<'a> {
    pub syntax: &'a Syntax,
    pub text: &'a str,
    pub tree: &'a Tree,
    /// The pieces of parents, which each of their children may ask for.
    families: RefCell<FxHashMap<NodeId, Rc<[Piece]>>>,
}

/// A child of a node, or text of that node which is in no child.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    start: u32,
    end: u32,
    node: u32,
}

pub type Pieces = SmallVec<[Piece; 8]>;

const NO_NODE: u32 = u32::MAX;

impl Piece {
    fn new(range: Range<usize>, node: u32) -> Self {
        Self { start: range.start as u32, end: range.end as u32, node }
    }

    /// A part of a node's text that stands for the node.
    pub(super) fn of_node(range: Range<usize>, node: NodeId) -> Self {
        Self::new(range, node as u32)
    }

    pub fn range(self) -> Range<usize> {
        self.start()..self.end()
    }

    pub fn start(self) -> usize {
        self.start as usize
    }

    pub fn end(self) -> usize {
        self.end as usize
    }

    pub fn node(self) -> Option<NodeId> {
        (self.node != NO_NODE).then_some(self.node as usize)
    }
}

impl<'a> Code<'a> {
    pub fn new(syntax: &'a Syntax, text: &'a str, tree: &'a Tree) -> Self {
        Self { syntax, text, tree, families: RefCell::default() }
    }

    pub fn text_of(&self, piece: Piece) -> &'a str {
        &self.text[piece.range()]
    }

    /// A node without the white space at its ends.
    #[inline]
    pub fn piece(&self, id: NodeId) -> Piece {
        let node = &self.tree[id];
        let range = trimmed(self.text, node.range());
        let is_verbatim = range != node.range() && self.syntax.contents.contains(node.kind);
        Piece::new(if is_verbatim { node.range() } else { range }, id as u32)
    }

    /// What a node is made of. Nothing for a leaf.
    pub fn pieces(&self, id: NodeId) -> Pieces {
        let node = &self.tree[id];
        let mut pieces = Pieces::new();
        if node.is_leaf() {
            return pieces;
        }
        let is_verbatim = self.syntax.is_verbatim(node.kind);
        let mut end = node.range().end;
        for child in self.tree.children_backwards(id) {
            let piece = self.piece(child);
            if piece.start == piece.end {
                continue;
            }
            self.push_hidden(piece.end()..end, is_verbatim, &mut pieces);
            end = piece.start();
            if !self.tree[child].is_extra() {
                pieces.push(piece);
            }
        }
        self.push_hidden(node.range().start..end, is_verbatim, &mut pieces);
        pieces.reverse();
        pieces
    }

    /// The same, remembered: for a node whose children are visited one by one.
    pub fn family(&self, parent: NodeId) -> Rc<[Piece]> {
        self.families.borrow_mut().entry(parent).or_insert_with(|| self.pieces(parent)[..].into()).clone()
    }

    /// The first of `pieces`, if all that follows it is a `;`.
    pub fn before_semicolon(&self, pieces: &[Piece]) -> Option<Piece> {
        match *pieces {
            [only, end] if self.text_of(end) == ";" => Some(only),
            _ => None,
        }
    }

    /// The pieces of a node's parent, and the node's index among them.
    pub fn siblings(&self, id: NodeId) -> Option<(Rc<[Piece]>, usize)> {
        let parent = self.tree.parent(id)?;
        let mut family = self.family(parent);
        if let Some(reading) = self.tree.reading_with(id).filter(|reading| !reading.contains(&parent)) {
            family = self.with_reading(&family, reading).into();
        }
        let start = self.piece(id).start;
        let index = family.partition_point(|piece| piece.start < start);
        (family.get(index)?.node() == Some(id)).then_some((family, index))
    }

    /// The other readings that start with the sibling at `at`, each after the siblings that it replaces.
    pub fn other_readings(&self, pieces: &[Piece], at: usize) -> Vec<(Range<usize>, Run)> {
        let Some(first) = pieces.get(at).and_then(|piece| piece.node()) else { return Vec::new() };
        let is_among = |(own, other): (Run, Run)| {
            let last = at + pieces[at..].partition_point(|piece| piece.end() < self.piece(own.end - 1).end());
            (pieces.get(last)?.node()? == own.end - 1).then_some((at..last + 1, other))
        };
        self.tree.other_readings_from(self.tree.subtree(first).start).filter_map(is_among).collect()
    }

    /// Siblings with another reading in the place of those that have the same text.
    pub fn with_reading(&self, pieces: &[Piece], reading: Run) -> Vec<Piece> {
        let (start, end) = (self.tree[reading.start].range().start, self.tree[reading.end - 1].range().end);
        let code = self.tree.siblings_backwards(reading).filter(|&id| !self.tree[id].is_extra());
        let mut own: Vec<Piece> = code.map(|id| self.piece(id)).filter(|piece| piece.start < piece.end).collect();
        own.reverse();
        let before = &pieces[..pieces.partition_point(|piece| piece.end() <= start)];
        [before, &own, &pieces[pieces.partition_point(|piece| piece.start() < end)..]].concat()
    }

    /// Whether this node, or another reading of just its text, has a layer of one of these kinds.
    pub fn has_layer(&self, id: NodeId, kinds: &[Symbol]) -> bool {
        self.layers(id).any(|layer| {
            let is_single = |run: &Run| self.tree.subtree(run.end - 1) == *run;
            let mut others = self.tree.other_readings(layer).filter(|(own, other)| is_single(own) && is_single(other));
            kinds.contains(&self.tree[layer].kind) || others.any(|(_, other)| self.has_layer(other.end - 1, kinds))
        })
    }

    /// The highest node that spans the same text as this one.
    pub fn outermost(&self, id: NodeId) -> NodeId {
        let range = self.piece(id).range();
        let wrappers = self.tree.ancestors(id).take_while(|&above| self.piece(above).range() == range);
        wrappers.take_while(|&above| above != self.tree.root()).last().unwrap_or(id)
    }

    /// This node, then each one below it that spans the same text.
    pub fn layers(&self, id: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let range = self.piece(id).range();
        std::iter::successors(Some(id), move |&above| {
            let mut solid = self.tree.children_backwards(above).filter(|&child| !self.piece(child).range().is_empty());
            solid.next().filter(|&child| self.piece(child).range() == range)
        })
    }

    /// Whether a node, or one above it over the same text, stands at one of these places.
    pub fn stands_at(&self, id: NodeId, places: &[crate::language::Place]) -> bool {
        self.layers(self.outermost(id)).any(|layer| places.iter().any(|it| it.holds(self.tree, self.text, layer)))
    }

    /// Whether a piece is more than a keyword or punctuation.
    pub fn is_named(&self, piece: Piece) -> bool {
        piece.node().is_some_and(|id| self.tree[id].is_named() && !self.tree[id].is_error())
    }

    pub fn is_separator(&self, piece: Piece) -> bool {
        !self.is_named(piece) && self.syntax.is_separator(self.text_of(piece))
    }

    /// Also true for an empty statement.
    pub fn is_terminator(&self, piece: Piece) -> bool {
        self.syntax.is_terminator(self.text_of(piece))
    }

    /// Whether the node's parentheses are also those of a call, as in Python's `any(x for x in y)`.
    pub fn is_lone_argument(&self, id: NodeId) -> bool {
        self.syntax.lone_arguments.iter().filter(|(_, kinds)| kinds.contains(self.tree[id].kind)).any(|(calls, _)| {
            let call = self.tree.parent(id).filter(|&call| calls.contains(self.tree[call].kind));
            call.is_some_and(|call| self.piece(call).start() < self.piece(id).start())
        })
    }

    /// Whether one statement clearly ends between two neighbours.
    pub fn is_apart(&self, before: Piece, after: Piece) -> bool {
        self.text[before.end()..after.start()].contains('\n')
            || self.text_of(before).ends_with([';', '{', '}'])
            || self.is_terminator(after)
    }

    /// How many of `pieces`, from the first on, a pattern may leave out at once in a node of this kind.
    pub fn optional_len(&self, parent: NodeId, pieces: &[Piece]) -> Option<usize> {
        let fits = |(item, &piece): (&OptionalItem, &Piece)| match item {
            OptionalItem::Any => true,
            OptionalItem::Token(token) => !self.is_named(piece) && self.text_of(piece) == token,
            OptionalItem::Kind(kinds) => piece.node().is_some_and(|id| kinds.contains(self.tree[id].kind)),
            OptionalItem::Field(field) => piece.node().is_some_and(|id| self.tree[id].field == *field),
        };
        let applies = |optional: &&crate::language::Optional| {
            (optional.parents.is_empty() || optional.parents.contains(self.tree[parent].kind))
                && (1..=pieces.len()).contains(&optional.items.len())
                && optional.items.iter().zip(pieces).all(fits)
        };
        self.syntax.optional.iter().find(applies).map(|optional| optional.items.len())
    }

    /// The nodes that lie wholly in a range, children before parents.
    pub fn nodes_within(&self, range: Range<usize>) -> impl Iterator<Item = NodeId> + '_ {
        let nodes = self.tree.nodes();
        let first = nodes.partition_point(|node| node.range().end <= range.start);
        let reached = (first..nodes.len())
            .take_while(move |&id| self.piece(id).end() <= range.end || self.piece(id).range().is_empty());
        reached.filter(move |&id| self.piece(id).start() >= range.start && self.piece(id).end() <= range.end)
    }

    /// The comments in a range, and whatever else may stand anywhere and is not blank.
    pub fn comments(&self, range: Range<usize>) -> Vec<Range<usize>> {
        let mut comments: Vec<Range<usize>> = Vec::new();
        for comment in self.nodes_within(range).filter(|&id| self.tree[id].is_extra()).map(|id| self.piece(id).range())
        {
            comments.truncate(comments.partition_point(|inner| inner.start < comment.start));
            comments.extend(Some(comment).filter(|comment| !comment.is_empty()));
        }
        comments
    }

    /// The whole comment that holds this offset.
    pub fn comment_at(&self, offset: usize) -> Option<Range<usize>> {
        let id = self.tree.covering(offset..offset + 1);
        let comment =
            std::iter::once(id).chain(self.tree.ancestors(id)).take(3).filter(|&it| self.tree[it].is_extra()).last();
        comment.map(|it| self.piece(it).range()).filter(|comment| comment.contains(&offset))
    }

    /// The range without the white space and comments at its ends.
    pub fn solid(&self, range: Range<usize>) -> Range<usize> {
        let mut range = trimmed(self.text, range);
        let is_inside =
            |comment: &Range<usize>, range: &Range<usize>| range.start <= comment.start && comment.end <= range.end;
        while !range.is_empty()
            && let Some(comment) = self.comment_at(range.end - 1).filter(|it| is_inside(it, &range))
        {
            range = trimmed(self.text, range.start..comment.start);
        }
        while !range.is_empty()
            && let Some(comment) = self.comment_at(range.start).filter(|it| is_inside(it, &range) && !self.leads(it))
        {
            range = trimmed(self.text, comment.end..range.end);
        }
        range
    }

    /// Whether this is text that a repair passed over, and made the first part of a node.
    fn leads(&self, range: &Range<usize>) -> bool {
        let tree = self.tree;
        let inner = tree.covering(range.clone());
        let mut above = std::iter::once(inner).chain(tree.ancestors(inner)).take(3);
        let passed = above.find(|&id| Some(tree[id].kind) == self.syntax.grammar.passed_over());
        passed
            .and_then(|id| tree.parent(id))
            .is_some_and(|it| it != tree.root() && tree[it].range().start == range.start)
    }

    /// Whether white space at this offset belongs to a token or a string.
    pub fn is_verbatim_at(&self, offset: usize) -> bool {
        let id = self.tree.covering(offset..offset + 1);
        let node = &self.tree[id];
        let is_token =
            node.is_leaf() && self.piece(id).range().contains(&offset) && !self.syntax.prose.contains(node.kind);
        self.syntax.is_verbatim(node.kind) || (is_token && self.comment_at(offset).is_none())
    }

    /// The tokens of a range, without the trailing separators that never matter.
    pub fn tokens(&self, range: Range<usize>) -> Vec<&'a str> {
        let mut tokens: Vec<&'a str> = Vec::new();
        let mut push = |token: &'a str| {
            let is_trailing = |last: &&str| self.syntax.is_separator(last) || self.syntax.is_terminator(last);
            if is_closer(token) && tokens.last().is_some_and(is_trailing) {
                tokens.pop();
            }
            tokens.push(token);
        };
        let comments = self.comments(range.clone());
        let leaves = self.nodes_within(range.clone()).filter(|&id| self.tree[id].is_leaf());
        let mut solid: Vec<(Range<usize>, bool)> = leaves.map(|id| (self.piece(id).range(), true)).collect();
        solid.extend(comments.into_iter().map(|comment| (comment, false)));
        solid.sort_by_key(|(range, is_token)| (range.start, *is_token));
        let mut at = range.start;
        for (next, is_token) in solid.into_iter().chain([(range.end..range.end, false)]) {
            if next.start < at {
                continue;
            }
            if at < next.start && self.is_verbatim_at(at) {
                push(&self.text[at..next.start]);
            } else {
                words(self.text, at..next.start).for_each(|word| push(&self.text[word]));
            }
            if is_token && !next.is_empty() {
                push(&self.text[next.clone()]);
            }
            at = next.end;
        }
        if tokens.len() > 1 && tokens.last().is_some_and(|last| self.syntax.is_terminator(last)) {
            tokens.pop();
        }
        tokens
    }

    pub fn has_same_tokens(&self, one: Range<usize>, other: Range<usize>) -> bool {
        let (short, long) = if one.len() <= other.len() { (one, other) } else { (other, one) };
        let (is_lopsided, one) = (long.len() > 4 * short.len(), self.tokens(short));
        // Along a chain of operators, reading all of the longer side each time would take quadratic time.
        if is_lopsided {
            let leaves = self.nodes_within(long.clone()).filter(|&id| self.tree[id].is_leaf()).map(|id| self.piece(id));
            let mut solid = leaves.filter(|leaf| leaf.start < leaf.end && self.comment_at(leaf.start()).is_none());
            // No more than a trailing separator for each token, and one more, goes uncounted.
            if solid.nth(2 * one.len() + 1).is_some() {
                return false;
            }
        }
        let other = self.tokens(long);
        one.len() == other.len() && one.iter().zip(other).all(|(one, other)| self.syntax.is_same_token(one, other))
    }

    /// Adds the text between two children, last word first.
    #[inline]
    fn push_hidden(&self, gap: Range<usize>, is_verbatim: bool, pieces: &mut Pieces) {
        if gap.is_empty() {
            return;
        }
        let first = pieces.len();
        if is_verbatim {
            pieces.push(Piece::new(gap, NO_NODE));
        } else if !self.text.as_bytes()[gap.clone()].iter().all(u8::is_ascii_whitespace) {
            pieces.extend(words(self.text, gap).map(|word| Piece::new(word, NO_NODE)));
            pieces[first..].reverse();
        }
    }
}

pub fn is_closer(token: &str) -> bool {
    matches!(token, ")" | "]" | "}" | ">")
}

pub fn is_opener(token: &str) -> bool {
    token.ends_with(['(', '[', '{']) && token.len() <= 2
}

/// `character` is the one at `at`.
fn is_blank(text: &str, at: usize, character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{FEFF}' | '\u{200B}' | '\u{2060}')
        || (character == '\\' && text[at + 1..].starts_with(['\r', '\n']))
}

/// The range without white space at its ends. A backslash that joins two lines is white space too.
#[inline]
pub fn trimmed(text: &str, range: Range<usize>) -> Range<usize> {
    let is_solid = |byte: &u8| byte.is_ascii_graphic() && *byte != b'\\';
    let bytes = &text.as_bytes()[range.clone()];
    if bytes.first().is_some_and(is_solid) && bytes.last().is_some_and(is_solid) {
        return range;
    }
    let is_solid_at = |&(at, character): &(usize, char)| !is_blank(text, range.start + at, character);
    let mut solid = text[range.clone()].char_indices().filter(is_solid_at);
    let Some(first) = solid.next() else { return range.start..range.start };
    let (last, character) = solid.next_back().unwrap_or(first);
    range.start + first.0..range.start + last + character.len_utf8()
}

/// The stretches of a range between white space.
pub fn words(text: &str, range: Range<usize>) -> impl Iterator<Item = Range<usize>> + '_ {
    let mut characters = text[range.clone()].char_indices().map(move |(at, it)| (range.start + at, it));
    std::iter::from_fn(move || {
        let (start, _) = characters.find(|&(at, it)| !is_blank(text, at, it))?;
        Some(start..characters.find(|&(at, it)| is_blank(text, at, it)).map_or(range.end, |(at, _)| at))
    })
}
