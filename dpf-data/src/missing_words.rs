//! The words and codes that mean "missing": the usual ones, or those that the caller lists.

use crate::number::{self, Content};
use crate::words::trim;
use std::sync::Arc;

#[derive(Clone, Default)]
pub(crate) struct MissingWords(Option<Arc<Listed>>);

struct Listed {
    words: Vec<String>,
    /// The words that are numbers, which match however they are spelt.
    codes: Vec<f64>,
    /// Whether the usual words still mean "missing" beside these.
    keeps_usual: bool,
}

impl MissingWords {
    /// The `listed` words replace the usual ones, and `more` are added to either.
    pub(crate) fn new(listed: Option<&[String]>, more: &[&String]) -> Self {
        let all = listed.into_iter().flatten().chain(more.iter().copied());
        let words: Vec<String> = all.map(|word| trim(word).to_owned()).collect();
        let codes = words.iter().filter_map(|word| number::plain(word)).collect();
        let is_usual = listed.is_none() && more.is_empty();
        Self((!is_usual).then(|| Arc::new(Listed { words, codes, keeps_usual: listed.is_none() })))
    }

    /// Whether listed words replace the usual ones.
    pub(crate) fn are_listed(&self) -> bool {
        self.0.as_ref().is_some_and(|listed| !listed.keeps_usual)
    }

    pub(crate) fn have_codes(&self) -> bool {
        self.0.as_ref().is_some_and(|listed| !listed.codes.is_empty())
    }

    /// Whether the caller listed this very text.
    pub(crate) fn lists(&self, cell: &str) -> bool {
        self.0.as_ref().is_some_and(|listed| listed.words.iter().any(|word| word == cell))
    }

    pub(crate) fn is_code(&self, value: f64) -> bool {
        // A file of single precision holds a code such as −999.9 rounded, so that value matches
        // too.
        let matches =
            |&code: &f64| value == code || value == f64::from(code as f32) && code.fract() != 0.0;
        self.0.as_ref().is_some_and(|listed| listed.codes.iter().any(matches))
    }

    /// Puts NaN in place of each code.
    pub(crate) fn blank_codes(&self, values: &mut [f64]) {
        if self.have_codes() {
            values
                .iter_mut()
                .filter(|value| self.is_code(**value))
                .for_each(|value| *value = f64::NAN);
        }
    }

    /// As [`number::content`], but listed words replace the usual ones.
    pub(crate) fn content(&self, cell: &str) -> Content {
        if self.0.is_none() {
            return number::content(cell);
        }
        match number::either(cell) {
            _ if cell.is_empty() || self.lists(cell) => Content::Missing,
            Some(value) if self.is_code(value) => Content::Missing,
            _ if !self.are_listed() => number::content(cell),
            Some(_) => Content::Number,
            None => Content::Word,
        }
    }
}
