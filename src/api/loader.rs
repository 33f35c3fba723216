//! Reads rules, in the built-in languages and in those that the caller adds.

use std::fmt;
use std::path::Path;

use super::Rules;
use crate::document::{self, At};
use crate::error::Result;
use crate::language::{Declared, Languages};
use crate::rule::RuleSet;
use crate::scan::on_worker;

/// Loads rules that use languages of your own. For the built-in ones, [`Rules::load`] and [`Rules::parse`] will do.
///
/// ```
/// use reflexbot::{Loader, Safety};
///
/// let grammar = r#"
///     <number> : /[0-9]+/ ;
///     %left "+" ;
///     %left "*" ;
///     Exp : Exp "+" Exp {{Add}} | Exp "*" Exp {{Mul}} | "(" Exp ")" {{Group}} | <number> {{Num}} ;
/// "#;
/// let rules = Loader::new().grammar("calc", &["calc"], grammar)?.parse(r#"
///     [[rule]]
///     id = "double"
///     language = "calc"
///     match = "2 * $X"
///     rewrite = "$X + $X"
/// "#)?;
/// assert_eq!(rules.fix_text("a.calc", "2 * 3 * 4", Safety::SafeOnly)?.text, "(3 + 3) * 4");
/// # Ok::<(), reflexbot::Error>(())
/// ```
#[derive(Clone)]
pub struct Loader {
    languages: Languages,
}

impl Loader {
    /// Knows the built-in languages.
    pub fn new() -> Self {
        Self { languages: Languages::built_in() }
    }

    /// Adds the language `name`, for files with these extensions, from the text of a `.grammar` file.
    ///
    /// # Errors
    /// If the grammar has a mistake or is past a limit, or if there is no extension.
    pub fn grammar(mut self, name: &str, extensions: &[&str], grammar: &str) -> Result<Self> {
        let file_name = format!("{name}.grammar");
        let table = format!(
            "extensions = {}\ngrammar = {}\n",
            toml::Value::from(extensions.to_vec()),
            toml::Value::from(file_name.as_str())
        );
        let file = document::named(&format!("language.{name}"), table);
        let grammar = Some(document::decode(grammar.into(), &file_name)?);
        let declared = Declared { record: document::parse(&file)?, file, grammar };
        self.languages.declare(&At::new(name.to_owned(), 0..0), declared)?;
        // The latest declaration comes first.
        on_worker(|| self.languages.iter().take(1).try_for_each(|language| language.syntax().map(drop)))?;
        Ok(self)
    }

    /// Like [`Rules::load`].
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Rules> {
        let path = path.as_ref();
        on_worker(|| Rules::compile(RuleSet::load_with(path, self.languages.clone())?))
    }

    /// Like [`Rules::parse`].
    pub fn parse(&self, text: &str) -> Result<Rules> {
        on_worker(|| Rules::compile(RuleSet::from_text_with(text, Path::new(""), self.languages.clone())?))
    }
}

impl Default for Loader {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = self.languages.iter().map(|language| language.name.as_str()).collect();
        out.debug_struct("Loader").field("languages", &names).finish()
    }
}
