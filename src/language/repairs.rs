//! Syntax that a language has and its grammar lacks: the `[[syntax.repairs]]` of a record.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use regex_automata::meta::Regex;
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input};
use serde::Deserialize;

use super::syntax::{Kinds, resolve};
use crate::error::{Error, Result, closest};
use crate::grammar::{Grammar, Symbol};
use crate::parse::{Change, LOOK_AHEAD, LOOK_BEHIND, Patch};

/// What stands for the code in a file of `code`.
const PLACEHOLDER: &str = "$CODE";
/// Names in a regex for a balanced group, and how deep such a group may nest.
const GROUPS: [(&str, [char; 2]); 4] =
    [("{parens}", ['(', ')']), ("{brackets}", ['[', ']']), ("{braces}", ['{', '}']), ("{angles}", ['<', '>'])];
const GROUP_DEPTH: usize = 6;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RepairRecord {
    /// Regexes for what ends at a token's start, for the stretch from there, and for what follows the stretch.
    before: Option<String>,
    text: Option<String>,
    after: Option<String>,
    /// A regex that must not end at the token's start.
    not_before: Option<String>,
    /// The kinds that the smallest node around the stretch may have.
    inside: Vec<String>,
    /// The token that the stretch is. Without this or one of the next two, it is passed over.
    read_as: Option<String>,
    /// A token without text that goes in before the stretch.
    supply: Option<String>,
    /// The kind of a token that stays as it is, but holds code.
    token: Option<String>,
    /// Files with `$CODE` in them, in which the stretch, or its group `code`, is tried as code.
    code: Vec<String>,
    /// Kinds that text which is passed over just before them is a part of.
    leads: Vec<String>,
    /// Whether it could also make sense of broken code.
    guess: bool,
    /// Whether it holds even where the parse does not fail.
    always: bool,
}

/// A language's own, then those that it inherits. A patch names its repair by index.
pub struct Repairs(pub(super) Vec<Repair>);

pub(super) struct Repair {
    /// As they were written.
    regexes: Vec<String>,
    before: Option<Expression>,
    not_before: Option<Expression>,
    /// The stretch is its first group.
    ahead: Expression,
    /// For one that always holds: what is searched for.
    cue: Option<Expression>,
    pub action: Action,
    pub inside: Option<Kinds>,
    /// What comes before and after the code in each file.
    pub code: Vec<(String, String)>,
    pub leads: Kinds,
    pub is_guess: bool,
}

pub(super) enum Action {
    Patch(Change),
    ReadInside(Kinds),
}

/// A regex. Most files need none, so it is compiled on first use.
struct Expression(String, OnceLock<Option<Regex>>);

impl Repairs {
    /// Those that are `inherited` were written for another grammar, and are dropped where they do not fit this one.
    pub fn new(grammar: &Grammar, own: &[RepairRecord], inherited: &[RepairRecord]) -> Result<Self> {
        if grammar.passed_over().is_none() && !own.is_empty() {
            return Err(Error::new("a language with a `.grammar` file takes no repairs").hint("add the syntax there"));
        }
        let mut repairs = own.iter().map(|it| Repair::new(grammar, it, false)).collect::<Result<Vec<_>>>()?;
        repairs.extend(inherited.iter().filter_map(|it| Repair::new(grammar, it, true).ok()));
        Ok(Self(repairs))
    }

    pub(super) fn check(&self) -> Result<()> {
        self.0.iter().flat_map(|repair| &repair.regexes).try_for_each(|regex| check(regex))
    }
}

impl Repair {
    fn new(grammar: &Grammar, record: &RepairRecord, is_inherited: bool) -> Result<Self> {
        let wrong = |message: &str, hint: &str| Error::new(format!("a repair in `[syntax]` {message}")).hint(hint);
        let kinds = |names: &[String]| {
            let is_kept = |name: &&str| !is_inherited || !grammar.kinds_named(name).is_empty();
            resolve(grammar, names.iter().map(String::as_str).filter(is_kept))
        };
        let action = match (&record.read_as, &record.supply, &record.token, &record.text) {
            (None, None, None, Some(_)) => Action::Patch(Change::PassOver),
            (Some(token), None, None, Some(_)) => Action::Patch(Change::ReadAs(tokens_named(grammar, token)?)),
            (None, Some(token), None, None) => Action::Patch(Change::Supply(tokens_named(grammar, token)?)),
            (None, None, Some(kind), _) => Action::ReadInside(resolve(grammar, [kind.as_str()])?),
            _ => {
                let hint = "give `text` alone, `text` and `read_as`, `supply` without `text`, or `token`";
                return Err(wrong("does not say one thing to do", hint));
            }
        };
        let split = |file: &String| {
            let parts = file.split_once(PLACEHOLDER).map(|(before, after)| (before.to_owned(), after.to_owned()));
            parts.ok_or_else(|| wrong(&format!("has no `{PLACEHOLDER}` in `{file}`"), "write it where the code goes"))
        };
        let [text, after] = [&record.text, &record.after].map(|regex| regex.as_deref().unwrap_or_default());
        let cue = match record.before.as_ref().or(record.text.as_ref()) {
            None if record.always => return Err(wrong("has `always`, and nothing to search for", "give `before`")),
            cue => cue.filter(|_| record.always).map(|cue| Expression::new(cue.clone())),
        };
        let at_end = |regex: &str| Expression::new(format!(r"(?:{regex})\z"));
        Ok(Self {
            regexes: [&record.before, &record.not_before, &record.text, &record.after]
                .into_iter()
                .flatten()
                .cloned()
                .collect(),
            before: record.before.as_deref().map(at_end),
            not_before: record.not_before.as_deref().map(at_end),
            ahead: Expression::new(format!("({text})(?:{after})")),
            cue,
            action,
            inside: (!record.inside.is_empty()).then(|| kinds(&record.inside)).transpose()?,
            code: record.code.iter().map(split).collect::<Result<_>>()?,
            leads: kinds(&record.leads)?,
            is_guess: record.guess,
        })
    }

    /// The stretch that starts at this offset, and the code in it, if the regexes hold there.
    pub fn stretch_at(&self, text: &str, start: usize) -> Option<(Range<usize>, Range<usize>)> {
        let from = start.saturating_sub(LOOK_BEHIND);
        let window = &text.as_bytes()[from..text.len().min(start + LOOK_AHEAD)];
        // The first byte is there only for `^` and `\b` to see.
        let behind = Input::new(&window[..start - from]).range(usize::from(from > 0)..);
        let ahead = Input::new(window).range(start - from..).anchored(Anchored::Yes);
        let regex = self.ahead.get()?;
        if !regex.is_match(ahead.clone())
            || self.before.as_ref().is_some_and(|it| !it.is_match(behind.clone()))
            || self.not_before.as_ref().is_some_and(|it| it.is_match(behind))
        {
            return None;
        }
        let mut groups = regex.create_captures();
        regex.search_captures(&ahead, &mut groups);
        let [stretch, code] = [groups.get_group(1)?, groups.get_group_by_name("code").or(groups.get_group(1))?]
            .map(|span| from + span.start..from + span.end);
        (text.get(stretch.clone()).is_some() && text.get(code.clone()).is_some()).then_some((stretch, code))
    }

    /// Its patch for the token at `start`, if it is the repair of this index.
    pub fn patch_at(&self, index: usize, text: &str, start: usize, previous_end: usize) -> Option<Patch> {
        let Action::Patch(change) = &self.action else { return None };
        let (stretch, _) = self.stretch_at(text, start)?;
        let range = match change {
            Change::Supply(_) => previous_end..previous_end,
            _ => Some(stretch).filter(|stretch| !stretch.is_empty())?,
        };
        let (start, end, is_unconditional) = (range.start as u32, range.end as u32, self.is_unconditional());
        Some(Patch { start, end, change: change.clone(), repair: index, is_unconditional })
    }

    pub fn is_unconditional(&self) -> bool {
        self.cue.is_some()
    }

    /// The offsets at which one that always holds may start.
    pub fn cues<'a>(&'a self, text: &'a str) -> impl Iterator<Item = usize> + 'a {
        let found = self.cue.iter().filter_map(Expression::get).flat_map(move |cue| cue.find_iter(text));
        found
            .map(|it| if self.before.is_some() { it.end() } else { it.start() })
            .filter(|&at| text.is_char_boundary(at))
    }
}

impl Expression {
    fn new(source: String) -> Self {
        Self(source, OnceLock::new())
    }

    /// `None` if it is too large to compile.
    fn get(&self) -> Option<&Regex> {
        let compile = || {
            let source = GROUPS.iter().fold(self.0.clone(), |source, (name, pair)| source.replace(name, &group(*pair)));
            let config = Regex::config().utf8_empty(false).dfa(false).onepass(false);
            Regex::builder().syntax(on_bytes()).configure(config).build(&source).ok()
        };
        self.1.get_or_init(compile).as_ref()
    }

    fn is_match(&self, input: Input<'_>) -> bool {
        self.get().is_some_and(|regex| regex.is_match(input))
    }
}

fn on_bytes() -> syntax::Config {
    syntax::Config::new().unicode(false).utf8(false)
}

fn check(regex: &str) -> Result<()> {
    let plain = GROUPS.iter().fold(regex.to_owned(), |source, (name, _)| source.replace(name, "x"));
    syntax::parse_with(&plain, &on_bytes()).map(drop).map_err(|error| {
        let reason = error.to_string().lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned();
        Error::new(format!("a repair in `[syntax]` has the regex `{regex}`, which is not valid")).hint(reason)
    })
}

/// A regex for a pair of brackets with all that is between them.
fn group(pair: [char; 2]) -> String {
    let [open, close] = pair.map(|bracket| format!(r"\x{:02X}", bracket as u8));
    let flat = format!(r#"[^{open}{close}"]|"(?:[^"\\\n]|\\.)*"|'\\?"'"#);
    (1..GROUP_DEPTH)
        .fold(format!("(?:{open}(?:{flat})*{close})"), |inner, _| format!("(?:{open}(?:{flat}|{inner})*{close})"))
}

fn tokens_named(grammar: &Grammar, name: &str) -> Result<Arc<[Symbol]>> {
    let tokens = || (1..grammar.symbols().len() as Symbol).take_while(|&symbol| grammar.is_token(symbol));
    let found: Arc<[Symbol]> = tokens().filter(|&token| grammar.name(token) == name).collect();
    if found.is_empty() {
        let error = Error::new(format!("`[syntax]` names the token `{name}`, which the grammar does not have"));
        let hint = closest(name, tokens().map(|token| grammar.name(token))).map(|it| format!("did you mean `{it}`?"));
        return Err(hint.into_iter().fold(error, Error::hint));
    }
    Ok(found)
}
