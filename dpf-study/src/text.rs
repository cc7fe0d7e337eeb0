//! Numbers, lists and tables as people read them.

use std::time::Duration;
use unicode_width::UnicodeWidthStr;

/// A wider cell overflows its column instead of widening it for all rows.
const WIDEST_COLUMN: usize = 48;
const NAMES_LISTED: usize = 20;

/// Whether a character would move the cursor, start an escape sequence or reorder the text.
pub fn is_unsafe(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A user's text with every [unsafe](is_unsafe) character escaped.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unsafe(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// `value` to so many significant digits, with an exponent only if it is very large or small.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.0$e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..10f64.powi(digits.max(6) as i32)).contains(&rounded.abs()) {
        // Adding zero turns -0 into 0.
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

pub(crate) fn number(value: f64) -> String {
    rounded(value, 6)
}

/// `1,234,567`
pub fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// `1 row`, `1,200 rows`
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// `1.23 MB`
pub fn bytes(count: u64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    let (size, unit) =
        units.into_iter().find(|(size, _)| count as f64 >= *size).unwrap_or((1.0, "B"));
    format!("{} {unit}", rounded(count as f64 / size, 3))
}

pub(crate) fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 1.0.. => format!("{} s", rounded(seconds, 3)),
        seconds => format!("{} ms", rounded(seconds * 1e3, 3)),
    }
}

/// The first few names, and a count of the rest.
pub fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let mut names = names.into_iter();
    let first: Vec<_> =
        names.by_ref().take(NAMES_LISTED).map(|it| it.as_ref().to_owned()).collect();
    match names.count() {
        0 if first.is_empty() => "none".into(),
        0 => first.join(", "),
        rest => format!("{} and {} more", first.join(", "), grouped(rest as u64)),
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Align {
    Left,
    Right,
}

/// Indented lines with a column for each of `aligns`. Every cell is made printable.
pub(crate) fn table(aligns: &[Align], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows: Vec<Vec<String>> =
        rows.into_iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
    let width = |column: usize| {
        let widths = rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.width());
        widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..aligns.len()).map(width).collect();
    let mut text = String::new();
    for row in &rows {
        let mut line = String::new();
        for ((cell, width), align) in row.iter().zip(&widths).zip(aligns) {
            let gap = " ".repeat(width.saturating_sub(cell.width()));
            line += &match align {
                Align::Left => format!("  {cell}{gap}"),
                Align::Right => format!("  {gap}{cell}"),
            };
        }
        text += line.trim_end();
        text.push('\n');
    }
    text
}

/// Lines of a name and a value.
pub fn facts(facts: impl IntoIterator<Item = (&'static str, String)>) -> String {
    table(&[Align::Left; 2], facts.into_iter().map(|(name, value)| vec![name.into(), value]))
}
