//! Writes a file with each claim replaced by its rewrite, and each capture in that translated in turn.

use std::ops::Range;

use super::Claim;
use super::comments::{Comments, Respelling};
use super::output::{MAX_WORK, Output};
use crate::error::{Error, Result};
use crate::pattern::{Code, is_word_character};
use crate::rewrite::Script;
use crate::rule::Transform;
use crate::text::{LineIndex, indentation, line_ending};

/// A rewrite that uses a capture twice doubles the output at each level of nesting.
const WORK: usize = 16 << 20;
const WORK_PER_BYTE: usize = 100;
const WORK_PER_TASK: usize = 16;

pub struct Translator<'a> {
    pub text: &'a str,
    pub code: Option<&'a Code<'a>>,
    pub claims: &'a [Claim<'a>],
    pub lines: LineIndex,
    pub comments: Comments<'a>,
    /// Only where there is no tree to ask.
    pub strings: Vec<Range<usize>>,
    pub spelling: Respelling<'a>,
}

enum Task<'a> {
    /// A stretch of the source, with the claims in it from this index on.
    Translate(Range<usize>, usize),
    /// What is left of such a stretch, with the indentation that it had and the one that it gets.
    Continue(Range<usize>, usize, Margins<'a>),
    /// A piece of a rewrite, and the indentation of its lines.
    Literal(&'a str, String),
    /// The text up to `Transformed` is written apart.
    Transforming,
    Transformed(Vec<&'a Transform>),
}

#[derive(Clone, Default)]
struct Margins<'a> {
    old: &'a str,
    new: String,
}

/// A metavariable in a rewrite.
struct Use<'a> {
    place: Range<usize>,
    source: Range<usize>,
    transforms: Vec<&'a Transform>,
    /// The comments of the match that go before and after it.
    comments: [Vec<Range<usize>>; 2],
}

impl<'a> Translator<'a> {
    /// The output, and the stretches of the source that were translated as a whole.
    pub fn run(&self) -> Result<(String, Vec<Range<usize>>)> {
        let ending = line_ending(self.text, 0);
        let (mut out, mut outer, mut shown, mut imports) = (Output::new(ending), Vec::new(), Vec::new(), Vec::new());
        let mut tasks = vec![Task::Continue(0..self.text.len(), 0, Margins::default())];
        let (mut work, most_work) = (0, MAX_WORK.min(WORK + WORK_PER_BYTE * self.text.len()));
        shown.push(0..self.text.len());
        while let Some(task) = tasks.pop() {
            // Most tasks look at the margin, or keep a copy of it.
            work += WORK_PER_TASK + out.margin().len() / 2;
            match task {
                Task::Translate(range, _) if range.is_empty() => out.note_void(),
                Task::Translate(range, first) => {
                    let line = self.lines.range(self.lines.line_of(range.start));
                    let old = if self.has_line_break(&range) { indentation(self.text, line.start) } else { "" };
                    work += old.len() / 2;
                    shown.push(range.clone());
                    tasks.push(Task::Continue(range, first, Margins { old, new: out.margin().to_owned() }));
                }
                Task::Continue(range, first, margins) => match self.first_claim(&range, first) {
                    None => self.copy(range, &margins, &mut out),
                    Some(index) => {
                        let Claim { found, rule, .. } = &self.claims[index];
                        self.copy(range.start..found.range.start, &margins, &mut out);
                        tasks.push(Task::Continue(found.range.end..range.end, index + 1, margins));
                        tasks.extend(self.rewrite(index, &mut out).into_iter().rev());
                        imports.extend(rule.imports.iter().map(|import| import.value.trim()));
                    }
                },
                Task::Literal(text, margin) => {
                    let mut lines = text.split('\n');
                    out.push(lines.next().unwrap_or_default());
                    for line in lines {
                        out.break_line(&margin);
                        out.push(line);
                    }
                }
                Task::Transforming => outer.push(std::mem::replace(&mut out, Output::new("\n"))),
                Task::Transformed(transforms) => {
                    let value = std::mem::replace(&mut out, outer.pop().unwrap_or(Output::new(ending))).text;
                    let (value, margin) =
                        (transforms.iter().rfold(value, |value, it| it.apply(&value)), out.margin().to_owned());
                    if value.is_empty() {
                        out.note_void();
                    }
                    for (index, line) in value.split('\n').enumerate() {
                        if index > 0 {
                            out.break_line(&margin);
                        }
                        out.push(line);
                    }
                }
            }
            work += out.take_work();
            if work > most_work {
                let message = format!("its translation grows past all bounds: the limit is {} MB", most_work >> 20);
                return Err(Error::new(message).hint("look for a rewrite that uses a capture twice, or indents it"));
            }
        }
        let mut seen = rustc_hash::FxHashSet::default();
        let head: String =
            imports.into_iter().filter(|it| seen.insert(*it)).map(|it| format!("{it}{ending}")).collect();
        Ok((if head.is_empty() { out.text } else { head + ending + &out.text }, shown))
    }

    fn first_claim(&self, range: &Range<usize>, first: usize) -> Option<usize> {
        let from = first.max(self.claims.partition_point(|claim| claim.found.range.start < range.start));
        let mut starting =
            (from..self.claims.len()).take_while(|&index| self.claims[index].found.range.start < range.end);
        starting.find(|&index| self.claims[index].found.range.end <= range.end)
    }

    fn copy(&self, range: Range<usize>, margins: &Margins<'_>, out: &mut Output) {
        let mut at = range.start;
        for comment in self.comments.within(&range) {
            self.copy_code(at..comment.start, margins, out);
            let (respelled, is_line) = self.spelling.apply(&self.text[comment.clone()]);
            let own = out.margin().to_owned();
            for (index, line) in respelled.split('\n').enumerate() {
                if index > 0 {
                    out.break_line(if is_line { &own } else { &margins.new });
                }
                out.push(if index > 0 { line.strip_prefix(margins.old).unwrap_or(line) } else { line });
            }
            if is_line {
                out.close_line();
            }
            at = comment.end;
        }
        self.copy_code(at..range.end, margins, out);
    }

    fn copy_code(&self, range: Range<usize>, margins: &Margins<'_>, out: &mut Output) {
        let mut at = range.start;
        for line_break in
            memchr::memchr_iter(b'\n', self.text[range.clone()].as_bytes()).map(|found| range.start + found)
        {
            out.push(&self.text[at..line_break]);
            at = line_break + 1;
            if self.is_in_string(line_break) {
                out.keep_line_break();
            } else {
                out.break_line(&margins.new);
                at += self.text[at..range.end].bytes().zip(margins.old.bytes()).take_while(|(a, b)| a == b).count();
            }
        }
        out.push(&self.text[at..range.end]);
    }

    fn is_in_string(&self, offset: usize) -> bool {
        let string = self.strings.get(self.strings.partition_point(|string| string.end <= offset));
        self.code.map_or(string.is_some_and(|string| string.contains(&offset)), |code| code.is_verbatim_at(offset))
    }

    fn has_line_break(&self, range: &Range<usize>) -> bool {
        self.lines.line_of(range.start) < self.lines.line_of(range.end)
    }

    /// The tasks that write one claim, in order.
    fn rewrite(&self, index: usize, out: &mut Output) -> Vec<Task<'a>> {
        let claim = &self.claims[index];
        let Some(script) = &claim.compiled.rewrite else { return Vec::new() };
        let (range, margin) = (&claim.found.range, out.margin().to_owned());
        let mut uses = uses(claim, script);
        let [leading, trailing] = self.place_comments(range, script, &mut uses);
        let gap = |between: &str| if between.contains('\n') { "\n" } else { " " };
        let before = |comment: Range<usize>, margin: &str| {
            let rest = &self.text[comment.end..];
            let gap = gap(&rest[..rest.len() - rest.trim_start().len()]);
            [Task::Translate(comment, 0), Task::Literal(gap, margin.to_owned())]
        };
        let after = |comment: Range<usize>, margin: &str| {
            let gap = gap(&self.text[self.text[..comment.start].trim_end().len()..comment.start]);
            [Task::Literal(gap, margin.to_owned()), Task::Translate(comment, 0)]
        };
        let mut tasks: Vec<Task<'a>> = leading.into_iter().flat_map(|comment| before(comment, &margin)).collect();
        let mut at = 0;
        for Use { place, source, transforms, comments: [its_leading, its_trailing] } in uses {
            tasks.push(Task::Literal(&script.text[at..place.start], margin.clone()));
            let inner = format!("{margin}{}", indentation(&script.text, place.start));
            tasks.extend(its_leading.into_iter().flat_map(|comment| before(comment, &inner)));
            // A capture from `inside` or `follows` lies elsewhere. One that holds the match itself stays as it is.
            let is_within = range.start <= source.start && source.end <= range.end;
            let is_around = source.start <= range.start && range.end <= source.end;
            let translate = Task::Translate(
                source,
                if is_within {
                    index + 1
                } else if is_around {
                    usize::MAX
                } else {
                    0
                },
            );
            if transforms.is_empty() {
                tasks.push(translate);
            } else {
                tasks.extend([Task::Transforming, translate, Task::Transformed(transforms)]);
            }
            tasks.extend(its_trailing.into_iter().flat_map(|comment| after(comment, &inner)));
            at = place.end;
        }
        if script.text.is_empty() {
            out.note_void();
        }
        tasks.push(Task::Literal(&script.text[at..], margin.clone()));
        tasks.extend(trailing.into_iter().flat_map(|comment| after(comment, &margin)));
        tasks
    }

    /// Gives each comment that no used capture holds to the capture beside it. Returns those for before and after all.
    fn place_comments(&self, range: &Range<usize>, script: &Script, uses: &mut [Use<'_>]) -> [Vec<Range<usize>>; 2] {
        let mut outside = [Vec::new(), Vec::new()];
        let stands_free = |it: &Use<'_>| {
            let (head, tail) = (&script.text[..it.place.start], &script.text[it.place.end..]);
            !it.source.is_empty()
                && !script.is_in_string(it.place.start)
                && !head.ends_with(is_word_character)
                && !tail.starts_with(is_word_character)
        };
        let mut rest = self.comments.within(range);
        while let Some(comment) = rest.first().filter(|comment| *comment != range) {
            if let Some(holder) =
                uses.iter().find(|it| it.source.start <= comment.start && comment.end <= it.source.end)
            {
                rest = &rest[rest.partition_point(|other| other.end <= holder.source.end)..];
                continue;
            }
            rest = &rest[1..];
            let free = || (0..uses.len()).filter(|&index| stands_free(&uses[index]));
            let previous = free()
                .filter(|&it| uses[it].source.end <= comment.start)
                .min_by_key(|&it| comment.start - uses[it].source.end);
            let next =
                free().filter(|&it| uses[it].source.start >= comment.end).min_by_key(|&it| uses[it].source.start);
            let on_its_line = previous.filter(|&it| !self.has_line_break(&(uses[it].source.end..comment.start)));
            let place = if self.comments.fill(range.start..comment.start) {
                &mut outside[0]
            } else if self.comments.fill(comment.end..range.end) {
                &mut outside[1]
            } else if let Some(next) =
                next.filter(|&it| self.comments.fill(comment.end..uses[it].source.start) || on_its_line.is_none())
            {
                &mut uses[next].comments[0]
            } else if let Some(previous) = previous {
                &mut uses[previous].comments[1]
            } else {
                &mut outside[0]
            };
            place.push(comment.clone());
        }
        outside
    }
}

fn uses<'a>(claim: &Claim<'a>, script: &Script) -> Vec<Use<'a>> {
    let (found, scripts) = (&claim.found, &claim.compiled.scripts);
    let of_atom = |atom: &crate::rewrite::Atom| {
        let (mut name, mut transforms) = (&**atom.name.as_ref()?, Vec::new());
        while let Some(transform) = claim
            .rule
            .transforms
            .iter()
            .find(|it| it.name == name && !transforms.iter().any(|known: &&Transform| known.name == name))
        {
            transforms.push(transform);
            name = &transform.from.value;
        }
        // Metavariables without a name pair up in order.
        let landing = || {
            let twin = scripts[claim.pattern?].atoms.iter().find(|it| it.name.as_deref() == Some(name))?;
            found.trail.iter().find(|landing| landing.pattern == twin.range).map(|landing| landing.source.clone())
        };
        let binding = found.bindings.iter().find(|binding| &*binding.name == name).map(|binding| binding.range.clone());
        let source = binding.or_else(landing).unwrap_or(found.range.start..found.range.start);
        Some(Use { place: atom.range.clone(), source, transforms, comments: Default::default() })
    };
    script.atoms.iter().filter_map(of_atom).collect()
}
