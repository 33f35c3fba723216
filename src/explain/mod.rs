//! Why a pattern or a rule matches, or does not. An explanation is a list of steps, shown as text or as a web page.

mod html;
mod miss;
mod text;
mod trees;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub use html::{PAGE_START, page};
pub use text::write_text;

use crate::engine::{Engine, File, Finding, Probe, Unparsed};
use crate::error::{Error, Result};
use crate::language::Language;
use crate::parse::NodeId;
use crate::pattern::{Atlas, Captures, Code, Reading, Site, survey};
use crate::report::{clipped, counted, describe_unparsed};
use crate::rule::{Rule, RuleSet};
use crate::text::{LineIndex, Source, line_end, line_start, with_lf_for_lone_cr};

const MAX_READINGS: usize = 40;
const MAX_MATCHES: usize = 200;
/// Matching steps for one reading at one node.
const STEPS: usize = 200_000;
/// A run starts at a statement, which is among the outermost of the nodes that start there.
const MAX_WRAPPERS: usize = 16;
/// Of the lines around some code, this much is shown on either side of it.
const MARGIN_BYTES: usize = 200;
const EXCERPT_BYTES: usize = 8000;
const QUOTED_BYTES: usize = 60;

pub struct Explanation {
    /// What is explained, in which language.
    pub title: String,
    pub steps: Vec<Step>,
    /// How many readings and matches there are, shown or not.
    pub summary: String,
    /// False if a file was given and nothing matched.
    pub is_found: bool,
}

/// A file to try the rule on.
pub struct Subject<'a> {
    pub name: &'a str,
    pub source: &'a Source,
    /// Counted from 1.
    pub line: Option<usize>,
}

/// One reading, match or miss.
pub struct Step {
    role: Role,
    title: String,
    notes: Vec<String>,
    /// Each metavariable, and what it stands for here.
    variables: Vec<(Variable, String)>,
    excerpt: Excerpt,
    tree: Vec<Row>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Reading,
    /// One of all the matches in a file.
    Match,
    /// A match or a miss on the line that was asked about.
    Line,
}

#[derive(Clone, PartialEq, Eq)]
struct Variable {
    /// As in the pattern.
    spelling: String,
    /// The same for each use of a name.
    colour: usize,
}

/// Whole lines of a pattern or a file. All ranges of a step count from the start of that.
struct Excerpt {
    text: String,
    start: usize,
    /// `None` for a pattern.
    first_line: Option<usize>,
    /// Later ones lie on top.
    marks: Vec<(Range<usize>, Paint)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Paint {
    Match,
    Variable(usize),
    Fault,
}

/// One node of a tree, in the order of reading.
struct Row {
    depth: usize,
    field: String,
    /// Empty for punctuation and keywords.
    kind: String,
    /// Of a leaf.
    text: String,
    range: Range<usize>,
    /// What captured it.
    variable: Option<Variable>,
    paint: Option<Paint>,
}

/// A rule with its readings, and a file.
struct Inquiry<'a> {
    code: &'a Code<'a>,
    name: &'a str,
    lines: LineIndex,
    probe: &'a Probe,
    readings: &'a [Reading],
    palette: &'a Palette,
}

/// The named metavariables of a rule's patterns, in the order of their first use.
struct Palette(Vec<(Arc<str>, String)>);

pub fn explain(
    rules: &RuleSet,
    rule: &Rule,
    language: &Arc<Language>,
    subject: Option<Subject<'_>>,
) -> Result<Explanation> {
    let (Some(probe), Some(syntax)) = (Probe::new(rule, language)?, language.syntax()?) else {
        return Err(Error::new(format!("`{}` is a template, which has no readings", rule.id))
            .hint(format!("`bot check --rule {} --format json FILE` shows what its holes capture", rule.id)));
    };
    let (mut atlas, mut readings) = (Atlas::default(), Vec::new());
    for outline in probe.outlines() {
        readings.extend(survey(syntax, &mut atlas, outline).map_err(|mistake| rule.origin.fault(mistake.message))?);
    }
    let palette = Palette::of(&probe);
    let step = |(index, reading)| trees::of_reading(syntax, &palette, reading, index + 1);
    let mut steps: Vec<Step> = readings.iter().enumerate().take(MAX_READINGS).map(step).collect();
    let mut summary = tally(readings.len(), "reading", MAX_READINGS);
    let name = if rules.is_one_off { quoted(&rule.origin.value) } else { format!("The rule {}", rule.id) };
    let title = format!("{name} in {}", language.title());
    let Some(subject) = subject else {
        return Ok(Explanation { title, steps, summary: summary + ".", is_found: true });
    };

    let stored = subject.source.text.as_str();
    let text = &if language.lexicon()?.cr_ends_lines { with_lf_for_lone_cr(stored) } else { stored.into() };
    let too_hard = |limit| Error::new(format!("{} is past {limit}", subject.name));
    let tree = syntax.parse(text, None).map_err(too_hard)?;
    let code = Code::new(syntax, text, tree.tree());
    let lines = LineIndex::new(stored);
    let inquiry =
        Inquiry { code: &code, name: subject.name, lines, probe: &probe, readings: &readings, palette: &palette };
    let line = subject.line.map(|line| inquiry.line(line)).transpose()?;
    let file = File { path: Path::new(subject.name), source: subject.source, bases: &|| Ok(Vec::new()) };
    let checked = Engine::new(rules.on_trial(rule, language)).check(file)?;
    let mut findings = checked.findings;
    let is_on_line = |range: &Range<usize>| line.as_ref().is_none_or(|it| range.start < it.end && it.start < range.end);
    findings.retain(|finding| finding.rule == rule.id && is_on_line(&finding.range));
    // What starts on the line is meant, rather than what only lies around it.
    let starts_there = |finding: &Finding| line.as_ref().is_none_or(|line| line.contains(&finding.range.start));
    if findings.iter().any(starts_there) {
        findings.retain(starts_there);
    }

    let role = if line.is_some() { Role::Line } else { Role::Match };
    steps.extend(findings.iter().take(MAX_MATCHES).map(|finding| inquiry.matched(finding, role)));
    steps.extend(line.clone().filter(|_| findings.is_empty()).map(|line| inquiry.miss(line)));
    let place = subject.line.map_or(format!("in {}", subject.name), |line| format!("on line {line}"));
    summary += &format!(", {} {place}.", tally(findings.len(), "match", MAX_MATCHES));
    if findings.is_empty() && line.is_none() {
        summary += &format!(" Give a line, as in {}:12, to see why it does not match.", subject.name);
    }
    checked.skipped.iter().for_each(|reason| summary += &format!(" The search was not complete: {reason}."));
    let unparsed = Unparsed::locate(Path::new(""), subject.source, checked.unparsed);
    if !unparsed.is_empty() {
        summary += &format!(" The search was not complete: {}.", describe_unparsed(&Vec::from_iter(&unparsed)));
    }
    Ok(Explanation { title, steps, summary, is_found: !findings.is_empty() })
}

fn tally(count: usize, noun: &str, shown: usize) -> String {
    counted(count, noun) + &if count > shown { format!(" (the first {shown} are shown)") } else { String::new() }
}

/// Code within a sentence.
fn quoted(code: &str) -> String {
    let lines: Vec<&str> = code.lines().take(QUOTED_BYTES).map(str::trim).collect();
    format!("`{}`", clipped(&if lines.len() > 1 { lines.join(" ") } else { code.to_owned() }, QUOTED_BYTES))
}

impl Inquiry<'_> {
    fn line(&self, number: usize) -> Result<Range<usize>> {
        let range = self.lines.range(number.saturating_sub(1));
        if number == 0 || range.is_empty() {
            let count = counted(self.code.text.lines().count(), "line");
            return Err(Error::new(format!("{} has no line {number}", self.name)).hint(format!("it has {count}")));
        }
        Ok(range)
    }

    fn matched(&self, finding: &Finding, role: Role) -> Step {
        let node = self.code.tree.covering(finding.range.clone());
        let first = self.code.tree.covering(finding.range.start..finding.range.start + 1);
        let starts = std::iter::once(first).chain(self.code.tree.ancestors(first).take_while(|&it| it <= node));
        let starts: Vec<NodeId> = starts.collect();
        let starts = &starts[starts.len().saturating_sub(MAX_WRAPPERS)..];
        let is_it = |reading: &Reading| {
            let (pattern, captures) = (&reading.pattern, &mut Captures::new(STEPS));
            let is_same = &mut |_: &mut Captures, site: &Site| site.range == finding.range;
            pattern.match_node(self.code, node, captures, is_same)
                || starts.iter().any(|&start| pattern.match_run(self.code, start, captures, is_same))
        };
        let reading = self.readings.iter().position(is_it).map(|index| format!(", by reading {}", index + 1));
        let title = format!("{}: a match{}", self.place(finding.range.start), reading.unwrap_or_default());
        Step { role, ..self.step(title, finding.range.clone(), &finding.bindings, None) }
    }

    fn place(&self, offset: usize) -> String {
        let column = self.code.text[line_start(self.code.text, offset)..offset].chars().count() + 1;
        format!("{}:{}:{column}", self.name, self.lines.line_of(offset) + 1)
    }

    /// A piece of the file with its tree.
    fn step(
        &self,
        title: String,
        range: Range<usize>,
        bindings: &[(String, Range<usize>)],
        fault: Option<Range<usize>>,
    ) -> Step {
        let text = self.code.text;
        let captures: Vec<_> =
            bindings.iter().map(|(name, range)| (self.palette.variable(name), range.clone())).collect();
        let start =
            line_start(text, range.start).max(text.floor_char_boundary(range.start.saturating_sub(MARGIN_BYTES)));
        let end = line_end(text, range.end.saturating_sub(1).max(range.start));
        let end = text.floor_char_boundary(end.min(range.end + MARGIN_BYTES).min(start + EXCERPT_BYTES));
        let mut marks = vec![(range.clone(), Paint::Match)];
        marks.extend(captures.iter().map(|(variable, range)| (range.clone(), Paint::Variable(variable.colour))));
        marks.extend(fault.clone().map(|fault| (fault, Paint::Fault)));
        let value = |range: &Range<usize>| match &text[range.clone()] {
            "" => "nothing".to_owned(),
            captured => quoted(captured),
        };
        Step {
            role: Role::Line,
            title,
            notes: Vec::new(),
            variables: captures.iter().map(|(variable, range)| (variable.clone(), value(range))).collect(),
            excerpt: Excerpt {
                text: text[start..end].trim_end().to_owned(),
                start,
                first_line: Some(self.lines.line_of(start) + 1),
                marks,
            },
            tree: trees::of_code(self.code, range, &captures, fault),
        }
    }
}

impl Palette {
    fn of(probe: &Probe) -> Self {
        let mut names: Vec<(Arc<str>, String)> = Vec::new();
        for outline in probe.outlines() {
            for hole in &outline.holes {
                if let Some(name) = hole.name.as_ref().filter(|name| names.iter().all(|known| known.0 != **name)) {
                    let spelling = match hole.type_range {
                        Some(_) => format!("${name}"),
                        None => outline.text[hole.range.clone()].to_owned(),
                    };
                    names.push((name.clone(), spelling));
                }
            }
        }
        Self(names)
    }

    /// Names that only a constraint captures share a colour with the metavariables that have no name.
    fn variable(&self, name: &str) -> Variable {
        match self.0.iter().position(|known| *known.0 == *name) {
            Some(colour) => Variable { spelling: self.0[colour].1.clone(), colour },
            None => Variable { spelling: format!("${name}"), colour: self.0.len() },
        }
    }
}

impl Excerpt {
    /// The text cut wherever its paint changes and at `more` offsets, each piece with its range and its topmost paint.
    fn pieces(&self, more: impl Iterator<Item = usize>) -> Vec<(Range<usize>, &str, Option<Paint>)> {
        let (start, end) = (self.start, self.start + self.text.len());
        let edges = self.marks.iter().flat_map(|(range, _)| [range.start, range.end]);
        let mut cuts: Vec<usize> = edges.chain(more).chain([start, end]).map(|cut| cut.clamp(start, end)).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let piece = |pair: &[usize]| {
            let paint = self.marks.iter().rfind(|(range, _)| range.contains(&pair[0])).map(|mark| mark.1);
            (pair[0]..pair[1], &self.text[pair[0] - start..pair[1] - start], paint)
        };
        cuts.windows(2).map(piece).collect()
    }
}
