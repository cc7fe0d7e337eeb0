//! What a fit found out about particular columns.

use crate::{Diagnosis, Inference, Model};
use dpf_core::stages::Verdict;
use dpf_data::Schema;
use serde::{Deserialize, Serialize};
use std::fmt;

/// More names than this would bury the rest of a message.
const MOST_SHOWN: usize = 12;

/// Trouble with some features, by their names.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Note {
    /// They differ from a constant by rounding alone, and were left out.
    Constant(Vec<String>),
    /// One of them is a combination of the others, so other coefficients fit just as well.
    Collinear(Vec<String>),
    /// One of them is so nearly a combination of the others that rounding hides the optimum.
    NearlyCollinear(Vec<String>),
    /// Their coefficients can grow for ever while the loss falls, as when they separate the
    /// classes.
    Separating(Vec<String>),
    /// The data do not determine their coefficients, which so have no standard errors. The
    /// intercept is called `(intercept)`.
    Unidentified(Vec<String>),
}

impl Note {
    /// The features' names.
    pub fn features(&self) -> &[String] {
        let (Self::Constant(names)
        | Self::Collinear(names)
        | Self::NearlyCollinear(names)
        | Self::Separating(names)
        | Self::Unidentified(names)) = self;
        names
    }

    /// The note on the coefficients that have no standard error, if there are any.
    pub(crate) fn unidentified(inference: &Inference, model: &Model) -> Option<Self> {
        let names = model.schema.feature_names();
        // The first of several classes is the reference, and is not estimated.
        let first = usize::from(inference.intercepts.len() > 1);
        let lacks = |j: usize| {
            inference.coefficients[j..].iter().step_by(names.len()).skip(first).any(Option::is_none)
        };
        let lacks_intercept =
            model.objective.intercept && inference.intercepts[first..].contains(&None);
        let features =
            names.iter().enumerate().filter(|(j, _)| lacks(*j)).map(|(_, name)| name.clone());
        let all: Vec<String> =
            lacks_intercept.then(|| "(intercept)".into()).into_iter().chain(features).collect();
        (!all.is_empty()).then_some(Self::Unidentified(all))
    }

    pub(crate) fn all(verdict: &Verdict, nearly_constant: &[usize], schema: &Schema) -> Vec<Self> {
        if verdict.columns.is_empty() && nearly_constant.is_empty() {
            return Vec::new();
        }
        let names = schema.feature_names();
        // `columns` may include the intercept, which comes after the features and is skipped.
        let named =
            |columns: &[usize]| columns.iter().filter_map(|&j| names.get(j).cloned()).collect();
        let blamed = match verdict.diagnosis {
            Some(Diagnosis::Unbounded) => Self::Separating,
            Some(_) => Self::NearlyCollinear,
            None => Self::Collinear,
        };
        let notes = [Self::Constant(named(nearly_constant)), blamed(named(&verdict.columns))];
        notes.into_iter().filter(|note| !note.features().is_empty()).collect()
    }
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.features();
        formatter.write_str(match self {
            Self::Constant(_) => "left out as constant up to rounding",
            Self::Collinear(_) => "collinear, so other coefficients fit just as well",
            Self::NearlyCollinear(_) => "nearly collinear",
            Self::Separating(_) => "no finite coefficient, as the loss falls for ever along",
            Self::Unidentified(_) => "no standard error, as the data cannot identify",
        })?;
        for (index, name) in names.iter().take(MOST_SHOWN).enumerate() {
            write!(formatter, "{} {name:?}", if index == 0 { ":" } else { "," })?;
        }
        match names.len().saturating_sub(MOST_SHOWN) {
            0 => Ok(()),
            more => write!(formatter, " and {more} more"),
        }
    }
}
