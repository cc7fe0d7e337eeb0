//! LIBSVM and SVMlight text: `label index:value …`, a row to a line.

use super::{from_sparse, parse_count, parse_value};
use crate::column::ColumnReader;
use crate::input::{LineSource, Lines, SampleLines};
use crate::origin::Source;
use crate::raw::{Raw, Series, SparseRows};
use crate::request::Request;
use crate::tuning::{LIBSVM_PAIRS_PER_OTHER_WORD, LIBSVM_SAMPLE_ROWS};
use crate::words::{quote, trim};
use crate::{Decimal, Error, ErrorKind, limits, number};
use dpf_memory as memory;

/// SVMlight's pairs that are no features: the query, the slack variable, and the row's weight.
const KEYWORDS: [&str; 3] = ["qid", "sid", COST];
const COST: &str = "cost";

/// The line without its comment, unless that leaves nothing.
fn without_comment(line: &str) -> Option<&str> {
    let text = trim(line.split_once('#').map_or(line, |(before, _)| before));
    (!text.is_empty() && !text.starts_with("```")).then_some(text)
}

/// Whether most of what follows the first word of each line is `index:value`.
pub(crate) fn recognises(sample: SampleLines) -> bool {
    let is_pair = |word: &str, has_label: bool| {
        word.split_once(':').is_some_and(|(index, value)| {
            (KEYWORDS.contains(&index) || parse_count(index).is_some())
                && (number::plain(value).is_some() || has_label && number::either(value).is_some())
        })
    };
    let (mut pairs, mut others) = (0, 0);
    let rows =
        sample.filled().filter_map(without_comment).filter(|row| row.contains([' ', '\t', ':']));
    for row in rows.take(LIBSVM_SAMPLE_ROWS) {
        // `2:0,5` counts as a pair after a numeric label, so that its comma is reported. After a
        // date, `12:30,5` is a time and the next cell of a table.
        let has_label = row.split_ascii_whitespace().next().and_then(number::plain).is_some();
        for (position, word) in row.split_ascii_whitespace().enumerate() {
            if is_pair(word, has_label) {
                pairs += 1;
            } else if position > 0 {
                others += 1;
            }
        }
    }
    // Times such as `12:30` look like pairs too, but a table of them has a header with no colon.
    let has_header = sample.filled().find_map(without_comment).is_some_and(|row| {
        row.contains([' ', '\t']) && row.split_ascii_whitespace().all(|word| !word.contains(':'))
    });
    pairs > LIBSVM_PAIRS_PER_OTHER_WORD * others && !has_header
}

pub(crate) fn read(lines: &mut Lines, request: &Request) -> Result<Raw, Error> {
    let mut rows = SparseRows::new(None);
    let mut labels = ColumnReader::new(
        "label",
        request.target_kind(),
        Some(Decimal::Point),
        &request.missing_words(),
    );
    let mut costs = Vec::new();
    let (mut target, mut source, mut entries) = (Vec::new(), Source::default(), Vec::new());
    while let Some((number, line)) = lines.next_line()? {
        let Some(text) = without_comment(line) else { continue };
        let mut words = text.split_ascii_whitespace().peekable();
        let label = words.next_if(|word| !word.contains(':')).unwrap_or_default();
        if label.contains(',') {
            let message = format!(
                "{} is several labels, or has a decimal comma; give each row one plain label",
                quote(label)
            );
            return Err(Error::malformed(message).at_line(number));
        }
        source.push(target.len(), number)?;
        memory::push(&mut target, labels.read(label, number)?)?;
        if let Some(cost) =
            read_entries(words, &mut entries).map_err(|error| error.at_line(number))?
        {
            fill_costs(&mut costs, target.len())?;
            costs[target.len() - 1] = cost;
        }
        limits::check(rows.values.len() + entries.len() + target.len(), limits::VALUES, "values")?;
        memory::reserve(&mut rows.indices, entries.len())?;
        memory::reserve(&mut rows.values, entries.len())?;
        rows.indices.extend(entries.iter().map(|entry| entry.0));
        rows.values.extend(entries.iter().map(|entry| entry.1));
        memory::push(&mut rows.offsets, rows.values.len())?;
    }
    let mut raw = from_sparse(rows, request)?;
    if !costs.is_empty() {
        fill_costs(&mut costs, target.len())?;
        raw.costs = Some(costs);
        raw.notes.push("each row counts as many times as its cost".to_owned());
    }
    let column = labels.finish(target.iter().copied(), &mut raw.notes)?;
    raw.target = Some(Series { column, values: target });
    raw.source = source;
    Ok(raw)
}

/// Gives the cost 1 to those of the first `rows` that have none.
fn fill_costs(costs: &mut Vec<f64>, rows: usize) -> Result<(), Error> {
    memory::reserve(costs, rows - costs.len())?;
    costs.resize(rows, 1.0);
    Ok(())
}

fn parse_cost(text: &str) -> Result<f64, Error> {
    number::plain(text).filter(|cost| cost.is_finite() && *cost >= 0.0).ok_or_else(|| {
        let message =
            format!("the cost {} is no weight; give a number of zero or more", quote(text));
        Error::new(ErrorKind::Value, message)
    })
}

/// Puts a row's features in `entries`, and returns its cost if it has one.
fn read_entries<'a>(
    words: impl Iterator<Item = &'a str>,
    entries: &mut Vec<(u32, f64)>,
) -> Result<Option<f64>, Error> {
    entries.clear();
    let mut cost = None;
    for word in words {
        let pair = word.split_once(':');
        if let Some((keyword, value)) = pair.filter(|(name, _)| KEYWORDS.contains(name)) {
            if keyword == COST && cost.replace(parse_cost(value)?).is_some() {
                return Err(Error::malformed("the cost is given twice in this row; keep one"));
            }
            continue;
        }
        let pair = pair.and_then(|(index, value)| Some((index, parse_count(index)?, value)));
        let Some((name, index, value)) = pair else {
            return Err(Error::malformed(format!(
                "{} is not of the form index:value; correct it",
                quote(word)
            )));
        };
        limits::check(index, limits::FEATURES, "as a feature index")?;
        entries.push((index as u32, parse_value(value).map_err(|error| error.in_column(name))?));
    }
    entries.sort_unstable_by_key(|entry| entry.0);
    match entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(Error::malformed(format!(
            "index {} is given twice in this row; keep one",
            pair[0].0
        ))),
        None => Ok(cost),
    }
}
