//! From bytes to text with plain line ends.

use std::borrow::Cow;

use dpf_text::Decoder;

use super::format::ZIP;
use super::tuning::HEAD_BYTES;
use crate::Error;

pub(super) fn text_of(bytes: &[u8]) -> Result<String, Error> {
    match bytes {
        [0x1f, 0x8b, ..] => return Err(Error::Unsupported { kind: "a gzip archive" }),
        [b'P', b'K', 3, 4, ..] => return Err(Error::Unsupported { kind: ZIP }),
        _ => {}
    }
    let mut text = String::new();
    let decoded = Decoder::new(&bytes[..bytes.len().min(HEAD_BYTES)], None)
        .and_then(|mut decoder| decoder.decode(bytes, true, &mut text).map(|()| decoder));
    match decoded {
        Ok(decoder) if decoder.guessed().is_none() => Ok(text),
        _ => Err(Error::Encoding),
    }
}

/// Removes byte-order marks and end-of-file padding, and makes line ends and spaces plain.
pub(super) fn tidy(text: &str) -> Cow<'_, str> {
    let text = text.trim_end_matches(['\0', '\x1a', '\r', '\n']);
    // Concatenated files have byte-order marks in the middle.
    let invisible = ['\u{feff}', '\u{200b}'];
    if text.contains(['\r', '\u{a0}']) || text.contains(invisible) {
        let text = text.replace(invisible, "").replace('\u{a0}', " ");
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}
