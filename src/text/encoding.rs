//! Bytes to text and back, without loss: encoding a decoded file gives the very same bytes.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::diff::with_line_endings_of;

/// Bytes and UTF-16 units that spell no character stand in the text as private-use characters from here up.
const STRAY_UNITS: u32 = 0x10_F000;
const STRAY_BYTES: u32 = 0x10_FF00;
const FIRST_SURROGATE: u32 = 0xD800;
/// As in git, a NUL byte this close to the start makes a file binary.
const BINARY_PROBE: usize = 8000;

/// A file's content as text.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Source {
    /// Without the byte-order mark.
    pub text: String,
    pub encoding: Encoding,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Encoding {
    form: Form,
    has_mark: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Form {
    #[default]
    Utf8,
    Utf8WithStrays,
    /// Also stands for every other legacy code page: each byte is one character, so each byte survives.
    Latin1,
    Utf16 {
        big_endian: bool,
    },
}

impl Source {
    /// `None` for a binary file.
    pub fn decode(mut bytes: Vec<u8>) -> Option<Self> {
        if let Some((big_endian, has_mark)) = utf16_order(&bytes) {
            let text = decode_utf16(&bytes[if has_mark { 2 } else { 0 }..], big_endian);
            let encoding = Encoding { form: Form::Utf16 { big_endian }, has_mark };
            return (!text.bytes().take(BINARY_PROBE).any(|byte| byte == 0)).then_some(Self { text, encoding });
        }
        if memchr::memchr(0, &bytes[..bytes.len().min(BINARY_PROBE)]).is_some() {
            return None;
        }
        let has_mark = bytes.starts_with("\u{FEFF}".as_bytes());
        if has_mark {
            bytes.drain(..3);
        }
        let (text, form) = match String::from_utf8(bytes) {
            Ok(text) => (text, Form::Utf8),
            Err(error) if !has_mark && error.as_bytes().utf8_chunks().all(|chunk| chunk.valid().is_ascii()) => {
                (error.as_bytes().iter().copied().map(char::from).collect(), Form::Latin1)
            }
            Err(error) => (decode_with_strays(error.as_bytes()), Form::Utf8WithStrays),
        };
        Some(Self { text, encoding: Encoding { form, has_mark } })
    }

    /// Another version of this file, with this one's line endings, so that those are no change.
    pub fn other_version(&self, bytes: Vec<u8>) -> Option<Self> {
        Self::decode(bytes).map(|other| Self { text: with_line_endings_of(&self.text, other.text), ..other })
    }

    /// Text that is stored as plain UTF-8.
    pub fn plain(text: impl Into<String>) -> Self {
        Self { text: text.into(), encoding: Encoding::default() }
    }
}

impl Encoding {
    /// The bytes of a whole file, or the first character that this encoding cannot hold.
    pub fn encode(self, text: &str) -> Result<Vec<u8>, char> {
        let mut bytes = Vec::with_capacity(text.len() + self.mark_len());
        let mark = if self.has_mark { "\u{FEFF}" } else { "" };
        if self.form == Form::Utf8 {
            return Ok([mark, text].concat().into_bytes());
        }
        for character in mark.chars().chain(text.chars()) {
            if !self.can_hold(character) {
                return Err(character);
            }
            self.write(character, &mut |piece| bytes.extend_from_slice(piece));
        }
        Ok(bytes)
    }

    pub fn can_hold(self, character: char) -> bool {
        self.form != Form::Latin1 || u32::from(character) < 0x100
    }

    /// The length of the byte-order mark: the stored offset of the text's start.
    pub fn mark_len(self) -> usize {
        if self.has_mark { self.stored_len("\u{FEFF}") } else { 0 }
    }

    /// How many bytes a piece of text takes in the file.
    pub fn stored_len(self, text: &str) -> usize {
        if self.form == Form::Utf8 {
            return text.len();
        }
        let mut len = 0;
        text.chars().for_each(|character| self.write(character, &mut |piece| len += piece.len()));
        len
    }

    /// With or without a byte-order mark.
    pub fn is_utf8(self) -> bool {
        self.form == Form::Utf8
    }

    /// Whether stored bytes and text are one and the same.
    pub fn is_plain(self) -> bool {
        self == Self::default()
    }

    /// A piece of text as people should see it: what spells no character becomes U+FFFD.
    pub fn readable(self, text: &str) -> Cow<'_, str> {
        let is_stray = |character: char| u32::from(character) >= STRAY_UNITS;
        if self.form == Form::Utf8 || !text.contains(is_stray) {
            return text.into();
        }
        text.replace(is_stray, "\u{FFFD}").into()
    }

    fn write(self, character: char, out: &mut impl FnMut(&[u8])) {
        let code = u32::from(character);
        match self.form {
            Form::Latin1 => out(&[code as u8]),
            Form::Utf8WithStrays | Form::Utf16 { .. } if code >= STRAY_BYTES => out(&[(code - STRAY_BYTES) as u8]),
            Form::Utf8 | Form::Utf8WithStrays => out(character.encode_utf8(&mut [0; 4]).as_bytes()),
            Form::Utf16 { big_endian } => {
                let mut units = [(code.wrapping_sub(STRAY_UNITS).wrapping_add(FIRST_SURROGATE)) as u16, 0];
                let count = if code >= STRAY_UNITS { 1 } else { character.encode_utf16(&mut units).len() };
                for unit in &units[..count] {
                    out(&if big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() });
                }
            }
        }
    }
}

/// Whether UTF-16 content is big-endian, and whether it has a mark. Without one, it must open with ASCII text.
fn utf16_order(bytes: &[u8]) -> Option<(bool, bool)> {
    let opens_with_ascii = |low: usize| {
        let is_text = |pair: &[u8]| pair[1 - low] == 0 && matches!(pair[low], b'\t' | b'\n' | b'\r' | b' '..=b'~');
        bytes.len() >= 8 && bytes.len().is_multiple_of(2) && bytes.chunks_exact(2).take(4).all(is_text)
    };
    match bytes {
        [0xFF, 0xFE, ..] => Some((false, true)),
        [0xFE, 0xFF, ..] => Some((true, true)),
        _ if opens_with_ascii(0) => Some((false, false)),
        _ if opens_with_ascii(1) => Some((true, false)),
        _ => None,
    }
}

fn stand_in(code: u32) -> char {
    char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
}

fn decode_utf16(bytes: &[u8], big_endian: bool) -> String {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let units = pairs.iter().map(|&pair| if big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) });
    let stray = |unit: u16| stand_in(STRAY_UNITS + u32::from(unit) - FIRST_SURROGATE);
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(units) {
        match decoded {
            Ok(character) if u32::from(character) < STRAY_UNITS => text.push(character),
            // A real character among the stand-ins is kept as its two units, so that it is not taken for one.
            Ok(character) => text.extend(character.encode_utf16(&mut [0; 2]).iter().copied().map(stray)),
            Err(error) => text.push(stray(error.unpaired_surrogate())),
        }
    }
    text.extend(odd.iter().map(|&byte| stand_in(STRAY_BYTES + u32::from(byte))));
    text
}

fn decode_with_strays(bytes: &[u8]) -> String {
    let stray = |&byte: &u8| stand_in(STRAY_BYTES + u32::from(byte));
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if u32::from(character) < STRAY_BYTES {
                text.push(character);
            } else {
                text.extend(character.encode_utf8(&mut [0; 4]).as_bytes().iter().map(stray));
            }
        }
        text.extend(chunk.invalid().iter().map(stray));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_survive_a_round_trip() {
        let pieces: [&[u8]; 9] = [
            b"ab",
            b"\n",
            "é".as_bytes(),
            b"\xE9",
            "\u{10FF41}".as_bytes(),
            b"\x3D\xD8",
            b"\xFF\xDB\x41\xDF",
            b"\xDB\xFF\xDF\x41",
            b"\xF0\x9F",
        ];
        let marks: [&[u8]; 4] = [b"", b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut bytes = marks[random.usize(..4)].to_vec();
            (0..random.usize(..8)).for_each(|_| bytes.extend(pieces[random.usize(..pieces.len())]));
            let source = Source::decode(bytes.clone()).unwrap();
            assert_eq!(source.encoding.encode(&source.text).unwrap(), bytes);
            assert_eq!(source.encoding.mark_len() + source.encoding.stored_len(&source.text), bytes.len());
        }
    }

    #[test]
    fn encodings_are_told_apart() {
        let text = |bytes: &[u8]| Source::decode(bytes.to_vec()).map(|source| source.text);
        assert_eq!(text(b"caf\xE9").unwrap(), "café");
        assert_eq!(text(b"\xEF\xBB\xBFa").unwrap(), "a");
        assert_eq!(text(b"\xFE\xFF\0a").unwrap(), "a");
        assert_eq!(text(b"a\0b\0c\0d\0").unwrap(), "abcd");
        assert_eq!(text(b"\x7FELF\0\0"), None);
        assert_eq!(Source::decode(b"\xE9".to_vec()).unwrap().encoding.encode("€"), Err('€'));
    }
}
