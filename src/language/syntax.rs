//! What patterns and rewrites need to know about a language beyond its tables: the `[syntax]` part of its record.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use fixedbitset::FixedBitSet;
use serde::Deserialize;

use super::lexicon::Lexicon;
use super::operators::{LevelRecord, Operators};
use super::positions::{EnclosureRecord, Escapes, PositionRecord, Positions, Wrapper, WrapperRecord};
use super::repairs::{RepairRecord, Repairs};
use super::selector::Resolver;
use crate::error::{Error, Result, closest};
use crate::grammar::{Field, Grammar, Symbol, WrongFork};

/// The `[syntax]` table as written. Its default suits a language generated from a `.grammar` file.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SyntaxRecord {
    /// A built-in language whose operators, positions and repairs hold here too, as far as this grammar has their kinds.
    pub(super) like: Option<String>,
    repairs: Vec<RepairRecord>,
    /// The levels of precedence, the tightest first.
    operators: Vec<LevelRecord>,
    /// Whether the grammar groups them rightly by itself.
    groups_rightly: bool,
    /// Kinds that no operator can take from the one that they end.
    never_operands: Vec<String>,
    wrong_forks: Vec<WrongFork>,
    /// Keywords that are values or patterns, and that a metavariable can stand for.
    named_tokens: Vec<String>,
    positions: Vec<PositionRecord>,
    enclosures: Vec<EnclosureRecord>,
    /// Tokens that the language's lexer makes of any text that spells them, also where the grammar would not.
    greedy_tokens: Vec<String>,
    wrappers: Vec<WrapperRecord>,
    escapes: Vec<Escapes>,
    /// Kinds that are more than text in a string.
    interpolations: Vec<String>,
    /// Those that may not hold their string's quote, a backslash or a line break.
    plain_interpolations: Vec<String>,
    /// Whether a node may be a part of a word, as an expansion is in a shell.
    joins_words: bool,
    /// Whether a `;` after a block matters, since it drops the block's value.
    blocks_have_values: bool,
    /// Kinds in which one name is both a key and its value.
    shorthands: Vec<String>,
    /// Tokens between the elements of a list; a trailing one never matters. `,` unless told.
    separators: Option<Vec<String>>,
    /// Tokens that end a statement, and that a line break or the end of the block may replace.
    terminators: Vec<String>,
    /// Kinds that hold the inside of a string. They are not code, and their white space counts.
    contents: Vec<String>,
    /// Kinds of whole strings whose text is not all in children of their own.
    strings: Vec<String>,
    /// Kinds that hold running text. They are not code, and their white space does not count.
    prose: Vec<String>,
    /// The kinds that parentheses make when they only group. Unless told, any kind.
    groups: Option<Vec<String>>,
    /// Kinds that mean something else, or nothing, under another kind of parent, such as `*args`.
    positional: Vec<String>,
    /// Kinds that an expression turns into at the start of a statement or body, as `{}` does in JavaScript.
    misread: Vec<String>,
    /// Per parent, the kinds that no child of it may start with, although the grammar allows it.
    never_leading: BTreeMap<String, Vec<String>>,
    /// Where the language wants parentheses that the grammar does without.
    never_bare: Vec<NeverBare<Vec<String>>>,
    /// Whether the lexer can tell a statement only by the `;` that ends it.
    looks_for_semicolon: bool,
    /// Words that are never a name at the start of a pattern, although the grammar may take them for one.
    reserved: Vec<String>,
    /// What the lexer must see in the place of a metavariable that is a whole line, such as an item of a list.
    stand_ins: Vec<String>,
    /// Per kind of call, the kinds whose own parentheses serve as the call's when they are the only argument.
    lone_arguments: BTreeMap<String, Vec<String>>,
    /// Names for several kinds at once, where the grammar has none.
    supertypes: BTreeMap<String, Vec<String>>,
    /// What a pattern may leave out: a row of `kind`, `'token'`, `field:` or `*`, after `parent | parent >` if need be.
    optional: Vec<String>,
    /// Kinds that the grammar lets be empty although the language does not.
    never_empty: Vec<String>,
    /// Per parent, the kinds of which the language wants at least one child.
    must_have: BTreeMap<String, Vec<String>>,
    /// Siblings that the language wants in an order.
    only_before: Vec<OnlyBefore<Vec<String>>>,
    /// If any are listed, a bare line break outside brackets may stand only directly in these kinds.
    line_breaks_in: Vec<String>,
    embedded: Option<EmbeddedRecord>,
    imports: Option<ImportsRecord>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct EmbeddedRecord {
    kind: String,
    inside: String,
    split_at: Vec<String>,
    suffix: String,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct ImportsRecord {
    kinds: Vec<String>,
    after: Vec<String>,
    inside: Vec<String>,
    scopes: Vec<String>,
    first: Vec<String>,
    is_ordered: bool,
    itself: Option<String>,
    prelude: String,
    block: Option<BlockRecord>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct BlockRecord {
    kind: String,
    element: String,
}

/// A grammar with its record, names resolved to symbols. The fields are those of `SyntaxRecord`.
pub struct Syntax {
    pub grammar: Grammar,
    /// Whether the grammar says `%caseless`.
    pub is_caseless: bool,
    pub repairs: Repairs,
    pub operators: Operators,
    positions: OnceLock<Result<Positions>>,
    /// Its own, then those that it inherits.
    position_records: Vec<(Vec<PositionRecord>, Vec<EnclosureRecord>)>,
    pub greedy_tokens: Vec<String>,
    pub wrappers: Vec<Wrapper>,
    pub escapes: Vec<Escapes>,
    pub interpolations: Kinds,
    pub plain_interpolations: Kinds,
    pub shorthands: Kinds,
    pub blocks_have_values: bool,
    pub joins_words: bool,
    /// For finding the way through text that does not parse.
    pub(super) lexicon: Arc<Lexicon>,
    pub separators: Vec<String>,
    pub terminators: Vec<String>,
    pub contents: Kinds,
    pub strings: Kinds,
    pub prose: Kinds,
    pub groups: Option<Kinds>,
    pub positional: Kinds,
    pub misread: Kinds,
    pub never_bare: Vec<NeverBare<Kinds>>,
    pub looks_for_semicolon: bool,
    pub reserved: Vec<String>,
    pub stand_ins: Vec<String>,
    pub lone_arguments: Vec<(Kinds, Kinds)>,
    pub never_leading: Vec<(Kinds, Kinds)>,
    pub optional: Vec<Optional>,
    pub never_empty: Kinds,
    pub must_have: Vec<(Kinds, Kinds)>,
    pub only_before: Vec<OnlyBefore<Kinds>>,
    pub line_breaks_in: Kinds,
    pub embedded: Option<Embedded>,
    pub imports: Imports,
}

/// Nodes that need parentheses directly inside certain others. An empty list of tokens sets no condition.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NeverBare<K> {
    pub kinds: K,
    pub inside: K,
    /// The node's own operator.
    #[serde(default)]
    pub with: Vec<String>,
    /// The token on either side of it.
    #[serde(default)]
    pub beside: Vec<String>,
    /// The token after it.
    #[serde(default)]
    pub before: Vec<String>,
}

/// Inside certain parents, only some kinds may come after one of `kinds`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OnlyBefore<K> {
    pub kinds: K,
    pub inside: K,
    pub then: K,
}

/// A few node kinds.
#[derive(Clone, Debug, Default)]
pub struct Kinds(FixedBitSet);

/// Siblings that a pattern may leave out together.
pub struct Optional {
    /// Empty for any.
    pub parents: Kinds,
    pub items: Vec<OptionalItem>,
}

pub enum OptionalItem {
    Kind(Kinds),
    Token(String),
    Field(Field),
    Any,
}

/// Bare tokens that are often code, as the arguments of a Rust macro are.
pub struct Embedded {
    pub kind: Kinds,
    /// The kind of their parent.
    pub inside: Kinds,
    /// The tokens between the pieces that are tried as code one by one.
    pub split_at: Vec<String>,
    /// What makes a file of such a piece.
    pub suffix: String,
}

#[derive(Default)]
pub struct Imports {
    pub kinds: Kinds,
    /// What stays above the first import, when it opens the file.
    pub after: Kinds,
    /// Where imports may stand, other than at the top level.
    pub inside: Kinds,
    /// What has imports of its own, in its last child.
    pub scopes: Kinds,
    /// Imports that come before all others.
    pub first: Kinds,
    /// Whether an import serves only the code below it.
    pub is_ordered: bool,
    /// The word in a list of imports that stands for their common path.
    pub itself: Option<String>,
    /// What a file needs before an import can follow.
    pub prelude: String,
    /// The kind of a bracketed list of imports, and the kind of its elements.
    pub block: Option<(Kinds, Kinds)>,
}

impl Kinds {
    #[inline]
    pub fn contains(&self, kind: Symbol) -> bool {
        self.0.contains(kind.into())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_clear()
    }
}

impl Syntax {
    /// `inherited` are the records that this one is `like`, or that it replaces, the nearest first.
    ///
    /// What few runs need is resolved on first use, so only [`Self::check`] finds all mistakes.
    pub fn new(
        grammar: Grammar,
        lexicon: Arc<Lexicon>,
        record: &SyntaxRecord,
        inherited: &[SyntaxRecord],
    ) -> Result<Self> {
        let all = || std::iter::once(record).chain(inherited);
        let forks: Vec<WrongFork> = all().flat_map(|it| it.wrong_forks.clone()).collect();
        let tokens: Vec<String> = all().flat_map(|it| it.named_tokens.clone()).collect();
        let grammar = grammar.with_supertypes(record.supertypes.clone()).without_forks(&forks)?;
        let grammar = grammar.with_named_tokens(&tokens)?;
        let kinds = |names: &[String]| resolve(&grammar, names.iter().map(String::as_str));
        let kind = |name: &str| resolve(&grammar, [name]);
        let embedded = |it: &EmbeddedRecord| -> Result<Embedded> {
            let (split_at, suffix) = (it.split_at.clone(), it.suffix.clone());
            Ok(Embedded { kind: kind(&it.kind)?, inside: kind(&it.inside)?, split_at, suffix })
        };
        let imports = |it: &ImportsRecord| -> Result<Imports> {
            let block = it
                .block
                .as_ref()
                .map(|block| Ok::<_, Error>((kind(&block.kind)?, kind(&block.element)?)))
                .transpose()?;
            Ok(Imports {
                kinds: kinds(&it.kinds)?,
                after: kinds(&it.after)?,
                inside: kinds(&it.inside)?,
                scopes: kinds(&it.scopes)?,
                first: kinds(&it.first)?,
                is_ordered: it.is_ordered,
                itself: it.itself.clone(),
                prelude: it.prelude.clone(),
                block,
            })
        };
        let per_parent = |map: &BTreeMap<String, Vec<String>>| -> Result<Vec<(Kinds, Kinds)>> {
            map.iter().map(|(parent, its)| Ok((kind(parent)?, kinds(its)?))).collect()
        };
        let only_before = |it: &OnlyBefore<Vec<String>>| -> Result<OnlyBefore<Kinds>> {
            Ok(OnlyBefore { kinds: kinds(&it.kinds)?, inside: kinds(&it.inside)?, then: kinds(&it.then)? })
        };
        let never_bare = |it: &NeverBare<Vec<String>>| -> Result<NeverBare<Kinds>> {
            let NeverBare { with, beside, before, .. } = it.clone();
            Ok(NeverBare { kinds: kinds(&it.kinds)?, inside: kinds(&it.inside)?, with, beside, before })
        };
        let repairs: Vec<RepairRecord> = inherited.iter().flat_map(|it| it.repairs.clone()).collect();
        let lineage =
            || all().enumerate().map(|(index, it)| (Resolver { grammar: &grammar, is_inherited: index > 0 }, it));
        let all_kinds = |names: fn(&SyntaxRecord) -> &[String]| -> Result<Kinds> {
            let mut all = FixedBitSet::new();
            for (resolver, it) in lineage() {
                all.union_with(&resolver.any_of(names(it).iter().map(String::as_str))?.0);
            }
            Ok(Kinds(all))
        };
        let closers = all_kinds(|it| &it.never_operands)?;
        let operators = match lineage().find(|(_, it)| !it.operators.is_empty()) {
            Some((resolver, it)) => Operators::new(resolver, &it.operators, closers, it.groups_rightly)?,
            None => Operators::default(),
        };
        let wrappers =
            lineage().flat_map(|(resolver, it)| it.wrappers.iter().map(move |it| Wrapper::new(resolver, it)));
        Ok(Self {
            operators,
            positions: OnceLock::new(),
            position_records: all().map(|it| (it.positions.clone(), it.enclosures.clone())).collect(),
            wrappers: wrappers.collect::<Result<_>>()?,
            joins_words: record.joins_words,
            blocks_have_values: record.blocks_have_values,
            shorthands: all_kinds(|it| &it.shorthands)?,
            greedy_tokens: lineage().flat_map(|(_, it)| it.greedy_tokens.clone()).collect(),
            escapes: lineage().flat_map(|(_, it)| it.escapes.clone()).collect(),
            interpolations: all_kinds(|it| &it.interpolations)?,
            plain_interpolations: all_kinds(|it| &it.plain_interpolations)?,
            repairs: Repairs::new(&grammar, &record.repairs, &repairs)?,
            lexicon,
            separators: record.separators.clone().unwrap_or_else(|| vec![",".to_owned()]),
            terminators: record.terminators.clone(),
            contents: kinds(&record.contents)?,
            strings: kinds(&record.strings)?,
            prose: kinds(&record.prose)?,
            groups: record.groups.as_deref().map(kinds).transpose()?,
            positional: kinds(&record.positional)?,
            misread: kinds(&record.misread)?,
            never_bare: record.never_bare.iter().map(never_bare).collect::<Result<_>>()?,
            looks_for_semicolon: record.looks_for_semicolon,
            reserved: record.reserved.clone(),
            stand_ins: record.stand_ins.clone(),
            lone_arguments: per_parent(&record.lone_arguments)?,
            never_leading: per_parent(&record.never_leading)?,
            must_have: per_parent(&record.must_have)?,
            only_before: record.only_before.iter().map(only_before).collect::<Result<_>>()?,
            optional: record.optional.iter().map(|text| optional(&grammar, text)).collect::<Result<_>>()?,
            never_empty: kinds(&record.never_empty)?,
            line_breaks_in: kinds(&record.line_breaks_in)?,
            embedded: record.embedded.as_ref().map(embedded).transpose()?,
            imports: record.imports.as_ref().map(imports).transpose()?.unwrap_or_default(),
            is_caseless: grammar.tables().generated().is_some_and(|tables| tables.lexicon.is_caseless),
            grammar,
        })
    }

    pub(super) fn check(&self) -> Result<()> {
        self.resolved_positions().as_ref().map_err(Error::clone)?;
        self.repairs.check()
    }

    /// `None` only for a record that has not passed [`Self::check`].
    pub fn positions(&self) -> Option<&Positions> {
        self.resolved_positions().as_ref().ok()
    }

    fn resolved_positions(&self) -> &Result<Positions> {
        self.positions.get_or_init(|| {
            let mut all = Positions::default();
            for (index, (positions, enclosures)) in self.position_records.iter().enumerate() {
                all.add(Resolver { grammar: &self.grammar, is_inherited: index > 0 }, positions, enclosures)?;
            }
            Ok(all)
        })
    }

    /// Even where case does not count, it does between quotes.
    #[inline]
    pub fn is_same_token(&self, one: &str, other: &str) -> bool {
        one == other || (self.is_caseless && one.eq_ignore_ascii_case(other) && !one.contains(['"', '\'']))
    }

    pub fn is_separator(&self, token: &str) -> bool {
        self.separators.iter().any(|separator| separator == token)
    }

    pub fn is_terminator(&self, token: &str) -> bool {
        self.terminators.iter().any(|terminator| terminator == token)
    }

    /// Whether a pattern may leave out a node of this kind, wherever it stands.
    pub fn is_optional(&self, kind: Symbol) -> bool {
        self.optional.iter().any(|it| matches!(&it.items[..], [OptionalItem::Kind(kinds)] if kinds.contains(kind)))
    }

    /// Whether all of such a node's text counts, also the white space between its children.
    pub fn is_verbatim(&self, kind: Symbol) -> bool {
        self.contents.contains(kind) || self.strings.contains(kind)
    }

    /// Whether such a node holds text rather than code.
    pub fn is_text(&self, kind: Symbol) -> bool {
        self.contents.contains(kind) || self.prose.contains(kind)
    }
}

pub(super) fn resolve<'a>(grammar: &Grammar, names: impl IntoIterator<Item = &'a str>) -> Result<Kinds> {
    let mut kinds = Vec::new();
    for name in names {
        let found = grammar.kinds_named(name);
        if found.is_empty() {
            let error = Error::new(format!("`[syntax]` names the kind `{name}`, which the grammar does not have"));
            let hint = closest(name, grammar.kind_names()).map(|known| format!("did you mean `{known}`?"));
            return Err(hint.into_iter().fold(error, Error::hint));
        }
        kinds.extend(found);
    }
    Ok(Kinds(kinds.into_iter().map(usize::from).collect()))
}

fn optional(grammar: &Grammar, text: &str) -> Result<Optional> {
    let (parents, items) = text.split_once(" > ").unwrap_or(("", text));
    let item = |word: &str| match (word.strip_suffix(':'), word.strip_prefix('\'').and_then(|it| it.strip_suffix('\'')))
    {
        (Some(field), _) => grammar.field(field).map(OptionalItem::Field).ok_or_else(|| {
            Error::new(format!("`[syntax]` names the field `{field}`, which the grammar does not have"))
        }),
        (_, Some(token)) => Ok(OptionalItem::Token(token.to_owned())),
        _ if word == "*" => Ok(OptionalItem::Any),
        _ => resolve(grammar, [word]).map(OptionalItem::Kind),
    };
    Ok(Optional {
        parents: resolve(grammar, parents.split('|').map(str::trim).filter(|name| !name.is_empty()))?,
        items: items.split_whitespace().map(item).collect::<Result<_>>()?,
    })
}
