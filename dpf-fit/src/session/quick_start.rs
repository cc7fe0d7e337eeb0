//! The default start: a few iterations of ADMM on a sample of the rows, then the finish.

use super::Session;
use super::functions::MeanLoss;
use super::optimise::row_sum;
use super::tuning::{
    LONGEST_STRIDE, MOST_COLUMNS_TO_ITERATE, MOST_OPENING_ENTRIES, QUICK_ITERATIONS, ROWS_A_COLUMN,
    ROWS_AN_AGENT, SIGMA_OVER_CURVATURE,
};
use dpf_core::stages::{MOST_COLUMNS, Verdict};
use dpf_core::{Error, Functions, Problem};
use std::sync::Arc;

impl Session<'_, '_> {
    /// `None` if it does not apply or the finish gave up. The point is then as it was.
    pub(super) async fn quick_start(&mut self) -> Result<Option<Verdict>, Error> {
        let null = self.stages.x.clone();
        if self.mean_loss.is_none()
            || null != self.scaling.null_point()
            || !self.stages.needs_only_a_start()
        {
            return Ok(None);
        }
        let (columns, agents) = (self.first_columns().await?, self.context.network.agents());
        if !self.is_opening_too_large(columns.len()) {
            self.open(&columns, agents).await?;
        }
        let verdict = self.finish().await?;
        if verdict.is_none() {
            self.stages.x = null;
        }
        Ok(verdict)
    }

    /// Whether ADMM's vectors would dwarf the rows, as when each of many sites has a column. Newton's
    /// method does without them.
    fn is_opening_too_large(&self, columns: usize) -> bool {
        let entries = (self.context.network.agents() * columns) as u64;
        self.mean_loss.as_ref().is_some_and(|it| it.loss.is_smooth())
            && columns <= MOST_COLUMNS
            && entries > MOST_OPENING_ENTRIES.max(self.scaling.rows)
    }

    /// Moves the point by a few iterations of ADMM on these `columns`.
    async fn open(&mut self, columns: &[usize], agents: usize) -> Result<(), Error> {
        let all = self.stages.x.len();
        let enough = (ROWS_AN_AGENT * agents as u64).max(ROWS_A_COLUMN * columns.len() as u64);
        let stride = (self.scaling.rows / enough).clamp(1, LONGEST_STRIDE) as usize;
        let is_whole = stride == 1 && columns.len() == all;
        let mut part = (!is_whole).then(|| self.sample(columns, stride)).transpose()?;
        let sigma = self
            .context
            .settings
            .sigma
            .unwrap_or(SIGMA_OVER_CURVATURE * self.scaling.ruler.curvature / agents as f64);
        let iterations =
            if columns.len() <= MOST_COLUMNS_TO_ITERATE { QUICK_ITERATIONS } else { 1 };
        let shown = (columns.len() < all).then_some(columns);
        self.with_run_on(shown, async |stages, run, whole| {
            stages.open(run, (part.as_mut().unwrap_or(whole), columns), sigma, iterations).await
        })
        .await?;
        drop(part);
        Ok(self.rein_in().await?)
    }

    /// The problem on some columns, with the others held at zero, and on every `stride`th row.
    pub(super) fn sample(&self, columns: &[usize], stride: usize) -> Result<Problem, Error> {
        let thin = |values: &[f64]| Vec::from_iter(values.iter().copied().step_by(stride));
        let mean_loss = self.mean_loss.as_ref().map(|whole| MeanLoss {
            weight: whole.weight * stride as f64,
            row_weights: (whole.row_weights.iter())
                .map(|own| own.as_deref().map(thin).map(Arc::from))
                .collect(),
            ..whole.clone()
        });
        let select = |functions: &Functions| {
            let sum = row_sum(functions)?;
            let mut rows = sum.rows.clone();
            if stride > 1 {
                rows = rows.select_rows(&Vec::from_iter((0..rows.row_count()).step_by(stride)));
            }
            if columns.len() < rows.column_count() {
                rows = rows.select_columns(columns);
            }
            Some((rows, thin(sum.target)))
        };
        let (network, hosted) = (&*self.context.network, (self.problem.agents(), self.cost));
        let losses = mean_loss.map(|loss| loss.of_each(network, hosted, select));
        let losses = losses.transpose()?.unwrap_or_default();
        super::problem_of(losses, self.penalty, &self.scaling, columns, network.agents())
    }
}
