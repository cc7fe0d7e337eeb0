//! Matrix Market files, coordinate and array.

use super::{check_shape, from_dense, from_sparse, parse_count, parse_value, to_row_major};
use crate::column::infinite;
use crate::input::{LineSource, Lines};
use crate::raw::{Raw, SparseRows};
use crate::request::{Purpose, Request};
use crate::words::{count, quote, trim};
use crate::{Error, ErrorKind, limits};
use dpf_memory as memory;
use dpf_text::spelling::Setting::TargetFile;

pub(crate) fn recognises(first_line: &str) -> bool {
    // The banner is `%%MatrixMarket`, but a single `%` is accepted too.
    const WORD: &str = "MatrixMarket";
    let start = first_line.trim_start_matches('%').get(..WORD.len());
    first_line.starts_with('%') && start.is_some_and(|word| word.eq_ignore_ascii_case(WORD))
}

/// What the first line says of the matrix.
struct Banner {
    is_coordinate: bool,
    is_pattern: bool,
    /// For a symmetric matrix 1 and for a skew one −1: what an entry's mirror image is scaled by.
    mirror: Option<f64>,
    /// The word for that.
    symmetry: String,
}

struct Header {
    banner: Banner,
    rows: usize,
    columns: usize,
    /// How many entries the file is to list.
    entries: usize,
}

pub(crate) fn read(lines: &mut Lines, request: &Request) -> Result<Raw, Error> {
    let header = read_header(lines, request)?;
    let (rows, columns) = (header.rows, header.columns);
    if !header.banner.is_coordinate {
        return from_dense(rows, columns, read_array(lines, &header)?, request);
    }
    let (matrix, repeats) = read_coordinates(lines, &header)?;
    let mut raw = if matches!(request.purpose, Purpose::Targets) {
        if rows.min(columns) != 1 {
            let message =
                format!("a target file has one column, and this has {columns}; check {TargetFile}");
            return Err(Error::new(ErrorKind::Column, message));
        }
        let mut values = memory::zeros(rows * columns)?;
        for (entry, (&index, &value)) in matrix.indices.iter().zip(&matrix.values).enumerate() {
            values[matrix.row_of(entry) * columns + index as usize - 1] = value;
        }
        from_dense(rows * columns, 1, values, request)?
    } else {
        from_sparse(matrix, request)?
    };
    if repeats > 0 {
        raw.notes
            .push(format!("added up {} given for a place already filled", count(repeats, "value")));
    }
    Ok(raw)
}

/// Hands each line that is not a comment to `visit`, until that returns false.
fn for_lines(
    lines: &mut Lines,
    mut visit: impl FnMut(&str) -> Result<bool, Error>,
) -> Result<(), Error> {
    while let Some((number, line)) = lines.next_line()? {
        let text = trim(line);
        if !text.is_empty()
            && !text.starts_with('%')
            && !visit(text).map_err(|error| error.at_line(number))?
        {
            break;
        }
    }
    Ok(())
}

fn read_header(lines: &mut Lines, request: &Request) -> Result<Header, Error> {
    let banner = read_banner(lines)?;
    let mut sizes = None;
    for_lines(lines, |text| {
        sizes = Some(parse_sizes(text, &banner, request)?);
        Ok(false)
    })?;
    let [rows, columns, entries] = sizes
        .ok_or_else(|| Error::malformed("the file ends before the matrix's size; copy it again"))?;
    Ok(Header { banner, rows, columns, entries })
}

fn read_banner(lines: &mut Lines) -> Result<Banner, Error> {
    let mut banner = String::new();
    while banner.is_empty() {
        let Some((_, line)) = lines.next_line()? else { break };
        banner = trim(line).to_lowercase();
    }
    let unsupported = || {
        let message = format!(
            "{} is not a Matrix Market type that is read; save a real, integer or pattern matrix, \
             in coordinate or array form",
            quote(&banner)
        );
        Error::new(ErrorKind::Unsupported, message)
    };
    let words: Vec<&str> = banner.split_whitespace().skip(1).take(5).collect();
    let ["matrix", form @ ("coordinate" | "array"), field, symmetry] = words[..] else {
        return Err(unsupported());
    };
    let (is_coordinate, is_pattern) = (form == "coordinate", field == "pattern");
    if !(matches!(field, "real" | "double" | "integer" | "unsigned-integer")
        || is_pattern && is_coordinate)
    {
        return Err(unsupported());
    }
    let mirror = match symmetry {
        "general" => None,
        "symmetric" | "hermitian" => Some(1.0),
        "skew-symmetric" => Some(-1.0),
        _ => return Err(unsupported()),
    };
    Ok(Banner { is_coordinate, is_pattern, mirror, symmetry: symmetry.to_owned() })
}

/// The numbers of rows, of columns, and of entries that the file is to list.
fn parse_sizes(text: &str, banner: &Banner, request: &Request) -> Result<[usize; 3], Error> {
    let sizes: Option<Vec<usize>> =
        text.split_ascii_whitespace().take(4).map(parse_count).collect();
    let [rows, columns, entries] = match (sizes.as_deref(), banner.is_coordinate) {
        (Some(&[rows, columns, entries]), true) => {
            limits::check(columns, limits::FEATURES, "features")?;
            limits::check(entries, limits::VALUES / 2, "entries")?;
            limits::check(rows.saturating_sub(entries), limits::EMPTY_ROWS, "empty rows")?;
            [rows, columns, entries]
        }
        (Some(&[rows, columns]), false) => {
            check_shape(rows, columns, request)?;
            // A symmetric array lists its lower triangle, and a skew one leaves out the diagonal.
            let below = rows * columns.saturating_sub(1) / 2;
            let triangle = |sign: f64| below + if sign > 0.0 { rows } else { 0 };
            [rows, columns, banner.mirror.map_or(rows * columns, triangle)]
        }
        (_, is_coordinate) => {
            let wanted =
                if is_coordinate { "rows, columns and entries" } else { "rows and columns" };
            return Err(Error::malformed(format!(
                "{} should be the numbers of {wanted}; correct it",
                quote(text)
            )));
        }
    };
    if banner.mirror.is_some() && rows != columns {
        return Err(Error::malformed(format!(
            "a {} matrix is square, not {rows} by {columns}; correct the header",
            banner.symmetry
        )));
    }
    Ok([rows, columns, entries])
}

impl Header {
    fn miscounted(&self, found: &str) -> Error {
        let stated = self.entries;
        Error::malformed(format!(
            "the header claims {stated} entries but the file holds {found}; copy or export it again"
        ))
    }

    /// Reads the stated number of entries, taking memory only for those that are there.
    fn read_entries<T>(
        &self,
        lines: &mut Lines,
        parse: impl Fn(&str) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let mut entries = Vec::new();
        for_lines(lines, |text| {
            let entry = parse(text)?;
            if entries.len() == self.entries {
                return Err(self.miscounted("more"));
            }
            memory::reserve_up_to(&mut entries, 1, self.entries)?;
            entries.push(entry);
            Ok(true)
        })?;
        if entries.len() < self.entries {
            Err(self.miscounted(&entries.len().to_string()))
        } else {
            Ok(entries)
        }
    }
}

fn read_array(lines: &mut Lines, header: &Header) -> Result<Vec<f64>, Error> {
    let listed = header.read_entries(lines, |text| {
        // Several values on a line suggest rows, and the format lists columns.
        if text.contains([' ', '\t']) {
            return Err(Error::malformed(
                "an array has one value on each line, column after column; export it again",
            ));
        }
        parse_value(text)
    })?;
    let size = header.rows;
    let Some(sign) = header.banner.mirror else {
        return to_row_major(size, header.columns, &listed);
    };
    let mut values = memory::zeros(size * size)?;
    let places = (0..size)
        .flat_map(|column| (column + usize::from(sign < 0.0)..size).map(move |row| (row, column)));
    for ((row, column), value) in places.zip(listed) {
        values[column * size + row] = sign * value;
        values[row * size + column] = value;
    }
    Ok(values)
}

/// The matrix, and how many entries were added to earlier ones.
fn read_coordinates(lines: &mut Lines, header: &Header) -> Result<(SparseRows, usize), Error> {
    let mut entries = header.read_entries(lines, |text| parse_entry(text, header))?;
    let lists_both_halves = entries.iter().any(|e| e.0 < e.1) && entries.iter().any(|e| e.0 > e.1);
    if let Some(sign) = header.banner.mirror {
        for position in 0..entries.len() {
            let (row, column, value) = entries[position];
            if row != column {
                memory::push(&mut entries, (column, row, sign * value))?;
            }
        }
    }
    if !entries.is_sorted_by_key(|&(row, column, _)| (row, column)) {
        // A stable sort takes room for half of the entries, and would abort without it.
        memory::check_room(size_of_val(&entries[..]) / 2)?;
        entries.sort_by_key(|&(row, column, _)| (row, column));
    }
    let listed = entries.len();
    entries.dedup_by(|later, kept| {
        let same = (later.0, later.1) == (kept.0, kept.1);
        if same {
            kept.2 += later.2;
        }
        same
    });
    let repeats = listed - entries.len();
    if repeats > 0 && header.banner.mirror.is_some() && lists_both_halves {
        return Err(Error::malformed(
            "a symmetric matrix lists one triangle, and this lists both; mark it as general",
        ));
    }
    if let Some((row, column, sum)) = entries.iter().find(|entry| entry.2.is_infinite()) {
        return Err(infinite(&sum.to_string())
            .with_hint(&format!("it is the sum at row {row}, column {column}")));
    }
    let mut matrix = SparseRows::new(Some(header.columns));
    let mut end = 0;
    memory::reserve(&mut matrix.offsets, header.rows)?;
    matrix.offsets.extend((1..=header.rows).map(|row| {
        end += entries[end..].iter().take_while(|entry| entry.0 as usize == row).count();
        end
    }));
    matrix.indices = memory::collect(entries.iter().map(|entry| entry.1))?;
    matrix.values = memory::collect(entries.iter().map(|entry| entry.2))?;
    Ok((matrix, repeats))
}

fn parse_entry(text: &str, header: &Header) -> Result<(u32, u32, f64), Error> {
    let mut words = text.split_ascii_whitespace();
    let (row, column) = (words.next().and_then(parse_count), words.next().and_then(parse_count));
    let value = if header.banner.is_pattern { Some("1") } else { words.next() };
    let (Some(row), Some(column), Some(value), None) = (row, column, value, words.next()) else {
        let wanted = if header.banner.is_pattern {
            "a row and a column"
        } else {
            "a row, a column and a value"
        };
        return Err(Error::malformed(format!("{} should be {wanted}; correct it", quote(text))));
    };
    if !(1..=header.rows).contains(&row) || !(1..=header.columns).contains(&column) {
        return Err(Error::malformed(format!(
            "row {row}, column {column} lies outside the {} by {} matrix, whose indices start at \
             1; correct the entry or the header",
            header.rows, header.columns
        )));
    }
    Ok((row as u32, column as u32, parse_value(value)?))
}
