//! Unpacks a column's pages. The library would take memory for the size that a page claims, and
//! its Zstandard needs a C compiler.

use super::delta;
use super::tuning::{BROTLI_BUFFER_BYTES, LZ4_FIRST_RATIO};
use crate::input::allowance::Allowance;
use crate::input::packing::{Packing, Unpacker, damaged};
use crate::input::read_all;
use crate::{Error, ErrorKind};
use bytes::Bytes;
use dpf_memory as memory;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;
use std::fmt::Display;
use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The most that one byte of Snappy or LZ4 can stand for.
const BLOCK_RATIO: usize = 256;

/// The library's error as ours. One that `Pages` raised is unwrapped.
pub(super) fn broken(cause: ParquetError) -> Error {
    match cause {
        ParquetError::External(inner) => {
            inner.downcast::<Error>().map_or_else(corrupt, |error| *error)
        }
        ParquetError::General(text) | ParquetError::EOF(text) => corrupt(text),
        _ => corrupt(cause),
    }
}

fn corrupt(cause: impl Display) -> Error {
    damaged("Parquet", cause)
}

/// A file, and how much of it has been unpacked.
#[derive(Clone)]
pub(super) struct PageSource {
    bytes: Arc<Bytes>,
    allowance: Allowance,
    unpacked: Arc<AtomicU64>,
}

impl PageSource {
    pub(super) fn new(bytes: Bytes, allowance: Allowance) -> Self {
        Self { bytes: Arc::new(bytes), allowance, unpacked: Arc::default() }
    }

    pub(super) fn pages(
        &self,
        chunk: &ColumnChunkMetaData,
        rows: u64,
    ) -> Result<Box<dyn PageReader>, Error> {
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        if start < 0 || chunk.compressed_size() < 0 {
            return Err(corrupt("a column lies outside the file"));
        }
        let as_stored =
            chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build();
        let stored = as_stored
            .and_then(|chunk| SerializedPageReader::new(self.bytes.clone(), &chunk, 0, None));
        Ok(Box::new(Pages {
            stored: stored.map_err(broken)?,
            codec: chunk.compression(),
            level_bits: i16::BITS - chunk.column_descr().max_def_level().leading_zeros(),
            rows,
            has_prefixes: delta::has_prefixes(chunk),
            source: self.clone(),
        }))
    }

    /// Counts `bytes` more as unpacked.
    pub(super) fn charge(&self, bytes: usize) -> Result<(), Error> {
        self.allowance.check(self.unpacked.fetch_add(bytes as u64, Relaxed) + bytes as u64)
    }

    /// `page` with all but its first `plain` bytes unpacked.
    fn unpack(&self, page: &Bytes, plain: usize, codec: Compression) -> Result<Bytes, Error> {
        let (levels, packed) =
            page.split_at_checked(plain).ok_or_else(|| corrupt("a page is too short"))?;
        let mut bytes = levels.to_vec();
        let mut drain = |decoder: Box<dyn Read + '_>| {
            read_all(Unpacker::new(decoder, "Parquet", &self.allowance), &mut bytes)
        };
        match codec {
            _ if packed.is_empty() => {}
            Compression::UNCOMPRESSED => return Ok(page.clone()),
            Compression::GZIP(_) => drain(Packing::Gzip.decoder(packed)?)?,
            Compression::ZSTD(_) => drain(Packing::Zstd.decoder(packed)?)?,
            Compression::BROTLI(_) => drain(Box::new(brotli_decompressor::Decompressor::new(
                packed,
                BROTLI_BUFFER_BYTES,
            )))?,
            Compression::SNAPPY => append(&mut bytes, snappy(packed)?)?,
            Compression::LZ4_RAW => append(&mut bytes, lz4(packed)?)?,
            Compression::LZ4 => {
                append(&mut bytes, hadoop_lz4(packed).map_or_else(|| lz4(packed), Ok)?)?
            }
            Compression::LZO => {
                let message =
                    "this Parquet file is packed with LZO; save it with Snappy or Zstandard";
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
        }
        self.charge(bytes.len())?;
        Ok(bytes.into())
    }
}

fn append(bytes: &mut Vec<u8>, more: Vec<u8>) -> Result<(), Error> {
    if bytes.is_empty() {
        *bytes = more;
    } else {
        memory::reserve(bytes, more.len())?;
        bytes.extend(more);
    }
    Ok(())
}

fn snappy(packed: &[u8]) -> Result<Vec<u8>, Error> {
    let length = snap::raw::decompress_len(packed).map_err(corrupt)?;
    if length / BLOCK_RATIO > packed.len() {
        return Err(corrupt("a page claims more than it can hold"));
    }
    let mut bytes = memory::filled(0, length)?;
    snap::raw::Decoder::new().decompress(packed, &mut bytes).map_err(corrupt)?;
    Ok(bytes)
}

/// A block does not state its size, so the room is doubled until it fits.
fn lz4(packed: &[u8]) -> Result<Vec<u8>, Error> {
    let mut room = LZ4_FIRST_RATIO * packed.len();
    loop {
        let mut bytes = memory::filled(0, room)?;
        match lz4_flex::block::decompress_into(packed, &mut bytes) {
            Ok(length) => {
                bytes.truncate(length);
                return Ok(bytes);
            }
            Err(lz4_flex::block::DecompressError::OutputTooSmall { .. })
                if room < BLOCK_RATIO * packed.len() =>
            {
                room *= 2
            }
            Err(cause) => return Err(corrupt(cause)),
        }
    }
}

/// Hadoop puts each block after its two sizes. Other writers give this codec a bare block.
fn hadoop_lz4(mut packed: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while !packed.is_empty() {
        let (unpacked_size, rest) = packed.split_first_chunk()?;
        let (packed_size, rest) = rest.split_first_chunk()?;
        let (block, rest) = rest.split_at_checked(u32::from_be_bytes(*packed_size) as usize)?;
        let block = lz4(block).ok()?;
        (block.len() == u32::from_be_bytes(*unpacked_size) as usize)
            .then(|| append(&mut bytes, block).ok())??;
        packed = rest;
    }
    Some(bytes)
}

struct Pages {
    stored: SerializedPageReader<Bytes>,
    codec: Compression,
    level_bits: u32,
    rows: u64,
    has_prefixes: bool,
    source: PageSource,
}

impl Pages {
    fn unpack(&self, mut page: Page) -> Result<Page, Error> {
        match &mut page {
            Page::DataPageV2 { is_compressed: false, .. } => {}
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                let levels = *def_levels_byte_len as usize + *rep_levels_byte_len as usize;
                *buf = self.source.unpack(buf, levels, self.codec)?;
            }
            Page::DataPage { buf, .. } => *buf = self.source.unpack(buf, 0, self.codec)?,
            Page::DictionaryPage { buf, num_values, .. } => {
                *buf = self.source.unpack(buf, 0, self.codec)?;
                // Every entry takes a byte, but for the two of a dictionary of booleans.
                if *num_values as usize > buf.len() + 1 {
                    return Err(corrupt("a dictionary claims more than it holds"));
                }
            }
        }
        if page.encoding() == Encoding::DELTA_BYTE_ARRAY && !self.has_prefixes {
            return Err(corrupt("a page has an encoding that its column does not list"));
        }
        if !delta::is_within(&page, self.level_bits, self.rows) {
            return Err(corrupt("a page claims more than it holds"));
        }
        Ok(page)
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>, ParquetError> {
        let page = self.stored.get_next_page()?.map(|page| self.unpack(page));
        page.transpose().map_err(|error| ParquetError::External(Box::new(error)))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>, ParquetError> {
        self.stored.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<(), ParquetError> {
        self.stored.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
