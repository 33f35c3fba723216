//! The TOML files that people write, read so that every value keeps its place and every mistake gets a hint.

mod expression;
mod saved;
mod shapes;
mod wording;

use std::ops::Range;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer};

pub use expression::{LazyRegex, parse_regex};
pub use saved::{SIZE_LIMIT, decode, read};
pub use shapes::{At, List, Shape, Shaped};
pub use wording::suggest;

use crate::error::{Error, NamedText, Place, Result};

/// The TOML parser has this limit for brackets and for dotted keys, but not for the two together. Serde recurses.
const DEEPEST: usize = 80;

pub fn named(name: &str, text: impl Into<String>) -> Arc<NamedText> {
    Arc::new(NamedText { name: name.to_owned(), text: text.into() })
}

pub fn error_at(file: &Arc<NamedText>, range: Range<usize>, message: impl Into<String>) -> Error {
    Error::new(message).at(Place { file: file.clone(), range })
}

pub fn parse<T: DeserializeOwned>(file: &Arc<NamedText>) -> Result<T> {
    let too_deep = |range| {
        error_at(file, range, format!("this is past the limit of {DEEPEST} nested tables and lists"))
            .hint("name an inner part under [matcher.NAME], and `use` it")
    };
    let reworded = |error: toml::de::Error| {
        let range = error.span().unwrap_or_default();
        if error.message().starts_with("recursion") || error.message().starts_with("cannot recurse") {
            return too_deep(range);
        }
        let (message, hint) = wording::reword(error.message(), &file.text, &range);
        error_at(file, range, message).hint(hint)
    };
    let table = DeTable::parse(&file.text).map_err(reworded)?;
    if let Some(range) = past_the_depth(table.get_ref()) {
        dismantle(table.into_inner());
        return Err(too_deep(range));
    }
    T::deserialize(Deserializer::from(table)).map_err(reworded)
}

fn past_the_depth(root: &DeTable<'_>) -> Option<Range<usize>> {
    let mut pending: Vec<(&Spanned<DeValue<'_>>, usize)> = root.values().map(|value| (value, 1)).collect();
    while let Some((value, depth)) = pending.pop() {
        match value.get_ref() {
            DeValue::Table(_) | DeValue::Array(_) if depth > DEEPEST => return Some(value.span()),
            DeValue::Table(table) => pending.extend(table.values().map(|value| (value, depth + 1))),
            DeValue::Array(items) => pending.extend(items.iter().map(|item| (item, depth + 1))),
            _ => {}
        }
    }
    None
}

/// Dropping it whole would recurse.
fn dismantle(root: DeTable<'_>) {
    let mut pending = vec![DeValue::Table(root)];
    while let Some(value) = pending.pop() {
        match value {
            DeValue::Table(table) => pending.extend(table.into_iter().map(|(_, value)| value.into_inner())),
            DeValue::Array(items) => pending.extend(items.into_iter().map(Spanned::into_inner)),
            _ => {}
        }
    }
}
