//! What the caller says about a file.

use crate::role::Side;
use crate::side_names::SideNames;
use crate::words::quote;
use crate::{Error, ErrorKind, Formula, Subset};
use std::path::PathBuf;
use std::str::FromStr;

/// What to do with blank, `NA` and like cells in the columns in use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Missing {
    /// Refuse the file. Parses from `refuse`.
    #[default]
    Refuse,
    /// Leave out each row that has one. Parses from `drop`.
    Drop,
    /// Put in the column's mean, or for a text column each indicator's mean. A row that lacks its
    /// target or site is left out. Parses from `mean`.
    Mean,
}

/// What stands between the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separator {
    /// Parses from `comma` or `,`.
    Comma,
    /// Parses from `semicolon` or `;`.
    Semicolon,
    /// Parses from `tab` or `\t`.
    Tab,
    /// Parses from `pipe` or `|`.
    Pipe,
    /// Any run of spaces and tabs. Parses from `space`.
    Space,
    /// Two or more spaces, so that a cell may hold single ones. Parses from `aligned`.
    Aligned,
}

/// The mark before a number's fraction. The other mark may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`. Parses from `point` or `.`.
    Point,
    /// `1.234,5`. Parses from `comma` or `,`.
    Comma,
}

fn unknown(text: &str, choices: &str) -> Error {
    Error::new(ErrorKind::Options, format!("{} is not one of {choices}", quote(text)))
}

impl FromStr for Missing {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "refuse" => Ok(Self::Refuse),
            "drop" => Ok(Self::Drop),
            "mean" => Ok(Self::Mean),
            _ => Err(unknown(text, "refuse, drop and mean")),
        }
    }
}

impl FromStr for Separator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "comma" | "," => Ok(Self::Comma),
            "semicolon" | ";" => Ok(Self::Semicolon),
            "tab" | "\t" | "\\t" => Ok(Self::Tab),
            "pipe" | "|" => Ok(Self::Pipe),
            "space" | " " => Ok(Self::Space),
            "aligned" => Ok(Self::Aligned),
            _ => Err(unknown(text, "comma, semicolon, tab, pipe, space and aligned")),
        }
    }
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err(unknown(text, "point and comma")),
        }
    }
}

/// Which columns to use, and what to assume where a file is ambiguous.
///
/// Messages name each option by its method.
///
/// ```
/// use dpf_data::{Missing, ReadOptions, Table};
///
/// let options = ReadOptions::new().target("y").ignore(["id"]).missing(Missing::Drop);
/// let table = Table::from_bytes("a.csv", b"id,y,x\nA1,1,2\nA2,3,NA\n", &options)?;
/// assert_eq!(table.rows(), 1);
/// # Ok::<(), dpf_data::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct ReadOptions {
    pub(crate) target: Option<String>,
    pub(crate) target_file: Option<PathBuf>,
    pub(crate) ignore: Vec<String>,
    pub(crate) site: Option<String>,
    pub(crate) missing: Missing,
    pub(crate) classes: bool,
    pub(crate) categorical: Vec<String>,
    pub(crate) separator: Option<Separator>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) encoding: Option<String>,
    pub(crate) header: Option<bool>,
    pub(crate) units_row: bool,
    pub(crate) skip: Option<usize>,
    pub(crate) skip_footer: Option<usize>,
    pub(crate) na: Option<Vec<String>>,
    pub(crate) positive: Option<String>,
    pub(crate) sheet: Option<String>,
    pub(crate) compact: bool,
    pub(crate) labels: bool,
    pub(crate) sides: SideNames,
    pub(crate) site_intercepts: bool,
    pub(crate) site_name: Option<String>,
    pub(crate) formula: Option<Formula>,
    pub(crate) subset: Option<Subset>,
    /// Columns, each with its reference level, sorted.
    pub(crate) references: Vec<(String, String)>,
    /// Columns, each with a word or code for missing, sorted.
    pub(crate) na_in: Vec<(String, String)>,
    pub(crate) no_intercept: bool,
    /// Whether the formula lists columns to describe, with any groups on its left.
    pub(crate) describes: bool,
    /// For a [`Cohort`](crate::Cohort), the options of the analyses whose columns are to be read.
    pub(crate) analyses: Vec<Self>,
}

impl ReadOptions {
    /// Options that find everything from the file, and take its last column as a numeric target.
    pub fn new() -> Self {
        Self::default()
    }

    /// The column to predict. With a target file, a column of that file.
    pub fn target(self, column: impl Into<String>) -> Self {
        Self { target: Some(column.into()), ..self }
    }

    /// The target and the features. Columns that it does not use are ignored, whatever they hold.
    /// If nothing stands on the left of `~`, the [`target`](Self::target) does.
    pub fn formula(self, formula: Formula) -> Self {
        Self { formula: Some(formula), ..self }
    }

    /// Reads the columns on the right of `formula` to describe them, after any groups on its left.
    #[doc(hidden)]
    pub fn describing(self, formula: Formula) -> Result<Self, Error> {
        formula.check_summary()?;
        Ok(Self { describes: true, ..self.formula(formula) })
    }

    /// Whether a formula may have an intercept. Without one, its first text column gets an
    /// indicator for every level.
    #[doc(hidden)]
    pub fn intercept(self, intercept: bool) -> Self {
        Self { no_intercept: !intercept, ..self }
    }

    /// The rows to fit. It does not apply to rows that are predicted.
    pub fn subset(self, subset: Subset) -> Self {
        Self { subset: Some(subset), ..self }
    }

    /// The level of a text column, or the class of the target, that the others are set against.
    pub fn reference(mut self, column: impl Into<String>, level: impl Into<String>) -> Self {
        let column = column.into();
        self.references.retain(|(known, _)| *known != column);
        self.references.push((column, level.into()));
        self.references.sort();
        self
    }

    /// One more word or code that means "missing", in this column only.
    pub fn na_in(mut self, column: impl Into<String>, word: impl Into<String>) -> Self {
        self.na_in.push((column.into(), word.into()));
        self.na_in.sort();
        self.na_in.dedup();
        self
    }

    /// Whether a table whose features are mostly indicators of text columns is encoded as
    /// [`Features::Sparse`](crate::Features::Sparse), with one entry for each cell.
    /// Default: `false`.
    ///
    /// ```
    /// use dpf_data::{Features, ReadOptions, Table};
    ///
    /// let rows: String = (0..900).map(|row| format!("town{},{row}\n", row % 90)).collect();
    /// let options = ReadOptions::new().compact(true);
    /// let table = Table::from_bytes("a.csv", format!("town,y\n{rows}").as_bytes(), &options)?;
    /// let schema = table.summary().schema()?;
    /// assert!(matches!(table.encode(&schema)?.features, Features::Sparse { columns: 89, .. }));
    /// # Ok::<(), dpf_data::Error>(())
    /// ```
    pub fn compact(self, compact: bool) -> Self {
        Self { compact, ..self }
    }

    /// A file with one target for each row, in any format that is read.
    pub fn target_file(self, path: impl Into<PathBuf>) -> Self {
        Self { target_file: Some(path.into()), ..self }
    }

    /// More columns to leave out, whatever they hold.
    pub fn ignore(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.ignore.extend(columns.into_iter().map(Into::into));
        self
    }

    /// The column that says which site holds each row.
    pub fn site(self, column: impl Into<String>) -> Self {
        Self { site: Some(column.into()), ..self }
    }

    /// What to do with missing values.
    pub fn missing(self, missing: Missing) -> Self {
        Self { missing, ..self }
    }

    /// The words and codes that mean "missing", in place of the usual ones. A blank always
    /// does, so an empty list leaves only that.
    pub fn na(self, words: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let mut words: Vec<String> = words.into_iter().map(Into::into).collect();
        words.sort();
        Self { na: Some(words), ..self }
    }

    /// The class label that stands for +1, in place of the one that sorts last.
    pub fn positive(self, label: impl Into<String>) -> Self {
        Self { positive: Some(label.into()), ..self }
    }

    /// The name of a workbook's sheet, or else its number, counted from 1.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// Whether the target is two class labels, and not a number.
    pub fn classes(self, classes: bool) -> Self {
        Self { classes, ..self }
    }

    /// Whether the target is any number of class labels, as a multinomial model takes.
    pub fn labels(self, labels: bool) -> Self {
        Self { labels, ..self }
    }

    /// The column of the rows' weights.
    pub fn weights(self, column: impl Into<String>) -> Self {
        self.side(Side::Weights, column.into())
    }

    /// A column to add to the linear predictor.
    pub fn offset(self, column: impl Into<String>) -> Self {
        self.side(Side::Offset, column.into())
    }

    /// A column whose logarithm is added to the linear predictor.
    pub fn exposure(self, column: impl Into<String>) -> Self {
        self.side(Side::Exposure, column.into())
    }

    /// The column that tells events from censoring. The event is the code that
    /// [`positive`](Self::positive) names, or else the last of two. All others mean censoring.
    pub fn event(self, column: impl Into<String>) -> Self {
        self.side(Side::Event, column.into())
    }

    fn side(mut self, side: Side, column: String) -> Self {
        *self.sides.slot(side) = Some(column);
        self
    }

    /// Whether the sites become a last text column among the features. With no
    /// [`site`](Self::site) column, the table is one site, and the new column is called `site`.
    pub fn site_intercepts(self, site_intercepts: bool) -> Self {
        Self { site_intercepts, ..self }
    }

    /// The site of all rows, for a model with an intercept for each site. To fit,
    /// the default is the file's name without its endings. To predict, it is the sites' column.
    pub fn site_name(self, name: impl Into<String>) -> Self {
        Self { site_name: Some(name.into()), ..self }
    }

    /// More columns whose values are levels, whatever they look like.
    pub fn categorical(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.categorical.extend(columns.into_iter().map(Into::into));
        self
    }

    /// What stands between cells.
    pub fn separator(self, separator: Separator) -> Self {
        Self { separator: Some(separator), ..self }
    }

    /// The decimal mark.
    pub fn decimal(self, decimal: Decimal) -> Self {
        Self { decimal: Some(decimal), ..self }
    }

    /// A label such as `utf-8`, `windows-1252` or `shift_jis`. A byte-order mark
    /// overrides it.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// Whether the table's first row holds the column names.
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// Whether the row below the header is to be left out.
    pub fn units_row(self, units_row: bool) -> Self {
        Self { units_row, ..self }
    }

    /// The number of lines above the table.
    pub fn skip(self, lines: usize) -> Self {
        Self { skip: Some(lines), ..self }
    }

    /// The number of rows below the table, empty ones apart. Zero keeps a last
    /// row that looks like totals.
    pub fn skip_footer(self, rows: usize) -> Self {
        Self { skip_footer: Some(rows), ..self }
    }
}
