//! What can be known about each symbol before any table is built: its shortest text, its use, the nodes it can be.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;

use super::limits::{MAX_PRODUCTIONS, MAX_SYMBOLS, Space, too_large};
use super::rules::{Role, Rule, Rules};
use crate::error::Mistake;
use crate::grammar::Symbol;

/// For each symbol, the length in tokens of its shortest text and the rule that gives it. `None` if it has no text.
pub fn shortest(rules: &Rules<'_>) -> Vec<Option<(u32, usize)>> {
    let mut best = vec![None; rules.symbols.len()];
    let mut users = vec![Vec::new(); rules.symbols.len()];
    // For each rule: how many of its symbols have no length yet, and the sum of the others' lengths.
    let mut sums: Vec<(usize, u32)> = rules.rules.iter().map(|rule| (rule.body.len(), 0)).collect();
    // The shortest first, so a symbol's first length is its last.
    let mut ready: BinaryHeap<_> = (0..rules.token_count).map(|token| (Reverse(1), 0, token)).collect();
    for (index, rule) in rules.rules.iter().enumerate() {
        rule.body.iter().for_each(|&symbol| users[usize::from(symbol)].push(index));
        ready.extend(rule.body.is_empty().then_some((Reverse(0), index, rule.symbol.into())));
    }
    while let Some((Reverse(len), rule, symbol)) = ready.pop() {
        best[symbol].get_or_insert((len, rule));
        for user in std::mem::take(&mut users[symbol]) {
            let (missing, sum) = &mut sums[user];
            (*missing, *sum) = (*missing - 1, sum.saturating_add(len));
            ready.extend((*missing == 0).then_some((Reverse(*sum), user, rules.rules[user].symbol.into())));
        }
    }
    best
}

/// The indexes of each symbol's rules.
pub fn by_symbol(rules: &Rules<'_>) -> Vec<Vec<usize>> {
    let mut indexes = vec![Vec::new(); rules.symbols.len()];
    rules.rules.iter().enumerate().for_each(|(index, rule)| indexes[usize::from(rule.symbol)].push(index));
    indexes
}

/// Removes the rules that no text can finish. Returns the warnings, or the mistake if the start is among them.
pub fn prune(rules: &mut Rules<'_>) -> Result<Vec<Mistake>, Mistake> {
    let shortest = shortest(rules);
    let is_endless = |symbol: Symbol| shortest[usize::from(symbol)].is_none();
    let is_used = reach(rules.start, &children(rules, |_| true));
    let mut warnings = Vec::new();
    for &(symbol, name) in &rules.defined {
        if !is_used[usize::from(symbol)] {
            let message = format!("`{}` is unreachable: nothing leads to it from the first rule", name.spelled());
            warnings.push(Mistake::new(message, name.range.clone()).hint("use it in a rule, or remove it"));
        } else if is_endless(symbol) && !rules.shapes.can_be_empty(name) {
            let mistake =
                Mistake::new(format!("`{}` never ends, so no text matches it", name.text), name.range.clone())
                    .hint("it, or a rule that it needs, lacks an alternative that does not lead back to itself");
            if is_endless(rules.start) {
                return Err(mistake);
            }
            warnings.push(mistake);
        }
    }
    rules.rules.retain(|rule| is_used[usize::from(rule.symbol)] && !rule.body.iter().copied().any(is_endless));
    Ok(warnings)
}

/// Rewrites rules that lead back to themselves without a token, which give a text endlessly many trees.
///
/// Each symbol of such a circle gets its own copy of the others, along the shortest ways to them.
pub fn break_circles(rules: &mut Rules<'_>) -> Result<(), Mistake> {
    let (original, by_symbol, count) = (rules.rules.clone(), by_symbol(rules), rules.symbols.len());
    let own = |symbol: Symbol| by_symbol[usize::from(symbol)].iter().map(|&index| &original[index]);
    let lone_child = |rule: &Rule| (rule.body.len() == 1).then(|| rule.body[0]);
    let lone_children = children(rules, |rule| rule.body.len() == 1);
    let below: Vec<FixedBitSet> = (0..count as Symbol).map(|symbol| reach(symbol, &lone_children)).collect();
    let circles = |rule: &Rule| lone_child(rule).filter(|&child| below[usize::from(child)][usize::from(rule.symbol)]);
    rules.rules.retain(|rule| circles(rule).is_none());
    for entry in (0..count as Symbol).filter(|&symbol| own(symbol).any(|rule| circles(rule).is_some())) {
        let mut copies = vec![(entry, entry)];
        let mut done = 0;
        while let Some(&(symbol, copy)) = copies.get(done) {
            done += 1;
            for rule in own(symbol) {
                let mut body = rule.body.clone();
                match circles(rule) {
                    Some(child) if copies.iter().all(|&(known, _)| known != child) => {
                        body[0] = rules.symbols.len() as Symbol;
                        rules.symbols.push(rules.symbols[usize::from(child)].clone());
                        copies.push((child, body[0]));
                    }
                    None if copy != entry => {}
                    _ => continue,
                }
                rules.rules.push(Rule { symbol: copy, body, ..rule.clone() });
                if rules.symbols.len() >= MAX_SYMBOLS {
                    return Err(too_large(MAX_SYMBOLS, "symbols", rule.range.clone()));
                }
                if rules.rules.len() >= MAX_PRODUCTIONS {
                    return Err(too_large(MAX_PRODUCTIONS, "productions", rule.range.clone()));
                }
            }
        }
    }
    let shortest = shortest(rules);
    rules.rules.retain(|rule| rule.body.iter().all(|&symbol| shortest[usize::from(symbol)].is_some()));
    Ok(())
}

/// Each rule's name with the kinds of node that can stand for it alone.
pub fn supertypes(rules: &Rules<'_>, space: &mut Space) -> Result<Vec<(String, Vec<String>)>, Mistake> {
    let is_named = |symbol: usize| matches!(rules.symbols[symbol].role, Role::Node | Role::Token);
    let lone_children = children(rules, |rule| rule.body.len() == 1 && !is_named(rule.symbol.into()));
    let mut supertypes = Vec::new();
    for &(symbol, name) in rules.defined.iter().filter(|(symbol, _)| usize::from(*symbol) >= rules.token_count) {
        let is_reached = reach(symbol, &lone_children);
        let named = is_reached.ones().filter(|&symbol| is_named(symbol));
        let mut kinds: Vec<String> = named.map(|symbol| rules.symbols[symbol].name.clone()).collect();
        space.take(kinds.iter().map(|kind| size_of::<String>() + kind.len()).sum(), name.range.clone())?;
        kinds.sort();
        kinds.dedup();
        if !kinds.is_empty() && kinds != [name.text.as_str()] {
            supertypes.push((name.text.clone(), kinds));
        }
    }
    Ok(supertypes)
}

/// For each symbol, those in the bodies of its rules that count.
fn children(rules: &Rules<'_>, counts: impl Fn(&Rule) -> bool) -> Vec<Vec<Symbol>> {
    let mut children = vec![Vec::new(); rules.symbols.len()];
    for rule in rules.rules.iter().filter(|rule| counts(rule)) {
        children[usize::from(rule.symbol)].extend(&rule.body);
    }
    children
}

fn reach(from: Symbol, children: &[Vec<Symbol>]) -> FixedBitSet {
    let mut is_reached = FixedBitSet::with_capacity(children.len());
    let mut pending = vec![from];
    while let Some(symbol) = pending.pop() {
        if !is_reached.put(symbol.into()) {
            pending.extend(&children[usize::from(symbol)]);
        }
    }
    is_reached
}
