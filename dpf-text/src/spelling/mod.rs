//! How messages name settings. Each front end has its own spelling, which holds for the process as
//! a locale does, since notes, warnings and many errors are plain strings.

mod display;
mod front_end;
mod marks;
mod phrase;
mod setting;

pub use front_end::{Spelling, install};
pub use marks::{spell_marks, with_marks};
pub use phrase::Phrase;
pub use setting::{Choice, Setting, Value};

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// Makes `message` static, for an error field of the type `&'static str`. Each distinct message is
/// leaked once, so it must not quote any input.
pub fn interned(message: String) -> &'static str {
    static KEPT: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let message = kept.get(message.as_str()).copied().unwrap_or_else(|| message.leak());
    kept.insert(message);
    message
}
