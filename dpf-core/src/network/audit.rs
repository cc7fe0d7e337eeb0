//! A record of each message that one agent sends.

use super::Fault;
use serde::Serialize;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{SystemTime, UNIX_EPOCH};

/// Takes one line of JSON for each message. Clones share the writer.
#[derive(Clone)]
pub struct Audit {
    writer: Arc<Mutex<dyn Write + Send>>,
    /// Tells this start of an agent from others that add to the same file.
    run: u64,
    run_name: Option<Arc<str>>,
}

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

#[derive(Serialize)]
struct Stamped<'a, L> {
    time: String,
    run: String,
    run_name: Option<&'a str>,
    #[serde(flatten)]
    line: L,
}

impl Audit {
    /// Each line is flushed before its message leaves.
    pub fn new(writer: impl Write + Send + 'static) -> Self {
        // The standard library seeds this hasher from the operating system.
        let run = RandomState::new().hash_one(SystemTime::now());
        Self { writer: Arc::new(Mutex::new(writer)), run, run_name: None }
    }

    /// Gives each line the name that all agents of the run share, if they have one.
    #[must_use]
    pub fn named(self, run_name: Option<&str>) -> Self {
        Self { run_name: run_name.map(Arc::from), ..self }
    }

    pub(super) fn record(&self, line: &AuditLine<'_, impl Serialize>) -> Result<(), Fault> {
        // The formatter panics on a time before 1970.
        let time = humantime::format_rfc3339_millis(SystemTime::now().max(UNIX_EPOCH)).to_string();
        let (run, run_name) = (format!("{:016x}", self.run), self.run_name.as_deref());
        let line = Stamped { time, run, run_name, line };
        let line = serde_json::to_vec(&line).map_err(|_| io::ErrorKind::InvalidData);
        line.and_then(|line| self.write(line).map_err(|error| error.kind())).map_err(Fault::Audit)
    }

    fn write(&self, mut line: Vec<u8>) -> io::Result<()> {
        line.push(b'\n');
        let writer = &mut *self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        writer.write_all(&line).and_then(|()| writer.flush())
    }
}
