//! A rule's templates, with their condition and constraints, as a source of matches.

use std::sync::Arc;

use super::compile::Names;
use crate::error::Result;
use crate::language::Lexicon;
use crate::pattern::{Hole, Match, Outline};
use crate::rule::{Case, Matcher, Rule, Templates};
use crate::template::{self, Budget, Condition, Options, Template};

pub struct TemplateFinder {
    templates: Vec<(Template, Option<Condition>)>,
    constraint: Option<Matcher>,
}

impl TemplateFinder {
    /// With the names that it captures, and an outline for each template.
    pub fn new(rule: &Rule, written: &Templates, lexicon: &Arc<Lexicon>) -> Result<(Self, Names, Vec<Outline>)> {
        let mut templates = Vec::new();
        for text in &written.texts {
            let template =
                Template::new(&text.value, lexicon, options(written)).map_err(|mistake| text.error(mistake))?;
            let names: Vec<&str> = template.names().collect();
            let condition = written
                .condition
                .as_ref()
                .map(|it| Condition::new(&it.value, &names, lexicon).map_err(|mistake| it.error(mistake)));
            let condition = condition.transpose()?;
            templates.push((template, condition));
        }
        let outlines: Vec<Outline> = written.texts.iter().map(|text| outline(&text.value)).collect();
        let names = outlines.iter().map(Names::of).reduce(Names::either).unwrap_or_default();
        written.constraint.iter().try_for_each(|constraint| check_names(rule, constraint, &names))?;
        Ok((Self { templates, constraint: written.constraint.clone() }, names, outlines))
    }

    /// Each match with the index of its template, and whether the search was complete.
    pub fn find(&self, text: &str, outline: &template::Outline) -> (Vec<(Match, Option<usize>)>, bool) {
        let mut matches = Vec::new();
        for (index, (template, condition)) in self.templates.iter().enumerate() {
            let budget = &Budget::for_text(text);
            let accepts = |found: &Match| {
                let subject = &text[found.range.clone()];
                condition.as_ref().is_none_or(|condition| condition.holds(found, text, budget))
                    && self.constraint.as_ref().is_none_or(|it| holds(it, subject, found, text, budget))
            };
            let found = template.find_within(budget, text, outline, &accepts);
            matches.extend(found.matches.into_iter().map(|found| (found, Some(index))));
            if found.is_cut_short {
                return (matches, false);
            }
        }
        (matches, true)
    }
}

pub fn options(templates: &Templates) -> Options {
    Options { substrings: templates.substrings, multiline: templates.multiline }
}

/// The rewrite or message that goes with a template. A hole with a property, such as `.Capitalize`, names a transform.
pub fn output_outline(text: &str) -> Outline {
    let mut outline = outline(text);
    for hole in &mut outline.holes {
        if let (Some(name), Some((property, _))) = (&hole.name, Case::property(&text[hole.range.end..])) {
            hole.name = Some(format!("{name}{property}").into());
            hole.range.end += property.len();
        }
    }
    outline
}

fn outline(text: &str) -> Outline {
    let hole = |hole: template::Hole<'_>| Hole {
        range: hole.range,
        name: hole.name.map(Arc::from),
        is_list: false,
        type_range: None,
    };
    Outline::with_holes(text.to_owned(), template::holes(text).into_iter().map(hole).collect())
}

fn holds(constraint: &Matcher, subject: &str, found: &Match, text: &str, budget: &Budget) -> bool {
    match constraint {
        Matcher::Regex(regex) => budget.spend_on_regex(subject.len()).is_some() && regex.is_match(subject),
        Matcher::Any(choices) => choices.iter().any(|choice| holds(choice, subject, found, text, budget)),
        Matcher::All(parts) => parts.iter().all(|part| holds(part, subject, found, text, budget)),
        Matcher::Not(inner) => !holds(inner, subject, found, text, budget),
        Matcher::Where(name, inner) => {
            let binding = found.bindings.iter().find(|binding| *binding.name == *name.value);
            binding.is_none_or(|binding| holds(inner, &text[binding.range.clone()], found, text, budget))
        }
        // These need a tree, and a rule that has them beside a template does not load.
        _ => false,
    }
}

fn check_names(rule: &Rule, constraint: &Matcher, names: &Names) -> Result<()> {
    match constraint {
        Matcher::Any(all) | Matcher::All(all) => all.iter().try_for_each(|inner| check_names(rule, inner, names)),
        Matcher::Not(inner) => check_names(rule, inner, names),
        Matcher::Where(name, inner) => {
            names.require(rule, name, "`where` constrains").and_then(|()| check_names(rule, inner, names))
        }
        _ => Ok(()),
    }
}
