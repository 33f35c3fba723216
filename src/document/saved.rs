//! Rule files and grammars as people save them. A byte-order mark, UTF-16 and line endings leave no trace in the text.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::{error_at, named};
use crate::error::{Error, NamedText, Result};
use crate::text::Source;

/// In bytes.
pub const SIZE_LIMIT: usize = 16 << 20;

/// Reads a file that errors will call `name`. An error has no hint only if the file could not be opened or read.
pub fn read(path: &Path, name: &str) -> Result<Arc<NamedText>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::new(format!("cannot read {name}: {error}")))?;
    if bytes.len() > SIZE_LIMIT {
        return Err(Error::new(format!(
            "{name} is past the limit of {} MB for any file behind the rules",
            SIZE_LIMIT >> 20
        ))
        .hint("split rules into several files; a grammar may have 1 MB"));
    }
    decode(bytes, name)
}

pub fn decode(bytes: Vec<u8>, name: &str) -> Result<Arc<NamedText>> {
    let not_text = || Error::new(format!("{name} is not a text file")).hint("save it as UTF-8");
    let Source { text, encoding } = Source::decode(with_utf16_mark(bytes)).ok_or_else(not_text)?;
    let readable = encoding.readable(&text);
    if readable != text {
        let at = readable.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        let error = error_at(&named(name, readable), at..at + 1, "this is not valid UTF-8");
        return Err(error.hint("save the file as UTF-8"));
    }
    let line_ending = if text.contains('\n') { "\r\n" } else { "\r" };
    Ok(named(name, if text.contains('\r') { text.replace(line_ending, "\n") } else { text }))
}

/// Without a mark, a source file must open with ASCII to be told from a binary one. These files are known to be text,
/// so they may open with a comment in any script: the zero halves of their ASCII give the byte order.
fn with_utf16_mark(bytes: Vec<u8>) -> Vec<u8> {
    let (pairs, odd) = bytes.as_chunks::<2>();
    if !odd.is_empty() || matches!(pairs.first(), Some([0xFF, 0xFE] | [0xFE, 0xFF])) || !bytes.contains(&0) {
        return bytes;
    }
    let [big, little] = [0, 1].map(|high| pairs.iter().filter(|pair| pair[high] == 0).count());
    if big.max(little) <= pairs.len() / 8 {
        return bytes;
    }
    [if big > little { &[0xFE, 0xFF] } else { &[0xFF, 0xFE] }, &bytes[..]].concat()
}
