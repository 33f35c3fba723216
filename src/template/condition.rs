//! Conditions on what the holes captured: `where :[a] != :[b], match :[c] { | "nil" -> false | ":[_]" -> true }`.

use std::borrow::Cow;
use std::sync::Arc;

use super::budget::Budget;
use super::holes::{hole_at, holes};
use super::outline::Outline;
use super::search::Search;
use super::{Options, Template};
use crate::document;
use crate::error::Mistake;
use crate::language::Lexicon;
use crate::pattern::Match;

const DEEPEST: usize = 32;
/// What it costs to outline one group of a capture.
const STEPS_PER_GROUP: usize = 16;

/// Clauses that must all hold.
pub struct Condition(Vec<Clause>);

enum Clause {
    Constant(bool),
    Compare {
        left: Value,
        right: Value,
        are_equal: bool,
    },
    /// The first case whose template matches decides. With none, the clause fails.
    Match(Value, Vec<(Template, Condition)>),
}

/// Text in which holes stand for their captures.
struct Value(String);

/// Captures by name, the innermost last.
type Scope<'a> = Vec<(&'a str, &'a str)>;

impl Condition {
    /// `names` are those of the template's holes.
    pub fn new(text: &str, names: &[&str], lexicon: &Arc<Lexicon>) -> Result<Self, Mistake> {
        let mut parser = Parser { text, at: 0, names: names.iter().map(|&name| name.to_owned()).collect(), lexicon };
        parser.take("where");
        let condition = parser.clauses(0)?;
        if parser.rest().is_empty() { Ok(condition) } else { Err(parser.expected("`,` or the end")) }
    }

    /// The answer means nothing once the budget is exhausted.
    pub fn holds(&self, found: &Match, text: &str, budget: &Budget) -> bool {
        self.holds_in(&captures(found, text).collect(), budget)
    }

    fn holds_in(&self, scope: &Scope<'_>, budget: &Budget) -> bool {
        self.0.iter().all(|clause| match clause {
            Clause::Constant(truth) => *truth,
            Clause::Compare { left, right, are_equal } => {
                let (left, right) = (left.text(scope, budget), right.text(scope, budget));
                budget.spend_in_bulk(left.len().min(right.len()));
                (left == right) == *are_equal
            }
            Clause::Match(subject, cases) => {
                let text = subject.text(scope, budget);
                let Some((first, _)) = cases.first() else { return false };
                // The text is outlined once, and looked through for each case.
                if budget.spend(text.len() + cases.len() * text.len() / 8).is_none() {
                    return false;
                }
                let outline = Outline::new(&text, &first.lexicon);
                budget.spend(STEPS_PER_GROUP * outline.group_count());
                let decide = |(template, branch): &(Template, Self)| {
                    let mut matches = case_matches(template, &text, &outline, budget);
                    let agrees =
                        |(name, value): (&str, &str)| scope.iter().all(|outer| outer.0 != name || outer.1 == value);
                    matches.retain(|found| captures(found, &text).all(agrees));
                    let holds =
                        |found| branch.holds_in(&scope.iter().copied().chain(captures(found, &text)).collect(), budget);
                    (!matches.is_empty()).then(|| matches.iter().all(holds))
                };
                cases.iter().find_map(decide).unwrap_or(false)
            }
        })
    }
}

fn captures<'a>(found: &'a Match, text: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
    found.bindings.iter().map(|binding| (&*binding.name, &text[binding.range.clone()]))
}

/// A case without holes must be the whole text. One with holes is looked for anywhere in it.
fn case_matches(template: &Template, text: &str, outline: &Outline, budget: &Budget) -> Vec<Match> {
    let mut search = Search::new(template, text, outline, budget);
    let start = search.skip_space(0);
    if template.pieces.is_empty() {
        return text.trim().is_empty().then(Match::default).into_iter().collect();
    }
    if start == text.len() || template.pieces.iter().all(|piece| piece.slot().is_none()) {
        let found = search.match_at(start);
        return found.filter(|found| search.skip_space(found.range.end) == text.len()).into_iter().collect();
    }
    std::iter::successors(search.next_match(0), |earlier| search.next_match(earlier.range.end)).collect()
}

impl Value {
    fn text<'a>(&self, scope: &Scope<'a>, budget: &Budget) -> Cow<'a, str> {
        let capture = |name: &str| scope.iter().rfind(|(known, _)| *known == name).map(|(_, value)| *value);
        let mut text = String::new();
        let mut copied = 0;
        for hole in holes(&self.0) {
            let Some(value) = hole.name.and_then(capture) else { continue };
            if hole.range.len() == self.0.len() {
                return value.into();
            }
            budget.spend_in_bulk(value.len());
            text.extend([&self.0[copied..hole.range.start], value]);
            copied = hole.range.end;
        }
        (text + &self.0[copied..]).into()
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    /// The holes that may be named here.
    names: Vec<String>,
    lexicon: &'a Arc<Lexicon>,
}

impl<'a> Parser<'a> {
    fn clauses(&mut self, depth: usize) -> Result<Condition, Mistake> {
        let mut clauses = vec![self.clause(depth)?];
        while self.take(",") && !self.rest().is_empty() && !self.rest().starts_with(['|', '}']) {
            clauses.push(self.clause(depth)?);
        }
        Ok(Condition(clauses))
    }

    fn clause(&mut self, depth: usize) -> Result<Clause, Mistake> {
        // Comby needs to be asked for nested matches; they are always found here.
        if self.take("true") || self.take("nested") {
            return Ok(Clause::Constant(true));
        }
        if self.take("false") {
            return Ok(Clause::Constant(false));
        }
        if self.take("rewrite") {
            return Err(Mistake::new("a condition cannot rewrite", self.at - "rewrite".len()..self.at)
                .hint("use `transform` on the hole, or a second rule"));
        }
        if self.take("match") {
            return self.cases(depth);
        }
        let left = self.value()?;
        let are_equal = self.take("==");
        if !are_equal && !self.take("!=") {
            return Err(self.expected("`==` or `!=`"));
        }
        Ok(Clause::Compare { left, right: self.value()?, are_equal })
    }

    fn cases(&mut self, depth: usize) -> Result<Clause, Mistake> {
        if depth == DEEPEST {
            return Err(Mistake::new(format!("`match` is nested more than {DEEPEST} deep"), self.at..self.at)
                .hint("split the rule"));
        }
        let subject = self.value()?;
        self.expect("{")?;
        let mut cases = Vec::new();
        while self.take("|") || cases.is_empty() {
            self.rest();
            let start = self.at;
            let text = if self.take("_") { ":[_]".to_owned() } else { self.quoted_or_hole()? };
            let options = Options { multiline: true, ..Options::default() };
            let template = Template::allowing_empty(&text, self.lexicon, options)
                .map_err(|mistake| Mistake { range: start..self.at, ..mistake })?;
            self.expect("->")?;
            let outer = self.names.len();
            self.names.extend(template.names().map(str::to_owned));
            cases.push((template, self.clauses(depth + 1)?));
            self.names.truncate(outer);
        }
        if !self.take("}") {
            return Err(self.expected("`,`, `|` or `}`"));
        }
        Ok(Clause::Match(subject, cases))
    }

    fn value(&mut self) -> Result<Value, Mistake> {
        self.rest();
        let start = self.at;
        let text = self.quoted_or_hole()?;
        let is_known = |name: &&str| self.names.iter().any(|known| known == name);
        if let Some(name) = holes(&text).iter().filter_map(|hole| hole.name).find(|name| !is_known(name)) {
            let hint = document::suggest(name, self.names.iter().map(String::as_str), "named holes");
            return Err(Mistake::new(format!("the template has no hole :[{name}]"), start..self.at).hint(hint));
        }
        Ok(Value(text))
    }

    fn quoted_or_hole(&mut self) -> Result<String, Mistake> {
        let rest = self.rest();
        if let Some(hole) = hole_at(rest, 0) {
            self.at += hole.range.end;
            return Ok(rest[hole.range].to_owned());
        }
        let Some(quote) = rest.chars().next().filter(|first| matches!(first, '"' | '\'' | '`')) else {
            return Err(self.expected("a hole or a string in quotes"));
        };
        let mut text = String::new();
        let mut at = 1;
        while let Some(character) = rest[at..].chars().next() {
            let escaped = rest[at..].strip_prefix('\\').filter(|_| quote != '`').and_then(|rest| rest.chars().next());
            let (plain, len) = match (hole_at(rest, at), escaped) {
                (Some(hole), _) => (&rest[hole.range.clone()], hole.range.len()),
                (_, Some('n')) => ("\n", 2),
                (_, Some('t')) => ("\t", 2),
                (_, Some(next)) if next == quote || next == '\\' => (&rest[at + 1..at + 2], 2),
                _ if character == quote => {
                    self.at += at + 1;
                    return Ok(text);
                }
                _ => (&rest[at..at + character.len_utf8()], character.len_utf8()),
            };
            text.push_str(plain);
            at += len;
        }
        Err(Mistake::new("this string is never closed", self.at..self.text.len()).hint(format!("end it with {quote}")))
    }

    /// What is left, from the next token on.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn take(&mut self, token: &str) -> bool {
        let is_next = self.rest().starts_with(token);
        self.at += if is_next { token.len() } else { 0 };
        is_next
    }

    fn expect(&mut self, token: &str) -> Result<(), Mistake> {
        if self.take(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn expected(&mut self, what: &str) -> Mistake {
        let len = self.rest().split_whitespace().next().map_or(0, str::len);
        Mistake::new(format!("expected {what} in the condition"), self.at..self.at + len)
            .hint(r#"a condition looks like: where :[a] != :[b], match :[c] { | "nil" -> false | ":[_]" -> true }"#)
    }
}
