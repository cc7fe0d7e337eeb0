//! Finds a text's encoding and decodes it block by block.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The most text that the detector of code pages is given, since it is slow.
const DETECTOR_BYTES: usize = 64 << 10;
/// A file is binary if more than one byte in this many is a control character that text lacks.
const BYTES_PER_CONTROL: usize = 20;
/// Windows-1252 for `€`, `–`, the no-break space, `£`, `°`, `²` and `µ`.
const SIGNS_AMONG_NUMBERS: &[u8] = b"\x80\x96\xa0\xa3\xb0\xb2\xb5";

/// Why bytes could not be decoded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No encoding has this label.
    #[error("{0:?} is not known; try a name such as utf-8, utf-16le or windows-1252")]
    UnknownLabel(String),
    /// The bytes are no text in any encoding.
    #[error("this is not text")]
    Binary,
    /// The text is in the encoding of this name, but some bytes are not valid in it.
    #[error("some bytes are not {0} like the text around them")]
    StrayBytes(&'static str),
}

/// Decodes one text, whose blocks it is given in order.
pub struct Decoder {
    /// None while all has been ASCII, which reads the same in every code page.
    inner: Option<encoding_rs::Decoder>,
    guessed: Option<&'static Encoding>,
}

impl Decoder {
    /// A decoder for the text that starts with `head`. A byte-order mark overrides `label`.
    pub fn new(head: &[u8], label: Option<&str>) -> Result<Self, Error> {
        let given = label.map(for_label).transpose()?;
        let marked = Encoding::for_bom(head).map(|(encoding, _)| encoding);
        let known = marked.or(given).or_else(|| unmarked_utf16(head));
        // The control characters that no text has. NUL, whitespace, escape and DOS's end-of-file
        // mark do occur in text, and so are not counted.
        let is_control = |byte: &&u8| matches!(**byte, 1..=8 | 14..=25 | 28..=31);
        if known.is_none()
            && head.iter().filter(is_control).count() * BYTES_PER_CONTROL > head.len()
        {
            return Err(Error::Binary);
        }
        Ok(Self { inner: known.map(Encoding::new_decoder_with_bom_removal), guessed: None })
    }

    /// Whether decoding `block` would guess the encoding: none is known yet, and it is not ASCII.
    pub fn will_guess(&self, block: &[u8]) -> bool {
        self.inner.is_none() && !block.is_ascii()
    }

    /// Appends `block` to `text`, up to the first fault if there is one.
    pub fn decode(&mut self, block: &[u8], last: bool, text: &mut String) -> Result<(), Error> {
        if self.will_guess(block) {
            let encoding = guess(block);
            self.guessed = (encoding != UTF_8).then_some(encoding);
            self.inner = Some(encoding.new_decoder_without_bom_handling());
        }
        let Some(decoder) = &mut self.inner else {
            text.push_str(&UTF_8.decode_without_bom_handling(block).0);
            return Ok(());
        };
        text.reserve(decoder.max_utf8_buffer_length_without_replacement(block.len()).unwrap_or(0));
        match decoder.decode_to_string_without_replacement(block, text, last).0 {
            DecoderResult::InputEmpty => Ok(()),
            _ => Err(Error::StrayBytes(decoder.encoding().name())),
        }
    }

    /// The name of the legacy code page, if one had to be guessed.
    pub fn guessed(&self) -> Option<&'static str> {
        self.guessed.map(Encoding::name)
    }
}

fn for_label(label: &str) -> Result<&'static Encoding, Error> {
    // Windows and Python know some encodings by names that the web does not.
    let label = match label.to_ascii_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        "utf16" => "utf-16",
        _ => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| Error::UnknownLabel(label.to_owned()))
}

/// Recognises UTF-16 with no byte-order mark by its ASCII characters, which have one zero byte
/// each.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let has_zeros_at = |side: usize| {
        let pairs = || head.chunks_exact(2);
        let ascii = |pair: &[u8]| (pair[side] == 0).then_some(pair[1 - side]);
        let is_mostly_ascii =
            pairs().filter_map(ascii).filter(|&c| c != 0).count() * 4 > head.len();
        // Text in another script has few ASCII characters. It is told from a binary file by opening
        // with one, and by having no control character among them.
        let is_text = |c: u8| !c.is_ascii_control() || c.is_ascii_whitespace();
        let opens_with_ascii = pairs().next().and_then(ascii).is_some();
        is_mostly_ascii || opens_with_ascii && pairs().filter_map(ascii).all(is_text)
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|(side, _)| has_zeros_at(*side)).map(|(_, e)| e)
}

/// The encoding of `block`, which is not all ASCII and may end inside a character.
fn guess(block: &[u8]) -> &'static Encoding {
    if !matches!(std::str::from_utf8(block), Err(fault) if fault.error_len().is_some()) {
        return UTF_8;
    }
    let (mut sound, mut broken) = (0, 0);
    // Count runs of non-ASCII bytes, not characters: part of a run in an East Asian code page may
    // be valid UTF-8 by chance.
    for run in block.split(u8::is_ascii).filter(|run| !run.is_empty()) {
        if std::str::from_utf8(run).is_ok() { sound += 1 } else { broken += 1 }
    }
    // Mostly valid UTF-8 is damaged UTF-8. Decoding then fails, where a code page would garble it.
    if sound >= broken {
        return UTF_8;
    }
    // The detector judges by language, and misreads a file whose only non-ASCII bytes are signs.
    if block.iter().all(|byte| byte.is_ascii() || SIGNS_AMONG_NUMBERS.contains(byte))
        && !block.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()))
    {
        return WINDOWS_1252;
    }
    let mut detector = chardetng::EncodingDetector::new();
    let mut fed = 0;
    for line in block.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii()) {
        detector.feed(line, false);
        fed += line.len();
        if fed > DETECTOR_BYTES {
            break;
        }
    }
    detector.guess(None, false)
}
