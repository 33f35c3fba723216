//! What a run over many files comes to: the one value that `scan` makes and `report` reads.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::{Finding, UnparsedPart};
use crate::rule::Severity;
use crate::text::{Locator, Position, Source};

#[derive(Debug, Default)]
pub struct Outcome {
    /// The files that have findings, in any order.
    pub files: Vec<FileFindings>,
    pub skipped: Vec<Skipped>,
    /// Those of one file are together, and in order.
    pub unparsed: Vec<Unparsed>,
    /// How many files were checked, the clean ones included.
    pub checked: usize,
}

#[derive(Clone, Debug)]
pub struct FileFindings {
    /// As the user would type it: from the current folder.
    pub path: PathBuf,
    /// The content that the findings index.
    pub source: Source,
    /// By start, longest first, then by rule.
    pub findings: Vec<Finding>,
}

/// A file that was not checked in full.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Skipped {
    pub path: PathBuf,
    pub reason: String,
}

/// A part of a file that could not be parsed, and that could hide findings of these rules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unparsed {
    pub path: PathBuf,
    pub start: Position,
    pub end: Position,
    pub rules: Vec<String>,
}

impl Unparsed {
    pub fn locate(path: &Path, source: &Source, parts: Vec<UnparsedPart>) -> Vec<Self> {
        if parts.is_empty() {
            return Vec::new();
        }
        let locator = Locator::new(source);
        let place = |UnparsedPart { range, rules }| {
            let [start, end] = [range.start, range.end].map(|offset| locator.position(offset));
            Self { path: path.to_owned(), start, end, rules }
        };
        parts.into_iter().map(place).collect()
    }

    /// From 1.
    pub fn lines(&self) -> RangeInclusive<usize> {
        self.start.line..=(self.end.line - usize::from(self.end.column == 1)).max(self.start.line)
    }
}

impl Outcome {
    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.files.iter().flat_map(|file| &file.findings)
    }

    /// Whether any finding is at or above `severity`.
    pub fn reaches(&self, severity: Severity) -> bool {
        self.findings().any(|finding| finding.severity >= severity)
    }
}
