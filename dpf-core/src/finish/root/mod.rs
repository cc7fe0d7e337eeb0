//! The root's side of a step: from the pooled gradient and Hessian to the minimiser of the model.

mod face;
mod factor;
mod hessian;
mod iterative;
mod learnt;
mod stretch;
mod subproblem;

use super::Brief;
use super::reading::Reading;
use super::separable::Entry;
use super::step::{Move, Proposal};
use super::sums::Sums;
use super::tuning::{
    DROPPED_ERROR, FIRST_DAMPING, LEAST_BLIND_DAMPING, MOST_COLUMNS, MOST_FLAT_DIRECTIONS,
    PREDICTION_ERROR, USUAL_ERROR,
};
use dpf_linalg::kernels::dot;
use dpf_linalg::triangle;
use factor::{Combination, SavedFactor};
use hessian::PooledHessian;
use iterative::{Experience, Iterative};
use learnt::Learnt;
use serde::{Deserialize, Serialize};
use subproblem::{Minimum, Subproblem};

/// The root's answer to a sweep: a decision, or what it must know first.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Reply<D> {
    Decided(D),
    Needs(Question),
}

/// What the root may ask of the Hessian.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Question {
    /// All of it on these columns.
    Hessian(Vec<usize>),
    /// On these columns, the rows at these places among them. The root has the others.
    Rows(Vec<usize>, Vec<usize>),
    /// On these columns, its products with these directions, measured on the rows.
    Measurements(Vec<usize>, Vec<Vec<f64>>),
    /// Its diagonal on these columns.
    Diagonal(Vec<usize>),
    /// Its product with a vector on the columns of the last diagonal.
    Product(Vec<f64>),
}

/// The model to minimise, but for its Hessian. The vectors are on the `columns`.
struct QuadraticModel<'a> {
    brief: &'a Brief<'a>,
    x: &'a [f64],
    sums: &'a Sums,
    damping: f64,
    columns: &'a [usize],
    entries: Vec<Entry>,
    start: Vec<f64>,
    /// The gradient of all smooth parts.
    gradient: Vec<f64>,
}

impl QuadraticModel<'_> {
    /// What the separable part and `damping` add to the Hessian's `diagonal`.
    fn ridge(&self, diagonal: &[f64], damping: f64) -> Vec<f64> {
        let mean = diagonal.iter().sum::<f64>() / diagonal.len() as f64;
        let typical = [mean, self.sums.pull / self.brief.ruler.unit];
        let typical = typical.into_iter().find(|value| value.is_normal()).unwrap_or(1.0);
        self.entries
            .iter()
            .zip(diagonal)
            .map(|(entry, own)| entry.l2 + damping * (own + typical))
            .collect()
    }

    /// How much lower the model is after `change`, whose product with the Hessian is `curved`.
    fn decrement(&self, change: &[f64], curved: &[f64]) -> f64 {
        let rise = |k: usize| {
            let (from, to) = (self.start[k], self.start[k] + change[k]);
            let longer =
                if to * from > 0.0 { to.signum() * change[k] } else { to.abs() - from.abs() };
            (self.gradient[k] + 0.5 * curved[k]) * change[k] + self.entries[k].l1 * longer
        };
        (-(0..change.len()).map(rise).sum::<f64>()).max(0.0)
    }
}

/// What the root remembers from sweep to sweep. A quadratic's Hessian serves for good.
#[derive(Debug, Default)]
pub(crate) struct Root {
    columns: Vec<usize>,
    hessian: PooledHessian,
    factor: SavedFactor,
    /// If there are only products with the Hessian.
    iterative: Option<Iterative>,
    /// For a quadratic, the reading at the end of the last step.
    pub(super) reading: Reading,
    /// From the last model: directions with no curvature, and the one with the least.
    flat: Vec<Combination>,
    weakest: Combination,
    /// What has been learnt from gradients, where the summed Hessian is a stand-in. It is kept when
    /// that Hessian is replaced.
    learnt: Learnt,
}

impl Root {
    pub(super) fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// A few directions in which the last model was flat, which involve all such columns.
    pub(super) fn flat_directions(&self) -> Vec<Move> {
        let mut mixed =
            vec![vec![0.0; self.columns.len()]; self.flat.len().min(MOST_FLAT_DIRECTIONS)];
        for (index, direction) in self.flat.iter().enumerate() {
            // Unequal weights keep two directions from cancelling on a column.
            let factor = 1.0 + index as f64 / self.flat.len() as f64;
            direction
                .iter()
                .for_each(|&(k, weight)| mixed[index % MOST_FLAT_DIRECTIONS][k] += factor * weight);
        }
        mixed.into_iter().map(|change| Move { columns: self.columns.clone(), change }).collect()
    }

    /// The direction in which the last model had the least curvature, apart from the flat ones.
    pub(super) fn weakest_direction(&self) -> Move {
        let mut change = vec![0.0; self.columns.len()];
        self.weakest
            .iter()
            .filter(|(_, weight)| weight.is_finite())
            .for_each(|&(k, weight)| change[k] = weight);
        Move { columns: self.columns.clone(), change }
    }

    fn start_anew(&mut self, columns: &[usize], iterative: Option<Iterative>) {
        let learnt = std::mem::take(&mut self.learnt);
        *self = Self { columns: columns.to_vec(), iterative, learnt, ..Self::default() };
    }

    /// Takes in the rows' sums and gradient at `x`, with any stand-in for their Hessian on all
    /// columns after those.
    pub(super) fn learn(&mut self, x: &[f64], sum: &[f64]) {
        let (sums, rest) = Sums::split(sum);
        let (gradient, lower) = rest.split_at(x.len());
        self.learnt.observe(x, gradient, sums.pull);
        if !lower.is_empty() {
            self.learnt.restart(&Vec::from_iter(0..x.len()), |i, j| lower[triangle::index(i, j)]);
        }
    }

    pub(super) fn take_hessian(&mut self, brief: &Brief<'_>, columns: &[usize], sum: &[f64]) {
        self.start_anew(columns, None);
        self.hessian =
            PooledHessian::new(sum, columns.iter().map(|&j| brief.ruler.rounding[j]).collect());
    }

    /// Takes in the summed answer to a question.
    pub(super) fn take(&mut self, brief: &Brief<'_>, question: &Question, sum: &[f64]) {
        match question {
            Question::Hessian(columns) => self.take_hessian(brief, columns, sum),
            Question::Rows(columns, places) => {
                let is_kept = |place: &usize| places.binary_search(place).is_err();
                let kept: Vec<usize> = (0..columns.len()).filter(is_kept).collect();
                let rounding = columns.iter().map(|&j| brief.ruler.rounding[j]).collect();
                self.hessian.extend((&kept, places), sum, rounding);
                self.factor.renumber(&kept);
                self.columns.clone_from(columns);
            }
            Question::Measurements(..) => self.hessian.refine(sum),
            Question::Diagonal(columns) => {
                let experience =
                    self.iterative.as_ref().map_or_else(Experience::default, |it| it.experience);
                self.start_anew(columns, Some(Iterative::new(sum, experience)));
            }
            Question::Product(_) => {
                self.iterative.iter_mut().for_each(|it| it.product = sum.to_vec())
            }
        }
    }

    pub(super) fn is_iterative(&self) -> bool {
        self.iterative.is_some()
    }

    /// The functions' Hessian times `change`, and a bound on the terms of each entry. `None` unless
    /// the sum has all the digits that the last model needed.
    pub(super) fn curved(&self, change: &[f64]) -> Option<(Vec<f64>, f64)> {
        (!self.is_iterative() && !self.hessian.is_refined())
            .then(|| self.hessian.own_product(change))
    }

    /// Minimises the model around `x`, whose `gradient` on the Hessian's columns came with
    /// these sums. The error is what the agents must be asked first.
    pub(super) fn propose(
        &mut self,
        brief: &Brief<'_>,
        x: &[f64],
        (gradient, sums): (&[f64], &Sums),
        damping: f64,
    ) -> Result<Proposal, Question> {
        let columns = &self.columns.clone();
        let entries: Vec<Entry> = columns.iter().map(|&j| brief.separable.0[j]).collect();
        let start: Vec<f64> = columns.iter().map(|&j| x[j]).collect();
        let gradient =
            (0..start.len()).map(|k| gradient[k] + entries[k].smooth_slope(start[k])).collect();
        let model = QuadraticModel { brief, x, sums, damping, columns, entries, start, gradient };
        let Some(iterative) = &mut self.iterative else { return self.solve(&model) };
        // Conjugate gradients divide by the curvature, so no direction may be without any.
        let ridge = model.ridge(&iterative.diagonal, damping.max(LEAST_BLIND_DAMPING));
        iterative.propose(&model, &ridge).map_err(Question::Product)
    }

    fn learnt_hessian(&mut self, brief: &Brief<'_>) -> Option<PooledHessian> {
        brief.has_stand_in.then_some(())?;
        if brief.form.is_smooth_rows() && !self.learnt.covers(&self.columns) {
            self.learnt.restart(&self.columns, |i, j| self.hessian.row(i)[j]);
        }
        self.learnt.corrected(&self.hessian, &self.columns)
    }

    fn solve(&mut self, model: &QuadraticModel<'_>) -> Result<Proposal, Question> {
        let (Brief { form, ruler, .. }, Sums { pull, rounding, .. }) = (*model.brief, *model.sums);
        let dropped = if form.is_smooth_rows() { 0.0 } else { DROPPED_ERROR * pull };
        let solve = |hessian: &PooledHessian, factor: &mut SavedFactor| {
            Subproblem::new(
                hessian,
                (&model.entries, &model.start),
                model.gradient.clone(),
                (pull, dropped),
                model.brief.backend,
            )
            .minimise(factor)
        };
        let diagonal: Vec<f64> =
            (0..model.columns.len()).map(|k| self.hessian.own_diagonal(k)).collect();
        let mut damping = model.damping;
        self.hessian.set_ridge(model.ridge(&diagonal, damping));
        let mut minimum = loop {
            let doubtful = self.hessian.doubtful_directions();
            if !doubtful.is_empty() {
                return Err(Question::Measurements(self.columns.clone(), doubtful));
            }
            let minimum = solve(&self.hessian, &mut self.factor);
            if minimum.is_resolved || !form.is_all_rows() {
                break minimum;
            }
            self.hessian.start_refining();
        };
        let is_exact = minimum.is_reached;
        if !is_exact && !form.is_all_kinks() {
            damping = damping.max(FIRST_DAMPING);
            self.hessian.set_ridge(model.ridge(&diagonal, damping));
            minimum = solve(&self.hessian, &mut self.factor);
        }

        // The stand-in shows which directions are flat or weak, but it overstates the curvature, so
        // its step is too short. The learnt Hessian's step is taken if it is longer. It can be
        // shorter along a direction that the learnt Hessian does not resolve.
        let length =
            |it: &Minimum| ruler.length(model.columns.iter().copied().zip(it.change.clone()));
        if let Some(mut learnt) = self.learnt_hessian(model.brief) {
            learnt.set_ridge(model.ridge(&diagonal, damping));
            let better = solve(&learnt, &mut SavedFactor::default());
            if better.is_reached && length(&better) > length(&minimum) {
                (minimum.change, minimum.curved) = (better.change, better.curved);
            }
        }

        let Minimum { change, curved, flat, weakest: (curvature, weakest), .. } = minimum;
        (self.flat, self.weakest) = (flat, weakest);
        // Errors move the minimiser most along the weakest direction. `jitter` is how far those of
        // the predictions do, in multiples of it.
        let weakest = self.weakest_direction();
        let length = ruler.length(weakest.entries());
        let sensitivity = length * dot(&weakest.change, &weakest.change).sqrt() / curvature;
        let jitter = USUAL_ERROR / PREDICTION_ERROR * (rounding / curvature).sqrt();
        Ok(Proposal {
            decrement: model.decrement(&change, &curved),
            step: Move { columns: self.columns.clone(), change },
            is_exact,
            is_exhausted: false,
            damping,
            uncertainty: sensitivity * USUAL_ERROR * pull + length * jitter,
            sensitivity,
        })
    }
}

/// Whether the root can take a Hessian on these columns.
pub(super) fn fits(columns: &[usize]) -> bool {
    columns.len() <= MOST_COLUMNS
}
