//! Finds where a quoted cell ends. RFC 4180 writes a quote inside it as `""`; R and Spark as `\"`.

const DOUBLED: &str = "\"\"";
pub(super) const BACKSLASHED: &str = "\\\"";

/// The position of the first quote that is not part of an `escape`.
fn closing_quote(text: &str, escape: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + text[from..].find('"')?;
        if escape == DOUBLED && text[at..].starts_with(DOUBLED) {
            from = at + 2;
        } else if escape == BACKSLASHED && text[..=at].ends_with(BACKSLASHED) {
            from = at + 1;
        } else {
            return Some(at);
        }
    }
}

/// Appends to `cell` the part of `text` that is inside the quotes, and returns what follows the
/// closing one if it is on this line. `may_follow` says whether a text may come right after a cell.
///
/// `\"` is taken for an escape only where RFC 4180 does not end the cell at a separator.
pub(super) fn unquote<'a>(
    text: &'a str,
    has_backslashes: bool,
    may_follow: impl Fn(&str) -> bool,
    cell: &mut String,
) -> Option<&'a str> {
    let is_whole = |end: Option<usize>| end.is_some_and(|end| may_follow(&text[end + 1..]));
    let (mut escape, mut end) = (DOUBLED, closing_quote(text, DOUBLED));
    if has_backslashes && !is_whole(end) {
        let other = closing_quote(text, BACKSLASHED);
        if is_whole(other) || other.is_none() && end.is_some() {
            (escape, end) = (BACKSLASHED, other);
        }
    }
    let mut pieces = text[..end.unwrap_or(text.len())].split(escape);
    cell.extend(pieces.next());
    pieces.for_each(|piece| cell.extend(["\"", piece]));
    end.map(|end| &text[end + 1..])
}
