//! The regex of a hole, and what its searches cost.
//!
//! A search does not say how far it read, and `.*x` reads to the end of the line from each place that it fails at. So
//! where that could come to much, a second automaton goes the same way and counts the bytes.

use std::sync::OnceLock;

use regex_automata::Input;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::meta::Regex;
use regex_automata::util::syntax;
use rustc_hash::FxHashMap;

use super::budget::Budget;

/// Nothing is counted as long as all searches together could not have read more than this.
const UNCOUNTED_BYTES: usize = 64 << 20;

pub struct HoleRegex {
    pub regex: Regex,
    source: String,
    counter: OnceLock<Option<Box<DFA>>>,
}

/// Counts for one search of a template.
#[derive(Default)]
pub struct Meter {
    at_worst: usize,
    /// By piece.
    caches: FxHashMap<usize, Cache>,
}

impl HoleRegex {
    /// `None` if it is too large.
    pub fn new(source: &str) -> Option<Self> {
        let regex = Regex::builder().syntax(by_lines()).build(source).ok()?;
        Some(Self { regex, source: source.to_owned(), counter: OnceLock::new() })
    }

    fn counter(&self) -> Option<&DFA> {
        let options = || DFA::config().unicode_word_boundary(true).skip_cache_capacity_check(true);
        let build = || DFA::builder().syntax(by_lines()).configure(options()).build(&self.source).ok().map(Box::new);
        self.counter.get_or_init(build).as_deref()
    }
}

impl Meter {
    /// Spends what this search with the regex of `piece` will read.
    pub fn charge(&mut self, piece: usize, regex: &HoleRegex, input: &Input<'_>, budget: &Budget) -> Option<()> {
        self.at_worst = self.at_worst.saturating_add(input.get_span().len());
        let Some(counter) = (self.at_worst > UNCOUNTED_BYTES).then(|| regex.counter()).flatten() else {
            return Some(());
        };
        let cache = self.caches.entry(piece).or_insert_with(|| counter.create_cache());
        let (before, clears) = (cache.search_total_len(), cache.clear_count());
        // It gives up at a word boundary beside a letter outside ASCII. What it read until then still counts.
        let _ = counter.try_search_fwd(cache, input);
        // A cache that runs full starts counting again.
        let refills = (cache.clear_count() - clears) * counter.get_config().get_cache_capacity();
        budget.spend_on_regex(cache.search_total_len().saturating_sub(before) + refills)
    }
}

fn by_lines() -> syntax::Config {
    syntax::Config::new().multi_line(true).crlf(true)
}
