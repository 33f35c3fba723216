//! What checking and fixing share: compiling the rules, handing out the files, and keeping count.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::cache::{Cache, Slot};
use super::read::Opened;
use super::scope::{Listing, Target};
use super::threads::{own_fault, threads};
use super::{Extent, Overflow, Project, Scope};
use crate::engine::{Checked, FileFindings, Outcome, Skipped, Unparsed};
use crate::error::{Error, Result};
use crate::git::{Changes, Repository};
use crate::rule::Severity;
use crate::text::Source;

pub struct Options<'a> {
    pub uses_cache: bool,
    /// Whether findings may go to [`Scan::overflow`]. If not, [`Scan::outcome`] has them all.
    pub may_overflow: bool,
    /// Told how many files are done, and of how many.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
}

#[derive(Default)]
pub struct Scan {
    pub outcome: Outcome,
    pub overflow: Overflow,
    /// The gravest reason for which a file was skipped.
    pub gap: Option<Gap>,
    /// Whether whole files were asked for, and no rule applies to any.
    pub lacks_files: bool,
    /// How many files were read.
    pub read: usize,
    /// How many of the checked files the cache had the answer for.
    pub cached: usize,
}

impl Scan {
    /// Whether any finding is at or above `severity`.
    pub fn reaches(&self, severity: Severity) -> bool {
        self.outcome.reaches(severity) || self.overflow.gravest() >= Some(severity)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    /// It has the name of a source file, but no source in it.
    NotCode,
    Limit,
    /// It could not be read, fixed or written.
    Failure,
}

/// Why one file was skipped.
pub struct Miss {
    pub gap: Gap,
    pub reason: String,
}

impl Miss {
    pub fn new(gap: Gap, reason: impl Into<String>) -> Self {
        Self { gap, reason: reason.into() }
    }
}

impl From<Error> for Miss {
    fn from(error: Error) -> Self {
        Self::new(Gap::Failure, error.to_string())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// Files are visited while the rules still compile, so the visit must change nothing.
    Eager,
    AfterCompiling,
    /// After compiling, and one file after the other.
    InOrder,
}

pub(super) struct Run<'a> {
    pub project: &'a Project,
    pub history: Option<(&'a Repository, Changes)>,
    cache: &'a Cache,
    may_overflow: bool,
    scan: Mutex<Scan>,
}

/// Hands each file of a scope to `visit`, which ends with [`Run::record`] or with a miss.
pub(super) fn each_file(
    project: &Project,
    scope: &Scope,
    options: &Options<'_>,
    pace: Pace,
    visit: impl Fn(&Run<'_>, Opened<'_>, &Slot<'_>) -> Result<(), Miss> + Sync,
) -> Result<Scan> {
    let cache = Cache::open(project, &scope.extent, options.uses_cache);
    let is_doomed = AtomicBool::new(false);
    let compile = || {
        let compiled = if cache.knows_rules_compile() { Ok(()) } else { project.engine.compile_all() };
        compiled.inspect_err(|_| is_doomed.store(true, Ordering::Relaxed))
    };
    // A commit is listed at once, and does not pay for more threads than it has files.
    let commit = (scope.extent == Extent::Staged).then(|| scope.list(project)).transpose()?;
    let most_threads = commit.as_ref().filter(|_| cache.knows_rules_compile()).map(|commit| commit.targets.len());
    let scan = || {
        let Listing { targets, history, unreadable } = commit.map_or_else(|| scope.list(project), Ok)?;
        let gap = (!unreadable.is_empty()).then_some(Gap::Failure);
        let lacks_files = history.is_none() && scope.shard.is_none() && targets.is_empty();
        let outcome = Outcome { skipped: unreadable, ..Outcome::default() };
        let scan = Scan { outcome, gap, lacks_files, ..Scan::default() };
        let run = Run { project, history, cache: &cache, may_overflow: options.may_overflow, scan: Mutex::new(scan) };
        let done = AtomicUsize::new(0);
        let take = |target: &Target| {
            if !is_doomed.load(Ordering::Relaxed) {
                run.take(target, &visit);
                (options.progress)(done.fetch_add(1, Ordering::Relaxed) + 1, targets.len());
            }
        };
        if pace == Pace::InOrder {
            targets.iter().for_each(take)
        } else {
            targets.par_iter().with_max_len(4).for_each(take)
        }
        Ok(run.scan.into_inner().unwrap_or_else(PoisonError::into_inner))
    };
    let scan = threads(most_threads)?.install(|| {
        if pace != Pace::Eager {
            return compile().and_then(|()| scan());
        }
        let (compiled, scan) = rayon::join(compile, scan);
        compiled.and(scan)
    })?;
    cache.save(&project.engine);
    Ok(scan)
}

impl Run<'_> {
    /// Counts a file as checked, and keeps what there is to say about this text of it.
    pub fn record(&self, target: &Target, source: Source, Checked { findings, skipped, unparsed, .. }: Checked) {
        skipped.into_iter().for_each(|reason| self.miss(target, Miss::new(Gap::Limit, reason)));
        let path = || self.project.for_people(&target.path);
        let unparsed = if unparsed.is_empty() { Vec::new() } else { Unparsed::locate(&path(), &source, unparsed) };
        let file = (!findings.is_empty()).then(|| FileFindings { path: path(), source, findings });
        let mut scan = self.scan();
        scan.outcome.unparsed.extend(unparsed);
        scan.outcome.checked += 1;
        let file = if self.may_overflow { file.and_then(|file| scan.overflow.offer(file)) } else { file };
        scan.outcome.files.extend(file);
    }

    pub fn scan(&self) -> MutexGuard<'_, Scan> {
        self.scan.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self, target: &Target, visit: &impl Fn(&Run<'_>, Opened<'_>, &Slot<'_>) -> Result<(), Miss>) {
        let slot = self.cache.slot(self.project, target);
        if slot.is_still_clean() {
            let mut scan = self.scan();
            scan.outcome.checked += 1;
            scan.cached += 1;
            return;
        }
        let visited = Opened::read(self, target, target.content()).and_then(|opened| {
            let Some(opened) = opened else { return Ok(()) };
            self.scan().read += 1;
            // What one file shares with the others is behind locks, and whole whenever those are free.
            let visit = AssertUnwindSafe(|| visit(self, opened, &slot));
            panic::catch_unwind(visit).unwrap_or_else(|_| Err(own_fault().into()))
        });
        if let Err(miss) = visited {
            self.miss(target, miss);
        }
    }

    fn miss(&self, target: &Target, Miss { gap, reason }: Miss) {
        let mut scan = self.scan();
        scan.gap = scan.gap.max(Some(gap));
        scan.outcome.skipped.push(Skipped { path: self.project.for_people(&target.path), reason });
    }
}
