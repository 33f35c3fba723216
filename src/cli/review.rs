//! `bot review`: comments on a pull request, or falls back to annotations.

use std::io;
use std::time::Duration;

use super::options::{FailOn, RuleFlags, RunFlags, quoted_path};
use super::{Exit, Global, output, scanning};
use crate::engine::Outcome;
use crate::error::Result;
use crate::git::Repository;
use crate::report::{Colour, Format, Report, counted, inert_line, inert_lines};
use crate::review::Analyst;
use crate::review::github::{Delivery, GitHub, Options, Receipt, Reviewed, Subject, actions};
use crate::rule::Severity;
use crate::scan::{self, Project, Scan};

#[derive(clap::Args)]
pub struct Args {
    /// The pull request. In GitHub Actions, by default that of the event
    #[arg(long, value_name = "N")]
    pr: Option<u64>,
    /// Print what would be posted, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Commit the safe fixes to the pull request's branch
    #[arg(long)]
    apply: bool,
    /// How many of the bot's threads may be open at once; further findings go into the summary
    #[arg(long, value_name = "N", default_value_t = 30)]
    max_comments: usize,
    /// The least severity that makes the exit code 1
    #[arg(long, value_enum, default_value_t, value_name = "SEVERITY", ignore_case = true)]
    fail_on: FailOn,
    /// Exit with 2 if code that could not be parsed may hide a finding
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    github: GitHubFlags,
}

#[derive(clap::Args, Default)]
pub struct GitHubFlags {
    /// The repository on GitHub. By default, GITHUB_REPOSITORY or this clone's remote
    #[arg(long, value_name = "OWNER/NAME")]
    repo: Option<String>,
    /// How long to wait for each answer from GitHub [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    timeout: Option<u32>,
}

impl GitHubFlags {
    pub fn connect<'a>(&self, clone: Option<&'a Repository>) -> Result<GitHub<'a>> {
        let timeout = Duration::from_secs(self.timeout.unwrap_or(30).into());
        GitHub::connect(self.repo.as_deref(), clone, timeout, &output::warn)
    }
}

pub fn run(global: &Global, args: &Args) -> Result<Exit> {
    let subject = args.pr.map_or_else(Subject::of_event, |number| Ok(Subject::Pull(number)))?;
    let project = global.project(&RuleFlags::default())?;
    let analyst = Analyst { project: &project, fix_command: fix_command(global, &project) };
    let options = Options { is_dry_run: args.dry_run, applies_fixes: args.apply, most_comments: args.max_comments };
    // On a thread with the stack that deeply nested code needs.
    let Reviewed { outcome, gap, delivery, overview, fix_command, applied } =
        scan::threads(Some(1))?.install(|| {
            project.engine.compile_all()?;
            args.github.connect(project.try_repository()?)?.review(&subject, &analyst, options)
        })?;

    let receipt = if let Delivery::Done(receipt) = &delivery { Some(receipt) } else { None };
    let annotates = receipt.is_none() && actions::is_running();
    if let Some(receipt) = receipt.filter(|_| args.dry_run) {
        print_previews(receipt)?;
    } else {
        let plain = Report::new(&outcome, &project.engine.rules().rules);
        let report = Report { fix_command: Some(&fix_command), colour: Colour::of(&io::stdout()), ..plain };
        output::print(|out| report.write(if annotates { Format::Github } else { Format::Text }, out))?;
    }
    tell(receipt.unwrap_or(&Receipt::default()), applied, args.dry_run);
    actions::add_step_summary(&overview)?;
    let done = |count: usize| if args.dry_run { 0 } else { count };
    set_outputs(&outcome, done(receipt.map_or(0, |receipt| receipt.posted)), done(applied))?;

    let scan = Scan { outcome, gap, ..Scan::default() };
    let is_flagged = scanning::has_failing_findings(&scan, args.fail_on);
    // Before any fault of the delivery, which must not hide the files that were skipped.
    let concluded =
        scanning::conclude(&project, &scan, &RunFlags { strict: args.strict, ..RunFlags::default() }, !is_flagged);
    match delivery {
        Delivery::Denied(error) if annotates => {
            output::warn(&format!("this token may not comment, so the findings are annotations ({})", error.message()));
        }
        Delivery::Denied(error) | Delivery::Failed(error) => return Err(error),
        Delivery::Done(_) | Delivery::Nowhere => {}
    }
    concluded.map(|()| Exit::flagged_if(is_flagged))
}

/// For the author of the pull request, at the root of their clone.
fn fix_command(global: &Global, project: &Project) -> String {
    match (&global.config, project.rule_file().as_deref()) {
        (Some(_), Some(file)) => format!("bot fix --config {}", quoted_path(file)),
        (None, Some(file)) if let Some(folder) = file.parent().filter(|folder| *folder != "") => {
            format!("cd {} && bot fix", quoted_path(folder))
        }
        _ => "bot fix".to_owned(),
    }
}

fn print_previews(receipt: &Receipt) -> Result<()> {
    output::print(|out| {
        let mut previews = receipt.previews.iter();
        previews.try_for_each(|(title, body)| writeln!(out, "=== {}\n{}\n", inert_line(title), inert_lines(body)))
    })
}

fn tell(receipt: &Receipt, applied: usize, is_dry_run: bool) {
    let deeds = [
        ("Committed", "Would commit", applied, "fix", ""),
        ("Posted", "Would post", receipt.posted, "comment", ""),
        ("Marked", "Would mark", receipt.fixed, "comment", " as fixed"),
        ("The summary lists", "The summary would list", receipt.summarised, "finding", ""),
    ];
    for (did, would, count, noun, rest) in deeds.into_iter().filter(|deed| deed.2 > 0) {
        output::say(format_args!("{} {}{rest}.", if is_dry_run { would } else { did }, counted(count, noun)));
    }
    if deeds.iter().all(|deed| deed.2 == 0) {
        output::say("Nothing new to post.");
    }
}

fn set_outputs(outcome: &Outcome, comments: usize, applied: usize) -> Result<()> {
    let count = |severity| outcome.findings().filter(|finding| finding.severity == severity).count();
    actions::set_outputs(&[
        ("findings", outcome.findings().count()),
        ("errors", count(Severity::Error)),
        ("warnings", count(Severity::Warning)),
        ("notes", count(Severity::Note)),
        ("comments", comments),
        ("applied", applied),
    ])
}
