//! `bot explain`: how a pattern is read, and why it matches or does not.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::options::read_source;
use super::{Exit, Global, output};
use crate::error::{Error, Result};
use crate::explain::{self, Subject};
use crate::language::Language;
use crate::report::{Colour, inert_line};
use crate::rule::Search;

#[derive(clap::Args)]
#[command(
    override_usage = "bot explain [OPTIONS] PATTERN [FILE[:LINE]]\n       bot explain [OPTIONS] --rule ID [FILE[:LINE]]",
    after_help = "Exit codes: 0 it matches or no file was given, 1 it does not, 2 the job could not be done."
)]
pub struct Args {
    /// A piece of code with metavariables, in single quotes: 'print($X)'
    #[arg(required_unless_present = "rule")]
    pattern: Option<String>,
    /// Show the matches in this file; with a line, also why nothing matches there
    #[arg(value_name = "FILE[:LINE]", conflicts_with = "rule")]
    file: Option<String>,
    /// The pattern's language [default: that of FILE, or the rule's first]
    #[arg(short, long, alias = "lang")]
    language: Option<String>,
    /// Explain this rule of bot.toml, with its constraints, instead of a pattern
    #[arg(long, value_name = "ID")]
    rule: Option<String>,
    /// Write the explanation to this file, as one web page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

pub fn run(global: &Global, args: &Args) -> Result<Exit> {
    let (pattern, place) =
        if args.rule.is_some() { (None, &args.pattern) } else { (args.pattern.as_deref(), &args.file) };
    let place = place.as_deref().map(file_and_line);
    let source = place.map(|(name, _)| read_source(Path::new(name))).transpose()?;
    let mut rules = if pattern.is_some() { global.rules_or_none()? } else { global.rules()? };

    let of_file =
        place.zip(source.as_ref()).and_then(|((name, _), it)| rules.language_of(Path::new(name), it.text.as_bytes()));
    let named = args.language.as_deref().map(|name| rules.language_named(name)).transpose()?;
    let sharer = place.zip(source.as_ref()).map(|((name, _), it)| rules.sharer_of(Path::new(name), &it.text));
    let rule_is_for = |language: &Language| {
        let rule = args.rule.as_ref().and_then(|id| rules.rule(id).ok());
        rule.is_none_or(|rule| rule.languages.iter().any(|other| other.name == language.name))
    };
    let of_file = sharer.transpose()?.flatten().filter(|sharer| rule_is_for(sharer)).cloned().or(of_file);
    // `-l typescript` covers a .tsx file, whose own grammar then reads it.
    let of_file = of_file.filter(|of_file| named.as_ref().is_none_or(|named| named.is_kin(of_file)));
    let language = of_file.or(named);
    if let Some(pattern) = pattern {
        let unknown = || Error::new("the pattern's language is not known").hint("name it, as in `-l python`");
        let language = Some(language.as_ref().ok_or_else(unknown)?.name.as_str());
        rules = rules.into_search(Search { pattern, language, ..Search::default() })?;
    }
    let rule = args.rule.as_ref().map_or_else(|| Ok(&rules.rules[0]), |id| rules.rule(id))?;
    let language = language.unwrap_or_else(|| rule.languages[0].clone());
    if rule.languages.iter().all(|other| other.name != language.name) {
        let names: Vec<&str> = rule.languages.iter().map(|language| language.title()).collect();
        return Err(Error::new(format!("the rule `{}` does not apply to {}", rule.id, language.title()))
            .hint(format!("it is for {}", names.join(", "))));
    }
    if let Some((name, _)) = place
        && let Ok(whole) = std::path::absolute(name)
        && let Ok(path) = whole.strip_prefix(&rules.root)
        && args.rule.is_some()
        && (!rule.covers(path) || rules.excludes(path))
    {
        output::warn(&format!("`paths` or `exclude` keep `bot check` from running this rule on {name}"));
    }

    let subject = place.zip(source.as_ref()).map(|((name, line), source)| Subject { name, source, line });
    let explanation = explain::explain(&rules, rule, &language, subject)?;
    match &args.html {
        Some(path) => {
            write_page(path, &explain::page(&explanation))?;
            output::say(inert_line(&format!("Wrote {}: {}", path.display(), explanation.summary)));
        }
        None => output::print(|out| explain::write_text(&explanation, Colour::of(&io::stdout()), out))?,
    }
    Ok(Exit::flagged_if(!explanation.is_found))
}

/// A column after the line, as reports print it, is passed over.
fn file_and_line(place: &str) -> (&str, Option<usize>) {
    let mut found = (place, None);
    for _ in 0..2 {
        let split = found.0.rsplit_once(':').filter(|_| !Path::new(found.0).is_file());
        found = split.and_then(|(name, line)| Some((name, Some(line.parse().ok()?)))).unwrap_or(found);
    }
    found
}

/// `--html app.py` is a slip that must not cost the file.
fn write_page(path: &Path, page: &str) -> Result<()> {
    let is_page = |old: &[u8]| old.is_empty() || old.starts_with(explain::PAGE_START.as_bytes());
    if path.is_file() && fs::read(path).is_ok_and(|old| !is_page(&old)) {
        return Err(Error::new(format!("{} exists, and `bot explain` did not write it", path.display()))
            .hint("`--html` takes the name of the page to write; choose another, or delete the file"));
    }
    fs::write(path, page).map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
}
