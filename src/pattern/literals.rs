//! The words that any match of a pattern must contain, taken from its text alone, before it is compiled.

use super::outline::{Outline, is_word_character};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    pub text: String,
    /// Whether the source has it as a whole word, and not perhaps as part of one.
    pub is_whole_word: bool,
}

/// Words from the first of `comment_openers` on are left out: a comment in a pattern need not be in the source.
pub fn required_literals<'a>(outline: &Outline, comment_openers: impl Iterator<Item = &'a str>) -> Vec<Literal> {
    let text = outline.fill(|_| Some("\0".to_owned()));
    let code = &text[..comment_openers.filter_map(|opener| text.find(opener)).min().unwrap_or(text.len())];
    let mut literals = Vec::new();
    for chunk in code.split(|it| it != '\0' && !is_word_character(it)) {
        for word in chunk.split('\0').filter(|word| !word.is_empty()) {
            let literal = Literal { text: word.to_owned(), is_whole_word: word.len() == chunk.len() };
            if !literals.contains(&literal) {
                literals.push(literal);
            }
        }
    }
    // A lone token may stand right beside another, as the unit in `1em` and the escape in `"a\nb"` do.
    if let [only] = &mut literals[..] {
        only.is_whole_word &= code.trim().trim_start_matches('\\') != only.text;
    }
    literals
}
