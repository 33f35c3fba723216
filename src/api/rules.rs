//! Compiled rules, and the jobs that they do.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::{Fixed, Loader, Report, Scope};
use crate::engine::{self, Checked, Choice, Engine, File};
use crate::error::Result;
use crate::rule::RuleSet;
use crate::scan::{self, Miss, Options, Project, on_worker, source_of};
use crate::text::Source;

/// The rules of one `bot.toml`, ready to run. Clones share them, and any number of threads may use them at once.
///
/// A text's path chooses its language and the rules that apply. It starts at the folder of `bot.toml`, and no such
/// file need exist. A text that no rule applies to has no findings.
#[derive(Clone)]
pub struct Rules {
    engine: Arc<Engine>,
}

/// Which fixes to apply.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Safety {
    /// As `bot fix` does.
    #[default]
    SafeOnly,
    /// As `bot fix --unsafe` does. A fix that would break the syntax is still withheld.
    AllowUnsafe,
}

impl Rules {
    /// Reads a rule file and what it extends.
    ///
    /// # Errors
    /// If a file cannot be read, or a rule has a mistake. The error tells its place and what to try.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Loader::new().load(path)
    }

    /// Reads the text of a rule file. The files that it names are looked for from the current folder.
    ///
    /// # Errors
    /// As for [`Self::load`].
    ///
    /// ```
    /// let error = reflexbot::Rules::parse("extend = ['builtin:python']").unwrap_err();
    /// assert!(error.to_string().starts_with("bot.toml:1: "));
    /// assert_eq!(error.hints(), ["did you mean `extends`?"]);
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        Loader::new().parse(text)
    }

    pub(super) fn compile(rules: RuleSet) -> Result<Self> {
        let engine = Engine::new(rules);
        engine.compile_all()?;
        Ok(Self { engine: Arc::new(engine) })
    }

    /// The id of each rule that runs, in the order in which fixes are applied.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.engine.rules().rules.iter().map(|rule| rule.id.as_str())
    }

    /// All findings in a text.
    ///
    /// ```
    /// let rules = reflexbot::Rules::parse("[[rule]]\nid = 'no-eval'\nlanguage = 'js'\nmatch = 'eval($CODE)'")?;
    /// let report = rules.check_text("src/app.js", "run();\neval(input);\n")?;
    /// let finding = &report.findings[0];
    /// assert_eq!((finding.rule.as_str(), finding.start.line), ("no-eval", 2));
    /// assert_eq!(finding.bindings["CODE"], "input");
    /// # Ok::<(), reflexbot::Error>(())
    /// ```
    pub fn check_text(&self, path: impl AsRef<Path>, text: &str) -> Result<Report> {
        self.check_since(path.as_ref(), None, text)
    }

    /// The findings in `after` that the change from `before` brought in.
    ///
    /// ```
    /// let rules = reflexbot::Rules::parse("[[rule]]\nid = 'no-print'\nlanguage = 'py'\nmatch = 'print($X)'")?;
    /// let report = rules.check_change("a.py", "print(1)\n", "print(2)\nprint(1)\n")?;
    /// let found: Vec<&str> = report.findings.iter().map(|finding| finding.text.as_str()).collect();
    /// assert_eq!(found, ["print(2)"]);
    /// # Ok::<(), reflexbot::Error>(())
    /// ```
    pub fn check_change(&self, path: impl AsRef<Path>, before: &str, after: &str) -> Result<Report> {
        self.check_since(path.as_ref(), Some(before), after)
    }

    /// Applies fixes to a text until nothing changes. No file is written.
    ///
    /// # Errors
    /// If the fixes of some rules undo or feed each other without end.
    ///
    /// ```
    /// use reflexbot::{Rules, Safety};
    ///
    /// let rules = Rules::parse("[[rule]]\nid = 'half'\nlanguage = 'py'\nmatch = 'half($X)'\nrewrite = '$X / 2'")?;
    /// let fixed = rules.fix_text("a.py", "mid = half(low + high)\n", Safety::SafeOnly)?;
    /// assert_eq!(fixed.text, "mid = (low + high) / 2\n");
    /// assert_eq!(fixed.applied, ["half"]);
    /// assert!(fixed.remaining.is_clean());
    /// # Ok::<(), reflexbot::Error>(())
    /// ```
    pub fn fix_text(&self, path: impl AsRef<Path>, text: &str, safety: Safety) -> Result<Fixed> {
        let path = path.as_ref();
        let source = match self.open(path, text) {
            Ok(source) => source,
            Err(remaining) => return Ok(Fixed { text: text.to_owned(), applied: Vec::new(), remaining }),
        };
        let mut choose = |finding: &engine::Finding, _: &str| {
            let is_safe = finding.fix.as_ref().is_some_and(|fix| fix.safe);
            if is_safe || safety == Safety::AllowUnsafe { Choice::Apply } else { Choice::Skip }
        };
        let fixed = on_worker(|| self.engine.fix(File::whole(path, &source), &mut choose))?;
        let mark = &text[..source.encoding.mark_len()];
        let source = Source { text: fixed.text.unwrap_or(source.text), ..source };
        let text = [mark, &source.text].concat();
        Ok(Fixed { text, applied: fixed.applied, remaining: Report::of_text(path, source, fixed.remaining) })
    }

    /// What `bot check` would report in `folder`, if `--config` named these rules. Nothing is written, not even a cache.
    ///
    /// Paths in the scope and in the report start at `folder`. As in git, `GIT_DIR` and `GIT_INDEX_FILE` are heeded.
    ///
    /// # Errors
    /// If the folder, a named path or a revision does not exist, or the scope needs a repository and there is none.
    /// A file that cannot be read is no error: it is listed in [`Report::skipped`].
    ///
    /// ```
    /// use reflexbot::{Rules, Scope};
    ///
    /// let rules = Rules::load("demo/bot.toml")?;
    /// let report = rules.check("demo", &Scope::all().paths(["report.py"]))?;
    /// assert_eq!(report.findings[0].path, std::path::Path::new("report.py"));
    /// # Ok::<(), reflexbot::Error>(())
    /// ```
    pub fn check(&self, folder: impl AsRef<Path>, scope: &Scope) -> Result<Report> {
        let project = Project::seen_from(self.engine.clone(), folder.as_ref())?;
        let options = Options { uses_cache: false, may_overflow: false, progress: &|_, _| () };
        Ok(Report::of(scan::check(&project, &scope.0, &options)?.outcome))
    }

    fn check_since(&self, path: &Path, before: Option<&str>, text: &str) -> Result<Report> {
        let source = match self.open(path, text) {
            Ok(source) => source,
            Err(report) => return Ok(report),
        };
        let bases = || Ok(Vec::from_iter(before.and_then(|before| source.other_version(before.into()))));
        let checked = on_worker(|| self.engine.check(File { path, source: &source, bases: &bases }))?;
        Ok(Report::of_text(path, source, checked))
    }

    /// The text as the engine takes it, or else all that there is to say about it.
    fn open(&self, path: &Path, text: &str) -> Result<Source, Report> {
        let rules = self.engine.rules();
        match self.engine.wants(path).then(|| source_of(rules, path, text.into(), text.len() as u64)) {
            Some(Ok(Some(source))) if source.encoding.is_utf8() => Ok(source),
            // A string is never UTF-16, though one with NULs in it can look so.
            Some(Ok(Some(_))) => Ok(Source::plain(text)),
            Some(Err(Miss { reason, .. })) => {
                Err(Report::of_text(path, Source::plain(""), Checked { skipped: vec![reason], ..Checked::default() }))
            }
            None | Some(Ok(None)) => Err(Report::default()),
        }
    }
}

impl fmt::Debug for Rules {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Rules").field(&self.ids().collect::<Vec<_>>()).finish()
    }
}
