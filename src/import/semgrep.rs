//! Semgrep's syntactic rules. It combines ranges of text, so only what amounts to conditions on one node carries over.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use regex::Regex;

use super::yaml::Yaml;
use super::{Draft, Importer, bounded, name_len};
use crate::error::Result;
use crate::language::Language;
use crate::pattern::{Atlas, KindSet, Outline, Spelling, is_word_character, root_kinds};
use crate::sketch::{Table, plain, push_variable};

const OPERATORS: &[&str] = &["pattern", "patterns", "pattern-either", "pattern-regex"];
const KEYS: &[&str] = &[
    "id",
    "languages",
    "message",
    "severity",
    "fix",
    "fix-regex",
    "paths",
    "metadata",
    "mode",
    "min-version",
    "max-version",
    "pattern",
    "patterns",
    "pattern-either",
    "pattern-regex",
];
/// Where Semgrep takes a string in one kind of quotes for the same string in the other.
const EITHER_QUOTES: &[&str] = &["python", "javascript", "typescript", "tsx", "ruby", "php", "lua"];
const CAVEAT: &str =
    "From Semgrep, by syntax alone: no constants or imports are resolved, and the order of arguments counts.";
/// Of deep expressions within deep expressions.
const DEEPEST: usize = 16;

/// `(String $X)` or `($X : string)` where an expression stands, and so not as the parameters of a function.
static TYPED: LazyLock<Regex> = LazyLock::new(|| {
    let name = r"\$[A-Z_][A-Z0-9_]*";
    let kind =
        r"(?:\$?[A-Z]|(?:int|long|char|byte|boolean|bool|float|double|string|unsigned|const|struct|size_t)\b|\w+\.)";
    let typed = format!(r"{kind}(?:[\w.$\[\] ]|<[^()]*>)*?[ *]+{name}|{name} *: *[\w*$\[][^()]*");
    let (before, after) = (r"(?m:^|[(,=+!&|]|\breturn) *", r" *(?m:$|[.,;)\[+!]|==)");
    Regex::new(&format!(r"{before}\((?:{typed})\){after}")).expect("the regex is valid")
});

struct Translator<'a> {
    language: &'a Language,
    atlas: &'a mut Atlas,
    captured: BTreeSet<String>,
    /// The kinds that the rule's own patterns can be.
    found_kinds: KindSet,
    /// How many deep expressions have been given a name.
    deep_count: usize,
}

/// A matcher, and whether it says what code to report rather than only where that may be.
type Formula = (Table, bool);

pub(super) fn import(importer: &mut Importer<'_>, rules: &[Yaml]) {
    for rule in rules {
        let name = rule.get("id").and_then(Yaml::as_text).unwrap_or("rule");
        let draft = draft(importer, name, rule);
        importer.add(name, rule.get("id").unwrap_or(rule).place(), draft);
    }
}

fn draft(importer: &mut Importer<'_>, name: &str, rule: &Yaml) -> Result<Draft> {
    if let Some(mode) = rule.get("mode").filter(|mode| mode.as_text() != Some("search")) {
        return Err(mode.fault(format!("`mode: {}` needs more than syntax", mode.text()?)));
    }
    rule.allow_only(KEYS)?;
    let named = rule.need("languages")?;
    let mut languages: Vec<Arc<Language>> =
        named.items().iter().map(|it| importer.language(it)).collect::<Result<_>>()?;
    languages.dedup_by(|one, other| one.name == other.name);
    let language = languages.first().ok_or_else(|| named.fault("it names no language"))?;
    let atlas = importer.atlases.entry(language.name.clone()).or_default();
    let (captured, found_kinds) = Default::default();
    let mut translator = Translator { language, atlas, captured, found_kinds, deep_count: 0 };
    translator.note_kinds(rule);
    let (matcher, true) = translator.one_of(rule)? else { return Err(rule.fault("no `pattern` says what to report")) };

    let mut draft = Draft::new(&mut importer.ids, name);
    draft.sketch.comments.push(CAVEAT.to_owned());
    match &languages[..] {
        [only] => draft.sketch.rule.set("language", &*only.name),
        all => draft.sketch.rule.set("language", all.iter().map(|it| &*it.name).collect::<Vec<_>>()),
    }
    draft.and(matcher);
    if let Some(fix) = rule.get("fix") {
        draft.sketch.rule.set("rewrite", translator.template(fix.text()?.trim_end()));
    }
    draft.losses.extend(rule.get("fix-regex").map(|fix| ("the fix", fix.fault("`fix-regex` has no counterpart"))));
    draft.losses.extend(rule.get("metadata").map(|it| ("the metadata", it.fault("rules have no such key"))));
    if let Some(message) = rule.get("message") {
        draft.sketch.rule.set("message", translator.template(message.text()?.trim()));
    }
    if let Some(severity) = rule.get("severity") {
        draft.sketch.rule.set(
            "severity",
            match severity.text()? {
                "ERROR" | "HIGH" | "CRITICAL" => "error",
                "WARNING" | "MEDIUM" => "warning",
                "INFO" | "LOW" => "note",
                _ => return Err(severity.unknown()),
            },
        );
    }
    if let Some(paths) = rule.get("paths") {
        paths.allow_only(&["include", "exclude"])?;
        for (key, _, globs) in paths.entries()? {
            let globs = globs.items().iter().map(Yaml::text).collect::<Result<Vec<_>>>()?;
            draft.sketch.rule.set(if key == "include" { "paths" } else { key }, globs);
        }
    }
    Ok(draft)
}

impl Translator<'_> {
    /// The one operator among the keys of a table.
    fn one_of(&mut self, table: &Yaml) -> Result<Formula> {
        match table.entries()?.into_iter().filter(|(name, ..)| OPERATORS.contains(name)).collect::<Vec<_>>()[..] {
            [(name, key, value)] => self.operator(name, key, value),
            _ => Err(table.fault("it needs exactly one of `pattern`, `patterns` and `pattern-either`")),
        }
    }

    fn operand(&mut self, value: &Yaml) -> Result<Table> {
        if value.as_text().is_some() { self.pattern(value) } else { self.one_of(value).map(|formula| formula.0) }
    }

    fn operator(&mut self, name: &str, key: &Yaml, value: &Yaml) -> Result<Formula> {
        let condition = match name {
            "pattern" => return Ok((self.operand(value)?, true)),
            "patterns" | "pattern-either" => return self.combined(name, key, value),
            "pattern-inside" => self.inside(value)?,
            "pattern-not" | "pattern-not-inside" => {
                let captured = self.captured.clone();
                let inner = if name == "pattern-not" { self.operand(value)? } else { self.inside(value)? };
                self.captured = captured;
                inner.negated()
            }
            "pattern-not-regex" => {
                Table::of("regex", format!("(?m){}", value.text()?.trim_end_matches('\n'))).negated()
            }
            "metavariable-regex" => {
                value.allow_only(&["metavariable", "regex"])?;
                let regex = format!("^(?:{})", value.need("regex")?.text()?.trim_end_matches('\n'));
                Table::of(&constrained(value)?, Table::of("regex", regex))
            }
            "metavariable-pattern" => {
                value.allow_only(&[OPERATORS, &["metavariable"]].concat())?;
                let inner = match value.get("pattern-regex") {
                    Some(regex) => Table::of("regex", regex.text()?.trim_end_matches('\n')),
                    None => match self.one_of(value)? {
                        (inner, true) => Table::of("contains", inner.into_matcher()),
                        (inner, false) => inner,
                    },
                };
                Table::of(&constrained(value)?, inner.into_matcher())
            }
            _ => return Err(key.unknown()),
        };
        Ok((condition, false))
    }

    fn combined(&mut self, name: &str, key: &Yaml, list: &Yaml) -> Result<Formula> {
        let mut parts = Vec::new();
        for item in list.items() {
            for (name, key, value) in item.entries()? {
                parts.push(self.operator(name, key, value)?);
            }
        }
        let (finders, count) = (parts.iter().filter(|part| part.1).count(), parts.len());
        parts.sort_by_key(|part| !part.1);
        let tables = parts.into_iter().map(|part| part.0);
        match name {
            "patterns" if finders <= 1 => Ok((tables.fold(Table::default(), Table::and), finders == 1)),
            "patterns" => Err(key.fault("the overlap of several patterns has no counterpart")),
            _ if finders == 0 || finders == count => Ok((Table::any(tables.collect()), finders > 0)),
            _ => Err(key.fault("a choice between a pattern and a place has no counterpart")),
        }
    }

    /// There, code is inside itself.
    fn inside(&mut self, value: &Yaml) -> Result<Table> {
        let outer = self.operand(value)?;
        let around = Table::of("inside", outer.clone().into_matcher());
        let may_be_same = value.as_text().is_none_or(|text| !self.kinds(text).is_disjoint(&self.found_kinds));
        bounded(if may_be_same { Table::any(vec![outer, around]) } else { around }, value)
    }

    fn note_kinds(&mut self, node: &Yaml) {
        for (name, _, value) in node.entries().unwrap_or_default() {
            match value.as_text() {
                Some(text) if name == "pattern" => {
                    let kinds = self.kinds(text);
                    self.found_kinds.extend(kinds);
                }
                None if OPERATORS.contains(&name) => value.items().iter().for_each(|item| self.note_kinds(item)),
                _ => {}
            }
        }
    }

    /// Empty for a pattern that has no reading, which is reported later.
    fn kinds(&mut self, theirs: &str) -> KindSet {
        let before = (self.captured.clone(), self.deep_count);
        let ours = self.spelled(theirs, false, 0).map(|(ours, _)| ours).unwrap_or_default();
        (self.captured, self.deep_count) = before;
        let (Ok(Some(syntax)), Ok(outline)) =
            (self.language.syntax(), Outline::of_code(&ours, Spelling::Dollar, &|_| false))
        else {
            return KindSet::new();
        };
        match &outline.holes[..] {
            [only] if only.range.len() == outline.text.len() => syntax.grammar.named_kinds().collect(),
            _ => root_kinds(syntax, self.atlas, &outline).unwrap_or_default(),
        }
    }

    fn pattern(&mut self, pattern: &Yaml) -> Result<Table> {
        if TYPED.is_match(pattern.text()?) {
            return Err(pattern.fault("a metavariable with a type needs more than syntax"));
        }
        self.in_both_quotes(pattern.text()?, 0).map_err(|why| pattern.fault(why))
    }

    fn in_both_quotes(&mut self, theirs: &str, depth: usize) -> Result<Table, String> {
        let count = self.deep_count;
        let (ours, constraints) = self.spelled(theirs.trim_end(), false, depth)?;
        let mut choices = vec![Table::of("match", &*ours)];
        // What is nested deeply is constrained by name, so it is the same for both.
        if EITHER_QUOTES.contains(&&*self.language.name) && self.deep_count == count {
            let swapped = self.spelled(theirs.trim_end(), true, depth)?.0;
            choices.extend((swapped != ours).then(|| Table::of("match", swapped)));
        }
        Ok(Table::any(choices).and(constraints))
    }

    /// A pattern in our spelling, with the constraints that stand in for its deep expressions.
    fn spelled(&mut self, theirs: &str, swaps_quotes: bool, depth: usize) -> Result<(String, Table), String> {
        let (mut ours, mut constraints, mut rest) = (String::new(), Table::default(), theirs);
        while let Some(first) = rest.chars().next() {
            let len = if let Some(len) = string_len(rest) {
                ours += &self.string(&rest[..len], swaps_quotes)?;
                len
            } else if let Some(inner) = rest.strip_prefix("<...") {
                if depth == DEEPEST {
                    return Err(format!("it is past the limit of {DEEPEST} nested deep expressions"));
                }
                let len = deep_len(inner).ok_or("a deep expression is not closed")?;
                self.deep_count += 1;
                let name = format!("DEEP{}", self.deep_count);
                push_variable(&mut ours, &name, false, "");
                let wanted = self.in_both_quotes(inner[..len].trim(), depth + 1)?.into_matcher();
                constraints.set(&format!("where.{name}"), Table::of("contains", wanted));
                len + "<......>".len()
            } else if let Some((name, is_list, len)) = variable(rest) {
                push_variable(&mut ours, &name, is_list, "");
                self.captured.insert(name);
                len
            } else if let Some(after) = rest.strip_prefix("...") {
                // The language's own dots touch what they spread.
                let is_code = after.starts_with(|it| is_word_character(it) || "$[({".contains(it))
                    || ours.ends_with(|it| is_word_character(it) || it == ']');
                if !is_code
                    && (ours.trim_end().ends_with('.')
                        || after.trim_start().starts_with('.') && !after.trim_start().starts_with("..."))
                {
                    return Err("`...` in a chain of calls has no counterpart".to_owned());
                }
                ours += if is_code { "..." } else { "$$$" };
                3
            } else {
                ours.push(first);
                first.len_utf8()
            };
            rest = &rest[len..];
        }
        Ok((ours, constraints))
    }

    fn string(&mut self, literal: &str, swaps_quotes: bool) -> Result<String, String> {
        let (quote, inner) = (&literal[..1], &literal[1..literal.len() - 1]);
        let ours = match variable(inner).filter(|(.., len)| *len == inner.len()) {
            _ if inner.starts_with("=~/") => return Err("a regex in a string has no counterpart".to_owned()),
            _ if inner == "..." => "$_".to_owned(),
            Some((name, ..)) => {
                self.captured.insert(name.clone());
                format!("${name}")
            }
            None => plain(inner),
        };
        let other = if quote == "'" { "\"" } else { "'" };
        let quote = if swaps_quotes && !inner.contains(['"', '\'']) { other } else { quote };
        Ok([quote, &ours, quote].concat())
    }

    /// A fix or a message. What the rule does not capture stays as it is written.
    fn template(&self, theirs: &str) -> String {
        let (mut ours, mut at) = (String::new(), 0);
        for (start, _) in theirs.match_indices('$') {
            if let Some((name, is_list, len)) =
                variable(&theirs[start..]).filter(|it| it.0 != "_" && self.captured.contains(&it.0))
            {
                ours += &plain(&theirs[at..start]);
                at = start + len;
                push_variable(&mut ours, &name, is_list, &theirs[at..]);
            }
        }
        ours + &plain(&theirs[at..])
    }
}

/// The metavariable that opens `text`: our name for it, whether it is a list, and its length.
fn variable(text: &str) -> Option<(String, bool, usize)> {
    let after = text.strip_prefix('$')?;
    let rest = after.strip_prefix("...").unwrap_or(after);
    let name = &rest[..name_len(rest)];
    // PHP's own variables.
    let is_code = ["_GET", "_POST", "_SERVER", "_COOKIE", "_REQUEST", "_SESSION", "_FILES", "_ENV"].contains(&name);
    if name.is_empty() || is_code || rest[name.len()..].starts_with(is_word_character) {
        return None;
    }
    let ours = if name.len() > 1 && name.starts_with('_') { format!("X{name}") } else { name.to_owned() };
    Some((ours, rest.len() < after.len(), text.len() - rest.len() + name.len()))
}

fn constrained(table: &Yaml) -> Result<String> {
    let name = table.need("metavariable")?;
    let (ours, ..) = variable(name.text()?).ok_or_else(|| name.fault("this is not a metavariable"))?;
    Ok(format!("where.{ours}"))
}

/// Of the string that opens `text`, if it ends on its line.
fn string_len(text: &str) -> Option<usize> {
    let quote = text.chars().next().filter(|it| matches!(it, '"' | '\''))?;
    let mut rest = text.char_indices().skip(1).take_while(|&(_, it)| it != '\n');
    loop {
        match rest.next()? {
            (at, it) if it == quote => return Some(at + 1),
            (_, '\\') => _ = rest.next()?,
            _ => {}
        }
    }
}

/// Up to the `...>` that closes a deep expression.
fn deep_len(text: &str) -> Option<usize> {
    // The first end that has no more openers before it than there are earlier ends.
    let mut openers = text.match_indices("<...").map(|(at, opener)| at + opener.len());
    text.match_indices("...>").map(|(at, _)| at).find(|&end| openers.next().is_none_or(|opened| opened > end))
}
