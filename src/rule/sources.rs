//! Gathers a rule file and all that it extends: built-in packs, local files and pinned URLs.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::file::{RuleFile, SourceTable};
use super::{Written, globs, packs, remote};
use crate::document::{self, At, Shape};
use crate::error::{NamedText, Result};
use crate::language::{Declared, Languages};

const DEEPEST: usize = 32;
const GLOB_MARKS: [char; 4] = ['*', '?', '[', '{'];

pub struct Sources {
    /// Each file after those that it extends, and only once.
    pub files: Vec<Source>,
    pub languages: Languages,
    /// The local files that were read, grammars included.
    pub paths: Vec<PathBuf>,
    pub digest: Xxh3,
    root: PathBuf,
    seen: HashSet<Identity>,
    open: Vec<Identity>,
}

pub struct Source {
    pub text: Arc<NamedText>,
    pub content: RuleFile,
    pub is_built_in: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Identity {
    Pack(&'static str),
    Local(PathBuf),
    Remote(String),
}

impl Sources {
    /// `text` is the content of the file at `path`.
    pub fn gather(text: Arc<NamedText>, path: &Path, languages: Languages) -> Result<Self> {
        let root = path.parent().unwrap_or(path).to_owned();
        let mut sources = Self {
            files: Vec::new(),
            languages,
            paths: vec![path.to_owned()],
            digest: Xxh3::new(),
            root: root.clone(),
            seen: HashSet::new(),
            open: Vec::new(),
        };
        sources.add(local(path), text, Some(&root))?;
        sources.languages.check_declarations()?;
        Ok(sources)
    }

    /// Only a local file has a `folder`, and only such a file may name other local files.
    fn add(&mut self, identity: Identity, text: Arc<NamedText>, folder: Option<&Path>) -> Result<()> {
        let mut content: RuleFile = document::parse(&text)?;
        self.hash(&text);
        let is_built_in = matches!(identity, Identity::Pack(_));
        self.seen.insert(identity.clone());
        self.open.push(identity);
        for entry in &content.extends {
            if self.open.len() > DEEPEST {
                let message = format!("this is past the limit of {DEEPEST} files that extend one another in a chain");
                let error = document::error_at(&text, entry.range(), message);
                return Err(error.hint("list them side by side in one `extends`"));
            }
            match &entry.value {
                Shape::Text(name) => {
                    self.extend(&Written::new(&text, &At::new(name.clone(), entry.range())), folder)?
                }
                Shape::Table(pinned) => self.extend_remote(&text, pinned)?,
                Shape::List(_) => unreachable!("a source takes no list"),
            }
        }
        self.open.pop();
        for (name, record) in std::mem::take(&mut content.language) {
            let mut grammar = None;
            if let Some(written) = record.grammar.as_ref().map(|path| Written::new(&text, path)) {
                let file = self.read(&local_folder(folder, &written)?.join(&written.value), &written)?;
                self.hash(&file);
                grammar = Some(file);
            }
            self.languages.declare(&name, Declared { record, file: text.clone(), grammar })?;
        }
        self.files.push(Source { text, content, is_built_in });
        Ok(())
    }

    fn extend(&mut self, written: &Written, folder: Option<&Path>) -> Result<()> {
        let name = written.value.as_str();
        if let Some((_, pack)) = name.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("builtin")) {
            return self.extend_pack(pack, written);
        }
        if name.starts_with("https://") || name.starts_with("http://") {
            return Err(written
                .fault("a URL must be pinned to the content that you have read")
                .hint(format!("write {{ url = {name:?}, sha256 = \"…\" }}")));
        }
        let folder = local_folder(folder, written)?;
        let is_glob = name.contains(GLOB_MARKS) && !folder.join(name).is_file();
        for path in if is_glob { expand(folder, written)? } else { vec![folder.join(name)] } {
            let identity = local(&path);
            // A glob may well take in the file that holds it.
            if !is_glob && self.open.contains(&identity) {
                let error = written.fault(format!("{name} extends itself, in a cycle"));
                return Err(error.hint("move the shared rules to a file that extends neither"));
            }
            if !self.seen.contains(&identity) {
                let text = self.read(&path, written)?;
                self.add(identity, text, path.parent())?;
            }
        }
        Ok(())
    }

    fn extend_pack(&mut self, name: &str, written: &Written) -> Result<()> {
        let Some((name, text)) = packs::named(name, &self.languages) else {
            let hint = document::suggest(name, packs::names(), "packs");
            return Err(written.fault(format!("there is no built-in pack `{name}`")).hint(hint));
        };
        if self.seen.contains(&Identity::Pack(name)) {
            return Ok(());
        }
        self.add(Identity::Pack(name), document::named(&format!("builtin:{name}"), text), None)
    }

    fn extend_remote(&mut self, file: &Arc<NamedText>, pinned: &SourceTable) -> Result<()> {
        let identity = Identity::Remote(pinned.sha256.to_lowercase());
        if self.seen.contains(&identity) {
            return Ok(());
        }
        let bytes = remote::pinned(&Written::new(file, &pinned.url), &Written::new(file, &pinned.sha256))?;
        self.add(identity, document::decode(bytes, &pinned.url)?, None)
    }

    fn read(&mut self, path: &Path, written: &Written) -> Result<Arc<NamedText>> {
        let shown: PathBuf = path.strip_prefix(&self.root).unwrap_or(path).components().collect();
        let text = document::read(path, &shown.to_string_lossy()).map_err(|error| {
            if !error.hints().is_empty() {
                return error;
            }
            let hint = if path.is_dir() {
                format!("for the files in a folder, write \"{}/*.toml\"", written.value.trim_end_matches('/'))
            } else if packs::named(&written.value, &self.languages).is_some() {
                format!("did you mean \"builtin:{}\"?", written.value)
            } else {
                path_hint(written)
            };
            written.fault(error.message()).hint(hint)
        })?;
        self.paths.push(path.to_owned());
        Ok(text)
    }

    fn hash(&mut self, file: &NamedText) {
        self.digest.update(&file.text.len().to_le_bytes());
        self.digest.update(file.text.as_bytes());
    }
}

fn local(path: &Path) -> Identity {
    Identity::Local(path.canonicalize().unwrap_or_else(|_| path.to_owned()))
}

fn local_folder<'a>(folder: Option<&'a Path>, written: &Written) -> Result<&'a Path> {
    folder.ok_or_else(|| {
        written.fault("a file from a URL cannot name local files").hint("it may extend built-in packs and pinned URLs")
    })
}

fn path_hint(written: &Written) -> String {
    format!("the path starts at the folder of {}", written.place().file.name)
}

/// The files that a glob names, in order. Naming none is a mistake, or rules would silently stop being checked.
fn expand(folder: &Path, written: &Written) -> Result<Vec<PathBuf>> {
    let is_plain = |part: &Component<'_>| !part.as_os_str().to_string_lossy().contains(GLOB_MARKS);
    let parts = Path::new(&written.value).components();
    let base = folder.join(parts.clone().take_while(is_plain).collect::<PathBuf>());
    let rest: Vec<_> = parts.skip_while(is_plain).map(|part| part.as_os_str().to_string_lossy()).collect();
    let matcher = globs::glob(&rest.join("/"), written)?.compile_matcher();
    let depth = (!written.value.contains("**")).then_some(rest.len());
    let mut paths = Vec::new();
    if base.is_dir() {
        for entry in ignore::WalkBuilder::new(&base).standard_filters(false).hidden(true).max_depth(depth).build() {
            let unreadable = |error| written.fault(format!("cannot list the files: {error}")).hint("narrow the glob");
            let path = entry.map_err(unreadable)?.into_path();
            if path.strip_prefix(&base).is_ok_and(|below| matcher.is_match(below)) && path.is_file() {
                paths.push(path);
            }
        }
    }
    if paths.is_empty() {
        let error = written.fault(format!("no file matches `{}`", written.value));
        return Err(error.hint(path_hint(written)));
    }
    paths.sort();
    Ok(paths)
}
