//! A model, applied to the rows of a file.

use crate::error::refuse_if;
use crate::result::readable;
use crate::{Error, text};
use dpf_data::{Dataset, Schema};
use dpf_fit::{Model, Score, Shard};
use dpf_report::csv::{Cell, write_row};
use dpf_text::spelling::Phrase::NameSites;
use dpf_text::spelling::Setting::Positive;
use serde::Serialize;
use std::io::{self, Write};

#[derive(Debug, Clone, Copy, Serialize)]
#[serde(untagged)]
enum Prediction<'m> {
    Class(&'m str),
    Number(f64),
}

/// A prediction for each row of a file, with a blank where a row was dropped. It serialises as the
/// JSON of `dpf predict`.
#[derive(Debug, Clone, Serialize)]
pub struct Predictions<'m> {
    target: &'m str,
    classes: Option<[&'m str; 2]>,
    labels: Option<&'m [String]>,
    predictions: Vec<Option<Prediction<'m>>>,
    probabilities: Option<Vec<Option<f64>>>,
    /// For each row, the probability of each of the `labels`.
    class_probabilities: Option<Vec<Option<Vec<f64>>>>,
    score: Option<Score>,
    #[serde(skip)]
    warnings: Vec<String>,
    #[serde(skip)]
    schema: &'m Schema,
}

impl<'m> Predictions<'m> {
    /// Applies `model` to rows that [`Dataset::read_for`] read by its schema, and scores it if they
    /// have targets. A Cox model is scored within each site, if the rows have sites.
    pub fn new(model: &'m Model, mut dataset: Dataset) -> Result<Self, Error> {
        let (has_target, origin) = (dataset.target.is_some(), dataset.origin.clone());
        let sites = dataset.sites.take();
        let (shard, classes) = (Shard::from_dataset(dataset)?, model.schema().classes());
        let values = model.predict_shard(&shard)?;
        let overflow = values.iter().position(|value| !value.is_finite()).map(|row| {
            let (file, row) = (origin.file(), origin.input_row(row) + 1);
            format!("{file}, row {row}: the prediction overflows")
        });
        let labels = model.schema().labels();
        let prediction = |value: f64| match (classes, labels) {
            (Some(classes), _) => Prediction::Class(classes[usize::from(value > 0.0)]),
            (_, Some(labels)) => Prediction::Class(&labels[value as usize]),
            _ => Prediction::Number(value),
        };
        let shares = model.class_probabilities(&shard)?;
        let rows = |is_wanted: bool| {
            let shares = shares.as_ref().filter(|_| is_wanted)?;
            Some((0..shares.row_count()).map(|row| shares.row(row)))
        };
        let dropped = origin.dropped_rows();
        let score = || match &sites {
            Some(sites) => model.score_by_site(&shard, &sites.of_row),
            None => model.score(&shard),
        };
        let pooled = pooled_strata(model).filter(|_| has_target && sites.is_none());
        Ok(Self {
            target: model.schema().target(),
            classes,
            predictions: with_gaps(values.into_iter().map(prediction).collect(), dropped),
            labels,
            probabilities: rows(labels.is_none())
                .map(|all| with_gaps(all.map(|row| row[1]).collect(), dropped)),
            class_probabilities: rows(labels.is_some())
                .map(|all| with_gaps(all.map(Vec::from).collect(), dropped)),
            score: has_target.then(score).transpose()?,
            warnings: missing_sites(model).into_iter().chain(overflow).chain(pooled).collect(),
            schema: model.schema(),
        })
    }

    /// The same predictions, with the probabilities of the class `label`.
    pub fn with_positive(mut self, label: &str) -> Result<Self, Error> {
        if let Some((_, event)) = self.schema.event() {
            let message = format_args!("the model's event is {event:?}; leave out {Positive}");
            return refuse_if(!label.trim().eq_ignore_ascii_case(event), message).map(|()| self);
        }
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

    /// What the predictions and probabilities mean, and the score.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if let (Some([_, positive]), Some(_)) = (self.classes, &self.probabilities) {
            notes.push(format!("each probability is that of the class {positive:?}"));
        }
        if self.schema.event().is_some() {
            notes.push("each prediction is the logarithm of a relative hazard".into());
        }
        if let Some(score) = &self.score {
            let figure = |(name, value)| format!("{name} {}", text::number(value));
            let figures = text::listed(readable::score_figures(score).into_iter().map(figure));
            notes.push(format!("score on {}: {figures}", text::counted(score.rows, "row")));
        }
        notes
    }

    /// Why the predictions may not be those that were meant.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    /// Writes a header and a line for each row. With `is_terminal`, control characters in class
    /// labels are escaped.
    pub fn write_csv(&self, output: &mut dyn Write, is_terminal: bool) -> io::Result<()> {
        let labels = self.labels.unwrap_or_default();
        let of_class = |label: &String| match is_terminal {
            true => format!("probability={}", text::printable(label)),
            false => format!("probability={label}"),
        };
        let header =
            ["prediction"].into_iter().chain(self.probabilities.as_ref().map(|_| "probability"));
        write_row(output, header.map(String::from).chain(labels.iter().map(of_class)))?;
        for (row, prediction) in self.predictions.iter().enumerate() {
            let prediction = match *prediction {
                Some(Prediction::Class(label)) if is_terminal => text::printable(label).into(),
                Some(Prediction::Class(label)) => label.into(),
                Some(Prediction::Number(value)) => value.into(),
                None => Cell::from(""),
            };
            let probability =
                self.probabilities.as_ref().map(|all| all[row].map_or("".into(), Cell::from));
            let shares = self.class_probabilities.as_ref().and_then(|all| all[row].as_ref());
            let shares =
                (0..labels.len()).map(|class| shares.map_or("".into(), |it| it[class].into()));
            write_row(output, [prediction].into_iter().chain(probability).chain(shares))?;
        }
        Ok(())
    }
}

fn missing_sites(model: &Model) -> Option<String> {
    let provenance = model.provenance().filter(|it| !it.missing.is_empty())?;
    Some(format!(
        "the model was fitted to {}, without those of {}: {}",
        text::counted(provenance.rows, "row"),
        text::counted(provenance.missing.len(), "lost agent"),
        text::listed(&provenance.missing)
    ))
}

/// The warning for a score of rows that come without their sites, if the model needs those.
pub fn pooled_strata(model: &Model) -> Option<String> {
    let sites = model.provenance()?.sites.len();
    (model.objective().loss.is_stratified() && sites > 1).then(|| {
        format!(
            "the score takes all rows as one site's, but each of the model's {sites} sites had its \
             own baseline hazard; if these rows are of several, {NameSites}"
        )
    })
}

/// Leaves a blank at each of the `dropped` rows, so that the output lines up with the input.
fn with_gaps<T>(values: Vec<T>, dropped: &[usize]) -> Vec<Option<T>> {
    let (rows, mut values) = (values.len() + dropped.len(), values.into_iter());
    (0..rows).map(|row| dropped.binary_search(&row).err().and_then(|_| values.next())).collect()
}
