//! What one run leaves for the next, under the git directory: the rules' readings, and each file's findings.
//!
//! An answer is reused only for the same program, rules, path, content and earlier versions, so results never depend
//! on the cache. Changes and whole files have a table each, so that a commit never loads the large one.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::{env, time};

use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use super::read::Opened;
use super::scope::Target;
use super::shelf::Shelf;
use super::{Extent, Project};
use crate::engine::{Checked, Engine, Finding};
use crate::grammar::generated::Store;

const FOLDER: &str = "bot-cache";
/// Present once the rules have compiled without a mistake.
const READINGS: &str = "readings";
/// Each table's name, and how many bytes it may take.
const WHOLE_FILES: (&str, usize) = ("files", 16 << 20);
const CHANGES: (&str, usize) = ("changes", 256 << 10);

#[derive(Default)]
pub(super) struct Cache {
    /// `None` without a cache.
    shelf: Option<Shelf>,
    knows_rules_compile: bool,
    table: (&'static str, usize),
    /// Records as they were stored, one after the other: a path's hash, a length, and an answer of that length.
    stored: Vec<u8>,
    answers: FxHashMap<u64, Range<usize>>,
    fresh: Mutex<FxHashMap<u64, Vec<u8>>>,
}

/// What is known of one path.
#[derive(Serialize, Deserialize)]
struct Answer<Findings> {
    content: [u8; 16],
    /// Only if the earlier versions mattered.
    bases: Option<u128>,
    /// Only for a whole file without findings.
    status: Option<u64>,
    findings: Findings,
}

/// One file's place in the cache.
pub(super) struct Slot<'a> {
    cache: &'a Cache,
    path: u64,
    status: Option<u64>,
}

impl Cache {
    pub fn open(project: &Project, extent: &Extent, is_wanted: bool) -> Self {
        let Some(shelf) = is_wanted.then(|| shelf(project)).flatten() else { return Self::default() };
        let store: Arc<dyn Store> = Arc::new(shelf.clone());
        project.engine.rules().languages.iter().for_each(|language| language.keep_tables_in(&store));
        let readings = shelf.get(READINGS).inspect(|readings| project.engine.import_readings(readings));
        let table = if *extent == Extent::Whole { WHOLE_FILES } else { CHANGES };
        let stored = shelf.get(table.0).unwrap_or_default();
        let answers = records(&stored).collect();
        Self { shelf: Some(shelf), knows_rules_compile: readings.is_some(), table, stored, answers, ..Self::default() }
    }

    pub fn knows_rules_compile(&self) -> bool {
        self.knows_rules_compile
    }

    /// To be taken before the file is read, so that a later write shows in its status.
    pub fn slot(&self, project: &Project, target: &Target) -> Slot<'_> {
        let path = xxh3_64(project.for_rules(&target.path).as_os_str().as_encoded_bytes());
        Slot { cache: self, path, status: (self.table == WHOLE_FILES).then(|| status(&target.path)).flatten() }
    }

    /// Only for a run whose rules have compiled.
    pub fn save(self, engine: &Engine) {
        let Some(shelf) = self.shelf else { return };
        if let Some(readings) = engine.export_readings().or_else(|| (!self.knows_rules_compile).then(Vec::new)) {
            shelf.put(READINGS, &readings);
        }
        let fresh = self.fresh.into_inner().unwrap_or_else(PoisonError::into_inner);
        if fresh.is_empty() {
            return;
        }
        let older = records(&self.stored).filter(|(path, _)| !fresh.contains_key(path));
        let newer = fresh.iter().map(|(&path, answer)| (path, answer.as_slice()));
        let (name, most_bytes) = self.table;
        let mut table = Vec::new();
        // The newest come first, so it is the oldest that find no room.
        for (path, answer) in newer.chain(older.map(|(path, range)| (path, &self.stored[range]))) {
            if table.len() + answer.len() <= most_bytes {
                table.extend(path.to_le_bytes());
                table.extend((answer.len() as u32).to_le_bytes());
                table.extend(answer);
            }
        }
        shelf.put(name, &table);
    }
}

impl Store for Shelf {
    fn get(&self, name: &str) -> Option<Vec<u8>> {
        Shelf::get(self, name)
    }

    fn put(&self, name: &str, content: &[u8]) {
        Shelf::put(self, name, content);
    }
}

impl Slot<'_> {
    /// Whether the file had no findings and has not been touched since. Then it need not even be read.
    pub fn is_still_clean(&self) -> bool {
        self.status.is_some() && self.answer::<()>().is_some_and(|answer| answer.status == self.status)
    }

    pub fn findings(&self, file: &Opened<'_>) -> Option<Vec<Finding>> {
        let Answer { content, bases, status, findings } = self.answer::<Vec<Finding>>()?;
        if content != file.stamp.to_le_bytes() || (bases.is_some() && bases != file.bases_stamp().ok()) {
            return None;
        }
        if findings.is_empty() && status != self.status {
            self.keep(file, &Checked::default());
        }
        Some(findings)
    }

    pub fn keep(&self, file: &Opened<'_>, Checked { findings, skipped, unparsed, .. }: &Checked) {
        let (content, status) = (file.stamp.to_le_bytes(), self.status.filter(|_| findings.is_empty()));
        if self.cache.shelf.is_some()
            && skipped.is_empty()
            && unparsed.is_empty()
            && let Ok(bases) = file.has_needed_bases().then(|| file.bases_stamp()).transpose()
            && let Ok(answer) = postcard::to_allocvec(&Answer { content, bases, status, findings })
        {
            self.cache.fresh.lock().unwrap_or_else(PoisonError::into_inner).insert(self.path, answer);
        }
    }

    /// With `()`, the findings are not decoded.
    fn answer<Findings: DeserializeOwned>(&self) -> Option<Answer<Findings>> {
        postcard::from_bytes(&self.cache.stored[self.cache.answers.get(&self.path)?.clone()]).ok()
    }
}

/// A hash that any write to the file changes, since the time of the last change of status cannot be set back.
/// `None` while that time is so recent that another write could still get the same one.
#[cfg(unix)]
fn status(path: &Path) -> Option<u64> {
    use std::os::unix::fs::MetadataExt;
    let now = time::UNIX_EPOCH.elapsed().ok()?;
    let file = path.metadata().ok()?;
    let changed = time::Duration::new(file.ctime().try_into().ok()?, file.ctime_nsec().try_into().ok()?);
    let tick = time::Duration::from_millis(if changed.subsec_nanos() == 0 { 3000 } else { 100 });
    let times = [file.ctime(), file.ctime_nsec(), file.mtime(), file.mtime_nsec()].map(i64::to_le_bytes);
    let parts = [times.as_flattened(), &file.ino().to_le_bytes(), &file.len().to_le_bytes()];
    (changed + tick < now).then(|| xxh3_64(&parts.concat()))
}

#[cfg(not(unix))]
fn status(_: &Path) -> Option<u64> {
    None
}

fn shelf(project: &Project) -> Option<Shelf> {
    let folder = project.repository()?.own_directory()?.join(FOLDER);
    // Two builds of one version may differ, so the program is known by its file.
    let program = env::current_exe().and_then(std::fs::metadata).ok()?;
    let built = program.modified().ok()?.duration_since(time::UNIX_EPOCH).ok()?.as_nanos();
    let version = xxh3_128(env!("CARGO_PKG_VERSION").as_bytes());
    let parts = [version, built, program.len().into(), project.engine.rules().digest];
    Some(Shelf { folder, key: xxh3_128(parts.map(u128::to_le_bytes).as_flattened()) })
}

fn records(table: &[u8]) -> impl Iterator<Item = (u64, Range<usize>)> {
    let mut rest = table;
    std::iter::from_fn(move || {
        let (path, after_path) = rest.split_first_chunk()?;
        let (len, answer) = after_path.split_first_chunk()?;
        rest = answer.get(u32::from_le_bytes(*len) as usize..)?;
        Some((u64::from_le_bytes(*path), table.len() - answer.len()..table.len() - rest.len()))
    })
}
