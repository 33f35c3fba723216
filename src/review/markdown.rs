//! Text from outside as Markdown that shows it and does nothing else: no mention, link, image, tag or fence.

use crate::report::{clipped, is_control};

const MESSAGE_BYTES: usize = 1000;
const REASON_BYTES: usize = 3000;

/// A message on one line. Its code spans stay code spans. It must not be put at the start of a line.
pub fn message(text: &str) -> String {
    inline(&clipped(text, MESSAGE_BYTES), word)
}

/// A rule's reason as a quotation. The team wrote it, so its links stay links.
pub fn reason(text: &str) -> String {
    let word_or_link = |text: &str| {
        let address = text.trim_end_matches(['.', ',', ';', ')']);
        let is_link = address.starts_with("https://") && !address.contains(['<', '>', '`']);
        if is_link { format!("<{address}>{}", &text[address.len()..]) } else { word(text) }
    };
    let text = clipped(text, REASON_BYTES).replace("\r\n", "\n");
    let paragraphs: Vec<_> =
        text.split("\n\n").map(|text| format!("> {}", inline(text.trim(), word_or_link))).collect();
    paragraphs.join("\n>\n")
}

pub fn code(text: &str) -> String {
    let text = one_line(text);
    let ticks = "`".repeat(longest_run(&text) + 1);
    let space = if text.is_empty() || text.starts_with('`') || text.ends_with('`') { " " } else { "" };
    format!("{ticks}{space}{text}{space}{ticks}")
}

/// `lines` is empty or ends with a line break.
pub fn fenced(info: &str, lines: &str) -> String {
    let fence = "`".repeat(longest_run(lines).max(2) + 1);
    format!("{fence}{info}\n{lines}{fence}")
}

/// A patch to be read. Unlike a suggestion, it need not keep characters that would hide or reorder its lines.
pub fn diff(patch: &str) -> String {
    let is_hidden = |character| is_control(character) && !matches!(character, '\n' | '\t');
    fenced("diff", &patch.replace("\r\n", "\n").replace(is_hidden, "\u{FFFD}"))
}

/// Takes the text apart and writes it anew, so a stray backtick in a capture cannot turn code into Markdown.
fn inline(text: &str, write_word: impl Fn(&str) -> String) -> String {
    let text = one_line(text);
    let mut out = String::new();
    let mut push = |piece: &str| {
        if out.ends_with('`') && piece.starts_with('`') {
            out.push(' ');
        }
        out.push_str(piece);
    };
    let mut rest = text.as_str();
    while !rest.is_empty() {
        let (plain, span, after) = next_span(rest).unwrap_or((rest, "", ""));
        push(&plain.split(' ').map(&write_word).collect::<Vec<_>>().join(" "));
        if !span.is_empty() {
            push(&code(span.trim()));
        }
        rest = after;
    }
    out
}

/// The text before the first code span, the span's content, and what follows it.
fn next_span(text: &str) -> Option<(&str, &str, &str)> {
    let run_at = |at: usize| text[at..].bytes().take_while(|&byte| byte == b'`').count();
    let open = text.find('`')?;
    let ticks = run_at(open);
    let mut at = open + ticks;
    loop {
        at += text[at..].find('`')?;
        if run_at(at) == ticks {
            return Some((&text[..open], &text[open + ticks..at], &text[at + ticks..]));
        }
        at += run_at(at);
    }
}

/// Forges find mentions and references after Markdown is rendered, where only code is safe from them.
fn word(text: &str) -> String {
    let lower = text.to_lowercase();
    if ["@", "#", "://", "www.", "gh-", "`", "$"].iter().any(|sign| lower.contains(sign)) {
        return code(text);
    }
    let mut escaped = String::new();
    for character in text.chars() {
        if "\\*_[]<>&~|".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

fn one_line(text: &str) -> String {
    let joined = text.split('\n').map(|line| line.trim_matches(['\r', '\t', ' '])).collect::<Vec<_>>().join(" ");
    joined.replace('\t', " ").replace(is_control, "\u{FFFD}")
}

fn longest_run(text: &str) -> usize {
    text.split(|character| character != '`').map(str::len).max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use pulldown_cmark::{Event, Parser, Tag, TagEnd};

    use super::*;

    #[test]
    fn ordinary_text_reads_as_written() {
        assert_eq!(message("Log `a,\n   b` instead; ask @ops."), "Log `a, b` instead; ask `@ops.`");
        assert_eq!(reason("Slow.\n\nSee https://example.com/a_b."), "> Slow.\n>\n> See <https://example.com/a_b>.");
    }

    #[test]
    fn control_characters_are_replaced() {
        assert_eq!(message("a\x1b\u{9b}\u{200f}b"), "a���b");
        assert_eq!(diff("+\ta\x1b\u{202e}\r\n"), "```diff\n+\ta��\n```");
    }

    #[test]
    fn no_message_renders_as_more_than_text_and_code() {
        let pieces = [
            "`", "``", "```", "@a", "#1", " ", "\n", "\r", "\\", "<!--", "<b>", "[a](b)", "!", "*", "&#64;",
            "&commat;", "x",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let text: String = (0..random.usize(..10)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let page = format!("{}: {}", code(&text), message(&text));
            for event in Parser::new(&page) {
                match event {
                    Event::Start(Tag::Paragraph) | Event::End(TagEnd::Paragraph) | Event::Code(_) => {}
                    Event::Text(shown) if !shown.contains(['@', '#']) => {}
                    other => panic!("{text:?} as {page:?} renders {other:?}"),
                }
            }
        }
    }
}
