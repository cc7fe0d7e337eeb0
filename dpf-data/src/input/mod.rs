//! From a path to lines of text: opening, unpacking and decoding.

pub(crate) mod allowance;
#[cfg(feature = "compression")]
pub(crate) mod archive;
mod bytes;
pub(crate) mod foreign;
mod lines;
pub(crate) mod packing;
#[cfg(feature = "compression")]
mod zstd;

#[cfg(any(feature = "parquet", feature = "workbooks"))]
pub(crate) use bytes::read_all;
pub(crate) use bytes::{Bytes, name_of};
pub(crate) use lines::{LineSource, Lines, SampleLines};

use crate::{Error, limits};
use dpf_memory as memory;
use std::path::Path;

/// Reads a whole text file, unpacked and decoded as tables are, with each line ended by `\n`.
///
/// `-` is standard input. The text may be [`limits::TEXT_BYTES`] long at most.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("ring.edges");
/// std::fs::write(&path, b"\xff\xfea\0 \0b\0\r\0\n\0")?;
/// assert_eq!(dpf_data::read_text(&path)?, "a b\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_text(path: impl AsRef<Path>) -> Result<String, Error> {
    let read = || {
        let mut lines = Lines::new(Bytes::open(path.as_ref())?, None)?;
        let mut text = String::new();
        while let Some((_, line)) = lines.next_line()? {
            limits::check(text.len() + line.len(), limits::TEXT_BYTES, "bytes of text")?;
            memory::reserve_text(&mut text, line.len() + 1)?;
            text.push_str(line);
            text.push('\n');
        }
        Ok(text)
    };
    read().map_err(|error: Error| error.in_file(&name_of(path.as_ref())))
}
