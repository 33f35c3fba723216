//! Grammar, pattern, rewrite, source.
#![no_main]

use reflexbot::Loader;
use reflexbot_fuzz::{exercise, fields, rule};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some([grammar, pattern, rewrite, text]) = fields(data) else { return };
    let Ok(loader) = Loader::new().grammar("own", &["own"], grammar) else { return };
    // `$X` has a reading in most grammars, so the source is parsed even if the pattern has none.
    for keys in [&[("match", "$X")][..], &[("match", pattern), ("rewrite", rewrite)]] {
        if let Ok(rules) = loader.parse(&rule("own", keys)) {
            exercise(&rules, "a.own", text);
        }
    }
});
