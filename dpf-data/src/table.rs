//! One file's rows, read but not yet encoded.

use crate::format::parse;
use crate::input::{Bytes, name_of};
use crate::plan::{Purpose, Request};
use crate::raw::{Body, Raw, Series};
use crate::side::{self, Side};
use crate::words::{count, quote};
use crate::{Dataset, Error, Origin, ReadOptions, Schema, Summary};
use crate::{encode, missing, record_numbers, site_column};
use std::path::Path;

/// One file's rows, with text columns and class labels not yet turned into numbers.
///
/// That takes a [`Schema`], which comes from this table's [`Summary`], merged with those of any
/// other sites.
#[derive(Clone, Debug)]
pub struct Table {
    raw: Raw,
    origin: Origin,
    summary: Summary,
}

impl Table {
    /// Reads the file at `path`, or standard input if that is `-`.
    ///
    /// A header with no rows is accepted, since other sites may have some.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("north.svm");
    /// std::fs::write(&path, "+1 2:0.5\n-1 1:3\n")?;
    /// let table = dpf_data::Table::read(&path, &dpf_data::ReadOptions::new().classes(true))?;
    /// assert_eq!(table.rows(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::new(&name_of(path), Bytes::open(path), options)
    }

    /// Reads a file that is already in memory. Messages call it `name`.
    ///
    /// ```
    /// let table = dpf_data::Table::from_bytes("a.csv", b"x,y\n1,2\n", &Default::default())?;
    /// assert!(table.notes()[0].contains("the target is the last column"));
    /// # Ok::<(), dpf_data::Error>(())
    /// ```
    pub fn from_bytes(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self, Error> {
        Self::new(name, Bytes::new(bytes), options)
    }

    fn new(name: &str, bytes: Result<Bytes, Error>, options: &ReadOptions) -> Result<Self, Error> {
        Self::of(name, parse(name, bytes, &Request { options, purpose: Purpose::Fit })?, options)
    }

    pub(crate) fn of(name: &str, raw: Raw, options: &ReadOptions) -> Result<Self, Error> {
        let (mut raw, origin) = refine(name, raw, &Request { options, purpose: Purpose::Fit })?;
        if options.site_intercepts {
            let site = options.site_name.as_deref().unwrap_or(site_column::name_from_file(name));
            let alone = || site_column::constant(site_column::DEFAULT_NAME, site, raw.rows);
            let sites = raw.site.clone().unwrap_or_else(alone);
            site_column::append(&mut raw, sites).map_err(|error| error.in_file(name))?;
        }
        let summary = Summary::of(&raw, options).map_err(|error| error.in_file(name))?;
        Ok(Self { raw, origin, summary })
    }

    /// The number of rows, without those dropped for missing values.
    pub fn rows(&self) -> usize {
        self.raw.rows
    }

    /// What the user should know about how the file was read.
    pub fn notes(&self) -> &[String] {
        &self.raw.notes
    }

    /// What other sites need to know about this table to agree on a schema.
    pub fn summary(&self) -> Summary {
        self.summary.clone()
    }

    /// Drops the rows of weight 0, so that their levels are neither counted nor named.
    #[doc(hidden)]
    pub fn without_weightless_rows(mut self) -> Result<Self, Error> {
        let column = self.raw.side(Side::Weights).map(|series| &series.values);
        let weights = column.or(self.raw.weights.as_ref()).into_iter().flatten();
        let is_dropped: Vec<bool> = weights.map(|&weight| weight == 0.0).collect();
        let dropped = (0..is_dropped.len()).filter(|&row| is_dropped[row]);
        let dropped: Vec<usize> = dropped.map(|row| self.origin.input_row(row)).collect();
        if !dropped.is_empty() {
            missing::drop_rows(&mut self.raw, &is_dropped);
            self.raw.rows -= dropped.len();
            self.origin.dropped.extend(dropped);
            self.origin.dropped.sort_unstable();
            let summary = self.summary.recounted(&self.raw);
            self.summary = summary.map_err(|error| error.in_file(self.origin.file()))?;
        }
        Ok(self)
    }

    /// Turns the rows into numbers, in place. The dataset's notes start with this table's.
    pub fn encode(self, schema: &Schema) -> Result<Dataset, Error> {
        let mut data = encode::dataset(self.raw, self.origin, schema)?;
        data.notes.extend(schema.notes());
        Ok(data)
    }
}

/// Reads a file and its target file, and deals with missing values.
pub(crate) fn load(
    name: &str,
    bytes: Result<Bytes, Error>,
    request: &Request,
) -> Result<(Raw, Origin), Error> {
    refine(name, parse(name, bytes, request)?, request)
}

/// What follows the parsing in [`load`].
pub(crate) fn refine(name: &str, raw: Raw, request: &Request) -> Result<(Raw, Origin), Error> {
    let mut raw = Raw { compact: request.options.compact, ..raw };
    let mut origin = Origin { data: std::mem::take(&mut raw.source), ..Origin::default() };
    if let Some(path) = &request.options.target_file {
        attach_targets(&mut raw, &mut origin, path, request)?;
    }
    if let Purpose::Predict(schema) = request.purpose {
        set_aside_partial_target(&mut raw);
        set_aside_partial_score(&mut raw, schema);
    }
    if matches!(request.purpose, Purpose::Fit) {
        raw.notes.extend(record_numbers::notes(&raw));
    }
    if let Body::Sparse(rows) = &mut raw.body {
        // What is left out may be missing. The entries stay, since they show the file's width.
        let ignored = match request.purpose {
            Purpose::Predict(schema) => schema.ignored(),
            _ => &rows.ignored,
        };
        let entries = rows.indices.iter().zip(&mut rows.values);
        entries
            .filter(|(index, _)| ignored.binary_search(index).is_ok())
            .for_each(|(_, value)| *value = 0.0);
    }
    missing::apply(&mut raw, request.options.missing, &mut origin)?;
    side::check(&raw, &origin)?;
    if let Some((column, site)) = request.given_site() {
        let sites = site_column::constant(column, site, raw.rows);
        site_column::append(&mut raw, sites).map_err(|error| error.in_file(name))?;
    }
    Ok((raw, origin))
}

fn attach_targets(
    raw: &mut Raw,
    origin: &mut Origin,
    path: &Path,
    request: &Request,
) -> Result<(), Error> {
    let options = ReadOptions {
        target: request.options.target.clone(),
        classes: request.wants_classes(),
        decimal: request.options.decimal,
        encoding: request.options.encoding.clone(),
        na: request.na().map(<[String]>::to_vec),
        ..ReadOptions::new()
    };
    let name = name_of(path);
    let targets = read_targets(path, options, raw.rows)?;
    if targets.rows != raw.rows {
        let hint = match targets.rows == raw.rows + 1 {
            true => "; if its first line is a header, remove it or name the column with a word",
            false => "",
        };
        let message = format!(
            "it has {} but {} has {}; --target-file needs one target for each row{hint}",
            count(targets.rows, "target"),
            origin.file(),
            count(raw.rows, "row")
        );
        return Err(Error::malformed(message).in_file(&name));
    }
    raw.notes.extend(targets.notes.iter().map(|note| format!("{name}: {note}")));
    raw.target = targets.target;
    origin.target_file = Some(targets.source);
    Ok(())
}

/// The name that pandas writes over a series that has none.
const PANDAS_NAME: &str = "0";

/// Reads a target file. A first line of `0` or `,0` is a header if that leaves exactly `rows`.
fn read_targets(path: &Path, options: ReadOptions, rows: usize) -> Result<Raw, Error> {
    let read = |options: &ReadOptions| {
        parse(&name_of(path), Bytes::open(path), &Request { options, purpose: Purpose::Targets })
    };
    let is_from_pandas = |target: &Series| target.column.name == PANDAS_NAME;
    let mut outcome = read(&options);
    // A pipe cannot be read twice.
    if !outcome.as_ref().is_ok_and(|targets| targets.rows != rows + 1)
        && path.is_file()
        && let Ok(mut headed) = read(&options.header(true))
        && headed.rows == rows
        && headed.target.as_ref().is_some_and(is_from_pandas)
    {
        let note = "took the 0 at the top for the header that pandas writes, which leaves one \
                    target for each row";
        headed.notes.push(note.to_owned());
        outcome = Ok(headed);
    }
    let mut targets = outcome?;
    // The first feature of an unnamed frame has the same name.
    if let Some(target) = targets.target.as_mut().filter(|target| is_from_pandas(target)) {
        target.column.name = crate::schema::UNNAMED_TARGET.to_owned();
    }
    Ok(targets)
}

/// Rows to be predicted need no target, so gaps in it neither stop nor drop anything.
fn set_aside_partial_target(raw: &mut Raw) {
    let gaps =
        raw.target.iter().flat_map(|target| &target.values).filter(|value| value.is_nan()).count();
    if gaps > 0 {
        raw.target = None;
        raw.notes.push(format!(
            "the target is missing in {gaps} of {}, so it is not used",
            count(raw.rows, "row")
        ));
    }
}

/// Weights and events serve only the score, so without all of them there is none.
fn set_aside_partial_score(raw: &mut Raw, schema: &Schema) {
    let has_gaps = |series: &&Series| series.values.iter().any(|value| value.is_nan());
    let partial =
        [Side::Weights, Side::Event].into_iter().find_map(|side| raw.side(side).filter(has_gaps));
    let absent = schema.event().map(|(name, _)| name).filter(|_| raw.side(Side::Event).is_none());
    if let Some(name) = partial.map(|series| series.column.name.as_str()).or(absent).map(quote)
        && raw.target.take().is_some()
    {
        raw.notes.push(format!("some rows have no {name}, so there is no score"));
    }
    if raw.target.is_none() {
        (raw.sides[Side::Weights as usize], raw.sides[Side::Event as usize]) = (None, None);
    }
}
