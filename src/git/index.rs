//! The index: how it differs from a commit, and putting fixed blobs into it.

use std::collections::BTreeMap;
use std::env;
use std::ops::Range;
use std::path::{Path, PathBuf};

use gix::bstr::{BStr, BString};
use gix::index::entry::{Flags, Mode, Stage};
use gix::index::extension::Tree as CachedTree;
use gix::index::{Entry, State};
use rustc_hash::FxHashSet;

use super::{Content, ObjectId, Repository, cannot, local_path, stored_path};
use crate::error::{Error, Result};

/// What the index or a tree holds at one path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Staged {
    pub id: ObjectId,
    mode: Mode,
}

impl Staged {
    pub(super) fn of(entry: &Entry) -> Self {
        Self { id: entry.id, mode: entry.mode }
    }

    /// Neither a link nor a submodule.
    pub(super) fn is_file(&self) -> bool {
        matches!(self.mode, Mode::FILE | Mode::FILE_EXECUTABLE)
    }
}

/// One path in a commit and now.
#[derive(Clone, Copy, Default)]
pub(super) struct Difference {
    pub old: Option<Staged>,
    pub new: Option<Content>,
}

pub(super) type Differences = BTreeMap<BString, Difference>;

impl Repository {
    pub(super) fn index(&self) -> Result<gix::index::File> {
        // Like git, we do not verify the checksum on reading: that would take longer than all the rest.
        gix::index::File::at_or_default(self.index_path(), self.hash_kind(), true, Default::default())
            .map_err(cannot("read the index"))
    }

    fn index_path(&self) -> PathBuf {
        match env::var_os("GIT_INDEX_FILE") {
            // Git takes a relative one from the root, wherever a hook has gone since.
            Some(path) => self.root.join(path),
            None => self.with(gix::Repository::index_path),
        }
    }

    /// Every path where the index and a commit differ. Folders that the index knows to be the same are not opened.
    pub(super) fn differences(&self, commit: Option<ObjectId>, index: &State) -> Result<Differences> {
        let mut walk = Walk { repository: self, index: Some(index), files: Vec::new(), same: Vec::new() };
        if let Some(commit) = commit {
            walk.folder(self.tree_of(commit)?, BString::default(), index.tree())?;
        }
        let Walk { files, mut same, .. } = walk;
        let mut differences: Differences =
            files.into_iter().map(|(path, old)| (path, Difference { old: Some(old), new: None })).collect();
        let mut note = |path: &BStr, new: Content| match differences.get_mut(path) {
            Some(Difference { old: Some(old), .. }) if new == Content::Staged(*old) => drop(differences.remove(path)),
            Some(difference) => difference.new = Some(new),
            None => drop(differences.insert(path.to_owned(), Difference { old: None, new: Some(new) })),
        };
        same.sort_by_key(|range| range.start);
        same.push(index.entries().len()..index.entries().len());
        let mut next = 0;
        for range in same {
            for entry in &index.entries()[next.min(range.start)..range.start] {
                let path = entry.path(index);
                if entry.mode.is_sparse() {
                    let mut walk = Walk { repository: self, index: None, files: Vec::new(), same: Vec::new() };
                    walk.folder(entry.id, path.to_owned(), None)?;
                    walk.files.iter().for_each(|(path, file)| note(path.as_ref(), Content::Staged(*file)));
                } else if entry.stage() != Stage::Unconflicted {
                    note(path, Content::Unmerged);
                } else if !entry.flags.contains(Flags::INTENT_TO_ADD) {
                    note(path, Content::Staged(Staged::of(entry)));
                }
            }
            next = range.end;
        }
        Ok(differences)
    }

    /// The paths from the root, of any kind, that are staged for a change.
    pub fn staged_paths(&self) -> Result<FxHashSet<PathBuf>> {
        let differences = self.differences(self.parents()?.first().copied(), &*self.index()?)?;
        Ok(differences.keys().map(|path| local_path(path.as_ref())).collect())
    }

    /// Whether git started this process on its way to a commit.
    pub fn is_committing(&self) -> bool {
        env::var_os("GIT_INDEX_FILE").is_some()
    }

    /// Whether the index in use is gone once the commit in hand is stopped, as with `git commit -a`.
    pub fn has_temporary_index(&self) -> bool {
        self.index_path().extension().is_some_and(|extension| extension == "lock")
    }

    /// Why the index must be left alone in this run, if it must.
    pub fn staging_obstacle(&self) -> Option<&'static str> {
        let is_temporary = |name: &std::ffi::OsStr| name.as_encoded_bytes().starts_with(b"next-index-");
        if env::var_os("PRE_COMMIT").is_some_and(|value| !value.is_empty()) {
            // It could not put back the unstaged changes that it has set aside.
            Some("pre-commit does not let a hook stage safely")
        } else if self.index_path().file_name().is_some_and(is_temporary) {
            // The fix would reach the commit, while the real index kept the unfixed file.
            Some("`git commit PATH` does not let a hook stage safely")
        } else {
            None
        }
    }

    pub fn write_blob(&self, content: &[u8]) -> Result<ObjectId> {
        self.with(|git| git.write_blob(content).map(gix::Id::detach)).map_err(cannot("store a fixed file in git"))
    }

    /// Puts a blob in the place of each staged one, all at once or not at all.
    pub fn restage(&self, files: &[(&Path, Staged, ObjectId)]) -> Result<()> {
        let index = self.index()?;
        let mut records = Vec::new();
        for &(path, was, blob) in files {
            let stored = stored_path(path);
            let entry = index.entry_by_path_and_stage(stored.as_ref(), Stage::Unconflicted);
            // A new entry would lose the mark, and a file outside a sparse checkout would look deleted.
            if !entry.is_some_and(|entry| Staged::of(entry) == was && !entry.flags.contains(Flags::SKIP_WORKTREE)) {
                let path = path.display();
                return Err(Error::new(format!("cannot stage {path}: it was staged anew, or is not checked out")));
            }
            records.extend(format!("{:o} {blob}\t", was.mode.bits()).bytes().chain(stored.iter().copied()).chain([0]));
        }
        // Git takes the lock, and keeps what gix would drop: split and sparse indexes, resolve-undo, fsmonitor.
        self.git(&["update-index", "-z", "--index-info"], &records).map(drop)
    }
}

/// Lists the files of a tree, but for those in folders that `index` has unchanged.
struct Walk<'a> {
    repository: &'a Repository,
    index: Option<&'a State>,
    files: Vec<(BString, Staged)>,
    /// The index entries of those folders.
    same: Vec<Range<usize>>,
}

impl Walk<'_> {
    /// `prefix` is empty or ends in a slash.
    fn folder(&mut self, tree: ObjectId, prefix: BString, cached: Option<&CachedTree>) -> Result<()> {
        let mut folders = vec![(tree, prefix, cached)];
        while let Some((tree, prefix, cached)) = folders.pop() {
            if let Some(range) = self.index.and_then(|index| entries_of(index, tree, prefix.as_ref(), cached)) {
                self.same.push(range);
                continue;
            }
            let children = cached.map_or(&[][..], |cached| &cached.children);
            for entry in self.repository.tree(tree)? {
                let mut path = BString::from([prefix.as_slice(), &entry.filename].concat());
                if entry.mode.is_tree() {
                    path.push(b'/');
                    let child = children.binary_search_by(|child| child.name.as_slice().cmp(&entry.filename));
                    folders.push((entry.oid, path, child.ok().map(|at| &children[at])));
                } else {
                    self.files.push((path, Staged { id: entry.oid, mode: entry.mode.into() }));
                }
            }
        }
        Ok(())
    }
}

/// The entries under `prefix`, if the index knows them to make up `tree`: by its cached trees, or as a sparse folder.
fn entries_of(index: &State, tree: ObjectId, prefix: &BStr, cached: Option<&CachedTree>) -> Option<Range<usize>> {
    let range = range_under(index, prefix);
    let entries = &index.entries()[range.clone()];
    let count = u32::try_from(entries.len()).ok();
    let is_cached = cached.is_some_and(|cached| cached.id == tree && cached.num_entries == count);
    let is_sparse = matches!(entries, [only] if only.id == tree && only.path(index) == prefix);
    (is_cached || is_sparse).then_some(range)
}

/// Where the index has the entries whose paths start with `prefix`.
pub(super) fn range_under(index: &State, prefix: &BStr) -> Range<usize> {
    let start = index.entries().partition_point(|entry| entry.path(index) < prefix);
    start..start + index.entries()[start..].partition_point(|entry| entry.path(index).starts_with(prefix))
}
