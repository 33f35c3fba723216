//! Drives a grammar crate's generated lexers and its hand-written scanner.

use std::ffi::c_void;
use std::ptr::NonNull;

use super::abi::{self, Callbacks};
use super::guard::{Overrun, STATE_BUFFER};
use super::memo::{Answer, Key, Memo, Window};
use super::scanners::Care;
use crate::grammar::{LexMode, Lexeme, Lexer, Limit, Scanner, ScannerStates};

/// Bytes that lexers may read in all, and more for each of the text. Some look far ahead again for every token.
const READS: u64 = 1 << 30;
const READS_PER_BYTE: u64 = 50;
const UNMARKED: usize = usize::MAX;

pub struct CompiledLexer {
    language: &'static abi::Language,
    cursor: Cursor,
    /// The scanner's own memory.
    payload: *mut c_void,
    saved: Vec<u8>,
    care: Care,
    reads: u64,
    limit: Option<Limit>,
    memo: Memo,
    /// One past the last byte read: by the call in progress, and by all calls.
    own_reach: usize,
    reach: usize,
}

/// What C code sees as a `TSLexer`, followed by what only our callbacks see.
#[repr(C)]
struct Cursor {
    callbacks: Callbacks,
    text: NonNull<[u8]>,
    at: usize,
    /// Of the character at `at`; 0 at the end.
    width: usize,
    start: usize,
    end: usize,
    /// An offset with its column, so that a long line is not counted again for each token.
    counted: (usize, u32),
    /// Whether the lexer asked where it is, which the text ahead does not tell.
    was_located: bool,
    overrun: Overrun,
}

impl CompiledLexer {
    pub fn new(language: &'static abi::Language, care: Care) -> Self {
        let callbacks =
            Callbacks { lookahead: 0, result: 0, advance, mark_end, column, is_at_range_start, is_at_end, log };
        let cursor = Cursor {
            callbacks,
            text: NonNull::from(&[][..]),
            at: 0,
            width: 0,
            start: 0,
            end: 0,
            counted: (0, 0),
            was_located: false,
            overrun: Overrun::default(),
        };
        // SAFETY: `create` takes nothing; its result is freed in `drop`.
        let payload = language.scanner.create.map_or(std::ptr::null_mut(), |create| unsafe { create() });
        Self {
            language,
            cursor,
            payload,
            saved: Vec::new(),
            care,
            reads: 0,
            limit: None,
            memo: Memo::new(),
            own_reach: 0,
            reach: 0,
        }
    }

    fn run(&mut self, at: usize, lex: impl FnOnce(*mut Callbacks) -> bool) -> bool {
        let cursor = &mut self.cursor;
        if self.reads > READS + READS_PER_BYTE * cursor.text.len() as u64 {
            self.limit = Some(Limit::Steps);
        }
        if self.limit.is_some() {
            return false;
        }
        (cursor.at, cursor.start, cursor.end, cursor.callbacks.result) = (at, at, UNMARKED, 0);
        cursor.load();
        let found = lex(std::ptr::from_mut(cursor).cast());
        if cursor.end == UNMARKED {
            cursor.end = cursor.at;
        }
        cursor.start = cursor.start.min(cursor.end);
        self.own_reach = self.own_reach.max(cursor.at + cursor.width.max(1));
        self.reads += (cursor.at - at) as u64;
        !std::mem::take(&mut cursor.overrun).has_hung() && found
    }

    #[inline(always)]
    fn scan_or_recall(
        &mut self,
        window: Option<Window>,
        at: usize,
        mode: u16,
        before: Scanner,
        states: &mut ScannerStates,
    ) -> Option<Lexeme> {
        let (question, state) = (self.question(mode, true), states.hash(before));
        let key = |len: usize| window.map(|window| window.scanner_key(len, question, state));
        if let Some(known) = self.recall(key(1), at).or_else(|| self.recall(key(2), at)) {
            let answer = known?;
            let scanner = if answer.detail == 0 { before } else { states.number(self.memo.state(answer.detail)) };
            return Some(Lexeme { keyword: 0, is_external: true, ..lexeme(answer, at, scanner) });
        }
        let found = self.scan(at, mode, before, states);
        if let Some(key) = self.key_for_last_call(&[key(1), key(2)], at) {
            let changed = found.map(|lexeme| lexeme.scanner).filter(|&after| after != before);
            if let Some(detail) = changed.map_or(Some(0), |after| self.memo.number_state(states.bytes(after))) {
                self.memo.put(key, found.map(|lexeme| Answer { detail, ..answer(lexeme, at) }));
            }
        }
        found
    }

    #[inline(always)]
    fn lex_or_recall(&mut self, window: Option<Window>, at: usize, mode: u16, scanner: Scanner) -> Option<Lexeme> {
        let key = window.and_then(|window| window.token_key(self.question(mode, false)));
        if let Some(known) = self.recall(key, at) {
            return Some(lexeme(known?, at, scanner));
        }
        let found = self.lex_internally(at, mode, scanner);
        if let Some(key) = self.key_for_last_call(&[key], at) {
            self.memo.put(key, found.map(|lexeme| answer(lexeme, at)));
        }
        found
    }

    #[inline(always)]
    fn question(&self, mode: u16, is_external: bool) -> u64 {
        (std::ptr::from_ref(self.language).addr() as u64) << 30 | u64::from(is_external) << 29 | u64::from(mode) << 13
    }

    #[inline(always)]
    fn recall(&mut self, key: Option<Key>, at: usize) -> Option<Option<Answer>> {
        let known = self.memo.get(key?)?;
        self.reach = self.reach.max(at + key?.len);
        Some(known)
    }

    /// The first key that holds all that the C code went by since this was last called.
    fn key_for_last_call(&mut self, keys: &[Option<Key>], at: usize) -> Option<Key> {
        let (reach, was_located) = (std::mem::take(&mut self.own_reach), std::mem::take(&mut self.cursor.was_located));
        self.reach = self.reach.max(reach);
        keys.iter().flatten().copied().find(|key| !was_located && self.limit.is_none() && reach <= at + key.len)
    }

    #[inline(never)]
    fn lex_internally(&mut self, at: usize, mode: u16, scanner: Scanner) -> Option<Lexeme> {
        let language = self.language;
        // SAFETY: a generated lexer takes any state, and reads only through the callbacks.
        if !self.run(at, |callbacks| unsafe { (language.lex)(callbacks, mode) }) {
            return None;
        }
        let (symbol, start, end) = (self.cursor.callbacks.result, self.cursor.start, self.cursor.end);
        let mut keyword = 0;
        if symbol == language.word_token
            && symbol != 0
            && let Some(lex_keyword) = language.lex_keyword
            // SAFETY: as above.
            && self.run(start, |callbacks| unsafe { lex_keyword(callbacks, 0) })
            && self.cursor.end == end
        {
            keyword = self.cursor.callbacks.result;
        }
        Some(Lexeme { symbol, keyword, start: start as u32, end: end as u32, scanner, is_external: false })
    }

    #[inline(never)]
    fn scan(&mut self, at: usize, mode: u16, before: Scanner, states: &mut ScannerStates) -> Option<Lexeme> {
        let (language, payload) = (self.language, self.payload);
        let external = &language.scanner;
        let (scan, serialize, deserialize) = (external.scan?, external.serialize?, external.deserialize?);
        let state = states.bytes(before);
        // SAFETY: the payload is this scanner's, the state is one that it wrote, and the mode is one of its own.
        let found = self.run(at, |callbacks| unsafe {
            deserialize(payload, state.as_ptr(), state.len() as u32);
            scan(
                payload,
                callbacks,
                external.valid_tokens.add(language.external_token_count as usize * usize::from(mode)),
            )
        });
        let token = self.cursor.callbacks.result;
        if !found || u32::from(token) >= language.external_token_count {
            return None;
        }
        self.saved.resize(STATE_BUFFER, 0);
        // SAFETY: the buffer is larger than any scanner may fill, and the token's number was checked.
        let (len, symbol) =
            unsafe { (serialize(payload, self.saved.as_mut_ptr()), *external.symbols.add(token.into())) };
        let Some(after) = self.care.saved(&mut self.saved, len) else {
            self.limit = Some(Limit::Nesting);
            return None;
        };
        let scanner = if after == state { before } else { states.number(after) };
        let (start, end) = (self.cursor.start as u32, self.cursor.end as u32);
        Some(Lexeme { symbol, keyword: 0, start, end, scanner, is_external: true })
    }
}

impl Lexer for CompiledLexer {
    fn lex(
        &mut self,
        text: &[u8],
        at: u32,
        mode: LexMode,
        scanner: Scanner,
        states: &mut ScannerStates,
    ) -> Option<Lexeme> {
        if !std::ptr::eq(self.cursor.text.as_ptr(), text) {
            self.cursor.counted = (0, 0);
        }
        // The cursor reads the text only during this call.
        self.cursor.text = text.into();
        let at = (at as usize).min(text.len());
        // Scanners treat the very start of a text as special.
        let window = Window::new(&text[at..]).filter(|_| at > 0);
        if mode.external != 0
            && let found @ Some(_) = self.scan_or_recall(window, at, mode.external, scanner, states)
        {
            return found;
        }
        self.lex_or_recall(window, at, mode.tokens, scanner)
    }

    fn reach(&self) -> u32 {
        self.reach as u32
    }

    fn limit(&self) -> Option<Limit> {
        self.limit
    }
}

#[inline(always)]
fn lexeme(Answer { symbol, detail, start, end }: Answer, at: usize, scanner: Scanner) -> Lexeme {
    let (start, end) = (at as u32 + u32::from(start), at as u32 + u32::from(end));
    Lexeme { symbol, keyword: detail, start, end, scanner, is_external: false }
}

fn answer(Lexeme { symbol, keyword, start, end, .. }: Lexeme, at: usize) -> Answer {
    Answer { symbol, detail: keyword, start: (start as usize - at) as u8, end: (end as usize - at) as u8 }
}

impl Drop for CompiledLexer {
    fn drop(&mut self) {
        if let Some(destroy) = self.language.scanner.destroy.filter(|_| !self.payload.is_null()) {
            // SAFETY: the payload came from this scanner's `create` and is not used again.
            unsafe { destroy(self.payload) }
        }
    }
}

impl Cursor {
    #[inline(always)]
    fn text(&self) -> &[u8] {
        // SAFETY: the cursor is used only within `lex`, which borrows the text and has just set this pointer.
        unsafe { self.text.as_ref() }
    }

    #[inline(always)]
    fn load(&mut self) {
        match self.text().get(self.at) {
            Some(&byte) if byte.is_ascii() => (self.callbacks.lookahead, self.width) = (byte.into(), 1),
            _ => self.load_rare(),
        }
    }

    #[cold]
    fn load_rare(&mut self) {
        let rest = &self.text()[self.at..];
        let character = rest[..rest.len().min(4)].utf8_chunks().next().map(|chunk| chunk.valid().chars().next());
        (self.callbacks.lookahead, self.width) = match character {
            None => (0, 0),
            Some(None) => (-1, 1),
            Some(Some(character)) => (character as i32, character.len_utf8()),
        };
    }
}

/// # Safety
/// For this and all callbacks: the pointer is the one that `run` handed to C code, during that call.
#[inline(always)]
unsafe fn cursor<'a>(callbacks: *mut Callbacks) -> &'a mut Cursor {
    // SAFETY: `run` made it from a whole `Cursor`, which it does not touch until the C code returns.
    unsafe { &mut *callbacks.cast() }
}

unsafe extern "C" fn advance(callbacks: *mut Callbacks, skip: bool) {
    // SAFETY: see `cursor`.
    let cursor = unsafe { cursor(callbacks) };
    let next = cursor.at + cursor.width;
    match cursor.text().get(next) {
        Some(&byte) if byte.is_ascii() => {
            (cursor.at, cursor.width, cursor.callbacks.lookahead) = (next, 1, byte.into());
            if skip {
                cursor.start = next;
            }
        }
        _ => advance_rarely(cursor, skip),
    }
}

/// Like its caller it cannot unwind, so that the call needs no frame, and the common case saves no registers.
#[cold]
#[inline(never)]
extern "C" fn advance_rarely(cursor: &mut Cursor, skip: bool) {
    if cursor.width == 0 {
        return cursor.overrun.step(&mut cursor.callbacks);
    }
    cursor.at += cursor.width;
    if skip {
        cursor.start = cursor.at;
    }
    cursor.load_rare();
}

unsafe extern "C" fn mark_end(callbacks: *mut Callbacks) {
    // SAFETY: see `cursor`.
    let cursor = unsafe { cursor(callbacks) };
    cursor.end = cursor.at;
}

unsafe extern "C" fn column(callbacks: *mut Callbacks) -> u32 {
    // SAFETY: see `cursor`.
    let cursor = unsafe { cursor(callbacks) };
    let characters = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u32;
    let (text, at, (counted, known)) = (cursor.text(), cursor.at, cursor.counted);
    let between = text.get(counted.min(at)..counted.max(at)).filter(|between| !between.contains(&b'\n'));
    let column = match between {
        Some(between) if counted <= at => known + characters(between),
        Some(between) => known.saturating_sub(characters(between)),
        None => characters(&text[memchr::memrchr(b'\n', &text[..at]).map_or(0, |newline| newline + 1)..at]),
    };
    (cursor.counted, cursor.was_located) = ((at, column), true);
    column
}

unsafe extern "C" fn is_at_range_start(callbacks: *mut Callbacks) -> bool {
    // SAFETY: see `cursor`.
    let cursor = unsafe { cursor(callbacks) };
    cursor.at == 0 && cursor.width != 0
}

unsafe extern "C" fn is_at_end(callbacks: *mut Callbacks) -> bool {
    // SAFETY: see `cursor`.
    unsafe { cursor(callbacks) }.width == 0
}

/// Variadic in C, where a callee may ignore its arguments.
unsafe extern "C" fn log(_: *mut Callbacks) {}
