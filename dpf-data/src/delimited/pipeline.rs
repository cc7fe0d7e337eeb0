//! Splits rows on one thread while another parses them.

use super::record::{Dialect, Record};
use super::tuning::{BATCH_BYTES, BATCHES};
use crate::Error;
use crate::input::Lines;
use std::sync::mpsc;

/// Split rows that wait to be parsed. Records past `filled` are kept only for their buffers.
#[derive(Default)]
struct Batch {
    records: Vec<Record>,
    filled: usize,
}

impl Batch {
    /// Returns whether more rows may follow. The rows before a fault stay in the batch.
    fn fill(&mut self, lines: &mut Lines, dialect: Dialect) -> Result<bool, Error> {
        let mut bytes = 0;
        self.filled = 0;
        while bytes < BATCH_BYTES {
            if self.filled == self.records.len() {
                self.records.push(Record::default());
            }
            let record = &mut self.records[self.filled];
            if !record.read(lines, dialect)? {
                return Ok(false);
            }
            bytes += record.bytes();
            self.filled += 1;
        }
        Ok(true)
    }
}

/// Hands each row to `visit`, in order, and returns the fault that comes first in the file.
/// `visit` may swap the record for another.
pub(super) fn for_each_row(
    lines: &mut Lines,
    dialect: Dialect,
    mut visit: impl FnMut(&mut Record) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let mut consume =
        |batch: &mut Batch| batch.records[..batch.filled].iter_mut().try_for_each(&mut visit);
    // A small file needs no thread.
    let mut first = Batch::default();
    let outcome = first.fill(lines, dialect);
    consume(&mut first)?;
    if !outcome? {
        return Ok(());
    }
    if let Some(outcome) = on_two_threads(lines, dialect, &mut consume) {
        return outcome;
    }
    loop {
        let outcome = first.fill(lines, dialect);
        consume(&mut first)?;
        if !outcome? {
            return Ok(());
        }
    }
}

/// Gives `None`, with nothing read, if the system refuses a thread, as when memory is short.
fn on_two_threads(
    lines: &mut Lines,
    dialect: Dialect,
    mut consume: impl FnMut(&mut Batch) -> Result<(), Error> + Send,
) -> Option<Result<(), Error>> {
    std::thread::scope(|scope| {
        let (send_full, full) = mpsc::channel::<Batch>();
        let (send_empty, empty) = mpsc::channel();
        let parse = move || {
            for mut batch in full {
                consume(&mut batch)?;
                _ = send_empty.send(batch);
            }
            Ok(())
        };
        let parser = std::thread::Builder::new().spawn_scoped(scope, parse).ok()?;
        let mut outcome = Ok(true);
        // The empty batches stop coming back if the parser meets a fault.
        for mut batch in std::iter::repeat_with(Batch::default).take(BATCHES).chain(&empty) {
            outcome = batch.fill(lines, dialect);
            if send_full.send(batch).is_err() || !matches!(outcome, Ok(true)) {
                break;
            }
        }
        drop(send_full);
        let parsed = parser.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Some(parsed.and(outcome.map(drop)))
    })
}
