//! The sweep for standard errors: the agents sum their information at the optimum.

use super::Session;
use super::functions::MeanLoss;
use super::null_model::NullModel;
use super::tuning::{
    LEAST_LIMIT_TOLERANCE, MOST_PEARSON, PROJECTED_BLOCK, ROUNDING_ERRORS, SEPARATED_MOVE,
    SEPARATED_SLOPE, UNSEEN_MOVE,
};
use crate::inference::information::{Answer, Contrast, InferencePlan, Sums};
use crate::joint::JointPart;
use crate::triangle::Triangle;
use crate::{Diagnosis, Inference, NoInference, Shard, Status};
use dpf_core::Functions;
use dpf_core::network::Fault;
use dpf_core::stages::{MOST_COLUMNS, Verdict};
use dpf_linalg::kernels::squared_norm;
use dpf_linalg::{Matrix, Rows};
use dpf_prox::{Likelihood, RowLoss, RowSum, Structure};
use std::sync::Arc;

/// Whether the fit has shown that the loss has no finite optimum. The coefficients that stay finite
/// may still have standard errors.
fn falls_for_ever(verdict: &Verdict) -> bool {
    (verdict.status, verdict.diagnosis) == (Status::Diverged, Some(Diagnosis::Unbounded))
}

impl Session<'_, '_> {
    /// Why this fit can have no standard errors, if that follows from what all agents know.
    fn why_no_inference(&self, verdict: &Verdict) -> Option<NoInference> {
        let (context, objective, scaling) = (&self.context, self.penalty.objective, &self.scaling);
        let has_likelihood =
            self.mean_loss.as_ref().is_none_or(|it| it.loss.likelihood().is_some());
        let crate::Options { finish, newton, standard_errors, .. } = context.options;
        let has_hessian = newton || (finish && !context.settings.plain);
        let estimated = scaling.coefficients() - scaling.first_estimated() * scaling.width();
        [
            (!has_likelihood, NoInference::Loss),
            (scaling.plan.is_penalised, NoInference::Penalized),
            (objective.nonnegative, NoInference::Nonnegative),
            (!standard_errors, NoInference::NotWanted),
            (!has_hessian, NoInference::NoHessian),
            (estimated > MOST_COLUMNS, NoInference::TooWide),
            (
                verdict.status != Status::Converged && !falls_for_ever(verdict),
                NoInference::NotConverged,
            ),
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
        let objective = self.penalty.objective;
        let null = NullModel {
            name: objective.loss,
            loss: self
                .context
                .custom
                .loss_of(objective.loss)
                .map_err(|_| self.context.network.damaged())?,
            levels: self.scaling.to_user(&self.scaling.null_point()).1,
            has_intercept: objective.intercept,
            weight: plan.weight,
        };
        let sweep = (&variables[..], &plan, &null);
        let mut found = match self.mean_loss.clone() {
            Some(loss) => self.infer_from_rows((&loss, &verdict.descent), sweep, cost).await?,
            None => self.infer_jointly(sweep, cost).await?,
        };
        if let Some(inference) = found.as_mut().ok().filter(|it| it.null_deviance.is_none()) {
            self.context.network.about("the null model");
            inference.null_deviance = null.deviance(self.context.network, &self.shards).await?;
        }
        let sizes = (self.scaling.coefficients(), plan.intercepts);
        self.context.network.require(
            found.iter().all(|it| (it.coefficients.len(), it.intercepts.len()) == sizes),
        )?;
        Ok(found)
    }

    /// For a loss of single rows: one sweep, and a second if the first sum has too few digits.
    async fn infer_from_rows(
        &mut self,
        (mean_loss, descent): (&MeanLoss, &[f64]),
        (variables, plan, null): (&[usize], &InferencePlan, &NullModel),
        cost: usize,
    ) -> Result<Result<Inference, NoInference>, Fault> {
        let (network, ruler) = (&mut *self.context.network, &self.scaling.ruler);
        let hosted: Vec<_> = self.problem.agents().iter().zip(&self.shards).collect();
        let (x, weight) = (&self.stages.x, 1.0 / plan.weight);
        let rows = RowSums { loss: &*mean_loss.loss, x, descent, variables, weight };
        let add = |(functions, shard): &(&Functions, &Shard), share: &mut [f64], along| {
            null.share(shard, plan.share(share).null);
            rows.add(functions, shard.weights.as_deref(), along, plan.share(share));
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
        (variables, plan, null): (&[usize], &InferencePlan, &NullModel),
        cost: usize,
    ) -> Result<Result<Inference, NoInference>, Fault> {
        let (x, weight) = (&self.stages.x, 1.0 / plan.weight);
        let share = |(part, shard): &(&Option<Arc<JointPart>>, &Shard), share: &mut [f64]| {
            let Some(part) = part else { return };
            null.share(shard, plan.share(share).null);
            let (at, Sums { scalars, information, scores, limit, .. }) =
                (part.at(x), plan.share(share));
            limit
                .iter_mut()
                .skip(2)
                .zip(variables)
                .for_each(|(sum, &j)| *sum = weight * at.gradient[j]);
            scalars[0] = 2.0 * weight * at.value;
            Triangle::add(weight, &part.hessian_within(x, variables, UNSEEN_MOVE), information);
            if plan.is_robust {
                Triangle::add(weight * weight, &part.sum.score_products(&at.z, variables), scores);
            }
        };
        let (network, parts) = (&mut *self.context.network, plan.parts(&self.scaling.ruler));
        let answer = |sum: &[f64]| plan.answer(sum);
        let hosted: Vec<_> = self.joint_parts.iter().zip(&self.shards).collect();
        match network.sum_parts(&hosted, &parts, cost, share, answer).await? {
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
            loss: self.penalty.objective.loss,
            probes_null_model: scaling.offset_shift != 0.0,
            rounding: variables.iter().map(|&j| ROUNDING_ERRORS * ruler.rounding[j]).collect(),
            is_collinear: likelihood.map(|_| variables.iter().map(is_collinear).collect()),
            rows: scaling.rows as f64,
            weight: scaling.weight,
            has_dispersion: likelihood.is_some_and(Likelihood::has_dispersion),
            has_fractional_weights: scaling.has_fractional_weights,
            is_robust: self.context.options.robust,
            ratio: self.joint.map(|loss| loss.ratio()).or(likelihood.and_then(Likelihood::ratio)),
            limit_tolerance: falls_for_ever(verdict)
                .then_some(self.context.settings.tolerance.max(LEAST_LIMIT_TOLERANCE)),
        };
        (variables, plan)
    }
}

/// What an agent needs to work out its share, for a loss of single rows.
struct RowSums<'a> {
    loss: &'a dyn RowLoss,
    x: &'a [f64],
    /// See [`Verdict::descent`].
    descent: &'a [f64],
    variables: &'a [usize],
    /// `1/N`.
    weight: f64,
}

impl RowSums<'_> {
    /// For each row, whether it is separated: its loss goes to zero as the coefficients grow along
    /// the descent. Empty if the optimum is finite.
    fn separated(&self, sum: RowSum<'_>, z: &[f64]) -> Vec<bool> {
        if self.descent.is_empty() {
            return Vec::new();
        }
        let (mut moves, least) =
            (vec![0.0; z.len()], SEPARATED_MOVE * squared_norm(self.descent).sqrt());
        sum.rows.multiply(self.descent, &mut moves);
        let is_separated = |((&z, &y), moved): ((&f64, &f64), f64)| {
            let side = self.loss.falls_towards(y);
            // A row whose slope has already vanished has no part in the descent, which may
            // therefore not move it.
            side * moved > least || (side != 0.0 && self.loss.slope(z, y).abs() < SEPARATED_SLOPE)
        };
        z.iter().zip(sum.target).zip(moves).map(is_separated).collect()
    }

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
        let separated = self.separated(sum, &z);
        // Each row's factor in the two matrices, and in the gradient.
        let [mut information, mut slopes] = [(); 2].map(|()| vec![0.0; z.len()]);
        for (row, (&z, &y)) in z.iter().zip(sum.target).enumerate() {
            let own_weight = weights.map_or(1.0, |weights| weights[row]);
            if separated.get(row) == Some(&true) {
                share.limit[0] += own_weight;
                share.limit[1] += 1.0;
                continue;
            }
            let weight = self.weight * own_weight;
            let (slope, expected) = (self.loss.slope(z, y), likelihood.information(z, y));
            share.scalars[0] += weight * likelihood.deviance(z, y);
            let pearson = weight * slope * slope / expected;
            // Without a dispersion, Pearson's statistic only serves a warning. Skip a row that
            // would overflow it, or the fit would lose its standard errors.
            if likelihood.has_dispersion() || pearson < MOST_PEARSON {
                share.scalars[1] += pearson;
            }
            (information[row], slopes[row]) = (weight * expected, weight * slope);
        }
        if let Some(out) = share.limit.get_mut(2..) {
            let mut gradient = vec![0.0; self.x.len()];
            sum.rows.multiply_transposed(&slopes, &mut gradient);
            out.iter_mut().zip(self.variables).for_each(|(out, &j)| *out = gradient[j]);
        }
        let scores = slopes.into_iter().map(|slope| slope * slope).collect();
        let mut parts = [(information, share.information), (scores, share.scores)];
        // Add straight into the share. If each of many agents kept a square matrix, they would fill
        // the memory.
        let mut add = |rows: &Rows, columns: &[usize], first: usize| {
            for (factors, triangle) in parts.iter_mut().filter(|(_, triangle)| !triangle.is_empty())
            {
                match &factors[first..][..rows.row_count()] {
                    // With equal factors this is a multiple of the unweighted Gram matrix, which
                    // the fit may have cached.
                    [one, rest @ ..] if rest.iter().all(|other| other == one) => {
                        rows.add_gram_triangle(columns, None, *one, triangle);
                    }
                    factors => rows.add_gram_triangle(columns, Some(factors), 1.0, triangle),
                }
            }
        };
        let Some(directions) = along else { return add(sum.rows, self.variables, 0) };
        let is_whole = self.variables.len() == self.x.len();
        let rows =
            if is_whole { sum.rows.clone() } else { sum.rows.select_columns(self.variables) };
        let all = Vec::from_iter(0..directions.len());
        for first in (0..z.len()).step_by(PROJECTED_BLOCK) {
            let block = rows.slice(first..z.len().min(first + PROJECTED_BLOCK));
            add(&projected(&block, directions), &all, first);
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
