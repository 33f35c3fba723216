//! The words for code that could not be parsed.

use std::ops::RangeInclusive;

use crate::engine::Unparsed;

/// A sentence names this many places and rules, and counts the rest.
const PLACES_NAMED: usize = 8;
const RULES_NAMED: usize = 3;

/// One sentence on some parts of one file, which are in order.
pub fn describe_unparsed(parts: &[&Unparsed]) -> String {
    let mut spans: Vec<RangeInclusive<usize>> = parts.iter().map(|part| part.lines()).collect();
    spans.dedup_by(|later, earlier| {
        let is_joined = *later.start() <= earlier.end() + 1;
        if is_joined {
            *earlier = *earlier.start()..=*earlier.end().max(later.end());
        }
        is_joined
    });
    let noun = if matches!(&spans[..], [only] if only.start() == only.end()) { "line" } else { "lines" };
    let spell = |span: &RangeInclusive<usize>| match span.clone().into_inner() {
        (first, last) if first == last => first.to_string(),
        (first, last) => format!("{first}-{last}"),
    };
    let mut rules: Vec<&String> = parts.iter().flat_map(|part| &part.rules).collect();
    rules.sort_unstable();
    rules.dedup();
    format!(
        "{noun} {} could not be parsed, and may hide findings of {}",
        listed(spans.iter().map(spell), PLACES_NAMED),
        listed(rules.iter().map(|rule| format!("`{rule}`")), RULES_NAMED)
    )
}

/// `a, b and 3 more`
fn listed(items: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let rest = items.len().saturating_sub(most);
    let items: Vec<String> = items.take(most).chain((rest > 0).then(|| format!("{rest} more"))).collect();
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}
