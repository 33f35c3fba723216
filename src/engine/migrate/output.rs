//! The translated text as it grows, line by line.

use crate::text::indentation;

/// The most work that one file may take, in bytes written.
pub const MAX_WORK: usize = 400 << 20;

pub struct Output {
    pub text: String,
    ending: &'static str,
    line_start: usize,
    /// Whether a comment has taken the rest of the line.
    is_line_closed: bool,
    /// Whether something that could have stood on this line came to nothing.
    has_void: bool,
    /// The bytes written since [`Self::take_work`], also those that were trimmed again.
    work: usize,
}

impl Output {
    pub fn new(ending: &'static str) -> Self {
        Self { text: String::new(), ending, line_start: 0, is_line_closed: false, has_void: false, work: 0 }
    }

    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// The indentation of the line being written.
    pub fn margin(&self) -> &str {
        indentation(&self.text, self.line_start)
    }

    /// Text within one line.
    pub fn push(&mut self, text: &str) {
        self.work += text.len();
        if self.is_line_closed && !text.trim().is_empty() {
            let margin = self.margin().to_owned();
            self.break_line(&margin);
            self.text.push_str(text.trim_start());
        } else {
            self.text.push_str(text);
        }
    }

    /// A line that is blank only because its content came to nothing is left out.
    pub fn break_line(&mut self, margin: &str) {
        let len = self.text[self.line_start..].trim_end_matches([' ', '\t', '\r']).len();
        self.text.truncate(self.line_start + len);
        if len > 0 || !self.has_void {
            self.text.push_str(self.ending);
        }
        (self.line_start, self.is_line_closed, self.has_void) = (self.text.len(), false, false);
        self.work += self.ending.len() + margin.len();
        // Many lines under a wide margin could fill the memory before anyone asks. This output is thrown away.
        if self.work <= MAX_WORK {
            self.text.push_str(margin);
        }
    }

    /// A line break inside a string: nothing around it changes.
    pub fn keep_line_break(&mut self) {
        self.text.push('\n');
        self.line_start = self.text.len();
    }

    pub fn close_line(&mut self) {
        self.is_line_closed = true;
    }

    pub fn note_void(&mut self) {
        self.has_void = true;
    }
}
