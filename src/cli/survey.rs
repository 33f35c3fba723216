//! The languages of a folder's files, for the commands that must guess what a project is written in.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::language::{Language, Languages};

/// Folders that usually hold other people's code.
const VENDORED: [&str; 4] = ["node_modules", "third_party", "vendor", "site-packages"];

/// What a folder holds, less what git ignores.
pub struct Survey<'a> {
    /// The one with most files first.
    pub languages: Vec<&'a Language>,
    /// The names of the folders that were passed over as other people's code.
    pub vendored: BTreeSet<&'static str>,
}

impl<'a> Survey<'a> {
    pub fn of(root: &Path, known: &'a Languages) -> Self {
        let mut counts: BTreeMap<&str, (&Language, usize)> = BTreeMap::new();
        let mut vendored = BTreeSet::new();
        for entry in ignore::WalkBuilder::new(root).require_git(false).build().flatten() {
            let mut folders = entry.path().strip_prefix(root).ok().and_then(Path::parent).into_iter().flatten();
            if let Some(name) = folders.find_map(|folder| VENDORED.into_iter().find(|name| folder == *name)) {
                vendored.insert(name);
            } else if let Some(language) = known.of_file(entry.path(), b"").filter(|_| entry.path().is_file()) {
                counts.entry(&language.name).or_insert((language, 0)).1 += 1;
            }
        }
        let mut counts: Vec<_> = counts.into_values().collect();
        counts.sort_by_key(|(_, count)| Reverse(*count));
        Self { languages: counts.into_iter().map(|(language, _)| language).collect(), vendored }
    }
}
