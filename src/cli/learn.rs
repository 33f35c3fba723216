//! `bot learn`: rules from example edits.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::options::{current_folder, read_source};
use super::{Exit, Global, output};
use crate::error::{Error, Result};
use crate::git::{Repository, real_path};
use crate::language::Language;
use crate::learn::{Bounds, Edited, Learned, Lesson, learn};
use crate::report::{counted, inert_line};
use crate::rule::RuleSet;
use crate::scan::{self, Extent, Options, Project, SIZE_LIMIT, Scope};
use crate::sketch::Sketch;
use crate::text::Source;

const MOST_TRIALS: usize = 500;
const PLACES_SHOWN: usize = 8;

#[derive(clap::Args)]
#[command(after_help = "Exit codes: 0 rules were printed, 1 none was found, 2 the job could not be done.")]
pub struct Args {
    /// A file before the edits
    #[arg(required_unless_present = "commit", requires = "after")]
    before: Option<PathBuf>,
    /// The same file after them
    after: Option<PathBuf>,
    /// Learn from the files that this commit modified
    #[arg(long, value_name = "REV", conflicts_with = "before")]
    commit: Option<String>,
    /// The language of the two files; with --commit, the only one to learn from
    #[arg(short, long, alias = "lang")]
    language: Option<String>,
    /// Print only the rules that reproduce at least N edits
    #[arg(long, value_name = "N", default_value_t = 1)]
    min_edits: usize,
}

pub fn run(global: &Global, args: &Args) -> Result<Exit> {
    let rules = global.rules_or_none()?;
    let language = args.language.as_deref().map(|name| rules.language_named(name)).transpose()?;
    let named: Vec<&Path> = args.before.iter().chain(&args.after).map(PathBuf::as_path).collect();
    let files = match named[..] {
        [before, after] => vec![from_files(&rules, before, after, language)?],
        _ => from_commit(&rules, args.commit.as_deref().unwrap_or_default(), language.as_deref())?,
    };
    let bounds = Bounds { least_examples: args.min_edits.max(1), most_trials: MOST_TRIALS };
    let Lesson { rules: learned, unexplained, is_cut_short } = learn(&rules, &files, bounds)?;
    let counts = count_elsewhere(&rules, &learned, &named)?;
    let sketches: Vec<Sketch> = learned.iter().zip(counts).map(|(learned, count)| sketch(learned, count)).collect();
    output::print_sketches(&sketches)?;

    if is_cut_short {
        output::warn(&format!(
            "the limit of {MOST_TRIALS} rules to try was reached; those with the most edits came first"
        ));
    }
    if !unexplained.is_empty() {
        let places: Vec<String> =
            unexplained.iter().take(PLACES_SHOWN).map(|(name, line)| format!("{name}:{line}")).collect();
        let more = if unexplained.len() > PLACES_SHOWN { ", …" } else { "" };
        let lines = counted(unexplained.len(), "line");
        output::say(inert_line(&format!("No rule covers the edits on {lines}: {}{more}", places.join(", "))));
    }
    let edits = learned.iter().map(|rule| rule.edits).sum();
    output::say(match (learned.len(), unexplained.len()) {
        (0, 0) => "There is nothing to learn: no code was edited, other than layout, comments and imports.".to_owned(),
        (0, _) => "Learned no rule. It takes a small edit, or the same edit in two places.".to_owned(),
        (count, _) => format!("Learned {} from {}.", counted(count, "rule"), counted(edits, "edit")),
    });
    Ok(Exit::flagged_if(learned.is_empty()))
}

fn from_files(rules: &RuleSet, before: &Path, after: &Path, language: Option<Arc<Language>>) -> Result<Edited> {
    let (old, new) = (read_source(before)?.text, read_source(after)?.text);
    let language = language.or_else(|| [after, before].iter().find_map(|path| rules.language_of(path, new.as_bytes())));
    let unknown =
        || Error::new(format!("the language of {} is not known", after.display())).hint("name it, as in `-l python`");
    Ok(Edited { name: after.display().to_string(), language: language.ok_or_else(unknown)?, before: old, after: new })
}

fn from_commit(rules: &RuleSet, revision: &str, only: Option<&Language>) -> Result<Vec<Edited>> {
    let outside = || {
        Error::new("`--commit` needs a git repository").hint("outside one, name two files: `bot learn BEFORE AFTER`")
    };
    let repository = Repository::discover(&current_folder()?)?.ok_or_else(outside)?;
    let root = real_path(&rules.root).unwrap_or_default();
    let mut files = Vec::new();
    for (path, old, new) in repository.modified_by(revision)? {
        let is_excluded = repository.root().join(&path).strip_prefix(&root).is_ok_and(|path| rules.excludes(path));
        if is_excluded {
            continue;
        }
        let is_wanted =
            |it: &Arc<Language>| it.has_grammar() && only.is_none_or(|only| only.name == it.name || only.is_kin(it));
        if repository.size(old)?.max(repository.size(new)?) > SIZE_LIMIT {
            if rules.language_of(&path, b"").is_some_and(|it| is_wanted(&it)) {
                let limit = SIZE_LIMIT >> 20;
                output::warn(&format!("left out {}: it is over the file size limit of {limit} MB", path.display()));
            }
            continue;
        }
        let Some((before, after)) = Source::decode(repository.blob(old)?).zip(Source::decode(repository.blob(new)?))
        else {
            continue;
        };
        if let Some(language) = rules.language_of(&path, after.text.as_bytes()).filter(is_wanted) {
            files.push(Edited { name: path.display().to_string(), language, before: before.text, after: after.text });
        }
    }
    Ok(files)
}

/// For each rule, how many places it would change in the repository or else the current folder, and in how many files.
fn count_elsewhere(rules: &RuleSet, learned: &[Learned], examples: &[&Path]) -> Result<Vec<(usize, usize)>> {
    if learned.is_empty() {
        return Ok(Vec::new());
    }
    let read = |learned: &Learned| rules.read_rule(&sketch(learned, (0, 0)).to_string());
    let project = Project::from_elsewhere(rules.with_rules(learned.iter().map(read).collect::<Result<_>>()?))?;
    let scope = Scope { extent: Extent::Whole, paths: Vec::new(), shard: None };
    let scan =
        scan::check(&project, &scope, &Options { uses_cache: false, may_overflow: false, progress: &|_, _| {} })?;
    let examples: Vec<PathBuf> = examples.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let mut files = scan.outcome.files;
    files.retain(|file| !file.path.canonicalize().is_ok_and(|path| examples.contains(&path)));
    let count = |id: &str| {
        let each = files.iter().map(|file| file.findings.iter().filter(|it| it.rule == id && it.fix.is_some()).count());
        (each.clone().sum(), each.filter(|&count| count > 0).count())
    };
    Ok(project.engine.rules().rules.iter().map(|rule| count(&rule.id)).collect())
}

fn sketch(Learned { rule, edits, others }: &Learned, (places, files): (usize, usize)) -> Sketch {
    let elsewhere = match places {
        0 => "no other place".to_owned(),
        _ => format!("{} in {}", counted(places, "other place"), counted(files, "file")),
    };
    let mut comments = vec![format!("Reproduces {}. It would change {elsewhere}.", counted(*edits, "edit"))];
    if *others > 0 {
        comments.push(format!(
            "It also matches {} in the edited code that did not get this edit.",
            counted(*others, "place")
        ));
    }
    if rule.get("tests").is_none() {
        comments.push(
            "It would change its own output again, so no test can pass: run it once, and do not keep it.".to_owned(),
        );
    }
    if *edits == 1 {
        comments
            .push("One edit does not show what may vary: give a second, or put in metavariables by hand.".to_owned());
    }
    Sketch { comments, rule: rule.clone(), matchers: Vec::new() }
}
