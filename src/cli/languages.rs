//! `bot languages`: each language, the kinds of rule that work in it, and the files that are taken to be in it.

use super::{Exit, Global, output};
use crate::error::Result;
use crate::language::Language;
use crate::report::inert_line;

/// A longer name pushes the rest of its own row aside.
const WIDEST: usize = 40;

pub fn run(global: &Global) -> Result<Exit> {
    let rules = global.rules_or_none()?;
    let mut languages: Vec<&Language> = rules.languages.iter().map(AsRef::as_ref).collect();
    languages.sort_by_key(|language| &language.name);
    let width = languages.iter().map(|language| language.name.len()).max().unwrap_or(0).min(WIDEST);
    output::print_bytes(|out| {
        writeln!(out, "{:width$}  {:15}  FILES", "LANGUAGE", "RULES")?;
        languages.iter().try_for_each(|language| {
            let kinds = if language.has_grammar() { "match, template" } else { "template" };
            let extensions = language.extensions().map(|extension| format!(".{extension}"));
            let shebangs = language.shebangs().map(|program| format!("#!{program}"));
            let files: Vec<_> = extensions.chain(language.file_names().map(str::to_owned)).chain(shebangs).collect();
            writeln!(out, "{}", inert_line(&format!("{:width$}  {kinds:15}  {}", language.name, files.join(" "))))
        })
    })?;
    Ok(Exit::Clean)
}
