//! The smallest subtrees in which two versions differ, each with the larger ones that a rule about it could be written for.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Term, Version};
use crate::text::{Edit, indentation, line_diff};

const DEEPEST: usize = 200;
/// Code moves about within an expression or a few statements. In more nodes than this, a shared name is chance.
const MAX_TANGLE: usize = 120;
const MAX_RUN: usize = 4;
const MAX_COMPARISONS: usize = 10_000;
/// The share of their words that two statements must have in common to be versions of one.
const LEAST_LIKENESS: f32 = 0.4;

/// `after` is `None` for a deletion.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub before: Term<'a>,
    pub after: Option<Term<'a>>,
}

pub struct Change<'a> {
    pub site: Pair<'a>,
    /// From the site outwards, up to its statement. For an insertion, each neighbour with what was put beside it.
    pub levels: Vec<Pair<'a>>,
    /// The level that a person would name: the call, rather than its name or its arguments.
    pub home: usize,
    pub is_insertion: bool,
}

/// Stretches of two rows, by index.
type Gap = (Range<usize>, Range<usize>);

#[derive(Default)]
struct Differ<'a> {
    /// The pairs from the root down, and whether each is a statement.
    path: Vec<(Pair<'a>, bool)>,
    changes: Vec<Change<'a>>,
    /// [`is_part`] of each stretch that was asked about. A long list is asked about for each change in it.
    is_part_at: FxHashMap<Range<usize>, bool>,
}

/// Imports that come or go are no changes here: they belong to the fix that needs them.
pub fn changes<'a>(before: &'a Version<'a>, after: &'a Version<'a>) -> Vec<Change<'a>> {
    let mut differ = Differ::default();
    differ.statements(before.root(), after.root());
    differ.changes
}

impl<'a> Pair<'a> {
    /// The edit that makes this one change to the text before.
    pub fn edit(self) -> Edit {
        let margin = |term: Term<'a>| format!("\n{}", indentation(term.code().text, term.range().start));
        // Finding a margin takes as long as the line is.
        let text = self.after.map(|after| match after.text() {
            text if text.contains('\n') => text.replace(&margin(after), &margin(self.before)),
            text => text.to_owned(),
        });
        Edit::new(self.before.range(), text.unwrap_or_default())
    }

    pub fn size(self) -> usize {
        self.before.size().max(self.after.map_or(0, Term::size))
    }
}

impl<'a> Differ<'a> {
    fn nodes(&mut self, before: Term<'a>, after: Term<'a>, is_statement: bool) {
        if before.hash() == after.hash() {
            return;
        }
        self.path.push((Pair { before, after: Some(after) }, is_statement));
        if before.kind() != after.kind()
            || before.children().is_empty()
            || after.children().is_empty()
            || self.path.len() > DEEPEST
        {
            self.note();
        } else if before.is_block() && after.is_block() {
            self.statements(before, after);
        } else {
            self.parts(before, after);
        }
        self.path.pop();
    }

    fn parts(&mut self, before: Term<'a>, after: Term<'a>) {
        let (old, new) = (before.children(), after.children());
        let gaps = if old.len() == new.len() {
            (0..old.len()).map(|at| (at..at + 1, at..at + 1)).collect()
        } else {
            gaps(&old, &new)
        };
        let is_tangled = before.size() <= MAX_TANGLE && is_tangled(&old, &new, &gaps);
        let changes_token = |gap: &Gap| {
            old[gap.0.clone()]
                .iter()
                .zip(&new[gap.1.clone()])
                .any(|(old, new)| !old.is_named() && old.hash() != new.hash())
        };
        if is_tangled || old.len() != new.len() || gaps.iter().any(changes_token) {
            self.note();
        }
        for (from, to) in gaps.into_iter().filter(|(from, to)| !is_tangled && from.len() == to.len()) {
            let named = old[from].iter().zip(&new[to]).filter(|(old, _)| old.is_named());
            named.for_each(|(&old, &new)| self.nodes(old, new, false));
        }
    }

    fn statements(&mut self, before: Term<'a>, after: Term<'a>) {
        let named =
            |block: Term<'a>| -> Vec<Term<'a>> { block.children().into_iter().filter(|it| it.is_named()).collect() };
        let (mut old, mut new) = (named(before), named(after));
        let starts_line = |term: &Term<'_>| {
            let before = term.code().text[..term.range().start].chars().rev();
            before.take_while(|&it| it != '\n').all(char::is_whitespace)
        };
        let is_block = self.path.is_empty()
            || old.len() > 1
            || before.is_bracketed()
            || (old.iter().all(starts_line) && !self.path.last().is_some_and(|it| it.1));
        let (old_imports, new_imports): (Vec<_>, Vec<_>) =
            (old.extract_if(.., |it| it.is_import()).collect(), new.extract_if(.., |it| it.is_import()).collect());
        for (from, to) in gaps(&old_imports, &new_imports).into_iter().filter(|(from, to)| from.len() == to.len()) {
            let alike = old_imports[from].iter().zip(&new_imports[to]).filter(|(old, new)| is_renamed(**old, **new));
            alike.for_each(|(&old, &new)| self.nodes(old, new, true));
        }

        let all_gaps = gaps(&old, &new);
        let hashes = |terms: &[Term<'_>]| terms.iter().map(|term| term.hash()).collect::<Vec<_>>();
        let added: FxHashSet<u64> = all_gaps.iter().flat_map(|gap| hashes(&new[gap.1.clone()])).collect();
        let removed: FxHashSet<u64> = all_gaps.iter().flat_map(|gap| hashes(&old[gap.0.clone()])).collect();
        for gap in all_gaps {
            let mut groups = paired(&old, &new, gap.clone());
            let is_small = |terms: &[Term<'_>]| {
                terms.len() <= MAX_RUN && Term::run(terms).is_some_and(|run| run.size() <= MAX_TANGLE)
            };
            let grows = groups.iter().any(|group| group.0.is_empty());
            let is_run = is_small(&old[gap.0.clone()]) && is_small(&new[gap.1.clone()]);
            if is_run && (grows || is_tangled(&old, &new, &groups)) {
                groups = vec![gap.clone()];
            }
            // Statements that became fewer may have been merged, so they are also a level above each of their changes.
            let merged =
                Term::run(&old[gap.0.clone()]).filter(|_| is_run && groups.len() > 1 && gap.0.len() > gap.1.len());
            let first_change = self.changes.len();
            for (from, to) in groups {
                match (&old[from.clone()], &new[to.clone()]) {
                    (&[old], &[new]) => self.nodes(old, new, is_block),
                    // A statement that has only moved was neither deleted nor inserted.
                    (deleted, []) => {
                        deleted.iter().filter(|it| !added.contains(&it.hash())).for_each(|&it| self.note_run(it, None))
                    }
                    ([], inserted) if inserted.iter().all(|it| removed.contains(&it.hash())) => {}
                    ([], _) => self.note_insertion(&old, &new, (from, to)),
                    (old, new) => Term::run(old).into_iter().for_each(|old| self.note_run(old, Term::run(new))),
                }
            }
            let level = merged.map(|before| Pair { before, after: Term::run(&new[gap.1]) });
            self.changes[first_change..].iter_mut().for_each(|change| change.levels.extend(level));
        }
    }

    fn note(&mut self) {
        let start = self.path.iter().rposition(|step| step.1).unwrap_or(0);
        let mut levels: Vec<Pair<'a>> = self.path[start..].iter().rev().map(|step| step.0).collect();
        levels.dedup_by_key(|pair| pair.before.range());
        let goes_on = |pair: &&[Pair<'_>]| {
            *self.is_part_at.entry(pair[0].before.range()).or_insert_with(|| is_part(pair[0].before, pair[1].before))
        };
        let home = levels.windows(2).take_while(goes_on).count();
        self.changes.push(Change { site: levels[0], levels, home, is_insertion: false });
    }

    fn note_run(&mut self, before: Term<'a>, after: Option<Term<'a>>) {
        let site = Pair { before, after };
        self.changes.push(Change { site, levels: vec![site], home: 0, is_insertion: false });
    }

    fn note_insertion(&mut self, old: &[Term<'a>], new: &[Term<'a>], (from, to): Gap) {
        let above = from.start.checked_sub(1).zip(to.start.checked_sub(1)).map(|(old, new)| (old, new, new..to.end));
        let beside = |(at, same, run): (usize, usize, Range<usize>)| {
            let before = *old.get(at)?;
            (before.hash() == new.get(same)?.hash()).then(|| Pair { before, after: Term::run(&new[run]) })
        };
        let levels: Vec<Pair<'a>> =
            above.into_iter().chain([(from.end, to.end, to.start..to.end + 1)]).filter_map(beside).collect();
        self.changes.extend(levels.first().copied().map(|site| Change { site, levels, home: 0, is_insertion: true }));
    }
}

/// Whether a person would rather name the `whole` than this: a token, a callee or a list of arguments.
fn is_part(own: Term<'_>, whole: Term<'_>) -> bool {
    let is_arguments = |term: Term<'_>| term.text().starts_with(['(', '<']) && term.bare().is_bracketed();
    own.is_leaf()
        || own.is_string()
        || whole.bare().child(0).is_some_and(|first| match first.range() == own.range() {
            true => whole.bare().child(1).is_some_and(is_arguments),
            false => is_arguments(own),
        })
}

/// What is left of two rows once the terms that they share are lined up.
fn gaps(old: &[Term<'_>], new: &[Term<'_>]) -> Vec<Gap> {
    const LINE: usize = 17;
    let lines = |terms: &[Term<'_>]| terms.iter().map(|term| format!("{:016x}\n", term.hash())).collect::<String>();
    let (mut old_end, mut new_end) = (0, 0);
    let gap = |edit: Edit| {
        let from = edit.range.start / LINE..edit.range.end / LINE;
        let start = new_end + from.start - old_end;
        (old_end, new_end) = (from.end, start + edit.text.len() / LINE);
        (from, start..new_end)
    };
    line_diff(&lines(old), &lines(new)).into_iter().map(gap).collect()
}

/// A gap divided into statements that are versions of each other, and what lies between those.
fn paired(old: &[Term<'_>], new: &[Term<'_>], (from, to): Gap) -> Vec<Gap> {
    if from.len() == to.len() {
        return from.zip(to).map(|(old, new)| (old..old + 1, new..new + 1)).collect();
    }
    if from.len() * to.len() > MAX_COMPARISONS {
        return vec![(from, to)];
    }
    let old_words: Vec<_> = old[from.clone()].chunks(1).map(words).collect();
    let new_words: Vec<_> = new[to.clone()].chunks(1).map(words).collect();
    let gain = |row: usize, column: usize| {
        let is_same_kind = old[from.start + row].bare().kind() == new[to.start + column].bare().kind();
        Some(likeness(&old_words[row], &new_words[column]) + if is_same_kind { 0.1 } else { -0.2 })
            .filter(|&it| it >= LEAST_LIKENESS)
    };
    let mut best = vec![vec![0.0f32; to.len() + 1]; from.len() + 1];
    for (row, column) in (0..from.len()).rev().flat_map(|row| (0..to.len()).rev().map(move |column| (row, column))) {
        let together = gain(row, column).map_or(0.0, |gain| gain + best[row + 1][column + 1]);
        best[row][column] = together.max(best[row + 1][column]).max(best[row][column + 1]);
    }
    let (mut groups, mut done, mut row, mut column) = (Vec::new(), (from.start, to.start), 0, 0);
    let between = |done: (usize, usize), next: (usize, usize)| match (done.0..next.0, done.1..next.1) {
        (from, to) if from.len() == to.len() => paired(old, new, (from, to)),
        gap => vec![gap],
    };
    while row < from.len() && column < to.len() {
        if best[row][column] == best[row + 1][column] {
            row += 1;
        } else if best[row][column] == best[row][column + 1] {
            column += 1;
        } else {
            let next = (from.start + row, to.start + column);
            groups.extend(between(done, next));
            done = (next.0 + 1, next.1 + 1);
            groups.push((next.0..done.0, next.1..done.1));
            (row, column) = (row + 1, column + 1);
        }
    }
    groups.extend(between(done, (from.end, to.end)));
    groups
}

/// Whether a word leaves one gap and turns up in another, so that neither edit makes sense alone.
fn is_tangled(old: &[Term<'_>], new: &[Term<'_>], gaps: &[Gap]) -> bool {
    let sides: Vec<_> = gaps.iter().map(|(from, to)| (words(&old[from.clone()]), words(&new[to.clone()]))).collect();
    let arrived: FxHashSet<&str> = sides.iter().flat_map(|(old, new)| new - old).collect();
    sides.iter().any(|(old, new)| old.difference(new).any(|word| arrived.contains(word)))
}

/// Whether an import has changed in part, rather than only gained or lost names.
fn is_renamed(old: Term<'_>, new: Term<'_>) -> bool {
    let (before, after) = (words(&[old]), words(&[new]));
    let is_list = old.bare().children().iter().flat_map(|it| it.children()).any(Term::is_import);
    !is_list && !before.is_disjoint(&after) && !before.is_subset(&after) && !after.is_subset(&before)
}

fn words<'a>(terms: &[Term<'a>]) -> FxHashSet<&'a str> {
    terms.iter().flat_map(|term| term.words()).collect()
}

fn likeness(one: &FxHashSet<&str>, other: &FxHashSet<&str>) -> f32 {
    2.0 * one.intersection(other).count() as f32 / (one.len() + other.len()).max(1) as f32
}
