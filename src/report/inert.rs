//! Text from outside, made harmless to print.
//!
//! A terminal obeys control characters. A CI runner obeys `##[` anywhere in a line, and `::` at its start.

/// One line: line breaks too are shown as escapes.
pub fn inert_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    push_inert(&mut line, text);
    if opens_command(&line) {
        line.insert(0, '\\');
    }
    line
}

/// Any number of lines, joined by `\n`.
pub fn inert_lines(text: &str) -> String {
    text.lines().map(inert_line).collect::<Vec<_>>().join("\n")
}

/// Appends to a line whose start the caller checks with [`opens_command`].
pub fn push_inert(line: &mut String, text: &str) {
    for character in text.chars() {
        match character {
            '\t' => line.push_str("    "),
            '[' if line.ends_with("##") => line.push_str("\\["),
            _ if is_control(character) => line.extend(character.escape_default()),
            _ => line.push(character),
        }
    }
}

pub fn opens_command(line: &str) -> bool {
    line.trim_start().starts_with("::")
}

/// Whether a character acts instead of showing. Those that reorder text or break lines count.
pub fn is_control(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// The first `limit` bytes or so, with an ellipsis if there were more.
pub fn clipped(text: &str, limit: usize) -> std::borrow::Cow<'_, str> {
    if text.len() <= limit { text.into() } else { format!("{}…", &text[..text.floor_char_boundary(limit)]).into() }
}
