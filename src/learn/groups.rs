//! Sorts edits into groups that one rule might explain, the most promising first.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::Scene;
use super::diff::Pair;
use super::generalise::{General, generalise};
use super::term::Term;

/// In nodes. One example has nothing to make metavariables of, so only a small one gives a rule that may match again.
const MAX_SIZE: usize = 3000;
const MAX_LONE_SIZE: usize = 80;
/// One token can be of any length.
const MAX_LONE_BYTES: usize = 16_000;
/// Edits of one signature that fall into more groups than this have little in common.
const MAX_GROUPS: usize = 12;
/// An edit joins a group if it fits so many of its members.
const SAMPLE: usize = 32;

/// A pair of subtrees, and the changes that lie in it.
#[derive(Clone)]
pub struct Example<'a> {
    pub scene: usize,
    pub pair: Pair<'a>,
    pub changes: Vec<usize>,
    /// How many levels it lies above the home of its first change; below, negative.
    height: isize,
    /// The kind and head of that home.
    home: (&'a str, Vec<&'a str>),
    pub is_insertion: bool,
}

pub struct Group<'a> {
    pub examples: Vec<Example<'a>>,
    pub general: General,
}

/// What alike edits have in common: the language, the kinds before and after, the head, and the tokens that come in.
type Signature<'a> = (&'a str, &'a str, Option<&'a str>, Vec<&'a str>, Vec<&'a str>);

pub fn groups<'a>(scenes: &[Scene<'a>]) -> Vec<Group<'a>> {
    let mut by_signature: BTreeMap<Signature<'a>, Vec<Example<'a>>> = BTreeMap::new();
    for example in scenes.iter().enumerate().flat_map(|(index, scene)| examples(index, scene)) {
        let Pair { before, after } = example.pair;
        let kind = |term: Term<'a>| if term.is_leaf() { "token" } else { term.bare().kind() };
        let added = after.map(|after| after.tokens_not_in(Some(before))).unwrap_or_default();
        let signature = (&*scenes[example.scene].family.name, kind(before), after.map(kind), head(before), added);
        by_signature.entry(signature).or_default().push(example);
    }
    let mut groups: Vec<Group<'a>> = by_signature.into_values().flat_map(divided).filter(Group::is_plausible).collect();
    groups.sort_by_cached_key(|group| {
        let (first, height) = (&group.examples[0], group.examples.iter().map(|it| it.height).min().unwrap_or(0));
        let place = (first.scene, first.pair.before.range().start);
        (
            Reverse((group.examples.len(), group.changes().len())),
            height < 0,
            height.abs(),
            !group.general.has_word,
            place,
        )
    });
    groups
}

fn examples<'a>(index: usize, scene: &Scene<'a>) -> Vec<Example<'a>> {
    let (mut by_place, mut heads) = (BTreeMap::new(), FxHashMap::default());
    for (number, change) in scene.changes.iter().enumerate() {
        let home = change.levels[change.home].before;
        for (level, &pair) in change.levels.iter().enumerate().filter(|(_, pair)| pair.size() <= MAX_SIZE) {
            let place = (pair.before.range().start, pair.before.range().end, pair.after.map(|it| it.range().start));
            let new = || Example {
                scene: index,
                pair,
                changes: Vec::new(),
                height: if change.is_insertion { 0 } else { level as isize - change.home as isize },
                home: (home.bare().kind(), heads.entry(home.range()).or_insert_with(|| head(home)).clone()),
                is_insertion: change.is_insertion,
            };
            by_place.entry(place).or_insert_with(new).changes.push(number);
        }
    }
    by_place.into_values().collect()
}

/// What a person would call a piece of code by: the name that it calls, or else its keywords and operators.
fn head(term: Term<'_>) -> Vec<&str> {
    let children = term.bare().children();
    match children[..] {
        [] | [_] => vec![term.text()],
        _ if term.is_run() => children.into_iter().filter(|it| it.is_named()).flat_map(head).collect(),
        [only, end] if end.is_separator() && !only.is_leaf() => head(only),
        [ref callee @ .., last] if last.text().starts_with('(') && last.bare().is_bracketed() => {
            callee.iter().rev().find_map(|it| it.words().next_back()).into_iter().collect()
        }
        _ => children.into_iter().filter(|it| !it.is_named() && !it.is_separator()).map(Term::text).collect(),
    }
}

/// Equal edits are always a group of their own too, in case their generalisation proves wrong.
fn divided(examples: Vec<Example<'_>>) -> Vec<Group<'_>> {
    let mut equal: BTreeMap<(u64, Option<u64>), Vec<Example<'_>>> = BTreeMap::new();
    for example in examples {
        equal.entry((example.pair.before.hash(), example.pair.after.map(Term::hash))).or_default().push(example);
    }
    let mut equal: Vec<Vec<Example<'_>>> = equal.into_values().collect();
    equal.sort_by_key(|same| (same[0].scene, same[0].pair.before.range().start));
    let of = |members: &[usize]| generalise(&members.iter().map(|&it| equal[it][0].pair).collect::<Vec<_>>());
    let mut sets: Vec<Vec<usize>> = vec![(0..equal.len()).collect()];
    if of(&sets[0]).is_none() {
        sets.clear();
        for index in 0..equal.len() {
            let fits = |set: &[usize]| of(&[&set[..set.len().min(SAMPLE)], &[index]].concat()).is_some();
            match sets.iter_mut().rev().take(MAX_GROUPS).find(|set| fits(set)) {
                Some(set) => set.push(index),
                None => sets.push(vec![index]),
            }
        }
    }
    sets.retain(|set| set.len() > 1);
    sets.extend((0..equal.len()).map(|index| vec![index]));
    let group = |set: &[usize]| {
        Some(Group { general: of(set)?, examples: set.iter().flat_map(|&it| equal[it].clone()).collect() })
    };
    sets.iter().filter_map(|set| group(set).or_else(|| group(set.get(..SAMPLE)?))).collect()
}

impl Group<'_> {
    /// Each by its scene and its number there.
    pub fn changes(&self) -> BTreeSet<(usize, usize)> {
        self.examples.iter().flat_map(|example| example.changes.iter().map(|&change| (example.scene, change))).collect()
    }

    /// Whether the rule says so little that one place which it matches, and which was not edited, refutes it.
    pub fn is_bold(&self) -> bool {
        let (first, general) = (&self.examples[0], &self.general);
        let brings_words = first
            .pair
            .after
            .is_some_and(|after| after.words().any(|word| first.pair.before.words().all(|it| it != word)));
        let is_call = head(first.pair.before).iter().any(|head| first.pair.before.words().any(|word| word == *head));
        self.is_below_home()
            || (general.drops_variable && (brings_words || !general.has_word))
            || ((first.is_insertion || first.pair.after.is_none()) && !is_call)
    }

    fn is_below_home(&self) -> bool {
        self.examples.iter().any(|example| example.height < 0)
    }

    /// A bare name is a pattern only if it was changed in different settings.
    fn is_plausible(&self) -> bool {
        let first = &self.examples[0];
        let is_name =
            !first.pair.before.is_leaf() || first.pair.before.text().starts_with(|it: char| !it.is_ascii_digit());
        let bytes = self.general.pattern.len().max(self.general.rewrite.len());
        (self.examples.len() > 1 || (first.pair.size() <= MAX_LONE_SIZE && bytes <= MAX_LONE_BYTES))
            && (!self.is_below_home() || (is_name && self.examples.iter().any(|other| other.home != first.home)))
    }
}
