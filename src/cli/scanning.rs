//! What `check`, `fix` and `search` say around their findings: progress, skipped files, statistics and the exit code.

use std::cmp::Reverse;
use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::options::{FailOn, RunFlags};
use super::output;
use crate::engine::Stats;
use crate::error::{Error, Result};
use crate::report::{Colour, Report, inert_line};
use crate::scan::{Gap, Options, Project, Scan};

/// A run that is over sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

/// Runs `scan` with a progress bar on a terminal.
pub fn with_progress<T>(project: &Project, flags: &RunFlags, scan: impl FnOnce(&Options<'_>) -> T) -> T {
    if flags.stats {
        project.engine.time_rules();
    }
    let (start, is_watched) = (Instant::now(), io::stderr().is_terminal());
    let bar = OnceLock::new();
    let progress = |done: usize, total: usize| {
        if is_watched && start.elapsed() > PATIENCE {
            let style = || ProgressStyle::with_template("{bar:30} {pos}/{len} files, {eta} left");
            let new = || ProgressBar::new(total as u64).with_style(style().unwrap_or(ProgressStyle::default_bar()));
            bar.get_or_init(new).set_position(done as u64);
        }
    };
    let result = scan(&Options { uses_cache: !flags.no_cache, may_overflow: true, progress: &progress });
    bar.get().inspect(|bar| bar.finish_and_clear());
    result
}

fn report<'a>(project: &'a Project, scan: &'a Scan) -> Report<'a> {
    let plain = Report::new(&scan.outcome, &project.engine.rules().rules);
    Report {
        overflow: Some(&scan.overflow),
        gap: scan.gap,
        folder: project.prefix(),
        colour: Colour::of(&io::stdout()),
        ..plain
    }
}

pub fn print_findings(project: &Project, scan: &Scan, flags: &RunFlags, fix_command: &str) -> Result<()> {
    let report = Report { fix_command: Some(fix_command), ..report(project, scan) };
    print(&report, |out| report.write(flags.format, out))
}

pub fn print_matches(project: &Project, scan: &Scan, flags: &RunFlags) -> Result<()> {
    let report = report(project, scan);
    print(&report, |out| report.write_matches(flags.format, out))
}

/// Without colour there are no styles to strip, and looking for them takes time.
fn print(report: &Report<'_>, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    if report.colour == Colour::On { output::print(write) } else { output::print_bytes(write) }
}

pub fn has_failing_findings(scan: &Scan, fail_on: FailOn) -> bool {
    fail_on.severity().is_some_and(|severity| scan.reaches(severity))
}

/// Tells what was left out. That is an error if a file failed, or if a run that skipped one would look clean.
pub fn conclude(project: &Project, scan: &Scan, flags: &RunFlags, looks_clean: bool) -> Result<()> {
    output::say_with(|colour, out| report(project, scan).write_skipped(colour, out));
    if scan.lacks_files {
        output::warn(
            "nothing was checked: these files are in no rule's language and paths, or are excluded or ignored",
        );
    }
    if flags.stats {
        print_stats(project, scan);
    }
    match scan.gap {
        Some(Gap::Failure) => Err(Error::new("the job is not complete; see the warnings above")),
        Some(Gap::Limit) if looks_clean => Err(Error::new("not everything was checked; see the warnings above")
            .hint("list a file under `exclude` in bot.toml to leave it out on purpose")),
        _ if flags.strict && !scan.outcome.unparsed.is_empty() => {
            Err(Error::new("some code could not be parsed; see the warnings above")
                .hint("mend its syntax, or leave it out on purpose with `bot: ignore[RULE]` or `exclude` in bot.toml"))
        }
        _ => Ok(()),
    }
}

fn print_stats(project: &Project, scan: &Scan) {
    let Stats { parsed, reused, recovered, rule_times } = project.engine.stats();
    let counts = [
        ("checked", scan.outcome.checked as u64, "files"),
        ("cached", scan.cached as u64, "of them were answered by the cache"),
        ("read", scan.read as u64, "files"),
        ("parsed", parsed, "versions of files, bases included"),
        ("reused", reused, "of them took subtrees from another version"),
        ("fallback", recovered, "of them went to the fallback parser"),
    ];
    let mut times: Vec<_> = rule_times.into_iter().zip(&project.engine.rules().rules).collect();
    times.retain(|(time, _)| !time.is_zero());
    times.sort_by_key(|&(time, _)| Reverse(time));
    output::say_with(|_, out| {
        counts.iter().try_for_each(|(label, count, meaning)| writeln!(out, "{label:8} {count:>8} {meaning}"))?;
        times.iter().try_for_each(|(time, rule)| {
            writeln!(out, "{:8} {:>8.2} ms in {}", "rule", time.as_secs_f64() * 1e3, inert_line(&rule.id))
        })
    });
}
