//! The files that differ between two commits, through the engine. Where their blobs come from is up to a [`Store`].

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::model::{Analysis, Repair};
use crate::engine::{Choice, File, FileFindings, Finding, Fixed, Unparsed};
use crate::error::{Error, Result};
use crate::git::ObjectId;
use crate::scan::{Gap, Miss, Project, SIZE_LIMIT, source_of};
use crate::text::Source;

/// The regular files of a commit.
pub type Listing = BTreeMap<String, Blob>;

#[derive(Clone, Copy)]
pub struct Blob {
    pub id: ObjectId,
    pub is_executable: bool,
    /// If the listing told it.
    pub size: Option<u64>,
}

pub trait Store {
    fn size(&self, blob: &Blob) -> Result<u64>;
    fn read(&self, blob: &Blob) -> Result<Vec<u8>>;
}

pub struct Change<'a> {
    store: &'a dyn Store,
    files: BTreeMap<String, Versions>,
}

struct Versions {
    head: Blob,
    base: Option<Blob>,
}

/// A file with its safe fixes applied.
pub struct Mended {
    pub path: String,
    pub bytes: Vec<u8>,
    pub is_executable: bool,
    /// The rule of each fix.
    pub rules: Vec<String>,
}

pub struct Analyst<'a> {
    pub project: &'a Project,
    /// What applies the same rules in a clone, such as `bot fix --config rules.toml`.
    pub fix_command: String,
}

impl<'a> Change<'a> {
    /// `renames` has the old path of a file by its new one. Beyond it, only a move without edits is known as one.
    pub fn between(store: &'a dyn Store, base: &Listing, head: &Listing, renames: &HashMap<String, String>) -> Self {
        let gone = base.iter().filter(|(path, _)| !head.contains_key(*path));
        let mut gone: HashMap<ObjectId, usize> = gone.fold(HashMap::new(), |mut counts, (_, blob)| {
            *counts.entry(blob.id).or_default() += 1;
            counts
        });
        let mut files = BTreeMap::new();
        for (path, &blob) in head.iter().filter(|(path, blob)| base.get(*path).is_none_or(|old| old.id != blob.id)) {
            let named = base.get(renames.get(path).unwrap_or(path)).copied();
            let moved = gone.get_mut(&blob.id).filter(|left| **left > 0 && !base.contains_key(path)).map(|left| {
                *left -= 1;
                blob
            });
            files.insert(path.clone(), Versions { head: blob, base: named.or(moved) });
        }
        Self { store, files }
    }
}

impl Analyst<'_> {
    pub fn analyse(&self, change: &Change<'_>) -> Result<Analysis> {
        let mut analysis = Analysis::default();
        for (path, versions) in &change.files {
            let Some(seen_as) = self.project.governed(Path::new(path)) else { continue };
            let is_only_moved = versions.base.is_some_and(|base| base.id == versions.head.id);
            if is_only_moved || !self.project.engine.wants(&seen_as) {
                continue;
            }
            let size = change.store.size(&versions.head)?;
            let bytes = if size > SIZE_LIMIT { Vec::new() } else { change.store.read(&versions.head)? };
            let source = match source_of(self.project.engine.rules(), &seen_as, bytes, size) {
                Ok(Some(source)) => source,
                Ok(None) => continue,
                Err(miss) => {
                    analysis.skip(path, miss);
                    continue;
                }
            };
            let checked = self.with_file(change, path, &source, |file| self.project.engine.check(file))?;
            checked.skipped.into_iter().for_each(|reason| analysis.skip(path, Miss::new(Gap::Limit, reason)));
            analysis.outcome.checked += 1;
            analysis.outcome.unparsed.extend(Unparsed::locate(Path::new(path), &source, checked.unparsed));
            let rules = &self.project.engine.rules().rules;
            analysis.unsure.insert(path.clone(), checked.unsure.iter().map(|&rule| rules[rule].id.clone()).collect());
            if checked.findings.is_empty() {
                continue;
            }
            let has_fixes = checked.findings.iter().any(|finding| finding.fix.is_some());
            let fixed = if has_fixes { self.fix(change, path, &source, |_| true) } else { Ok(Fixed::default()) };
            // Rules that form a cycle in one file must not silence the review of all the others.
            let fixed = fixed.unwrap_or_else(|error| {
                analysis.skip(path, error.into());
                Fixed::default()
            });
            analysis.repairs.push(Repair { text: fixed.text.unwrap_or_default(), passes: fixed.passes });
            analysis.outcome.files.push(FileFindings { path: path.into(), source, findings: checked.findings });
        }
        Ok(analysis)
    }

    /// What `bot fix` would write.
    pub fn mend(&self, change: &Change<'_>, analysis: &Analysis) -> Result<Vec<Mended>> {
        let is_safe = |finding: &Finding| finding.fix.as_ref().is_some_and(|fix| fix.safe);
        let mut mended = Vec::new();
        for (FileFindings { path, source, findings }, repair) in analysis.outcome.files.iter().zip(&analysis.repairs) {
            let path = path.to_string_lossy().into_owned();
            // A name that is not UTF-8 cannot be spelt in a request.
            if repair.passes.is_empty() || !findings.iter().any(is_safe) || path.contains(char::REPLACEMENT_CHARACTER) {
                continue;
            }
            let Fixed { text: Some(text), applied, .. } = self.fix(change, &path, source, is_safe)? else { continue };
            let unfit = |character| Error::new(format!("{path}: its encoding has no `{character}`"));
            let bytes = source.encoding.encode(&text).map_err(unfit)?;
            mended.push(Mended { is_executable: change.files[&path].head.is_executable, path, bytes, rules: applied });
        }
        Ok(mended)
    }

    fn fix(&self, change: &Change<'_>, path: &str, source: &Source, takes: fn(&Finding) -> bool) -> Result<Fixed> {
        let mut choose = |finding: &Finding, _: &str| if takes(finding) { Choice::Apply } else { Choice::Skip };
        self.with_file(change, path, source, |file| self.project.engine.fix(file, &mut choose))
    }

    fn with_file<T>(&self, change: &Change<'_>, path: &str, source: &Source, work: impl FnOnce(File<'_>) -> T) -> T {
        let bases = || match &change.files[path].base {
            Some(blob) if change.store.size(blob)? <= SIZE_LIMIT => {
                Ok(source.other_version(change.store.read(blob)?).into_iter().collect())
            }
            _ => Ok(Vec::new()),
        };
        work(File { path: &self.project.governed(Path::new(path)).unwrap_or_default(), source, bases: &bases })
    }
}
