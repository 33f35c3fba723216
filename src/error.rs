//! The one error type: what failed, where, and what to try. Only `report` prints it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a job could not be done.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    message: String,
    place: Option<Place>,
    hints: Vec<String>,
}

/// A text that errors can point into: a rule file, a grammar, a command-line argument.
#[derive(Debug)]
pub struct NamedText {
    pub name: String,
    pub text: String,
}

/// The offending bytes of a [`NamedText`].
#[derive(Clone, Debug)]
pub struct Place {
    pub file: Arc<NamedText>,
    pub range: Range<usize>,
}

/// A mistake in a piece of text, from code that does not know where that text was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    pub message: String,
    pub range: Range<usize>,
    pub hint: Option<String>,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), place: None, hints: Vec::new() }))
    }

    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hints.push(hint.into());
        self
    }

    /// What failed.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to try.
    pub fn hints(&self) -> &[String] {
        &self.0.hints
    }

    pub(crate) fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(out, "{place}: ")?;
        }
        out.write_str(self.message())?;
        self.hints().iter().try_for_each(|hint| write!(out, "\nhint: {hint}"))
    }
}

/// Without the whole text that its place points into.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Error").field(&self.to_string()).finish()
    }
}

impl std::error::Error for Error {}

/// `bot.toml:7`
impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.file.text.bytes().take(self.range.start).filter(|&byte| byte == b'\n').count() + 1;
        write!(out, "{}:{line}", self.file.name)
    }
}

impl Mistake {
    pub fn new(message: impl Into<String>, range: Range<usize>) -> Self {
        Self { message: message.into(), range, hint: None }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

/// The known name that `unknown` is most likely a slip for.
pub fn closest<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Comparing takes the product of both lengths.
    let unknown: String = unknown.to_lowercase().chars().take(100).collect();
    known
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&unknown, &name.to_lowercase()), name))
        .filter(|(likeness, _)| *likeness > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}
