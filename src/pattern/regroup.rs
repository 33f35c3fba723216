//! Groups the operators of a pattern's readings as the language does, since source trees are grouped that way.

use std::ops::Range;

use super::readings::{Part, PartId, Readings, Shape};
use crate::language::{NodeView, Syntax};
use crate::parse::{GroupingStep, Operator, group};

/// Ways to read one expression as a row of operands and operators.
const MAX_ROWS: usize = 64;

/// A part in a row, with what it is if it is an operator.
type Item = (PartId, Option<Operator>);

struct Regrouping<'a> {
    syntax: &'a Syntax,
    text: &'a str,
    readings: &'a mut Readings,
    /// The index of the first part that was added here.
    first_new: usize,
}

pub fn regroup(syntax: &Syntax, text: &str, readings: &mut Readings) {
    if !syntax.operators.corrects_grammar() {
        return;
    }
    let mut regrouping = Regrouping { syntax, text, first_new: readings.parts.len(), readings };
    // A part comes after its children, and keeps its number.
    for id in 0..regrouping.first_new as PartId {
        if regrouping.is_misgrouped(id) {
            regrouping.replace(id);
        }
    }
    let roots = regrouping.readings.roots.iter().flat_map(|&root| regrouping.choices(root)).collect();
    readings.roots = roots;
}

impl Regrouping<'_> {
    fn choices(&self, id: PartId) -> Vec<PartId> {
        match &self.readings[id].shape {
            Shape::Either(shapes) => shapes.iter().flat_map(|&shape| self.choices(shape)).collect(),
            _ => vec![id],
        }
    }

    fn children(&self, id: PartId) -> &[PartId] {
        if let Shape::Node(parts) = &self.readings[id].shape { parts } else { &[] }
    }

    fn operator(&self, id: PartId) -> Option<Operator> {
        let view = |&child: &PartId| {
            let Part { shape, range, kinds, .. } = &self.readings[child];
            let is_named = *shape != Shape::Token || kinds.iter().any(|&kind| self.syntax.grammar.symbol(kind).named);
            NodeView { kinds, text: self.text.get(range.clone()).unwrap_or_default(), is_named }
        };
        let children: Vec<NodeView<'_>> = self.children(id).iter().map(view).collect();
        self.readings[id].kinds.iter().find_map(|&kind| self.syntax.operators.classify(kind, &children))
    }

    fn operands(&self, id: PartId, operator: Operator) -> [Option<PartId>; 2] {
        let children = self.children(id);
        let (left, right) = (children.first().copied(), children.last().copied());
        [left.filter(|_| operator.has_left_operand()), right.filter(|_| operator.has_right_operand())]
    }

    /// The operators down one side of an operand, in all of its readings.
    fn facing(&self, operand: Option<PartId>, side: usize) -> Vec<Operator> {
        let (mut found, mut pending, mut seen) = (Vec::new(), Vec::from_iter(operand), Vec::new());
        while let Some(next) = pending.pop() {
            for (id, operator) in self.choices(next).into_iter().filter_map(|id| Some((id, self.operator(id)?))) {
                if let Some(below) = self.operands(id, operator)[side].filter(|_| !seen.contains(&id)) {
                    seen.push(id);
                    found.push(operator);
                    pending.push(below);
                }
            }
        }
        found
    }

    fn is_misgrouped(&self, id: PartId) -> bool {
        let Some(operator) = self.operator(id) else { return false };
        let [left, right] = self.operands(id, operator);
        self.facing(left, 1).into_iter().any(|earlier| !earlier.binds_before(operator))
            || self.facing(right, 0).into_iter().any(|later| operator.binds_before(later))
    }

    fn rows(&self, id: PartId) -> Vec<Vec<Item>> {
        let mut rows = Vec::new();
        for choice in self.choices(id) {
            let Some(operator) = self.operator(choice).filter(|_| rows.len() < MAX_ROWS) else {
                rows.push(vec![(choice, None)]);
                continue;
            };
            let [lefts, rights] =
                self.operands(choice, operator).map(|operand| operand.map_or(vec![Vec::new()], |it| self.rows(it)));
            let pairs = lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right))).take(MAX_ROWS);
            rows.extend(pairs.map(|(left, right)| [left, &[(choice, Some(operator))][..], right].concat()));
        }
        rows.truncate(MAX_ROWS);
        rows
    }

    fn replace(&mut self, id: PartId) {
        let rows = self.rows(id);
        // The same shape may be a type or a pattern too, and be right as that.
        let is_only_operator = |&(part, operator): &Item| operator.is_none() || self.readings[part].kinds.len() == 1;
        // In source, an inner operator is regrouped only below one that is not.
        let is_inner = self.operator(id).is_some_and(|operator| operator.is_inner);
        let may_be_right = is_inner || !rows.iter().flatten().all(is_only_operator);
        let mut shapes: Vec<PartId> = rows.iter().filter_map(|row| self.build(row)).collect();
        if may_be_right {
            shapes.push(self.add(self.readings[id].clone()));
        }
        shapes.sort_unstable();
        shapes.dedup();
        self.readings.parts[id as usize] = match shapes[..] {
            [only] => self.readings[only].clone(),
            _ => Part { shape: Shape::Either(shapes), kinds: Vec::new(), ..self.readings[id].clone() },
        };
    }

    fn build(&mut self, row: &[Item]) -> Option<PartId> {
        let mut operands = Vec::new();
        for step in group(row.iter().map(|item| item.1)) {
            match step {
                GroupingStep::Take(index) => operands.extend(row[index].1.is_none().then_some(row[index].0)),
                GroupingStep::Close(index) => {
                    let (id, operator) = (row[index].0, row[index].1?);
                    let mut children = self.children(id).to_vec();
                    if operator.has_right_operand() {
                        *children.last_mut()? = operands.pop()?;
                    }
                    if operator.has_left_operand() {
                        *children.first_mut()? = operands.pop()?;
                    }
                    let range: Range<usize> =
                        self.readings[*children.first()?].range.start..self.readings[*children.last()?].range.end;
                    operands.push(self.add(Part {
                        shape: Shape::Node(children),
                        range,
                        is_regrouped: true,
                        ..self.readings[id].clone()
                    }));
                }
            }
        }
        operands.pop()
    }

    /// Readings that the grammar told apart often come to the same.
    fn add(&mut self, part: Part) -> PartId {
        let is_same = |known: &Part| known.shape == part.shape && known.kinds == part.kinds;
        let added = &self.readings.parts[self.first_new..];
        let index = self.first_new + added.iter().position(is_same).unwrap_or(added.len());
        if index == self.readings.parts.len() {
            self.readings.parts.push(part);
        }
        index as PartId
    }
}
