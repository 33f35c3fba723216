//! Language, pattern, rewrite, source.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| reflexbot_fuzz::try_rule("match", true, data));
