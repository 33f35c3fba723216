//! Puts the gathered files together: one list of rules with unique ids, and the overrides applied.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::file::RuleFile;
use super::matchers::Definitions;
use super::reader::{Entry, Reader};
use super::sources::{Source, Sources};
use super::{Globs, Rule, RuleSet, Written};
use crate::document;
use crate::error::{Error, NamedText, Result, closest};
use crate::language::Languages;

/// `text` is the content of the file at `path`.
pub fn load(text: Arc<NamedText>, path: &Path, languages: Languages) -> Result<RuleSet> {
    let Sources { files, languages, paths, digest, .. } = Sources::gather(text, path, languages)?;
    let definitions = Definitions::of(files.iter().map(|source| (&source.text, &source.content)))?;
    let mut reader = Reader::new(&languages, &definitions);
    let mut entries: Vec<Entry> = Vec::new();
    let mut by_id: HashMap<&str, usize> = HashMap::new();
    for source in &files {
        for table in &source.content.rule {
            let entry = reader.rule(&source.text, table, source.is_built_in)?;
            let Some(&earlier) = by_id.get(table.id.as_str()) else {
                by_id.insert(&table.id, entries.len());
                entries.push(entry);
                continue;
            };
            // A team's own rule wins, so that a new built-in rule never breaks a configuration.
            match (entries[earlier].rule.is_built_in, source.is_built_in) {
                (true, false) => entries[earlier] = entry,
                (false, true) => {}
                _ => return Err(duplicate(&entries[earlier].rule.origin, &entry.rule.origin)),
            }
        }
    }
    for Source { text, content, .. } in &files {
        for (id, changes) in &content.overrides {
            let Some(&index) = by_id.get(id.as_str()) else {
                let ids = entries.iter().map(|entry| entry.rule.id.as_str());
                return Err(Written::new(text, id)
                    .fault(format!("there is no rule `{}`", id.value))
                    .hint(id_hint(id, ids)));
            };
            reader.apply_override(text, changes, &mut entries[index])?;
        }
    }

    let excluded = |source: &Source| -> Vec<Written> {
        source.content.exclude.iter().map(|pattern| Written::new(&source.text, pattern)).collect()
    };
    let exclude = Globs::new(&files.iter().flat_map(excluded).collect::<Vec<_>>())?;
    let (on, off): (Vec<Entry>, Vec<Entry>) = entries.into_iter().partition(|entry| entry.is_on);
    let rules = |entries: Vec<Entry>| entries.into_iter().map(|entry| entry.rule).collect();
    Ok(RuleSet {
        rules: rules(on),
        left_out: rules(off),
        is_one_off: false,
        digest: digest.digest128(),
        root: path.parent().unwrap_or(path).to_owned(),
        files: paths,
        languages,
        exclude,
        only_language: None,
    })
}

pub fn one_rule(file: &Arc<NamedText>, languages: &Languages) -> Result<Rule> {
    let content: RuleFile = document::parse(file)?;
    let definitions = Definitions::of([(file, &content)])?;
    let table = content.rule.first().ok_or_else(|| Error::new("there is no rule"))?;
    Ok(Reader::new(languages, &definitions).rule(file, table, false)?.rule)
}

pub fn id_hint<'a>(unknown: &str, ids: impl Iterator<Item = &'a str>) -> String {
    closest(unknown, ids).map_or("`bot rules` lists them".into(), |id| format!("did you mean `{id}`?"))
}

fn duplicate(first: &Written, second: &Written) -> Error {
    second
        .fault(format!("two rules have the id `{}`", second.value))
        .hint(format!("the other is at {}; rename one of them", first.place()))
}
