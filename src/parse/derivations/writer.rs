//! Appends the nodes of a derivation to a tree, with the comments that lie between its tokens.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::pieces::{Piece, PieceId, Pieces, Sequence};
use super::{Derivations, Shape};
use crate::grammar::generated::{Lexicon, Token};
use crate::grammar::{Grammar, Symbol};
use crate::parse::ambiguity::{Ambiguities, Ambiguity};
use crate::parse::tree::Node;

/// The ambiguities of one file, and how much more may be spent on them. Their number can grow exponentially.
pub struct Room {
    pub ambiguities: Ambiguities,
    work_left: usize,
    pub(super) comparisons_left: usize,
    max_nodes: usize,
}

impl Room {
    pub fn new(text_len: usize) -> Self {
        // Beyond this, more room would only put off the message that there is too little.
        let text_len = text_len.min(1 << 20);
        Self {
            ambiguities: Ambiguities::default(),
            work_left: 1_000_000 + 32 * text_len,
            comparisons_left: 1_000_000 + 16 * text_len,
            max_nodes: 200_000 + 8 * text_len,
        }
    }

    pub(super) fn spend(&mut self, work: usize) {
        self.work_left = self.work_left.saturating_sub(work);
    }

    /// Whether one more derivation may be followed.
    pub(super) fn allows_more(&mut self) -> bool {
        self.ambiguities.is_partial |= self.work_left == 0;
        self.work_left > 0
    }
}

pub struct Writer<'a> {
    grammar: &'a Grammar,
    lexicon: &'a Lexicon,
    text: &'a [u8],
    pub nodes: &'a mut Vec<Node>,
    /// The end of the last token. Past the text if there is no gap to look into.
    pub at: u32,
    /// The first node of each run that is open. The last `unplaced` of them have none yet.
    open: Vec<usize>,
    unplaced: usize,
    /// How many nodes came from an earlier tree.
    pub recalled: usize,
}

enum Task<Id> {
    Write(Id),
    Close(Symbol),
    /// Ends the run that was opened for this.
    Note(Id),
}

/// The choices met so far, each with the place of its other readings, and those of them that are still to write.
#[derive(Default)]
struct Choices {
    first_place: usize,
    places: FxHashMap<PieceId, Range<usize>>,
    unwritten: VecDeque<(usize, Sequence)>,
}

impl<'a> Writer<'a> {
    pub fn new(grammar: &'a Grammar, lexicon: &'a Lexicon, text: &'a [u8], nodes: &'a mut Vec<Node>, at: u32) -> Self {
        Self { grammar, lexicon, text, nodes, at, open: Vec::new(), unplaced: 0, recalled: 0 }
    }

    pub fn write<D: Derivations>(&mut self, forest: &mut D, root: D::Id, room: &mut Room) {
        let mut tasks = vec![Task::Write(root)];
        while let Some(task) = tasks.pop() {
            let id = match task {
                Task::Write(id) => id,
                Task::Close(kind) => {
                    self.close(kind);
                    continue;
                }
                Task::Note(id) => {
                    let run = self.end_run();
                    if room.ambiguities.outer.last().is_none_or(|last| last.preferred.end <= run.start) {
                        forest.remember(id, run);
                    }
                    continue;
                }
            };
            if forest.is_worth_remembering(id) {
                self.open();
                tasks.push(Task::Note(id));
                if let Some((nodes, start)) = forest.recall(id) {
                    self.copy(nodes, start);
                    continue;
                }
            }
            match forest.shape(id) {
                Shape::Token { symbol, start, end } => self.token(Token { start, end, symbol }),
                Shape::Built { first, .. } => self.place(first as usize),
                _ if forest.is_ambiguous(id) && room.allows_more() => self.write_ambiguous(forest, id, room),
                shape => {
                    if let Shape::Node(symbol) = shape {
                        self.open();
                        tasks.push(Task::Close(self.grammar.symbol(symbol).kind));
                    }
                    tasks.extend(forest.children(id).into_iter().rev().map(Task::Write));
                }
            }
        }
    }

    fn write_ambiguous<D: Derivations>(&mut self, forest: &D, id: D::Id, room: &mut Room) {
        let mut pieces = Pieces::new(self.grammar);
        let mut choices = Choices { first_place: room.ambiguities.runs.len(), ..Choices::default() };
        let sequence = pieces.read(forest, id, self.nodes, room);
        self.write_pieces(&pieces, &sequence, None, &mut choices, &mut room.ambiguities);
        while let Some((place, reading)) = choices.unwritten.pop_front() {
            if room.ambiguities.nodes.len() > room.max_nodes {
                (room.ambiguities.is_partial, room.work_left) = (true, 0);
                return;
            }
            let mut nodes = std::mem::take(&mut room.ambiguities.nodes);
            let first = nodes.len();
            let mut aside = Writer::new(self.grammar, self.lexicon, self.text, &mut nodes, u32::MAX);
            aside.write_pieces(&pieces, &reading, Some(self.nodes), &mut choices, &mut room.ambiguities);
            room.ambiguities.runs[place] = first..nodes.len();
            room.ambiguities.nodes = nodes;
        }
    }

    /// Writes the preferred reading. `tree` is the tree proper, if these are the nodes of another reading.
    fn write_pieces(
        &mut self,
        pieces: &Pieces<'_>,
        sequence: &[PieceId],
        tree: Option<&[Node]>,
        choices: &mut Choices,
        found: &mut Ambiguities,
    ) {
        let mut tasks: Vec<Task<PieceId>> = sequence.iter().rev().copied().map(Task::Write).collect();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Close(kind) => self.close(kind),
                Task::Note(id) => {
                    let ambiguity = Ambiguity { preferred: self.end_run(), others: choices.places[&id].clone() };
                    if tree.is_some() { &mut found.inner } else { &mut found.outer }.push(ambiguity);
                }
                Task::Write(id) => match &pieces[id] {
                    &Piece::Leaf(Shape::Token { symbol, start, end }) => self.token(Token { start, end, symbol }),
                    &Piece::Leaf(Shape::Built { first, past }) => match tree {
                        Some(tree) => self.copy_aside(tree, first as usize..past as usize, choices.first_place, found),
                        None => self.place(first as usize),
                    },
                    Piece::Leaf(_) => {}
                    Piece::Node(kind, children) => {
                        self.open();
                        tasks.push(Task::Close(*kind));
                        tasks.extend(children.iter().rev().copied().map(Task::Write));
                    }
                    Piece::Choice(readings) => {
                        choices.places.entry(id).or_insert_with(|| {
                            let places = found.runs.len()..found.runs.len() + readings.len() - 1;
                            found.runs.resize(places.end, 0..0);
                            choices.unwritten.extend(places.clone().zip(readings[1..].iter().cloned()));
                            places
                        });
                        self.open();
                        tasks.push(Task::Note(id));
                        tasks.extend(readings[0].iter().rev().copied().map(Task::Write));
                    }
                },
            }
        }
    }

    fn copy_aside(&mut self, tree: &[Node], run: Range<usize>, first_place: usize, found: &mut Ambiguities) {
        self.copy(&tree[run.clone()], tree[run.start].start);
        let moved = |id: usize| self.nodes.len() - (run.end - id);
        let first = found.outer.partition_point(|ambiguity| ambiguity.preferred.end <= run.start);
        let within = found.outer[first..].iter().take_while(|ambiguity| ambiguity.preferred.end <= run.end);
        // A choice that ends with these nodes but is only now being written is not a part of them.
        for Ambiguity { preferred, others } in within.filter(|ambiguity| ambiguity.others.start < first_place) {
            found
                .inner
                .push(Ambiguity { preferred: moved(preferred.start)..moved(preferred.end), others: others.clone() });
        }
    }

    /// Starts a node or a run at the next token.
    pub fn open(&mut self) {
        self.unplaced += 1;
    }

    pub fn close(&mut self, kind: Symbol) {
        let run = self.end_run();
        let start = self.nodes.get(run.start).map_or(self.at, |first| first.start);
        self.nodes.push(Node { kind, field: 0, flags: Node::NAMED, start, end: self.at, size: run.len() as u32 + 1 });
    }

    fn end_run(&mut self) -> Range<usize> {
        self.place(self.nodes.len());
        self.open.pop().unwrap_or(0)..self.nodes.len()
    }

    fn place(&mut self, first: usize) {
        self.open.extend(std::iter::repeat_n(first, std::mem::take(&mut self.unplaced)));
    }

    pub fn token(&mut self, Token { start, end, symbol }: Token) {
        self.move_to(start);
        let (kind, named) =
            self.grammar.symbols().get(usize::from(symbol)).map_or((Node::ERROR, true), |it| (it.kind, it.named));
        self.nodes.push(Node { kind, field: 0, flags: u8::from(named) * Node::NAMED, start, end, size: 1 });
        self.at = end;
    }

    fn copy(&mut self, nodes: &[Node], start: u32) {
        self.move_to(start);
        let offset = start.wrapping_sub(nodes[0].start);
        let moved =
            |node: &Node| Node { start: node.start.wrapping_add(offset), end: node.end.wrapping_add(offset), ..*node };
        self.nodes.extend(nodes.iter().map(moved));
        self.at = nodes[nodes.len() - 1].end.wrapping_add(offset);
        self.recalled += nodes.len();
    }

    /// Writes the comments before `start`. They stay outside whatever starts there.
    pub fn move_to(&mut self, start: u32) {
        while let Some(Token { start, end, symbol }) = self.next_comment(start) {
            let kind = self.grammar.symbol(symbol).kind;
            self.nodes.push(Node { kind, field: 0, flags: Node::NAMED | Node::EXTRA, start, end, size: 1 });
        }
        self.place(self.nodes.len());
    }

    /// Passes the next comment before `limit`, if there is one.
    fn next_comment(&mut self, limit: u32) -> Option<Token> {
        let gap = self.text.get(self.at as usize..limit as usize)?;
        if gap.iter().all(u8::is_ascii_whitespace) {
            return None;
        }
        let comment = self.lexicon.cursor().token(self.text, self.at, Lexicon::COMMENTS).ok();
        comment.filter(|comment| comment.start < limit && comment.end <= limit).inspect(|comment| self.at = comment.end)
    }
}
