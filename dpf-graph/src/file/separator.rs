//! Finding what stands between the cells of a row.

use dpf_text::delimiter;

use super::tuning::SAMPLE_LINES;
use super::words::{is_comment, number};

/// The delimiter that most lines use, or `None` for runs of spaces and tabs.
pub(super) fn delimiter_of(text: &str) -> Option<char> {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !is_comment(line));
    let votes: Vec<_> = lines.take(SAMPLE_LINES).filter_map(vote).collect();
    let count = |choice| votes.iter().filter(|vote| vote.delimiter == choice).count();
    let best = delimiter::best(|sign| Some((count(Some(sign)), sign)));
    let winner = best.filter(|&(lines, _)| lines >= count(None)).map(|(_, sign)| sign);
    // Tabs are the delimiter only if some cell is empty or has a space. Otherwise any whitespace
    // is, so that a file may mix tabs and spaces.
    let tabs_matter = votes.iter().any(|vote| vote.delimiter == Some('\t') && vote.needs_delimiter);
    winner.filter(|&delimiter| delimiter != '\t' || tabs_matter || text.contains("\n\t"))
}

struct Vote {
    delimiter: Option<char>,
    /// Whether a cell is empty or holds a space.
    needs_delimiter: bool,
}

/// The delimiter that one line suggests, unless it is a single word.
fn vote(line: &str) -> Option<Vote> {
    let unquoted = line.split('"').step_by(2).collect::<Vec<_>>().join("_");
    // Leave out NetworkX's dictionary of attributes, and a trailing comment.
    let line = unquoted.split(" {").next()?.split(" # ").next()?;
    for delimiter in delimiter::CANDIDATES {
        let Some((before, after)) = line.split_once(delimiter) else { continue };
        let words: Vec<_> = before.split_whitespace().collect();
        // In `1 2 a;b` and `a b 0,5`, spaces separate the cells and the sign belongs to a later
        // one.
        let numbers_first = words.len() >= 2 && words[..2].iter().all(|w| number(w).is_some());
        let decimal_comma = delimiter == ','
            && words.last().is_some_and(|word| words.len() >= 2 && number(word).is_some())
            && after.starts_with(|c: char| c.is_ascii_digit())
            && line.split_whitespace().count() >= 3;
        if !numbers_first && !decimal_comma {
            let odd = |cell: &str| cell.split_whitespace().count() != 1;
            let needs_delimiter = line.split(delimiter).any(odd);
            return Some(Vote { delimiter: Some(delimiter), needs_delimiter });
        }
    }
    line.contains(char::is_whitespace).then_some(Vote { delimiter: None, needs_delimiter: false })
}
