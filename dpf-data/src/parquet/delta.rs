//! Checks delta-encoded text. Its pages start with a count of lengths, for which the library
//! allocates unchecked, so a damaged count could exhaust memory.

use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::file::metadata::ColumnChunkMetaData;

/// Whether the column stores a text as a prefix of the one before plus a suffix. The library copies
/// those prefixes, so a small page can unpack to much.
pub(super) fn has_prefixes(chunk: &ColumnChunkMetaData) -> bool {
    chunk.encodings().any(|encoding| encoding == Encoding::DELTA_BYTE_ARRAY)
}

/// Whether `page`, unpacked, claims no more lengths than `rows`. `level_bits` is the width of a
/// definition level.
pub(super) fn is_within(page: &Page, level_bits: u32, rows: u64) -> bool {
    let runs = match page.encoding() {
        Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
        Encoding::DELTA_BYTE_ARRAY => 2,
        _ => return true,
    };
    let after_runs = |values| (0..runs).try_fold(values, |rest, _| after_run(rest, rows));
    // A page of nulls may have no run at all.
    values_of(page, level_bits)
        .is_some_and(|values| values.is_empty() || after_runs(values).is_some())
}

fn values_of(page: &Page, level_bits: u32) -> Option<&[u8]> {
    let levels = match *page {
        Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } => {
            u64::from(def_levels_byte_len) + u64::from(rep_levels_byte_len)
        }
        Page::DataPage { def_level_encoding: Encoding::RLE, .. } if level_bits > 0 => {
            4 + u64::from(u32::from_le_bytes(*page.buffer().first_chunk()?))
        }
        _ => (u64::from(page.num_values()) * u64::from(level_bits)).div_ceil(8),
    };
    page.buffer().get(usize::try_from(levels).ok()?..)
}

/// What follows a run of at most `most` numbers: a header, then blocks of bit-packed miniblocks.
fn after_run(mut bytes: &[u8], most: u64) -> Option<&[u8]> {
    let (block, miniblocks) = (varint(&mut bytes)?, varint(&mut bytes)?);
    let miniblock = block.checked_div(miniblocks).filter(|&size| size > 0)?;
    let count = varint(&mut bytes).filter(|&count| count <= most)?;
    let _first_number = varint(&mut bytes)?;
    let mut left = count.saturating_sub(1);
    while left > 0 {
        let _least_delta = varint(&mut bytes)?;
        for &bits in bytes.split_off(..usize::try_from(miniblocks).ok()?)? {
            if left > 0 {
                bytes =
                    bytes.get(usize::try_from(miniblock.checked_mul(bits.into())? / 8).ok()?..)?;
                left = left.saturating_sub(miniblock);
            }
        }
    }
    Some(bytes)
}

pub(super) fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let last = bytes.iter().take(10).position(|&byte| byte < 0x80)?;
    let digits = bytes.split_off(..=last)?;
    Some(digits.iter().rfold(0, |value, &digit| value << 7 | u64::from(digit & 0x7f)))
}
