//! Which files to check, and against which earlier version.

use std::path::PathBuf;

use crate::scan::{self, Extent};

/// What [`Rules::check`](super::Rules::check) looks at. These are the scopes of `bot check`.
#[derive(Clone, Debug)]
pub struct Scope(pub(super) scan::Scope);

impl Scope {
    /// What is new in the working tree since `HEAD`, untracked files included. Outside git, as [`Self::all`].
    pub fn working() -> Self {
        Self::of(Extent::Working)
    }

    /// What is new in the index since `HEAD`.
    pub fn staged() -> Self {
        Self::of(Extent::Staged)
    }

    /// What is new in the working tree since the merge base of `revision` and `HEAD`.
    pub fn since(revision: impl Into<String>) -> Self {
        Self::of(Extent::Since(revision.into()))
    }

    /// Every finding in every file of the repository that git does not ignore. Outside git, of the folder.
    pub fn all() -> Self {
        Self::of(Extent::Whole)
    }

    /// Keeps to these files and folders, and to any that were named before.
    #[must_use]
    pub fn paths(mut self, paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        self.0.paths.extend(paths.into_iter().map(Into::into));
        self
    }

    fn of(extent: Extent) -> Self {
        Self(scan::Scope { extent, paths: Vec::new(), shard: None })
    }
}
