//! Users' names: tidied, compared, and quoted in messages.

use crate::tuning::{LEAST_LIKENESS, LISTED_NAMES, QUOTED_CHARACTERS};
use std::collections::HashMap;
use unicode_normalization::UnicodeNormalization;

/// Whether `c` is invisible: a space of any kind, a control character or a byte-order mark.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || c.is_control() || matches!(c, '\u{feff}' | '\u{200b}')
}

#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim_matches(is_blank),
    }
}

/// One spelling for texts that look the same: single plain spaces and composed accents.
pub(crate) fn tidy(text: &str) -> String {
    let words: Vec<&str> = text.split(is_blank).filter(|word| !word.is_empty()).collect();
    words.join(" ").nfc().collect()
}

/// What a name is compared by when no name matches exactly.
pub(crate) fn fold(name: &str) -> String {
    tidy(name.trim_start_matches('#')).nfkc().collect::<String>().to_lowercase()
}

/// Finds names exactly, or else ignoring case and spaces.
pub(crate) struct NameIndex {
    exact: HashMap<String, Vec<usize>>,
    folded: HashMap<String, Vec<usize>>,
}

impl NameIndex {
    pub(crate) fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut index = Self { exact: HashMap::new(), folded: HashMap::new() };
        for (position, name) in names.into_iter().enumerate() {
            index.exact.entry(name.to_owned()).or_default().push(position);
            index.folded.entry(fold(name)).or_default().push(position);
        }
        index
    }

    /// Every position that matches `name`.
    pub(crate) fn find(&self, name: &str) -> &[usize] {
        self.exact.get(name).or_else(|| self.folded.get(&fold(name))).map_or(&[], Vec::as_slice)
    }
}

/// The name that is most like `name`, if any is like it enough to be a slip.
pub fn nearest<'n>(name: &str, names: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    let short = |name: &str| fold(name).chars().take(QUOTED_CHARACTERS).collect::<String>();
    let name = short(name);
    let likeness =
        |other: &'n str| (strsim::normalized_damerau_levenshtein(&name, &short(other)), other);
    let alike = names.map(likeness).filter(|(likeness, _)| *likeness >= LEAST_LIKENESS);
    alike.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, other)| other)
}

/// `text` in quotes, cut short and with no character that a terminal would act on.
pub(crate) fn quote(text: &str) -> String {
    let printable = |c: char| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
    let shown: String = text.chars().take(QUOTED_CHARACTERS).map(printable).collect();
    let more = if text.chars().nth(QUOTED_CHARACTERS).is_some() { "…" } else { "" };
    format!("\"{shown}{more}\"")
}

/// The first names in quotes, and a count of the rest.
pub(crate) fn list(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(LISTED_NAMES).map(|n| quote(n.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

/// `1 row`, `2 rows`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
