//! How deep a schema's groups nest. The library recurses once for each level, so a few kilobytes
//! could overflow the stack. The footer is in Thrift's compact protocol.

use super::delta::varint;
use super::tuning::{MOST_GROUP_LEVELS, MOST_THRIFT_LEVELS};
use crate::input::packing::damaged;
use crate::{Error, limits};

/// The footer's field that lists the schema's nodes, and a node's field that counts its children.
const SCHEMA: i64 = 2;
const CHILDREN: i64 = 5;
const LIST: u8 = 9;
const STRUCT: u8 = 12;

/// Refuses a `file` whose groups nest too deep. One with no footer is left for the library.
pub(super) fn check(file: &[u8]) -> Result<(), Error> {
    let Some(mut footer) = footer(file) else { return Ok(()) };
    let mut deepest = 0;
    let walked = fields(&mut footer, |bytes, id, kind| match (id, kind) {
        (SCHEMA, LIST) => depth(bytes).map(|depth| deepest = deepest.max(depth)),
        (SCHEMA, _) => None,
        _ => skip(bytes, kind, 0),
    });
    limits::check(deepest, MOST_GROUP_LEVELS, "levels of nested columns")?;
    walked.ok_or_else(|| damaged("Parquet", "its footer cannot be read"))
}

fn footer(file: &[u8]) -> Option<&[u8]> {
    let (rest, length) = file.strip_suffix(b"PAR1")?.split_last_chunk()?;
    rest.get(rest.len().checked_sub(u32::from_le_bytes(*length) as usize)?..)
}

/// The nodes are listed depth first.
fn depth(bytes: &mut &[u8]) -> Option<usize> {
    let (mut children_left, mut deepest) = (Vec::new(), 0);
    for _ in 0..list_header(bytes)?.0 {
        let mut children = 0;
        fields(bytes, |bytes, id, kind| match id {
            CHILDREN => signed(bytes).map(|count| children = count),
            _ => skip(bytes, kind, 0),
        })?;
        while children_left.pop_if(|left| *left <= 0).is_some() {}
        if let Some(left) = children_left.last_mut() {
            *left -= 1;
        }
        deepest = deepest.max(children_left.len());
        children_left.push(children);
    }
    Some(deepest)
}

/// Has `read` take the value of each field of a structure, given its id and kind.
fn fields(
    bytes: &mut &[u8],
    mut read: impl FnMut(&mut &[u8], i64, u8) -> Option<()>,
) -> Option<()> {
    let mut id: i64 = 0;
    loop {
        let header = *bytes.split_off_first()?;
        id = match (header >> 4, header & 0xf) {
            (_, 0) => return Some(()),
            (0, _) => signed(bytes)?,
            (step, _) => id.checked_add(step.into())?,
        };
        read(bytes, id, header & 0xf)?;
    }
}

fn signed(bytes: &mut &[u8]) -> Option<i64> {
    varint(bytes).map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
}

/// The number of items, and their kind.
fn list_header(bytes: &mut &[u8]) -> Option<(u64, u8)> {
    let header = *bytes.split_off_first()?;
    Some((if header >> 4 == 15 { varint(bytes)? } else { (header >> 4).into() }, header & 0xf))
}

/// Passes over a field's value. Parquet uses no maps.
fn skip(bytes: &mut &[u8], kind: u8, level: usize) -> Option<()> {
    const BYTE: u8 = 3;
    let length = match kind {
        _ if level > MOST_THRIFT_LEVELS => return None,
        // True and false are kinds of their own, with no value.
        1 | 2 => 0,
        BYTE => 1,
        // Integers, a double, and text.
        4..=6 => varint(bytes).map(|_| 0)?,
        7 => 8,
        8 => usize::try_from(varint(bytes)?).ok()?,
        LIST => {
            let (count, kind) = list_header(bytes)?;
            // In a list, a boolean takes a byte.
            return (0..count).try_for_each(|_| skip(bytes, kind.max(BYTE), level + 1));
        }
        STRUCT => return fields(bytes, |bytes, _, kind| skip(bytes, kind, level + 1)),
        _ => return None,
    };
    bytes.split_off(..length).map(drop)
}
