//! How messages name settings. Each front end has its own spelling, which holds for the process as
//! a locale does, since notes, warnings and many errors are plain strings.

mod marks;
mod phrase;
mod setting;

pub use marks::{spell_marks, with_marks};
pub use phrase::Phrase;
pub use setting::{Choice, Setting, Value};

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError, RwLock};

/// A front end's words. Where it has none, a message has the libraries' own.
pub trait Spelling: Sync {
    /// The setting with its value, or `None` if the front end lacks the setting.
    fn setting(&self, setting: Setting, value: &Value) -> Option<String>;

    /// Other words for the phrase, or `None` if the usual ones fit.
    fn phrase(&self, phrase: Phrase) -> Option<&'static str>;
}

static INSTALLED: RwLock<Option<&'static dyn Spelling>> = RwLock::new(None);

/// Spells all later messages of this process. It replaces an earlier spelling, as the Python
/// package also runs the command.
pub fn install(spelling: &'static dyn Spelling) {
    *INSTALLED.write().unwrap_or_else(PoisonError::into_inner) = Some(spelling);
}

fn installed() -> Option<&'static dyn Spelling> {
    *INSTALLED.read().unwrap_or_else(PoisonError::into_inner)
}

/// A message for a field of the type `&'static str`. Each distinct one is kept for ever, so it must
/// not quote any input.
pub fn interned(message: String) -> &'static str {
    static KEPT: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let message = kept.get(message.as_str()).copied().unwrap_or_else(|| message.leak());
    kept.insert(message);
    message
}
