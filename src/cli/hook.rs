//! `bot hook`: installs and removes git's pre-commit hook, and is the entry for the pre-commit framework.

use std::env;
use std::path::{Path, PathBuf};

use super::options::{RuleFlags, RunFlags, ScopeFlags, current_folder};
use super::{Exit, Global, check, fix, output};
use crate::error::{Error, Result};
use crate::git::hook::{self, Hook, Location};
use crate::git::{Repository, real_path};
use crate::report::inert_line;
use crate::rule::FILE_NAME;
use crate::scan::relative;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check what is staged before each commit. A hook that is there already keeps running
    Install {
        /// Also apply the safe fixes and stage them
        #[arg(long)]
        fix: bool,
        /// Also stop a commit if code that could not be parsed may hide a finding
        #[arg(long)]
        strict: bool,
    },
    /// Remove the hook, and put back the one that was there before
    Uninstall,
    /// Check the files that the pre-commit framework names, in the scope that it means
    Run {
        /// Also apply the safe fixes
        #[arg(long)]
        fix: bool,
        #[command(flatten)]
        rules: RuleFlags,
        #[command(flatten)]
        run: RunFlags,
        #[arg(value_name = "FILE")]
        files: Vec<PathBuf>,
    },
}

pub fn run(global: &Global, command: Command) -> Result<Exit> {
    let here = current_folder()?;
    let outside = || Error::new("hooks need a git repository").hint("run this inside one, or make one with `git init`");
    let repository = Repository::discover(&here)?.ok_or_else(outside)?;
    let shown = |path: &Path| inert_line(&relative(path, &here).to_string_lossy());
    let tell_of_edits = |location: &Location| {
        if let Some(copy) = &location.edited_copy {
            output::warn(&format!(
                "the hook had been edited; that version is kept as {}, and does not run",
                shown(copy)
            ));
        }
    };
    match command {
        Command::Install { fix, strict } => {
            let found = global.rule_file()?.map(|file| here.join(file));
            // The file itself may be a link, which is to stay one.
            let resolve = |file: &Path| Some(real_path(file.parent()?).ok()?.join(file.file_name()?));
            let config = found.as_deref().and_then(resolve).unwrap_or_else(|| repository.root().join(FILE_NAME));
            let hook = Hook {
                fixes: fix,
                is_strict: strict,
                config: &relative(&config, repository.root()),
                names_config: global.config.is_some(),
            };
            let location = hook::install(&repository, &hook)?;
            let job = if fix { "fixes what is staged, and stages the fixes" } else { "checks what is staged" };
            output::say(format_args!("Installed {}. Each commit now {job}.", shown(&location.path)));
            if location.has_earlier {
                output::say("The hook that was there before still runs, first.");
            }
            tell_of_edits(&location);
            if location.is_shared {
                output::warn("core.hooksPath is outside this repository, so all that share it will run the hook");
            }
            if !config.exists() {
                output::warn(&format!("nothing is checked until there is a {}; `bot init` writes one", shown(&config)));
            }
        }
        Command::Uninstall => match hook::uninstall(&repository)? {
            Some(location) => {
                let done = if location.has_earlier { "Put the earlier hook back at" } else { "Removed" };
                output::say(format_args!("{done} {}.", shown(&location.path)));
                tell_of_edits(&location);
            }
            None => output::say("The hook is not installed, so nothing was changed."),
        },
        Command::Run { fix, rules, run, files } => {
            let check = check::Args { rules, run, scope: framework_scope(&repository, files)? };
            if !fix {
                return check::run(global, &check);
            }
            return fix::run(global, &fix::Args { check, ..Default::default() });
        }
    }
    Ok(Exit::Clean)
}

/// Nothing tells a hook of `--all-files` or `--files`, except that it is given files that are not staged.
fn framework_scope(repository: &Repository, paths: Vec<PathBuf>) -> Result<ScopeFlags> {
    if let Some(base) = env::var("PRE_COMMIT_FROM_REF").ok().filter(|revision| !revision.is_empty()) {
        return Ok(ScopeFlags { base: Some(base), paths, ..ScopeFlags::default() });
    }
    let staged_paths = repository.staged_paths()?;
    // A merge also names the files whose conflicts were resolved to what HEAD has.
    let staged = paths.iter().all(|path| staged_paths.contains(path))
        || (repository.is_committing() && repository.parents()?.len() > 1);
    Ok(ScopeFlags { staged, paths, ..ScopeFlags::default() })
}
