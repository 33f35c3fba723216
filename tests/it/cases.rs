//! Runs the files under `tests/cases/` through the binary. A new case is one more `[[case]]` in one of them.

use serde::Deserialize;

use crate::world::{Run, World};

#[derive(Deserialize)]
struct CaseFile {
    case: Vec<Case>,
}

/// One rule, with the id `case`, and one source file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    name: String,
    language: String,
    r#match: Option<toml::Value>,
    template: Option<toml::Value>,
    rewrite: Option<toml::Value>,
    /// More lines for `bot.toml`, after the rule's.
    #[serde(default)]
    with: String,
    /// The content of `lang.grammar`.
    grammar: Option<String>,
    file: Option<String>,
    encoding: Option<String>,
    source: String,
    /// The text of each finding, in order.
    matches: Option<Vec<String>>,
    /// The file after `bot fix`, or else `or_fixed`, or what the regex `or_fixed_pattern` takes.
    fixed: Option<String>,
    or_fixed: Option<String>,
    or_fixed_pattern: Option<String>,
    /// Unless this is false, a second `bot fix` changes nothing.
    settles: Option<bool>,
    /// Words in the report of `bot check`.
    says: Option<String>,
    /// Words on stderr, with exit code 2.
    error: Option<String>,
}

macro_rules! case_files {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            run_all(include_str!(concat!("../cases/", stringify!($name), ".toml")));
        }
    )*};
}

case_files!(operators positions demands repairs recovery legal_code missed_code dialects fragments patterns matching neighbours rewrites grouping layout imports templates grammars languages);

pub fn run_all(toml: &str) {
    let cases = toml::from_str::<CaseFile>(toml).unwrap().case;
    let faults: Vec<_> =
        cases.iter().filter_map(|case| Some(format!("{}: {}", case.name, case.run().err()?))).collect();
    assert!(
        !cases.is_empty() && faults.is_empty(),
        "{} of {} failed:\n{}",
        faults.len(),
        cases.len(),
        faults.join("\n")
    );
}

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

impl Case {
    fn run(&self) -> Result<(), String> {
        let (world, file) = (World::new(), self.file_name());
        world.write("bot.toml", self.rules()).write(&file, self.encode(&self.source));
        if let Some(grammar) = &self.grammar {
            world.write("lang.grammar", grammar);
        }
        let unexpected = |run: &Run| format!("exit {}: {}{}", run.code, run.stdout, run.stderr);
        if let Some(words) = &self.error {
            let run = world.bot(&[if self.fixed.is_some() { "fix" } else { "check" }, &file]);
            ensure(run.code == 2 && run.stderr.contains(words), || unexpected(&run))?;
            return ensure(world.read_bytes(&file) == self.encode(&self.source), || "a failed run wrote".to_owned());
        }
        ensure(self.matches.is_some() || self.fixed.is_some(), || "the case expects nothing".to_owned())?;
        let run = world.bot(&["check", "--format", "json", &file]);
        ensure(run.code < 2, || unexpected(&run))?;
        let report = run.json();
        let own = report["findings"].as_array().unwrap().iter().filter(|finding| finding["rule"] == "case");
        let found: Vec<_> = own.map(|finding| finding["text"].as_str().unwrap().trim().to_owned()).collect();
        ensure(run.code == i32::from(!found.is_empty()), || unexpected(&run))?;
        ensure(self.matches.as_ref().is_none_or(|wanted| *wanted == found), || format!("found {found:?}"))?;
        if let Some(words) = &self.says {
            let run = world.bot(&["check", &file]);
            ensure(run.stdout.contains(words), || unexpected(&run))?;
        }
        let Some(wanted) = &self.fixed else { return Ok(()) };
        ensure(!found.is_empty(), || "no finding".to_owned())?;
        let run = world.bot(&["fix", &file]);
        ensure(run.code < 2, || unexpected(&run))?;
        let fixed = world.read_bytes(&file);
        let shown = String::from_utf8_lossy(&fixed);
        let is_wanted = self.or_fixed.iter().chain([wanted]).any(|text| self.encode(text) == fixed)
            || self.or_fixed_pattern.as_ref().is_some_and(|it| regex::Regex::new(it).unwrap().is_match(&shown));
        ensure(is_wanted, || format!("\n  wanted {wanted:?}\n     got {shown:?} {}", report["findings"][0]["note"]))?;
        if self.settles != Some(false) {
            world.bot(&["fix", &file]);
        }
        ensure(world.read_bytes(&file) == fixed, || "a second fix changed the file again".to_owned())
    }

    fn rules(&self) -> String {
        let keys = [("match", &self.r#match), ("template", &self.template), ("rewrite", &self.rewrite)];
        let lines: String =
            keys.iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value.as_ref()?))).collect();
        format!("[[rule]]\nid = \"case\"\nlanguage = \"{}\"\n{lines}{}\n", self.language, self.with)
    }

    fn file_name(&self) -> String {
        let extension = match &*self.language {
            "bash" => "sh",
            "clojure" => "clj",
            "csharp" => "cs",
            "erlang" => "erl",
            "haskell" => "hs",
            "javascript" => "js",
            "julia" => "jl",
            "kotlin" => "kt",
            "ocaml" => "ml",
            "python" => "py",
            "ruby" => "rb",
            "rust" => "rs",
            "typescript" => "ts",
            same => same,
        };
        self.file.clone().unwrap_or(format!("a.{extension}"))
    }

    fn encode(&self, text: &str) -> Vec<u8> {
        match self.encoding.as_deref() {
            None => text.into(),
            Some("latin-1") => text.chars().map(|character| u8::try_from(character).unwrap()).collect(),
            Some("utf-16") => [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect(),
            Some(other) => panic!("unknown encoding {other}"),
        }
    }
}
