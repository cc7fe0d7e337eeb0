//! The spelling that a front end installs for its process.

use super::phrase::Phrase;
use super::setting::{Setting, Value};
use std::sync::{PoisonError, RwLock};

/// How a front end names settings and words phrases. Where it gives `None`, the libraries' own
/// words are used.
pub trait Spelling: Sync {
    /// The setting with its value, or `None` if the front end lacks the setting.
    fn setting(&self, setting: Setting, value: &Value) -> Option<String>;

    /// Other words for the phrase, or `None` if the usual ones fit.
    fn phrase(&self, phrase: Phrase) -> Option<&'static str>;
}

static INSTALLED: RwLock<Option<&'static dyn Spelling>> = RwLock::new(None);

/// Sets the spelling of all later messages in this process. It may replace an earlier one, because
/// the Python package also runs the command.
pub fn install(spelling: &'static dyn Spelling) {
    *INSTALLED.write().unwrap_or_else(PoisonError::into_inner) = Some(spelling);
}

pub(super) fn installed() -> Option<&'static dyn Spelling> {
    *INSTALLED.read().unwrap_or_else(PoisonError::into_inner)
}
