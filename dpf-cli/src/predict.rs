//! `dpf predict`: a saved model, applied to new rows.

use crate::exit::{Exit, Failure};
use crate::flags::FormatFlags;
use crate::result::readable;
use crate::{files, terminal, text};
use dpf_data::Dataset;
use dpf_fit::{Model, Score, Shard};
use dpf_report::csv::{Cell, write_row};
use serde::Serialize;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  dpf solve data.csv --target y --l1 5 --output model.json
  dpf predict model.json new.csv > predictions.csv
  dpf predict model.json test.csv --missing mean --json";

/// Apply a saved model to rows, matching columns by name, and write CSV
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true, mut_arg("target", |target| {
    target.help("The column to score against [default: the model's target, if it is there]")
}))]
pub(crate) struct Args {
    /// A model that --output saved
    model: PathBuf,
    /// The rows, in any format that `dpf solve` reads; other columns are ignored
    data: PathBuf,
    #[command(flatten)]
    format: FormatFlags,
    /// Accepted so that the flags of a fit can be reused; the model knows its columns
    #[arg(long, hide = true)]
    ignore: Vec<String>,
    /// Print the predictions and the score as JSON
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Write the CSV to this file, in place of standard output
    #[arg(long, short, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
enum Prediction<'a> {
    Class(&'a str),
    Number(f64),
}

/// The lists have an entry for each row of the file: `None` if the row was dropped.
#[derive(Serialize)]
struct Predicted<'a> {
    target: &'a str,
    classes: Option<[&'a str; 2]>,
    predictions: Vec<Option<Prediction<'a>>>,
    probabilities: Option<Vec<Option<f64>>>,
    score: Option<Score>,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let output = args.output.as_deref().filter(|path| !files::is_dash(path));
    let inputs = [Some(&*args.model), Some(&*args.data), args.format.target_file()];
    files::check(&[("--output", output)], &inputs.into_iter().flatten().collect::<Vec<_>>())?;
    let model = Model::load(&args.model)?;
    let dataset = Dataset::read_for(&args.data, model.schema(), &args.format.options())?;
    dataset.notes.iter().for_each(terminal::note);
    let predicted = Predicted::of(&model, dataset)?;

    if let Some(path) = output {
        let mut csv = Vec::new();
        predicted.write_csv(&mut csv, false).map_err(Failure::input)?;
        dpf_fit::write_atomically(path, &csv)?;
    }
    if args.json {
        terminal::print_json(&predicted)?;
    } else if output.is_none() {
        terminal::stream(|output| predicted.write_csv(output, io::stdout().is_terminal()))?;
    }
    if let (Some([_, positive]), Some(_)) = (predicted.classes, &predicted.probabilities) {
        terminal::note(format_args!("each probability is that of the class {positive:?}"));
    }
    if let Some(score) = &predicted.score {
        let figure = |(name, value)| format!("{name} {}", text::number(value));
        let figures = text::listed(readable::score_figures(score).into_iter().map(figure));
        terminal::note(format_args!("score on {}: {figures}", text::counted(score.rows, "row")));
    }
    Ok(Exit::Success)
}

/// Leaves a gap at each of the `dropped` rows, so that the output lines up with the input.
fn with_gaps<T>(values: Vec<T>, dropped: &[usize]) -> Vec<Option<T>> {
    let (rows, mut values) = (values.len() + dropped.len(), values.into_iter());
    (0..rows).map(|row| dropped.binary_search(&row).err().and_then(|_| values.next())).collect()
}

impl<'a> Predicted<'a> {
    fn of(model: &'a Model, dataset: Dataset) -> Result<Self, Failure> {
        let (has_target, origin) = (dataset.target.is_some(), dataset.origin.clone());
        let (shard, classes) = (Shard::from_dataset(dataset)?, model.schema().classes());
        let values = model.predict(shard.rows())?;
        if let Some(row) = values.iter().position(|value| !value.is_finite()) {
            let (file, row) = (origin.file(), origin.input_row(row) + 1);
            terminal::warn(format_args!("{file}, row {row}: the prediction overflows"));
        }
        let prediction = |value: f64| match classes {
            Some(labels) => Prediction::Class(labels[usize::from(value > 0.0)]),
            None => Prediction::Number(value),
        };
        let dropped = origin.dropped_rows();
        Ok(Self {
            target: model.schema().target(),
            classes,
            predictions: with_gaps(values.into_iter().map(prediction).collect(), dropped),
            probabilities: model.probabilities(shard.rows())?.map(|all| with_gaps(all, dropped)),
            score: has_target.then(|| model.score(&shard)).transpose()?,
        })
    }

    fn write_csv(&self, output: &mut dyn Write, is_terminal: bool) -> io::Result<()> {
        let header = ["prediction"].into_iter();
        write_row(output, header.chain(self.probabilities.as_ref().map(|_| "probability")))?;
        for (row, prediction) in self.predictions.iter().enumerate() {
            let prediction = match *prediction {
                Some(Prediction::Class(label)) if is_terminal => terminal::printable(label).into(),
                Some(Prediction::Class(label)) => label.into(),
                Some(Prediction::Number(value)) => value.into(),
                None => Cell::from(""),
            };
            let probability =
                self.probabilities.as_ref().map(|all| all[row].map_or("".into(), Cell::from));
            write_row(output, [prediction].into_iter().chain(probability))?;
        }
        Ok(())
    }
}
