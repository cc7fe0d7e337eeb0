//! The sweep for standard errors: the agents sum their information at the optimum.

use super::functions::MeanLoss;
use super::tuning::{PROJECTED_BLOCK, ROUNDING_ERRORS};
use super::{Session, Shortcuts};
use crate::inference::information::{Answer, Contrast, InferencePlan, Sums};
use crate::joint::JointPart;
use crate::triangle::Triangle;
use crate::{Inference, NoInference, Status};
use dpf_core::Functions;
use dpf_core::network::Fault;
use dpf_core::stages::{MOST_COLUMNS, Verdict};
use dpf_linalg::{Matrix, Rows};
use dpf_prox::{Likelihood, RowLoss, Structure};
use std::sync::Arc;

impl Session<'_, '_> {
    /// Why this fit can have no standard errors, if that follows from what all agents know.
    fn why_no_inference(&self, verdict: &Verdict) -> Option<NoInference> {
        let (context, objective, scaling) = (&self.context, self.penalty.objective, &self.scaling);
        let has_likelihood =
            self.mean_loss.as_ref().is_none_or(|it| it.loss.likelihood().is_some());
        let Shortcuts { finish, newton, .. } = context.shortcuts;
        let has_hessian = newton || (finish && !context.settings.plain);
        let estimated = scaling.coefficients() - scaling.first_estimated() * scaling.width();
        [
            (!has_likelihood, NoInference::Loss),
            (scaling.plan.is_penalised, NoInference::Penalized),
            (objective.nonnegative, NoInference::Nonnegative),
            (context.custom.omits_errors, NoInference::NotWanted),
            (!has_hessian, NoInference::NoHessian),
            (estimated > MOST_COLUMNS, NoInference::TooWide),
            (verdict.status != Status::Converged, NoInference::NotConverged),
        ]
        .into_iter()
        .find_map(|(holds, reason)| holds.then_some(reason))
    }

    pub(super) async fn inference(
        &mut self,
        verdict: &Verdict,
    ) -> Result<Result<Inference, NoInference>, Fault> {
        if let Some(reason) = self.why_no_inference(verdict) {
            return Ok(Err(reason));
        }
        let (variables, plan) = self.inference_plan(verdict);
        let cost = self.cost.saturating_mul(1 + variables.len() / 4);
        let found = match self.mean_loss.clone() {
            Some(loss) => self.infer_from_rows(&loss, (&variables, &plan), cost).await?,
            None => self.infer_jointly((&variables, &plan), cost).await?,
        };
        let sizes = (self.scaling.coefficients(), plan.intercepts);
        self.context.network.require(
            found.iter().all(|it| (it.coefficients.len(), it.intercepts.len()) == sizes),
        )?;
        Ok(found)
    }

    /// For a loss of single rows: one sweep, and a second if the first sum has too few digits.
    async fn infer_from_rows(
        &mut self,
        mean_loss: &MeanLoss,
        (variables, plan): (&[usize], &InferencePlan),
        cost: usize,
    ) -> Result<Result<Inference, NoInference>, Fault> {
        let (network, ruler) = (&mut *self.context.network, &self.scaling.ruler);
        let hosted: Vec<_> = self.problem.agents().iter().zip(&mean_loss.row_weights).collect();
        let (x, weight) = (&self.stages.x, 1.0 / plan.weight);
        let rows = RowSums { loss: &*mean_loss.loss, x, variables, weight };
        let add = |own: &(&Functions, &Option<Arc<[f64]>>), share: &mut [f64], along| {
            rows.add(own.0, own.1.as_deref(), along, plan.share(share));
        };

        let share = |own: &_, share: &mut [f64]| add(own, share, None);
        let answer = |sum: &[f64]| plan.answer(sum);
        let directions =
            match network.sum_parts(&hosted, &plan.parts(ruler), cost, share, answer).await? {
                Answer::Found(found) => return Ok(found),
                Answer::Measure(directions) => directions,
            };

        let size = variables.len();
        let fit = directions.iter().all(|it| (1..=size).contains(&it.len()));
        network.require(directions.len() == size && fit)?;
        let share = |own: &_, share: &mut [f64]| add(own, share, Some(&directions));
        let refined = |sum: &[f64]| plan.refined(sum, &directions);
        let parts = plan.parts_along(ruler, &directions);
        network.sum_parts(&hosted, &parts, cost, share, refined).await
    }

    /// For a joint loss, which has no second sweep.
    async fn infer_jointly(
        &mut self,
        (variables, plan): (&[usize], &InferencePlan),
        cost: usize,
    ) -> Result<Result<Inference, NoInference>, Fault> {
        let (x, weight) = (&self.stages.x, 1.0 / plan.weight);
        let share = |part: &Option<Arc<JointPart>>, share: &mut [f64]| {
            let Some(part) = part else { return };
            let (at, Sums { scalars, information, scores }) = (part.at(x), plan.share(share));
            scalars[0] = 2.0 * weight * at.value;
            Triangle::add(weight, &part.sum.hessian(&at.z, variables), information);
            if plan.is_robust {
                Triangle::add(weight * weight, &part.sum.score_products(&at.z, variables), scores);
            }
        };
        let (network, parts) = (&mut *self.context.network, plan.parts(&self.scaling.ruler));
        let answer = |sum: &[f64]| plan.answer(sum);
        match network.sum_parts(&self.joint_parts, &parts, cost, share, answer).await? {
            Answer::Found(found) => Ok(found),
            Answer::Measure(_) => Err(network.damaged()),
        }
    }

    /// The variables whose information is summed, and what the root makes of it. A constant column
    /// and a multinomial model's first class are held at zero.
    fn inference_plan(&self, verdict: &Verdict) -> (Vec<usize>, InferencePlan) {
        let (scaling, ruler) = (&self.scaling, &self.scaling.ruler);
        let is_estimated =
            |&j: &usize| ruler.effect[j] > 0.0 && scaling.vector_of(j) >= scaling.first_estimated();
        let variables: Vec<usize> = (0..self.stages.x.len()).filter(is_estimated).collect();
        let (coefficients, intercepts) = self.coefficients();
        let values = [coefficients, intercepts].concat();
        let contrast = |(j, value): (usize, f64)| {
            variables.binary_search(&j).ok()?;
            let place =
                |(j, factor): (usize, f64)| Some((variables.binary_search(&j).ok()?, factor));
            Some(Contrast {
                value,
                terms: scaling.terms_of(j).into_iter().filter_map(place).collect(),
            })
        };
        let likelihood = self.mean_loss.as_ref().and_then(|it| it.loss.likelihood());
        let is_collinear = |j: &usize| *j >= ruler.counted || verdict.columns.contains(j);
        let plan = InferencePlan {
            contrasts: values.into_iter().enumerate().map(contrast).collect(),
            intercepts: scaling.vectors,
            rounding: variables.iter().map(|&j| ROUNDING_ERRORS * ruler.rounding[j]).collect(),
            is_collinear: likelihood.map(|_| variables.iter().map(is_collinear).collect()),
            rows: scaling.rows as f64,
            weight: scaling.weight,
            has_dispersion: likelihood.is_some_and(Likelihood::has_dispersion),
            is_robust: self.context.custom.is_robust,
            ratio: self.joint.map(|loss| loss.ratio()).or(likelihood.and_then(Likelihood::ratio)),
        };
        (variables, plan)
    }
}

/// What an agent needs to work out its share, for a loss of single rows.
struct RowSums<'a> {
    loss: &'a dyn RowLoss,
    x: &'a [f64],
    variables: &'a [usize],
    /// `1/N`.
    weight: f64,
}

impl RowSums<'_> {
    /// Adds an agent's deviance, Pearson statistic, information and scores to `share`. The matrices
    /// are on the variables, or `along` other directions.
    fn add(
        &self,
        functions: &Functions,
        weights: Option<&[f64]>,
        along: Option<&Vec<Vec<f64>>>,
        share: Sums<&mut [f64]>,
    ) {
        let (Structure::Rows(sum), Some(likelihood)) =
            (functions.f().structure(), self.loss.likelihood())
        else {
            return;
        };
        let mut z = vec![0.0; sum.target.len()];
        sum.rows.multiply(self.x, &mut z);
        // Each row's factor in the two matrices.
        let (mut information, mut scores) = (Vec::with_capacity(z.len()), Vec::new());
        for (row, (&z, &y)) in z.iter().zip(sum.target).enumerate() {
            let weight = self.weight * weights.map_or(1.0, |weights| weights[row]);
            let (slope, expected) = (self.loss.slope(z, y), likelihood.information(z, y));
            share.scalars[0] += weight * likelihood.deviance(z, y);
            if likelihood.has_dispersion() {
                share.scalars[1] += weight * slope * slope / expected;
            }
            information.push(weight * expected);
            scores.extend((!share.scores.is_empty()).then_some((weight * slope).powi(2)));
        }
        let mut parts = [(information, share.information), (scores, share.scores)];
        let mut add = |rows: &Rows, first: usize| {
            for (factors, triangle) in parts.iter_mut().filter(|(factors, _)| !factors.is_empty()) {
                match &factors[first..][..rows.row_count()] {
                    // The fit has formed this Gram matrix already.
                    [one, rest @ ..] if rest.iter().all(|other| other == one) => {
                        Triangle::add(*one, rows.shared_gram(), triangle);
                    }
                    factors => Triangle::add(1.0, &rows.gram(Some(factors)), triangle),
                }
            }
        };
        let is_whole = self.variables.len() == self.x.len();
        let rows =
            if is_whole { sum.rows.clone() } else { sum.rows.select_columns(self.variables) };
        let Some(directions) = along else { return add(&rows, 0) };
        for first in (0..z.len()).step_by(PROJECTED_BLOCK) {
            add(
                &projected(&rows.slice(first..z.len().min(first + PROJECTED_BLOCK)), directions),
                first,
            );
        }
    }
}

/// `A·D`, where the columns of `D` are the `directions`.
fn projected(rows: &Rows, directions: &[Vec<f64>]) -> Rows {
    let image = |direction: &Vec<f64>| {
        let (mut whole, mut image) = (direction.clone(), vec![0.0; rows.row_count()]);
        whole.resize(rows.column_count(), 0.0);
        rows.multiply(&whole, &mut image);
        image
    };
    let images: Vec<Vec<f64>> = directions.iter().map(image).collect();
    Rows::from(Matrix::from_fn(rows.row_count(), images.len(), |i, j| images[j][i]))
        .with_backend(rows.backend())
}
