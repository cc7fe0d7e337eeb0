//! The tables of a result as data: a row for each figure, with every digit.

pub(crate) mod lines;

use dpf_fit::batch::{Description, Group};
use dpf_fit::{Fitted, Test};
use dpf_report::csv::{Cell, write_row};
use serde::Serialize;
use std::io::{self, Write};

/// The label of all rows together.
pub(crate) const ALL_ROWS: &str = "(all)";
/// The label of rows whose value is missing, or is a level that no site names.
pub(crate) const OTHER_ROWS: &str = "(missing or unnamed)";

pub(crate) fn group_label(label: &Option<String>) -> &str {
    label.as_deref().unwrap_or(OTHER_ROWS)
}

/// One table of a result. It serialises as its `name`, its `columns` and its `rows`, in which a
/// figure that is hidden or does not apply is `null`.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct ResultTable {
    name: &'static str,
    columns: Vec<&'static str>,
    rows: Vec<Vec<Option<Value>>>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
enum Value {
    Text(String),
    Number(f64),
    Count(u64),
}

impl ResultTable {
    fn new(name: &'static str, columns: &'static str) -> Self {
        Self { name, columns: columns.split(' ').collect(), rows: Vec::new() }
    }

    /// The table's name, such as `estimates`.
    pub fn name(&self) -> &str {
        self.name
    }

    /// Writes a header and the rows. Text that a spreadsheet would run gets an apostrophe in front.
    pub fn write_csv(&self, output: &mut dyn Write) -> io::Result<()> {
        fn cell(value: &Option<Value>) -> Cell<'_> {
            match value {
                Some(Value::Text(text)) => text.into(),
                Some(Value::Number(number)) => (*number).into(),
                Some(Value::Count(count)) => (*count).into(),
                None => "".into(),
            }
        }
        write_row(output, self.columns.iter().copied())?;
        self.rows.iter().try_for_each(|row| write_row(output, row.iter().map(cell)))
    }
}

fn text<'a>(text: impl Into<Option<&'a str>>) -> Option<Value> {
    text.into().map(|text| Value::Text(text.to_owned()))
}

fn number(number: impl Into<Option<f64>>) -> Option<Value> {
    number.into().filter(|number| number.is_finite()).map(Value::Number)
}

fn count(count: impl Into<Option<u64>>) -> Option<Value> {
    count.into().map(Value::Count)
}

pub(crate) fn rows(read_and_used: [u64; 2]) -> ResultTable {
    ResultTable {
        rows: vec![read_and_used.map(count).into()],
        ..ResultTable::new("rows", "read used")
    }
}

pub(crate) fn summary(description: Option<&Description>) -> ResultTable {
    let mut table =
        ResultTable::new("summary", "group group_rows column level count mean deviation missing");
    let Some(description) = description else { return table };
    let groups = description.groups.iter().map(|(label, group)| (group_label(label), group));
    for (label, Group { rows, figures }) in groups.chain([(ALL_ROWS, &description.overall)]) {
        for ((column, levels), own) in description.columns.iter().zip(figures) {
            let row = |level: Option<&str>, rows_of_level: Option<u64>| {
                let [mean, deviation] = [0, 1].map(|at| number(own.moments.map(|it| it[at])));
                let names = [text(label), count(*rows), text(&**column), text(level)];
                names
                    .into_iter()
                    .chain([count(rows_of_level), mean, deviation, count(own.missing)])
                    .collect()
            };
            match levels {
                Some(levels) => table.rows.extend(
                    levels.iter().zip(&own.counts).map(|(level, rows)| row(Some(level), *rows)),
                ),
                None => table.rows.push(row(None, None)),
            }
        }
    }
    table
}

/// The tables `estimates`, `models` and `tests`. Each of the likelihood `ratios` has its analysis,
/// the other one, and the test.
pub(crate) fn of_fits<'a>(
    fits: &[(&str, &Fitted)],
    ratios: impl Iterator<Item = (&'a str, &'a str, Test)>,
) -> [ResultTable; 3] {
    let mut tests =
        ResultTable::new("tests", "analysis test of statistic degrees_of_freedom p_value");
    let mut add = |names: [&str; 3], test: Test| {
        let figures =
            [number(test.statistic), count(test.degrees_of_freedom as u64), number(test.p_value)];
        tests.rows.push(names.map(text).into_iter().chain(figures).collect());
    };
    ratios.for_each(|(name, other, test)| add([name, "likelihood_ratio", other], test));
    for (name, fitted) in fits {
        fitted.term_tests().into_iter().for_each(|(term, test)| add([name, "wald", &term], test));
    }
    [estimates(fits), models(fits), tests]
}

fn estimates(fits: &[(&str, &Fitted)]) -> ResultTable {
    let mut table = ResultTable::new(
        "estimates",
        "analysis class term feature reference coefficient standard_error statistic p_value \
         lower upper ratio ratio_lower ratio_upper",
    );
    for (name, fitted) in fits {
        let has_ratio = fitted.inference.as_ref().is_ok_and(|it| it.ratio.is_some());
        for line in lines::of(fitted) {
            let of = |figure: fn(dpf_fit::Estimate) -> f64| line.estimate.map(figure);
            let [lower, upper] = [of(|it| it.interval[0]), of(|it| it.interval[1])];
            let names = [
                text(*name),
                text(line.class),
                text(&*line.term),
                text(&*line.feature),
                count(u64::from(line.is_reference)),
            ];
            let figures = [
                Some(line.value),
                of(|it| it.standard_error),
                of(|it| it.statistic),
                of(|it| it.p_value),
                lower,
                upper,
            ];
            let ratios =
                [Some(line.value), lower, upper].map(|it| it.filter(|_| has_ratio).map(f64::exp));
            table.rows.push(
                names.into_iter().chain(figures.into_iter().chain(ratios).map(number)).collect(),
            );
        }
    }
    table
}

fn models(fits: &[(&str, &Fitted)]) -> ResultTable {
    let mut table = ResultTable::new(
        "models",
        "analysis formula subset loss status rows deviance null_deviance degrees_of_freedom dispersion aic",
    );
    for (name, fitted) in fits {
        let (schema, loss) = (fitted.model.schema(), fitted.model.objective().loss.to_string());
        let status = serde_json::to_value(fitted.status).unwrap_or_default();
        let names = [
            text(*name),
            text(schema.formula()),
            text(schema.subset()),
            text(&*loss),
            text(status.as_str()),
            count(fitted.rows),
        ];
        let figures = fitted.inference.as_ref().map_or([None; 5], |it| {
            [
                Some(it.deviance),
                it.null_deviance,
                Some(it.degrees_of_freedom),
                it.dispersion,
                it.aic,
            ]
        });
        table.rows.push(names.into_iter().chain(figures.map(number)).collect());
    }
    table
}
