//! Whether a text is in a language that shares its file's extension with another.

use std::cell::LazyCell;

use super::outline::Outline;
use crate::language::Lexicon;
use crate::text::with_lf_for_lone_cr;

/// Whether one of the language's `signs` stands in the code, and not in a comment or a string.
pub fn has_signs(text: &str, lexicon: &Lexicon) -> bool {
    let Some(signs) = &lexicon.signs else { return false };
    let text = if lexicon.cr_ends_lines { with_lf_for_lone_cr(text) } else { text.into() };
    let outline = LazyCell::new(|| Outline::new(&text, lexicon));
    signs
        .find_iter(&text)
        .any(|sign| !sign.is_empty() && outline.is_in_code(sign.start()) && outline.is_in_code(sign.end() - 1))
}
