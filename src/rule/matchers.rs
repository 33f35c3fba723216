//! Matchers as written become [`Matcher`]s, with each `use` replaced by what it names.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::file::{MatcherEntry, MatcherKeys, RuleFile};
use super::{Matcher, Neighbour, Relation, Written};
use crate::document::{self, At, LazyRegex, Shape};
use crate::error::{NamedText, Result};

/// Named matchers that use each other can multiply; these bound one rule.
const MOST_MATCHERS: usize = 20_000;
const DEEPEST: usize = 100;

/// A `[matcher.NAME]` table.
#[derive(Clone, Copy)]
struct Definition<'a> {
    name: &'a str,
    file: &'a Arc<NamedText>,
    entry: &'a MatcherEntry,
}

/// The named matchers of all files. Several files may use one name.
pub struct Definitions<'a>(BTreeMap<&'a str, Vec<Definition<'a>>>);

impl<'a> Definitions<'a> {
    /// Even a matcher that no rule uses yet must be sound.
    pub fn of(files: impl IntoIterator<Item = (&'a Arc<NamedText>, &'a RuleFile)>) -> Result<Self> {
        let mut definitions = Self(BTreeMap::new());
        for (file, content) in files {
            for (name, entry) in &content.matcher {
                definitions.0.entry(name).or_default().push(Definition { name, file, entry });
            }
        }
        for &definition in definitions.0.values().flatten() {
            Resolver::new(&definitions).definition(definition)?;
        }
        Ok(definitions)
    }
}

/// Reads the matchers of one rule.
pub struct Resolver<'a> {
    definitions: &'a Definitions<'a>,
    /// The named matchers that are being read, outermost first.
    open: Vec<Definition<'a>>,
    count: usize,
    depth: usize,
}

impl<'a> Resolver<'a> {
    pub fn new(definitions: &'a Definitions<'a>) -> Self {
        Self { definitions, open: Vec::new(), count: 0, depth: 0 }
    }

    fn definition(&mut self, definition: Definition<'a>) -> Result<Matcher> {
        self.open.push(definition);
        let matcher = self.entry(definition.file, definition.entry);
        self.open.pop();
        matcher
    }

    /// `None` if no key is given.
    pub fn table(&mut self, file: &Arc<NamedText>, keys: &MatcherKeys<'_>) -> Result<Option<Matcher>> {
        let mut all = Vec::new();
        if let Some(entry) = keys.matches {
            all.push(self.entry(file, entry)?);
        }
        if let Some(kinds) = keys.kind {
            let any = kinds.iter().map(|kind| Matcher::Kind(Written::new(file, kind))).collect();
            let none = || document::error_at(file, kinds.range(), "this list is empty").hint("name a kind of node");
            all.push(joined(any, Matcher::Any).ok_or_else(none)?);
        }
        for name in keys.uses.iter() {
            all.push(self.named(file, name)?);
        }
        if let Some(source) = keys.regex {
            all.push(Matcher::Regex(regex(file, source)?));
        }
        for (name, entry) in keys.constraints {
            all.push(Matcher::Where(bare_name(file, name), Box::new(self.entry(file, entry)?)));
        }
        for entry in keys.all {
            all.push(self.entry(file, entry)?);
        }
        all.extend(keys.field.iter().map(|field| Matcher::Field(Written::new(file, field))));
        if let Some(position) = keys.position {
            if position.value == 0 {
                return Err(document::error_at(file, position.range(), "there is no position 0")
                    .hint("1 is the first, and -1 the last"));
            }
            all.push(Matcher::Position(position.value));
        }
        for (entry, neighbour) in [
            (keys.parent, Neighbour::Parent),
            (keys.child, Neighbour::Child),
            (keys.previous, Neighbour::Previous),
            (keys.next, Neighbour::Next),
        ] {
            let Some(entry) = entry else { continue };
            all.push(Matcher::Neighbour(neighbour, Box::new(self.entry(file, entry)?)));
        }
        for (entry, relation, is_wanted) in [
            (keys.inside, Some(Relation::Inside), true),
            (keys.contains, Some(Relation::Contains), true),
            (keys.follows, Some(Relation::Follows), true),
            (keys.precedes, Some(Relation::Precedes), true),
            (keys.not, None, false),
            (keys.not_inside, Some(Relation::Inside), false),
            (keys.not_contains, Some(Relation::Contains), false),
        ] {
            let Some(entry) = entry else { continue };
            let matcher = match relation {
                Some(relation) => self.related(file, relation, entry)?,
                None => self.entry(file, entry)?,
            };
            all.push(if is_wanted { matcher } else { Matcher::Not(Box::new(matcher)) });
        }
        Ok(joined(all, Matcher::All))
    }

    fn related(&mut self, file: &Arc<NamedText>, relation: Relation, entry: &MatcherEntry) -> Result<Matcher> {
        let inner = self.without_until(file, entry)?;
        Ok(match until(entry) {
            Some(stop) => Matcher::RelatedUntil(relation, Box::new([inner, self.entry(file, stop)?])),
            None => Matcher::Related(relation, Box::new(inner)),
        })
    }

    fn entry(&mut self, file: &Arc<NamedText>, entry: &MatcherEntry) -> Result<Matcher> {
        match until(entry) {
            Some(stop) => Err(document::error_at(file, stop.range(), "`until` has no search to stop here")
                .hint("put it directly in the table of `inside`, `contains`, `follows` or `precedes`")),
            None => self.without_until(file, entry),
        }
    }

    fn without_until(&mut self, file: &Arc<NamedText>, entry: &MatcherEntry) -> Result<Matcher> {
        let fault = |message: &str| document::error_at(file, entry.range(), message);
        self.count += 1;
        self.depth += 1;
        if self.count > MOST_MATCHERS || self.depth > DEEPEST {
            let (limit, what) = if self.depth > DEEPEST { (DEEPEST, "levels") } else { (MOST_MATCHERS, "matchers") };
            let message = format!("with every `use` spelled out, this is past the limit of {limit} {what} in one rule");
            return Err(fault(&message).hint("split the rule"));
        }
        let matcher = match &entry.value {
            Shape::Text(pattern) if pattern.trim().is_empty() => None,
            Shape::Text(pattern) => {
                Some(Matcher::Pattern(Written::new(file, &At::new(pattern.clone(), entry.range()))))
            }
            Shape::List(any) => {
                joined(any.iter().map(|entry| self.entry(file, entry)).collect::<Result<_>>()?, Matcher::Any)
            }
            Shape::Table(table) => self.table(file, &table.keys())?,
        };
        self.depth -= 1;
        matcher.ok_or_else(|| fault("this matcher is empty").hint("write a piece of code, such as \"print($X)\""))
    }

    fn named(&mut self, file: &Arc<NamedText>, name: &At<String>) -> Result<Matcher> {
        let fault = |message: String| document::error_at(file, name.range(), message);
        // A file's own definition comes first, so that two files may use one name.
        let candidates = self.definitions.0.get(name.as_str()).into_iter().flatten();
        let Some(&definition) = candidates.max_by_key(|definition| Arc::ptr_eq(definition.file, file)) else {
            let known = self.definitions.0.keys().copied();
            return Err(fault(format!("no matcher is named `{}`", name.value))
                .hint(document::suggest(name, known, "named matchers"))
                .hint(format!("[matcher.{}] would define it", name.value)));
        };
        if let Some(first) = self.open.iter().position(|open| std::ptr::eq(open.entry, definition.entry)) {
            let cycle: Vec<&str> = self.open[first..].iter().map(|open| open.name).collect();
            return Err(fault(format!("matchers use each other in a cycle: {} -> {}", cycle.join(" -> "), name.value))
                .hint("`inside` and `contains` reach any depth without a cycle"));
        }
        self.definition(definition)
    }
}

fn until(entry: &MatcherEntry) -> Option<&MatcherEntry> {
    if let Shape::Table(table) = &entry.value { table.until.as_ref() } else { None }
}

fn joined(mut matchers: Vec<Matcher>, join: fn(Vec<Matcher>) -> Matcher) -> Option<Matcher> {
    if matchers.len() > 1 { Some(join(matchers)) } else { matchers.pop() }
}

pub fn regex(file: &Arc<NamedText>, source: &At<String>) -> Result<LazyRegex> {
    LazyRegex::new(source).map_err(|mistake| Written::new(file, source).error(mistake))
}

/// A name, which people may write with the marks that it has in a pattern.
pub fn bare_name(file: &Arc<NamedText>, name: &At<String>) -> Written {
    Written::new(file, &At::new(name.trim_matches(['$', '`', '*', ':', '[', ']']).to_owned(), name.range()))
}
