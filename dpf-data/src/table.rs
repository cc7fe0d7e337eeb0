//! One file's rows, read but not yet encoded.

use crate::derived::NO_ROW_HAS;
use crate::raw::{Body, Raw, Series, no_rows};
use crate::refine::refine;
use crate::request::Request;
use crate::role::Side;
use crate::words::NameIndex;
use crate::{Dataset, Error, ErrorKind, Origin, ReadOptions, Schema, Summary};
use crate::{encode, format, levels, site_column, truth};
use dpf_memory as memory;
use dpf_text::spelling::Phrase::LeaveSuchColumnsOut;
use dpf_text::spelling::Setting::Subset;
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
    /// See [`ReadOptions::compact`].
    compact: bool,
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
        Self::new(format::parse_file(path.as_ref(), &Request::fit(options))?, options)
    }

    /// Reads a file that is already in memory. Messages call it `name`.
    ///
    /// ```
    /// let table = dpf_data::Table::from_bytes("a.csv", b"x,y\n1,2\n", &Default::default())?;
    /// assert!(table.notes()[0].contains("the target is the last column"));
    /// # Ok::<(), dpf_data::Error>(())
    /// ```
    pub fn from_bytes(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self, Error> {
        Self::new(format::parse_bytes(name, bytes, &Request::fit(options))?, options)
    }

    pub(crate) fn new(raw: Raw, options: &ReadOptions) -> Result<Self, Error> {
        let (mut raw, origin) = refine(raw, &Request::fit(options))?;
        let name = origin.file();
        if options.site_intercepts {
            let site = options.site_name.as_deref().unwrap_or(site_column::name_from_file(name));
            let sites = match &raw.site {
                Some(Series { column, values }) => {
                    Series { column: column.clone(), values: memory::copy(values)? }
                }
                None => site_column::constant(site_column::DEFAULT_NAME, site, raw.rows)?,
            };
            site_column::append(&mut raw, sites).map_err(|error| error.in_file(name))?;
        }
        let summary = Summary::of(&raw, options).map_err(|error| error.in_file(name))?;
        Ok(Self { raw, origin, summary, compact: options.compact })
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
        let weights = column.or(self.raw.costs.as_ref()).into_iter().flatten();
        let is_dropped = memory::collect(weights.map(|&weight| weight == 0.0))?;
        let dropped = (0..is_dropped.len()).filter(|&row| is_dropped[row]);
        let dropped = memory::collect(dropped.map(|row| self.origin.input_row(row)))?;
        if !dropped.is_empty() {
            self.raw.drop_rows(&is_dropped);
            memory::reserve(&mut self.origin.dropped, dropped.len())?;
            self.origin.dropped.extend(dropped);
            self.origin.dropped.sort_unstable();
            let summary = self.summary.recounted(&self.raw);
            self.summary = summary.map_err(|error| error.in_file(self.origin.file()))?;
        }
        Ok(self)
    }

    /// For each of some [`columns`](Summary::columns), each row's number or the position of its
    /// level. A value that is missing, or is no such level, is NaN.
    #[doc(hidden)]
    pub fn cells(&self, columns: &[(String, Option<Vec<String>>)]) -> Vec<Vec<f64>> {
        let Body::Dense { columns: own, values } = &self.raw.body else { return Vec::new() };
        let index = NameIndex::new(own.iter().map(|column| column.name.as_str()));
        let cells = |(name, known): &(String, Option<Vec<String>>)| {
            let Some(&at) = index.find(name).first() else { return vec![f64::NAN; self.rows()] };
            let cells = values.iter().skip(at).step_by(own.len()).copied();
            let positions = match (&own[at].levels, known) {
                (_, None) => return cells.collect(),
                (Some(found), Some(known)) => levels::positions(found, known),
                // Another site has words for these zeros and ones.
                (None, Some(known)) => levels::positions(&truth::DIGITS, known),
            };
            let position = |code: f64| *positions.get(code as usize).filter(|_| !code.is_nan())?;
            cells.map(|code| position(code).map_or(f64::NAN, |at| at as f64)).collect()
        };
        columns.iter().map(cells).collect()
    }

    /// Turns the rows into numbers, in place. The dataset's notes start with this table's.
    pub fn encode(self, schema: &Schema) -> Result<Dataset, Error> {
        let mut data = encode::dataset(self.raw, self.origin, schema, self.compact)?;
        data.notes.extend(schema.notes());
        Ok(data)
    }

    /// Encodes the rows by their own schema, where there is no other site.
    pub(crate) fn encode_alone(self) -> Result<Dataset, Error> {
        check_has_rows(&self.raw, &self.origin)?;
        let schema = self.summary.schema()?;
        self.encode(&schema)
    }
}

/// Refuses a file with no rows, and says so if missing values took them all.
pub(crate) fn check_has_rows(raw: &Raw, origin: &Origin) -> Result<(), Error> {
    if raw.rows > 0 {
        return Ok(());
    }
    // The note on dropped rows is the last that `refine` adds.
    Err(match raw.notes.last().filter(|_| !origin.dropped.is_empty()) {
        Some(note) => {
            Error::new(ErrorKind::Empty, format!("no rows are left: {note}; {LeaveSuchColumnsOut}"))
        }
        None if origin.rows_read > 0 => {
            let message = format!("{Subset} keeps no row; check its values");
            let unknown = raw.notes.iter().filter(|note| note.starts_with(NO_ROW_HAS));
            unknown.fold(Error::new(ErrorKind::Empty, message), |error, note| error.with_hint(note))
        }
        None => no_rows(),
    })
}
