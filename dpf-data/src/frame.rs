//! Columns that are in memory and have types, as those of a data frame.

use crate::column::{ColumnReader, infinite};
use crate::header::Header;
use crate::missing_words::MissingWords;
use crate::number::Content;
use crate::raw::{Body, Column, Raw, Series, SparseRows};
use crate::refine::refine;
use crate::request::{Purpose, Request};
use crate::role::{Kind, Role, Side};
use crate::words::{tidy, trim};
use crate::{Cohort, Dataset, Error, ErrorKind, ReadOptions, Schema, Table, encode, limits};
use dpf_memory as memory;
use std::borrow::Cow;

/// What messages call a frame.
const NAME: &str = "the data";

/// The cells of one column.
#[derive(Debug)]
pub enum Values<'a> {
    /// Numbers, with NaN for a missing cell.
    Numbers(&'a [f64]),
    /// Texts, which are levels whatever they look like.
    Texts {
        /// The different texts.
        texts: &'a [String],
        /// Each row's position among them. Any other number is a missing cell.
        codes: &'a [i64],
    },
}

/// Features that have numbers for names, as compressed sparse rows.
#[derive(Debug)]
pub struct Matrix {
    width: usize,
    rows: SparseRows,
}

impl Matrix {
    /// The parts are those of [`Features::Sparse`](crate::Features::Sparse), and are not checked.
    pub fn new(width: usize, offsets: Vec<usize>, mut indices: Vec<u32>, values: Vec<f64>) -> Self {
        // Rows with a stated width count their indices from 1, as Matrix Market does.
        indices.iter_mut().for_each(|index| *index = index.saturating_add(1));
        Self {
            width,
            rows: SparseRows { offsets, indices, values, ..SparseRows::new(Some(width)) },
        }
    }

    /// An all-zero matrix, to check and encode the other columns while the caller keeps the
    /// features.
    pub fn zeros(rows: usize, width: usize) -> Self {
        Self::new(width, memory::or_unwind(memory::filled(0, rows + 1)), Vec::new(), Vec::new())
    }
}

/// A table that needs no parsing. [`ReadOptions`] say what each column is for.
#[derive(Debug)]
pub struct Frame<'a> {
    /// The length of each column.
    pub rows: usize,
    /// Each column with its name.
    pub columns: Vec<(&'a str, Values<'a>)>,
    /// If there is one, it has all the features, and the columns hold the target and the like.
    pub matrix: Option<Matrix>,
}

impl Frame<'_> {
    /// As [`Table::read`].
    pub fn table(self, options: &ReadOptions) -> Result<Table, Error> {
        let options = &self.keeping_levels(options);
        Table::new(self.raw(&Request::fit(options))?, options)
    }

    /// As [`Cohort::read`].
    pub fn cohort(
        self,
        options: &ReadOptions,
        analyses: Vec<ReadOptions>,
    ) -> Result<Cohort, Error> {
        let options = ReadOptions { analyses, ..self.keeping_levels(options) };
        Cohort::new(self.raw(&Request::fit(&options))?, options)
    }

    /// A frame marks its missing cells itself, so a text `NA` is a level. An empty `na` list keeps
    /// it one, here and in the files that the model predicts from later.
    fn keeping_levels(&self, options: &ReadOptions) -> ReadOptions {
        let looks_missing = |text: &String| {
            !trim(text).is_empty()
                && MissingWords::default().content(trim(text)) == Content::Missing
        };
        let has_such_level = self.columns.iter().any(|(_, values)| match values {
            Values::Texts { texts, .. } => texts.iter().any(looks_missing),
            Values::Numbers(_) => false,
        });
        if has_such_level && options.na.is_none() {
            options.clone().na([""; 0])
        } else {
            options.clone()
        }
    }

    /// As [`Dataset::read`].
    pub fn dataset(self, options: &ReadOptions) -> Result<Dataset, Error> {
        self.table(options)?.encode_alone()
    }

    /// As [`Dataset::read_for`]. The columns of a matrix are the schema's features, in order.
    pub fn dataset_for(self, schema: &Schema, options: &ReadOptions) -> Result<Dataset, Error> {
        let schema = if self.matrix.is_some() { schema.renumbered()? } else { schema.clone() };
        let request = Request { options, purpose: Purpose::Predict(&schema) };
        let (raw, origin) = refine(self.raw(&request)?, &request)?;
        encode::dataset(raw, origin, &schema, options.compact)
    }

    fn raw(self, request: &Request) -> Result<Raw, Error> {
        let (names, mut notes) = (self.columns.iter().map(|(name, _)| *name), Vec::new());
        let (roles, header) = match self.matrix {
            Some(_) => {
                (names.map(|name| role_beside_matrix(name, request)).collect(), Header::default())
            }
            None => {
                let (names, spare) =
                    (Vec::from_iter(names.map(tidy)), vec![false; self.columns.len()]);
                (request.roles(&names, &spare, &mut notes)?, Header::new(&names, &spare))
            }
        };
        let (mut features, mut apart) = (Vec::new(), Vec::new());
        for ((name, values), role) in self.columns.iter().zip(roles) {
            let Some(kind) = role.kind() else { continue };
            let read = values.read(&tidy(name), kind, &request.missing_words_in(name), self.rows);
            let (column, values) = read.map_err(|error| error.without_lines().in_file(NAME))?;
            match role {
                Role::Feature(_) => features.push((column, values)),
                _ => apart.push((role, Series { column, values: owned(values)? })),
            }
        }
        let body = match self.matrix {
            Some(Matrix { width, mut rows }) => {
                limits::check(width, limits::FEATURES, "features")?;
                request.missing_words().blank_codes(&mut rows.values);
                Body::Sparse(rows)
            }
            None => Body::row_major(self.rows, features)?,
        };
        let mut raw = Raw { notes, header, ..Raw::new(self.rows, body, apart) };
        raw.source.file = NAME.to_owned();
        Ok(raw)
    }
}

fn role_beside_matrix(name: &str, request: &Request) -> Role {
    let is_named = |side: &Side| request.side(*side).is_some_and(|(given, _)| given == name);
    match Side::ALL.into_iter().find(is_named) {
        Some(side) => Role::Side(side),
        None if request.options.site.as_deref() == Some(name) => Role::Site,
        None if request.options.target.as_deref() == Some(name) => {
            Role::Target(request.target_kind())
        }
        None => Role::Unused,
    }
}

type ReadColumn<'a> = (Column, Cow<'a, [f64]>);

fn owned(values: Cow<'_, [f64]>) -> Result<Vec<f64>, Error> {
    Ok(match values {
        Cow::Borrowed(values) => memory::copy(values)?,
        Cow::Owned(values) => values,
    })
}

impl<'a> Values<'a> {
    fn read(
        &self,
        name: &str,
        kind: Kind,
        missing: &MissingWords,
        rows: usize,
    ) -> Result<ReadColumn<'a>, Error> {
        let (length, read) = match *self {
            Self::Numbers(numbers) => (numbers.len(), read_numbers(name, kind, missing, numbers)),
            Self::Texts { texts, codes } => {
                (codes.len(), read_texts(name, kind, missing, texts, codes))
            }
        };
        if length != rows {
            let message = format!("it has {length} values for {rows} rows; give one for each row");
            return Err(Error::new(ErrorKind::Malformed, message).in_column(name));
        }
        read
    }
}

fn read_numbers<'a>(
    name: &str,
    kind: Kind,
    missing: &MissingWords,
    numbers: &'a [f64],
) -> Result<ReadColumn<'a>, Error> {
    if let Some(row) = numbers.iter().position(|number| number.is_infinite()) {
        return Err(infinite(&numbers[row].to_string()).at_line(row + 1).in_column(name));
    }
    let mut column = Column::numeric(name);
    let has_codes = missing.have_codes() && kind != Kind::Site;
    column.declared = !kind.is_numeric() && kind != Kind::Unknown;
    if !has_codes && !column.declared {
        return Ok((column, numbers.into()));
    }
    let mut values = memory::copy(numbers)?;
    if has_codes {
        missing.blank_codes(&mut values);
    }
    if column.declared {
        column.make_levels(values.iter_mut())?;
    }
    Ok((column, values.into()))
}

/// Reads each different text once. An error names the first row that has it.
fn read_texts(
    name: &str,
    kind: Kind,
    missing: &MissingWords,
    texts: &[String],
    codes: &[i64],
) -> Result<ReadColumn<'static>, Error> {
    let as_levels = if kind == Kind::Unknown { Kind::Declared } else { kind };
    let mut reader = ColumnReader::new(name, as_levels, None, missing);
    let (mut known, mut values) = (vec![None; texts.len()], memory::with_capacity(codes.len())?);
    for (line, &code) in (1..).zip(codes) {
        let code = usize::try_from(code).ok().filter(|&code| code < texts.len());
        values.push(match code.map(|code| (code, known[code])) {
            None => f64::NAN,
            Some((_, Some(value))) => value,
            Some((code, None)) => *known[code].insert(reader.read(trim(&texts[code]), line)?),
        });
    }
    let column = reader.finish(values.iter().copied(), &mut Vec::new())?;
    Ok((Column { declared: kind == Kind::Declared, ..column }, values.into()))
}
