//! A file's content and its earlier versions, from the disk or from git, as text.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::run::{Gap, Miss, Run};
use super::scope::Target;
use crate::engine;
use crate::error::{Error, Result};
use crate::git::Content;
use crate::rule::RuleSet;
use crate::text::Source;

/// The largest source files that people keep, amalgamations and generated parsers, are some 10 MB.
pub const SIZE_LIMIT: u64 = 16 << 20;
/// Enough of a file to tell its language.
const OPENING: u64 = 256;
const LFS_POINTER: &[u8] = b"version https://git-lfs.github.com/spec/";

/// One version of a file, ready for the engine.
pub(super) struct Opened<'a> {
    run: &'a Run<'a>,
    pub target: &'a Target,
    content: Content,
    pub source: Source,
    /// A hash of the bytes as they were read.
    pub stamp: u128,
    bases: OnceCell<Result<Vec<Source>>>,
}

impl<'a> Opened<'a> {
    /// `None` if there is nothing to check: the file has not changed after all, or is in no language that has rules.
    pub fn read(run: &'a Run<'a>, target: &'a Target, content: Content) -> Result<Option<Self>, Miss> {
        let (rules, path) = (run.project.engine.rules(), run.project.for_rules(&target.path));
        let repository = run.history.as_ref().map(|(repository, _)| *repository);
        // A file that only a shebang could make ours is often a large program.
        let is_source = |start: &[u8]| path.extension().is_some() || rules.language_of(&path, start).is_some();
        let (bytes, size) = match (content, repository) {
            (Content::Unmerged, _) => {
                return Err(Miss::new(Gap::Failure, "not checked: it has an unresolved conflict"));
            }
            (Content::Staged(staged), Some(repository)) => match repository.size(staged.id)? {
                size if size > SIZE_LIMIT => (read_at_most(&target.path, OPENING).unwrap_or_default(), size),
                size => (repository.blob(staged.id)?, size),
            },
            _ => read_file(&target.path, is_source)?,
        };
        if !is_source(&bytes) {
            return Ok(None);
        }
        if let (Content::Working, Some(change), Some(repository)) = (content, &target.change, repository)
            && !change.before.is_empty()
            && repository.blob_id(&bytes).is_some_and(|id| change.before.contains(&id))
        {
            return Ok(None);
        }
        let stamp = xxh3_128(&bytes);
        let source = source_of(rules, &path, bytes, size)?;
        Ok(source.map(|source| Self { run, target, content, source, stamp, bases: OnceCell::new() }))
    }

    pub fn with_file<T>(&self, work: impl FnOnce(engine::File<'_>) -> T) -> T {
        let path = self.run.project.for_rules(&self.target.path);
        work(engine::File { path: &path, source: &self.source, bases: &|| self.bases().map(<[_]>::to_vec) })
    }

    /// A hash of the earlier versions.
    pub fn bases_stamp(&self) -> Result<u128> {
        let mut hash = Xxh3::new();
        self.bases()?.iter().for_each(|base| hash.update(&xxh3_128(base.text.as_bytes()).to_le_bytes()));
        Ok(hash.digest128())
    }

    /// Whether anything has asked for the earlier versions.
    pub fn has_needed_bases(&self) -> bool {
        self.bases.get().is_some()
    }

    /// The bytes of this file if it had this text.
    pub fn encode(&self, text: &str) -> Result<Vec<u8>> {
        let unfit = |character| Error::new(format!("not fixed: its encoding has no `{character}`"));
        self.source.encoding.encode(text).map_err(unfit)
    }

    fn bases(&self) -> Result<&[Source]> {
        self.bases.get_or_init(|| self.read_bases()).as_deref().map_err(Clone::clone)
    }

    fn read_bases(&self) -> Result<Vec<Source>> {
        let (Some((repository, changes)), Some(change)) = (&self.run.history, &self.target.change) else {
            return Ok(Vec::new());
        };
        let mut bases = Vec::new();
        for id in changes.bases(repository, change, SIZE_LIMIT)? {
            if repository.size(id)? > SIZE_LIMIT {
                continue;
            }
            let mut bytes = repository.blob(id)?;
            if self.content == Content::Working {
                bytes = repository.to_working(&change.path, &bytes)?;
            }
            bases.extend(self.source.other_version(bytes));
        }
        Ok(bases)
    }
}

/// The text of a file of `size` bytes, by its path as the rules see it. `None` if it has none and no rule would care.
pub fn source_of(rules: &RuleSet, path: &Path, bytes: Vec<u8>, size: u64) -> Result<Option<Source>, Miss> {
    let opening = bytes[..bytes.len().min(OPENING as usize)].to_vec();
    let pass_over = |gap, reason: &str| {
        let has_rules = rules.language_of(path, &opening).iter().chain(rules.sharers_of(path)).any(|language| {
            let covering = rules.rules.iter().filter(|rule| rule.covers(path));
            covering.flat_map(|rule| &rule.languages).any(|other| other.name == language.name)
        });
        if has_rules { Err(Miss::new(gap, format!("not checked: {reason}"))) } else { Ok(None) }
    };
    if size > SIZE_LIMIT {
        return pass_over(Gap::Limit, &format!("it is over the file size limit of {} MB", SIZE_LIMIT >> 20));
    }
    if bytes.starts_with(LFS_POINTER) {
        return pass_over(Gap::NotCode, "it is a Git LFS pointer");
    }
    Source::decode(bytes).map_or_else(|| pass_over(Gap::NotCode, "it is a binary file"), |source| Ok(Some(source)))
}

/// A file's bytes and its size. Only the opening is read of one that is over the limit, or that is not wanted.
pub(super) fn read_file(path: &Path, is_wanted: impl Fn(&[u8]) -> bool) -> Result<(Vec<u8>, u64)> {
    let read = || {
        // Opening a named pipe would wait for ever.
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        if metadata.len() > SIZE_LIMIT || !(is_wanted(b"") || is_wanted(&read_at_most(path, OPENING)?)) {
            return Ok((read_at_most(path, OPENING)?, metadata.len()));
        }
        let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
        let size = File::open(path)?.take(SIZE_LIMIT + 1).read_to_end(&mut bytes)?;
        Ok((bytes, size as u64))
    };
    read().map_err(|error| Error::new(format!("cannot read it: {error}")))
}

fn read_at_most(path: &Path, most: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}
