//! `bot import`: the rules of ast-grep, Comby or Semgrep, printed as ours.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::survey::Survey;
use super::{Exit, Global, output};
use crate::document;
use crate::error::Result;
use crate::import::{Imported, import};
use crate::language::Language;
use crate::report::{counted, write_placed_warning};
use crate::rule::RuleSet;

#[derive(clap::Args)]
#[command(after_help = "Exit codes: 0 rules were printed, 1 none could be carried over, 2 the job could not be done.")]
pub struct Args {
    /// Rule files of ast-grep or Semgrep (YAML), or of Comby (TOML)
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The language of Comby's rules, whose files name none [default: the one with most files here]
    #[arg(short, long, alias = "lang")]
    language: Option<String>,
}

pub fn run(global: &Global, args: &Args) -> Result<Exit> {
    let rules = global.rules_or_none()?;
    let language = args.language.as_deref().map(|name| rules.language_named(name)).transpose()?;
    let for_comby = || language.clone().map_or_else(|| usual_language(&rules), Ok);
    let files =
        args.files.iter().map(|path| document::read(path, &path.to_string_lossy())).collect::<Result<Vec<_>>>()?;
    let Imported { sketches, warnings } = import(&files, &rules, &for_comby)?;
    output::print_sketches(&sketches)?;
    output::say_with(|colour, out| warnings.iter().try_for_each(|warning| write_placed_warning(warning, colour, out)));
    let count = sketches.iter().filter(|sketch| !sketch.rule.is_empty()).count();
    output::say(format!("Imported {count} of {}.", counted(sketches.len(), "rule")));
    Ok(Exit::flagged_if(count == 0))
}

/// The files with the rules do not count.
fn usual_language(rules: &RuleSet) -> Result<Arc<Language>> {
    let survey = Survey::of(Path::new("."), &rules.languages);
    let usual = survey.languages.iter().find(|language| language.extensions().all(|it| it != "toml"));
    let language = rules.language_named(usual.map_or("text", |language| &language.name))?;
    output::warn(&format!(
        "Comby's rules name no language, so they are taken to be for {}; `-l` names another",
        language.title()
    ));
    Ok(language)
}
