//! Other tools' rules as ours. What cannot be carried over is named and left out, and what is printed compiles.

mod ast_grep;
mod comby;
mod semgrep;
mod yaml;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::engine::Engine;
use crate::error::{Error, NamedText, Place, Result};
use crate::language::Language;
use crate::pattern::Atlas;
use crate::rule::{Rule, RuleSet};
use crate::sketch::{Names, Sketch, Table, Value, plain};

/// In bytes. Some conditions are said twice in our terms, so each level of them doubles a rule.
const LARGEST_MATCHER: usize = 1 << 20;

#[derive(Default)]
pub struct Imported {
    /// A rule that is left out has only comments.
    pub sketches: Vec<Sketch>,
    /// One for each thing that is left out.
    pub warnings: Vec<Error>,
}

/// One rule on its way.
struct Draft {
    sketch: Sketch,
    /// The parts that are left out, each with the reason.
    losses: Vec<(&'static str, Error)>,
}

struct Importer<'a> {
    rules: &'a RuleSet,
    atlases: FxHashMap<String, Atlas>,
    ids: Names,
    matcher_names: Names,
    imported: Imported,
}

/// `rules` gives the languages. `language` is asked for Comby's files, which name none.
pub fn import(
    files: &[Arc<NamedText>],
    rules: &RuleSet,
    language: &dyn Fn() -> Result<Arc<Language>>,
) -> Result<Imported> {
    let (atlases, ids, matcher_names, imported) = Default::default();
    let mut importer = Importer { rules, atlases, ids, matcher_names, imported };
    let is_toml =
        |file: &Arc<NamedText>| Path::new(&file.name).extension().is_some_and(|it| it.eq_ignore_ascii_case("toml"));
    let mut for_ast_grep = Vec::new();
    for file in files {
        let empty = || Error::new(format!("{} is empty", file.name)).hint("name the files that hold the rules");
        if file.text.trim().is_empty() {
            return Err(empty());
        }
        if is_toml(file) {
            comby::import(&mut importer, file, &*language()?)?;
            continue;
        }
        let documents = yaml::documents(file)?;
        if documents.is_empty() {
            return Err(empty());
        }
        for document in documents {
            if let Some(rules) = document.get("rules") {
                semgrep::import(&mut importer, rules.items());
            } else if ["rule", "valid", "invalid"].iter().any(|key| document.get(key).is_some()) {
                for_ast_grep.push(document);
            } else {
                return Err(document.fault("this is not a rule of ast-grep or Semgrep").hint(
                    match document.get("ruleDirs") {
                        Some(_) => "name the files in the folders that this one lists",
                        None => "an ast-grep rule has `rule`, a Semgrep file has `rules`, and Comby's end in .toml",
                    },
                ));
            }
        }
    }
    ast_grep::import(&mut importer, &for_ast_grep);
    Ok(importer.imported)
}

impl Importer<'_> {
    /// `name` and `origin` are those of the other tool's rule.
    fn add(&mut self, name: &str, origin: &Place, draft: Result<Draft>) {
        let (mut sketch, losses) = match draft.and_then(|draft| self.checked(draft, origin)) {
            Ok(Draft { sketch, losses }) => (sketch, losses),
            Err(error) => (Sketch::default(), vec![("", error)]),
        };
        for (part, why) in losses {
            let of = if part.is_empty() { "" } else { " of " };
            let loss = format!("{part}{of}`{name}`: {}", why.message());
            sketch.comments.push(format!("Left out {loss}."));
            let warning = Error::new(format!("left out {loss}")).at(why.place().unwrap_or(origin).clone());
            self.imported.warnings.push(why.hints().iter().fold(warning, Error::hint));
        }
        self.imported.sketches.push(sketch);
    }

    /// Compiles the rule; failing that, without its fix; failing that, without all that it makes from captures.
    fn checked(&self, mut draft: Draft, origin: &Place) -> Result<Draft> {
        let Err(first) = self.compile(&draft.sketch) else { return Ok(draft) };
        let at_origin = |error: Error| Error::new(error.message()).at(origin.clone());
        let rule = &mut draft.sketch.rule;
        if rule.remove("rewrite") {
            draft.losses.push(("the fix", at_origin(first)));
        }
        let Err(second) = self.compile(&draft.sketch) else { return Ok(draft) };
        let rule = &mut draft.sketch.rule;
        rule.remove("transform.");
        if let Some(Value::Text(message)) = rule.get("message") {
            rule.set("message", plain(&message.replace("\\$", "$")));
        }
        draft.losses.push(("the values in the message", at_origin(second)));
        self.compile(&draft.sketch).map(|()| draft).map_err(at_origin)
    }

    fn compile(&self, sketch: &Sketch) -> Result<()> {
        let rule = self.rules.read_rule(&sketch.to_string())?;
        Engine::new(self.rules.with_rules(vec![rule])).compile_all()
    }

    fn language(&self, name: &yaml::Yaml) -> Result<Arc<Language>> {
        let text = name.text()?;
        let language = self.rules.languages.named(text).ok().filter(|language| language.has_grammar());
        language.cloned().ok_or_else(|| name.fault(format!("there is no grammar for `{text}`")))
    }
}

impl Draft {
    fn new(ids: &mut Names, name: &str) -> Self {
        let words = name.split(|it| !Rule::is_id_character(it)).filter(|it| !it.is_empty());
        let id = ids.fresh(&words.collect::<Vec<_>>().join("-"));
        let comments = Vec::from_iter((id != name).then(|| format!("Its name was `{name}`.")));
        Self { sketch: Sketch { comments, rule: Table::of("id", id), matchers: Vec::new() }, losses: Vec::new() }
    }

    /// Sets a key, or records why its `part` of the rule is left out.
    fn try_set(&mut self, key: &str, part: &'static str, value: Result<impl Into<Value>>) {
        match value {
            Ok(value) => self.sketch.rule.set(key, value),
            Err(why) => self.losses.push((part, why)),
        }
    }

    fn and(&mut self, matcher: Table) {
        self.sketch.rule = std::mem::take(&mut self.sketch.rule).and(matcher);
    }
}

/// The matcher that was made from `theirs`, unless it has grown too large.
fn bounded(matcher: Table, theirs: &yaml::Yaml) -> Result<Table> {
    if matcher.size() <= LARGEST_MATCHER {
        return Ok(matcher);
    }
    Err(theirs.fault(format!("in our terms it is past the limit of {} MB for one rule", LARGEST_MATCHER >> 20)))
}

/// The length of the name in capitals that opens `text`.
fn name_len(text: &str) -> usize {
    let len = text.find(|it| !matches!(it, 'A'..='Z' | '0'..='9' | '_')).unwrap_or(text.len());
    if text.starts_with(|it: char| it.is_ascii_digit()) { 0 } else { len }
}
