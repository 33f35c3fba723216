//! A pull request as any forge could describe it. Lines count from 0 here, and ranges exclude their end.

use std::collections::HashMap;
use std::ops::Range;

use crate::engine::{Outcome, Pass, Skipped};
use crate::scan::{Gap, Miss};

pub type Lines = Range<usize>;

/// How many comments of one thread are read.
pub const MOST_POSTS: usize = 100;

/// What the rules say about a change. Its paths start at the root of the repository.
#[derive(Default)]
pub struct Analysis {
    pub outcome: Outcome,
    /// The gravest reason for which a file was skipped.
    pub gap: Option<Gap>,
    /// One for each file of the outcome, in the same order.
    pub repairs: Vec<Repair>,
    /// By path, the rules whose findings may lie in code that could not be parsed.
    pub unsure: HashMap<String, Vec<String>>,
}

/// How `bot fix --unsafe` would mend a file. Empty if it would not.
#[derive(Default)]
pub struct Repair {
    pub text: String,
    pub passes: Vec<Pass>,
}

/// The lines of a file's new version that the forge shows in its diff, and so takes comments on.
#[derive(Clone, Debug, Default)]
pub struct Hunks(Vec<Lines>);

/// A conversation about some lines.
#[derive(Clone, Debug)]
pub struct Thread {
    pub id: String,
    pub path: String,
    /// In the head commit. `None` once they have changed, and for a thread on a whole file or on deleted lines.
    pub lines: Option<Lines>,
    pub is_resolved: bool,
    pub can_resolve: bool,
    /// The first [`MOST_POSTS`] at most.
    pub posts: Vec<Post>,
    pub has_more_posts: bool,
}

/// A comment that is already there.
#[derive(Clone, Debug)]
pub struct Post {
    pub id: String,
    pub author: String,
    /// Whether the account that we act as wrote it.
    pub is_ours: bool,
    pub is_hidden: bool,
    pub body: String,
}

impl Analysis {
    pub fn skip(&mut self, path: &str, Miss { gap, reason }: Miss) {
        self.gap = self.gap.max(Some(gap));
        self.outcome.skipped.push(Skipped { path: path.into(), reason });
    }
}

impl Hunks {
    /// Reads the `@@ -1,2 +3,4 @@` lines of a unified diff.
    pub fn parse(patch: &str) -> Self {
        let hunk = |line: &str| {
            let span = line.strip_prefix("@@ -")?.split(' ').nth(1)?.strip_prefix('+')?;
            let (first, count) = span.split_once(',').unwrap_or((span, "1"));
            let start = first.parse::<usize>().ok()?.checked_sub(1)?;
            Some(start..start.checked_add(count.parse().ok()?)?)
        };
        Self(patch.lines().filter_map(hunk).filter(|lines| !lines.is_empty()).collect())
    }

    /// The part of `lines` in the first hunk that has one.
    pub fn first_part(&self, lines: &Lines) -> Option<Lines> {
        let hunk = self.0.get(self.0.partition_point(|hunk| hunk.end <= lines.start))?;
        Some(hunk.start.max(lines.start)..hunk.end.min(lines.end)).filter(|part| !part.is_empty())
    }

    /// Whether one hunk holds all of `lines`.
    pub fn hold(&self, lines: &Lines) -> bool {
        self.first_part(lines).as_ref() == Some(lines)
    }
}
