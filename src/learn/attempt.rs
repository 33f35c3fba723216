//! A group's generalisation becomes a whole rule, with its kind, guard, imports and tests, if the engine confirms it.

use rustc_hash::FxHashSet;

use super::generalise::General;
use super::groups::{Example, Group};
use super::trial::{Trial, Verdict};
use super::{Learner, Scene, wording};
use crate::pattern::{Outline, Spelling, root_kinds};
use crate::sketch::Table;

const MAX_TESTS: usize = 3;

impl Learner<'_> {
    /// The rule has no tests if nothing keeps it from changing its own output.
    pub(super) fn attempt(&mut self, scenes: &[Scene<'_>], group: &Group<'_>) -> Option<(Table, Verdict)> {
        let (general, family) = (&group.general, scenes[group.examples[0].scene].family);
        let guess = [family.name.clone(), general.pattern.clone(), general.rewrite.clone()];
        self.is_cut_short |= self.tried.len() == self.bounds.most_trials && !self.tried.contains(&guess);
        if self.is_cut_short || !self.tried.insert(guess) {
            return None;
        }
        let finder = self.finder(scenes, group)?;
        let guarded = |guard: Table| finder.clone().and(guard).with("rewrite", &*general.rewrite);
        let settles = |rule: &Table| {
            let trial = Trial::new(self.rules, rule).ok()?;
            let tests = group.examples.iter().take(MAX_TESTS).filter_map(|it| trial.test(&scenes[it.scene], it));
            tests.map(|test| test.settles).reduce(|all, one| all && one)
        };
        let mut rule = guarded(Table::default());
        if !settles(&rule)? {
            rule = guards(general).into_iter().map(guarded).find(|rule| settles(rule) == Some(true)).unwrap_or(rule);
        }

        let verdict = Trial::new(self.rules, &rule).ok()?.judge(scenes);
        let done: FxHashSet<_> =
            verdict.reproduced.iter().flat_map(|it| it.changes.iter().map(|&change| (it.scene, change))).collect();
        let is_done =
            |example: &&Example<'_>| example.changes.iter().all(|&change| done.contains(&(example.scene, change)));
        let confirmed: Vec<&Example<'_>> = group.examples.iter().filter(is_done).collect();
        let least = group.examples.len().min(2).max(self.bounds.least_examples);
        if confirmed.len() < least || (verdict.others > 0 && group.is_bold()) {
            return None;
        }
        let mut imports = wording::imports(group, scenes);
        imports.retain(|import| settles(&rule.clone().with("imports", &**import)).is_some());
        if !imports.is_empty() {
            rule.set("imports", imports);
        }
        let tests = tests(&Trial::new(self.rules, &rule).ok()?, scenes, &confirmed);
        rule.set("id", wording::id(group));
        wording::message(general).into_iter().for_each(|message| rule.set("message", message));
        Some((if tests.is_empty() { rule } else { rule.with("tests", tests) }, verdict))
    }

    /// The pattern, held to the reading that the examples have.
    fn finder(&mut self, scenes: &[Scene<'_>], group: &Group<'_>) -> Option<Table> {
        let (pattern, first) = (&*group.general.pattern, &group.examples[0]);
        let (scene, own) = (&scenes[first.scene], first.pair.before.bare());
        let outline = Outline::of_code(pattern, Spelling::Dollar, &|_| false).ok()?;
        let atlas = self.atlases.entry(scene.language.name.clone()).or_default();
        let kinds = root_kinds(scene.before.code.syntax, atlas, &outline).ok()?;
        let finder = Table::of("id", "learned").with("language", &*scene.family.name).with("match", pattern);
        Some(if kinds.len() > 1 && !own.is_leaf() && !own.is_run() { finder.with("kind", own.kind()) } else { finder })
    }
}

/// What may keep a rule from its own output: an added argument, a wrapper, or arguments that changed places.
fn guards(general: &General) -> Vec<Table> {
    let Ok(rewrite) = Outline::of_code(&general.rewrite, Spelling::Dollar, &|_| false) else { return Vec::new() };
    // In the output, a list also holds what the rewrite has added to it.
    let lists = rewrite.holes.iter().filter(|hole| hole.is_list).map(|hole| &rewrite.text[hole.range.clone()]);
    let mut lists: Vec<&str> = lists.collect();
    lists.sort_by_key(|list| usize::MAX - list.len());
    let output = lists.iter().fold(general.rewrite.clone(), |text, list| text.replace(list, "$$$"));
    let moved = general
        .moved_first
        .iter()
        .map(|(name, kinds)| Table::of(&format!("where.{name}"), Table::of("kind", kinds.clone()).negated()));
    [Table::of("not", &*output), Table::of("not_inside", &*general.rewrite)].into_iter().chain(moved).collect()
}

fn tests(trial: &Trial, scenes: &[Scene<'_>], examples: &[&Example<'_>]) -> Vec<Table> {
    let mut seen = FxHashSet::default();
    let table = |example: &&Example<'_>| {
        let scene = &scenes[example.scene];
        let test = trial.test(scene, example).filter(|test| test.settles)?;
        let table = Table::of("code", test.code).with("fixed", test.fixed);
        Some(if scene.language.name == scene.family.name {
            table
        } else {
            table.with("language", &*scene.language.name)
        })
    };
    examples
        .iter()
        .filter(|it| seen.insert(it.pair.before.hash()))
        .take(4 * MAX_TESTS)
        .filter_map(table)
        .take(MAX_TESTS)
        .collect()
}
