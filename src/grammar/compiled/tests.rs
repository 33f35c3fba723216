use crate::grammar::{Cell, Grammar, State, Symbol};

const NAMES: &str = "bash c cpp csharp css go html java javascript json kotlin lua php python ruby rust scala swift \
                     tsx typescript yaml";

#[test]
fn every_table_agrees_with_the_public_api() {
    for name in NAMES.split(' ') {
        let grammar = Grammar::built_in(name).unwrap();
        let language = grammar.tables().tree_sitter().unwrap();
        // The last symbol is ours.
        let symbols = &grammar.symbols()[..usize::from(grammar.passed_over().unwrap())];
        assert_eq!(symbols.len(), language.node_kind_count(), "{name}");
        assert_eq!(grammar.tables().state_count(), language.parse_state_count(), "{name}");
        for (index, symbol) in (0..).zip(symbols) {
            assert_eq!(Some(&*symbol.name), language.node_kind_for_id(index), "{name}");
            assert_eq!(symbol.visible, language.node_kind_is_visible(index), "{name}");
            assert_eq!(symbol.visible && symbol.named, language.node_kind_is_named(index), "{name}");
        }
        for (index, field) in (0..).zip(grammar.field_names()).skip(1) {
            assert_eq!(Some(&**field), language.field_name_for_id(index), "{name}");
        }
        for state in (1..language.parse_state_count() as State).step_by(23) {
            for symbol in 0..symbols.len() as Symbol {
                let next = match grammar.row(state).cell(symbol) {
                    Cell::Shift(next) => next,
                    Cell::ShiftExtra => state,
                    Cell::Empty | Cell::Accept => 0,
                    Cell::Reduce { .. } | Cell::Conflict => continue,
                };
                assert_eq!(next, language.next_state(state, symbol), "{name}, state {state}, symbol {symbol}");
            }
        }
    }
}

#[test]
fn a_supertype_stands_for_all_kinds_below_it() {
    for (language, supertype, member) in
        [("python", "expression", "integer"), ("rust", "expression", "integer_literal")]
    {
        let grammar = Grammar::built_in(language).unwrap();
        assert!(grammar.kinds_named(supertype).iter().any(|&kind| grammar.name(kind) == member));
        assert_eq!(grammar.kinds_named(member).len(), 1);
        assert!(grammar.kinds_named("no_such_kind").is_empty());
    }
}
