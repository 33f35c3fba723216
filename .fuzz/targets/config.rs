//! bot.toml, file name, source.
#![no_main]

use reflexbot::Rules;
use reflexbot_fuzz::{exercise, fields};

/// Whatever could spell a URL, or a path that leads out of the current folder.
const WAYS_OUT: [&str; 10] = ["url", "\\u", "\\U", "\\x", "\0", "\"/", "'/", "\n/", "..", "\\\n"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some([config, file, text]) = fields(data) else { return };
    let names_files = ["extends", "grammar", "\\u", "\\U", "\\x", "\0"].iter().any(|key| config.contains(key));
    if names_files && WAYS_OUT.iter().any(|way| config.contains(way)) {
        return;
    }
    match Rules::parse(config) {
        Ok(rules) => drop(exercise(&rules, file, text)),
        Err(error) => assert!(names_files || error.to_string().starts_with("bot.toml:"), "no place in {error}"),
    }
});
