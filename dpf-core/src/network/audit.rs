//! A record of each message that one agent sends.

use super::Fault;
use serde::Serialize;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError};

/// Takes one line of JSON for each message. Clones share the writer.
#[derive(Clone)]
pub struct Audit(Arc<Mutex<dyn Write + Send>>);

/// What the receiver of a message can read.
#[derive(Debug, Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum AuditForm {
    /// This agent's part, with those of the agents below it.
    Clear,
    /// The same, but masked.
    Masked,
    /// What the root made of all parts.
    Decision,
    /// No message, but what the root read of a masked sum.
    Total,
}

/// One line of the log. `docs/privacy.md` describes its fields.
#[derive(Serialize)]
pub(super) struct AuditLine<'a, T> {
    pub(super) to: Option<&'a str>,
    pub(super) about: &'a str,
    pub(super) form: AuditForm,
    pub(super) bytes: usize,
    pub(super) content: T,
}

impl Audit {
    /// Each line is flushed before its message leaves.
    pub fn new(writer: impl Write + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(writer)))
    }

    pub(super) fn record(&self, line: &AuditLine<'_, impl Serialize>) -> Result<(), Fault> {
        let line = serde_json::to_vec(line).map_err(|_| io::ErrorKind::InvalidData);
        line.and_then(|line| self.write(line).map_err(|error| error.kind())).map_err(Fault::Audit)
    }

    fn write(&self, mut line: Vec<u8>) -> io::Result<()> {
        line.push(b'\n');
        let writer = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        writer.write_all(&line).and_then(|()| writer.flush())
    }
}
