//! Keeps the grammar crates' hand-written scanners from ending or hanging the process.
//!
//! Some save more state than they can read back, or than tree-sitter has room for, and then abort. Some wait for a
//! character that never comes at the end of the text. Our own lexer watches for both. For tree-sitter's parser to do
//! the same, it gets a copy of the language in which the scanner is wrapped.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use super::abi::{self, Callbacks, ExternalScanner};
use super::scanners::Care;
use crate::grammar::Limit;

/// Scanners are told to write 1,024 bytes at most. Some check too late, so they get room to spare.
pub const STATE_BUFFER: usize = 8192;
/// No scanner that will stop steps past the end this often.
const STEPS_PAST_END: u32 = 1024;

/// How often a scanner has stepped past the end of the text in one call.
#[derive(Clone, Copy, Default)]
pub struct Overrun(u32);

impl Overrun {
    /// Counts a step. A scanner that hangs is shown every character in turn, one of which ends its loop.
    pub fn step(&mut self, callbacks: &mut Callbacks) {
        self.0 = self.0.saturating_add(1);
        if self.has_hung() {
            callbacks.lookahead = (self.0 % 128) as i32;
        }
    }

    /// If so, what the scanner found is not in the text.
    pub fn has_hung(self) -> bool {
        self.0 > STEPS_PAST_END
    }
}

thread_local! {
    /// The real scanner of the parse in progress.
    static SCANNER: Cell<Option<(&'static ExternalScanner, Care)>> = const { Cell::new(None) };
    static HAS_OVERFLOWED: Cell<bool> = const { Cell::new(false) };
    /// tree-sitter's own callback, while ours stands in for it.
    static ADVANCE: Cell<Option<abi::Advance>> = const { Cell::new(None) };
    static OVERRUN: Cell<Overrun> = const { Cell::new(Overrun(0)) };
    static STATE: RefCell<Vec<u8>> = RefCell::new(vec![0; STATE_BUFFER]);
}

/// `None` if `may_go_on`, which is asked every hundred actions, said no.
pub fn parse(
    language: &'static abi::Language,
    care: Care,
    text: &str,
    may_go_on: &mut dyn FnMut() -> bool,
) -> Result<Option<tree_sitter::Tree>, Limit> {
    let mut parser = tree_sitter::Parser::new();
    let mut on_progress = |_: &tree_sitter::ParseState| match !HAS_OVERFLOWED.get() && may_go_on() {
        true => ControlFlow::Continue(()),
        false => ControlFlow::Break(()),
    };
    let options = tree_sitter::ParseOptions::new().progress_callback(&mut on_progress);
    let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
    SCANNER.set(Some((&language.scanner, care)));
    let tree = match parser.set_language(&guarded(language)) {
        Ok(()) => parser.parse_with_options(&mut read, None, Some(options)),
        Err(_) => None,
    };
    SCANNER.set(None);
    if HAS_OVERFLOWED.take() { Err(Limit::Nesting) } else { Ok(tree) }
}

/// Trees point at their language, so each copy is made once and kept.
fn guarded(language: &'static abi::Language) -> tree_sitter::Language {
    static COPIES: Mutex<Vec<(&abi::Language, tree_sitter::Language)>> = Mutex::new(Vec::new());
    let mut copies = COPIES.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, copy)) = copies.iter().find(|(original, _)| std::ptr::eq(*original, language)) {
        return copy.clone();
    }
    let scanner = ExternalScanner { scan: Some(scan), serialize: Some(serialize), ..language.scanner };
    let start = abi::Language { scanner, ..*language };
    let pointer = match language.in_full() {
        Some(full) => Box::into_raw(Box::new(abi::FullLanguage { language: start, ..*full })).cast(),
        None => Box::into_raw(Box::new(start)).cast(),
    };
    // SAFETY: it is a whole `TSLanguage` of its version, and is never freed.
    let copy = unsafe { tree_sitter::Language::from_raw(pointer) };
    copies.push((language, copy.clone()));
    copy
}

unsafe extern "C" fn scan(payload: *mut c_void, callbacks: *mut Callbacks, valid_tokens: *const bool) -> bool {
    let Some(scan) = SCANNER.get().and_then(|(scanner, _)| scanner.scan) else { return false };
    // SAFETY: tree-sitter passes its own lexer, and the arguments that the real scanner expects.
    let found = unsafe {
        let own = std::mem::replace(&mut (*callbacks).advance, advance);
        ADVANCE.set(Some(own));
        let found = scan(payload, callbacks, valid_tokens);
        (*callbacks).advance = own;
        found
    };
    !OVERRUN.take().has_hung() && found
}

unsafe extern "C" fn advance(callbacks: *mut Callbacks, skip: bool) {
    let Some(own) = ADVANCE.get() else { return };
    // SAFETY: only the scanner calls this, within `scan` and with the lexer that it was given.
    unsafe {
        let was_at_end = ((*callbacks).is_at_end)(callbacks);
        own(callbacks, skip);
        if was_at_end {
            let mut overrun = OVERRUN.get();
            overrun.step(&mut *callbacks);
            OVERRUN.set(overrun);
        }
    }
}

unsafe extern "C" fn serialize(payload: *mut c_void, buffer: *mut u8) -> u32 {
    let Some((ExternalScanner { serialize: Some(serialize), .. }, care)) = SCANNER.get() else { return 0 };
    STATE.with_borrow_mut(|state| {
        // SAFETY: the payload is this scanner's, and the buffer is larger than any scanner may fill.
        let len = unsafe { serialize(payload, state.as_mut_ptr()) };
        let Some(state) = care.saved(state, len) else {
            HAS_OVERFLOWED.set(true);
            return 0;
        };
        // SAFETY: tree-sitter's buffer holds `STATE_BYTES`, and no state that is kept is longer.
        unsafe { buffer.copy_from_nonoverlapping(state.as_ptr(), state.len()) };
        len
    })
}
