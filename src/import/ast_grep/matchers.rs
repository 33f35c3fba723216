//! ast-grep's rule objects as matchers. Its relations reach one step unless told otherwise, and ours all the way.

use std::collections::BTreeMap;

use super::patterns::{self, Captured};
use crate::error::{Error, Result};
use crate::import::bounded;
use crate::import::yaml::Yaml;
use crate::language::Syntax;
use crate::pattern::Atlas;
use crate::sketch::{Names, Table, Value};

/// Utilities that use each other can nest deeper than any one document.
const DEEPEST: usize = 100;

pub struct Translator<'a> {
    syntax: &'a Syntax,
    atlas: &'a mut Atlas,
    names: &'a mut Names,
    shared: Vec<&'a Yaml>,
    /// The documents whose `utils` are in reach, innermost last.
    scopes: Vec<&'a Yaml>,
    /// The name of each utility's matcher, for a node and for a capture. `None` while it is being translated.
    utilities: BTreeMap<(String, bool), Option<String>>,
    depth: usize,
    pub captured: Captured,
    pub named: Vec<(String, Table)>,
}

impl<'a> Translator<'a> {
    pub fn new(syntax: &'a Syntax, atlas: &'a mut Atlas, names: &'a mut Names, shared: Vec<&'a Yaml>) -> Self {
        let (scopes, utilities, captured, named) = Default::default();
        Self { syntax, atlas, names, shared, scopes, utilities, depth: 0, captured, named }
    }

    /// A document's `rule` with its `constraints`.
    pub fn whole(&mut self, document: &'a Yaml) -> Result<Table> {
        self.document(document, false)
    }

    fn document(&mut self, document: &'a Yaml, is_capture: bool) -> Result<Table> {
        self.scopes.push(document);
        let mut table = self.rule(document.need("rule")?, is_capture, &[])?;
        for (name, _, rule) in document.get("constraints").map(Yaml::entries).transpose()?.unwrap_or_default() {
            // ast-grep passes over a constraint on a list, or on a name that nothing captures.
            if self.captured.get(name) == Some(&false) {
                table = table.and(Table::of(&format!("where.{name}"), self.rule(rule, true, &[])?.into_matcher()));
            }
        }
        self.scopes.pop();
        Ok(table)
    }

    /// `is_capture` if it is asked about what a metavariable captured. `others` are keys that the caller reads.
    fn rule(&mut self, rule: &'a Yaml, is_capture: bool, others: &[&str]) -> Result<Table> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(too_deep(rule));
        }
        let mut table = Table::default();
        for (name, key, value) in rule.entries()?.into_iter().filter(|(name, ..)| !others.contains(name)) {
            let mut each = || value.items().iter().map(|it| self.rule(it, is_capture, &[])).collect::<Result<Vec<_>>>();
            table = table.and(match name {
                "all" => each()?.into_iter().fold(Table::default(), Table::and),
                "any" => Table::any(each()?),
                "pattern" => patterns::translate(self.syntax, self.atlas, value, &mut self.captured)?,
                "kind" => selector(value)?,
                "regex" => Table::of("regex", value.text()?),
                "nthChild" => Table::of("position", Value::Number(position(value)?)),
                "not" => {
                    let captured = self.captured.clone();
                    let inner = self.rule(value, is_capture, &[])?;
                    self.captured = captured;
                    inner.negated()
                }
                "matches" => Table::of("use", self.utility(value, is_capture)?),
                "inside" | "has" | "follows" | "precedes" => self.relation(name, value, is_capture)?,
                _ => return Err(key.unknown()),
            });
        }
        self.depth -= 1;
        bounded(table, rule)
    }

    fn relation(&mut self, name: &str, rule: &'a Yaml, is_capture: bool) -> Result<Table> {
        let inner = self.rule(rule, false, &["stopBy", "field"])?;
        let field = rule.get("field").map(|field| field.text().map(|it| Table::of("field", it))).transpose()?;
        let (near, far) = match name {
            "inside" => ("parent", "inside"),
            "has" => ("child", "contains"),
            "follows" => ("previous", "follows"),
            _ => ("next", "precedes"),
        };
        let stop = match rule.get("stopBy").map(|stop| (stop, stop.as_text())) {
            None | Some((_, Some("neighbor"))) => {
                return Ok(match field {
                    Some(field) if name == "inside" => field.with(near, inner.into_matcher()),
                    field => Table::of(near, field.unwrap_or_default().and(inner).into_matcher()),
                });
            }
            Some((_, Some("end"))) => None,
            Some((stop, _)) => Some(self.rule(stop, false, &[])?),
        };
        let reach = |inner: Table, stop: Option<Table>| {
            Table::of(
                far,
                stop.into_iter().fold(inner, |inner, stop| inner.with("until", stop.into_matcher())).into_matcher(),
            )
        };
        // The first step is taken by itself, and the rest only if that one does not stop the search.
        let here_or_beyond = |inner: Table, stop: Option<Table>| {
            let goes_on = stop.clone().map(Table::negated).unwrap_or_default();
            Table::any(vec![inner.clone(), goes_on.and(reach(inner, stop))])
        };
        Ok(match (name, field) {
            ("inside", Some(field)) => here_or_beyond(
                field.with(near, inner.into_matcher()),
                stop.map(|it| Table::of(near, it.into_matcher())),
            ),
            ("has", Some(field)) => Table::of(near, field.and(here_or_beyond(inner, stop))),
            (_, Some(_)) => return Err(rule.fault(format!("`field` does not go with `{name}`"))),
            // Here a capture contains itself.
            ("has", None) if is_capture && stop.is_none() => {
                Table::of(near, here_or_beyond(inner, stop).into_matcher())
            }
            (_, None) => reach(inner, stop),
        })
    }

    fn utility(&mut self, reference: &Yaml, is_capture: bool) -> Result<String> {
        let id = reference.text().map_err(|_| reference.fault("a utility with parameters has no counterpart"))?;
        let key = (id.to_owned(), is_capture);
        if let Some(known) = self.utilities.get(&key) {
            return known.clone().ok_or_else(|| reference.fault(format!("the utility `{id}` uses itself")));
        }
        self.utilities.insert(key.clone(), None);
        let local = self.scopes.last().and_then(|document| document.get("utils")?.get(id));
        let shared = self.shared.iter().copied().find(|it| it.get("id").and_then(Yaml::as_text) == Some(id));
        let table = match (local, shared) {
            (Some(rule), _) => self.rule(rule, is_capture, &[])?,
            (_, Some(document)) => self.document(document, is_capture)?,
            _ => {
                return Err(reference
                    .fault(format!("the utility `{id}` is not among the files"))
                    .hint("name the file that defines it too"));
            }
        };
        let name = self.names.fresh(&id.replace(|it: char| !it.is_ascii_alphanumeric() && it != '_', "-"));
        self.named.push((name.clone(), table));
        self.utilities.insert(key, Some(name.clone()));
        Ok(name)
    }
}

fn too_deep(theirs: &Yaml) -> Error {
    theirs.fault(format!("it is past the limit of {DEEPEST} levels in one rule"))
}

/// A kind, or kinds joined as in CSS.
fn selector(kind: &Yaml) -> Result<Table> {
    let text = kind.text()?;
    if text.contains(':') {
        return Err(kind.fault("a pseudo-class in `kind` has no counterpart"));
    }
    let chain = |choice: &str| {
        let spaced = choice.replace('>', " > ").replace('+', " + ").replace('~', " ~ ");
        let (mut table, mut link) = (None::<Table>, "inside");
        for word in spaced.split_whitespace() {
            link = match word {
                ">" => "parent",
                "+" => "previous",
                "~" => "follows",
                _ => {
                    table = Some(table.into_iter().fold(Table::of("kind", word), |own, other| own.with(link, other)));
                    "inside"
                }
            };
        }
        table.ok_or_else(|| kind.fault("this kind is empty"))
    };
    if text.split_whitespace().count() > DEEPEST || text.matches(['>', '+', '~']).count() > DEEPEST {
        return Err(too_deep(kind));
    }
    text.split(',').map(chain).collect::<Result<_>>().map(Table::any)
}

fn position(value: &Yaml) -> Result<i64> {
    let number = match value.as_text() {
        Some(_) => value,
        None => value.allow_only(&["position", "reverse"]).and_then(|()| value.need("position"))?,
    };
    let is_reversed = value.get("reverse").and_then(Yaml::as_text) == Some("true");
    let position: u32 =
        number.text()?.parse().map_err(|_| number.fault("a formula for a position has no counterpart"))?;
    Ok(if is_reversed { -i64::from(position) } else { position.into() })
}
