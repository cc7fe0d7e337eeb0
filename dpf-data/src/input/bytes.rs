//! A file's bytes, with one layer of packing taken off.

use super::allowance::Allowance;
use super::packing::{Packing, Unpacker};
use crate::tuning::{HEAD_BYTES, PACKED_BLOCK_BYTES};
use crate::{Error, ErrorKind};
use std::fs::File;
use std::io::{self, BufReader, Chain, Cursor, Read};
use std::path::Path;

/// How messages name the file at `path`.
pub(crate) fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

/// Like `read_to_end`, but it grows a large buffer in small steps, and its error for a lack of
/// memory gives the size.
#[cfg(feature = "compression")]
pub(crate) fn read_all(mut reader: impl Read, bytes: &mut Vec<u8>) -> Result<(), Error> {
    loop {
        dpf_memory::reserve(bytes, PACKED_BLOCK_BYTES)?;
        let room = bytes.capacity() - bytes.len();
        // One byte short, since `read_to_end` may grow a buffer that it has filled.
        if reader.by_ref().take(room as u64 - 1).read_to_end(bytes)? < room - 1 {
            return Ok(());
        }
    }
}

/// A stream whose first bytes can be looked at before they are read.
pub(crate) struct Bytes<'a> {
    stream: Chain<Cursor<Vec<u8>>, Box<dyn Read + 'a>>,
    allowance: Allowance,
}

impl<'a> Bytes<'a> {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        if path == Path::new("-") {
            Self::new(io::stdin())
        } else if path.is_dir() {
            let message = "this is a folder; give a file in it, or join its parts into one file";
            Err(Error::new(ErrorKind::Io, message))
        } else {
            Self::new(File::open(path)?)
        }
    }

    pub(crate) fn new(reader: impl Read + 'a) -> Result<Self, Error> {
        Self::as_they_are(reader)?.unpacked()
    }

    /// The bytes of `reader`, not unpacked.
    pub(crate) fn as_they_are(reader: impl Read + 'a) -> Result<Self, Error> {
        let allowance = Allowance::default();
        Self::peek(Box::new(allowance.counting(reader)), allowance)
    }

    fn unpacked(self) -> Result<Self, Error> {
        #[cfg(feature = "compression")]
        if self.head().starts_with(super::foreign::ZIP) {
            return self.unzipped();
        }
        let Some(packing) = Packing::of(self.head()) else { return Ok(self) };
        let decoder = packing.decoder(BufReader::with_capacity(PACKED_BLOCK_BYTES, self.stream))?;
        Self::peek(
            Box::new(Unpacker::new(decoder, packing.name(), &self.allowance)),
            self.allowance,
        )
    }

    /// The archive's only file, or the archive itself if it is a workbook.
    #[cfg(feature = "compression")]
    fn unzipped(self) -> Result<Self, Error> {
        use super::archive::{self, PackedFile};
        let (bytes, allowance) = self.into_whole()?;
        let mut archive = archive::open(&bytes)?;
        if archive::is_document(&archive) {
            return Self::peek(Box::new(Cursor::new(bytes)), allowance);
        }
        let member = PackedFile::only_one_of(&mut archive)?;
        allowance.check(member.unpacked_length)?;
        let decoder = member.decoder(bytes)?;
        Self::peek(Box::new(Unpacker::new(decoder, "zip", &allowance)), allowance)
    }

    /// All the bytes, for a format whose index is at its end, and what they may unpack to.
    #[cfg(feature = "compression")]
    pub(crate) fn into_whole(self) -> Result<(Vec<u8>, Allowance), Error> {
        use crate::limits::CONTAINER_BYTES;
        let mut bytes = Vec::new();
        read_all(self.stream.take(CONTAINER_BYTES + 1), &mut bytes)?;
        if bytes.len() as u64 > CONTAINER_BYTES {
            let message = format!(
                "it is past the limit of {} GiB for its format; export it as CSV",
                CONTAINER_BYTES >> 30
            );
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok((bytes, self.allowance))
    }

    fn peek(mut reader: Box<dyn Read + 'a>, allowance: Allowance) -> Result<Self, Error> {
        let mut head = Vec::new();
        reader.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self { stream: Cursor::new(head).chain(reader), allowance })
    }

    pub(crate) fn head(&self) -> &[u8] {
        self.stream.get_ref().0.get_ref()
    }
}

impl Read for Bytes<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.read(buffer)
    }
}
