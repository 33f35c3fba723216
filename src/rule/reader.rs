//! One `[[rule]]` table becomes a [`Rule`], checked for all that needs no grammar.

use std::collections::HashMap;
use std::sync::Arc;

use super::file::{Level, Override, RuleTable, Sigil, TestTable};
use super::matchers::{Definitions, Resolver};
use super::{Finder, Globs, Matcher, Rule, Severity, Templates, Test, Transform, Written};
use crate::document::{self, At, List};
use crate::error::{Error, NamedText, Result};
use crate::language::{Language, Languages};
use crate::pattern::Spelling;

pub struct Reader<'a> {
    languages: &'a Languages,
    definitions: &'a Definitions<'a>,
    /// Rules with the same patterns share their compiled form.
    globs: HashMap<Vec<String>, Globs>,
}

/// A rule, and whether it is switched on.
pub struct Entry {
    pub rule: Rule,
    pub is_on: bool,
}

impl<'a> Reader<'a> {
    pub fn new(languages: &'a Languages, definitions: &'a Definitions<'a>) -> Self {
        Self { languages, definitions, globs: HashMap::new() }
    }

    pub fn rule(&mut self, file: &Arc<NamedText>, table: &RuleTable, is_built_in: bool) -> Result<Entry> {
        let written = |text: &At<String>| Written::new(file, text);
        let id = written(&table.id);
        if id.value.is_empty() || !id.value.chars().all(Rule::is_id_character) {
            return Err(id
                .fault(format!("`{}` cannot be a rule's id", id.value.escape_debug()))
                .hint("`bot: ignore[…]` must be able to name it: leave out spaces, commas and square brackets"));
        }
        let finder = self.finder(file, table, &id)?;
        let Some(names) = table.language.as_ref().filter(|names| !names.is_empty()) else {
            return Err(id
                .fault(format!("the rule `{}` has no `language`", id.value))
                .hint("add language = \"python\", say"));
        };
        let (mut named, mut languages) = (Vec::new(), Vec::<Arc<Language>>::new());
        for name in names.iter() {
            let covered = self.languages.covered_by(name).map_err(|mistake| written(name).error(mistake))?;
            named.push(covered[0].clone());
            for language in covered {
                if matches!(finder, Finder::Structural(_)) && !language.has_grammar() {
                    return Err(written(name)
                        .fault(format!("{} has no grammar, so `match` and `kind` do not work in it", language.title()))
                        .hint("use `template`, with holes such as :[x]"));
                }
                if !languages.iter().any(|other| Arc::ptr_eq(other, &language)) {
                    languages.push(language);
                }
            }
        }
        if let (Some(import), None) = (table.imports.first(), &table.rewrite) {
            return Err(written(import)
                .fault("imports are added with a fix, and this rule has none")
                .hint("add `rewrite`"));
        }
        let tests = table.tests.iter().map(|test| self.test(file, test, &named, &languages)).collect::<Result<_>>()?;
        let rule = Rule {
            id: id.value.clone(),
            languages,
            is_for_any_language: false,
            finder,
            spelling: match table.metavariable.as_deref() {
                Some(Sigil::Backtick) => Spelling::Backtick,
                Some(Sigil::Dollar) | None => Spelling::Dollar,
            },
            transforms: Transform::read_all(file, &table.transform)?,
            rewrite: table.rewrite.as_ref().map(written),
            imports: table.imports.iter().map(written).collect(),
            message: table.message.as_ref().map(written),
            reason: table.reason.as_ref().map(|reason| reason.trim().to_owned()),
            severity: Severity::Error,
            safe: table.safe.unwrap_or(true),
            is_built_in,
            paths: self.globs(file, &table.paths)?,
            exclude: self.globs(file, &table.exclude)?,
            tests,
            origin: id,
        };
        let mut entry = Entry { rule: rule.with_implied_transforms(), is_on: true };
        entry.set_level(table.severity);
        Ok(entry)
    }

    pub fn apply_override(&mut self, file: &Arc<NamedText>, changes: &Override, entry: &mut Entry) -> Result<()> {
        entry.set_level(changes.severity);
        let rule = &mut entry.rule;
        rule.safe = changes.safe.unwrap_or(rule.safe);
        if let Some(message) = &changes.message {
            rule.message = Some(Written::new(file, message));
            // Our tests have not seen this message.
            rule.is_built_in = false;
            *rule = rule.clone().with_implied_transforms();
        }
        if let Some(paths) = &changes.paths {
            rule.paths = self.globs(file, paths)?;
        }
        if let Some(exclude) = &changes.exclude {
            rule.exclude = self.globs(file, exclude)?;
        }
        Ok(())
    }

    fn globs(&mut self, file: &Arc<NamedText>, patterns: &List) -> Result<Globs> {
        let key: Vec<String> = patterns.iter().map(|pattern| pattern.value.clone()).collect();
        if let Some(globs) = self.globs.get(&key) {
            return Ok(globs.clone());
        }
        let globs = Globs::new(&patterns.iter().map(|pattern| Written::new(file, pattern)).collect::<Vec<_>>())?;
        self.globs.insert(key, globs.clone());
        Ok(globs)
    }

    fn finder(&self, file: &Arc<NamedText>, table: &RuleTable, id: &Written) -> Result<Finder> {
        let keys = table.keys();
        let matcher = Resolver::new(self.definitions).table(file, &keys)?;
        let Some(texts) = &table.template else {
            let template_keys = [
                ("condition", table.condition.as_ref().map(At::range)),
                ("substrings", table.substrings.as_ref().map(At::range)),
                ("multiline", table.multiline.as_ref().map(At::range)),
            ];
            if let Some((key, Some(range))) = template_keys.into_iter().find(|(_, range)| range.is_some()) {
                return Err(document::error_at(file, range, format!("`{key}` goes with `template`"))
                    .hint("constrain a pattern with `where`, as in where.X = { regex = \"…\" }"));
            }
            let has_target =
                keys.matches.is_some() || keys.kind.is_some() || !keys.uses.is_empty() || !keys.all.is_empty();
            return matcher.filter(|_| has_target).map(Finder::Structural).ok_or_else(|| nothing_to_find(id, table));
        };
        let fault = |message: &str| document::error_at(file, texts.range(), message);
        if keys.matches.is_some() {
            return Err(fault("this rule has both `match` and `template`").hint("keep one, or make two rules"));
        }
        if !matcher.as_ref().is_none_or(needs_no_grammar) {
            return Err(fault("a template sees no syntax tree, so only `regex` can constrain it")
                .hint("use `condition`, or where.x = { regex = \"…\" }; or write the rule with `match`"));
        }
        if texts.is_empty() {
            return Err(fault("this list is empty").hint("write a template, such as \"print(:[x])\""));
        }
        Ok(Finder::Template(Templates {
            texts: texts.iter().map(|text| Written::new(file, text)).collect(),
            condition: table.condition.as_ref().map(|text| Written::new(file, text)),
            substrings: table.substrings.as_deref() == Some(&true),
            multiline: table.multiline.as_deref() == Some(&true),
            constraint: matcher,
        }))
    }

    fn test(
        &self,
        file: &Arc<NamedText>,
        table: &TestTable,
        named: &[Arc<Language>],
        covered: &[Arc<Language>],
    ) -> Result<Test> {
        let mut languages = named.to_vec();
        if let Some(name) = &table.language {
            let name = Written::new(file, name);
            let language = self.languages.named(&name.value).map_err(|mistake| name.error(mistake))?;
            if !covered.iter().any(|other| Arc::ptr_eq(other, language)) {
                let error = name.fault(format!("the rule does not apply to {}", language.title()));
                return Err(error.hint("add it to the rule's `language`"));
            }
            languages = vec![language.clone()];
        }
        let fixed = table.fixed.as_ref().map(|fixed| Written::new(file, fixed));
        Ok(Test { code: Written::new(file, &table.code), fixed, matches: table.matches, languages })
    }
}

impl Entry {
    fn set_level(&mut self, level: Option<Level>) {
        (self.is_on, self.rule.severity) = match level {
            None => return,
            Some(Level::Off) => (false, self.rule.severity),
            Some(Level::Note) => (true, Severity::Note),
            Some(Level::Warning) => (true, Severity::Warning),
            Some(Level::Error) => (true, Severity::Error),
        };
    }
}

fn nothing_to_find(id: &Written, table: &RuleTable) -> Error {
    let error = id.fault(format!("the rule `{}` does not say what to find", id.value));
    let error = error.hint("give it `match`, `kind` or `template`");
    match table.language {
        Some(_) => error,
        None => error.hint(format!("to change a rule that comes from `extends`, write [override.{}]", id.value)),
    }
}

fn needs_no_grammar(matcher: &Matcher) -> bool {
    match matcher {
        Matcher::Regex(_) => true,
        Matcher::Any(parts) | Matcher::All(parts) => parts.iter().all(needs_no_grammar),
        Matcher::Not(inner) | Matcher::Where(_, inner) => needs_no_grammar(inner),
        _ => false,
    }
}
