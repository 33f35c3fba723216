//! Runs a rule's own tests, through the same engine that checks files.

use std::path::Path;
use std::sync::Arc;

use super::{Checked, Choice, Engine, File, Finding};
use crate::error::{Error, Result};
use crate::language::Language;
use crate::rule::{Rule, RuleSet, Test};
use crate::text::Source;

/// A test that did not pass.
pub struct Failure {
    /// Points at the test.
    pub error: Error,
    /// The text that was expected, and the text that came.
    pub difference: Option<(String, String)>,
}

/// Compiles the rule in each of its languages and runs its tests. An error means that the rule itself is broken.
pub fn test_rule(rules: &RuleSet, rule: &Rule) -> Result<Vec<Failure>> {
    let mut failures = Vec::new();
    let mut has_failed = vec![false; rule.tests.len()];
    for language in &rule.languages {
        let engine = Engine::new(rules.on_trial(rule, language));
        // A rule about JSX need not compile in plain TypeScript, unless a test asks for that.
        let is_tested = rule.tests.iter().any(|test| test.languages.iter().any(|other| Arc::ptr_eq(other, language)));
        let mut kin = rule.languages.iter().filter(|other| other.is_kin(language) && !is_tested);
        if let Err(error) = engine.compile_all()
            && !kin.any(|other| Engine::new(rules.on_trial(rule, other)).compile_all().is_ok())
        {
            return Err(error);
        }
        for (test, has_failed) in rule.tests.iter().zip(&mut has_failed) {
            if !*has_failed && test.languages.iter().any(|other| Arc::ptr_eq(other, language)) {
                let failure = Trial { engine: &engine, rule, test, language }.run()?;
                *has_failed = failure.is_some();
                failures.extend(failure);
            }
        }
    }
    Ok(failures)
}

struct Trial<'a> {
    engine: &'a Engine,
    rule: &'a Rule,
    test: &'a Test,
    language: &'a Language,
}

impl Trial<'_> {
    fn run(&self) -> Result<Option<Failure>> {
        let Test { code, fixed: expected, matches, .. } = self.test;
        let Checked { findings, skipped, unparsed, .. } = with_file(&code.value, |file| self.engine.check(file))?;
        let findings: Vec<Finding> = findings.into_iter().filter(|finding| finding.rule == self.rule.id).collect();
        let expects_change = expected.as_ref().is_none_or(|expected| !is_same(&expected.value, &code.value));

        let count = match matches {
            Some(count) => (*count != findings.len()).then(|| count.to_string()),
            None => (findings.is_empty() && expects_change).then(|| "at least 1".to_owned()),
        };
        if let Some(count) = count {
            let error = code.fault(self.about(&format!("found {} here, expected {count}", findings.len())));
            let found = findings.iter().map(|finding| format!("it matches `{}`", &code.value[finding.range.clone()]));
            let unread = unparsed.into_iter().map(|part| format!("`{}` could not be parsed", &code.value[part.range]));
            let error = found.chain(skipped).chain(unread).fold(error, Error::hint);
            return Ok(Some(Failure { error, difference: None }));
        }
        let withheld = findings.iter().find(|finding| finding.fix.is_none()).and_then(|finding| finding.note.as_ref());
        if let (Some(note), None) = (withheld, expected) {
            let error = code.fault(self.about("the fix is withheld here")).hint(note);
            let error = error.hint("if that is right, say so with a `fixed` that equals the code");
            return Ok(Some(Failure { error, difference: None }));
        }

        let fixed = self.fix(&code.value)?;
        if let Some(expected) = expected.as_ref().filter(|expected| !is_same(&expected.value, &fixed)) {
            let lacks_rewrite = self.rule.rewrite.is_none().then(|| "the rule has no `rewrite`".to_owned());
            let error = expected.fault(self.about("the fix gives other code than this"));
            let error = withheld.cloned().into_iter().chain(lacks_rewrite).fold(error, Error::hint);
            return Ok(Some(Failure { error, difference: Some((expected.value.clone(), fixed)) }));
        }
        let again = self.fix(&fixed)?;
        Ok((again != fixed).then(|| Failure {
            error: code
                .fault(self.about("the fix does not settle: a second run changes its result again"))
                .hint("keep the rule from matching its own output, with `not`, `not_inside` or a `condition`"),
            difference: Some((fixed, again)),
        }))
    }

    /// Unsafe fixes too. The engine gives no fix that breaks the syntax.
    fn fix(&self, code: &str) -> Result<String> {
        let fixed = with_file(code, |file| self.engine.fix(file, &mut |_, _| Choice::Apply))?;
        Ok(fixed.text.unwrap_or_else(|| code.to_owned()))
    }

    fn about(&self, what: &str) -> String {
        match self.test.languages.len() {
            1 => format!("{}: {what}", self.rule.id),
            _ => format!("{}, in {}: {what}", self.rule.id, self.language.title()),
        }
    }
}

fn with_file<T>(code: &str, work: impl FnOnce(File<'_>) -> T) -> T {
    work(File::whole(Path::new("example"), &Source::plain(code)))
}

/// A string between `'''` lines ends in a line break, and one in plain quotes does not.
fn is_same(one: &str, other: &str) -> bool {
    one.trim_end_matches('\n') == other.trim_end_matches('\n')
}
