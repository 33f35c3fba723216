//! Values made from captures: a regex replacement, a change of letter case, or both.

use std::sync::Arc;

use heck::{ToKebabCase, ToLowerCamelCase, ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Written;
use super::file::{Named, TransformTable};
use super::matchers::{bare_name, regex};
use crate::document::LazyRegex;
use crate::error::{NamedText, Result};
use crate::template::holes;

/// In one rule. Each is looked up among the others, for every match.
const MOST_TRANSFORMS: usize = 200;

/// A value for the rewrite or message, made from a capture or from another transform.
#[derive(Clone, Debug)]
pub struct Transform {
    pub name: String,
    pub from: Written,
    replacement: Option<(LazyRegex, String)>,
    case: Option<Case>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Case {
    Snake,
    ScreamingSnake,
    Kebab,
    Camel,
    Pascal,
    Upper,
    Lower,
    Capitalize,
    Uncapitalize,
}

impl Transform {
    pub fn apply(&self, value: &str) -> String {
        let value = self.replacement.as_ref().map_or(value.into(), |(regex, with)| regex.replace_all(value, with));
        self.case.map_or_else(|| value.to_string(), |case| case.apply(&value))
    }

    /// A rule's transforms, each after the one that it is made from.
    pub(super) fn read_all(file: &Arc<NamedText>, tables: &Named<TransformTable>) -> Result<Vec<Self>> {
        if let Some(name) = tables.keys().nth(MOST_TRANSFORMS) {
            let message = format!("this is past the limit of {MOST_TRANSFORMS} transforms in one rule");
            return Err(Written::new(file, name).fault(message).hint("split the rule"));
        }
        let read = |(name, table)| {
            let name = bare_name(file, name);
            Ok((Self::read(file, &name, table)?, name))
        };
        let mut waiting: Vec<(Self, Written)> = tables.iter().map(read).collect::<Result<_>>()?;
        let mut ordered = Vec::new();
        while let Some((first, name)) = waiting.first() {
            let is_ready =
                |(transform, _): &(Self, _)| waiting.iter().all(|(other, _)| other.name != transform.from.value);
            let Some(ready) = waiting.iter().position(is_ready) else {
                return Err(name
                    .fault(format!("the transform `{}` is made from a value that is made from itself", first.name))
                    .hint("give the transform a new name, and let `from` name a capture"));
            };
            ordered.push(waiting.remove(ready).0);
        }
        Ok(ordered)
    }

    /// Those that a template's rewrite or message asks for in Comby's way, as in `:[name].Capitalize`.
    pub(super) fn implied_by(text: &Written) -> impl Iterator<Item = Self> {
        holes(&text.value).into_iter().filter_map(|hole| {
            let (from, (property, case)) = (hole.name?, Case::property(&text.value[hole.range.end..])?);
            let (name, from) = (format!("{from}{property}"), text.standing_for(from));
            Some(Self { name, from, replacement: None, case: Some(case) })
        })
    }

    fn read(file: &Arc<NamedText>, name: &Written, table: &TransformTable) -> Result<Self> {
        let replacement = match (&table.replace, &table.with) {
            (Some(replace), Some(with)) => Some((regex(file, replace)?, with_braced_groups(with))),
            (None, None) if table.case.is_some() => None,
            _ => {
                let error = name.fault(format!("the transform `{}` does not say what to do", name.value));
                return Err(error.hint("give it `case`, or both `replace` and `with`"));
            }
        };
        Ok(Self { name: name.value.clone(), from: bare_name(file, &table.from), replacement, case: table.case })
    }
}

/// To the regex crate, `$1_id` is a group named `1_id`. People mean `${1}_id`.
fn with_braced_groups(with: &str) -> String {
    let brace = |part: &str| {
        let mut pieces = part.split('$');
        let first = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(first, |done, piece| match piece.bytes().take_while(u8::is_ascii_digit).count() {
            0 => done + "$" + piece,
            digits => done + "${" + &piece[..digits] + "}" + &piece[digits..],
        })
    };
    with.split("$$").map(brace).collect::<Vec<_>>().join("$$")
}

impl Case {
    /// Comby's names for them, which follow a hole.
    pub const PROPERTIES: [(&'static str, Self); 8] = [
        (".lowercase", Self::Lower),
        (".UPPERCASE", Self::Upper),
        (".Capitalize", Self::Capitalize),
        (".uncapitalize", Self::Uncapitalize),
        (".UPPER_SNAKE_CASE", Self::ScreamingSnake),
        (".lower_snake_case", Self::Snake),
        (".UpperCamelCase", Self::Pascal),
        (".lowerCamelCase", Self::Camel),
    ];

    /// As a rule file spells it.
    pub fn name(self) -> String {
        format!("{self:?}").to_snake_case()
    }

    /// The property that opens the text after a hole.
    pub fn property(rest: &str) -> Option<(&'static str, Self)> {
        let word = rest.strip_prefix('.')?.split(|next: char| !next.is_alphanumeric() && next != '_').next()?;
        // `.lowercase()` is a method in several languages.
        Self::PROPERTIES.into_iter().find(|(name, _)| name[1..] == *word && !rest.starts_with(".lowercase("))
    }

    fn apply(self, text: &str) -> String {
        // Underscores at the ends mark a name as private or special, whatever its case.
        let words = text.trim_matches('_');
        let (before, after) = text.split_at(text.len() - text.trim_start_matches('_').len());
        let between = |converted: String| format!("{before}{converted}{}", &after[words.len()..]);
        let (first, rest) = text.split_at(text.chars().next().map_or(0, char::len_utf8));
        match self {
            Self::Snake => between(words.to_snake_case()),
            Self::ScreamingSnake => between(words.to_shouty_snake_case()),
            Self::Kebab => between(words.to_kebab_case()),
            Self::Camel => between(words.to_lower_camel_case()),
            Self::Pascal => between(words.to_upper_camel_case()),
            Self::Upper => text.to_uppercase(),
            Self::Lower => text.to_lowercase(),
            Self::Capitalize => first.to_uppercase() + rest,
            Self::Uncapitalize => first.to_lowercase() + rest,
        }
    }
}
