//! ast-grep's rule files, with its files of utility rules and of test cases.

mod matchers;
mod patterns;
mod transforms;

use rustc_hash::{FxHashMap, FxHashSet};

use super::yaml::Yaml;
use super::{Draft, Importer};
use crate::error::Result;
use crate::sketch::{Table, Value};
use matchers::Translator;

const KEYS: &[&str] = &[
    "id",
    "language",
    "rule",
    "constraints",
    "utils",
    "transform",
    "fix",
    "rewriters",
    "severity",
    "message",
    "note",
    "labels",
    "files",
    "ignores",
    "url",
    "metadata",
];

pub(super) fn import(importer: &mut Importer<'_>, documents: &[Yaml]) {
    let (rules, tests): (Vec<&Yaml>, Vec<&Yaml>) = documents.iter().partition(|it| it.get("rule").is_some());
    let mut references = Vec::new();
    rules.iter().for_each(|rule| rule.find_all("matches", &mut references));
    let used: FxHashSet<&str> = references.into_iter().filter_map(Yaml::as_text).collect();
    // Only its folder tells a shared utility from a rule, so it is known by having nothing to say and being used.
    let is_utility = |rule: &&Yaml| {
        ["message", "severity", "fix"].iter().all(|key| rule.get(key).is_none()) && used.contains(id_of(rule))
    };
    let (utilities, rules): (Vec<&Yaml>, Vec<&Yaml>) = rules.into_iter().partition(is_utility);
    let mut own_tests: FxHashMap<&str, Vec<&Yaml>> = rules.iter().map(|rule| (id_of(rule), Vec::new())).collect();
    let mut strays = Vec::new();
    tests.into_iter().for_each(|test| own_tests.get_mut(id_of(test)).unwrap_or(&mut strays).push(test));
    for rule in rules {
        let draft = draft(importer, id_of(rule), rule, &utilities, &own_tests[id_of(rule)]);
        importer.add(id_of(rule), rule.get("id").unwrap_or(rule).place(), draft);
    }
    for test in strays {
        let why = test.fault("these are test cases, and their rule is not among the files");
        importer.add(id_of(test), test.place(), Err(why));
    }
}

fn id_of(document: &Yaml) -> &str {
    document.get("id").and_then(Yaml::as_text).unwrap_or("rule")
}

fn draft(importer: &mut Importer<'_>, name: &str, rule: &Yaml, utilities: &[&Yaml], tests: &[&Yaml]) -> Result<Draft> {
    rule.allow_only(KEYS)?;
    let language = importer.language(rule.need("language")?)?;
    let syntax = language.syntax()?.ok_or_else(|| rule.fault("the language has no grammar"))?;
    let mut draft = Draft::new(&mut importer.ids, name);
    draft.sketch.rule.set("language", &*language.name);

    let is_in_language = |utility: &&Yaml| {
        utility.get("language").and_then(|name| importer.language(name).ok()).is_some_and(|it| it.name == language.name)
    };
    let shared = utilities.iter().copied().filter(is_in_language).collect();
    let atlas = importer.atlases.entry(language.name.clone()).or_default();
    let mut translator = Translator::new(syntax, atlas, &mut importer.matcher_names, shared);
    draft.and(translator.whole(rule)?);
    let mut known = translator.captured;
    draft.sketch.matchers = translator.named;

    let mut lost = Vec::new();
    for (name, _, transform) in rule.get("transform").map(Yaml::entries).transpose()?.unwrap_or_default() {
        match transforms::translate(name, transform) {
            Ok(table) => {
                draft.sketch.rule.set(&format!("transform.{name}"), table);
                known.insert(name.to_owned(), false);
            }
            Err(why) => lost.push((name, why)),
        }
    }
    if let Some(fix) = rule.get("fix") {
        let rewrite = fix_template(fix).and_then(|template| match patterns::template(template, &known) {
            (rewrite, None) => Ok(rewrite),
            (_, Some(name)) => Err(match lost.iter().position(|(lost, _)| *lost == name) {
                Some(index) => lost.remove(index).1,
                None => fix.fault(format!("it uses ${name}, which the rule does not capture")),
            }),
        });
        draft.try_set("rewrite", "the fix", rewrite);
    }
    draft.losses.extend(lost.into_iter().map(|(_, why)| ("a transform", why)));
    if let Some(message) = rule.get("message").map(Yaml::text).transpose()?.filter(|it| !it.trim().is_empty()) {
        draft.sketch.rule.set("message", patterns::template(message.trim(), &known).0);
    }
    let reasons: Vec<&str> = ["note", "url"].iter().filter_map(|key| Some(rule.get(key)?.as_text()?.trim())).collect();
    if !reasons.is_empty() {
        draft.sketch.rule.set("reason", reasons.join("\n"));
    }
    draft.sketch.rule.set("severity", severity(rule)?);
    for (key, part) in [("labels", "the labels"), ("metadata", "the metadata")] {
        draft.losses.extend(rule.get(key).map(|value| (part, value.fault("rules have no such key"))));
    }

    let mut excluded = globs(rule.get("ignores"))?;
    // There, a rule for TypeScript does not cover TSX.
    let covered = importer.rules.languages.covered_by(&language.name).unwrap_or_default();
    excluded.extend(covered.iter().skip(1).flat_map(|other| other.extensions()).map(|it| format!("*.{it}")));
    let examples = |key: &'static str| {
        tests.iter().filter_map(move |test| test.get(key)).flat_map(Yaml::items).filter_map(Yaml::as_text)
    };
    let valid = examples("valid").map(|code| Table::of("code", code).with("matches", Value::Number(0)));
    let tests: Vec<Table> = examples("invalid").map(|code| Table::of("code", code)).chain(valid).collect();
    for (key, list) in
        [("paths", Value::from(globs(rule.get("files"))?)), ("exclude", excluded.into()), ("tests", tests.into())]
    {
        if list != Value::List(Vec::new()) {
            draft.sketch.rule.set(key, list);
        }
    }
    Ok(draft)
}

fn fix_template(fix: &Yaml) -> Result<&str> {
    let [fix] = fix.items() else { return Err(fix.fault("it is a choice between several fixes")) };
    match fix.as_text() {
        Some(template) => Ok(template),
        None => fix
            .allow_only(&["template", "title"])
            .and_then(|()| fix.need("template")?.text())
            .map_err(|why| why.hint("`rewrite = \"\"` takes the separator of a deleted element along by itself")),
    }
}

fn severity(rule: &Yaml) -> Result<&str> {
    let Some(severity) = rule.get("severity") else { return Ok("note") };
    match severity.text()? {
        "hint" | "info" => Ok("note"),
        same @ ("warning" | "error" | "off") => Ok(same),
        _ => Err(severity.unknown()),
    }
}

/// There a glob starts at the top, and `*` crosses folders.
fn globs(list: Option<&Yaml>) -> Result<Vec<String>> {
    let translate = |glob: &Yaml| {
        let text = glob.text().map_err(|_| glob.fault("a glob with options has no counterpart"))?;
        let mut parts: Vec<String> = Vec::new();
        for part in text.trim_start_matches("./").split('/') {
            let is_open = parts.last().is_some_and(|last| last == "**");
            parts.push(match part.starts_with('*') && part != "**" && !is_open {
                true => format!("**/{part}"),
                false => part.to_owned(),
            });
        }
        let glob = parts.join("/");
        Ok(if glob.contains('/') || glob == "**" { glob } else { format!("/{glob}") })
    };
    list.map_or(&[][..], Yaml::items).iter().map(translate).collect()
}
