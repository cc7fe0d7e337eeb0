//! Turns a file's cells into a schema's features and target, in the memory that they already have.

mod terms;

use crate::levels::positions;
use crate::origin::Source;
use crate::raw::{Body, Column, Raw, Series, SparseRows};
use crate::schema::{Layout, ModelColumn};
use crate::tuning::{MOST_DENSE_FEATURES, MOST_DENSE_FEATURES_PER_COLUMN};
use crate::words::{NameIndex, count, list, quote};
use crate::{Dataset, Error, ErrorKind, Features, Origin, Schema, Sites, levels, limits, truth};
use crate::{proportion, side};
use dpf_memory as memory;
use dpf_text::spelling::Phrase::SparseFile;
use dpf_text::spelling::Setting::{self, Categorical, Event};

pub(crate) fn dataset(
    raw: Raw,
    mut origin: Origin,
    schema: &Schema,
    compact: bool,
) -> Result<Dataset, Error> {
    let Raw { rows, body, target, site, sides, costs, mut notes, .. } = raw;
    let [weights, offset, exposure, event] = sides;
    let features = match body {
        Body::Dense { columns, values } => {
            table((rows, &columns), values, schema, compact, &mut origin)
        }
        Body::Sparse(matrix) => sparse(matrix, schema, &mut notes),
    };
    let blame = |source: &Source, (row, error): Fault| match row {
        Some(row) => source.blame(origin.input_row(row), error),
        None => error.in_file(&source.file),
    };
    let features = features.map_err(|fault| blame(&origin.data, fault))?;
    let target = target.map(|series| encode_target(series, schema)).transpose();
    let target = target.map_err(|fault| blame(origin.target_source(), fault))?;
    // `f64` and `usize` have the same size, so `collect` reuses the codes' memory.
    let sites = site.map(|series| Sites {
        names: series.column.levels.unwrap_or_default(),
        of_row: series.values.into_iter().map(|code| code as usize).collect(),
    });
    let weights = weights.map(|series| series.values).or(costs);
    let offsets = side::offsets(offset, exposure);
    let events = event.map(|series| encode_events(&series, schema)).transpose();
    let events = events.map_err(|fault| blame(&origin.data, fault))?;
    let schema = schema.clone();
    Ok(Dataset { features, target, schema, sites, weights, offsets, events, notes, origin })
}

/// An error, and the row that caused it if one did.
type Fault = (Option<usize>, Error);

fn of_no_row(error: impl Into<Error>) -> Fault {
    (None, error.into())
}

fn column_fault(column: &str, message: &str) -> Fault {
    (None, Error::new(ErrorKind::Column, message).in_column(column))
}

fn unseen(column: &Column, code: f64, noun: &str, known: &[impl AsRef<str>]) -> Error {
    let level = column.levels.as_ref().map_or("", |levels| &levels[code as usize]);
    let message = format!(
        "{} is a {noun} that the model has not seen; it knows {}; correct the value or \
         remove its row",
        quote(level),
        list(known)
    );
    Error::new(ErrorKind::Value, message).in_column(&column.name)
}

fn encode_target(series: Series, schema: &Schema) -> Result<Vec<f64>, Fault> {
    let Series { column, mut values } = series;
    let classes = schema.classes().map(Vec::from);
    let labels = schema.labels().map(|labels| labels.iter().map(String::as_str).collect());
    match (&column.levels, labels.or(classes)) {
        (None, None) => {}
        // This site has only labels such as 0 and 1, but other sites have proportions, so its
        // labels are proportions too.
        (Some(found), None) if schema.is_proportion() => {
            proportion::into_shares(found, &mut values)
        }
        (Some(found), Some(known)) => {
            // A schema made by hand may spell a label `+1`.
            let spelt: Vec<String> = known.iter().map(|label| levels::of_label(label)).collect();
            let positions = positions(found, &spelt);
            for (row, value) in values.iter_mut().enumerate() {
                let class = positions[*value as usize]
                    .ok_or_else(|| (Some(row), unseen(&column, *value, "label", &known)))?;
                *value = if schema.labels().is_some() { class as f64 } else { [-1.0, 1.0][class] };
            }
        }
        _ => {
            return Err(column_fault(
                &column.name,
                "the schema and the options differ on whether the target is class labels",
            ));
        }
    }
    values.shrink_to_fit();
    Ok(values)
}

fn encode_events(series: &Series, schema: &Schema) -> Result<Vec<bool>, Fault> {
    let Series { column, values } = series;
    let Some(codes) = &schema.target_parts().events else {
        return Err(column_fault(
            &column.name,
            &format!("the model has no events; leave out {Event}"),
        ));
    };
    let known = codes.known();
    let positions = positions(column.levels.as_deref().unwrap_or_default(), &known);
    let is_event = |(row, &code): (usize, &f64)| match positions[code as usize] {
        // A model that saw no code for censoring, or several, takes any other code for one.
        None if codes.censored.is_some() => Err((Some(row), unseen(column, code, "code", &known))),
        position => Ok(position == Some(0)),
    };
    values.iter().enumerate().map(is_event).collect()
}

/// How one column of the file becomes the features of one column of the schema.
struct Encoder<'a> {
    wanted: &'a ModelColumn,
    column: &'a Column,
    /// The column's position in the file's rows.
    from: usize,
    /// For each of the file's codes, the position of its level in the schema.
    positions: Vec<Option<usize>>,
}

impl Encoder<'_> {
    /// Refuses a cell that `entries` could not encode.
    fn check(&self, value: f64) -> Result<(), Error> {
        let refuse = |kind, message| Err(Error::new(kind, message).in_column(&self.column.name));
        match (self.wanted, &self.column.levels) {
            (ModelColumn::Number { mean: None, .. }, _) if value.is_nan() => refuse(
                ErrorKind::Missing,
                format!(
                    "a value is missing, and the model has no mean for it; give {drop}",
                    drop = Setting::Missing.at("drop")
                ),
            ),
            _ if value.is_nan() => Ok(()),
            (ModelColumn::Number { .. }, None) => Ok(()),
            (ModelColumn::Text { levels, .. }, Some(_)) => match self.positions[value as usize] {
                Some(_) => Ok(()),
                None => Err(unseen(self.column, value, "level", levels)),
            },
            // Another site wrote the same column as TRUE and FALSE.
            (ModelColumn::Text { .. }, None)
                if (value == 0.0 || value == 1.0) && self.positions[value as usize].is_some() =>
            {
                Ok(())
            }
            _ => refuse(
                ErrorKind::Column,
                format!(
                    "the schema and the file differ on whether it is text; check {Categorical}"
                ),
            ),
        }
    }

    /// Calls `put(at, value)` for each of the cell's features that may be nonzero, with `at`
    /// counted from this column's first. Returns how many features the column has.
    fn entries(&self, value: f64, mut put: impl FnMut(usize, f64)) -> usize {
        match self.wanted {
            ModelColumn::Number { mean, .. } => {
                put(0, mean.filter(|_| value.is_nan()).unwrap_or(value));
                1
            }
            ModelColumn::Text { levels, shares, .. } => {
                if value.is_nan() {
                    shares[1..].iter().enumerate().for_each(|(at, &share)| put(at, share));
                } else if let Some(level @ 1..) = self.positions[value as usize] {
                    put(level - 1, 1.0);
                }
                levels.len() - 1
            }
        }
    }
}

/// Encodes a table or dense array, and lists in `origin` the cells that it has filled.
fn table(
    (rows, columns): (usize, &[Column]),
    mut values: Vec<f64>,
    schema: &Schema,
    compact: bool,
    origin: &mut Origin,
) -> Result<Features, Fault> {
    let model = schema.dense_columns();
    let encoders = match_columns(columns, &model)?;
    let (old, new) = (columns.len(), schema.feature_count());
    let is_sparse = |terms: usize| {
        compact && new > MOST_DENSE_FEATURES.max(MOST_DENSE_FEATURES_PER_COLUMN * terms)
    };
    if let Some(design) = schema.design() {
        let is_sparse = is_sparse(design.terms.len());
        return terms::features((rows, &values), (design, (&encoders, &model)), is_sparse, origin);
    }
    let filled = &mut origin.filled;
    if values.iter().any(|value| value.is_nan()) {
        for (row, cells) in values.chunks_exact(old).enumerate() {
            let mut end = 0;
            for Encoder { wanted, from, .. } in &encoders {
                end += wanted.width();
                if cells[*from].is_nan() {
                    memory::push(filled, (row, end - wanted.width()..end)).map_err(of_no_row)?;
                }
            }
        }
    }
    if is_sparse(encoders.len()) {
        return compressed(values.chunks_exact(old), &encoders, new);
    }
    limits::check(rows.saturating_mul(new), limits::VALUES, "values, with the indicators,")
        .map_err(of_no_row)?;
    let is_plain = |(at, encoder): (usize, &Encoder)| {
        encoder.from == at && encoder.column.levels.is_none() && encoder.wanted.levels().is_none()
    };
    let is_encoded = old == new && encoders.iter().enumerate().all(is_plain) && filled.is_empty();
    if !is_encoded {
        for (row, cells) in values.chunks_exact(old).enumerate() {
            let checked =
                encoders.iter().try_for_each(|encoder| encoder.check(cells[encoder.from]));
            checked.map_err(|error| (Some(row), error))?;
        }
        rewrite_rows(&mut values, &encoders, old, new).map_err(of_no_row)?;
    }
    values.shrink_to_fit();
    Ok(Features::Dense { rows, columns: new, values })
}

/// Finds each column of the `model` among the file's `columns`.
fn match_columns<'a>(
    columns: &'a [Column],
    model: &'a [ModelColumn],
) -> Result<Vec<Encoder<'a>>, Fault> {
    let index = NameIndex::new(columns.iter().map(|column| column.name.as_str()));
    let find = |wanted: &'a ModelColumn| {
        let &[from] = index.find(wanted.name()) else {
            return Err(column_fault(
                wanted.name(),
                "the model needs this column, which the file lacks",
            ));
        };
        let column = &columns[from];
        let positions = match (&column.levels, wanted.levels()) {
            (_, None) => Vec::new(),
            (Some(found), Some(known)) => positions(found, known),
            (None, Some(known)) => positions(&truth::DIGITS, known),
        };
        Ok(Encoder { wanted, column, from, positions })
    };
    model.iter().map(find).collect()
}

/// Turns rows of `old` cells into rows of `new` features, in place.
fn rewrite_rows(
    values: &mut Vec<f64>,
    encoders: &[Encoder],
    old: usize,
    new: usize,
) -> Result<(), Error> {
    let rows = values.len() / old;
    memory::reserve_up_to(values, rows * new.saturating_sub(old), rows * new)?;
    values.resize(rows * old.max(new), 0.0);
    let mut encoded = vec![0.0; new];
    for turn in 0..rows {
        // Rows that grow are moved last first, so that none overwrites one still to be read.
        let row = if new > old { rows - 1 - turn } else { turn };
        encoded.fill(0.0);
        let mut first = 0;
        for encoder in encoders {
            let cell = values[row * old + encoder.from];
            first += encoder.entries(cell, |at, value| encoded[first + at] = value);
        }
        values[row * new..][..new].copy_from_slice(&encoded);
    }
    values.truncate(rows * new);
    Ok(())
}

/// The table as sparse rows that are `columns` wide.
fn compressed<'a>(
    rows: impl Iterator<Item = &'a [f64]>,
    encoders: &[Encoder],
    columns: usize,
) -> Result<Features, Fault> {
    let (mut offsets, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for (row, cells) in rows.enumerate() {
        // A missing level is filled with a share of each indicator.
        let most = if cells.iter().any(|cell| cell.is_nan()) { columns } else { encoders.len() };
        memory::reserve(&mut indices, most).map_err(of_no_row)?;
        memory::reserve(&mut values, most).map_err(of_no_row)?;
        let mut first = 0;
        for encoder in encoders {
            encoder.check(cells[encoder.from]).map_err(|error| (Some(row), error))?;
            first += encoder.entries(cells[encoder.from], |at, value| {
                indices.push((first + at) as u32);
                values.push(value);
            });
        }
        limits::check(values.len(), limits::VALUES, "values, with the indicators,")
            .map_err(of_no_row)?;
        memory::push(&mut offsets, values.len()).map_err(of_no_row)?;
    }
    indices.shrink_to_fit();
    values.shrink_to_fit();
    Ok(Features::Sparse { columns, offsets, indices, values })
}

/// Encodes a sparse file: indices count from 0, without those ignored or beyond the model.
fn sparse(
    mut matrix: SparseRows,
    schema: &Schema,
    notes: &mut Vec<String>,
) -> Result<Features, Fault> {
    let is_numbered = |(wanted, position): (&ModelColumn, usize)| {
        wanted.levels().is_none() && wanted.name() == position.to_string()
    };
    let (first_index, width) = match schema.layout() {
        Layout::Sparse { first_index, width, .. } => (*first_index, *width),
        Layout::Columns(columns) if columns.iter().zip(1..).all(is_numbered) => (1, columns.len()),
        Layout::Columns(columns) => {
            let names = list(columns.iter().map(ModelColumn::name));
            let message = format!(
                "{SparseFile} has no column names, and the model needs {names}; give a table"
            );
            return Err((None, Error::new(ErrorKind::Column, message)));
        }
    };
    let base = if matrix.stated_width.is_some() { 1 } else { first_index };
    if let Some(entry) = matrix.indices.iter().position(|&index| index < base) {
        let message = "this row has index 0, but the model's indices start at 1; write the file \
                       with one-based indices";
        return Err((Some(matrix.row_of(entry)), Error::new(ErrorKind::Value, message)));
    }
    let mut beyond = 0;
    matrix.rewrite(
        |_| true,
        |index| {
            let position = index - base;
            if position as usize >= width {
                beyond += 1;
                return None;
            }
            // The search fails for an index that is kept, and then counts the ignored ones below
            // it.
            let ignored_before = schema.ignored().binary_search(&(position + first_index)).err()?;
            Some(position - ignored_before as u32)
        },
    );
    if beyond > 0 {
        notes.push(format!(
            "left out {} beyond the model's {}",
            count(beyond, "value"),
            count(width, "feature")
        ));
    }
    let SparseRows { offsets, mut indices, mut values, .. } = matrix;
    indices.shrink_to_fit();
    values.shrink_to_fit();
    Ok(Features::Sparse { columns: schema.feature_count(), offsets, indices, values })
}
