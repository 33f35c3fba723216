//! Where the comments of the source lie, and how another language spells them.

use std::ops::Range;

use crate::language::{Form, FormKind, Lexicon};

pub struct Comments<'a> {
    text: &'a str,
    /// In order.
    ranges: Vec<Range<usize>>,
    /// For each, the end of the last comment that follows it with only white space between.
    run_ends: Vec<usize>,
}

impl<'a> Comments<'a> {
    pub fn new(text: &'a str, ranges: Vec<Range<usize>>) -> Self {
        let runs = ranges.chunk_by(|one, next| is_blank(&text[one.end.min(next.start)..next.start]));
        let run_ends = runs.flat_map(|run| std::iter::repeat_n(run[run.len() - 1].end, run.len())).collect();
        Self { text, ranges, run_ends }
    }

    pub fn within(&self, range: &Range<usize>) -> &[Range<usize>] {
        let later = &self.ranges[self.first_from(range.start)..];
        &later[..later.partition_point(|comment| comment.end <= range.end)]
    }

    /// Whether a stretch holds nothing but comments and white space.
    pub fn fill(&self, gap: Range<usize>) -> bool {
        let within = self.within(&gap);
        let Some((first, last)) = within.first().zip(within.last()) else { return is_blank(&self.text[gap]) };
        self.run_ends[self.first_from(gap.start)] >= last.end
            && is_blank(&self.text[gap.start..first.start])
            && is_blank(&self.text[last.end..gap.end])
    }

    fn first_from(&self, offset: usize) -> usize {
        self.ranges.partition_point(|comment| comment.start < offset)
    }
}

fn is_blank(text: &str) -> bool {
    text.trim_start().is_empty()
}

pub struct Respelling<'a> {
    pub from: &'a Lexicon,
    pub to: Option<&'a Lexicon>,
}

impl Respelling<'_> {
    /// The comment's new text, and whether it runs to the end of its line. Unknown spellings stay as they are.
    pub fn apply(&self, comment: &str) -> (String, bool) {
        let Some(own) = forms(self.from)
            .find(|form| comment.starts_with(&form.open) && comment[form.open.len()..].ends_with(&form.close))
        else {
            return (comment.to_owned(), false);
        };
        let is_line = own.kind == FormKind::LineComment;
        let body = &comment[own.open.len()..comment.len() - own.close.len()];
        let theirs = || self.to.into_iter().flat_map(forms);
        let line = theirs().filter(|form| form.kind == FormKind::LineComment).min_by_key(|form| form.open.len());
        let block = theirs()
            .filter(|form| form.kind == FormKind::BlockComment && !body.contains(&form.close))
            .min_by_key(|form| form.open.len());
        match (line, block) {
            _ if theirs().any(|form| (&form.open, &form.close) == (&own.open, &own.close)) => {
                (comment.to_owned(), is_line)
            }
            (Some(line), _) if is_line || block.is_none() => {
                let mut lines = body.trim_end().split('\n');
                let first = format!("{}{}", line.open, lines.next().unwrap_or_default().trim_end());
                let marked = |text: &str| format!("\n{} {}", line.open, text.trim());
                (lines.map(marked).fold(first, |all, next| all + &next), true)
            }
            (_, Some(block)) => (format!("{}{body}{}", block.open, block.close), false),
            _ => (comment.to_owned(), is_line),
        }
    }
}

/// The longest opener first.
fn forms(lexicon: &Lexicon) -> impl Iterator<Item = &Form> {
    let is_comment = |form: &&Form| matches!(form.kind, FormKind::LineComment | FormKind::BlockComment);
    lexicon.forms.iter().filter(is_comment).filter(|form| !form.open.is_empty())
}
