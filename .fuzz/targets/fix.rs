//! Language, source. Rules that match much are compiled once, so that the rewriter sees many more texts.
#![no_main]

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};

use reflexbot::Rules;
use reflexbot_fuzz::{exercise_in, fields, language, rule};

const REWRITES: [(&str, &str); 9] = [
    ("$F($A, $B)", "$F($B, $A)"),
    ("$F($A)", "$A * 2"),
    ("$F($$$A, $B)", "g($$$A)"),
    ("$F($$$A)", ""),
    ("$A + $B", "add($B,\n  $A)"),
    ("$A = $B", "if (a) {\n  $A = $B\n}"),
    ("$A: $B", ""),
    ("\"$S\"", "'$S'"),
    ("return $X", "log($X)\nreturn"),
];

static COMPILED: LazyLock<Mutex<HashMap<String, Vec<Rules>>>> = LazyLock::new(Mutex::default);

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some([name, text]) = fields(data) else { return };
    let language = language(name, true);
    let compile = |(from, to)| Rules::parse(&rule(&language.name, &[("match", from), ("rewrite", to)])).ok();
    let mut compiled = COMPILED.lock().expect("a panic ends the run");
    let all =
        compiled.entry(language.name.clone()).or_insert_with(|| REWRITES.into_iter().filter_map(compile).collect());
    all.iter().for_each(|rules| exercise_in(&language, rules, text));
});
