//! Plain productions from the notation: groups and options spelled out, lists left-recursive, a symbol per node kind.
//!
//! No production is empty, but the root's for an empty file: a symbol that can be empty is optional wherever it is used.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::limits::{MAX_PRODUCTIONS, MAX_SYMBOLS, too_large};
use super::notation::{Alternative, Associativity, Item, Name, Notation, Sort, Spelling, Use};
use super::shapes::{self, Shapes};
use crate::error::{Mistake, closest};
use crate::grammar::Symbol;

/// An alternative with more variants than this gets helper symbols in place of being spelled out.
const MAX_VARIANTS: usize = 64;
/// A reduction counts its children in one byte.
const MAX_BODY: usize = u8::MAX as usize;
/// Each hint compares a name with all others, so the search for mistakes stops here.
const MAX_MISTAKES: usize = 50;
/// The kind of the root, unless the start rule is one kind of node that never nests.
const ROOT: &str = "source_file";
const COMMENT: &str = "comment";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SymbolDefinition {
    pub name: String,
    /// How messages spell it.
    pub label: String,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    End,
    Literal,
    Token,
    Comment,
    Node,
    Hidden,
    List,
    Effect(Effect),
}

/// What a reduction does to the names that its fiber knows. The numbers stand for classes of names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Effect {
    Declare(u16),
    Require(u16),
    Unless(u16),
    /// Forgets what was declared inside.
    Scope,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rule {
    pub symbol: Symbol,
    pub body: Vec<Symbol>,
    pub level: Option<usize>,
    /// The alternative that it came from.
    pub range: Range<usize>,
}

pub struct Rules<'a> {
    pub symbols: Vec<SymbolDefinition>,
    pub token_count: usize,
    pub spellings: Vec<(Symbol, &'a Spelling)>,
    pub rules: Vec<Rule>,
    pub start: Symbol,
    /// The symbols that the user named, each with the place of its definition.
    pub defined: Vec<(Symbol, &'a Name)>,
    pub levels: FxHashMap<Symbol, (usize, Associativity)>,
    pub shapes: Shapes<'a>,
}

pub fn lower(notation: &Notation) -> Result<Rules<'_>, Vec<Mistake>> {
    let Some((first, _)) = notation.rules.first() else {
        let hint = "the first rule is the start, for example `File : \"hello\"* ;`";
        return Err(vec![Mistake::new("the grammar has no rule", 0..0).hint(hint)]);
    };
    let mut lowering = Lowering::new(notation);
    lowering.define_tokens();
    lowering.define_rules();
    let start = lowering.root(first);
    lowering.check_classes();
    let Lowering { mut rules, mut mistakes, .. } = lowering;
    mistakes.sort_by_key(|mistake| mistake.range.start);
    rules.start = start;
    if mistakes.is_empty() { Ok(rules) } else { Err(mistakes) }
}

type Variants = Vec<Vec<Symbol>>;

struct Lowering<'a> {
    notation: &'a Notation,
    rules: Rules<'a>,
    names: FxHashMap<(Sort, String), Symbol>,
    levels: FxHashMap<(Sort, String), (usize, Associativity)>,
    /// Equal lists and groups share one symbol, which spares the parser a choice between them.
    helpers: FxHashMap<(String, Variants), Symbol>,
    added: FxHashSet<(Symbol, Vec<Symbol>)>,
    /// Each class of names: its number, its first mention, and whether anything declares it.
    classes: FxHashMap<&'a str, (u16, &'a Name, bool)>,
    /// The alternative being lowered.
    range: Range<usize>,
    mistakes: Vec<Mistake>,
}

impl<'a> Lowering<'a> {
    fn new(notation: &'a Notation) -> Self {
        let end = SymbolDefinition { name: "end".into(), label: "the end of the file".into(), role: Role::End };
        let rules = Rules {
            symbols: vec![end],
            token_count: 0,
            spellings: Vec::new(),
            rules: Vec::new(),
            start: 0,
            defined: Vec::new(),
            levels: FxHashMap::default(),
            shapes: Shapes::new(notation),
        };
        let (names, levels, helpers, added, classes) = Default::default();
        Self { notation, rules, names, levels, helpers, added, classes, range: 0..0, mistakes: Vec::new() }
    }

    fn key(&self, name: &Name) -> (Sort, String) {
        let folds = self.notation.is_caseless && name.sort == Sort::Literal;
        (name.sort, if folds { name.text.to_ascii_lowercase() } else { name.text.clone() })
    }

    fn define_tokens(&mut self) {
        let notation = self.notation;
        for (name, spellings) in &notation.tokens {
            if self.names.contains_key(&self.key(name)) {
                let mistake = Mistake::new(format!("`{}` is defined twice", name.spelled()), name.range.clone());
                self.complain(mistake.hint("join the two with `|`"));
            }
            let symbol = self.define(name, Role::Token);
            self.rules.spellings.extend(spellings.iter().map(|spelling| (symbol, spelling)));
        }
        if !notation.skips.is_empty() {
            let symbol = self.symbol(COMMENT, "a comment".into(), Role::Comment);
            self.rules.spellings.extend(notation.skips.iter().map(|spelling| (symbol, spelling)));
        }
        let alternatives = notation.rules.iter().flat_map(|(_, alternatives)| alternatives);
        alternatives.flat_map(|alternative| &alternative.items).for_each(|item| self.define_literals(item));
        self.rules.token_count = self.rules.symbols.len();

        for (level, (associativity, names)) in notation.levels.iter().enumerate() {
            for name in names {
                if self.levels.insert(self.key(name), (level, *associativity)).is_some() {
                    let message = format!("`{}` has two precedences", name.spelled());
                    let hint = "for a second use, name a level (`%right NEG ;`) and end the alternative in `%prec NEG`";
                    self.complain(Mistake::new(message, name.range.clone()).hint(hint));
                }
                if name.sort == Sort::Token || self.names.contains_key(&self.key(name)) {
                    let symbol = self.resolve(name);
                    self.rules.levels.insert(symbol, (level, *associativity));
                }
            }
        }
    }

    fn define_literals(&mut self, item: &'a Item) {
        match item {
            Item::Name(name) if name.sort == Sort::Literal && !self.names.contains_key(&self.key(name)) => {
                self.define(name, Role::Literal);
            }
            Item::Name(_) => {}
            Item::Group(alternatives) => alternatives.iter().flatten().for_each(|item| self.define_literals(item)),
            Item::Scoped(items) => items.iter().for_each(|item| self.define_literals(item)),
            Item::Optional(item) | Item::Repeated(item) | Item::Named(item, ..) => self.define_literals(item),
        }
    }

    fn define_rules(&mut self) {
        let written = self.rules.shapes.rules.clone();
        let symbols: Vec<Symbol> = written.iter().map(|(name, _)| self.define(name, Role::Hidden)).collect();
        if self.rules.symbols.len() >= MAX_SYMBOLS {
            return;
        }
        for ((name, alternatives), symbol) in written.into_iter().zip(symbols) {
            let kinds = shapes::kinds(name, &alternatives);
            let mut nodes: FxHashMap<&str, Symbol> = FxHashMap::default();
            if let Some(only) = kinds[0].filter(|_| kinds.iter().all(|kind| *kind == kinds[0])) {
                let definition = &mut self.rules.symbols[usize::from(symbol)];
                (definition.name, definition.role) = (only.to_owned(), Role::Node);
                nodes.insert(only, symbol);
            }
            for (alternative, kind) in alternatives.into_iter().zip(kinds) {
                self.range = alternative.range.clone();
                let node = kind.map(|kind| {
                    *nodes.entry(kind).or_insert_with(|| {
                        let node = self.symbol(kind, kind.to_owned(), Role::Node);
                        self.add(symbol, vec![node], None);
                        node
                    })
                });
                self.add_alternative(node.unwrap_or(symbol), alternative);
            }
        }
    }

    fn add_alternative(&mut self, symbol: Symbol, alternative: &'a Alternative) {
        let level = alternative.precedence.as_ref().and_then(|name| self.level(name));
        // `Else : %prec THEN | "else" Statement` gives its precedence to what ends without it.
        let absent = match alternative.items.last() {
            Some(Item::Name(last)) => self.rules.shapes.precedence_when_empty(last).map(|name| (last, name)),
            _ => None,
        };
        let absent = absent.and_then(|(last, name)| Some((self.resolve(last), self.level(name)?)));
        for body in self.sequence(&alternative.items) {
            let inherited = absent.filter(|(last, _)| body.last() != Some(last)).map(|(_, level)| level);
            self.add(symbol, body, inherited.or(level));
        }
    }

    fn root(&mut self, first: &Name) -> Symbol {
        let mut root = self.resolve(first);
        self.range = first.range.clone();
        let nests = self.rules.rules.iter().any(|rule| rule.body.contains(&root));
        if nests || self.rules.symbols[usize::from(root)].role != Role::Node {
            let start = root;
            let kind = if shapes::is_list(first, &self.rules.shapes.rules[0].1) { &first.text } else { ROOT };
            root = self.symbol(kind, kind.to_owned(), Role::Node);
            self.add(root, vec![start], None);
        }
        if self.rules.shapes.can_be_empty(first) {
            self.rules.rules.push(Rule { symbol: root, body: Vec::new(), level: None, range: self.range.clone() });
        }
        root
    }

    fn sequence(&mut self, items: &'a [Item]) -> Variants {
        let mut heads = vec![Vec::new()];
        for item in items {
            if heads[0].len() > MAX_BODY {
                break;
            }
            let mut tails = self.item(item);
            while heads.len().min(tails.len()) > 1 && heads.len() * tails.len() > MAX_VARIANTS {
                let more = if heads.len() > tails.len() { &mut heads } else { &mut tails };
                *more = self.fold("", Role::Hidden, std::mem::take(more));
            }
            match &tails[..] {
                [only] if only.is_empty() => {}
                [only] => heads.iter_mut().for_each(|head| head.extend(only)),
                _ => {
                    let joined = |head: &Vec<Symbol>| tails.iter().map(|tail| [&head[..], tail].concat()).collect();
                    heads = heads.iter().flat_map::<Variants, _>(joined).collect();
                }
            }
        }
        heads
    }

    fn item(&mut self, item: &'a Item) -> Variants {
        let (suffix, role, variants) = match item {
            Item::Name(name) => {
                let absent = self.rules.shapes.can_be_empty(name).then(Vec::new);
                return absent.into_iter().chain([vec![self.resolve(name)]]).collect();
            }
            Item::Group(alternatives) => return alternatives.iter().flat_map(|items| self.sequence(items)).collect(),
            Item::Optional(item) => return [vec![Vec::new()], self.item(item)].concat(),
            Item::Repeated(item) => ("+".to_owned(), Role::List, self.item(item)),
            Item::Scoped(items) => (" in a scope".to_owned(), Role::Effect(Effect::Scope), self.sequence(items)),
            Item::Named(item, using, class) => {
                let next = self.classes.len() as u16;
                let (number, _, is_declared) = self.classes.entry(&class.text).or_insert((next, class, false));
                *is_declared |= *using == Use::Declare;
                let number = *number;
                let (mark, effect) = match using {
                    Use::Declare => ("declare", Effect::Declare(number)),
                    Use::Require => ("require", Effect::Require(number)),
                    Use::Unless => ("unless", Effect::Unless(number)),
                };
                (format!(" %{mark}({})", class.text), Role::Effect(effect), self.item(item))
            }
        };
        self.fold(&suffix, role, variants)
    }

    /// Puts one symbol in the place of all variants but the empty one.
    fn fold(&mut self, suffix: &str, role: Role, variants: Variants) -> Variants {
        let (empty, others): (Variants, Variants) = variants.into_iter().partition(Vec::is_empty);
        let folded = (!others.is_empty()).then(|| vec![self.helper(suffix, role, others)]);
        empty.into_iter().take(1).chain(folded).collect()
    }

    fn helper(&mut self, suffix: &str, role: Role, variants: Variants) -> Symbol {
        let key = (suffix.to_owned(), variants);
        if let Some(&known) = self.helpers.get(&key) {
            return known;
        }
        let label = |symbol: Symbol| &self.rules.symbols[usize::from(symbol)].label;
        let first = label(key.1[0][0]).trim_start_matches('(').trim_end_matches(" …)");
        let is_single = matches!(&key.1[..], [body] if body.len() == 1);
        let label = if is_single { format!("{first}{suffix}") } else { format!("({first} …){suffix}") };
        let symbol = self.symbol(&label.clone(), label, role);
        for body in &key.1 {
            self.add(symbol, body.clone(), None);
            if role == Role::List {
                self.add(symbol, [&[symbol], &body[..]].concat(), None);
            }
        }
        self.helpers.insert(key, symbol);
        symbol
    }

    fn add(&mut self, symbol: Symbol, body: Vec<Symbol>, level: Option<usize>) {
        if body.len() > MAX_BODY {
            let mistake =
                Mistake::new(format!("this alternative has more than {MAX_BODY} symbols"), self.range.clone());
            self.complain(mistake.hint("move a part of it to a rule of its own"));
        } else if self.rules.rules.len() >= MAX_PRODUCTIONS {
            self.complain(too_large(MAX_PRODUCTIONS, "productions", self.range.clone()));
        } else if !body.is_empty() && self.added.insert((symbol, body.clone())) {
            let level = level.or_else(|| body.iter().rev().find_map(|token| Some(self.rules.levels.get(token)?.0)));
            self.rules.rules.push(Rule { symbol, body, level, range: self.range.clone() });
        }
    }

    fn define(&mut self, name: &'a Name, role: Role) -> Symbol {
        self.range = name.range.clone();
        let symbol = self.symbol(&name.text, name.spelled(), role);
        self.names.insert(self.key(name), symbol);
        if role != Role::Literal {
            self.rules.defined.push((symbol, name));
        }
        symbol
    }

    fn symbol(&mut self, name: &str, label: String, role: Role) -> Symbol {
        if self.rules.symbols.len() < MAX_SYMBOLS {
            self.rules.symbols.push(SymbolDefinition { name: name.to_owned(), label, role });
        }
        if self.rules.symbols.len() == MAX_SYMBOLS {
            self.complain(too_large(MAX_SYMBOLS, "symbols", self.range.clone()));
        }
        (self.rules.symbols.len() - 1) as Symbol
    }

    fn resolve(&mut self, name: &Name) -> Symbol {
        if let Some(&symbol) = self.names.get(&self.key(name)) {
            return symbol;
        }
        let message = format!("`{}` is not defined", name.spelled());
        if !self.would_tell(&message) {
            return 0;
        }
        let defined = || self.rules.defined.iter().map(|(_, known)| known);
        let meant = closest(&name.text, defined().map(|known| known.text.as_str()));
        let hint = match defined().find(|known| Some(known.text.as_str()) == meant) {
            Some(known) => format!("did you mean `{}`?", known.spelled()),
            None if name.sort == Sort::Token => format!("define it: `{} : /regex/ ;`", name.spelled()),
            None => format!("define it (`{0} : … ;`), or write \"{0}\" for a keyword", name.text),
        };
        self.complain(Mistake::new(message, name.range.clone()).hint(hint));
        0
    }

    fn level(&mut self, name: &Name) -> Option<usize> {
        let level = self.levels.get(&self.key(name)).map(|(level, _)| *level);
        if level.is_none() {
            let mistake = Mistake::new(format!("`{}` has no precedence", name.spelled()), name.range.clone());
            self.complain(mistake.hint(format!("add a line such as `%right {} ;`", name.spelled())));
        }
        level
    }

    fn check_classes(&mut self) {
        let (declared, mut others): (Vec<_>, Vec<_>) = self.classes.values().copied().partition(|class| class.2);
        others.sort_by_key(|(_, class, _)| class.range.start);
        for (_, class, _) in others.into_iter().take(MAX_MISTAKES) {
            let hint = match closest(&class.text, declared.iter().map(|(_, known, _)| known.text.as_str())) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!("write `%declare({})` after the name in its declaration", class.text),
            };
            let message = format!("nothing declares a `{}`", class.text);
            self.complain(Mistake::new(message, class.range.clone()).hint(hint));
        }
    }

    fn complain(&mut self, mistake: Mistake) {
        if self.would_tell(&mistake.message) {
            self.mistakes.push(mistake);
        }
    }

    fn would_tell(&self, message: &str) -> bool {
        self.mistakes.len() < MAX_MISTAKES && self.mistakes.iter().all(|told| told.message != message)
    }
}
