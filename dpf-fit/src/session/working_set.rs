//! Working sets: ADMM iterates on the columns in use, and a sweep of the gradient finds the rest.

use super::Session;
use super::site::Site;
use dpf_core::network::Fault;

/// With fewer columns, iterating on all of them costs less than choosing.
const FEWEST_COLUMNS: usize = 256;
const LEAST_ADDED_COLUMNS: usize = 64;

impl Session<'_, '_> {
    pub(super) fn wants_working_set(&self) -> bool {
        self.shortcuts.working_sets
            && !self.settings.plain
            && self.theta.len() > FEWEST_COLUMNS
            && self.penalty.l1.iter().any(|&weight| weight > 0.0)
    }

    /// The pooled gradient of the loss, which the root turns into a decision.
    async fn with_gradient<D>(
        &mut self,
        decide: impl FnOnce(&[f64], &[f64], &super::penalty::Penalty) -> D,
    ) -> Result<D, Fault>
    where
        D: serde::Serialize + serde::de::DeserializeOwned,
    {
        let Self { network, sites, shape, theta, penalty, cost, .. } = self;
        network.each(sites, *cost, |site| site.survey(shape, theta));
        let share = |site: &Site, share: &mut [f64]| share.copy_from_slice(&site.gradient);
        network.sum(sites, theta.len(), 0, share, |gradient| decide(gradient, theta, penalty)).await
    }

    /// The largest pull on a coefficient, as a part of the ℓ1 weight that holds it at zero.
    pub(crate) async fn strongest_pull(&mut self) -> Result<f64, Fault> {
        self.with_gradient(|gradient, _, penalty| {
            let held = (0..gradient.len()).filter(|&j| penalty.l1[j] > 0.0);
            held.map(|j| penalty.pull(j, gradient[j]) / penalty.l1[j]).fold(0.0, f64::max)
        })
        .await
    }

    /// A better working set, unless no column outside `columns` wants to come in. With `keep`, no
    /// column leaves, so that a column on the brink cannot come and go for ever.
    pub(super) async fn better_columns(
        &mut self,
        columns: &[usize],
        keep: bool,
    ) -> Result<Option<Vec<usize>>, Fault> {
        let better = self.with_gradient(|gradient, theta, penalty| {
            let wants_in = |j: usize| {
                columns.binary_search(&j).is_err() && penalty.violation(j, 0.0, gradient[j]) > 0.0
            };
            (columns.is_empty() || (0..theta.len()).any(wants_in)).then(|| {
                let mut better = penalty.promising(
                    theta,
                    gradient,
                    LEAST_ADDED_COLUMNS.max(if keep { 2 * columns.len() } else { 0 }),
                );
                better.extend(columns.iter().filter(|_| keep));
                better.sort_unstable();
                better.dedup();
                better
            })
        });
        let better = better.await?.filter(|better| better != columns);
        self.network.require(
            better.as_ref().is_none_or(|better| super::are_columns(better, self.theta.len())),
        )?;
        Ok(better)
    }
}
