//! One function's side of a step. Each kind of function offers a gradient, a Hessian, and slopes
//! along a line; those that are not smooth offer those of their envelope.

mod coarse;
mod curvature;
mod envelope;
mod gathered;
mod panels;
mod rounded;
mod rows;
mod smooth;
mod tuning;

pub(super) use rows::{Aim, LADDER, RowTerm, rung};
pub(super) use smooth::smooth_part;

use super::step::Move;
use super::sums::Sums;
use super::tuning::COST_OF_A_LOSS;
use dpf_linalg::{Matrix, triangle};
use dpf_prox::{Prox, RowSum, Structure};
use envelope::Envelope;

/// Where the functions are evaluated.
#[derive(Clone, Copy)]
pub(super) struct At<'a> {
    pub(super) x: &'a [f64],
    /// The curvature that rounds off a kink. At 0, a row's slope is its multiplier.
    pub(super) rho: f64,
    /// Whether the gradient may be [blurred](Sums::blur).
    pub(super) may_blur: bool,
}

impl<'a> At<'a> {
    pub(super) fn exactly(x: &'a [f64], rho: f64) -> Self {
        Self { x, rho, may_blur: false }
    }
}

/// What the finish remembers of a function.
#[derive(Default)]
pub(crate) enum Term {
    /// Nothing, since the root handles separable functions itself.
    #[default]
    Separable,
    Rows(Box<RowTerm>),
    Smooth,
    Envelope(Envelope),
}

impl Term {
    /// Becomes the kind of term that `function` needs. Returns the cost of its gradient.
    pub(super) fn suit(&mut self, function: &dyn Prox) -> usize {
        match function.structure() {
            Structure::Separable(_) => *self = Self::Separable,
            Structure::Rows(sum) => {
                if !matches!(self, Self::Rows(_)) {
                    *self = Self::Rows(Box::default());
                }
                return sum.rows.nonzeros() + COST_OF_A_LOSS * sum.target.len();
            }
            _ if smooth_part(function).is_some() => *self = Self::Smooth,
            _ if matches!(self, Self::Envelope(_)) => {}
            _ => *self = Self::Envelope(Envelope::default()),
        }
        function.cost()
    }

    /// The state and the rows, if this is a sum over rows.
    pub(super) fn rows<'a>(
        &'a mut self,
        function: &'a dyn Prox,
    ) -> Option<(&'a mut RowTerm, RowSum<'a>)> {
        match (self, function.structure()) {
            (Self::Rows(term), Structure::Rows(sum)) if !sum.target.is_empty() => Some((term, sum)),
            _ => None,
        }
    }

    /// Takes a subgradient of the function, or of its loss at each row, as the multipliers.
    pub(super) fn adopt(&mut self, function: &dyn Prox, whole: &[f64], of_rows: &[f64]) {
        if let Self::Envelope(envelope) = self {
            envelope.adopt(whole);
        } else if let Some((term, sum)) = self.rows(function) {
            term.adopt(sum, of_rows);
        }
    }

    /// The squared length of an opaque function's multiplier.
    pub(super) fn multiplier_squares(&self) -> f64 {
        if let Self::Envelope(envelope) = self { envelope.multiplier_squares() } else { 0.0 }
    }

    /// An opaque function's last prox, and its subgradient there.
    pub(crate) fn last_prox(&self) -> Option<(&[f64], &[f64])> {
        if let Self::Envelope(envelope) = self {
            Some((&envelope.prox, &envelope.slope))
        } else {
            None
        }
    }

    /// The subgradients of the loss at each row, where it has a kink and they are known.
    pub(crate) fn row_multipliers(&self) -> &[f64] {
        if let Self::Rows(term) = self { &term.multipliers } else { &[] }
    }

    /// Adds the [`Sums`] and then the gradient to `share`. The calls below refer to this point.
    pub(super) fn evaluate(&mut self, function: &mut dyn Prox, at: At<'_>, share: &mut [f64]) {
        let gradient = &mut share[Sums::COUNT..][..at.x.len()];
        let sums = match self {
            Self::Envelope(envelope) => envelope.evaluate(function, at, gradient),
            Self::Smooth => smooth::evaluate(function, at.x, gradient),
            _ => match self.rows(function) {
                Some((term, sum)) => term.evaluate(sum, at, gradient),
                None => return,
            },
        };
        sums.add_to(share);
    }

    /// Adds the lower triangle, row by row, of the Hessian on `columns`.
    pub(super) fn add_hessian(
        &mut self,
        function: &mut dyn Prox,
        at: At<'_>,
        columns: &[usize],
        triangle: &mut [f64],
    ) {
        let hessian = match self {
            Self::Envelope(envelope) => envelope.hessian(function, at, columns),
            Self::Smooth => smooth::hessian(function, at.x, columns),
            _ => {
                if let Some((term, sum)) = self.rows(function) {
                    term.add_hessian(sum, columns, triangle);
                }
                return;
            }
        };
        // A Hessian by differences is not quite symmetric.
        add_triangle(columns.len(), triangle, |i, j| hessian[(i, j)].midpoint(hessian[(j, i)]));
    }

    /// Adds the slope along `step` at each of `lengths`.
    pub(super) fn add_slopes(
        &mut self,
        function: &mut dyn Prox,
        at: At<'_>,
        (step, lengths): (&Move, &[f64]),
        slopes: &mut [f64],
    ) {
        if let Some((term, sum)) = self.rows(function) {
            return term.add_slopes(sum, at.rho, lengths, slopes);
        }
        let (mut point, mut gradient) = (at.x.to_vec(), vec![0.0; at.x.len()]);
        for (slope, length) in slopes.iter_mut().zip(lengths) {
            step.entries().for_each(|(j, change)| point[j] = at.x[j] + length * change);
            match (&mut *self, smooth_part(function)) {
                (Self::Envelope(envelope), _) => {
                    envelope.gradient(function, At { x: &point, ..at }, &mut gradient)
                }
                (Self::Smooth, Some(smooth)) => _ = smooth.gradient(&point, &mut gradient),
                _ => return,
            }
            *slope += finite_slope(step.entries().map(|(j, change)| gradient[j] * change).sum());
        }
    }

    /// Makes the slopes at the evaluated point the new multipliers.
    pub(super) fn update_multipliers(&mut self, function: &dyn Prox, rho: f64) {
        if let Self::Envelope(envelope) = self {
            envelope.update_multipliers();
        } else if let Some((term, sum)) = self.rows(function) {
            term.update_multipliers(sum, rho);
        }
    }

    /// Counts the variables that an opaque function holds at zero.
    pub(super) fn count_zeros(&self, function: &dyn Prox, counts: &mut [f64]) {
        if let Self::Envelope(envelope) = self
            && function.holds_zeros()
        {
            envelope.count_zeros(counts);
        }
    }
}

fn add_triangle(size: usize, triangle: &mut [f64], entry: impl Fn(usize, usize) -> f64) {
    for i in 0..size {
        let row = triangle::row_mut(triangle, i);
        row.iter_mut().enumerate().for_each(|(j, sum)| *sum += entry(i, j));
    }
}

/// Row `k` is how `gradient` changes along `columns[k]`, on those columns.
fn differences(
    x: &[f64],
    columns: &[usize],
    step: f64,
    mut gradient: impl FnMut(&[f64], &mut [f64]),
) -> Matrix {
    let (mut point, mut here, mut there) = (x.to_vec(), vec![0.0; x.len()], vec![0.0; x.len()]);
    gradient(x, &mut here);
    let mut matrix = Matrix::zeros(columns.len(), columns.len());
    for (k, &j) in columns.iter().enumerate() {
        point[j] = x[j] + step;
        gradient(&point, &mut there);
        let taken = std::mem::replace(&mut point[j], x[j]) - x[j];
        let row = matrix.row_mut(k).iter_mut().zip(columns);
        row.for_each(|(entry, &other)| *entry = (there[other] - here[other]) / taken);
    }
    matrix
}

/// A slope that overflowed counts as steeply uphill, so that the line search shortens the step. A
/// NaN would spoil the sum at every length.
fn finite_slope(slope: f64) -> f64 {
    use super::sums::HUGE;
    if slope.is_nan() { HUGE } else { slope.clamp(-HUGE, HUGE) }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}
