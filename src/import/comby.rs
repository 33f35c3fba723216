//! Comby's TOML: one table for each rule, with `match`, `rewrite` and `rule`. Templates are spelled as ours are.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Draft, Importer};
use crate::document::{self, At};
use crate::error::{Error, NamedText, Place, Result};
use crate::language::Language;
use crate::rule::Case;
use crate::sketch::{Table, Value};
use crate::template::holes;

type Keys = BTreeMap<String, At<toml::Value>>;

/// What else may follow a hole and a dot in a rewrite, beside a change of case. These have no counterpart.
const OTHER_PROPERTIES: &[&str] = &["value", "length", "lines", "line", "column", "offset", "file"];

pub(super) fn import(importer: &mut Importer<'_>, file: &Arc<NamedText>, language: &Language) -> Result<()> {
    let tables: BTreeMap<At<String>, Keys> = document::parse(file)
        .map_err(|error| error.hint("a Comby file has one table for each rule, with `match` in it"))?;
    // Comby applies its rules in the order of their names.
    for (name, keys) in &tables {
        let draft = draft(importer, file, name, keys, language);
        importer.add(name, &Place { file: file.clone(), range: name.range() }, draft);
    }
    Ok(())
}

fn draft(
    importer: &mut Importer<'_>,
    file: &Arc<NamedText>,
    name: &str,
    keys: &Keys,
    language: &Language,
) -> Result<Draft> {
    let fault = |key: &str, message: String| document::error_at(file, keys[key].range(), message);
    if let Some(key) = keys.keys().find(|key| !["match", "rewrite", "rule"].contains(&key.as_str())) {
        return Err(fault(key, format!("`{key}` has no counterpart")));
    }
    let text = |key: &str| {
        keys.get(key)
            .map(|it| it.value.as_str().ok_or_else(|| fault(key, "a string is expected here".into())))
            .transpose()
    };
    let template = text("match")?.ok_or_else(|| Error::new("`match` is missing"))?;
    let mut draft = Draft::new(&mut importer.ids, name);
    draft.and(Table::of("language", &*language.name).with("template", template).with("substrings", Value::Flag(true)));
    // Matches within matches are always found.
    if let Some(condition) = text("rule")?.filter(|it| it.split_whitespace().ne(["where", "nested"])) {
        draft.sketch.rule.set("condition", condition);
    }
    if let Some(rewrite) = text("rewrite")? {
        let rewrite = with_transforms(rewrite).map_err(|why| fault("rewrite", why)).map(|(rewrite, transforms)| {
            draft.and(transforms);
            rewrite
        });
        draft.try_set("rewrite", "the fix", rewrite);
    }
    Ok(draft)
}

fn with_transforms(rewrite: &str) -> Result<(String, Table), String> {
    if rewrite.contains(":[id(") {
        return Err("`:[id()]` has no counterpart".to_owned());
    }
    let (mut ours, mut transforms, mut at) = (String::new(), Table::default(), 0);
    for hole in holes(rewrite) {
        let (Some(name), Some(after)) = (hole.name, rewrite[hole.range.end..].strip_prefix('.')) else { continue };
        let word = after.split(|it: char| !it.is_ascii_alphabetic() && it != '_').next().unwrap_or_default();
        if OTHER_PROPERTIES.contains(&word) {
            return Err(format!("the property `.{word}` has no counterpart"));
        }
        let Some((property, case)) = Case::PROPERTIES.iter().find(|(property, _)| property[1..] == *word) else {
            continue;
        };
        let case = case.name();
        transforms.set(&format!("transform.{name}_{case}"), Table::of("from", name).with("case", &*case));
        ours += &format!("{}:[{name}_{case}]", &rewrite[at..hole.range.start]);
        at = hole.range.end + property.len();
    }
    Ok((ours + &rewrite[at..], transforms))
}
