//! What a piece of text means, in any of the formats.

use std::borrow::Cow;

pub(super) fn is_comment(line: &str) -> bool {
    // A spreadsheet quotes a comment that holds its delimiter.
    line.starts_with(['#', '%'])
        || ["\"# ", "\"% ", "// ", "```"].iter().any(|s| line.starts_with(s))
}

/// Resolves `&amp;`, `&uuml;`, `&#233;` and the like. A stray `&` stays as it is.
pub(super) fn unescape(text: &str) -> Cow<'_, str> {
    html_escape::decode_html_entities(text)
}

/// A finite number, with a decimal point or comma.
pub(super) fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    let value = text.parse().or_else(|_| text.replace(',', ".").replace('−', "-").parse());
    value.ok().filter(|value: &f64| value.is_finite())
}

/// A column's or attribute's name in lower case, without spaces and punctuation.
pub(super) fn keyword(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
