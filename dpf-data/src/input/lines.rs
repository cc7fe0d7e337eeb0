//! Numbered lines of text, whatever the line ends, held a block at a time.

use super::bytes::Bytes;
use super::foreign;
use crate::tuning::{SAMPLE_BYTES, SAMPLE_LINES, TEXT_BLOCK_BYTES};
use crate::{Error, ErrorKind, limits};
use dpf_memory as memory;
use dpf_text::Decoder;
use dpf_text::spelling::Setting::Encoding;
use memchr::{memchr, memchr_iter, memrchr};
use std::io::Read;

/// The file itself, or a sample of it.
pub(crate) trait LineSource {
    /// The next line without its end, and its number, counted from 1.
    fn next_line(&mut self) -> Result<Option<(usize, &str)>, Error>;
}

pub(crate) struct Lines<'a> {
    bytes: Bytes<'a>,
    decoder: Decoder,
    block: Vec<u8>,
    decoded: String,
    /// Text with `\n` for every line end. What lies before `start` has been handed out.
    text: String,
    start: usize,
    handed_out: usize,
    /// Whether the last character was `\r`, so that a `\n` after it ends no further line.
    after_return: bool,
    ended: bool,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(bytes: Bytes<'a>, encoding: Option<&str>) -> Result<Self, Error> {
        foreign::refuse(bytes.head())?;
        Ok(Self {
            decoder: Decoder::new(bytes.head(), encoding).map_err(undecodable)?,
            bytes,
            block: Vec::new(),
            decoded: String::new(),
            text: String::new(),
            start: 0,
            handed_out: 0,
            after_return: false,
            ended: false,
        })
    }

    /// The next whole lines, without consuming them.
    pub(crate) fn sample(&mut self) -> Result<SampleLines<'_>, Error> {
        let (mut scanned, mut lines, mut end) = (0, 0, 0);
        loop {
            let ahead = &self.text.as_bytes()[self.start..];
            lines += memchr_iter(b'\n', &ahead[scanned..]).count();
            end = memrchr(b'\n', &ahead[scanned..]).map_or(end, |at| scanned + at + 1);
            scanned = ahead.len();
            let enough =
                if lines < SAMPLE_LINES { SAMPLE_LINES * SAMPLE_BYTES } else { SAMPLE_BYTES };
            if self.ended || end >= enough {
                let text = &self.text[self.start..self.start + end];
                return Ok(SampleLines { text, handed_out: self.handed_out });
            }
            self.check_length(scanned - end, lines)?;
            self.fill()?;
        }
    }

    /// Passes over every line up to and including line `number`.
    pub(crate) fn skip_through(&mut self, number: usize) -> Result<(), Error> {
        while self.handed_out < number && self.next_line()?.is_some() {}
        Ok(())
    }

    pub(crate) fn encoding_note(&self) -> Option<String> {
        let name = self.decoder.guessed()?;
        Some(format!(
            "the text is not UTF-8 and was read as {name}; if names look wrong, give {Encoding}"
        ))
    }

    fn check_length(&self, length: usize, lines_ahead: usize) -> Result<(), Error> {
        limits::check(length, limits::LINE_BYTES, "bytes in one line")
            .map_err(|error| error.at_line(self.handed_out + lines_ahead + 1))
    }

    fn read_block(&mut self) -> Result<(), Error> {
        let length = self.bytes.by_ref().take(TEXT_BLOCK_BYTES).read_to_end(&mut self.block)?;
        self.ended = (length as u64) < TEXT_BLOCK_BYTES;
        Ok(())
    }

    fn fill(&mut self) -> Result<(), Error> {
        self.text.drain(..self.start);
        self.start = 0;
        self.block.clear();
        self.read_block()?;
        // The first non-ASCII character may be cut by the end of the block, so guess from two
        // blocks.
        if !self.ended && self.decoder.will_guess(&self.block) {
            self.read_block()?;
        }
        self.decoded.clear();
        let outcome = self.decoder.decode(&self.block, self.ended, &mut self.decoded);
        memory::reserve_text(&mut self.text, self.decoded.len() + 1)?;
        self.append_decoded();
        outcome.map_err(|error| {
            undecodable(error).at_line(self.handed_out + self.text.matches('\n').count() + 1)
        })?;
        if self.ended && !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push('\n');
        }
        Ok(())
    }

    /// Appends `decoded` to `text`, with `\n` for each `\r` or `\r\n`.
    fn append_decoded(&mut self) {
        let mut start = 0;
        let ends = memchr_iter(b'\r', self.decoded.as_bytes()).chain([self.decoded.len()]);
        for (index, end) in ends.enumerate() {
            let piece = &self.decoded[start..end];
            start = end + 1;
            if index > 0 {
                self.text.push('\n');
                self.after_return = true;
            }
            if !piece.is_empty() {
                let is_second_half = self.after_return && piece.starts_with('\n');
                self.text.push_str(&piece[usize::from(is_second_half)..]);
                self.after_return = false;
            }
        }
    }
}

fn undecodable(cause: dpf_text::Error) -> Error {
    match cause {
        dpf_text::Error::UnknownLabel(_) => {
            Error::new(ErrorKind::Options, format!("{Encoding} {cause}"))
        }
        dpf_text::Error::Binary => Error::new(
            ErrorKind::Unsupported,
            format!("{cause}, nor a binary format that is read; export it as CSV"),
        ),
        _ => Error::new(ErrorKind::Encoding, cause.to_string()).with_hint(&format!(
            "save the file as UTF-8, or name its encoding, as in {}",
            Encoding.at("windows-1252")
        )),
    }
}

impl LineSource for Lines<'_> {
    fn next_line(&mut self) -> Result<Option<(usize, &str)>, Error> {
        let mut scanned = 0;
        loop {
            let ahead = &self.text.as_bytes()[self.start..];
            if let Some(at) = memchr(b'\n', &ahead[scanned..]) {
                let line = self.start..self.start + scanned + at;
                self.start = line.end + 1;
                self.handed_out += 1;
                return Ok(Some((self.handed_out, &self.text[line])));
            }
            if self.ended {
                return Ok(None);
            }
            scanned = ahead.len();
            self.check_length(scanned, 0)?;
            self.fill()?;
        }
    }
}

/// The first lines of a file. A copy reads them again.
#[derive(Clone, Copy)]
pub(crate) struct SampleLines<'a> {
    text: &'a str,
    handed_out: usize,
}

impl<'a> SampleLines<'a> {
    pub(crate) fn contains(self, text: &str) -> bool {
        self.text.contains(text)
    }

    /// The lines that hold anything, trimmed.
    pub(crate) fn filled(self) -> impl Iterator<Item = &'a str> {
        self.text.lines().map(crate::words::trim).filter(|line| !line.is_empty())
    }
}

impl LineSource for SampleLines<'_> {
    fn next_line(&mut self) -> Result<Option<(usize, &str)>, Error> {
        Ok(self.text.split_once('\n').map(|(line, rest)| {
            self.text = rest;
            self.handed_out += 1;
            (self.handed_out, line)
        }))
    }
}
