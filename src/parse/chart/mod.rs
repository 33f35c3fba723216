//! The chart parser: Valiant's divide and conquer on sparse matrices (Bernardy and Claessen 2013; Olausson 2014).
//!
//! It takes over from the fibers of a generated grammar at a syntax error or past their budget. It finds every part of
//! the text that parses, whatever stands around it, with the precedence and the tokens that the fibers would use. It
//! runs no effects. Halves are built in parallel, and an edit redoes only the spans that hold it.

mod cost;
mod cover;
mod forest;
mod lattice;
mod matrix;
mod span;

use std::sync::Arc;

pub use cover::Charted;
use rayon::iter::{ParallelBridge, ParallelIterator};

use self::cost::Allowance;
use self::lattice::{Lattice, Lexer, Place};
use self::span::{Content, Span};
use super::{Earlier, Parsed};
use crate::grammar::Grammar;
use crate::grammar::generated::{Binary, Generated};
use crate::text::Unchanged;

/// Tokens in a leaf. Smaller leaves make an edit cheaper and a full parse dearer.
const LEAF_SIZE: usize = 128;
/// Less than this is not worth another thread.
const PARALLEL_BYTES: usize = 16 << 10;
const PARALLEL_SPANS: usize = 32;

/// Parses with the chart parser alone. If it made the earlier tree too, this is an edit.
///
/// `None` if the grammar is not a generated one, or if the text is past a limit.
pub fn with_chart(grammar: &Grammar, text: &str, earlier: Option<Earlier<'_>>) -> Option<Parsed> {
    let (tables, text) = (grammar.tables().generated().filter(|_| text.len() < u32::MAX as usize)?, text.as_bytes());
    let chart = match earlier.and_then(|earlier| Some((earlier.parsed.chart.as_ref()?, earlier.unchanged))) {
        Some((charted, unchanged)) => charted.chart.edit(tables, text, unchanged)?,
        None => Chart::new(tables, text)?,
    };
    Some(chart.into_tree(grammar, tables, text, earlier.map(|earlier| earlier.parsed)))
}

#[derive(Clone)]
pub struct Chart {
    root: Arc<Span>,
    text_len: usize,
    version: u64,
    leaf_size: usize,
}

/// A stretch of the text on its way into the tree.
enum Block {
    Kept(Arc<Span>),
    Lexed(Lattice),
}

impl Chart {
    /// `None` if the text is past the limit on steps.
    pub fn new(tables: &Generated, text: &[u8]) -> Option<Self> {
        Self::with_leaf_size(tables, text, LEAF_SIZE)
    }

    pub(super) fn with_leaf_size(tables: &Generated, text: &[u8], leaf_size: usize) -> Option<Self> {
        Self::build(tables, text, 0, leaf_size, |_| None)
    }

    /// The chart of another version of the text.
    pub fn edit(&self, tables: &Generated, text: &[u8], unchanged: &[Unchanged]) -> Option<Self> {
        Self::build(tables, text, self.version + 1, self.leaf_size, |place| {
            self.kept_from(place, unchanged, text.len())
        })
    }

    /// How much memory it holds.
    pub fn bytes(&self) -> usize {
        self.root.bytes()
    }

    fn build<'a>(
        tables: &Generated,
        text: &[u8],
        version: u64,
        leaf_size: usize,
        kept_from: impl Fn(Place) -> Option<&'a Arc<Span>> + Sync,
    ) -> Option<Self> {
        let mut lexer = Lexer::new(tables, text, version);
        let (binary, allowance, mut entry) = (tables.binary(), &Allowance::new(text.len()), Place::START);
        // A leaf that was lexed again ends as soon as it meets a span that can be kept.
        let exit = |place: Place, size: usize| match kept_from(place) {
            Some(span) => Some(Place { height: span.entry.height, ..place }),
            None => (size >= leaf_size).then_some(place),
        };
        let next_block = || {
            let (last, block) = match kept_from(entry).filter(|span| span.entry.height == entry.height) {
                _ if entry.is_end() || allowance.is_spent() => return None,
                Some(span) => {
                    allowance.pay(span.cost);
                    (span.exit, Block::Kept(span.clone()))
                }
                None => {
                    let lattice = lexer.leaf(entry, exit)?;
                    (lattice.places[lattice.places.len() - 1], Block::Lexed(lattice))
                }
            };
            entry = last.moved(entry.token.start);
            Some(block)
        };
        let to_span = |(index, block): (usize, Block)| match block {
            Block::Kept(span) => (index, span),
            Block::Lexed(lattice) => (index, Arc::new(Span::leaf(lattice, binary, allowance))),
        };
        // Lexing goes from left to right, but other threads fill in the leaves behind it.
        let blocks = std::iter::from_fn(next_block).fuse().enumerate();
        let mut spans: Vec<(usize, Arc<Span>)> = if version == 0 && text.len() > PARALLEL_BYTES {
            blocks.par_bridge().map(to_span).collect()
        } else {
            blocks.map(to_span).collect()
        };
        spans.sort_unstable_by_key(|(index, _)| *index);
        let spans: Vec<Arc<Span>> = spans.into_iter().map(|(_, span)| span).collect();
        let root = entry.is_end().then(|| join_all(&spans, binary, allowance))?;
        (!allowance.is_spent()).then_some(Self { root, text_len: text.len(), version, leaf_size })
    }

    /// The largest span that starts at this place of the new text, and for which no changed text was read.
    fn kept_from(&self, place: Place, unchanged: &[Unchanged], text_len: usize) -> Option<&Arc<Span>> {
        let start = place.token.start as usize;
        let stretch = unchanged[..unchanged.partition_point(|stretch| stretch.new <= start)].last()?;
        let ends_both = (stretch.old + stretch.len, stretch.new + stretch.len) == (self.text_len, text_len);
        let len = (stretch.new + stretch.len + usize::from(ends_both)).checked_sub(start)?;
        let entry = place.moved(place.token.start.wrapping_neg());
        let (mut span, mut offset) = (&self.root, start - stretch.new + stretch.old);
        loop {
            if offset == 0
                && span.reach as usize <= len
                && (span.entry.token, span.entry.before) == (entry.token, entry.before)
            {
                return Some(span);
            }
            let Content::Join(left, right) = &span.content else { return None };
            (span, offset) = match offset.checked_sub(left.exit.token.start as usize) {
                Some(rest) => (right, rest),
                None => (left, offset),
            };
        }
    }
}

/// Splits at the middle token, or as near to it as the spans allow, so the tree stays balanced under edits.
fn join_all(spans: &[Arc<Span>], binary: &Binary, allowance: &Allowance) -> Arc<Span> {
    if let [only] = spans {
        return only.clone();
    }
    let (total, mut passed) = (spans.iter().map(|span| span.size as usize).sum::<usize>(), 0);
    let is_left = |span: &&Arc<Span>| {
        passed += span.size as usize;
        2 * passed - (span.size as usize) < total
    };
    let (left, right) = spans.split_at(spans.iter().take_while(is_left).count().clamp(1, spans.len() - 1));
    let (left, right) = (|| join_all(left, binary, allowance), || join_all(right, binary, allowance));
    let (left, right) = if spans.len() > PARALLEL_SPANS { rayon::join(left, right) } else { (left(), right()) };
    Arc::new(Span::join(left, right, binary, allowance))
}
