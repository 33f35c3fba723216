//! The files that one commit modified.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::revisions::no_commit;
use super::{ObjectId, Repository, local_path};
use crate::error::{Error, Result};

impl Repository {
    /// Each regular file that a commit and its first parent both have and that differs: its path, old blob and new blob.
    pub fn modified_by(&self, revision: &str) -> Result<Vec<(PathBuf, ObjectId, ObjectId)>> {
        let unknown = || no_commit(revision).hint("name one commit, such as HEAD");
        let commit = self.commit(revision)?.ok_or_else(unknown)?;
        let orphan = || {
            Error::new(format!("`{revision}` has no parent to compare it with"))
                .hint("in a shallow clone, run `git fetch --deepen=1`")
        };
        let parent = self.commit(&format!("{commit}^"))?.ok_or_else(orphan)?;
        let (mut files, mut pending) =
            (Vec::new(), vec![(PathBuf::new(), self.tree_of(parent)?, self.tree_of(commit)?)]);
        while let Some((folder, old, new)) = pending.pop() {
            let earlier: FxHashMap<_, _> =
                self.tree(old)?.into_iter().map(|it| (it.filename, (it.mode, it.oid))).collect();
            for entry in self.tree(new)? {
                let Some(&(mode, old)) = earlier.get(&entry.filename).filter(|(_, old)| *old != entry.oid) else {
                    continue;
                };
                let found = (folder.join(local_path(entry.filename.as_ref())), old, entry.oid);
                if mode.is_tree() && entry.mode.is_tree() {
                    pending.push(found);
                } else if mode.is_blob() && entry.mode.is_blob() {
                    files.push(found);
                }
            }
        }
        files.sort();
        Ok(files)
    }
}
