//! A rule that the program makes up, and its text as a person would have written it in `bot.toml`.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::pattern::{Outline, Spelling, is_word_character};
use crate::report::{inert_line, is_control};

/// A list that is longer than this gets a line for each item.
const LINE_WIDTH: usize = 100;

#[derive(Clone, Default)]
pub struct Sketch {
    pub comments: Vec<String>,
    pub rule: Table,
    /// The `[matcher.NAME]` tables that it uses.
    pub matchers: Vec<(String, Table)>,
}

/// Keys in the order in which they are printed. They are ours, and may be dotted.
#[derive(Clone, Default, PartialEq)]
pub struct Table(Vec<(String, Value)>);

#[derive(Clone, PartialEq)]
pub enum Value {
    Text(String),
    Number(i64),
    Flag(bool),
    List(Vec<Value>),
    Table(Table),
}

impl Table {
    pub fn of(key: &str, value: impl Into<Value>) -> Self {
        Self(vec![(key.to_owned(), value.into())])
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        self.0.iter().find(|(known, _)| known == key).map(|(_, value)| value)
    }

    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        match self.0.iter_mut().find(|(known, _)| known == key) {
            Some((_, old)) => *old = value.into(),
            None => self.0.push((key.to_owned(), value.into())),
        }
    }

    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.set(key, value);
        self
    }

    /// Takes out the keys that start like this, and says whether there was one.
    pub fn remove(&mut self, start: &str) -> bool {
        self.0.extract_if(.., |(key, _)| key.starts_with(start)).count() > 0
    }

    /// The matcher that holds where both do. A key that both have goes under `all` the second time.
    pub fn and(mut self, other: Self) -> Self {
        for (key, value) in other.0 {
            let more = match (self.get(&key), value) {
                (None, value) => {
                    self.0.push((key, value));
                    continue;
                }
                (Some(known), value) if *known == value => continue,
                (_, Value::List(items)) if key == "all" => items,
                (_, value) => vec![Self::of(&key, value).into_matcher()],
            };
            match self.0.iter_mut().find(|(key, _)| key == "all") {
                Some((_, Value::List(all))) => all.extend(more),
                _ => self.set("all", more),
            }
        }
        self
    }

    /// The matcher that holds where any of these does.
    pub fn any(mut choices: Vec<Self>) -> Self {
        let only_kind = |choice: &Self| match &choice.0[..] {
            [(key, kind @ Value::Text(_))] if key == "kind" => Some(kind.clone()),
            _ => None,
        };
        match choices.iter().map(only_kind).collect::<Option<Vec<_>>>() {
            _ if choices.len() == 1 => choices.remove(0),
            Some(kinds) => Self::of("kind", kinds),
            None => {
                let items = |choice: Self| match choice.into_matcher() {
                    Value::List(items) => items,
                    item => vec![item],
                };
                Self::of("match", choices.into_iter().flat_map(items).collect::<Vec<_>>())
            }
        }
    }

    /// The matcher that holds where this one does not.
    pub fn negated(self) -> Self {
        match &self.0[..] {
            [(key, value)] if key == "inside" || key == "contains" => Self::of(&format!("not_{key}"), value.clone()),
            _ => Self::of("not", self.into_matcher()),
        }
    }

    /// As the value of a key. `match` alone needs no table.
    pub fn into_matcher(mut self) -> Value {
        if self.0.len() == 1 && self.0[0].0 == "match" { self.0.remove(0).1 } else { Value::Table(self) }
    }

    /// About how many bytes it takes in print.
    pub fn size(&self) -> usize {
        self.0.iter().map(|(key, value)| key.len() + " = , ".len() + value.size()).sum()
    }

    fn write_lines(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(key, value)| writeln!(out, "{key} = {}", value.spelled(0)))
    }
}

impl Value {
    fn size(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Number(_) | Self::Flag(_) => 1,
            Self::List(items) => items.iter().map(|item| item.size() + ", ".len()).sum(),
            Self::Table(table) => table.size(),
        }
    }

    fn spelled(&self, depth: usize) -> String {
        match self {
            Self::Text(text) => string(text),
            Self::Number(number) => number.to_string(),
            Self::Flag(flag) => flag.to_string(),
            Self::Table(table) => {
                let keys = table.0.iter().map(|(key, value)| format!("{key} = {}", value.spelled(depth)));
                format!("{{ {} }}", keys.collect::<Vec<_>>().join(", "))
            }
            Self::List(items) => {
                let items: Vec<String> = items.iter().map(|item| item.spelled(depth + 1)).collect();
                let (line, indent) = (items.join(", "), "  ".repeat(depth));
                if line.len() <= LINE_WIDTH && !line.contains('\n') {
                    return format!("[{line}]");
                }
                format!("[\n{}{indent}]", items.iter().map(|item| format!("{indent}  {item},\n")).collect::<String>())
            }
        }
    }
}

/// TOML lets some characters stand as they are that a terminal would obey.
fn string(text: &str) -> String {
    if !text.contains(|it| is_control(it) && !it.is_ascii()) {
        return toml::Value::from(text).to_string();
    }
    let escaped = |character: char| match character {
        '"' | '\\' | '\n' | '\t' => character.escape_default().to_string(),
        _ if is_control(character) => format!("\\u{:04X}", u32::from(character)),
        _ => character.to_string(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

impl fmt::Display for Sketch {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.comments.iter().try_for_each(|comment| writeln!(out, "# {}", inert_line(comment)))?;
        if !self.rule.is_empty() {
            writeln!(out, "[[rule]]")?;
            self.rule.write_lines(out)?;
        }
        self.matchers.iter().try_for_each(|(name, table)| {
            writeln!(out, "\n[matcher.{name}]")?;
            table.write_lines(out)
        })
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<Table> for Value {
    fn from(table: Table) -> Self {
        Self::Table(table)
    }
}

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

/// Text for a pattern, rewrite or message, in which nothing is taken for a metavariable.
pub fn plain(text: &str) -> String {
    let starts_hole = |rest: &str| {
        let word = rest.find(|it: char| it.is_whitespace() || it == '\\').unwrap_or(rest.len());
        let outline =
            Outline::of_message(&rest[..rest.floor_char_boundary(word.min(200))], Spelling::Dollar, &|_| false);
        outline
            .ok()
            .and_then(|outline| outline.holes.first().filter(|hole| hole.range.start == 0).map(|hole| hole.range.end))
    };
    let (mut escaped, mut rest) = (String::new(), text);
    while let Some(at) = rest.find('$') {
        let len = starts_hole(&rest[at..]);
        escaped += &[&rest[..at], if len.is_some() { "\\" } else { "" }, &rest[at..at + len.unwrap_or(1)]].concat();
        rest = &rest[at + len.unwrap_or(1)..];
    }
    escaped + rest
}

/// Appends a metavariable, spelled so that neither the text before it nor the text `after` it changes its meaning.
pub fn push_variable(text: &mut String, name: &str, is_list: bool, after: &str) {
    if text.ends_with('\\') {
        text.push('\\');
    }
    *text += &match (is_list, after.starts_with(is_word_character)) {
        (_, true) => format!("$<{name}>"),
        (true, false) => format!("$$${}", name.trim_start_matches('_')),
        (false, false) => format!("${name}"),
    };
}

/// Hands out each name once, with a number if need be.
#[derive(Default)]
pub struct Names {
    /// Each with the last number that was put after it.
    taken: FxHashMap<String, usize>,
}

impl Names {
    pub fn fresh(&mut self, wanted: &str) -> String {
        let (mut name, mut number) = (wanted.to_owned(), self.taken.get(wanted).copied().unwrap_or(1));
        while self.taken.contains_key(&name) {
            number += 1;
            name = format!("{wanted}-{number}");
        }
        self.taken.extend([(name.clone(), 1), (wanted.to_owned(), number)]);
        name
    }
}
