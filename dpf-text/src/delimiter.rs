//! Finds the character that stands between the cells of a row.

/// In order of preference: the later ones are likelier to be part of a cell.
pub const CANDIDATES: [char; 4] = ['\t', ';', '|', ','];

/// The character that a first line such as `sep=;` states for Excel.
///
/// ```
/// assert_eq!(dpf_text::delimiter::stated("sep=;;;"), Some(';'));
/// assert_eq!(dpf_text::delimiter::stated("sep=oct,nov"), None);
/// ```
pub fn stated(first_line: &str) -> Option<char> {
    let mut rest = first_line.trim_matches('"').strip_prefix("sep=")?.chars();
    let sign = rest.next().filter(|sign| CANDIDATES.contains(sign) || *sign == ' ')?;
    // A spreadsheet pads the line to the table's width.
    rest.all(|c| c == sign || c == '"' || c.is_whitespace()).then_some(sign)
}

/// Calls `judge` on each candidate, and returns the result with the highest score. The earlier
/// candidate wins a tie, and `None` rules one out.
pub fn best<Score: PartialOrd, T>(
    judge: impl FnMut(char) -> Option<(Score, T)>,
) -> Option<(Score, T)> {
    let judged = CANDIDATES.into_iter().filter_map(judge);
    judged.reduce(|best, next| if next.0 > best.0 { next } else { best })
}
