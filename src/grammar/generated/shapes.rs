//! What the way a rule is written says about it: whether it can be empty, whether it is a list, which nodes it makes.

use rustc_hash::FxHashMap;

use super::notation::{Alternative, Item, Name, Notation, Sort};

const SEPARATORS: [&str; 2] = [",", ";"];

pub struct Shapes<'a> {
    /// Each rule once, although it may be written in several parts.
    pub rules: Vec<(&'a Name, Vec<&'a Alternative>)>,
    indexes: FxHashMap<&'a str, usize>,
    /// For each rule: whether it can be empty, and the `%prec` of its empty alternative.
    when_empty: Vec<(bool, Option<&'a Name>)>,
}

impl<'a> Shapes<'a> {
    pub fn new(notation: &'a Notation) -> Self {
        let (mut rules, mut indexes) = (Vec::<(&Name, Vec<&Alternative>)>::new(), FxHashMap::default());
        for (name, alternatives) in &notation.rules {
            let index = *indexes.entry(name.text.as_str()).or_insert_with(|| {
                rules.push((name, Vec::new()));
                rules.len() - 1
            });
            rules[index].1.extend(alternatives);
        }
        let mut emptiness =
            Emptiness { indexes: &indexes, parts: vec![(1, Vec::new()); rules.len()], told: Vec::new() };
        for (index, (_, alternatives)) in rules.iter().enumerate() {
            alternatives.iter().for_each(|alternative| emptiness.add_sequence(&alternative.items, index));
        }
        let precedences = rules.iter().map(|(_, alternatives)| {
            alternatives.iter().copied().find(|alternative| alternative.items.is_empty())?.precedence.as_ref()
        });
        let when_empty = emptiness.settle().into_iter().zip(precedences).collect();
        Self { rules, indexes, when_empty }
    }

    pub fn can_be_empty(&self, name: &Name) -> bool {
        index_of(name, &self.indexes).is_some_and(|index| self.when_empty[index].0)
    }

    /// The `%prec` of a rule's empty alternative.
    pub fn precedence_when_empty(&self, name: &Name) -> Option<&'a Name> {
        self.when_empty[index_of(name, &self.indexes)?].1
    }
}

fn index_of(name: &Name, indexes: &FxHashMap<&str, usize>) -> Option<usize> {
    indexes.get(name.text.as_str()).copied().filter(|_| name.sort == Sort::Rule)
}

/// Finds what can be empty in linear time: a part that can tells those that hold it, once.
struct Emptiness<'a> {
    indexes: &'a FxHashMap<&'a str, usize>,
    /// The rules, then sequences and groups: how many more members must prove empty, and the parts that hold it.
    parts: Vec<(usize, Vec<usize>)>,
    /// A part for each of its members that has proved empty.
    told: Vec<usize>,
}

impl Emptiness<'_> {
    fn add_sequence(&mut self, items: &[Item], holder: usize) {
        let sequence = self.add_part(items.len(), holder);
        items.iter().for_each(|item| self.add_item(item, sequence));
    }

    fn add_item(&mut self, item: &Item, holder: usize) {
        match item {
            Item::Name(name) => {
                if let Some(rule) = index_of(name, self.indexes) {
                    self.parts[rule].1.push(holder);
                }
            }
            Item::Optional(_) => self.told.push(holder),
            Item::Group(alternatives) => {
                let group = self.add_part(1, holder);
                alternatives.iter().for_each(|items| self.add_sequence(items, group));
            }
            Item::Repeated(item) | Item::Named(item, ..) => self.add_item(item, holder),
            Item::Scoped(items) => self.add_sequence(items, holder),
        }
    }

    fn add_part(&mut self, needed: usize, holder: usize) -> usize {
        self.told.extend((needed == 0).then_some(holder));
        self.parts.push((needed, vec![holder]));
        self.parts.len() - 1
    }

    /// Whether each part can be empty.
    fn settle(mut self) -> Vec<bool> {
        while let Some(part) = self.told.pop() {
            let (needed, holders) = &mut self.parts[part];
            *needed = needed.saturating_sub(1);
            if *needed == 0 {
                self.told.append(holders);
            }
        }
        self.parts.iter().map(|(needed, _)| *needed == 0).collect()
    }
}

/// The node that each alternative makes. Without `{{Kind}}` it is named after its rule, unless it only passes on what
/// it holds.
pub fn kinds<'a>(rule: &'a Name, alternatives: &[&'a Alternative]) -> Vec<Option<&'a str>> {
    let is_flat = rule.text.starts_with('_') || is_list(rule, alternatives);
    let implied = |alternative: &Alternative| (!is_flat && !is_one_symbol(&alternative.items)).then_some(&*rule.text);
    alternatives.iter().map(|alternative| alternative.kind.as_deref().or(implied(alternative))).collect()
}

fn is_one_symbol(items: &[Item]) -> bool {
    match items {
        [] => true,
        [Item::Name(name)] => name.sort != Sort::Literal,
        [Item::Group(alternatives)] => alternatives.iter().all(|items| is_one_symbol(items)),
        [Item::Optional(item) | Item::Named(item, ..)] => is_one_symbol(std::slice::from_ref(item)),
        _ => false,
    }
}

/// Whether a rule names no kind and does nothing but repeat one symbol, by `*`, `+` or recursion, with separators.
pub fn is_list(rule: &Name, alternatives: &[&Alternative]) -> bool {
    let (mut elements, mut repeats) = (Vec::new(), false);
    for alternative in alternatives {
        let mut pending: Vec<&Item> = alternative.items.iter().collect();
        let mut mentions = 0;
        while let Some(item) = pending.pop() {
            repeats |= matches!(item, Item::Repeated(_));
            match item {
                Item::Name(name) if name.sort == Sort::Literal && SEPARATORS.contains(&&*name.text) => {}
                Item::Name(name) if name.sort == Sort::Rule && name.text == rule.text => mentions += 1,
                Item::Name(name) => elements.push((name.sort, &name.text)),
                Item::Group(alternatives) => pending.extend(alternatives.iter().flatten()),
                Item::Scoped(items) => pending.extend(items),
                Item::Optional(item) | Item::Repeated(item) | Item::Named(item, ..) => pending.push(item),
            }
        }
        if alternative.kind.is_some() || mentions > 1 {
            return false;
        }
        repeats |= mentions == 1;
    }
    elements.dedup();
    repeats && matches!(elements[..], [(Sort::Rule | Sort::Token, _)])
}
