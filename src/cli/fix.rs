//! `bot fix`: applies the fixes of a scope, or prints them as a patch, and reports what is left.

use std::io::{self, BufRead};
use std::sync::{Mutex, PoisonError};

use super::options::quoted_path;
use super::review::GitHubFlags;
use super::{Exit, Global, check, fix_pr, output, scanning};
use crate::engine::{Choice, FileFindings};
use crate::error::Result;
use crate::report::{counted, inert_line, write_findings};
use crate::rule::Severity;
use crate::scan::{self, Fixes, Fixing, Offer, Options, Project, Unstaged};
use crate::text::Source;

#[derive(clap::Args, Default)]
#[command(mut_arg("repo", |repo| repo.requires("pr")), mut_arg("timeout", |timeout| timeout.requires("pr")))]
pub struct Args {
    /// Write nothing, and print a patch for `git apply`
    #[arg(long, conflicts_with = "format")]
    pub diff: bool,
    /// Also apply the fixes that are marked unsafe
    #[arg(long = "unsafe")]
    pub allows_unsafe: bool,
    /// Ask before each fix
    #[arg(short, long)]
    pub interactive: bool,
    /// Apply the open suggestions of this pull request, people's too, instead of running the rules
    #[arg(long, value_name = "N", conflicts_with_all = ["interactive", "paths", "extent", "shard", "rules", "format", "strict"])]
    pub pr: Option<u64>,
    #[command(flatten)]
    pub github: GitHubFlags,
    #[command(flatten)]
    pub check: check::Args,
}

pub fn run(global: &Global, args: &Args) -> Result<Exit> {
    if let Some(number) = args.pr {
        return fix_pr::run(number, args);
    }
    let check::Args { rules, run, scope } = &args.check;
    let project = global.project(rules)?;
    // The answer to all offers from now on, once there is one.
    let standing = Mutex::new((!args.interactive).then_some(Choice::Apply));
    let choose = |offer: Offer<'_>| {
        if !offer.is_safe() && !args.allows_unsafe {
            return Choice::Skip;
        }
        let mut standing = standing.lock().unwrap_or_else(PoisonError::into_inner);
        standing.unwrap_or_else(|| ask(offer, &mut standing))
    };
    let fixing = Fixing { choose: &choose, asks: args.interactive, is_dry: args.diff };
    let fixes = scanning::with_progress(&project, run, |options| {
        let options = Options { progress: if args.interactive { &|_, _| () } else { options.progress }, ..*options };
        scan::fix(&project, &scope.scope(), &options, &fixing)
    })?;
    let mut is_flagged = scanning::has_failing_findings(&fixes.remaining, rules.fail_on);
    if args.diff {
        output::print_patches(fixes.files.iter().map(|file| file.patch.as_slice()))?;
        if fixes.remaining.reaches(Severity::Note) {
            output::say("Some findings would remain; `bot check` shows all.");
        }
        is_flagged |= !fixes.files.is_empty();
    } else {
        scanning::print_findings(&project, &fixes.remaining, run, &scope.fix_command(global, rules, &project))?;
        if scope.staged {
            tell_of_staging(&project, &fixes);
        } else {
            tell_of_fixes(&fixes);
        }
        is_flagged |= fixes.empties_commit || fixes.files.iter().any(|file| file.unstaged.is_some());
    }
    scanning::conclude(&project, &fixes.remaining, run, !is_flagged)?;
    Ok(Exit::flagged_if(is_flagged))
}

fn ask(offer: Offer<'_>, standing: &mut Option<Choice>) -> Choice {
    let source = Source { text: offer.text.to_owned(), encoding: offer.encoding };
    let file = FileFindings { path: offer.path.to_owned(), source, findings: vec![offer.finding.clone()] };
    output::say_with(|colour, out| write_findings(&file, colour, out));
    loop {
        output::say_with(|_, out| write!(out, "Apply this fix? [y]es, [n]o, [a]ll, [q]uit: "));
        let answer = io::stdin().lock().lines().next().and_then(Result::ok);
        output::say("");
        // The end of the input is no consent.
        match answer.as_deref().unwrap_or("quit").trim().to_lowercase().as_str() {
            "y" | "yes" => return Choice::Apply,
            "n" | "no" => return Choice::Skip,
            "a" | "all" => return *standing.insert(Choice::Apply),
            "q" | "quit" => return *standing.insert(Choice::Stop),
            _ => {
                output::say("y applies it, n leaves it, a applies it and all after it, q keeps what is done and stops.")
            }
        }
    }
}

pub fn tell_of_fixes(fixes: &Fixes) {
    let count = fixes.files.iter().map(|file| file.fixes).sum();
    if count > 0 {
        output::say(format_args!("Applied {} to {}.", counted(count, "fix"), counted(fixes.files.len(), "file")));
    }
}

/// Says what became of each file.
fn tell_of_staging(project: &Project, fixes: &Fixes) {
    let (mut obstacle, mut waiting) = (None, Vec::new());
    for file in &fixes.files {
        let path = inert_line(&quoted_path(&file.path));
        let count = counted(file.fixes, "fix");
        match &file.unstaged {
            None => output::say(format_args!("Fixed and staged {path} ({count}).")),
            Some(Unstaged::Obstacle(reason)) => {
                output::say(format_args!("Fixed {path} in the working tree ({count})."));
                obstacle = Some(reason);
                waiting.push(path);
            }
            Some(Unstaged::Collision) => {
                let done = if file.fixes > 0 { "Only the working file was fixed." } else { "Nothing was changed." };
                output::say(format_args!("{path} has unstaged edits on the lines that need a fix. {done}"));
                output::say(format_args!("Stage what you mean to commit with `git add -p {path}`, and commit again."));
            }
        }
    }
    if let Some(reason) = obstacle {
        output::say(format_args!("Nothing was staged: {}.", inert_line(reason)));
        // Git stages the working files anew for such a commit.
        if project.repository().is_some_and(|repository| repository.has_temporary_index()) {
            output::say("Look the fixes over, and commit again.");
        } else {
            output::say(format_args!("Stage the fixes with `git add -p {}`, and commit again.", waiting.join(" ")));
        }
    }
    if fixes.empties_commit {
        output::say("The fixes took back all that was staged, so there is nothing left to commit.");
    }
}
