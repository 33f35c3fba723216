//! A rule made ready for one language. All that is wrong with a rule and needs a grammar to see is found here.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::library::Library;
use super::matcher::Matcher;
use super::templates::TemplateFinder;
use crate::error::{Mistake, Result, closest};
use crate::grammar::Symbol;
use crate::language::{Language, Syntax};
use crate::pattern::{Match, Outline, Pattern, Spelling, kinds_named};
use crate::rewrite::{Import, Job, MAX_VALUE_BYTES, Script};
use crate::rule::{self, Rule, Written};

/// A capture in a message is cut to this many characters.
const MAX_SHOWN: usize = 120;

pub struct Compiled {
    pub finder: Finder,
    /// One for each pattern or template. A match by kind alone uses the last, which is empty.
    pub scripts: Vec<Script>,
    pub rewrite: Option<Script>,
    pub imports: Vec<Import>,
    message: Outline,
}

pub enum Finder {
    Structural(Structural),
    Template(TemplateFinder),
}

pub struct Structural {
    pub matcher: Matcher,
    pub patterns: Vec<Pattern>,
    /// `None` for any.
    pub start_kinds: Option<Vec<Symbol>>,
    pub finds_runs: bool,
}

/// The metavariables that a matcher captures.
#[derive(Clone, Default)]
pub struct Names {
    pub always: BTreeSet<Arc<str>>,
    pub sometimes: BTreeSet<Arc<str>>,
}

impl Compiled {
    pub fn new(rule: &Rule, language: &Language, library: &Library) -> Result<Self> {
        let (syntax, lexicon) = (language.syntax()?.map(|syntax| &**syntax), language.lexicon()?);
        let (finder, mut names, outlines) = match (&rule.finder, syntax) {
            (rule::Finder::Structural(matcher), Some(syntax)) => {
                let mut compiler =
                    Compiler { rule, language, syntax, library, patterns: Vec::new(), constrained: Vec::new() };
                let (matcher, names) = compiler.matcher(matcher)?;
                compiler.constrained.iter().try_for_each(|name| names.require(rule, name, "`where` constrains"))?;
                let patterns = compiler.patterns;
                let outlines: Vec<Outline> = patterns.iter().map(|pattern| pattern.outline.clone()).collect();
                let (start_kinds, finds_runs) = (matcher.start_kinds(&patterns), matcher.finds_runs(&patterns));
                (Finder::Structural(Structural { matcher, patterns, start_kinds, finds_runs }), names, outlines)
            }
            (rule::Finder::Structural(_), None) => {
                return Err(rule.origin.fault(format!("{} has no grammar", language.title())).hint("use `template`"));
            }
            (rule::Finder::Template(templates), _) => {
                let (finder, names, outlines) = TemplateFinder::new(rule, templates, lexicon)?;
                (Finder::Template(finder), names, outlines)
            }
        };
        for transform in &rule.transforms {
            names.require(rule, &transform.from, "the transform is made from")?;
            if names.always.contains(&*transform.from.value) {
                names.always.insert(transform.name.as_str().into());
            }
            names.sometimes.insert(transform.name.as_str().into());
        }
        let finders: Vec<&Outline> = match &finder {
            Finder::Structural(it) => it
                .matcher
                .finders()
                .into_iter()
                .filter_map(|it| if let Matcher::Pattern(index) = it { Some(&outlines[*index]) } else { None })
                .collect(),
            Finder::Template(_) => outlines.iter().collect(),
        };
        let rewrite = rule.rewrite.as_ref().map(|written| rewrite(rule, written, &names, &finders)).transpose()?;
        let message = message(rule, &names, finders.first().copied())?;
        let import = |written: &Written| {
            Import::new(&written.value, syntax).ok_or_else(|| {
                written
                    .fault(format!("this is not an import statement of {}", language.title()))
                    .hint("write one whole statement, as it would stand in a file")
            })
        };
        let scripts = outlines.iter().filter(|_| rewrite.is_some()).map(|outline| Script::new(outline, lexicon));
        Ok(Self {
            finder,
            scripts: scripts.chain([Script::default()]).collect(),
            rewrite: rewrite.map(|outline| Script::new(&outline, lexicon)),
            imports: rule.imports.iter().map(import).collect::<Result<_>>()?,
            message,
        })
    }

    /// The script of the pattern that found a match, or the empty one if none did.
    pub fn script(&self, pattern: Option<usize>) -> &Script {
        &self.scripts[pattern.unwrap_or(self.scripts.len() - 1)]
    }

    /// `None` if the rule has no rewrite. `pattern` is the index of the one that found the match.
    pub fn job<'a>(&'a self, rule: &Rule, text: &str, found: &'a Match, pattern: Option<usize>) -> Option<Job<'a>> {
        let rewrite = self.rewrite.as_ref()?;
        let is_for_kinds = matches!(&self.finder, Finder::Structural(it) if names_kind(&it.matcher));
        Some(Job {
            found,
            pattern: self.script(pattern),
            rewrite,
            values: transformed(rule, text, found),
            is_for_kinds,
        })
    }

    pub fn message(&self, rule: &Rule, text: &str, found: &Match) -> String {
        let values = if self.message.holes.is_empty() { Vec::new() } else { transformed(rule, text, found) };
        self.message.fill(|hole| {
            let value = value_of(hole.name.as_ref()?, text, found, &values)?;
            let cut = value.char_indices().nth(MAX_SHOWN).map_or(value.len(), |(at, _)| at);
            let lines: Vec<&str> = value[..cut].lines().map(str::trim).collect();
            Some(
                if lines.len() > 1 { lines.join(" ") } else { value[..cut].to_owned() }
                    + if cut < value.len() { "…" } else { "" },
            )
        })
    }
}

fn names_kind(matcher: &Matcher) -> bool {
    match matcher {
        Matcher::Any(parts) | Matcher::All(parts) => parts.iter().any(names_kind),
        _ => matches!(matcher, Matcher::Kind(_)),
    }
}

fn transformed(rule: &Rule, text: &str, found: &Match) -> Vec<(Arc<str>, String)> {
    let mut values = Vec::new();
    for transform in &rule.transforms {
        let value = value_of(&transform.from.value, text, found, &values).map(|from| transform.apply(from));
        let is_too_long = value.as_ref().is_some_and(|value| value.len() > MAX_VALUE_BYTES);
        values.extend(value.map(|value| (transform.name.as_str().into(), value)));
        if is_too_long {
            break;
        }
    }
    values
}

fn value_of<'a>(name: &str, text: &'a str, found: &Match, values: &'a [(Arc<str>, String)]) -> Option<&'a str> {
    let captured =
        found.bindings.iter().find(|binding| *binding.name == *name).map(|binding| &text[binding.range.clone()]);
    captured.or_else(|| values.iter().find(|(known, _)| **known == *name).map(|(_, value)| &**value))
}

/// [`Outline::of_code`] or [`Outline::of_message`].
type Reader = fn(&str, Spelling, &dyn Fn(&str) -> bool) -> Result<Outline, Mistake>;

fn outline_of(rule: &Rule, written: &Written, names: &Names, read: Reader) -> Result<Outline> {
    match rule.finder {
        rule::Finder::Structural(_) => {
            read(&written.value, rule.spelling, &|name| names.sometimes.contains(name)).map_err(|it| written.error(it))
        }
        rule::Finder::Template(_) => Ok(super::templates::output_outline(&written.value)),
    }
}

fn rewrite(rule: &Rule, written: &Written, names: &Names, finders: &[&Outline]) -> Result<Outline> {
    Outline::check_length(&written.value).map_err(|it| written.error(it))?;
    let mut outline = outline_of(rule, written, names, Outline::of_code)?;
    let unnamed = |outline: &Outline| outline.holes.iter().filter(|hole| hole.name.is_none()).count();
    let pairs_up = !finders.is_empty() && finders.iter().all(|finder| unnamed(finder) == unnamed(&outline));
    if matches!(rule.finder, rule::Finder::Template(_)) && !pairs_up {
        let text = &outline.text;
        outline.holes.retain(|hole| text[hole.range.clone()] != *"...");
    }
    for hole in &outline.holes {
        let spelled = &outline.text[hole.range.clone()];
        let (problem, hint) = match &hole.name {
            Some(name) if names.always.contains(name) => continue,
            None if pairs_up => continue,
            Some(name) if names.sometimes.contains(name) => {
                ("not every pattern captures", "capture it in each, or split the rule".to_owned())
            }
            Some(_) => ("the pattern does not capture", names.hint(rule)),
            None => ("has no name", "name it in the pattern and here".to_owned()),
        };
        let mistake =
            Mistake::new(format!("the rewrite uses {spelled}, which {problem}"), hole.range.clone()).hint(hint);
        return Err(written.error(outline.as_written(mistake)));
    }
    Ok(outline)
}

fn message(rule: &Rule, names: &Names, pattern: Option<&Outline>) -> Result<Outline> {
    let Some(written) = &rule.message else {
        let spelled = pattern.map(|pattern| pattern.text.split_whitespace().collect::<Vec<_>>().join(" "));
        return Ok(Outline::with_holes(
            spelled.map_or_else(|| format!("Matches the rule {}.", rule.id), |it| format!("Matches `{it}`.")),
            Vec::new(),
        ));
    };
    let outline = outline_of(rule, written, names, Outline::of_message)?;
    // Between backticks, a word that is no metavariable is only code in Markdown.
    let is_unknown = |hole: &&crate::pattern::Hole| {
        rule.spelling == Spelling::Dollar && hole.name.as_ref().is_some_and(|name| !names.sometimes.contains(name))
    };
    match outline.holes.iter().find(is_unknown) {
        Some(hole) => {
            let message =
                format!("the message uses {}, which the pattern does not capture", &outline.text[hole.range.clone()]);
            Err(written.error(outline.as_written(Mistake::new(message, hole.range.clone()).hint(names.hint(rule)))))
        }
        None => Ok(outline),
    }
}

impl Names {
    pub fn of(outline: &Outline) -> Self {
        let names: BTreeSet<Arc<str>> = outline.holes.iter().filter_map(|hole| hole.name.clone()).collect();
        Self { always: names.clone(), sometimes: names }
    }

    pub fn either(self, other: Self) -> Self {
        Self { always: &self.always & &other.always, sometimes: &self.sometimes | &other.sometimes }
    }

    fn both(self, other: Self) -> Self {
        Self { always: &self.always | &other.always, sometimes: &self.sometimes | &other.sometimes }
    }

    pub fn require(&self, rule: &Rule, name: &Written, usage: &str) -> Result<()> {
        if self.sometimes.contains(&*name.value) {
            return Ok(());
        }
        Err(name
            .fault(format!("{usage} {}, which the pattern does not capture", spell(rule, &name.value)))
            .hint(self.hint(rule)))
    }

    fn hint(&self, rule: &Rule) -> String {
        let names: Vec<String> = self.sometimes.iter().map(|name| spell(rule, name)).collect();
        let captures = if names.is_empty() { "nothing".to_owned() } else { names.join(", ") };
        let is_dollar = rule.spelling == Spelling::Dollar && matches!(rule.finder, rule::Finder::Structural(_));
        format!(
            "the pattern captures {captures}{}",
            if is_dollar { "; a plain dollar sign is written `\\$`" } else { "" }
        )
    }
}

fn spell(rule: &Rule, name: &str) -> String {
    match (&rule.finder, rule.spelling) {
        (rule::Finder::Template(_), _) => format!(":[{name}]"),
        (_, Spelling::Dollar) => format!("${name}"),
        (_, Spelling::Backtick) => format!("`{name}`"),
    }
}

struct Compiler<'a> {
    rule: &'a Rule,
    language: &'a Language,
    syntax: &'a Syntax,
    library: &'a Library,
    patterns: Vec<Pattern>,
    /// The names under `where` that are not known to be captured yet.
    constrained: Vec<&'a Written>,
}

impl<'a> Compiler<'a> {
    fn matcher(&mut self, matcher: &'a rule::Matcher) -> Result<(Matcher, Names)> {
        let mut each = |matchers: &'a [rule::Matcher]| -> Result<(Vec<Matcher>, Vec<Names>)> {
            matchers.iter().map(|it| self.matcher(it)).collect()
        };
        Ok(match matcher {
            rule::Matcher::Any(choices) => {
                let (choices, names) = each(choices)?;
                (Matcher::Any(choices), names.into_iter().reduce(Names::either).unwrap_or_default())
            }
            rule::Matcher::All(parts) => {
                let (mut parts, names) = each(parts)?;
                parts.sort_by_key(rank);
                (Matcher::All(parts), names.into_iter().fold(Names::default(), Names::both))
            }
            rule::Matcher::Pattern(written) => {
                let outline =
                    Outline::of_code(&written.value, self.rule.spelling, &|_| false).map_err(|it| written.error(it))?;
                let pattern = self.library.pattern(&self.language.name, self.syntax, outline.clone());
                let pattern = pattern.map_err(|mistake| written.error(outline.as_written(mistake)))?;
                let names = Names::of(&pattern.outline);
                self.patterns.push(pattern);
                (Matcher::Pattern(self.patterns.len() - 1), names)
            }
            rule::Matcher::Kind(written) => {
                let kinds = kinds_named(&self.syntax.grammar, &written.value, 0..written.value.len());
                (Matcher::Kind(kinds.map_err(|mistake| written.error(mistake))?), Names::default())
            }
            rule::Matcher::Regex(regex) => (Matcher::Regex(regex.clone()), Names::default()),
            // What it captures is gone once it has failed, but its own constraints may use that.
            rule::Matcher::Not(inner) => {
                let (inner, names) = self.matcher(inner)?;
                self.constrained.retain(|name| !names.sometimes.contains(&*name.value));
                (Matcher::Not(Box::new(inner)), Names::default())
            }
            rule::Matcher::Related(relation, inner) => {
                let (inner, names) = self.matcher(inner)?;
                (Matcher::Related(*relation, Box::new(inner)), names)
            }
            rule::Matcher::RelatedUntil(relation, parts) => {
                let ((inner, names), (stop, of_stop)) = (self.matcher(&parts[0])?, self.matcher(&parts[1])?);
                self.constrained.retain(|name| !of_stop.sometimes.contains(&*name.value));
                (Matcher::RelatedUntil(*relation, Box::new([inner, stop])), names)
            }
            rule::Matcher::Neighbour(neighbour, inner) => {
                let (inner, names) = self.matcher(inner)?;
                (Matcher::Neighbour(*neighbour, Box::new(inner)), names)
            }
            rule::Matcher::Field(name) => {
                let grammar = &self.syntax.grammar;
                let field = grammar.field(&name.value).filter(|&field| field != 0).ok_or_else(|| {
                    let known = closest(&name.value, grammar.field_names().iter().map(String::as_str));
                    name.fault(format!("{} has no field `{}`", self.language.title(), name.value)).hint(
                        known.map_or("`bot explain` shows the fields in a line of a file".to_owned(), |known| {
                            format!("did you mean `{known}`?")
                        }),
                    )
                });
                (Matcher::Field(field?), Names::default())
            }
            rule::Matcher::Position(position) => (Matcher::Position(*position), Names::default()),
            rule::Matcher::Where(name, inner) => {
                self.constrained.push(name);
                let (inner, names) = self.matcher(inner)?;
                (Matcher::Where(name.value.as_str().into(), Box::new(inner)), names)
            }
        })
    }
}

/// The order within a table. Each key sees the captures of those before it.
fn rank(matcher: &Matcher) -> u8 {
    let has_pattern = matcher.finders().iter().any(|finder| matches!(finder, Matcher::Pattern(_)));
    match matcher {
        _ if matcher.finds() => u8::from(!has_pattern),
        Matcher::Regex(_) | Matcher::Field(_) | Matcher::Position(_) => 2,
        Matcher::Where(..) => 4,
        Matcher::Not(_) => 5,
        _ => 3,
    }
}
