//! From bytes to text with plain line ends.

use std::borrow::Cow;

use crate::Error;

pub(super) fn text_of(bytes: Vec<u8>) -> Result<String, Error> {
    let unit = match bytes[..] {
        [0x1f, 0x8b, ..] => return Err(Error::Unsupported { kind: "a gzip archive" }),
        [b'P', b'K', 3, 4, ..] => return Err(Error::Unsupported { kind: super::format::ZIP }),
        // Without a mark, UTF-16 shows in the zero half of a first Latin character.
        [0xff, 0xfe, ..] | [_, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, _, ..] => u16::from_be_bytes,
        _ => return String::from_utf8(bytes).map_err(|_| Error::Encoding),
    };
    let (pairs, []) = bytes.as_chunks() else { return Err(Error::Encoding) };
    let characters = char::decode_utf16(pairs.iter().copied().map(unit));
    characters.collect::<Result<_, _>>().map_err(|_| Error::Encoding)
}

/// Removes byte-order marks and end-of-file padding, and makes line ends and spaces plain.
pub(super) fn tidy(text: &str) -> Cow<'_, str> {
    let text = text.trim_end_matches(['\0', '\x1a', '\r', '\n']);
    // Files that were joined carry marks in the middle.
    let invisible = ['\u{feff}', '\u{200b}'];
    if text.contains(['\r', '\u{a0}']) || text.contains(invisible) {
        let text = text.replace(invisible, "").replace('\u{a0}', " ");
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}

/// Resolves `&amp;`, `&#233;` and the like. Text with a stray `&` stays as it is.
pub(super) fn unescape(text: &str) -> Cow<'_, str> {
    quick_xml::escape::unescape(text).unwrap_or(text.into())
}

/// A finite number, with a decimal point or comma.
pub(super) fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    let value = text.parse().or_else(|_| text.replace(',', ".").replace('−', "-").parse());
    value.ok().filter(|value: &f64| value.is_finite())
}

/// A column's or attribute's name in lower case, without spaces and punctuation.
pub(super) fn keyword(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
