//! Mistakes in a TOML file, said in the user's terms and with a hint.

use std::ops::Range;

use crate::error::closest;

/// What other tools call our keys and values.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("match", &["pattern", "patterns", "query", "find", "any", "rule"]),
    ("rewrite", &["fix", "replace", "replacement"]),
    ("id", &["name"]),
    ("paths", &["files", "include", "includes"]),
    ("exclude", &["ignore", "ignores", "skip"]),
    ("extends", &["include", "import", "imports", "packs"]),
    ("reason", &["description", "note", "why"]),
    ("severity", &["level", "enabled", "disabled"]),
    ("override", &["disable", "disabled", "severity", "off"]),
    ("contains", &["has"]),
    ("where", &["constraints"]),
    ("matcher", &["utils"]),
    ("note", &["info", "hint"]),
    ("code", &["source", "input", "before"]),
    ("fixed", &["output", "after", "expected"]),
];

/// A hint for a name that is not among the `known` ones, which are `what`.
pub fn suggest<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>, what: &str) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let synonym = SYNONYMS.iter().find(|(ours, theirs)| known.contains(ours) && theirs.contains(&unknown));
    match synonym.map(|(ours, _)| *ours).or_else(|| closest(unknown, known.iter().copied())) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => format!("there are no {what}"),
        None => format!("the {what} are {}", known.join(", ")),
    }
}

/// Turns the words of serde and the TOML parser into a message and a hint in the user's terms.
pub fn reword(message: &str, text: &str, range: &Range<usize>) -> (String, String) {
    let unknown = |prefix: &str| {
        let (name, known) = message.strip_prefix(prefix)?.split_once("`, ")?;
        Some((name, known.split('`').skip(1).step_by(2)))
    };
    if let Some((key, known)) = unknown("unknown field `") {
        let hint = match key {
            "extends" => "move `extends` to the top of the file, above the first table".to_owned(),
            _ => suggest(key, known, "keys here"),
        };
        return (format!("unknown key `{key}`"), hint);
    }
    if let Some((value, known)) = unknown("unknown variant `") {
        return (format!("unknown value `{value}`"), suggest(value, known, "values here"));
    }
    if let Some(key) = message.strip_prefix("missing field ") {
        return (format!("this table has no {key}"), format!("add {} = \"…\"", key.trim_matches('`')));
    }
    let offending = text.get(range.clone()).unwrap_or_default();
    let wrong_value = message.strip_prefix("invalid type: ").or_else(|| message.strip_prefix("invalid value: "));
    if let Some((found, expected)) = wrong_value.and_then(|rest| rest.rsplit_once(", expected ")) {
        let plain = |words: &str| match words {
            "map" | "a map" => "a table".to_owned(),
            "sequence" | "a sequence" => "a list".to_owned(),
            "a boolean" => "true or false, without quotes".to_owned(),
            "usize" => "a whole number".to_owned(),
            _ if words.starts_with("struct ") => "a table".to_owned(),
            _ => words.to_owned(),
        };
        let hint = match (found, expected) {
            ("map", "a sequence") if offending.starts_with('[') => format!("write [{offending}], with double brackets"),
            ("sequence", _) if offending.starts_with("[[") => "name the table, as in [language.NAME]".to_owned(),
            _ => format!("write {} here", plain(expected)),
        };
        return (format!("expected {}, found {}", plain(expected), plain(found)), hint);
    }
    let line = text.get(..range.start).and_then(|before| before.rsplit('\n').next()).unwrap_or_default();
    let whole_line = text.get(range.start - line.len()..).and_then(|rest| rest.lines().next()).unwrap_or_default();
    let hint = if whole_line.starts_with("```") {
        "leave out the ``` lines, which belong to Markdown"
    } else if whole_line.contains('\u{A0}') {
        "this line has a no-break space, as text from a web page may; type a plain one"
    } else if message.contains("escape") || message.contains("unicode") {
        "in \"double quotes\" a backslash starts an escape; in 'single quotes' it is plain text"
    } else if message.contains("duplicate") {
        "give each key once, and start each rule with its own [[rule]] line"
    } else if offending.contains(['“', '”', '‘', '’']) {
        "use straight quotes"
    } else if line.contains(['"', '\'']) {
        "check the quotes: text with quotes or line breaks in it goes between ''' and '''"
    } else {
        "TOML is written as key = \"value\", one to a line"
    };
    (message.to_owned(), hint.to_owned())
}
