//! The grammar that the tables really accept, once precedence and the lexer's modes have had their say.
//!
//! A nonterminal is split by the states that it can start in: after `+`, an expression cannot be a sum. States that
//! allow it the same derivations are then joined again, so a grammar without precedence comes out much as it went in.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Generated;
use crate::grammar::{State, Symbol};

/// A nonterminal in all the states that treat it alike.
pub struct Context {
    pub symbol: Symbol,
    pub bodies: Vec<Body>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Body {
    pub children: Vec<Child>,
    /// The tokens before which it may not end.
    pub overruled: Arc<[Symbol]>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Child {
    /// With the mode in which the next token is lexed.
    Token(Symbol, u16),
    Context(usize),
}

/// The first is the root's.
pub fn contexts(tables: &Generated) -> Vec<Context> {
    let split = split(tables);
    let mut classes: Vec<usize> = split.iter().map(|context| context.symbol.into()).collect();
    let mut count = 0;
    loop {
        let mut numbers: FxHashMap<(usize, Vec<Body>), usize> = FxHashMap::default();
        let mut number = |(index, context): (usize, &Context)| {
            let next = numbers.len();
            *numbers.entry((classes[index], renamed(&context.bodies, &classes))).or_insert(next)
        };
        classes = split.iter().enumerate().map(&mut number).collect();
        if std::mem::replace(&mut count, numbers.len()) == numbers.len() {
            break;
        }
    }
    let mut joined = Vec::with_capacity(count);
    for (context, &class) in split.iter().zip(&classes) {
        if class == joined.len() {
            joined.push(Context { symbol: context.symbol, bodies: renamed(&context.bodies, &classes) });
        }
    }
    joined
}

/// One context for each nonterminal in each state.
fn split(tables: &Generated) -> Vec<Context> {
    let mut by_symbol = vec![Vec::new(); tables.symbols.len()];
    (0..).zip(&tables.rules).for_each(|(index, rule)| by_symbol[usize::from(rule.symbol)].push(index));
    let mut starts: Vec<(State, Symbol)> = vec![(0, tables.start)];
    let mut numbers: FxHashMap<(State, Symbol), usize> = FxHashMap::default();
    // Shared, as a copy for each context is cubic in the levels of precedence.
    let mut overruled: FxHashMap<(State, u32), Arc<[Symbol]>> = FxHashMap::default();
    let mut contexts = Vec::new();
    while let Some(&(start, symbol)) = starts.get(contexts.len()) {
        let follow_rule = |&rule: &u32| {
            let (mut state, mut children) = (start, Vec::new());
            for &child in &tables.rules[rule as usize].body {
                let next = tables.rows[usize::from(state)].step(child)?;
                children.push(if usize::from(child) < tables.token_count {
                    Child::Token(child, tables.modes[usize::from(next)])
                } else {
                    Child::Context(*numbers.entry((state, child)).or_insert_with(|| {
                        starts.push((state, child));
                        starts.len() - 1
                    }))
                });
                state = next;
            }
            let overruled = overruled.entry((state, rule)).or_insert_with(|| {
                tables.rows[usize::from(state)].overruled.iter().filter(|it| it.1 == rule).map(|it| it.0).collect()
            });
            (!children.is_empty()).then(|| Body { children, overruled: overruled.clone() })
        };
        let bodies = by_symbol[usize::from(symbol)].iter().filter_map(follow_rule).collect();
        contexts.push(Context { symbol, bodies });
    }
    contexts
}

fn renamed(bodies: &[Body], classes: &[usize]) -> Vec<Body> {
    let mut bodies = bodies.to_vec();
    for child in bodies.iter_mut().flat_map(|body| &mut body.children) {
        if let Child::Context(context) = child {
            *context = classes[*context];
        }
    }
    bodies
}
