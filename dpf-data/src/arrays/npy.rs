//! NumPy's `.npy` files of numbers, in one or two dimensions.

use super::{check_shape, from_dense, parse_count, to_row_major};
use crate::number::half_precision;
use crate::raw::Raw;
use crate::request::Request;
use crate::tuning::NPY_BLOCK_VALUES;
use crate::words::quote;
use crate::{Error, ErrorKind, limits};
use dpf_memory as memory;
use std::io::Read;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// The longest header that is read. That of a plain array takes about a hundred bytes.
const HEADER_BYTES: usize = 1 << 16;

/// How one number is stored.
struct Element {
    size: usize,
    is_big_endian: bool,
    from_bits: fn(u64) -> f64,
}

impl Element {
    fn new(description: &str) -> Option<Self> {
        let code = description.trim_start_matches(['<', '>', '|', '=']);
        let from_bits: fn(u64) -> f64 = match code {
            "f8" => f64::from_bits,
            "f4" => |bits| f32::from_bits(bits as u32).into(),
            "f2" => half_precision,
            "i8" => |bits| bits as i64 as f64,
            "i4" => |bits| (bits as i32).into(),
            "i2" => |bits| (bits as i16).into(),
            "i1" => |bits| (bits as i8).into(),
            "u8" | "u4" | "u2" | "u1" => |bits| bits as f64,
            "b1" => |bits| (bits != 0).into(),
            _ => return None,
        };
        Some(Self {
            size: parse_count(&code[1..])?,
            is_big_endian: description.starts_with('>'),
            from_bits,
        })
    }

    fn decode(&self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        (self.from_bits)(if self.is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        })
    }
}

fn bad_header() -> Error {
    Error::malformed("the .npy header is damaged; save the array again with numpy.save")
}

/// Up to `length` bytes: fewer only at the end of the file.
fn take(bytes: &mut impl Read, length: usize) -> Result<Vec<u8>, Error> {
    let mut taken = memory::with_capacity(length)?;
    bytes.take(length as u64).read_to_end(&mut taken)?;
    Ok(taken)
}

fn read_header(bytes: &mut impl Read) -> Result<String, Error> {
    // The format's major version gives the size of the header's length.
    let field = match take(bytes, MAGIC.len() + 2)?.get(MAGIC.len()) {
        Some(1) => 2,
        Some(2 | 3) => 4,
        _ => return Err(bad_header()),
    };
    let length = take(bytes, field)?.iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte));
    limits::check(length, HEADER_BYTES, "bytes of .npy header")?;
    let header = take(bytes, length)?;
    if header.len() < length {
        return Err(bad_header());
    }
    Ok(String::from_utf8_lossy(&header).replace('"', "'").split_whitespace().collect())
}

pub(crate) fn read(mut bytes: impl Read, request: &Request) -> Result<Raw, Error> {
    let header = read_header(&mut bytes)?;
    let after = |key: &str| header.split_once(key).map(|(_, rest)| rest);
    let between = |key: &str, end: char| Some(after(key)?.split_once(end)?.0);
    let description = between("'descr':'", '\'')
        .or(after("'descr':[").map(|_| "records"))
        .ok_or_else(bad_header)?;
    let element = Element::new(description).ok_or_else(|| {
        let message = format!(
            "the array holds {}, which are not real numbers; save it with .astype(float), or \
             as CSV",
            quote(description)
        );
        Error::new(ErrorKind::Unsupported, message)
    })?;
    let is_by_column = after("'fortran_order':True").is_some();
    if !is_by_column && after("'fortran_order':False").is_none() {
        return Err(bad_header());
    }
    // Python 2 wrote long integers as `2L`.
    let sizes = between("'shape':(", ')').ok_or_else(bad_header)?.split_terminator(',');
    let shape: Option<Vec<usize>> =
        sizes.map(|size| parse_count(size.trim_end_matches('L'))).collect();
    let (rows, columns) = match shape.ok_or_else(bad_header)?[..] {
        [rows] => (rows, 1),
        [rows, columns] => (rows, columns),
        ref other => {
            let message = format!(
                "the array has {} dimensions; reshape it to two, rows by columns",
                other.len()
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
    };
    check_shape(rows, columns, request)?;
    let mut values = read_values(&mut bytes, &element, rows * columns)?;
    if is_by_column {
        values = to_row_major(rows, columns, &values)?;
    }
    from_dense(rows, columns, values, request)
}

/// Reads `stated` numbers, taking memory only for those that are there.
fn read_values(bytes: &mut impl Read, element: &Element, stated: usize) -> Result<Vec<f64>, Error> {
    let mut values = Vec::new();
    while values.len() < stated {
        let wanted = NPY_BLOCK_VALUES.min(stated - values.len()) * element.size;
        let block = take(bytes, wanted)?;
        memory::reserve_up_to(&mut values, block.len() / element.size, stated)?;
        values.extend(block.chunks_exact(element.size).map(|number| element.decode(number)));
        if block.len() < wanted {
            let found = values.len();
            return Err(Error::malformed(format!(
                "the header claims {stated} values but the file holds {found}; copy or \
                 save it again"
            )));
        }
    }
    if !take(bytes, 1)?.is_empty() {
        return Err(Error::malformed("more data follows the array; save one array to each file"));
    }
    Ok(values)
}
