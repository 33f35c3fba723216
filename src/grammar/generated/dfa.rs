//! A token's regex as a small table that finds its match at a given offset and says how far it looked.

use regex_automata::dfa::{Automaton, StartKind, dense};
use regex_automata::nfa::thompson;
use regex_automata::util::primitives::StateID;
use regex_automata::util::{start, syntax};
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::{Hir, HirKind};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::notation::Spelling;
use crate::error::Mistake;

/// A class such as `\w` takes kilobytes as soon as it is read, before the limit on the table can apply.
const MAX_WRITTEN_BYTES: usize = 64 << 10;
const MAX_BYTES: usize = 4 << 20;
/// A run notes its state once in so many bytes. Most tokens end before the first note.
const NOTE_EVERY: usize = 64;
const DEAD: u32 = 0;

#[derive(Debug, Serialize, Deserialize)]
pub struct Dfa {
    classes: Vec<u8>,
    /// A state is the offset of its row: a step per class of bytes, the step at the end of the text, and whether a
    /// match ended before the byte that led here.
    rows: Vec<u32>,
    class_count: usize,
    /// At the start of a line, after a word character, after any other.
    starts: [u32; 3],
    pub matches_empty: bool,
}

/// The results of long runs over one text.
///
/// A run that meets an earlier one takes its result (Reps, 1998). Otherwise a comment that is opened again and again
/// and never closed would take quadratic time.
#[derive(Default)]
pub struct Runs(FxHashMap<Note, (u32, u32)>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Note {
    /// The address of the [`Dfa`].
    regex: usize,
    /// Patterns are also lexed cut short.
    text_len: u32,
    offset: u32,
    state: u32,
}

impl Dfa {
    pub fn new(regex: &Spelling, is_caseless: bool) -> Result<Self, Mistake> {
        let mistake = |message: String| Mistake::new(message, regex.range.clone());
        if regex.text.len() > MAX_WRITTEN_BYTES {
            let message = format!("this regex is longer than {} kB", MAX_WRITTEN_BYTES >> 10);
            return Err(mistake(message).hint("split it with `|` between the slashes: `/a/ | /b/`"));
        }
        let options = syntax::Config::new().case_insensitive(is_caseless).multi_line(true);
        let hir = syntax::parse_with(&regex.text, &options).map_err(|error| {
            let text = error.to_string();
            mistake(format!("bad regex: {}", text.rsplit("error: ").next().unwrap_or(&text)))
        })?;
        if hir.properties().look_set().contains_word_unicode() {
            let hint = "write `(?-u:\\b)`; a keyword needs no boundary, as it never starts a longer word";
            return Err(mistake("a token can test only for ASCII word boundaries".into()).hint(hint));
        }
        let too_large = || {
            mistake(format!("this regex is too large: it needs more than {} MB of tables", MAX_BYTES >> 20))
                .hint("use `+` or `*` in place of a high count, or `[A-Za-z0-9_]` in place of `\\w`")
        };
        let limits =
            thompson::Config::new().which_captures(thompson::WhichCaptures::None).nfa_size_limit(Some(MAX_BYTES));
        let nfa = thompson::Compiler::new().configure(limits).build_from_hir(&hir).map_err(|_| too_large())?;
        // The longest match, as in lex, unless the author asked for the shortest with `*?`.
        let options = dense::Config::new()
            .match_kind(if has_lazy_part(&hir) { MatchKind::LeftmostFirst } else { MatchKind::All })
            .start_kind(StartKind::Anchored)
            .accelerate(false)
            .dfa_size_limit(Some(MAX_BYTES))
            .determinize_size_limit(Some(MAX_BYTES));
        let dense = dense::Builder::new().configure(options).build_from_nfa(&nfa).map_err(|_| too_large())?;
        Self::copy(&dense, hir.properties().minimum_len() == Some(0)).ok_or_else(too_large)
    }

    fn copy(dense: &dense::DFA<Vec<u32>>, matches_empty: bool) -> Option<Self> {
        let classes: Vec<u8> = (0..=u8::MAX).map(|byte| dense.byte_classes().get(byte)).collect();
        let samples: Vec<u8> = dense.byte_classes().representatives(..).filter_map(|unit| unit.as_u8()).collect();
        let width = samples.len() + 2;
        let mut offsets: FxHashMap<StateID, u32> = FxHashMap::default();
        let mut found: Vec<StateID> = Vec::new();
        let mut offset = |state: StateID, found: &mut Vec<StateID>| {
            if dense.is_dead_state(state) {
                return DEAD;
            }
            *offsets.entry(state).or_insert_with(|| {
                found.push(state);
                (found.len() * width) as u32
            })
        };
        let mut starts = [DEAD; 3];
        for (start, before) in starts.iter_mut().zip([None, Some(b'a'), Some(b' ')]) {
            let state = dense.start_state(&start::Config::new().anchored(Anchored::Yes).look_behind(before)).ok()?;
            *start = offset(state, &mut found);
        }
        let mut rows = vec![DEAD; width];
        while let Some(&state) = found.get(rows.len() / width - 1) {
            let steps = samples.iter().map(|&byte| dense.next_state(state, byte)).chain([dense.next_eoi_state(state)]);
            rows.extend(steps.map(|next| offset(next, &mut found)));
            rows.push(dense.is_match_state(state).into());
        }
        Some(Self { classes, rows, class_count: samples.len(), starts, matches_empty })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.rows[..])
    }

    pub fn can_start_with(&self, byte: u8) -> bool {
        let goes_on = |state: u32| self.rows[state as usize..][..=self.class_count].iter().any(|&next| next != DEAD);
        self.starts.iter().any(|&start| goes_on(self.step(start, byte)))
    }

    /// The end of the match at `at`, which is `at` if there is none, and one past the last byte that was looked at.
    pub fn run(&self, text: &[u8], at: usize, runs: &mut Runs) -> (usize, usize) {
        let mut state = match at.checked_sub(1).map(|before| text[before]) {
            None | Some(b'\n') => self.starts[0],
            Some(byte) if byte.is_ascii_alphanumeric() || byte == b'_' => self.starts[1],
            Some(_) => self.starts[2],
        };
        let (mut end, mut offset, mut passed) = (at, at, Vec::new());
        let mut next_note = (at + NOTE_EVERY).next_multiple_of(NOTE_EVERY);
        let reach = loop {
            if offset == next_note {
                let regex = std::ptr::from_ref(self).addr();
                let note = Note { regex, text_len: text.len() as u32, offset: offset as u32, state };
                if let Some(&(later_end, reach)) = runs.0.get(&note) {
                    end = if later_end as usize >= offset { later_end as usize } else { end };
                    break reach as usize;
                }
                passed.push(note);
                next_note += NOTE_EVERY;
            }
            let Some(&byte) = text.get(offset) else {
                end = if self.is_match(self.rows[state as usize + self.class_count]) { offset } else { end };
                break offset + 1;
            };
            state = self.step(state, byte);
            if state == DEAD {
                break offset + 1;
            }
            if self.is_match(state) {
                end = offset;
            }
            offset += 1;
        };
        // The runs of a regex that counts never meet, and their notes must not outgrow the text.
        if !passed.is_empty() && runs.0.len() < text.len() / 8 {
            runs.0.extend(passed.into_iter().map(|note| (note, (end as u32, reach as u32))));
        }
        (end, reach)
    }

    fn step(&self, state: u32, byte: u8) -> u32 {
        self.rows[state as usize + usize::from(self.classes[usize::from(byte)])]
    }

    fn is_match(&self, state: u32) -> bool {
        self.rows[state as usize + self.class_count + 1] != 0
    }
}

fn has_lazy_part(hir: &Hir) -> bool {
    matches!(hir.kind(), HirKind::Repetition(repetition) if !repetition.greedy)
        || hir.kind().subs().iter().any(has_lazy_part)
}
