//! The error for a refused allocation.

use std::fmt;

const OPENING: &str = "out of memory: the system refused ";

/// The system refused a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory {
    bytes: usize,
}

impl OutOfMemory {
    /// For a buffer of `count` values of type `T`.
    pub fn of<T>(count: usize) -> Self {
        Self { bytes: count.saturating_mul(size_of::<T>()) }
    }

    /// Whether `message` contains this error's text. Some errors that wrap it keep only the text,
    /// so its type cannot be tested.
    pub fn is_told_in(message: &str) -> bool {
        message.contains(OPENING)
    }
}

/// This must not allocate, since it is called when an allocation has just failed.
impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bytes, units) =
            (self.bytes as f64, [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")]);
        let (size, unit) = units.into_iter().find(|unit| bytes >= unit.0).unwrap_or((1.0, "bytes"));
        let places = usize::from(size > 1.0 && bytes < 100.0 * size);
        write!(
            f,
            "{OPENING}{:.places$} {unit}; allow more memory, or use fewer rows or columns",
            bytes / size
        )
    }
}

impl std::error::Error for OutOfMemory {}
