//! Regular expressions in rule files: checked when they are read, compiled when they are first used.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use regex::{Regex, RegexBuilder};
use regex_syntax::hir::Hir;

use crate::error::Mistake;

/// In bytes, once compiled.
const LARGEST: usize = 32 << 20;
/// So many copies of a class such as `\w` are always smaller than that.
const FEW_CLASSES: usize = 600;

/// Checking a regex takes microseconds and compiling it up to a millisecond, which most runs never need to spend.
#[derive(Clone, Debug)]
pub struct LazyRegex(Arc<(String, OnceLock<Regex>)>);

impl LazyRegex {
    pub fn new(source: &str) -> Result<Self, Mistake> {
        // Spelling out Unicode's classes is most of a full check, and only a property or a flag can make that fail.
        let is_plain = !["\\p", "\\P", "(?"].iter().any(|mark| source.contains(mark));
        if !is_plain || regex_syntax::ast::parse::Parser::new().parse(source).is_err() {
            parse_regex(source)?;
        }
        let compiled = OnceLock::new();
        if most_classes(source) > FEW_CLASSES {
            let too_large = |_| {
                let message = format!("this regex is too large: the limit is {} MB once compiled", LARGEST >> 20);
                Mistake::new(message, 0..source.len())
                    .hint("lower its counts, or write [a-z] and [0-9] for \\w and \\d")
            };
            let regex = RegexBuilder::new(source).size_limit(LARGEST).build().map_err(too_large)?;
            compiled.get_or_init(|| regex);
        }
        Ok(Self(Arc::new((source.to_owned(), compiled))))
    }
}

/// Only Unicode's classes and counted repetition make a regex much larger than its text.
fn most_classes(source: &str) -> usize {
    let written = 1 + source.matches('\\').count() + source.len() / 100;
    let numbers = source.split(|character: char| !character.is_ascii_digit()).filter_map(|it| it.parse().ok());
    if source.contains('{') { numbers.fold(written, |all, it: usize| all.saturating_mul(it.max(1))) } else { written }
}

impl Deref for LazyRegex {
    type Target = Regex;

    fn deref(&self) -> &Regex {
        let (source, compiled) = &*self.0;
        compiled.get_or_init(|| RegexBuilder::new(source).size_limit(usize::MAX).build().expect("`new` checked it"))
    }
}

pub fn parse_regex(source: &str) -> Result<Hir, Mistake> {
    regex_syntax::parse(source).map_err(|error| {
        let offsets = |span: &regex_syntax::ast::Span| span.start.offset..span.end.offset;
        let (reason, range) = match &error {
            regex_syntax::Error::Parse(error) => (error.kind().to_string(), offsets(error.span())),
            regex_syntax::Error::Translate(error) => (error.kind().to_string(), offsets(error.span())),
            other => (other.to_string(), 0..source.len()),
        };
        let hint = if reason.contains("not supported") {
            "say it with `not`, a condition or a repeated name instead"
        } else {
            "put a backslash before a character that should stand for itself"
        };
        Mistake::new(format!("invalid regex: {reason}"), range).hint(hint)
    })
}
