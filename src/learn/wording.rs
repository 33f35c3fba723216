//! What a learned rule is called, what it says, and the imports that came with its edits.

use std::collections::BTreeSet;

use super::Scene;
use super::generalise::General;
use super::groups::Group;
use super::term::{Term, Version};
use crate::pattern::is_word_character;

const ID_WORDS: usize = 3;
const QUOTED_BYTES: usize = 70;

/// Such as `print-to-logging-info`.
pub fn id(group: &Group<'_>) -> String {
    let General { pattern, rewrite, .. } = &group.general;
    let [old, new] = [pattern, rewrite]
        .map(|code| Vec::from_iter(words(code).into_iter().filter(|it| it.contains(char::is_alphabetic))));
    let only = |these: &[&str], those: &[&str]| {
        let own = these.iter().filter(|word| !those.contains(word)).take(ID_WORDS);
        heck::AsKebabCase(own.copied().collect::<Vec<_>>().join(" ")).to_string()
    };
    let subject = Some(only(&old, &[])).filter(|it| !it.is_empty());
    let subject = subject.unwrap_or_else(|| only(&[group.examples[0].pair.before.bare().kind()], &[]));
    let id = match (&*only(&old, &new), &*only(&new, &old)) {
        _ if rewrite.is_empty() => format!("remove-{subject}"),
        ("", "") => format!("rewrite-{subject}"),
        ("", added) => format!("{subject}-with-{added}"),
        (removed, "") => format!("no-{removed}"),
        (removed, added) => format!("{removed}-to-{added}"),
    };
    id[..id.floor_char_boundary(60)].trim_matches('-').to_owned()
}

/// `None` for code too long to quote, for which the default message will do.
pub fn message(General { pattern, rewrite, .. }: &General) -> Option<String> {
    let is_short = |code: &str| code.len() <= QUOTED_BYTES && !code.contains(['\n', '`']);
    match (is_short(pattern), is_short(rewrite)) {
        (true, _) if rewrite.is_empty() => Some(format!("Remove `{pattern}`.")),
        (true, true) => Some(format!("Write `{rewrite}` instead of `{pattern}`.")),
        _ => None,
    }
}

/// The new imports of the edited files that name something which the rewrite brings in.
pub fn imports(group: &Group<'_>, scenes: &[Scene<'_>]) -> Vec<String> {
    let old = words(&group.general.pattern);
    let brought: Vec<&str> = words(&group.general.rewrite).into_iter().filter(|word| !old.contains(word)).collect();
    let edited: BTreeSet<usize> = group.examples.iter().map(|example| example.scene).collect();
    let mut served: Vec<&str> = Vec::new();
    let mut found = Vec::new();
    for scene in edited.into_iter().map(|index| &scenes[index]) {
        let known = imports_of(scene.before);
        let earlier: BTreeSet<&str> = known.iter().flat_map(|it| it.0.words()).flat_map(words).collect();
        for (import, statement) in imports_of(scene.after) {
            let names: Vec<&str> = import
                .words()
                .flat_map(words)
                .filter(|word| brought.contains(word) && !earlier.contains(word))
                .collect();
            if names.iter().any(|name| !served.contains(name)) {
                served.extend(names);
                found.push(statement);
            }
        }
    }
    found
}

/// Each with its text as a statement of its own.
fn imports_of<'a>(version: &'a Version<'a>) -> Vec<(Term<'a>, String)> {
    let each = |import: Term<'a>| {
        let children = import.bare().children();
        let elements: Vec<Term<'a>> =
            children.iter().flat_map(|it| it.children()).filter(|it| it.is_import()).collect();
        match children.first() {
            Some(keyword) if !elements.is_empty() => {
                elements.iter().map(|&it| (it, format!("{} {}", keyword.text(), it.text()))).collect()
            }
            _ => vec![(import, import.text().replace("\r\n", "\n"))],
        }
    };
    version.root().children().into_iter().filter(|it| it.is_import()).flat_map(each).collect()
}

/// But for metavariables.
fn words(code: &str) -> Vec<&str> {
    let pieces = code.split(|it| !is_word_character(it) && it != '$');
    pieces.filter(|word| word.contains(char::is_alphanumeric) && !word.starts_with('$')).collect()
}
