//! Our parser beside tree-sitter's on every corpus, and how many fragments of it are found again.
//!
//! `cargo bench --bench corpora [-- OPTION... LANGUAGE...]`. It fails if a tree differs, if 2% of the files go
//! to tree-sitter's parser, or if under 99.5% of the fragments of some form are found.
//!
//! | Option | |
//! | --- | --- |
//! | `--parser`, `--fragments` | Only that table. |
//! | `--seed=N` | Other fragments. |
//! | `--per-kind=N` | So many fragments of each form for each kind of node. |
//! | `--files=N` | Fragments from no more than so many files. |

#[path = "support/corpus.rs"]
mod corpus;
#[path = "support/fragments.rs"]
#[expect(dead_code, reason = "fragments are looked for through the engine here")]
mod fragments;

use std::hint::black_box;
use std::process::ExitCode;
use std::time::Instant;

use fragments::variants::{self, Form};
use reflexbot::internals::{Grammar, parse_strictly, with_tree_sitter};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ROUNDS: usize = 7;
const FRAGMENTS_PER_KIND: usize = 16;
/// A file is parsed again for each line break and comment that is tried in it.
const MAX_FILE_BYTES: usize = 64 << 10;

fn main() -> ExitCode {
    let (options, wanted): (Vec<String>, Vec<String>) = std::env::args().skip(1).partition(|it| it.starts_with('-'));
    let has = |name: &str| options.iter().any(|it| it == name);
    let number = |name: &str| options.iter().find_map(|it| Some(it.strip_prefix(name)?.parse::<usize>().unwrap()));
    let is_wanted = |language: &&str| wanted.is_empty() || wanted.iter().any(|name| name == language);
    let languages: Vec<&str> = corpus::CORPORA.iter().map(|it| it.0).filter(is_wanted).collect();
    let mut is_sound = !languages.is_empty();
    if !has("--fragments") {
        println!(
            "| Corpus | Files | With errors | Differ | Fallback | tree-sitter MB/s | Ours MB/s | Ratio | Without the walk |"
        );
        println!("|{}", " --- |".repeat(9));
        languages.iter().for_each(|language| is_sound &= measure_parser(language));
    }
    if !has("--parser") {
        println!("\n| Corpus | Nodes | Runs | Lists | Line breaks | Comments |\n|{}", " --- |".repeat(6));
        let (seed, per_kind) = (number("--seed=").unwrap_or(1), number("--per-kind=").unwrap_or(FRAGMENTS_PER_KIND));
        for language in languages {
            is_sound &= measure_fragments(language, seed as u64, per_kind, number("--files=").unwrap_or(usize::MAX));
        }
    }
    if is_sound { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn measure_parser(language: &str) -> bool {
    let (syntax, all) = (corpus::syntax(language), corpus::files(language));
    let grammar = &Grammar::built_in(language).unwrap();
    let (mut files, mut differing, mut fallen_back) = (Vec::new(), 0, 0);
    for text in &all {
        let (own, theirs) = (parse_strictly(grammar, text, None), with_tree_sitter(grammar, text).unwrap());
        differing += usize::from(own.as_ref().is_ok_and(|own| !own.tree.is_same(&theirs)));
        fallen_back += usize::from(syntax.parse(text, None).is_ok_and(|it| it.is_recovered()));
        files.extend((!theirs.has_errors()).then_some(text.as_str()));
    }
    let [theirs, theirs_unwalked, ours] = speeds(grammar, &files);
    println!(
        "| {language} | {} | {} | {differing} | {fallen_back} | {theirs:.1} | {ours:.1} | {:.1} | {:.1} |",
        all.len(),
        all.len() - files.len(),
        ours / theirs,
        ours / theirs_unwalked,
    );
    differing == 0 && fallen_back * 50 < all.len()
}

fn measure_fragments(language: &str, seed: u64, per_kind: usize, max_files: usize) -> bool {
    let (syntax, all, mut random) = (corpus::syntax(language), corpus::files(language), fastrand::Rng::with_seed(seed));
    let mut files: Vec<&str> = all.iter().map(String::as_str).filter(|it| it.len() <= MAX_FILE_BYTES).collect();
    random.shuffle(&mut files);
    files.truncate(max_files);
    let outcomes = variants::try_all(language, &syntax, &files, per_kind, &mut random);
    outcomes.iter().filter_map(|it| it.fault.as_ref()).for_each(|fault| eprintln!("{fault}"));
    let counts = Form::ALL.map(|form| {
        let own = || outcomes.iter().filter(|it| it.form == form);
        (own().filter(|it| it.fault.is_none()).count(), own().count())
    });
    println!("| {language} | {} |", counts.map(|(found, cut)| format!("{found} of {cut}")).join(" | "));
    counts.iter().all(|(found, cut)| found * 1000 >= cut * 995)
}

/// In MB/s, the best of a few rounds: tree-sitter with one walk over each tree, without it, and ours with it.
fn speeds(grammar: &Grammar, files: &[&str]) -> [f64; 3] {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(grammar.tables().tree_sitter().unwrap()).unwrap();
    let megabytes = files.iter().map(|text| text.len()).sum::<usize>() as f64 / 1e6;
    let mut best = [0.0; 3];
    for (side, speed) in (0..ROUNDS).flat_map(|_| 0..3).map(|side| {
        let start = Instant::now();
        for text in files {
            black_box(match side {
                0 => walk(&parser.parse(text, None).unwrap()),
                1 => parser.parse(text, None).unwrap().root_node().end_byte(),
                _ => parse_strictly(grammar, text, None)
                    .map_or(0, |it| it.tree.nodes().iter().map(|node| usize::from(node.kind) + node.range().end).sum()),
            });
        }
        (side, megabytes / start.elapsed().as_secs_f64())
    }) {
        best[side] = f64::max(best[side], speed);
    }
    best
}

fn walk(tree: &tree_sitter::Tree) -> usize {
    let (mut cursor, mut sum) = (tree.walk(), 0);
    loop {
        sum += usize::from(cursor.node().kind_id()) + cursor.node().end_byte();
        if !cursor.goto_first_child() {
            while !cursor.goto_next_sibling() {
                if !cursor.goto_parent() {
                    return sum;
                }
            }
        }
    }
}
