//! The agents' `f`: which way to take the prox of a loss on some rows.

use super::optimise::row_sum;
use super::tuning::{FEWEST_SPLIT_ROWS, FORCING, ROW_EDGE_WEIGHT, SPLIT_COLUMNS_A_ROW};
use dpf_core::network::Network;
use dpf_core::{Functions, Problem};
use dpf_prox::{LeastSquares, NewtonProx, Prox, ResidualSplit, RowLoss, Rows, Zero};
use std::sync::Arc;

/// `f_i` is the loss of the agent's rows over `N`, the weight of all rows.
#[derive(Debug, Clone)]
pub(super) struct MeanLoss {
    pub(super) loss: Arc<dyn RowLoss>,
    /// `1/N`.
    pub(super) weight: f64,
    /// The weights of each hosted agent's rows.
    pub(super) row_weights: Vec<Option<Arc<[f64]>>>,
    pub(super) agents: usize,
    pub(super) plain: bool,
}

impl MeanLoss {
    /// Whether the loss of these `rows` gets an edge `Mx = r` of its own, in place of a Newton
    /// prox. One with a kink must. A smooth one takes more iterations that way, so it is split only
    /// for a classifier on wide dense rows, where a Newton prox is several times slower.
    fn splits(&self, rows: &Rows) -> bool {
        let is_wide = !rows.is_sparse()
            && (FEWEST_SPLIT_ROWS..=rows.column_count() / SPLIT_COLUMNS_A_ROW)
                .contains(&rows.row_count());
        !self.loss.is_smooth() || (is_wide && self.loss.classifies() && !self.plain)
    }

    /// The function of each hosted agent, from its rows and targets.
    pub(super) fn of_each<A: Sync>(
        &self,
        network: &Network,
        (hosted, cost): (&[A], usize),
        rows: impl Fn(&A) -> Option<(Rows, Vec<f64>)> + Sync,
    ) -> Result<Vec<Box<dyn Prox>>, dpf_prox::Error> {
        let mut built: Vec<_> =
            hosted.iter().zip(&self.row_weights).map(|agent| (agent, None)).collect();
        network.each(&mut built, cost, |((agent, weights), f)| {
            *f = rows(agent)
                .filter(|(_, target)| !target.is_empty())
                .map(|(rows, target)| self.of(rows, target, weights.as_deref()));
        });
        built.into_iter().map(|(_, f)| f.unwrap_or_else(|| Ok(Box::new(Zero)))).collect()
    }

    /// The functions of the `whole` problem on some columns, and on every `stride`th row.
    pub(super) fn sampled(
        &self,
        network: &Network,
        (whole, cost): (&Problem, usize),
        columns: &[usize],
        stride: usize,
    ) -> Result<Vec<Box<dyn Prox>>, dpf_prox::Error> {
        let thin = |values: &[f64]| Vec::from_iter(values.iter().copied().step_by(stride));
        let row_weights =
            self.row_weights.iter().map(|own| own.as_deref().map(thin).map(Arc::from));
        let (weight, row_weights) = (self.weight * stride as f64, row_weights.collect());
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
        Self { weight, row_weights, ..self.clone() }.of_each(
            network,
            (whole.agents(), cost),
            select,
        )
    }

    fn of(
        &self,
        rows: Rows,
        target: Vec<f64>,
        weights: Option<&[f64]>,
    ) -> Result<Box<dyn Prox>, dpf_prox::Error> {
        let (mean, relative) = weights.map_or((1.0, None), mean_and_relative);
        let (loss, weight, plain) = (self.loss.clone(), self.weight * mean, self.plain);
        Ok(if let (Some(curvature), None) = (self.least_squares_curvature(), &relative) {
            let squares = LeastSquares::new(rows, target)?.weighted(weight * curvature)?;
            Box::new(if plain { squares } else { squares.forcing(FORCING)? })
        } else if self.splits(&rows) {
            let split = ResidualSplit::new(rows, target, loss)?.weighted(weight)?;
            let split = relative.into_iter().try_fold(split, ResidualSplit::row_weights)?;
            let kappa = ROW_EDGE_WEIGHT * self.agents as f64 * weight;
            Box::new(if plain { split } else { split.edge_weight(kappa)?.forcing(FORCING)? })
        } else {
            let newton = NewtonProx::new(rows, target, loss)?.weighted(weight)?;
            let newton = relative.into_iter().try_fold(newton, NewtonProx::row_weights)?;
            Box::new(if plain { newton } else { newton.forcing(FORCING)? })
        })
    }

    /// `c`, if the loss is `(c/2)(z − y)²`.
    fn least_squares_curvature(&self) -> Option<f64> {
        let loss = &self.loss;
        let is_square = loss.is_quadratic() && loss.is_of_residual();
        let is_centred = || loss.value(0.0, 0.0) == 0.0 && loss.slope(0.0, 0.0) == 0.0;
        (is_square && is_centred()).then(|| loss.curvature(0.0, 0.0))
    }
}

/// The mean of some weights, and each over that mean unless all are equal. The solvers' step sizes
/// suit rows that weigh about 1.
fn mean_and_relative(weights: &[f64]) -> (f64, Option<Vec<f64>>) {
    let mean = weights.iter().sum::<f64>() / weights.len() as f64;
    let differ = weights.iter().any(|&weight| weight != weights[0]);
    (mean, differ.then(|| weights.iter().map(|weight| weight / mean).collect()))
}
