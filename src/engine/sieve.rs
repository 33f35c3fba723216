//! Tells from a file's bare text which rules could match in it, and near where, before anything is parsed or compiled.

use memchr::memmem::Finder;
use rustc_hash::FxHashMap;

use crate::language::{FormKind, Language};
use crate::pattern::{Literal, Outline, required_literals};
use crate::rule::{self, Matcher, Rule};
use crate::template::Template;

/// Up to this many words are each searched for by themselves. For more, one pass over all words is faster.
const FEW_WORDS: usize = 12;

/// The literals of all rules of one language.
#[derive(Default)]
pub struct Sieve {
    literals: Vec<(Finder<'static>, bool)>,
    numbers: FxHashMap<Literal, usize>,
    /// The literals that are whole words, and for each first byte a bit for each length that one of them has.
    words: FxHashMap<Box<[u8]>, usize>,
    lengths: Vec<u64>,
}

/// The literals of one rule.
pub struct Needs {
    /// For each way in which it can match, the literals that the match then holds, longest first.
    pub ways: Vec<Vec<usize>>,
    /// Those of each pattern that it looks for in or beside a match.
    pub relatives: Vec<Vec<usize>>,
}

/// Where the literals are in one text.
pub struct Sifted<'a> {
    sieve: &'a Sieve,
    text: &'a [u8],
    places: Vec<Option<Vec<u32>>>,
    has_all_words: bool,
}

impl Sieve {
    pub fn add(&mut self, rule: &Rule, language: &Language) -> Needs {
        let ways = ways(rule, language).unwrap_or(vec![Vec::new()]);
        let mut numbered = |mut way: Vec<Literal>| {
            way.sort_by_key(|literal| usize::MAX - literal.text.len());
            way.into_iter().map(|literal| self.number(literal)).collect()
        };
        let relatives = relatives(rule, language).into_iter().filter(|way| !way.is_empty());
        Needs { ways: ways.into_iter().map(&mut numbered).collect(), relatives: relatives.map(numbered).collect() }
    }

    pub fn sift<'a>(&'a self, text: &'a str) -> Sifted<'a> {
        let has_all_words = self.words.len() > FEW_WORDS;
        let mut sifted =
            Sifted { sieve: self, text: text.as_bytes(), places: vec![None; self.literals.len()], has_all_words };
        if has_all_words {
            sifted.find_words();
        }
        sifted
    }

    fn number(&mut self, mut literal: Literal) -> usize {
        literal.is_whole_word &= literal.text.is_ascii() && literal.text.len() < u64::BITS as usize;
        *self.numbers.entry(literal).or_insert_with_key(|Literal { text, is_whole_word }| {
            if *is_whole_word {
                self.words.insert(text.as_bytes().into(), self.literals.len());
                self.lengths.resize(256, 0);
                self.lengths[usize::from(text.as_bytes()[0])] |= 1 << text.len();
            }
            self.literals.push((Finder::new(text).into_owned(), *is_whole_word));
            self.literals.len() - 1
        })
    }
}

/// What a rule's literals say about a text.
pub enum Prospect {
    None,
    Anywhere,
    /// Each match holds one of these offsets, which are in order.
    At(Vec<u32>),
}

impl Sifted<'_> {
    pub fn prospect(&mut self, needs: &Needs) -> Prospect {
        let mut anchors = Vec::new();
        for way in &needs.ways {
            if way.iter().all(|&literal| !self.places(literal).is_empty()) {
                let Some(rarest) = way.iter().copied().min_by_key(|&literal| self.places(literal).len()) else {
                    return Prospect::Anywhere;
                };
                anchors.extend(self.places(rarest));
            }
        }
        anchors.sort_unstable();
        if anchors.is_empty() { Prospect::None } else { Prospect::At(anchors) }
    }

    /// In order.
    pub fn places(&mut self, literal: usize) -> &[u32] {
        let (text, (finder, is_whole_word)) = (self.text, &self.sieve.literals[literal]);
        if *is_whole_word && self.has_all_words {
            return self.places[literal].as_deref().unwrap_or_default();
        }
        let is_word_at = |at: usize| text.get(at).is_some_and(|&byte| is_word_byte(byte));
        let stands_alone = |&at: &usize| !is_word_at(at.wrapping_sub(1)) && !is_word_at(at + finder.needle().len());
        self.places[literal].get_or_insert_with(|| {
            finder.find_iter(text).filter(|at| !is_whole_word || stands_alone(at)).map(|at| at as u32).collect()
        })
    }

    /// Marks the word bytes of 64 at a time in a mask, whose edges are the starts and ends of words.
    fn find_words(&mut self) {
        let (text, sieve) = (self.text, self.sieve);
        let mut start = None;
        let mut visit = |start: usize, end: usize| {
            let could_be = sieve.lengths[usize::from(text[start])]
                .checked_shr((end - start) as u32)
                .is_some_and(|bits| bits & 1 != 0);
            if could_be && let Some(&literal) = sieve.words.get(&text[start..end]) {
                self.places[literal].get_or_insert_default().push(start as u32);
            }
        };
        for (index, chunk) in text.chunks(64).enumerate() {
            let mut flags = [0; 64];
            flags.iter_mut().zip(chunk).for_each(|(flag, &byte)| *flag = u8::from(is_word_byte(byte)));
            // The multiplication gathers the low bits of eight bytes in the top byte.
            let gather = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            let mask = flags.as_chunks().0.iter().rev().fold(0, |mask, eight| mask << 8 | gather(eight));
            let mut edges = mask ^ (mask << 1 | u64::from(start.is_some()));
            while edges != 0 {
                let at = index * 64 + edges.trailing_zeros() as usize;
                edges &= edges - 1;
                match start.take() {
                    Some(start) => visit(start, at),
                    None => start = Some(at),
                }
            }
        }
        start.into_iter().for_each(|start| visit(start, text.len()));
    }
}

fn is_word_byte(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'0') < 10) | (byte == b'_')
}

/// `None` if nothing is known, as for a rule with a mistake, which compiling it will report.
fn ways(rule: &Rule, language: &Language) -> Option<Vec<Vec<Literal>>> {
    let lexicon = language.lexicon().ok()?;
    match &rule.finder {
        rule::Finder::Structural(matcher) => of_matcher(matcher, rule, &comment_openers(language)?),
        rule::Finder::Template(templates) if !lexicon.ignore_case => {
            let literal = |text: &str| Literal { text: text.to_owned(), is_whole_word: false };
            let of_text = |text: &rule::Written| {
                let template = Template::new(&text.value, lexicon, super::templates::options(templates)).ok()?;
                Some(template.literals().filter(|it| it.len() > 1).map(literal).collect())
            };
            templates.texts.iter().map(of_text).collect()
        }
        rule::Finder::Template(_) => None,
    }
}

/// `None` if the words of a pattern say nothing about a text in this language.
fn comment_openers(language: &Language) -> Option<Vec<&str>> {
    let lexicon = language.lexicon().ok()?;
    let comments = lexicon.forms.iter().filter(|it| matches!(it.kind, FormKind::LineComment | FormKind::BlockComment));
    let openers: Vec<&str> = comments.map(|form| &*form.open).collect();
    // A grammar of one's own may skip comments that no record lists, ignore case, or run words together.
    (!openers.is_empty() && !lexicon.ignore_case && !language.has_own_grammar()).then_some(openers)
}

/// The literals of what a rule looks for in or beside a match. What it looks for around one holds the match itself.
fn relatives(rule: &Rule, language: &Language) -> Vec<Vec<Literal>> {
    let (rule::Finder::Structural(matcher), Some(openers)) = (&rule.finder, comment_openers(language)) else {
        return Vec::new();
    };
    let (mut found, mut pending) = (Vec::new(), vec![(matcher, false)]);
    while let Some((matcher, is_relative)) = pending.pop() {
        match matcher {
            Matcher::Pattern(_) if is_relative => found.extend(of_matcher(matcher, rule, &openers).unwrap_or_default()),
            Matcher::Any(all) | Matcher::All(all) => pending.extend(all.iter().map(|it| (it, is_relative))),
            Matcher::Not(inner) | Matcher::Where(_, inner) => pending.push((inner, is_relative)),
            Matcher::Related(relation, inner) => pending.push((inner, *relation != rule::Relation::Inside)),
            Matcher::RelatedUntil(relation, parts) => pending.push((&parts[0], *relation != rule::Relation::Inside)),
            Matcher::Neighbour(neighbour, inner) => pending.push((inner, *neighbour != rule::Neighbour::Parent)),
            _ => {}
        }
    }
    found
}

fn of_matcher(matcher: &Matcher, rule: &Rule, comment_openers: &[&str]) -> Option<Vec<Vec<Literal>>> {
    let inner = |matcher: &Matcher| of_matcher(matcher, rule, comment_openers);
    match matcher {
        Matcher::Pattern(written) => {
            let outline = Outline::of_code(&written.value, rule.spelling, &|_| false).ok()?;
            Some(vec![required_literals(&outline, comment_openers.iter().copied())])
        }
        Matcher::Any(choices) => Some(choices.iter().map(inner).collect::<Option<Vec<_>>>()?.concat()),
        Matcher::All(parts) => parts.iter().filter_map(inner).max_by_key(|ways| ways.iter().map(Vec::len).min()),
        Matcher::Related(rule::Relation::Contains, part) => inner(part),
        Matcher::RelatedUntil(rule::Relation::Contains, parts) => inner(&parts[0]),
        _ => None,
    }
}
