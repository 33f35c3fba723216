//! `bot init`: writes a `bot.toml` that fits the repository, and offers the hook and the workflow. It overwrites nothing.

use std::collections::BTreeSet;
use std::fs::{self, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::options::current_folder;
use super::survey::Survey;
use super::{Exit, Global, hook, output};
use crate::error::{Error, Result};
use crate::git::{Repository, real_path};
use crate::language::{Language, Languages};
use crate::report::{counted, inert_line};
use crate::rule::{FILE_NAME, RuleSet, pack_for};
use crate::scan::relative;

const WORKFLOW_PATH: &str = ".github/workflows/review.yml";
const WORKFLOW: &str = "\
name: Review
on: [pull_request, merge_group]
concurrency: review-${{ github.ref }}
permissions:
  contents: read
  pull-requests: write
jobs:
  review:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: OWNER/reflexbot@v0
";

#[derive(clap::Args)]
pub struct Args {
    /// Also install the pre-commit hook, without asking
    #[arg(long)]
    hook: bool,
    /// Also write the GitHub workflow that reviews pull requests, without asking
    #[arg(long)]
    workflow: bool,
}

pub fn run(global: &Global, args: &Args) -> Result<Exit> {
    let here = current_folder()?;
    let repository = Repository::discover(&here)?;
    if repository.is_none() && (args.hook || args.workflow) {
        return Err(Error::new("the hook and the workflow need a git repository").hint("make one with `git init`"));
    }
    let root = repository.as_ref().map_or(here.as_path(), Repository::root);
    let shown = |path: &Path| inert_line(&relative(path, &here).to_string_lossy());
    let found = global.rule_file()?.filter(|path| global.config.is_some() || path.starts_with(root));
    let path = found.map_or_else(|| root.join(FILE_NAME), |path| here.join(path));
    let has_flags = args.hook || args.workflow;

    if !path.exists() {
        let languages = Languages::built_in();
        let survey = Survey::of(root, &languages);
        let text = rule_file(&survey);
        let count = RuleSet::from_text(&text, root)?.rules.len();
        create(&path, &text)?;
        let titles: Vec<&str> = with_packs(&survey).map(|(language, _)| language.title()).collect();
        output::say(match count {
            0 => format!("Wrote {}. No built-in pack fits the files here; it shows how to write a rule.", shown(&path)),
            _ => format!("Wrote {} with {} for {}.", shown(&path), counted(count, "built-in rule"), titles.join(", ")),
        });
    } else if !has_flags {
        return Err(Error::new(format!("{} exists already, and was left as it is", shown(&path)))
            .hint("`bot rules --builtin` lists what it could extend; --hook and --workflow add those alone"));
    }

    let mut next = vec![("bot check --all", "see what the rules find")];
    if repository.is_some() {
        if args.hook || (!has_flags && agrees("Check each commit, with a pre-commit hook?")) {
            hook::run(global, hook::Command::Install { fix: false, strict: false })?;
        } else {
            next.push(("bot hook install", "check each commit"));
        }
        let workflow = root.join(WORKFLOW_PATH);
        if workflow.exists() {
            output::say(format_args!("{} exists already, and was left as it is.", shown(&workflow)));
        } else if args.workflow || (!has_flags && agrees("Review pull requests, with a GitHub workflow?")) {
            let config = relative(&path, root).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
            let input = format!("        with:\n          config: {}\n", serde_json::Value::from(config.as_str()));
            stay_within(root, &workflow)?;
            create(&workflow, &[WORKFLOW, if config == FILE_NAME { "" } else { &input }].concat())?;
            output::say(format_args!("Wrote {}. For OWNER, put the account that hosts reflexbot.", shown(&workflow)));
        } else {
            next.push(("bot init --workflow", "review pull requests on GitHub"));
        }
    }
    output::say("\nNext:");
    next.iter().for_each(|(command, purpose)| output::say(format_args!("  {command:22}{purpose}")));
    Ok(Exit::Clean)
}

fn with_packs<'a>(survey: &Survey<'a>) -> impl Iterator<Item = (&'a Language, &'static str)> {
    survey.languages.iter().filter_map(|&language| Some((language, pack_for(language)?)))
}

fn rule_file(survey: &Survey<'_>) -> String {
    let list = |items: BTreeSet<String>| Vec::from_iter(items).join(", ");
    let packs = list(with_packs(survey).map(|(_, pack)| format!("\"builtin:{pack}\"")).collect());
    let exclude = match list(survey.vendored.iter().map(|folder| format!("\"{folder}/\"")).collect()) {
        none if none.is_empty() => "# exclude = [\"generated/\"]".to_owned(),
        folders => format!("exclude = [{folders}]"),
    };
    let with_grammar = survey.languages.iter().find(|language| language.has_grammar());
    let language = with_packs(survey).map(|(language, _)| language).find(|language| language.has_grammar());
    let language = language.or(with_grammar.copied()).map_or("python", |language| &language.name);
    format!(
        "\
# Rules for reflexbot. `bot rules` lists them, and `bot rules ID` describes one.
extends = [{packs}]

# Files that no rule sees, written as in .gitignore.
{exclude}

# Switch a rule off, or make it a \"note\", a \"warning\" or an \"error\":
# [override.RULE-ID]
# severity = \"off\"

# A rule of your own is code with $METAVARIABLES in it. `bot test` runs its tests.
# [[rule]]
# id = \"new-name\"
# language = \"{language}\"
# match = \"old_name($$$ARGS)\"
# rewrite = \"new_name($$$ARGS)\"
# message = \"`old_name` is going away.\"
"
    )
}

/// The folders of a checkout may be links to anywhere.
fn stay_within(root: &Path, path: &Path) -> Result<()> {
    let nearest = path.ancestors().find_map(|above| real_path(above).ok());
    if nearest.zip(real_path(root).ok()).is_some_and(|(nearest, root)| nearest.starts_with(root)) {
        return Ok(());
    }
    Err(Error::new(format!("cannot write {}: a link leads out of the repository", path.display()))
        .hint("put a plain folder in the link's place"))
}

fn create(path: &Path, text: &str) -> Result<()> {
    let write = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let written = OpenOptions::new().write(true).create_new(true).open(path)?.write_all(text.as_bytes());
        // Half a file would stand in the way of the next try.
        written.inspect_err(|_| _ = fs::remove_file(path))
    };
    write().map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
}

/// Asks only a person at a terminal.
fn agrees(question: &str) -> bool {
    if !io::stdin().is_terminal() || !io::stderr().is_terminal() {
        return false;
    }
    output::say_with(|_, out| write!(out, "{question} [y/N] "));
    let answer = io::stdin().lines().next().and_then(Result::ok).unwrap_or_default();
    matches!(answer.trim().to_lowercase().as_str(), "y" | "yes")
}
