//! The balanced tree over the text. A leaf holds its tokens and all items among them. A join holds the items that
//! reach across its middle: the rectangle that Valiant's algorithm fills in between two triangles.
//!
//! All offsets count from the span's own start, so a span is shared by every version of the text that has it.

use std::sync::Arc;

use super::cost::{Allowance, Cost};
use super::lattice::{Lattice, Place};
use super::matrix::{Closure, Item, Matrix};
use crate::grammar::generated::{Binary, Part, PartRole};

pub struct Span {
    pub content: Content,
    pub matrix: Matrix,
    /// The first place, at offset 0, and the last, which is also the first of the next span.
    pub entry: Place,
    pub exit: Place,
    /// The number of the last place.
    pub size: u32,
    pub reach: u32,
    /// With that of the spans below it.
    pub cost: Cost,
    pub is_cut_short: bool,
    /// Whether two elements of one list start at the same place anywhere in it.
    pub has_rival_elements: bool,
}

pub enum Content {
    Leaf(Lattice),
    Join(Arc<Span>, Arc<Span>),
}

impl Span {
    pub fn leaf(lattice: Lattice, binary: &Binary, allowance: &Allowance) -> Self {
        let size = lattice.places.len() - 1;
        let mut edges = lattice.edges.clone();
        edges.sort_by_key(|edge| edge.to);
        let mut closure = Closure::new(binary, |place| lattice.places[place as usize]);
        // Items are found in the order of their ends, so those that can come first lie together for each place.
        let (mut firsts, mut columns): (Vec<Item>, _) = (Vec::new(), vec![0..0; size + 1]);
        let mut is_cut_short = false;
        for edges in edges.chunk_by(|a, b| a.to == b.to) {
            closure.forget();
            edges
                .iter()
                .for_each(|edge| edge.part.into_iter().for_each(|part| closure.add_token(edge.from, edge.to, part)));
            let column = firsts.len();
            while let Some(item) = closure.next() {
                is_cut_short |= allowance.is_exceeded(Cost::default(), closure.cost(), size);
                if binary.part(item.part).can_come_second && !is_cut_short {
                    firsts[columns[item.start as usize].clone()].iter().for_each(|first| closure.combine(first, &item));
                }
                if !binary.part(item.part).pairs.is_empty() {
                    firsts.push(item);
                }
            }
            columns[edges[0].to as usize] = column..firsts.len();
        }
        let (cost, matrix) = (closure.cost(), Matrix::new(closure.items, binary));
        allowance.pay(cost);
        let (entry, exit, reach) = (lattice.places[0], lattice.places[size], lattice.reach);
        let content = Content::Leaf(lattice);
        Self { content, matrix, entry, exit, size: size as u32, reach, cost, is_cut_short, has_rival_elements: false }
            .with_rivals_noted(binary)
    }

    /// Associative: whichever way a text is cut into spans and joined again, they hold the same items between them.
    pub fn join(left: Arc<Self>, right: Arc<Self>, binary: &Binary, allowance: &Allowance) -> Self {
        let offset = left.exit.token.start;
        let mut span = Self {
            matrix: Matrix::default(),
            entry: left.entry,
            exit: right.exit.moved(offset),
            size: left.size + right.size,
            reach: left.reach.max(offset + right.reach),
            cost: left.cost.and(right.cost),
            is_cut_short: left.is_cut_short || right.is_cut_short,
            has_rival_elements: left.has_rival_elements || right.has_rival_elements,
            content: Content::Join(left.clone(), right.clone()),
        };
        if span.is_cut_short {
            return span;
        }
        let (middle, mut is_cut_short) = (left.size, false);
        let mut closure = Closure::new(binary, |place| span.place(place));
        let is_exceeded = |now: Cost| allowance.is_exceeded(span.cost, now, span.size as usize);
        left.column(middle, 0, &mut |first| {
            is_cut_short |= is_exceeded(closure.cost());
            if !is_cut_short {
                right.row(0, middle, &mut |second| closure.combine(&first, &second));
            }
        });
        while let Some(item) = closure.next() {
            is_cut_short |= is_exceeded(closure.cost());
            if is_cut_short {
                break;
            }
            let part = binary.part(item.part);
            if part.can_come_second {
                left.column(item.start, 0, &mut |first| closure.combine(&first, &item));
            }
            if !part.pairs.is_empty() {
                right.row(item.end - middle, middle, &mut |second| closure.combine(&item, &second));
            }
        }
        let (cost, matrix) = (closure.cost(), Matrix::new(closure.items, binary));
        allowance.pay(cost);
        (span.matrix, span.cost, span.is_cut_short) = (matrix, span.cost.and(cost), is_cut_short);
        span.with_rivals_noted(binary)
    }

    fn with_rivals_noted(mut self, binary: &Binary) -> Self {
        let has_rival = |element: &Item| {
            let mut is_found = false;
            self.row(element.start, 0, &mut |other| is_found |= other.part == element.part && other.end != element.end);
            is_found
        };
        let is_element = |item: &&Item| matches!(binary.part(item.part).role, PartRole::Element(_));
        self.has_rival_elements = self.has_rival_elements || self.matrix.items.iter().filter(is_element).any(has_rival);
        self
    }

    /// Visits the items that start at a place, moved by `base`.
    pub fn row(&self, mut start: u32, mut base: u32, visit: &mut impl FnMut(Item)) {
        let mut span = self;
        loop {
            span.matrix.row(start).for_each(|item| visit(moved(item, base)));
            let Content::Join(left, right) = &span.content else { return };
            (span, start, base) = if start < left.size {
                (&**left, start, base)
            } else {
                (&**right, start - left.size, base + left.size)
            };
        }
    }

    fn column(&self, mut end: u32, mut base: u32, visit: &mut impl FnMut(Item)) {
        let mut span = self;
        loop {
            span.matrix.column(end).for_each(|item| visit(moved(item, base)));
            let Content::Join(left, right) = &span.content else { return };
            (span, end, base) =
                if end <= left.size { (&**left, end, base) } else { (&**right, end - left.size, base + left.size) };
        }
    }

    /// The leaf that a place starts in, the place's number there, and the leaf's offset in bytes.
    pub fn leaf_of(&self, mut place: u32) -> (&Lattice, u32, u32) {
        let (mut span, mut offset) = (self, 0);
        loop {
            (span, place, offset) = match &span.content {
                Content::Leaf(lattice) => return (lattice, place, offset),
                Content::Join(left, _) if place < left.size => (&**left, place, offset),
                Content::Join(left, right) => (&**right, place - left.size, offset + left.exit.token.start),
            };
        }
    }

    pub fn place(&self, place: u32) -> Place {
        let (lattice, place, offset) = self.leaf_of(place);
        lattice.places[place as usize].moved(offset)
    }

    /// The span that holds an item, its index there, and the span's offset in bytes.
    pub fn find(&self, mut start: u32, mut end: u32, part: Part) -> Option<(&Self, usize, u32)> {
        let (mut span, mut offset) = (self, 0);
        loop {
            match &span.content {
                Content::Join(left, _) if end <= left.size => span = left,
                Content::Join(left, right) if start >= left.size => {
                    (span, start, end, offset) =
                        (right, start - left.size, end - left.size, offset + left.exit.token.start);
                }
                _ => return Some((span, span.matrix.find(start, end, part)?, offset)),
            }
        }
    }

    /// How much memory it holds.
    pub fn bytes(&self) -> usize {
        let content = match &self.content {
            Content::Leaf(lattice) => size_of_val(&lattice.places[..]) + size_of_val(&lattice.edges[..]),
            Content::Join(left, right) => left.bytes() + right.bytes(),
        };
        size_of::<Self>() + self.matrix.bytes() + content
    }
}

fn moved(item: &Item, base: u32) -> Item {
    Item { start: item.start + base, end: item.end + base, middle: item.middle + base, ..*item }
}
