//! On random grammars, the fibers, the chart and the definition of a grammar must all agree.

use std::collections::{BTreeSet, HashMap};

use fastrand::Rng;

use super::{Chart, Earlier, Parsed, Run, Tree, parse, parse_strictly, with_chart};
use crate::document;
use crate::grammar::Grammar;
use crate::text::{Edit, Unchanged, apply};

pub fn generate(grammar: &str) -> Grammar {
    Grammar::generate(&document::named("grammar", grammar), None).unwrap()
}

/// Every tree that a run of siblings stands for, the preferred one first.
pub fn readings(grammar: &Grammar, tree: &Tree, text: &str, run: Run) -> Vec<String> {
    let Some(last) = run.clone().next_back() else { return vec![String::new()] };
    let (node, below) = (tree[last], tree.subtree(last));
    let own = if node.is_leaf() && last != tree.root() {
        let spelled = &text[node.range()];
        let looks_like_keyword = node.is_named() && grammar.symbols().iter().any(|it| !it.named && it.name == spelled);
        vec![if looks_like_keyword { format!("<{spelled}>") } else { spelled.to_owned() }]
    } else {
        let inside = readings(grammar, tree, text, below.start..last);
        inside.into_iter().map(|inside| format!("{}({inside})", grammar.name(node.kind))).collect()
    };
    let others = tree.other_readings(last).filter(|(own, _)| own.start >= run.start);
    let others = others.map(|(own, other)| (own.start, readings(grammar, tree, text, other)));
    let mut all = Vec::new();
    for (start, tails) in std::iter::once((below.start, own)).chain(others) {
        for head in readings(grammar, tree, text, run.start..start) {
            all.extend(tails.iter().map(|tail| format!("{head} {tail}").trim_start().to_owned()));
        }
    }
    all
}

pub fn trees(grammar: &Grammar, tree: &Tree, text: &str) -> Vec<String> {
    readings(grammar, tree, text, 0..tree.root() + 1)
}

fn distinct_trees(grammar: &Grammar, tree: &Tree, text: &str) -> BTreeSet<String> {
    let all = trees(grammar, tree, text);
    let distinct = BTreeSet::from_iter(all.iter().cloned());
    assert_eq!(distinct.len(), all.len(), "a tree is there twice:\n{}", super::outline(grammar, tree, text));
    distinct
}

fn charted(grammar: &Grammar, text: &str, leaf_size: usize) -> Parsed {
    let tables = grammar.tables().generated().unwrap();
    Chart::with_leaf_size(tables, text.as_bytes(), leaf_size).unwrap().into_tree(grammar, tables, text.as_bytes(), None)
}

const RULES: [&str; 4] = ["S", "A", "B", "C"];

/// Symbols with their suffix, and a kind.
type Alternative = (Vec<(&'static str, &'static str)>, Option<String>);

struct Random {
    rules: Vec<Vec<Alternative>>,
    text: String,
}

impl Random {
    /// A plain grammar has neither precedence nor tokens that overlap, so its definition alone says what it accepts.
    fn new(random: &mut Rng, is_plain: bool) -> Self {
        let tokens: &[&str] = if is_plain { &["'a'", "'b'", "'c'"] } else { &["'a'", "'b'", "'>'", "'>>'", "<word>"] };
        let mut text = "%skip /#/ ;\n".to_owned();
        if !is_plain {
            text += "<word> : /[ab]+/ ;\n";
            for token in tokens {
                text += ["", "", "%left X ;\n", "%right X ;\n", "%nonassoc X ;\n"][random.usize(..5)]
                    .replace('X', token)
                    .as_str();
            }
        }
        let count = random.usize(1..=RULES.len());
        let mut rules = Vec::new();
        for name in &RULES[..count] {
            let mut alternatives = Vec::new();
            for number in 0..random.usize(1..4) {
                let len = [0, 1, 1, 1, 2, 2, 2, 3, 3][random.usize(..9)];
                let symbol = |_| {
                    let symbol = if random.u8(..5) < 2 {
                        RULES[random.usize(..count)]
                    } else {
                        tokens[random.usize(..tokens.len())]
                    };
                    (symbol, ["?", "*", "+"].get(random.usize(..12)).copied().unwrap_or(""))
                };
                let symbols: Vec<(&str, &str)> = (0..len).map(symbol).collect();
                let kind = random.bool().then(|| format!("{name}{number}"));
                let body: String = symbols
                    .iter()
                    .map(|(symbol, suffix)| format!("{}{symbol}{suffix} ", if symbol.len() == 1 { "_" } else { "" }))
                    .collect();
                text += &format!(
                    "_{name} : {body}{} ;\n",
                    kind.as_ref().map_or(String::new(), |kind| format!("{{{{{kind}}}}}"))
                );
                alternatives.push((symbols, kind));
            }
            rules.push(alternatives);
        }
        Self { rules, text }
    }

    fn sentence(&self, random: &mut Rng, max_len: usize) -> Vec<&'static str> {
        let (mut pending, mut words) = (vec!["S"], Vec::new());
        for _ in 0..20 * max_len {
            let Some(symbol) = pending.pop().filter(|_| words.len() < max_len) else { break };
            let Some(rule) = RULES.iter().position(|name| *name == symbol) else {
                words.push(if symbol == "<word>" { ["a", "ab"][random.usize(..2)] } else { symbol.trim_matches('\'') });
                continue;
            };
            for &(symbol, suffix) in self.rules[rule][random.usize(..self.rules[rule].len())].0.iter().rev() {
                let most = if matches!(suffix, "" | "?") { 1 } else { max_len / 2 };
                pending
                    .extend(std::iter::repeat_n(symbol, random.usize(usize::from(matches!(suffix, "" | "+"))..=most)));
            }
        }
        if random.u8(..4) == 0 && !words.is_empty() {
            let at = random.usize(..words.len());
            words[at] = words[random.usize(..words.len())];
        }
        words
    }

    /// The trees of each rule over each stretch, grown from the definition until nothing is new. Circles make
    /// endlessly many, so each set is capped; the flag says that none was.
    fn trees(&self, words: &[&str]) -> (BTreeSet<String>, bool) {
        type Known = HashMap<(usize, usize, usize), BTreeSet<String>>;
        let join = |heads: &BTreeSet<String>, tails: &BTreeSet<String>| -> Vec<String> {
            heads
                .iter()
                .flat_map(|head| tails.iter().map(move |tail| format!("{head} {tail}").trim().to_owned()))
                .take(60)
                .collect()
        };
        let step = |known: &Known, symbol: &str, ends: &[BTreeSet<String>]| {
            let mut next = vec![BTreeSet::new(); ends.len()];
            for (from, to) in (0..ends.len()).flat_map(|from| (from..ends.len()).map(move |to| (from, to))) {
                let own = match RULES.iter().position(|name| *name == symbol) {
                    Some(rule) => known.get(&(rule, from, to)).cloned().unwrap_or_default(),
                    None => BTreeSet::from_iter(
                        (words[from..to] == [symbol.trim_matches('\'')]).then(|| words[from].to_owned()),
                    ),
                };
                next[to].extend(join(&ends[from], &own));
            }
            next
        };
        let (mut known, mut is_whole, mut has_grown) = (Known::new(), true, true);
        while std::mem::take(&mut has_grown) {
            for (rule, start) in
                (0..self.rules.len()).flat_map(|rule| (0..=words.len()).map(move |start| (rule, start)))
            {
                for (symbols, kind) in &self.rules[rule] {
                    let mut ends = vec![BTreeSet::new(); words.len() + 1];
                    ends[start].insert(String::new());
                    for &(symbol, suffix) in symbols {
                        let mut last = ends.clone();
                        ends.iter_mut().filter(|_| matches!(suffix, "" | "+")).for_each(BTreeSet::clear);
                        for _ in 0..if matches!(suffix, "" | "?") { 1 } else { words.len().max(1) } {
                            last = step(&known, symbol, &last);
                            ends.iter_mut().zip(&last).for_each(|(all, new)| all.extend(new.iter().cloned()));
                        }
                    }
                    for (end, trees) in ends.into_iter().enumerate() {
                        is_whole &= trees.len() < 8;
                        let all = known.entry((rule, start, end)).or_default();
                        for tree in trees {
                            is_whole &= all.len() < 8;
                            let tree = kind
                                .as_ref()
                                .filter(|_| end > start)
                                .map_or(tree.clone(), |kind| format!("{kind}({tree})"));
                            has_grown |= all.len() < 8 && all.insert(tree);
                        }
                    }
                }
            }
        }
        (known.remove(&(0, 0, words.len())).unwrap_or_default(), is_whole)
    }
}

fn grammars(seed: u64, count: usize, is_plain: bool) -> impl Iterator<Item = (Random, Grammar, Rng)> {
    let generated = move |number: u64| {
        let mut random = Rng::with_seed(seed << 32 | number);
        let written = Random::new(&mut random, is_plain);
        let grammar = Grammar::generate(&document::named("grammar", &written.text), None).ok()?;
        Some((written, grammar, random))
    };
    // `BOT_TEST_ROUNDS=100` tries a hundred times as many.
    let rounds = std::env::var("BOT_TEST_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    (0..).filter_map(generated).take(count * rounds)
}

fn spell(words: &[&str], random: &mut Rng) -> String {
    words.iter().map(|word| format!("{}{word}", [" ", " ", " ", "\n", " # ", ""][random.usize(..6)])).collect()
}

#[test]
fn fibers_find_the_trees_that_the_grammar_defines() {
    let (mut accepted, mut ambiguous) = (0, 0);
    for (written, grammar, mut random) in grammars(1, 150, true) {
        for _ in 0..3 {
            let words = written.sentence(&mut random, 4);
            let (text, (expected, is_whole)) = (words.join(" "), written.trees(&words));
            let parsed = parse_strictly(&grammar, &text, None);
            assert_eq!(parsed.is_ok(), !expected.is_empty(), "{}{text}", written.text);
            let Some(parsed) = parsed.ok().filter(|_| is_whole) else { continue };
            let unwrapped = |tree: &String| match tree.split_once('(') {
                Some(("source_file" | "_S", inside)) => inside[..inside.len() - 1].to_owned(),
                _ => tree.clone(),
            };
            let found: BTreeSet<String> = distinct_trees(&grammar, &parsed.tree, &text).iter().map(unwrapped).collect();
            assert!(found == expected || words.is_empty(), "{}{text}\n{found:#?}\n{expected:#?}", written.text);
            (accepted, ambiguous) = (accepted + 1, ambiguous + usize::from(found.len() > 1));
        }
    }
    assert!(accepted > 100 && ambiguous > 5, "{accepted} {ambiguous}");
}

#[test]
fn the_chart_accepts_what_the_fibers_accept_with_the_same_trees() {
    let (mut accepted, mut refused, mut ambiguous) = (0, 0, 0);
    for (written, grammar, mut random) in grammars(2, 300, true).chain(grammars(3, 500, false)) {
        for _ in 0..6 {
            let text = spell(&written.sentence(&mut random, 5), &mut random);
            let (chart, case) =
                (charted(&grammar, &text, random.usize(1..4)).tree, format!("{}{text:?}", written.text));
            let Ok(Parsed { tree, .. }) = parse_strictly(&grammar, &text, None) else {
                assert!(chart.has_errors(), "{case}");
                refused += 1;
                continue;
            };
            assert!(!chart.has_errors(), "{case}");
            assert!(
                chart.is_same(&tree),
                "{case}\n{}\n{}",
                super::outline(&grammar, &tree, &text),
                super::outline(&grammar, &chart, &text)
            );
            if tree.other_nodes().len() < 150 {
                assert_eq!(distinct_trees(&grammar, &chart, &text), distinct_trees(&grammar, &tree, &text), "{case}");
            }
            (accepted, ambiguous) = (accepted + 1, ambiguous + usize::from(tree.is_ambiguous()));
        }
    }
    assert!(accepted > 1000 && refused > 500 && ambiguous > 200, "{accepted} {refused} {ambiguous}");
}

fn random_edits(text: &str, pieces: &[&str], random: &mut Rng) -> Vec<Edit> {
    let mut places: Vec<usize> = (0..random.usize(1..3)).map(|_| random.usize(..=text.len())).collect();
    places.sort_unstable();
    places.push(text.len());
    let edit = |pair: &[usize]| {
        Edit::new(pair[0]..pair[1].min(pair[0] + random.usize(..4)), pieces[random.usize(..pieces.len())])
    };
    places.windows(2).map(edit).collect()
}

#[test]
fn an_edit_of_a_chart_equals_a_fresh_one() {
    for (written, grammar, mut random) in grammars(4, 200, false) {
        let mut text = spell(&written.sentence(&mut random, 12), &mut random);
        let mut parsed = charted(&grammar, &text, random.usize(1..4));
        for _ in 0..4 {
            let edits = random_edits(&text, &["", " ", "a", " b ", ">", "#", "?"], &mut random);
            let (unchanged, case) =
                (Unchanged::around(&edits, text.len()), format!("{}{text:?} {edits:?}", written.text));
            text = apply(&text, &edits);
            parsed = with_chart(&grammar, &text, Some(Earlier { parsed: &parsed, unchanged: &unchanged })).unwrap();
            let fresh = charted(&grammar, &text, 100).tree;
            assert!(
                parsed.tree.is_same(&fresh),
                "{case}\n{}\n{}",
                super::outline(&grammar, &fresh, &text),
                super::outline(&grammar, &parsed.tree, &text)
            );
            assert_eq!(parsed.tree.has_errors(), fresh.has_errors(), "{case}");
        }
    }
}

#[test]
fn an_edit_of_a_long_file_takes_most_of_the_earlier_tree() {
    let grammar = generate(include_str!("../../grammars/proto.grammar"));
    let message = "message A { // one\n  int32 a = 1;\n  /* two */ map<string, B.C> b = 2 [x = { y: [1, 2] }];\n}\n";
    for opening in ["", "message = ;\n"] {
        let (mut random, original) = (Rng::with_seed(5), format!("{opening}{}", message.repeat(100)));
        let (earlier, mut reused) = (parse(&grammar, None, &original, None).unwrap(), 0);
        for _ in 0..15 {
            let edits = random_edits(&original, &["", " ", "a", "}", "{", "/*", "\"", ";"], &mut random);
            let (text, unchanged) = (apply(&original, &edits), Unchanged::around(&edits, original.len()));
            let parsed =
                parse(&grammar, None, &text, Some(Earlier { parsed: &earlier, unchanged: &unchanged })).unwrap();
            assert!(parsed.tree.is_same(&parse(&grammar, None, &text, None).unwrap().tree), "{edits:?}");
            reused += parsed.reused;
        }
        assert!(opening.is_empty() || reused > 15 * earlier.tree.nodes().len() / 2, "{reused}");
    }
}
