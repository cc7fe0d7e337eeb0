//! `dpf predict`: a saved model, applied to new rows.

use crate::exit::{Exit, Failure};
use crate::flags::FormatFlags;
use crate::{files, terminal};
use dpf_data::{Dataset, ReadOptions};
use dpf_fit::Model;
use dpf_study::Predictions;
use std::io::{self, IsTerminal};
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
}), mut_arg("positive", |positive| {
    positive.help("The class whose probability is given [default: the model's class +1]")
}))]
pub(crate) struct Args {
    /// A model that --output saved
    model: PathBuf,
    /// The rows, in any format that `dpf solve` reads; other columns are ignored
    data: PathBuf,
    #[command(flatten)]
    format: FormatFlags,
    /// For a Cox model's score: the column of sites [default: the model's, if it is there]
    #[arg(long, value_name = "COLUMN", help_heading = "Data")]
    site: Option<String>,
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

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let output = args.output.as_deref().filter(|path| !files::is_dash(path));
    let inputs = [Some(&*args.model), Some(&*args.data), args.format.target_file()];
    files::check(&[("--output", output)], &inputs.into_iter().flatten().collect::<Vec<_>>())?;
    let model = Model::load(&args.model)?;
    let options = args.site.iter().fold(args.format.options(), ReadOptions::site);
    let dataset = Dataset::read_for(&args.data, model.schema(), &options)?;
    dataset.notes.iter().for_each(terminal::note);
    let mut predictions = Predictions::new(&model, dataset)?;
    if let Some(label) = args.format.positive() {
        predictions = predictions.with_positive(label)?;
    }
    predictions.warnings().iter().for_each(terminal::warn);

    if let Some(path) = output {
        let mut csv = Vec::new();
        predictions.write_csv(&mut csv, false).map_err(Failure::input)?;
        files::write(path, &csv)?;
    }
    if args.json {
        terminal::print_json(&predictions)?;
    } else if output.is_none() {
        terminal::stream(|output| predictions.write_csv(output, io::stdout().is_terminal()));
    }
    predictions.notes().iter().for_each(terminal::note);
    Ok(Exit::Success)
}
