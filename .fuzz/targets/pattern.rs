//! Language, pattern, rewrite, source.
#![no_main]

use reflexbot::Rules;
use reflexbot_fuzz::{exercise_in, fields, language, rule};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some([name, pattern, rewrite, text]) = fields(data) else { return };
    let language = language(name, true);
    match Rules::parse(&rule(&language.name, &[("match", pattern), ("rewrite", rewrite)])) {
        Ok(rules) => exercise_in(&language, &rules, text),
        Err(error) => assert!(error.to_string().starts_with("bot.toml:"), "no place in {error}"),
    }
});
