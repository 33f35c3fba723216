//! The readings of a pattern: the complete trees of a chart, packed into one graph and reduced to their shapes.
//!
//! A shape is how the tokens nest. Nodes with one child leave no trace but their kinds, so `Cart` is one reading
//! whether it is a value or a type.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::code::{trimmed, words};
use super::compile::is_partial_word;
use super::outline::Outline;
use super::reflexive::{BOTTOM, CellId, Chart, Content, Stack, TooAmbiguous};
use super::runs;
use crate::grammar::{ChildRole, Symbol};
use crate::language::{Kinds, Syntax};

/// Different rows of children for one node. Real grammars give a handful.
const MAX_ROWS: usize = 2048;
/// With more rows than this, those are given up in which several lists only start or end their neighbours.
const MANY_ROWS: usize = 64;
/// Derivations nest as deep as a list is long.
const MAX_DEPTH: usize = 1200;

pub type PartId = u32;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Readings {
    pub parts: Vec<Part>,
    /// The readings as one node.
    pub roots: Vec<PartId>,
    /// The readings as a run of statements.
    pub runs: Vec<Vec<PartId>>,
    /// Where a line break is the token that ends the head of a node, as after Ruby's `def $F`.
    pub head_ends: Vec<usize>,
    /// The comments that name metavariables. The pattern is read with blanks in their place.
    pub comments: Vec<Range<usize>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    pub shape: Shape,
    pub range: Range<usize>,
    /// Every kind that it has in some reading. For a token or a hole, also those of the nodes that only wrap it.
    pub kinds: Vec<Symbol>,
    /// It is a statement whose closing `;` the pattern leaves out.
    pub lacks_semicolon: bool,
    /// It was grouped after the parse, so the chart does not have it.
    pub is_regrouped: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Shape {
    Token,
    /// An index into the outline's holes.
    Hole(usize),
    /// The inside of a string with metavariables in it. It takes any number of pieces and compares their text.
    Contents,
    /// The same for a whole string, quotes included, or for a word such as `get_$NAME`. Either is one piece.
    Quoted,
    Node(Vec<PartId>),
    /// Shapes of the same text.
    Either(Vec<PartId>),
}

/// A child as a derivation gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Child {
    Part(PartId),
    Hidden(Range<usize>),
}

type Rows = Rc<Vec<Vec<Child>>>;

impl std::ops::Index<PartId> for Readings {
    type Output = Part;

    fn index(&self, id: PartId) -> &Part {
        &self.parts[id as usize]
    }
}

impl Readings {
    pub fn is_empty(&self) -> bool {
        self.roots.is_empty() && self.runs.is_empty()
    }

    pub fn of(
        syntax: &Syntax,
        outline: &Outline,
        chart: &Chart,
        roots: &[CellId],
        rows: &[Stack],
    ) -> Result<Self, TooAmbiguous> {
        let mut builder = Builder {
            syntax,
            outline,
            chart,
            readings: Self::default(),
            ids: FxHashMap::default(),
            rows: FxHashMap::default(),
            depth: 0,
            start: 0,
            file_rows: Vec::new(),
        };
        for &root in roots {
            builder.start = chart.cells[root].range.start;
            builder.add_root(root)?;
        }
        rows.iter().try_for_each(|row| builder.add_row_of_cells(row))?;
        Ok(runs::settled(syntax, outline, builder.readings, builder.file_rows))
    }

    /// Adds the statements among the readings of the same pattern with a `;` after it. False if there are none.
    /// Unless it `is_statement` in any case, what is whole without the `;` stays so: `int $X` is only a parameter.
    pub fn add_statements(&mut self, outline: &Outline, ended: &Self, is_statement: bool) -> bool {
        let (offset, known) = (self.parts.len() as PartId, (self.roots.len(), self.runs.len()));
        let moved = |ids: &[PartId]| ids.iter().map(|id| id + offset).collect::<Vec<_>>();
        let end = outline.text.len();
        let is_semicolon = |id: PartId| ended[id].range == (end - 1..end);
        for mut part in ended.parts.iter().cloned() {
            match &part.shape {
                Shape::Node(parts) if parts.len() > 1 && is_semicolon(parts[parts.len() - 1]) => {
                    (part.shape, part.lacks_semicolon) = (Shape::Node(moved(&parts[..parts.len() - 1])), true);
                }
                Shape::Node(parts) => part.shape = Shape::Node(moved(parts)),
                Shape::Either(parts) => part.shape = Shape::Either(moved(parts)),
                _ => {}
            }
            if part.range.end == end {
                part.range.end = match &part.shape {
                    Shape::Node(parts) | Shape::Either(parts) => self[parts[parts.len() - 1]].range.end,
                    _ => end - 1,
                };
            }
            self.parts.push(part);
        }
        let is_known = |parts: &[PartId]| {
            self.roots
                .iter()
                .any(|&root| matches!(&self[root].shape, Shape::Node(own) if self.divide_alike(own, parts)))
        };
        // With only one part before the `;`, that is a whole node which the pattern already matches.
        let is_new = |&root: &PartId| matches!(&self[root].shape, Shape::Node(parts) if parts.len() > 1 && (is_statement || !is_known(parts)));
        let roots: Vec<PartId> = moved(&ended.roots).into_iter().filter(is_new).collect();
        self.roots.extend(roots);
        for run in ended.runs.iter().filter(|run| ended[run[run.len() - 1]].range.end == end) {
            let run = moved(&run[..run.len() - usize::from(is_semicolon(run[run.len() - 1]))]);
            if run.len() > 1 {
                self.runs.push(run);
            }
        }
        if known == (self.roots.len(), self.runs.len()) {
            self.parts.truncate(offset as usize);
        }
        self.parts.len() > offset as usize
    }

    /// Those of these stretches that some reading has no token in. Lua's `--[[ $A ]] f()` could also be all comment, so the
    /// reading that skips least counts.
    pub fn skipped(&self, stretches: &[Range<usize>]) -> Vec<Range<usize>> {
        let skipped_by = |tops: &[PartId]| {
            let mut leaves = Vec::new();
            tops.iter().for_each(|&top| self.leaves(top, &mut leaves));
            let is_outside = |it: &&Range<usize>| {
                leaves.iter().all(|&leaf| self[leaf].range.end <= it.start || it.end <= self[leaf].range.start)
            };
            Some(stretches.iter().filter(is_outside).cloned().collect::<Vec<_>>()).filter(|it| !it.is_empty())
        };
        let tops = self.roots.iter().map(std::slice::from_ref).chain(self.runs.iter().map(Vec::as_slice));
        tops.filter(|_| !stretches.is_empty())
            .filter_map(skipped_by)
            .min_by_key(|it| it.iter().map(Range::len).sum::<usize>())
            .unwrap_or_default()
    }

    pub fn divide_alike(&self, one: &[PartId], other: &[PartId]) -> bool {
        one.len() == other.len() && one.iter().zip(other).all(|(&one, &other)| self[one].range == self[other].range)
    }

    pub fn is_list(&self, outline: &Outline, id: PartId) -> bool {
        matches!(self[id].shape, Shape::Hole(hole) if outline.holes[hole].is_list)
    }

    /// The tokens and holes of a part, in its first shape.
    pub fn leaves(&self, id: PartId, leaves: &mut Vec<PartId>) {
        match &self[id].shape {
            Shape::Node(parts) => parts.iter().for_each(|&part| self.leaves(part, leaves)),
            Shape::Either(shapes) => self.leaves(shapes[0], leaves),
            _ => leaves.push(id),
        }
    }
}

struct Builder<'a> {
    syntax: &'a Syntax,
    outline: &'a Outline,
    chart: &'a Chart,
    readings: Readings,
    ids: FxHashMap<(Shape, Range<usize>), PartId>,
    /// Per cell, the rows of children that it has. Empty while they are being worked out, which cuts cycles.
    rows: FxHashMap<CellId, Rows>,
    depth: usize,
    /// Where the first token is, past any comment.
    start: usize,
    /// What the fragment is made of as a whole file.
    file_rows: Vec<Vec<PartId>>,
}

impl Builder<'_> {
    fn add_root(&mut self, root: CellId) -> Result<(), TooAmbiguous> {
        let (grammar, cell) = (&self.syntax.grammar, &self.chart.cells[root]);
        let symbol = match cell.content {
            Content::Token(symbol) | Content::Nonterminal(symbol) => grammar.symbol(symbol),
            Content::Hole(hole) => {
                let part = self.part(Shape::Hole(hole), cell.range.clone());
                push_new(&mut self.readings.roots, part);
                return Ok(());
            }
            Content::Filler => return Ok(()),
        };
        for &kind in symbol.aliases.iter().chain(symbol.visible.then_some(&symbol.kind)) {
            for part in self.nodes(root, kind)?.into_iter().flatten() {
                self.shapes(part).into_iter().for_each(|shape| push_new(&mut self.readings.roots, shape));
            }
        }
        let is_list = |&child: &CellId| matches!(self.chart.cells[child].content, Content::Nonterminal(symbol) if grammar.symbol(symbol).is_repetition);
        let is_file = matches!(cell.content, Content::Nonterminal(symbol) if runs::is_file(grammar, symbol));
        if symbol.visible && !is_file && !cell.derivations.iter().any(|(_, children)| children.iter().any(is_list)) {
            return Ok(());
        }
        for row in self.rows(root)?.iter() {
            let Some(parts) = self.spell_out(row, cell.range.clone(), None) else { continue };
            // A definition with its decorators is one statement.
            let is_decorated = || self.readings[parts[0]].kinds.iter().any(|&kind| self.syntax.is_optional(kind));
            if runs::is_run(self.syntax, self.outline, &self.readings, &parts, false)
                && !(symbol.visible && is_decorated())
            {
                push_new(&mut self.readings.runs, parts);
            } else if is_file {
                push_new(&mut self.file_rows, parts);
            }
        }
        Ok(())
    }

    /// Siblings that no symbol spans, such as two members of a JSON object.
    fn add_row_of_cells(&mut self, cells: &[CellId]) -> Result<(), TooAmbiguous> {
        let whole = self.chart.cells[cells[0]].range.start..self.chart.cells[cells[cells.len() - 1]].range.end;
        self.start = whole.start;
        for row in self.product(cells, &[])? {
            let Some(parts) = self.spell_out(&row, whole.clone(), None) else { continue };
            let readings = &self.readings;
            let is_root = |&root: &PartId| matches!(&readings[root].shape, Shape::Node(own) if readings.divide_alike(own, &parts));
            if runs::is_run(self.syntax, self.outline, readings, &parts, true)
                && !(parts.len() == 2 && readings.roots.iter().any(is_root) && !self.is_repeated(&parts))
            {
                push_new(&mut self.readings.runs, parts);
            }
        }
        Ok(())
    }

    /// Two items of a list are a run, although they could be all of it. A decorator and its definition are not.
    fn is_repeated(&self, parts: &[PartId]) -> bool {
        let kinds =
            |id: PartId| self.shapes(id).into_iter().flat_map(|it| self.readings[it].kinds.clone()).collect::<Vec<_>>();
        let is_hole = |&id: &PartId| matches!(self.readings[id].shape, Shape::Hole(_));
        let (first, second) = (kinds(parts[0]), kinds(parts[1]));
        (parts.iter().any(is_hole) && !self.syntax.stand_ins.is_empty())
            || first.iter().any(|kind| second.contains(kind))
    }

    /// Each row of children that these cells make together.
    fn product(&mut self, cells: &[CellId], roles: &[ChildRole]) -> Result<Vec<Vec<Child>>, TooAmbiguous> {
        let mut rows = vec![Vec::new()];
        for (index, &cell) in cells.iter().enumerate() {
            let endings = self.contribution(cell, roles.get(index).map_or(0, |role| role.alias))?;
            if rows.len() * endings.len() > MAX_ROWS || self.depth > MAX_DEPTH {
                return Err(TooAmbiguous { comments: self.chart.comments.clone() });
            }
            rows = rows.iter().flat_map(|row| endings.iter().map(move |ending| [&row[..], ending].concat())).collect();
        }
        Ok(rows)
    }

    /// The rows of children that a cell stands for, with hidden nonterminals spliced in.
    fn rows(&mut self, id: CellId) -> Result<Rows, TooAmbiguous> {
        if let Some(known) = self.rows.get(&id) {
            return Ok(known.clone());
        }
        self.rows.insert(id, Rows::default());
        self.depth += 1;
        let mut all: Vec<Vec<Child>> = Vec::new();
        let cell = &self.chart.cells[id];
        if let Content::Token(_) = cell.content {
            all.push(vec![Child::Hidden(cell.range.clone())]);
        }
        for (production, children) in &cell.derivations {
            let rows = self.product(children, self.syntax.grammar.roles(*production))?;
            rows.into_iter().for_each(|row| self.add_row(&mut all, row));
            if all.len() > MAX_ROWS {
                return Err(TooAmbiguous { comments: self.chart.comments.clone() });
            }
        }
        if all.len() > MANY_ROWS {
            let is_list = |child: &&Child| matches!(child, Child::Part(part) if self.is_list(*part));
            let lists = |row: &Vec<Child>| row.iter().filter(is_list).count();
            let most = all.iter().map(lists).max().unwrap_or(0);
            all.retain(|row| lists(row) + 1 >= most);
        }
        self.depth -= 1;
        let all = Rc::new(all);
        self.rows.insert(id, all.clone());
        Ok(all)
    }

    /// Rows that divide the text alike become one row of alternatives, so that ambiguities do not multiply.
    fn add_row(&mut self, rows: &mut Vec<Vec<Child>>, row: Vec<Child>) {
        let is_aligned = |pair: (&Child, &Child)| match pair {
            (&Child::Part(a), &Child::Part(b)) if a != b => {
                let is_single = |id: PartId| !matches!(self.readings[id].shape, Shape::Hole(_) | Shape::Contents);
                self.readings[a].range == self.readings[b].range && is_single(a) && is_single(b)
            }
            (a, b) => a == b,
        };
        let Some(index) =
            rows.iter().position(|known| known.len() == row.len() && known.iter().zip(&row).all(is_aligned))
        else {
            return rows.push(row);
        };
        for (known, child) in rows[index].iter_mut().zip(row) {
            if let (Child::Part(known), Child::Part(part)) = (known, child) {
                *known = self.either(*known, part);
            }
        }
    }

    fn either(&mut self, a: PartId, b: PartId) -> PartId {
        if a == b {
            return a;
        }
        let mut all = [self.shapes(a), self.shapes(b)].concat();
        all.sort_unstable();
        all.dedup();
        self.part(Shape::Either(all), self.readings[a].range.clone())
    }

    fn shapes(&self, id: PartId) -> Vec<PartId> {
        if let Shape::Either(shapes) = &self.readings[id].shape { shapes.clone() } else { vec![id] }
    }

    /// What one child adds to its parent's row.
    fn contribution(&mut self, id: CellId, alias: Symbol) -> Result<Rows, TooAmbiguous> {
        let cell = &self.chart.cells[id];
        let symbol = match cell.content {
            Content::Filler => return Ok(Rc::new(vec![Vec::new()])),
            Content::Hole(hole) => {
                return Ok(Rc::new(vec![vec![Child::Part(self.part(Shape::Hole(hole), cell.range.clone()))]]));
            }
            Content::Token(symbol) | Content::Nonterminal(symbol) => {
                self.syntax.grammar.symbol(if alias == 0 { symbol } else { alias })
            }
        };
        if alias == 0 && self.calls_reserved_word(id) {
            return Ok(Rows::default());
        }
        if !symbol.visible {
            return self.rows(id);
        }
        let mut rows = Vec::new();
        for node in self.nodes(id, symbol.kind)? {
            self.add_row(&mut rows, node.into_iter().map(Child::Part).collect());
        }
        Ok(Rc::new(rows))
    }

    /// Whether the pattern opens like `catch (e)`, and this cell has that word as a name. A grammar that lets methods
    /// have such names gives them a kind of their own.
    fn calls_reserved_word(&self, id: CellId) -> bool {
        let (cell, text) = (&self.chart.cells[id], &self.outline.text);
        let Content::Token(symbol) = cell.content else { return false };
        cell.below == BOTTOM
            && text.get(cell.range.clone()).is_some_and(|word| {
                self.syntax.reserved.iter().any(|it| it == word)
                    && self.syntax.grammar.symbol(symbol).name != word
                    && text[cell.range.end..].trim_start().starts_with('(')
            })
    }

    /// The shapes of a cell as a node of this kind. `None` among them is a node without text.
    fn nodes(&mut self, id: CellId, kind: Symbol) -> Result<Vec<Option<PartId>>, TooAmbiguous> {
        let whole = self.chart.cells[id].range.clone();
        let whole = whole.start.min(self.outline.text.len())..whole.end.min(self.outline.text.len());
        if self.syntax.is_text(kind) && whole.start <= self.start {
            return Ok(Vec::new());
        }
        let mut nodes = Vec::new();
        for row in self.rows(id)?.iter() {
            let is_leaf = row.iter().all(|child| matches!(child, Child::Hidden(_)));
            let has_holes = self.holes_in(&whole).next().is_some();
            let parts = if is_leaf && (!has_holes || self.syntax.contents.contains(kind)) {
                let range = if self.syntax.contents.contains(kind) {
                    whole.clone()
                } else {
                    trimmed(&self.outline.text, whole.clone())
                };
                self.leaves([range], self.syntax.contents.contains(kind))
            } else {
                self.spell_out(row, whole.clone(), Some(kind))
            };
            let Some(parts) = parts.filter(|parts| self.is_complete(kind, parts)) else { continue };
            self.note_head_ends(row);
            let is_sole = parts.len() == 1;
            let node = match parts[..] {
                [] => None,
                [only] if self.readings[only].shape == Shape::Contents && self.syntax.strings.contains(kind) => {
                    Some(self.part(Shape::Quoted, self.readings[only].range.clone()))
                }
                [only] => Some(only),
                // `$$$;` is taken as a row of statements, which is what people mean by it.
                [list, end] if self.is_list(list) && &self.outline.text[self.readings[end].range.clone()] == ";" => {
                    Some(list)
                }
                [first, .., last] => {
                    let range = self.readings[first].range.start..self.readings[last].range.end;
                    Some(self.part(Shape::Node(parts), range))
                }
            };
            // A match is reported at the node itself, not at those that only wrap it.
            let is_wrapped =
                |&node: &PartId| is_sole && matches!(self.readings[node].shape, Shape::Node(_) | Shape::Either(_));
            if let Some(node) = node.filter(|node| !is_wrapped(node)) {
                self.add_kind(node, kind);
            }
            push_new(&mut nodes, node);
        }
        Ok(nodes)
    }

    fn note_head_ends(&mut self, row: &[Child]) {
        let is_keyword = |part: &Part| {
            part.shape == Shape::Token && part.kinds.iter().all(|&kind| !self.syntax.grammar.symbol(kind).named)
        };
        if !matches!(row.first(), Some(&Child::Part(first)) if is_keyword(&self.readings[first])) {
            return;
        }
        for three in row.windows(3) {
            if let [Child::Part(before), Child::Hidden(_), Child::Part(_)] = three {
                let end = self.readings[*before].range.end;
                push_new(&mut self.readings.head_ends, end);
            }
        }
    }

    /// False for what only the grammar allows, such as Python's `if a:` without a body.
    fn is_complete(&self, kind: Symbol, parts: &[PartId]) -> bool {
        let could_be = |part: PartId, wanted: &Kinds| {
            self.shapes(part).into_iter().map(|id| &self.readings[id]).any(|part| {
                matches!(part.shape, Shape::Hole(_)) || part.kinds.iter().any(|&kind| wanted.contains(kind))
            })
        };
        let mut needs = self.syntax.must_have.iter().filter(|(parents, _)| parents.contains(kind));
        !(parts.is_empty() && self.syntax.never_empty.contains(kind))
            && needs.all(|(_, wanted)| parts.iter().any(|&part| could_be(part, wanted)))
    }

    /// The parts of a row, with its hidden text divided as [`super::Code::pieces`] divides it. `None` if a
    /// metavariable would be part of a word.
    fn spell_out(&mut self, row: &[Child], whole: Range<usize>, kind: Option<Symbol>) -> Option<Vec<PartId>> {
        let text = &self.outline.text;
        let is_verbatim = kind.is_some_and(|kind| self.syntax.is_verbatim(kind));
        let (mut parts, mut at) = (Vec::new(), whole.start);
        let mut hidden: Vec<Range<usize>> = Vec::new();
        for child in row.iter().map(Some).chain([None]) {
            let part = match child {
                Some(Child::Hidden(range)) => {
                    match hidden.last_mut() {
                        Some(last) if last.end == range.start => last.end = range.end,
                        _ => hidden.push(range.clone()),
                    }
                    continue;
                }
                Some(Child::Part(part)) => Some(*part),
                None => None,
            };
            let next = part.map_or(whole.end..whole.end, |part| self.readings[part].range.clone());
            let ranges: Vec<Range<usize>> = if is_verbatim {
                std::iter::once(at..next.start.min(text.len())).collect()
            } else {
                hidden
                    .iter()
                    .flat_map(|range| words(text, range.start.min(text.len())..range.end.min(text.len())))
                    .collect()
            };
            parts.extend(self.leaves(ranges, is_verbatim)?.into_iter().chain(part));
            hidden.clear();
            at = next.end;
        }
        Some(parts)
    }

    fn leaves(&mut self, ranges: impl IntoIterator<Item = Range<usize>>, is_in_string: bool) -> Option<Vec<PartId>> {
        let leaf = |range: Range<usize>| {
            let holes: Vec<usize> = self.holes_in(&range).collect();
            let is_quoted = self.outline.text[range.clone()].ends_with(['"', '\'', '`']);
            let shape = match holes[..] {
                [] => Shape::Token,
                [hole] if !is_in_string && self.outline.holes[hole].range == range => Shape::Hole(hole),
                _ if holes.iter().any(|&hole| self.outline.holes[hole].type_range.is_some()) => return None,
                _ if is_in_string => Shape::Contents,
                _ if is_quoted || is_partial_word(self.syntax, self.outline, range.clone()) => Shape::Quoted,
                _ => return None,
            };
            Some(self.part(shape, range))
        };
        ranges.into_iter().filter(|range| !range.is_empty()).map(leaf).collect()
    }

    fn holes_in<'r>(&'r self, range: &'r Range<usize>) -> impl Iterator<Item = usize> + 'r {
        let first = self.outline.holes.partition_point(|hole| hole.range.end <= range.start);
        (first..self.outline.holes.len()).take_while(|&hole| self.outline.holes[hole].range.start < range.end)
    }

    fn is_list(&self, id: PartId) -> bool {
        self.readings.is_list(self.outline, id)
    }

    fn part(&mut self, shape: Shape, range: Range<usize>) -> PartId {
        let parts = &mut self.readings.parts;
        *self.ids.entry((shape, range)).or_insert_with_key(|(shape, range)| {
            parts.push(Part {
                shape: shape.clone(),
                range: range.clone(),
                kinds: Vec::new(),
                lacks_semicolon: false,
                is_regrouped: false,
            });
            parts.len() as PartId - 1
        })
    }

    fn add_kind(&mut self, id: PartId, kind: Symbol) {
        push_new(&mut self.readings.parts[id as usize].kinds, kind);
    }
}

fn push_new<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if !items.contains(&item) {
        items.push(item);
    }
}
