//! Lists of path patterns, read as in `.gitignore`, with `{a,b}` besides.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use globset::{Glob, GlobBuilder, GlobMatcher, GlobSet};

use super::Written;
use crate::error::Result;

/// In bytes. No path is longer, and `globset` panics on a glob that is too large for a regex.
const LONGEST: usize = 4096;

/// Checked when read, and compiled when a file is first held against it.
#[derive(Clone, Default)]
pub struct Globs(Option<Arc<Patterns>>);

struct Patterns {
    written: Vec<String>,
    /// Two for each pattern: for what it names, and for all below that.
    globs: Vec<Glob>,
    /// One by one if they are too many for a set.
    set: OnceLock<Result<GlobSet, Vec<GlobMatcher>>>,
}

impl Globs {
    pub(super) fn new(patterns: &[Written]) -> Result<Self> {
        let mut globs = Vec::new();
        for pattern in patterns {
            let text = pattern.value.strip_prefix('!').unwrap_or(&pattern.value).trim_end_matches('/');
            let whole = match text.strip_prefix("./").or_else(|| text.strip_prefix('/')) {
                _ if text == "." => "**".to_owned(),
                Some(anchored) => anchored.to_owned(),
                None if text.contains('/') || text == "**" => text.to_owned(),
                None => format!("**/{text}"),
            };
            if text.is_empty() || text.starts_with("../") {
                let error = pattern.fault(format!("no file can match `{}`", pattern.value));
                return Err(error.hint("write a path from the folder of bot.toml down, such as \"src/**\""));
            }
            let is_separator = |rest: &str| rest.starts_with(|next: char| next.is_alphanumeric() || next == '*');
            if text.ends_with('\\') || text.split('\\').skip(1).any(is_separator) {
                return Err(pattern.fault("a backslash does not separate folders here").hint("use / on every system"));
            }
            globs.extend([glob(&whole, pattern)?, glob(&format!("{}/**", whole.trim_end_matches("/**")), pattern)?]);
        }
        let written = patterns.iter().map(|pattern| pattern.value.clone()).collect();
        Ok(Self((!globs.is_empty()).then(|| Arc::new(Patterns { written, globs, set: OnceLock::new() }))))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn written(&self) -> &[String] {
        self.0.as_ref().map_or(&[], |patterns| &patterns.written)
    }

    /// Whether all below this folder is sure to be covered.
    pub fn cover_folder(&self, folder: &Path) -> bool {
        !self.written().iter().any(|pattern| pattern.starts_with('!')) && self.cover(folder)
    }

    /// The last pattern that matches decides; one that starts with `!` says no.
    pub fn cover(&self, path: &Path) -> bool {
        let Some(Patterns { written, globs, set }) = self.0.as_deref() else { return false };
        let path = path.strip_prefix(".").unwrap_or(path);
        let compile = || GlobSet::new(globs).map_err(|_| globs.iter().map(Glob::compile_matcher).collect());
        let last = match set.get_or_init(compile) {
            Ok(set) => set.matches(path).pop(),
            Err(each) => each.iter().rposition(|glob| glob.is_match(path)),
        };
        match last {
            Some(index) => !written[index / 2].starts_with('!'),
            None => written.iter().all(|pattern| pattern.starts_with('!')),
        }
    }
}

pub(super) fn glob(text: &str, written: &Written) -> Result<Glob> {
    if written.value.len() > LONGEST {
        let error = written.fault(format!("this glob is past the limit of {LONGEST} bytes"));
        return Err(error.hint("write a list of shorter ones"));
    }
    GlobBuilder::new(text).literal_separator(true).backslash_escape(true).build().map_err(|error| {
        let error = written.fault(format!("invalid glob `{}`: {}", written.value, error.kind()));
        error.hint("`*` is any part of a name and `**` any folders; a backslash makes [ and { plain")
    })
}
