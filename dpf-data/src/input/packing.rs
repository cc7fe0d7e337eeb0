//! Compressed streams, known by their first bytes.

use super::allowance::Allowance;
use crate::tuning::CAUSE_CHARACTERS;
use crate::{Error, ErrorKind};
use std::fmt::Display;
use std::io::{self, BufRead, Read};

#[derive(Clone, Copy)]
pub(crate) enum Packing {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Packing {
    pub(super) fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // The level is followed by a block, or by the end of an empty stream.
            [b'B', b'Z', b'h', _, rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // pzstd opens with a frame that is to be skipped.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "Zstandard",
        }
    }

    /// A decoder that reads concatenated streams as one, since parallel packers write those.
    pub(crate) fn decoder<'a>(
        self,
        packed: impl BufRead + 'a,
    ) -> Result<Box<dyn Read + 'a>, Error> {
        // One type of input, so that each decoder is compiled once.
        let packed: Box<dyn BufRead + 'a> = Box::new(packed);
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(packed)),
            #[cfg(feature = "compression")]
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
            #[cfg(feature = "compression")]
            Self::Xz => {
                // The limit is on all the decoder's memory, so add 1 MiB to the window.
                let kibibytes = (crate::limits::WINDOW_BYTES >> 10) as u32 + 1024;
                Box::new(lzma_rust2::XzReader::new_mem_limit(packed, true, kibibytes))
            }
            #[cfg(feature = "compression")]
            Self::Zstd => Box::new(super::zstd::Frames::new(packed)),
            #[cfg(not(feature = "compression"))]
            _ => {
                let message = format!("this is packed with {}; unpack it first", self.name());
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
        })
    }
}

pub(crate) fn damaged(format: &str, cause: impl Display) -> Error {
    let cause: String =
        cause.to_string().chars().filter(|c| !c.is_control()).take(CAUSE_CHARACTERS).collect();
    let message = format!("the {format} data is damaged or cut short ({cause}); copy it again");
    Error::new(ErrorKind::Io, message)
}

/// Refuses a stream that unpacks past its allowance, and turns a decoder's errors into ours.
pub(crate) struct Unpacker<R> {
    decoder: R,
    format: &'static str,
    allowance: Allowance,
    unpacked: u64,
}

impl<R> Unpacker<R> {
    pub(crate) fn new(decoder: R, format: &'static str, allowance: &Allowance) -> Self {
        Self { decoder, format, allowance: allowance.clone(), unpacked: 0 }
    }
}

impl<R: Read> Read for Unpacker<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.decoder.read(buffer).map_err(|cause| match cause.kind() {
            io::ErrorKind::Interrupted => cause,
            io::ErrorKind::OutOfMemory => {
                let message = format!(
                    "its {} window is past the limit of {} MiB; if it is sound, unpack it first",
                    self.format,
                    crate::limits::WINDOW_BYTES >> 20
                );
                io::Error::other(Error::new(ErrorKind::Limit, message))
            }
            _ => io::Error::other(damaged(self.format, cause)),
        })?;
        self.unpacked += length as u64;
        self.allowance.check(self.unpacked).map_err(io::Error::other)?;
        Ok(length)
    }
}
