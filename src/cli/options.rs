//! The flags that several commands share, and what they come to.

use std::env;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::Global;
use crate::error::{Error, Result};
use crate::git::undashed;
use crate::report::Format;
use crate::rule::{FILE_NAME, RuleSet, Severity};
use crate::scan::{Extent, Project, SIZE_LIMIT, Scope, Shard};
use crate::text::Source;

/// More paths than this are not repeated in a suggested command.
const PATHS_SHOWN: usize = 4;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Scope (by default, what is new in the working tree since HEAD)")]
pub struct ScopeFlags {
    /// Whole files and folders. Beside --staged or --base, the part of that scope to keep to
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// What is new in the index since HEAD
    #[arg(long, alias = "cached", group = "extent")]
    pub staged: bool,
    /// What is new in the working tree since its merge base with REV
    #[arg(long, value_name = "REV", group = "extent", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub base: Option<String>,
    /// Every finding in every file
    #[arg(long, group = "extent")]
    pub all: bool,
    /// Only the Kth of N stable parts of the files
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
}

#[derive(clap::Args, Default)]
pub struct RuleFlags {
    /// Run only this rule; may be repeated
    #[arg(long = "rule", value_name = "ID")]
    pub rules: Vec<String>,
    /// The least severity that makes the exit code 1
    #[arg(long, value_enum, default_value_t, value_name = "SEVERITY", ignore_case = true)]
    pub fail_on: FailOn,
}

#[derive(clap::Args, Default)]
pub struct RunFlags {
    /// How to print the findings
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: Format,
    /// Exit with 2 if code that could not be parsed may hide a finding
    #[arg(long)]
    pub strict: bool,
    /// Read and write no cache
    #[arg(long)]
    pub no_cache: bool,
    /// Tell on stderr what was read and parsed, and what each rule cost
    #[arg(long)]
    pub stats: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum FailOn {
    #[default]
    Error,
    Warning,
    Note,
    Never,
}

impl FailOn {
    pub fn severity(self) -> Option<Severity> {
        match self {
            Self::Error => Some(Severity::Error),
            Self::Warning => Some(Severity::Warning),
            Self::Note => Some(Severity::Note),
            Self::Never => None,
        }
    }
}

impl ScopeFlags {
    pub fn scope(&self) -> Scope {
        let extent = match &self.base {
            Some(revision) => Extent::Since(revision.clone()),
            None if self.staged => Extent::Staged,
            None if self.all || !self.paths.is_empty() => Extent::Whole,
            None => Extent::Working,
        };
        Scope { extent, paths: self.paths.clone(), shard: self.shard }
    }

    /// The command that fixes what these flags report.
    pub fn fix_command(&self, global: &Global, rules: &RuleFlags, project: &Project) -> String {
        let mut words = vec!["bot fix".to_owned()];
        words.extend(global.config.iter().map(|file| format!("--config {}", quoted_path(file))));
        words.extend(rules.rules.iter().map(|id| format!("--rule {}", quoted(id))));
        words.extend(self.base.iter().map(|revision| format!("--base {}", quoted(revision))));
        // What `git commit -a` staged is no longer staged when the user reads this.
        let stays_staged = self.staged && !project.repository().is_some_and(|git| git.has_temporary_index());
        words.extend(stays_staged.then(|| "--staged".to_owned()));
        words.extend(self.all.then(|| "--all".to_owned()));
        match self.paths.len() {
            _ if self.staged && !stays_staged => {}
            ..=PATHS_SHOWN => words.extend(self.paths.iter().map(|path| quoted_path(path))),
            _ => words.push("PATH...".to_owned()),
        }
        words.join(" ")
    }
}

/// One word for a shell, and no flag for the command.
pub fn quoted_path(path: &Path) -> String {
    quoted(&undashed(path).to_string_lossy())
}

/// One word for a shell.
pub fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|character| character.is_alphanumeric() || "_-./~:@+=".contains(character));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

impl Global {
    /// The file that `--config` names, or else the nearest `bot.toml`.
    pub fn rule_file(&self) -> Result<Option<PathBuf>> {
        Ok(self.config.clone().or(RuleSet::find(&current_folder()?)))
    }

    /// The rules, for a command that cannot do without.
    pub fn rules(&self) -> Result<RuleSet> {
        let absent = || {
            Error::new(format!("there is no {FILE_NAME} in this folder or above it"))
                .hint("`bot init` writes one, and `--config FILE` names one elsewhere")
        };
        RuleSet::load(&self.rule_file()?.ok_or_else(absent)?)
    }

    /// The rules if there are any, for a command that needs only their languages.
    pub fn rules_or_none(&self) -> Result<RuleSet> {
        self.rule_file()?.map_or_else(|| Ok(RuleSet::empty(&current_folder()?)), |file| RuleSet::load(&file))
    }

    pub fn project(&self, flags: &RuleFlags) -> Result<Project> {
        let mut rules = self.rules()?;
        rules.keep_only(&flags.rules)?;
        if self.config.is_some() { Project::from_elsewhere(rules) } else { Project::in_folder(rules) }
    }
}

/// One source file that the command line names.
pub fn read_source(path: &Path) -> Result<Source> {
    let cannot = |why: String| Error::new(format!("cannot read {}: {why}", path.display()));
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(SIZE_LIMIT + 1).read_to_end(&mut bytes));
    if read.map_err(|error| cannot(error.to_string()))? as u64 > SIZE_LIMIT {
        return Err(cannot(format!("it is over {} MB", SIZE_LIMIT >> 20)));
    }
    Source::decode(bytes).ok_or_else(|| cannot("it is binary".to_owned()))
}

pub fn current_folder() -> Result<PathBuf> {
    env::current_dir().map_err(|error| Error::new(format!("cannot find the current folder: {error}")))
}
