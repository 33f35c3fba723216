//! Runs a rule that was guessed, through the real engine, to see which edits it reproduces.

use std::ops::Range;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::Scene;
use super::diff::Pair;
use super::groups::Example;
use crate::engine::{Choice, Engine, File, Finding};
use crate::error::Result;
use crate::pattern::{Code, is_closer};
use crate::rule::RuleSet;
use crate::sketch::{Sketch, Table};
use crate::text::{Edit, Source, apply, indentation};

/// A longer statement makes a test that is hard to read.
const SHORT_LINES: usize = 3;
const SHORT_BYTES: usize = 1000;
const MAX_SURROUNDINGS: usize = 16;
const MAX_TEST_BYTES: usize = 16_000;

/// One engine for each language of the rule.
pub struct Trial(Vec<(String, Engine)>);

/// A match whose fix is what was done there.
pub struct Reproduced {
    pub scene: usize,
    pub changes: Vec<usize>,
    pub edits: Vec<Edit>,
}

pub struct Test {
    pub code: String,
    pub fixed: String,
    /// Whether a second run changes nothing.
    pub settles: bool,
}

#[derive(Default)]
pub struct Verdict {
    pub reproduced: Vec<Reproduced>,
    /// The matches that were left alone, or were edited in another way.
    pub others: usize,
}

impl Trial {
    /// An error if the rule does not compile.
    pub fn new(rules: &RuleSet, rule: &Table) -> Result<Self> {
        let rule = rules.read_rule(&Sketch { rule: rule.clone(), ..Sketch::default() }.to_string())?;
        Ok(Self(rule.languages.iter().map(|it| (it.name.clone(), Engine::new(rules.on_trial(&rule, it)))).collect()))
    }

    pub fn judge(&self, scenes: &[Scene<'_>]) -> Verdict {
        let mut verdict = Verdict::default();
        for (index, scene) in scenes.iter().enumerate() {
            let checked = self.with(scene, scene.before.code.text, |engine, file| engine.check(file));
            for finding in checked.into_iter().flat_map(|checked| checked.findings).filter(|it| it.fix.is_some()) {
                match reproduced(scene, &finding) {
                    Some((changes, edits)) => verdict.reproduced.push(Reproduced { scene: index, changes, edits }),
                    None => verdict.others += 1,
                }
            }
        }
        verdict
    }

    /// The smallest code around an example that is a file by itself, and in which the rule makes that example's edit.
    pub fn test(&self, scene: &Scene<'_>, example: &Example<'_>) -> Option<Test> {
        let (code, own) = (&scene.before.code, example.pair.before.range());
        let is_short = |it: &Range<usize>| {
            within(own.clone(), it) && it.len() <= SHORT_BYTES && code.text[it.clone()].lines().count() <= SHORT_LINES
        };
        let levels = &scene.changes[example.changes[0]].levels;
        let statement = levels.iter().rfind(|it| !it.before.is_run()).map(|it| it.before.range()).filter(is_short);
        let wanted = example.pair.after.map(|after| squeezed(after.text(), &[(after.code(), after.range())]));
        let fix = |text: &str| {
            self.with(scene, text, |engine, file| engine.fix(file, &mut |_, _| Choice::Apply)).map(|it| it.text)
        };
        let statement = statement.map(|range| (range.start, code.text[range].to_owned()));
        statement.into_iter().chain(surroundings(code, own.clone())).find_map(|(start, text)| {
            let snippet = as_file(code, start, &text);
            code.syntax.parse_strictly(&snippet, None).ok()?;
            let fixed = fix(&snippet)??;
            let is_right =
                wanted.as_ref().is_none_or(|wanted| squeezed(&fixed, &[(code, own.clone())]).contains(wanted));
            is_right.then(|| Test { settles: fix(&fixed) == Some(None), code: snippet, fixed })
        })
    }

    fn with<T>(&self, scene: &Scene<'_>, text: &str, work: impl FnOnce(&Engine, File<'_>) -> Result<T>) -> Option<T> {
        let (_, engine) = self.0.iter().find(|(name, _)| *name == scene.language.name)?;
        work(engine, File { path: Path::new("example"), source: &Source::plain(text), bases: &|| Ok(Vec::new()) }).ok()
    }
}

/// The changes that a finding's fix makes, and the edits that make them as they were made.
fn reproduced(scene: &Scene<'_>, finding: &Finding) -> Option<(Vec<usize>, Vec<Edit>)> {
    let (code, edits) = (&scene.before.code, &finding.fix.as_ref()?.edits);
    let region = edits
        .iter()
        .fold(finding.range.clone(), |all, edit| all.start.min(edit.range.start)..all.end.max(edit.range.end));
    let is_same = |pairs: &[Pair<'_>]| {
        let mut commented = vec![(code, region.clone())];
        commented.extend(pairs.iter().filter_map(|pair| pair.after).map(|after| (after.code(), after.range())));
        let result = |edits: &[Edit]| {
            let shifted =
                |edit: &Edit| Edit::new(edit.range.start - region.start..edit.range.end - region.start, &*edit.text);
            squeezed(&apply(&code.text[region.clone()], &edits.iter().map(shifted).collect::<Vec<_>>()), &commented)
        };
        result(edits) == result(&pairs.iter().map(|pair| pair.edit()).collect::<Vec<_>>())
    };
    let near = scene.changes_within(&region);
    let numbered = || near.iter().map(|&number| (number, &scene.changes[number]));
    let place = |pair: &Pair<'_>| (pair.before.range(), pair.after.map(|it| it.range()));
    let mut levels =
        numbered().flat_map(|(_, change)| &change.levels).filter(|pair| within(pair.before.range(), &region));
    let mut tried = FxHashSet::default();
    let is_whole = |pair: &&Pair<'_>| {
        within(finding.range.clone(), &pair.before.range()) && tried.insert(place(pair)) && is_same(&[**pair])
    };
    if let Some(whole) = levels.find(is_whole) {
        let holds = |pair: &Pair<'_>| place(pair) == place(whole);
        return Some((
            numbered().filter(|(_, it)| it.levels.iter().any(holds)).map(|it| it.0).collect(),
            vec![whole.edit()],
        ));
    }
    // What was edited within a capture is another rule's business, and so is the rest of a pattern's statement.
    let is_own = |site: Pair<'_>| {
        within(site.before.range(), &region) && !finding.bindings.iter().any(|it| within(site.before.range(), &it.1))
    };
    let mut own: Vec<(usize, Pair<'_>)> =
        numbered().map(|(number, it)| (number, it.site)).filter(|it| is_own(it.1)).collect();
    own.sort_by_key(|(_, site)| (site.before.range().start, usize::MAX - site.before.range().end));
    own.dedup_by(|later, earlier| later.1.before.range().start < earlier.1.before.range().end);
    let (changes, sites): (Vec<usize>, Vec<Pair<'_>>) = own.into_iter().unzip();
    (!sites.is_empty() && is_same(&sites)).then(|| (changes, sites.iter().map(|site| site.edit()).collect()))
}

fn within(inner: Range<usize>, outer: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// Text without white space, trailing separators, and the comments of these stretches of code.
fn squeezed(text: &str, commented: &[(&Code<'_>, Range<usize>)]) -> String {
    let solid = |text: &str| text.split_whitespace().collect::<String>();
    let comments =
        commented.iter().flat_map(|(code, range)| code.comments(range.clone()).into_iter().map(|it| &code.text[it]));
    let mut comments: Vec<String> = comments.map(solid).collect();
    comments.sort_by_key(|comment| usize::MAX - comment.len());
    let text = comments.iter().fold(solid(text), |text, comment| text.replace(comment, ""));
    let is_trailing = |at: usize| text.get(at + 1..at + 2).is_none_or(is_closer);
    text.char_indices().filter(|&(at, it)| !matches!(it, ',' | ';') || !is_trailing(at)).map(|(_, it)| it).collect()
}

/// A stretch of code, then each node around it without the other members of its blocks, each with its start.
fn surroundings(code: &Code<'_>, own: Range<usize>) -> Vec<(usize, String)> {
    let holder = code.tree.covering(own.clone());
    let (mut inner, mut all) = (own.clone(), vec![(own.start, code.text[own].to_owned())]);
    for id in std::iter::once(holder).chain(code.tree.ancestors(holder)).take(MAX_SURROUNDINGS) {
        let outer = code.piece(id).range();
        let (head, tail) = match &code.pieces(id)[..] {
            _ if outer == inner => continue,
            [open, first, .., close]
                if code.text_of(*open) == "{" && open.end() <= inner.start && inner.end <= close.start() =>
            {
                let margin = |end: usize| &code.text[code.text[..end].trim_end().len()..end];
                (format!("{{{}", margin(first.start())), format!("{}}}", margin(close.start())))
            }
            _ => (code.text[outer.start..inner.start].to_owned(), code.text[inner.end..outer.end].to_owned()),
        };
        all.push((outer.start, [&*head, &all[all.len() - 1].1, &tail].concat()));
        inner = outer;
    }
    all.retain(|(_, text)| text.len() <= MAX_TEST_BYTES);
    all
}

fn as_file(code: &Code<'_>, start: usize, text: &str) -> String {
    let margin = format!("\n{}", indentation(code.text, start));
    let (text, prelude) = (text.replace("\r\n", "\n").replace(&margin, "\n"), &code.syntax.imports.prelude);
    if text.starts_with(prelude.trim()) { text } else { format!("{prelude}{text}") }
}
