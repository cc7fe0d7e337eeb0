//! The means and deviations by which a spline's knots are placed.

use crate::raw::{Body, Raw};
use crate::role::Side;
use crate::words::fold;
use serde::{Deserialize, Serialize};

/// The spread of each column whose spline has no knots yet. Each row counts by its weight.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Spreads(Vec<(String, Spread)>);

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Spread {
    weight: f64,
    mean: f64,
    /// `Σ w·(x − mean)²`.
    squares: f64,
}

impl Spread {
    /// The pairwise update of Chan, Golub and LeVeque.
    fn merge(self, other: Self) -> Self {
        let (weight, gap) = (self.weight + other.weight, other.mean - self.mean);
        let part = if weight > 0.0 { other.weight / weight } else { 0.0 };
        let squares = self.squares + other.squares + gap * gap * self.weight * part;
        Self { weight, mean: self.mean + gap * part, squares }
    }
}

impl Spreads {
    pub(super) fn of(raw: &Raw) -> Self {
        let (Some(design), Body::Dense { columns, values }) = (&raw.design, &raw.body) else {
            return Self::default();
        };
        let weight = |row: usize| raw.side(Side::Weights).map_or(1.0, |it| it.values[row]);
        let spread = |at: usize| {
            let cells = values.iter().skip(at).step_by(columns.len()).enumerate();
            let rows = cells.filter(|(_, value)| !value.is_nan());
            let rows = rows.map(|(row, &mean)| Spread { weight: weight(row), mean, squares: 0.0 });
            (columns[at].name.clone(), rows.fold(Spread::default(), Spread::merge))
        };
        Self(design.columns_without_knots().into_iter().map(spread).collect())
    }

    pub(super) fn merge(&mut self, other: Self) {
        for (name, ours) in &mut self.0 {
            let theirs = other.0.iter().find(|(theirs, _)| fold(theirs) == fold(name));
            *ours = theirs.map_or(*ours, |(_, theirs)| ours.merge(*theirs));
        }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }

    /// Each column's mean and deviation.
    pub(super) fn figures(&self) -> Vec<[f64; 2]> {
        self.0.iter().map(|(_, it)| [it.mean, (it.squares / it.weight).sqrt()]).collect()
    }
}
