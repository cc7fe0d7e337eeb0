//! How a file of rows is read.

use super::values::{names, pair};
use super::{ModelFlags, count};
use crate::exit::Failure;
use clap::builder::{BoolishValueParser, PossibleValuesParser, TypedValueParser};
use dpf_data::{Decimal, Missing, ReadOptions, Separator};
use std::path::{Path, PathBuf};

/// Which columns make the model. `dpf predict` lacks these flags, as a saved model records them.
#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub(crate) struct ColumnFlags {
    /// Columns to leave out. Write \, for a comma in a name
    #[arg(long, value_name = "A,B")]
    ignore: Vec<String>,
    /// Columns whose values are categories, even if they look like numbers
    #[arg(long, value_name = "A,B")]
    categorical: Vec<String>,
    /// The rows to use, as in 'age >= 50 & sex == "male"'
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    subset: Option<String>,
    /// The level of a text column that the others are set against [default: the first]
    #[arg(long, value_name = "COLUMN=LEVEL", value_parser = pair)]
    reference: Vec<(String, String)>,
    /// Give each site an unpenalised intercept of its own
    #[arg(long, help_heading = "Model")]
    pub(crate) site_intercepts: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub(crate) struct FormatFlags {
    /// The column to predict [default: the last]
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,
    /// A file with one target for each row, as Matrix Market and .npy files need
    #[arg(long, value_name = "FILE")]
    target_file: Option<PathBuf>,
    /// The rows' weights; a whole weight counts as that many rows
    #[arg(long, value_name = "COLUMN")]
    weights: Option<String>,
    /// A column to add to the linear predictor
    #[arg(long, value_name = "COLUMN")]
    offset: Option<String>,
    /// A column whose logarithm is added to the linear predictor, such as years at risk
    #[arg(long, value_name = "COLUMN")]
    exposure: Option<String>,
    /// For --loss cox: the column that tells events from censoring
    #[arg(long, value_name = "COLUMN")]
    pub(super) event: Option<String>,
    /// The site of all rows, for a model with --site-intercepts in `dpf agent` or `dpf predict`
    #[arg(long, value_name = "NAME")]
    pub(crate) site_name: Option<String>,
    /// What to do with blank, NA and like cells
    #[arg(long, value_name = "POLICY", default_value = "refuse", value_parser =
          PossibleValuesParser::new(["refuse", "drop", "mean"])
              .try_map(|it| it.parse::<Missing>()))]
    missing: Missing,
    /// The words and codes that mean "missing", in place of NA and the like; "" leaves only blanks
    #[arg(long, value_name = "A,B", allow_hyphen_values = true)]
    na: Option<Vec<String>>,
    /// A word or code that means "missing" in one column, beside those of all columns
    #[arg(long, value_name = "COLUMN=CODE", value_parser = pair)]
    na_in: Vec<(String, String)>,
    /// The class that is +1, or the one code that is an event [default: the last of two]
    #[arg(long, value_name = "LABEL", allow_hyphen_values = true)]
    positive: Option<String>,
    #[command(flatten)]
    pub(crate) layout: LayoutFlags,
}

/// Where a file has its table, and how it is written. Each site of a plan has its own.
#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub(crate) struct LayoutFlags {
    /// A workbook's sheet, by name or number [default: the first that has cells]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// What stands between cells: comma, semicolon, tab, pipe, space or aligned
    #[arg(long, value_name = "NAME", help_heading = LAYOUT)]
    separator: Option<Separator>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK", help_heading = LAYOUT)]
    decimal: Option<Decimal>,
    /// The text encoding, such as utf-8, windows-1252 or shift_jis
    #[arg(long, value_name = "LABEL", help_heading = LAYOUT)]
    encoding: Option<String>,
    /// Whether the first row holds the column names
    #[arg(long, value_name = "yes|no", help_heading = LAYOUT, hide_possible_values = true,
          value_parser = BoolishValueParser::new())]
    header: Option<bool>,
    /// Leave out the row below the header
    #[arg(long, help_heading = LAYOUT)]
    units_row: bool,
    /// The number of lines above the table
    #[arg(long, value_name = "LINES", help_heading = LAYOUT, value_parser = count::<usize>(0))]
    skip: Option<usize>,
    /// The number of rows below the table; 0 keeps a last row that looks like totals
    #[arg(long, value_name = "ROWS", help_heading = LAYOUT, value_parser = count::<usize>(0))]
    skip_footer: Option<usize>,
}

const LAYOUT: &str = "File layout (found from the file unless given)";

impl ColumnFlags {
    /// The options for reading rows that are to be fitted by `model`.
    pub(crate) fn options(
        &self,
        format: &FormatFlags,
        model: &ModelFlags,
    ) -> Result<ReadOptions, Failure> {
        let options =
            format.options().ignore(names(&self.ignore)).categorical(names(&self.categorical));
        let options =
            self.reference.iter().fold(options, |it, (column, level)| it.reference(column, level));
        let subset = self.subset.as_deref().map(str::parse).transpose()?;
        model.reading(
            subset
                .into_iter()
                .fold(options, ReadOptions::subset)
                .site_intercepts(self.site_intercepts),
        )
    }
}

fn given<T>(
    options: ReadOptions,
    value: Option<T>,
    set: fn(ReadOptions, T) -> ReadOptions,
) -> ReadOptions {
    value.into_iter().fold(options, set)
}

impl LayoutFlags {
    pub(crate) fn apply(&self, options: ReadOptions) -> ReadOptions {
        let options = options.units_row(self.units_row);
        let options = given(options, self.sheet.clone(), ReadOptions::sheet);
        let options = given(options, self.separator, ReadOptions::separator);
        let options = given(options, self.decimal, ReadOptions::decimal);
        let options = given(options, self.encoding.clone(), ReadOptions::encoding);
        let options = given(options, self.header, ReadOptions::header);
        let options = given(options, self.skip, ReadOptions::skip);
        given(options, self.skip_footer, ReadOptions::skip_footer)
    }
}

impl FormatFlags {
    pub(crate) fn options(&self) -> ReadOptions {
        let options = ReadOptions::new().compact(true).missing(self.missing);
        let options = given(options, self.target.clone(), ReadOptions::target);
        let options = given(options, self.target_file.clone(), ReadOptions::target_file);
        let options = given(options, self.weights.clone(), ReadOptions::weights);
        let options = given(options, self.offset.clone(), ReadOptions::offset);
        let options = given(options, self.exposure.clone(), ReadOptions::exposure);
        let options = given(options, self.event.clone(), ReadOptions::event);
        let options = given(options, self.site_name.clone(), ReadOptions::site_name);
        let options = given(options, self.na.as_deref().map(names), ReadOptions::na);
        let options = self.na_in.iter().fold(options, |it, (column, code)| it.na_in(column, code));
        let options = given(options, self.positive.clone(), ReadOptions::positive);
        self.layout.apply(options)
    }

    pub(crate) fn positive(&self) -> Option<&str> {
        self.positive.as_deref()
    }

    pub(crate) fn target_file(&self) -> Option<&Path> {
        self.target_file.as_deref()
    }
}
