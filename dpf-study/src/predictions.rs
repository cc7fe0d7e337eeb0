//! A model, applied to the rows of a file.

use crate::result::readable;
use crate::{Error, text};
use dpf_data::{Dataset, Schema};
use dpf_fit::{Model, Score, Shard};
use dpf_report::csv::{Cell, write_row};
use serde::Serialize;
use std::io::{self, Write};

#[derive(Debug, Clone, Copy, Serialize)]
#[serde(untagged)]
enum Prediction<'m> {
    Class(&'m str),
    Number(f64),
}

/// A prediction for each row of a file, with a gap where a row was dropped. It serialises as the
/// JSON of `dpf predict`.
#[derive(Debug, Clone, Serialize)]
pub struct Predictions<'m> {
    target: &'m str,
    classes: Option<[&'m str; 2]>,
    predictions: Vec<Option<Prediction<'m>>>,
    probabilities: Option<Vec<Option<f64>>>,
    score: Option<Score>,
    #[serde(skip)]
    warnings: Vec<String>,
    #[serde(skip)]
    schema: &'m Schema,
}

impl<'m> Predictions<'m> {
    /// Applies `model` to rows that [`Dataset::read_for`] read by its schema, and scores it if they
    /// have targets.
    pub fn new(model: &'m Model, dataset: Dataset) -> Result<Self, Error> {
        let (has_target, origin) = (dataset.target.is_some(), dataset.origin.clone());
        let (shard, classes) = (Shard::from_dataset(dataset)?, model.schema().classes());
        let values = model.predict(shard.rows())?;
        let overflow = values.iter().position(|value| !value.is_finite()).map(|row| {
            let (file, row) = (origin.file(), origin.input_row(row) + 1);
            format!("{file}, row {row}: the prediction overflows")
        });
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
            warnings: Vec::from_iter(overflow),
            schema: model.schema(),
        })
    }

    /// The same predictions, with the probabilities of the class `label`.
    pub fn with_positive(mut self, label: &str) -> Result<Self, Error> {
        if self.schema.clone().with_positive(label)?.classes() != self.classes {
            self.classes.iter_mut().for_each(|classes| classes.reverse());
            self.probabilities
                .iter_mut()
                .flatten()
                .flatten()
                .for_each(|share| *share = 1.0 - *share);
        }
        Ok(self)
    }

    /// What the probabilities are of, and the score.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if let (Some([_, positive]), Some(_)) = (self.classes, &self.probabilities) {
            notes.push(format!("each probability is that of the class {positive:?}"));
        }
        if let Some(score) = &self.score {
            let figure = |(name, value)| format!("{name} {}", text::number(value));
            let figures = text::listed(readable::score_figures(score).into_iter().map(figure));
            notes.push(format!("score on {}: {figures}", text::counted(score.rows, "row")));
        }
        notes
    }

    /// Why some predictions are of no use.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    /// Writes a header and a line for each row. If `output` `is_terminal`, control characters in
    /// class labels are escaped.
    pub fn write_csv(&self, output: &mut dyn Write, is_terminal: bool) -> io::Result<()> {
        let header = ["prediction"].into_iter();
        write_row(output, header.chain(self.probabilities.as_ref().map(|_| "probability")))?;
        for (row, prediction) in self.predictions.iter().enumerate() {
            let prediction = match *prediction {
                Some(Prediction::Class(label)) if is_terminal => text::printable(label).into(),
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

/// Leaves a gap at each of the `dropped` rows, so that the output lines up with the input.
fn with_gaps<T>(values: Vec<T>, dropped: &[usize]) -> Vec<Option<T>> {
    let (rows, mut values) = (values.len() + dropped.len(), values.into_iter());
    (0..rows).map(|row| dropped.binary_search(&row).err().and_then(|_| values.next())).collect()
}
