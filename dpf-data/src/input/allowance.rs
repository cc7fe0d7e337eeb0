//! How much a file may unpack to, which grows with the bytes read from it.

use crate::limits::{UNPACK_RATIO, UNPACKED_BYTES};
use crate::{Error, ErrorKind};
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Clones share their count, so that nested data counts against the outer file's packed size.
#[derive(Clone, Default)]
pub(crate) struct Allowance {
    packed: Arc<AtomicU64>,
}

impl Allowance {
    /// `reader`, with what is read from it counted as the file's packed size.
    pub(super) fn counting<R: Read>(&self, reader: R) -> impl Read + use<R> {
        Counting { reader, packed: self.packed.clone() }
    }

    pub(crate) fn bytes(&self) -> u64 {
        UNPACKED_BYTES.max(self.packed.load(Relaxed).saturating_mul(UNPACK_RATIO))
    }

    pub(crate) fn check(&self, unpacked: u64) -> Result<(), Error> {
        if unpacked <= self.bytes() { Ok(()) } else { Err(Self::refusal()) }
    }

    pub(crate) fn refusal() -> Error {
        let message = format!(
            "it unpacks past the limit of {} MiB and {UNPACK_RATIO} times its packed size; if it \
             is sound, unpack it first, or export it as CSV",
            UNPACKED_BYTES >> 20
        );
        Error::new(ErrorKind::Limit, message)
    }
}

struct Counting<R> {
    reader: R,
    packed: Arc<AtomicU64>,
}

impl<R: Read> Read for Counting<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.reader.read(buffer)?;
        self.packed.fetch_add(length as u64, Relaxed);
        Ok(length)
    }
}
