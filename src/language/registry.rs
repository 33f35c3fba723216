//! The languages of one run, found by name or by file.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use super::{BUILT_IN, Declared, Language, is_same_name};
use crate::document::{self, At};
use crate::error::{Mistake, Result, closest};

#[derive(Clone)]
pub struct Languages {
    /// Those that `bot.toml` declares come first, the latest in front.
    all: Vec<Arc<Language>>,
}

impl Languages {
    /// The built-in languages. What they load is shared by the whole process.
    pub fn built_in() -> Self {
        static ALL: LazyLock<Vec<Arc<Language>>> = LazyLock::new(|| {
            let language = |built_in: &'static super::BuiltIn| Language {
                name: built_in.name.to_owned(),
                built_in: Some(built_in),
                ..Language::default()
            };
            BUILT_IN.iter().map(language).map(Arc::new).collect()
        });
        Self { all: ALL.clone() }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<Language>> {
        self.all.iter()
    }

    /// Adds a language, or adds to the built-in one of this name. A later declaration replaces an earlier one,
    /// but keeps its names and files if both stand in one file, as `[language.js]` and `[language.javascript]` can.
    pub fn declare(&mut self, name: &At<String>, mut declared: Declared) -> Result<()> {
        let record = &declared.record;
        let has_files = [&record.extensions, &record.file_names, &record.shebangs].iter().any(|list| !list.is_empty());
        // A whole language of one's own may take what is only an alias of another as its name.
        let stands_alone =
            has_files && (record.grammar.is_some() || record.line_comments.is_some() || record.strings.is_some());
        let known = self.find(name).filter(|known| !stands_alone || is_same_name(&known.name, name));
        let earlier = known.and_then(|known| known.declared.as_ref());
        if let Some(earlier) = earlier.filter(|earlier| Arc::ptr_eq(&earlier.file, &declared.file)) {
            declared.record.add_names_of(&earlier.record);
        }
        let record = &declared.record;
        let built_in = known.and_then(|known| known.built_in);
        if built_in.is_none() && !has_files {
            let message = format!("no file would be in the language `{}`", name.value);
            return Err(document::error_at(&declared.file, name.range(), message)
                .hint("give it `extensions`, `file_names` or `shebangs`"));
        }
        if let Some(odd) = record.extensions.iter().chain(record.shared_extensions.iter()).find(|it| !is_extension(it))
        {
            return Err(document::error_at(
                &declared.file,
                odd.range(),
                format!("`{}` is not an extension", odd.value),
            )
            .hint("write what follows the dot, such as \"conf\"; whole names go in `file_names`"));
        }
        let name = known.map_or_else(|| name.trim().to_lowercase(), |known| known.name.clone());
        let language = Language { name, built_in, declared: Some(declared), ..Language::default() };
        language.lexicon()?;
        self.all.retain(|other| other.name != language.name);
        self.all.insert(0, Arc::new(language));
        Ok(())
    }

    /// Checks the `covers` of the declared languages, once all are declared.
    pub fn check_declarations(&self) -> Result<()> {
        for Declared { record, file, .. } in self.iter().filter_map(|language| language.declared.as_ref()) {
            for name in record.covers.iter() {
                self.named(name).map_err(|mistake| {
                    document::error_at(file, name.range(), mistake.message).hint(mistake.hint.unwrap_or_default())
                })?;
            }
        }
        Ok(())
    }

    /// By name or alias, in any letter case.
    pub fn named(&self, name: &str) -> Result<&Arc<Language>, Mistake> {
        self.find(name).ok_or_else(|| {
            let by_extension = self.iter().find(|language| language.extensions().any(|it| is_same_name(it, name)));
            let names = self.iter().map(|language| language.name.as_str());
            let hint = match by_extension.map(|language| language.name.as_str()).or_else(|| closest(name, names)) {
                Some(known) => format!("did you mean `{known}`?"),
                None => "`bot languages` lists them, and [language.NAME] in bot.toml adds one".to_owned(),
            };
            Mistake::new(format!("unknown language `{name}`"), 0..name.len()).hint(hint)
        })
    }

    fn find(&self, name: &str) -> Option<&Arc<Language>> {
        let by_name = self.iter().find(|language| is_same_name(&language.name, name));
        by_name.or_else(|| self.iter().find(|language| language.answers_to(name)))
    }

    /// The language of this name, then those that it covers.
    pub fn covered_by(&self, name: &str) -> Result<Vec<Arc<Language>>, Mistake> {
        let language = self.named(name)?;
        let covered = language.covers().filter_map(|name| self.find(name));
        Ok(std::iter::once(language).chain(covered).cloned().collect())
    }

    /// By the file's name, else by its extension, else by the shebang in `start`. Declarations come first.
    pub fn of_file(&self, path: &Path, start: &[u8]) -> Option<&Arc<Language>> {
        let name = path.file_name()?.as_encoded_bytes();
        let built_in = self.iter().filter_map(|language| {
            let built_in = language.built_in?;
            Some((fit(name, built_in.file_names.iter().copied(), built_in.extensions.iter().copied())?, language))
        });
        let best =
            self.declared_for(name).or_else(|| built_in.min_by_key(|(fit, _)| !fit).map(|(_, language)| language));
        best.or_else(|| {
            let interpreter = interpreter(start)?;
            self.iter().find(|language| language.shebangs().any(|shebang| without_version(shebang) == interpreter))
        })
    }

    /// The languages that share this file's extension with its owner. None does if `bot.toml` gives the file to one.
    pub fn sharers_of(&self, path: &Path) -> impl Iterator<Item = &Arc<Language>> {
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        self.iter().filter(|language| {
            fit(name, std::iter::empty(), language.shared_extensions()).is_some() && self.declared_for(name).is_none()
        })
    }

    /// Each language that shares an extension, with the language that owns it.
    pub fn sharing(&self) -> Vec<[Arc<Language>; 2]> {
        let shared = self.iter().flat_map(|language| language.shared_extensions().map(move |it| (language, it)));
        let with_owner = |(language, extension): (&Arc<Language>, &str)| {
            Some([language.clone(), self.of_file(Path::new(&format!("file.{extension}")), b"")?.clone()])
        };
        shared.filter_map(with_owner).collect()
    }

    fn declared_for(&self, name: &[u8]) -> Option<&Arc<Language>> {
        let declared = self.iter().filter_map(|language| {
            let record = &language.declared.as_ref()?.record;
            let extensions = record.extensions.iter().map(|extension| bare_extension(extension));
            Some((fit(name, record.file_names.iter().map(|name| name.as_str()), extensions)?, language))
        });
        declared.min_by_key(|(fit, _)| !fit).map(|(_, language)| language)
    }
}

/// How well a file's name fits a language: a whole name is best, then the longest extension, then a name with `*`.
fn fit<'a>(
    name: &[u8],
    file_names: impl Iterator<Item = &'a str>,
    extensions: impl Iterator<Item = &'a str>,
) -> Option<usize> {
    let ends_with =
        |end: &str| name.len() >= end.len() && name[name.len() - end.len()..].eq_ignore_ascii_case(end.as_bytes());
    let by_name = file_names.filter_map(|pattern| match pattern.split_once('*') {
        None => name.eq_ignore_ascii_case(pattern.as_bytes()).then_some(usize::MAX),
        Some((start, end)) => {
            let fits =
                name.len() >= start.len() + end.len() && name[..start.len()].eq_ignore_ascii_case(start.as_bytes());
            (fits && ends_with(end)).then_some(0)
        }
    });
    let has_dot_before = |len: usize| name.len() > len && name[name.len() - len - 1] == b'.';
    let by_extension = extensions.filter(|extension| has_dot_before(extension.len()) && ends_with(extension));
    by_name.chain(by_extension.map(str::len)).max()
}

/// People also write `.conf` and `*.conf`.
pub(super) fn bare_extension(written: &str) -> &str {
    written.trim_start_matches('*').trim_start_matches('.')
}

fn is_extension(written: &str) -> bool {
    !bare_extension(written).is_empty() && !bare_extension(written).contains(['*', '/', ',', ' '])
}

/// The program that a `#!` line runs, looking through `env` and its options.
fn interpreter(start: &[u8]) -> Option<&str> {
    let line = start.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(start).strip_prefix(b"#!")?;
    let line = line.split(|&byte| byte == b'\n').next()?.utf8_chunks().next()?.valid();
    let words = line.split_whitespace().filter(|word| !word.starts_with('-') && !word.contains('='));
    words.filter_map(|word| word.rsplit('/').next()).find(|program| *program != "env").map(without_version)
}

fn without_version(program: &str) -> &str {
    program.trim_end_matches(|character: char| character.is_ascii_digit() || character == '.')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_are_recognised_by_extension_name_and_shebang() {
        let languages = Languages::built_in();
        for (path, start, expected) in [
            ("src/a.py", "", Some("python")),
            ("SRC/MAIN.PY", "", Some("python")),
            ("a.d.ts", "", Some("typescript")),
            ("a.jsx", "", Some("javascript")),
            ("a.tsx", "", Some("tsx")),
            ("app/Gemfile", "", Some("ruby")),
            (".bashrc", "", Some("bash")),
            ("Dockerfile.dev", "", Some("dockerfile")),
            ("dockerfile.go", "", Some("go")),
            ("run", "#!/usr/bin/env -S PYTHONPATH=/x python3.12 -u\r\n", Some("python")),
            ("run", "\u{FEFF}#! /bin/sh -e\n", Some("bash")),
            ("run.rb", "#!/bin/sh\n", Some("ruby")),
            ("run", "#!/usr/bin/make\n", None),
            ("happy", "", None),
        ] {
            let found = languages.of_file(Path::new(path), start.as_bytes());
            assert_eq!(found.map(|language| language.name.as_str()), expected, "{path}");
        }
    }

    #[test]
    fn names_have_aliases_and_no_letter_case() {
        let languages = Languages::built_in();
        for (written, name) in
            [("Python", "python"), ("C++", "cpp"), ("c#", "csharp"), ("golang", "go"), ("JS", "javascript")]
        {
            assert_eq!(languages.named(written).unwrap().name, name);
        }
        for language in languages.iter() {
            assert_eq!(languages.named(language.title()).unwrap().name, language.name);
        }
        assert_eq!(languages.named("pyhton").err().unwrap().hint.unwrap(), "did you mean `python`?");
    }

    #[test]
    fn every_record_loads_and_claims_only_what_no_other_does() {
        let mut claims = std::collections::HashSet::new();
        for language in Languages::built_in().iter() {
            language.lexicon().unwrap_or_else(|error| panic!("{error}"));
            let names = language.aliases().chain([language.name.as_str()]).map(|name| ("name", name));
            let extensions = language.extensions().map(|extension| ("extension", extension));
            for (what, claim) in names.chain(extensions).chain(language.shebangs().map(|name| ("shebang", name))) {
                assert!(claims.insert((what, claim.to_lowercase())), "two languages claim the {what} {claim}");
            }
        }
    }
}
