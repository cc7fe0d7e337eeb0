//! The agents' `f` and `g` on a set of columns.

use super::Session;
use super::site::Shape;
use crate::Loss;
use dpf_core::{Duals, Problem, WarmStart};
use dpf_prox::{LeastSquares, NewtonProx, Prox, ResidualSplit, Rows, Zero};

/// An iterative prox stops once its error is this part of the distance that its answer moved.
const FORCING: f64 = 0.05;
/// The weight of the edge `Mx = r`, times the mean number of rows of an agent.
const ROW_EDGE_WEIGHT: f64 = 4.0;

/// For a smooth loss, Newton's method takes somewhat fewer iterations and so fewer rounds. But on
/// wide dense rows, unless they are very few, a logistic Hessian makes it several times slower than
/// splitting. The Huber loss can take far more iterations when it is split.
fn splits(loss: Loss, rows: &Rows) -> bool {
    let is_wide = !rows.is_sparse() && (16..=rows.column_count() / 4).contains(&rows.row_count());
    loss.has_kink() || (is_wide && loss == Loss::Logistic)
}

fn loss_of(
    rows: Rows,
    target: Vec<f64>,
    shape: &Shape,
    agents: usize,
    plain: bool,
) -> Result<Box<dyn Prox>, dpf_prox::Error> {
    let (loss, weight) = (shape.of_rows.clone(), shape.weight);
    Ok(match shape.loss {
        _ if target.is_empty() => Box::new(Zero),
        Loss::Squared => {
            let squares = LeastSquares::new(rows, target)?.weighted(weight)?;
            Box::new(if plain { squares } else { squares.forcing(FORCING)? })
        }
        other if other.has_kink() || (!plain && splits(other, &rows)) => {
            let split = ResidualSplit::new(rows, target, loss)?.weighted(weight)?;
            let kappa = ROW_EDGE_WEIGHT * agents as f64 * weight;
            Box::new(if plain { split } else { split.edge_weight(kappa)?.forcing(FORCING)? })
        }
        _ => {
            let newton = NewtonProx::new(rows, target, loss)?.weighted(weight)?;
            Box::new(if plain { newton } else { newton.forcing(FORCING)? })
        }
    })
}

impl Session<'_, '_> {
    /// `f_i` is the loss of the agent's rows over `N`, and `g_i` the penalty over the agents.
    pub(crate) fn problem(&mut self, columns: &[usize]) -> Result<Problem, dpf_core::Error> {
        let (shape, agents, plain) = (&self.shape, self.network.agents(), self.settings.plain);
        let mut built: Vec<_> = self.sites.iter_mut().map(|site| (site, None)).collect();
        self.network.each(&mut built, self.cost, |(site, f)| {
            *f = Some(loss_of(site.columns(columns), site.target.clone(), shape, agents, plain));
        });
        let penalty = self.penalty.share(columns, agents)?;
        let mut problem = Problem::new(columns.len());
        for f in built.into_iter().filter_map(|(_, f)| f) {
            problem.add_agent(f?, penalty.clone())?;
        }
        Ok(problem)
    }

    /// The present point on `columns`, with the duals of the rows where the loss is split.
    pub(super) fn warm_start(&mut self, columns: &[usize]) -> WarmStart {
        let mut start = WarmStart::new(columns.iter().map(|&j| self.theta[j]).collect::<Vec<_>>());
        start.sigma = self.sigma;
        let shape = &self.shape;
        for site in &mut self.sites {
            let (rows, mut duals) = (site.columns(columns), Duals::default());
            if splits(shape.loss, &rows) {
                duals.rows = site.multipliers.clone();
                if !shape.loss.has_kink() {
                    duals.rows = site.predictions(&self.theta);
                    shape.of_rows.slopes(&mut duals.rows, &site.target);
                }
                duals.rows.iter_mut().for_each(|slope| *slope *= shape.weight);
                duals.f = vec![0.0; columns.len()];
                rows.multiply_transposed(&duals.rows, &mut duals.f);
            }
            start.duals.push(duals);
        }
        start
    }

    /// Takes over ADMM's point `x` on `columns`, and what it found out on the way.
    pub(super) fn adopt(&mut self, columns: &[usize], x: &[f64], reached: Option<WarmStart>) {
        self.theta.fill(0.0);
        columns.iter().zip(x).for_each(|(&j, &value)| self.theta[j] = value);
        let Some(reached) = reached else { return };
        self.sigma = reached.sigma;
        for (site, duals) in self.sites.iter_mut().zip(reached.duals) {
            for (multiplier, dual) in site.multipliers.iter_mut().zip(duals.rows) {
                *multiplier = dual / self.shape.weight;
            }
        }
    }
}
