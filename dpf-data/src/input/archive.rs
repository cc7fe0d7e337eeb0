//! Zip archives: a workbook, or one packed file.

use super::packing::{Packing, damaged};
use crate::words::{count, list};
use crate::{Error, ErrorKind};
use flate2::CrcReader;
use std::io::{self, Cursor, Read};
use zip::{CompressionMethod, ZipArchive};

pub(crate) type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub(crate) fn open(bytes: &[u8]) -> Result<Archive<'_>, Error> {
    ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged("workbook or zip", cause))
}

/// Whether the archive is an Office or OpenDocument file, and not a packed data file.
pub(crate) fn is_document(archive: &Archive) -> bool {
    let has = |part| archive.index_for_name(part).is_some();
    has("[Content_Types].xml") || has("mimetype") && has("content.xml")
}

/// Folders, and what macOS and Windows add to them.
fn is_clutter(path: &str) -> bool {
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    matches!(name, "" | ".DS_Store" | "Thumbs.db" | "desktop.ini") || name.starts_with("._")
}

/// Where an archive's only file lies. It is decoded here because `zip`'s reader borrows the
/// archive, and so could not be returned with it.
pub(super) struct PackedFile {
    start: u64,
    length: u64,
    pub(super) unpacked_length: u64,
    method: CompressionMethod,
    checksum: u32,
}

impl PackedFile {
    pub(super) fn only_one_of(archive: &mut Archive) -> Result<Self, Error> {
        let (mut names, mut member) = (Vec::new(), None);
        for index in 0..archive.len() {
            let file = archive.by_index_raw(index).map_err(|cause| damaged("zip", cause))?;
            let name = String::from_utf8_lossy(file.name_raw()).into_owned();
            if is_clutter(&name) {
                continue;
            }
            if file.encrypted() {
                return Err(unsupported("this zip archive has a password".into()));
            }
            names.push(name);
            member = file.data_start().map(|start| Self {
                start,
                length: file.compressed_size(),
                unpacked_length: file.size(),
                method: file.compression(),
                checksum: file.crc32(),
            });
        }
        member.filter(|_| names.len() == 1).ok_or_else(|| {
            let files = count(names.len(), "file");
            unsupported(format!("this zip archive holds {files}, not one: {}", list(names)))
        })
    }

    /// `bytes` are the whole archive.
    pub(super) fn decoder(self, bytes: Vec<u8>) -> Result<impl Read, Error> {
        let mut packed = Cursor::new(bytes);
        packed.set_position(self.start);
        let packed = packed.take(self.length);
        let decoder: Box<dyn Read> = match self.method {
            CompressionMethod::STORE => Box::new(packed),
            CompressionMethod::DEFLATE => Box::new(flate2::bufread::DeflateDecoder::new(packed)),
            CompressionMethod::BZIP2 => Packing::Bzip2.decoder(packed)?,
            CompressionMethod::XZ => Packing::Xz.decoder(packed)?,
            CompressionMethod::ZSTD => Packing::Zstd.decoder(packed)?,
            _ => {
                return Err(unsupported(
                    "this zip archive is packed in a way that is not read".into(),
                ));
            }
        };
        Ok(Checked {
            decoder: CrcReader::new(decoder.take(self.unpacked_length)),
            checksum: self.checksum,
        })
    }
}

fn unsupported(cause: String) -> Error {
    Error::new(ErrorKind::Unsupported, cause).with_hint("unzip it, and give the file that you want")
}

/// Compares the CRC at the end of the stream.
struct Checked<R> {
    decoder: CrcReader<R>,
    checksum: u32,
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.decoder.read(buffer)?;
        if length == 0 && !buffer.is_empty() && self.decoder.crc().sum() != self.checksum {
            return Err(io::Error::other("wrong checksum"));
        }
        Ok(length)
    }
}
