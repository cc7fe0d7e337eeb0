//! The root's side: from the summed information to standard errors.

use super::basis::{Basis, combine};
use super::distribution::Wald;
use super::null_deviance::{self, NULL_SUMS};
use super::tuning::{
    LEAST_DIAGONAL, LOST, MOST_COVARIED, NEGLIGIBLE, RESOLVED, RESOLVED_IN_ONE_SWEEP, VANISHED,
};
use super::{Inference, NoInference, criterion};
use crate::Loss;
use crate::triangle::Triangle;
use dpf_core::stages::Ruler;
use dpf_linalg::kernels::{dot, squared_norm};
use dpf_linalg::triangle;
use dpf_mask::Part;
use serde::{Deserialize, Serialize};

/// The factors of an estimate's covariances: `cov(a, b) = a.unit·b.unit·(a.left·b.right)`, and its
/// standard error is `unit·deviation`. The unit is kept apart since its square may overflow.
struct Spread {
    unit: f64,
    left: Vec<f64>,
    right: Vec<f64>,
    deviation: f64,
}

fn correlations(spreads: &[Option<Spread>]) -> Vec<f64> {
    let entry = |(a, b): (&Option<Spread>, &Option<Spread>)| {
        let (a, b) = a.as_ref().zip(b.as_ref())?;
        Some(dot(&a.left, &b.right) / a.deviation / b.deviation).filter(|it| it.is_finite())
    };
    let pairs =
        spreads.iter().enumerate().flat_map(|(i, a)| spreads[..=i].iter().map(move |b| (a, b)));
    pairs.map(|pair| entry(pair).unwrap_or(0.0)).collect()
}

/// A coefficient, as a combination of the variables whose information is summed.
pub(crate) struct Contrast {
    pub(crate) value: f64,
    pub(crate) terms: Vec<(usize, f64)>,
}

impl Contrast {
    fn of(&self, direction: &[f64]) -> f64 {
        self.terms.iter().filter_map(|&(j, factor)| Some(factor * direction.get(j)?)).sum()
    }
}

/// What the root needs beside the sums, in which the rows' weights are scaled to add up to 1.
pub(crate) struct InferencePlan {
    /// One for each coefficient, and then for each intercept. `None` for one that is not estimated.
    pub(crate) contrasts: Vec<Option<Contrast>>,
    pub(crate) intercepts: usize,
    pub(crate) loss: Loss,
    pub(crate) probes_null_model: bool,
    /// For each variable, the relative error of its column.
    pub(crate) rounding: Vec<f64>,
    /// For each variable, whether the finish found it exactly collinear with others. A flat
    /// direction among those needs no second sweep. `None` if this loss has no second sweep.
    pub(crate) is_collinear: Option<Vec<bool>>,
    pub(crate) rows: f64,
    pub(crate) weight: f64,
    pub(crate) has_dispersion: bool,
    pub(crate) is_robust: bool,
    pub(crate) has_fractional_weights: bool,
    pub(crate) ratio: Option<&'static str>,
    /// If the loss falls for ever: how far the coefficients that stay finite may be from their
    /// limit, as a change in the predictions. The others then lie in flat directions.
    pub(crate) limit_tolerance: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Answer {
    Found(Result<Inference, NoInference>),
    /// Some curvatures have too few digits. The agents must sum again, along these directions.
    Measure(Vec<Vec<f64>>),
}

/// The parts of a sweep's sum.
pub(crate) struct Sums<T> {
    /// The deviance, and Pearson's statistic.
    pub(crate) scalars: T,
    /// The sums for the null model; see [`NULL_SUMS`].
    pub(crate) null: T,
    pub(crate) information: T,
    /// The outer products of the rows' scores. Empty unless the errors are robust.
    pub(crate) scores: T,
    /// Empty unless the loss falls for ever: the weight and the number of the rows that are left
    /// out as separated, and then the gradient of the others.
    pub(crate) limit: T,
}

impl InferencePlan {
    fn size(&self) -> usize {
        self.rounding.len()
    }

    fn null_length(&self) -> usize {
        NULL_SUMS + if self.probes_null_model { null_deviance::probes().count() } else { 0 }
    }

    fn limit_length(&self) -> usize {
        self.limit_tolerance.map_or(0, |_| 2 + self.size())
    }

    /// The expected sizes of the [`Sums`], by which a masked sweep encodes them.
    pub(crate) fn parts(&self, ruler: &Ruler) -> [Part; 4] {
        let (length, slope) = (triangle::length(self.size()), ruler.curvature * ruler.unit);
        let scores = Part::near(length * usize::from(self.is_robust), slope * slope / self.rows);
        [
            Part::any(2 + self.null_length()),
            ruler.curvatures(length),
            scores,
            Part::any(self.limit_length()),
        ]
    }

    /// As [`parts`](Self::parts), for sums along `directions`. Some of those are nearly flat, and
    /// so need more digits.
    pub(crate) fn parts_along(&self, ruler: &Ruler, directions: &[Vec<f64>]) -> [Part; 4] {
        let lengths = directions.iter().map(|direction| squared_norm(direction).sqrt());
        let (shortest, longest) =
            (lengths.clone().fold(f64::MAX, f64::min), lengths.fold(0.0, f64::max));
        let (length, spread) =
            (triangle::length(self.size()), ruler.unit * (ruler.curvature / self.rows).sqrt());
        let scores = length * usize::from(self.is_robust);
        [
            Part::any(2 + self.null_length()),
            ruler.weak_curvatures(length, [shortest, longest]),
            ruler.weak_curvatures(scores, [spread * shortest, spread * longest]),
            Part::any(self.limit_length()),
        ]
    }

    pub(crate) fn share<'a>(&self, share: &'a mut [f64]) -> Sums<&'a mut [f64]> {
        let (scalars, rest) = share.split_at_mut(2);
        let (null, rest) = rest.split_at_mut(self.null_length());
        let (information, rest) = rest.split_at_mut(triangle::length(self.size()));
        let (scores, limit) = rest.split_at_mut(rest.len() - self.limit_length());
        Sums { scalars, null, information, scores, limit }
    }

    fn split<'a>(&self, sum: &'a [f64]) -> Option<Sums<&'a [f64]>> {
        let (null, rest) = sum[2..].split_at(self.null_length());
        let (information, rest) = rest.split_at(triangle::length(self.size()));
        let (scores, limit) = rest.split_at(rest.len() - self.limit_length());
        let sums = Sums { scalars: &sum[..2], null, information, scores, limit };
        sum.iter().all(|value| value.is_finite()).then_some(sums)
    }

    /// The result of the first sweep, whose sums are along the variables themselves.
    pub(crate) fn answer(&self, sum: &[f64]) -> Answer {
        let Some(sums) = self.split(sum) else { return Answer::Found(Err(NoInference::Overflow)) };
        let (matrix, size) = (Triangle(sums.information), self.size());
        let least = LEAST_DIAGONAL * (0..size).map(|j| matrix.diagonal(j)).fold(0.0, f64::max);
        let terms = |direction: &[f64]| -> f64 {
            direction
                .iter()
                .enumerate()
                .map(|(j, it)| it * it * matrix.diagonal(j).max(least))
                .sum()
        };
        let Some(is_collinear) = &self.is_collinear else {
            let vanished = self.limit_tolerance.map_or(0.0, |_| VANISHED);
            let basis = Basis::new(matrix, size, |direction| {
                (RESOLVED_IN_ONE_SWEEP * terms(direction)).max(vanished * squared_norm(direction))
            });
            return Answer::Found(self.conclude(&sums, &basis, None));
        };
        let basis = Basis::new(matrix, size, |direction| RESOLVED * terms(direction));
        let is_explained = |(direction, curvature): &(Vec<f64>, f64)| {
            let negligible = NEGLIGIBLE * squared_norm(direction).sqrt();
            let mut entries = direction.iter().zip(is_collinear);
            *curvature <= LOST * terms(direction)
                && entries.all(|(entry, &is_collinear)| is_collinear || entry.abs() <= negligible)
        };
        if basis.whitened.is_empty() || basis.lost.iter().all(is_explained) {
            return Answer::Found(self.conclude(&sums, &basis, None));
        }
        let lost = basis.lost.into_iter().map(|(direction, _)| direction);
        Answer::Measure(basis.whitened.into_iter().chain(lost).collect())
    }

    /// The result of the second sweep, whose sums are along the `directions` of
    /// [`Answer::Measure`].
    pub(crate) fn refined(
        &self,
        sum: &[f64],
        directions: &[Vec<f64>],
    ) -> Result<Inference, NoInference> {
        let sums = self.split(sum).ok_or(NoInference::Overflow)?;
        let (matrix, size) = (Triangle(sums.information), self.size());
        // The first direction is a multiple of one column, so this is a column's usual curvature.
        let usual = matrix.diagonal(0) / squared_norm(&directions[0]);
        // A direction is flat if rounding in the columns, or in this sum, explains its curvature.
        let least = |weights: &[f64]| {
            let direction = combine(weights, directions, size);
            let error: f64 =
                direction.iter().zip(&self.rounding).map(|(it, error)| it.abs() * error).sum();
            let terms: f64 =
                weights.iter().enumerate().map(|(j, it)| it * it * matrix.diagonal(j)).sum();
            (usual * error * error).max(LOST * terms)
        };
        self.conclude(&sums, &Basis::new(matrix, size, least), Some(directions))
    }

    /// The sums and the `basis` are along `directions`, or else along the variables.
    fn conclude(
        &self,
        sums: &Sums<&[f64]>,
        basis: &Basis,
        directions: Option<&[Vec<f64>]>,
    ) -> Result<Inference, NoInference> {
        let (separated, gradient) = sums.limit.split_first_chunk().unwrap_or((&[0.0; 2], &[]));
        let count = match self.is_robust {
            true => self.rows - separated[1],
            false => self.weight - separated[0],
        };
        let degrees_of_freedom = count - basis.whitened.len() as f64;
        if degrees_of_freedom <= 0.0 && (self.has_dispersion || self.is_robust) {
            let is_unbounded = self.limit_tolerance.is_some();
            return Err(if is_unbounded {
                NoInference::NotConverged
            } else {
                NoInference::NoDegreesOfFreedom
            });
        }
        let dispersion = self.has_dispersion.then(|| sums.scalars[1] * count / degrees_of_freedom);
        let in_variables = |direction: &Vec<f64>| match directions {
            Some(directions) => combine(direction, directions, self.size()),
            None => direction.clone(),
        };
        let whitened: Vec<Vec<f64>> = basis.whitened.iter().map(in_variables).collect();
        if let Some(tolerance) = self.limit_tolerance {
            // The finite coefficients must have converged: the Newton step on the rows that are not
            // separated must be within the tolerance.
            let part = |it: &Vec<f64>| dot(it, &gradient[..it.len()]).powi(2);
            if whitened.iter().map(part).sum::<f64>().sqrt() > tolerance {
                return Err(NoInference::NotConverged);
            }
        }
        let flat = basis.lost.iter().map(|(direction, _)| in_variables(direction));
        let flat: Vec<(f64, Vec<f64>)> = flat.map(|it| (squared_norm(&it).sqrt(), it)).collect();

        let wald = Wald::new(self.has_dispersion.then_some(degrees_of_freedom));
        let spread = |contrast: &Contrast| -> Option<Spread> {
            // The factors are in the file's units, so their squares may overflow. Divide by the
            // largest.
            let unit = contrast.terms.iter().map(|(_, factor)| factor.abs()).fold(0.0, f64::max);
            if flat.iter().any(|(length, it)| contrast.of(it).abs() / unit > NEGLIGIBLE * length) {
                return None;
            }
            let parts: Vec<f64> = whitened.iter().map(|it| contrast.of(it) / unit).collect();
            let (left, right) = if self.is_robust {
                let right = combine(&parts, &basis.whitened, self.size());
                (Triangle(sums.scores).times(&right), right)
            } else {
                let factor = dispersion.unwrap_or(1.0) / self.weight;
                (parts.iter().map(|part| factor * part).collect(), parts)
            };
            Some(Spread { unit, deviation: dot(&left, &right).max(0.0).sqrt(), left, right })
        };
        let (mut coefficients, mut spreads) = (Vec::new(), Vec::new());
        for contrast in &self.contrasts {
            let own = contrast.as_ref().and_then(spread);
            let both = contrast.as_ref().zip(own.as_ref());
            coefficients
                .push(both.map(|(it, own)| wald.estimate(it.value, own.unit * own.deviation)));
            spreads.extend((self.contrasts.len() <= MOST_COVARIED).then_some(own));
        }
        let (deviance, rank) = (sums.scalars[0] * self.weight, basis.whitened.len());
        let aic =
            criterion::aic(self.loss, deviance, sums.null[3] * self.weight, self.weight, rank);
        if self.limit_tolerance.is_some() && coefficients.iter().all(Option::is_none) {
            return Err(NoInference::NotConverged);
        }
        Ok(Inference {
            intercepts: coefficients.split_off(coefficients.len() - self.intercepts),
            coefficients,
            deviance,
            null_deviance: null_deviance::least(sums.null).map(|deviance| deviance * self.weight),
            aic: aic.filter(|_| self.limit_tolerance.is_none()),
            rank,
            correlations: correlations(&spreads),
            degrees_of_freedom,
            dispersion,
            is_robust: self.is_robust,
            ratio: self.ratio.map(str::to_owned),
            has_fractional_weights: self.has_fractional_weights,
            pearson: sums.scalars[1] * self.weight,
        })
    }
}
