//! What the targets share. An input is text in fields, with a line of `---` between them, so that it can be read.

use std::sync::Arc;

use reflexbot::internals::{Language, Languages, parse_strictly};
use reflexbot::{Rules, Safety};

pub fn fields<const N: usize>(data: &[u8]) -> Option<[&str; N]> {
    std::str::from_utf8(data).ok()?.splitn(N, "\n---\n").collect::<Vec<_>>().try_into().ok()
}

/// The language of this name. Any other name picks one too, so that no input is wasted.
pub fn language(name: &str, needs_grammar: bool) -> Arc<Language> {
    let languages = Languages::built_in();
    let fit: Vec<_> = languages.iter().filter(|language| language.has_grammar() || !needs_grammar).collect();
    let any = &fit[name.bytes().map(usize::from).sum::<usize>() % fit.len()];
    Arc::clone(fit.iter().find(|language| language.name == name).unwrap_or(any))
}

/// The name of a file in this language.
pub fn file_in(language: &Language) -> String {
    language.extensions().next().map_or_else(String::new, |extension| format!("a.{extension}"))
}

/// A `bot.toml` with one rule that has these keys.
pub fn rule(language: &str, keys: &[(&str, &str)]) -> String {
    let lines = keys.iter().map(|(key, value)| format!("{key} = {}\n", toml::Value::from(*value)));
    format!("[[rule]]\nid = 'r'\nlanguage = '{language}'\n{}", lines.collect::<String>())
}

/// Checks and fixes a text. Returns what each fix makes of it by itself, and what all do together.
pub fn exercise(rules: &Rules, file: &str, text: &str) -> Vec<String> {
    let findings = rules.check_text(file, text).expect("rules that load can check").findings;
    let mut results = Vec::new();
    for finding in findings.iter().take(8) {
        assert_eq!(finding.text, text[finding.start.byte..finding.end.byte]);
        results.extend(finding.fix.as_ref().map(|fix| {
            let mut fixed = text.to_owned();
            fix.edits.iter().rev().for_each(|edit| fixed.replace_range(edit.range.clone(), &edit.text));
            fixed
        }));
    }
    if !findings.is_empty() {
        assert_eq!(
            rules.check_change(file, text, text).expect("as before").findings,
            [],
            "no change brings in nothing"
        );
        // A cycle is an error.
        results.extend(rules.fix_text(file, text, Safety::AllowUnsafe).map(|fixed| fixed.text));
    }
    results
}

/// The same, and no fix may add a syntax error.
pub fn exercise_in(language: &Language, rules: &Rules, text: &str) {
    let results = exercise(rules, &file_in(language), text);
    let Some(syntax) = language.syntax().expect("it is built in") else { return };
    let is_broken = |text: &str| {
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        parse_strictly(&syntax.grammar, text, None).is_err()
            && syntax.parse(text, None).map_or(true, |parsed| parsed.tree().has_errors())
    };
    if let Some(broken) = results.iter().find(|result| is_broken(result)) {
        assert!(is_broken(text), "a fix gave {broken:?}");
    }
}

/// Language, the value of the rule's `key`, rewrite, source.
pub fn try_rule(key: &str, needs_grammar: bool, data: &[u8]) {
    let Some([name, finder, rewrite, text]) = fields(data) else { return };
    let language = language(name, needs_grammar);
    match Rules::parse(&rule(&language.name, &[(key, finder), ("rewrite", rewrite)])) {
        Ok(rules) => exercise_in(&language, &rules, text),
        Err(error) => assert!(error.to_string().starts_with("bot.toml:"), "no place in {error}"),
    }
}
