//! What a clone has without fetching, and where it came from. A review asks the forge for the rest.

use gix::bstr::BString;
use gix::objs::tree::Entry;

use super::{ObjectId, Repository};

impl Repository {
    pub fn has_at_hand(&self, id: ObjectId) -> bool {
        id.kind() == self.hash_kind() && self.with(|git| git.has_object(id))
    }

    /// The regular files of a commit, each named by its whole path. `None` if the clone lacks a part of its tree.
    pub fn files_at_hand(&self, commit: ObjectId) -> Option<Vec<Entry>> {
        let at_hand = |id| self.has_at_hand(id).then_some(id);
        let mut folders = vec![(self.tree_of(at_hand(commit)?).ok()?, BString::default())];
        let mut files = Vec::new();
        while let Some((tree, prefix)) = folders.pop() {
            for mut entry in self.tree(at_hand(tree)?).ok()? {
                entry.filename.splice(..0, prefix.iter().copied());
                if entry.mode.is_tree() {
                    entry.filename.push(b'/');
                    folders.push((entry.oid, entry.filename));
                } else if entry.mode.is_blob() {
                    files.push(entry);
                }
            }
        }
        Some(files)
    }

    /// The address of each remote. In the clone of a fork, pull requests are on `upstream`, so that comes first.
    pub fn remote_addresses(&self) -> Vec<String> {
        let mut names = self.remote_names();
        names.sort_by_key(|name| (name != "upstream", name != "origin"));
        self.with(|git| {
            let address =
                |name: &String| git.config_snapshot().string(&format!("remote.{name}.url")).map(|url| url.to_string());
            names.iter().filter_map(address).collect()
        })
    }

    pub(super) fn remote_names(&self) -> Vec<String> {
        self.with(|git| git.remote_names().iter().map(ToString::to_string).collect())
    }
}
