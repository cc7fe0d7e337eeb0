//! When two spellings name one node.

use std::borrow::Cow;
use std::collections::HashMap;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// `name` with its accents composed. macOS writes `ü` as `u` and a separate mark.
pub(crate) fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) {
        name.into()
    } else {
        name.nfc().collect::<String>().into()
    }
}

/// Finds the node whose name is the same whole number as another name, as `007` is `7`.
pub(crate) struct ByNumber(HashMap<i128, Option<usize>>);

impl ByNumber {
    pub(crate) fn new<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        let numbered = names.zip(0..).filter_map(|(name, node)| Some((name.parse().ok()?, node)));
        Self(only_owners(numbered))
    }

    /// None if several nodes have that number.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        *self.0.get(&name.parse().ok()?)?
    }
}

/// The node of each key, or `None` for a key that several nodes have.
pub(crate) fn only_owners<Key: std::hash::Hash + Eq>(
    keys: impl Iterator<Item = (Key, usize)>,
) -> HashMap<Key, Option<usize>> {
    let mut owners = HashMap::new();
    for (key, node) in keys {
        owners.entry(key).and_modify(|only| *only = None).or_insert(Some(node));
    }
    owners
}

/// The pairs `(earlier, later)` of nodes whose names differ only in letter case.
pub(crate) fn case_twins(names: &[String]) -> Vec<(usize, usize)> {
    if !names.iter().any(|name| name.contains(char::is_uppercase)) {
        return Vec::new();
    }
    let mut firsts = HashMap::new();
    // Upper case first, so that "Straße" matches "STRASSE".
    let first_like = |(name, node): (&String, usize)| {
        (*firsts.entry(composed(&name.to_uppercase()).to_lowercase()).or_insert(node), node)
    };
    names.iter().zip(0..).map(first_like).filter(|(first, node)| first != node).collect()
}
