//! The tree of a chart. If the whole text does not parse, it is covered from left to right with the longest parts that
//! do. Elements of lists, such as statements, become children of the root; all else goes into `ERROR` nodes.

use std::cmp::Reverse;
use std::fmt;

use super::Chart;
use super::forest::{Forest, ItemId, Written};
use super::matrix::Item;
use super::span::Span;
use crate::grammar::Grammar;
use crate::grammar::generated::{Binary, Generated, Part, PartRole};
use crate::parse::Parsed;
use crate::parse::derivations::{Room, Writer};
use crate::parse::reuse::Checkpoints;
use crate::parse::tree::{Node, Tree};

/// A chart, with where its larger items lie in the tree that was made from it.
#[derive(Clone)]
pub struct Charted {
    pub chart: Chart,
    written: Written,
}

impl fmt::Debug for Charted {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "a chart of {} tokens", self.chart.root.size)
    }
}

impl Chart {
    pub fn into_tree(self, grammar: &Grammar, tables: &Generated, text: &[u8], earlier: Option<&Parsed>) -> Parsed {
        let (mut nodes, mut room) = (Vec::with_capacity(2 * self.root.size as usize), Room::new(text.len()));
        let earlier = earlier.and_then(|parsed| Some((&parsed.chart.as_ref()?.written, parsed.tree.nodes())));
        let mut cover = Cover {
            span: &self.root,
            forest: Forest { tables, binary: tables.binary(), earlier, written: Written::default() },
            writer: Writer::new(grammar, &tables.lexicon, text, &mut nodes, 0),
            room: &mut room,
            is_in_error: false,
            has_errors: false,
        };
        // The root is made below: it takes in the comments around it.
        if let Some(root) = ItemId::find(&self.root, 0, 1, self.root.size, Binary::ROOT) {
            cover.writer.write(&mut cover.forest, root, cover.room);
            cover.writer.nodes.pop();
        } else if self.root.size > 1 {
            cover.write_parts();
        }
        cover.writer.move_to(text.len() as u32);
        let Cover { forest: Forest { written, .. }, writer: Writer { recalled, .. }, has_errors, .. } = cover;
        let (kind, end) = (grammar.symbol(tables.start).kind, text.len() as u32);
        let start = nodes.first().map_or(end, |first| first.start);
        nodes.push(Node { kind, field: 0, flags: Node::NAMED, start, end, size: nodes.len() as u32 + 1 });
        room.ambiguities.is_partial |= self.root.is_cut_short;
        let tree = Tree::new(nodes, has_errors).with_ambiguities(room.ambiguities);
        let chart = Some(Charted { chart: self, written });
        Parsed {
            tree,
            recovered: true,
            reused: recalled,
            patches: Vec::new(),
            checkpoints: Checkpoints::default(),
            chart,
        }
    }
}

struct Cover<'a, 'w> {
    span: &'a Span,
    forest: Forest<'a>,
    writer: Writer<'w>,
    room: &'w mut Room,
    is_in_error: bool,
    has_errors: bool,
}

impl Cover<'_, '_> {
    fn write_parts(&mut self) {
        let mut places = self.after(0);
        while places[0] < self.span.size {
            places = match self.longest(&places) {
                Some(item) => vec![self.write_item(item)],
                None => self.write_token(&places),
            };
        }
        // All parts are fine, but they make no whole.
        self.set_in_error(self.is_in_error || !self.has_errors);
        self.set_in_error(false);
    }

    fn after(&self, place: u32) -> Vec<u32> {
        let (lattice, within, _) = self.span.leaf_of(place);
        let mut places: Vec<u32> = lattice.edges_from(within).iter().map(|edge| edge.to - within + place).collect();
        places.dedup();
        places
    }

    /// The longest whole thing that starts at one of these places; of equally long ones, an element of a list.
    fn longest(&self, places: &[u32]) -> Option<Item> {
        let mut best = None;
        for &place in places {
            self.span.row(place, 0, &mut |item| {
                let is_element = match self.forest.binary.part(item.part).role {
                    PartRole::Element(_) => true,
                    PartRole::Whole(_) if item.part != Binary::ROOT => false,
                    _ => return,
                };
                let rank = (item.end, is_element, Reverse((item.part, item.start)));
                if best.is_none_or(|(known, _)| rank > known) {
                    best = Some((rank, item));
                }
            });
        }
        best.map(|(_, item)| item)
    }

    /// Writes an item and, after an element, the later elements of its list. Returns the place after them.
    fn write_item(&mut self, mut item: Item) -> u32 {
        let stretch = match self.forest.binary.part(item.part).role {
            PartRole::Element(stretch) => Some(stretch),
            _ => None,
        };
        self.set_in_error(stretch.is_none() && !self.opens_list(item));
        // Stretches are quicker, but which there are is a matter of chance. That must not decide between rivals.
        let next_part = stretch.map(|stretch| if self.span.has_rival_elements { item.part } else { stretch });
        loop {
            if let Some(id) = ItemId::find(self.span, 0, item.start, item.end, item.part) {
                self.writer.write(&mut self.forest, id, self.room);
            }
            match next_part.and_then(|part| self.longest_of(part, item.end)) {
                Some(next) => item = next,
                None => return item.end,
            }
        }
    }

    /// Whether the item's text is the first element of a list, or all of one.
    fn opens_list(&self, item: Item) -> bool {
        let mut is_list = false;
        self.span.row(item.start, 0, &mut |other| {
            is_list |= other.end == item.end && self.forest.binary.part(other.part).opens_list
        });
        is_list
    }

    fn longest_of(&self, part: Part, start: u32) -> Option<Item> {
        let mut best: Option<Item> = None;
        self.span.row(start, 0, &mut |item| {
            if item.part == part && best.is_none_or(|known| item.end > known.end) {
                best = Some(item);
            }
        });
        best
    }

    /// Writes the shortest of the tokens at these places, so that the next part is found early.
    fn write_token(&mut self, places: &[u32]) -> Vec<u32> {
        let token = self.span.place(places[0]).token;
        self.set_in_error(true);
        if token.start < token.end {
            self.writer.token(token);
        }
        self.after(places[0])
    }

    fn set_in_error(&mut self, is_in_error: bool) {
        match (std::mem::replace(&mut self.is_in_error, is_in_error), is_in_error) {
            (false, true) => self.writer.open(),
            (true, false) => self.writer.close(Node::ERROR),
            _ => {}
        }
        self.has_errors |= is_in_error;
    }
}
