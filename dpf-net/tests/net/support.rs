//! Small problems, and their optima by a method that shares nothing with the agents'.

use dpf_core::{Problem, Solution, Solver, Status};
use dpf_fit::{Agent, Data, Fit, Fitted, Loss, Refusal, Shard};
use dpf_linalg::Matrix;
use dpf_net::{Config, Error, OnAgentLoss, Outcome};
use dpf_prox::{L1, LeastSquares};
use std::time::Duration;

pub(crate) const PENALTY: f64 = 0.05;

pub(crate) type RunResult<T> = Result<Outcome<T>, Error>;

pub(crate) fn config(graph: dpf_graph::Graph, on_agent_loss: OnAgentLoss) -> Config {
    let mut config = Config::new(graph);
    (config.on_agent_loss, config.timeout) = (on_agent_loss, Duration::from_secs(5));
    config
}

/// Each agent's rows, with the target last. Their numbers differ, and so do their best models.
#[derive(Clone)]
pub(crate) struct Sites {
    pub(crate) rows: Vec<Vec<Vec<f64>>>,
    columns: usize,
}

impl Sites {
    pub(crate) fn new(agents: usize, least_rows: usize, columns: usize, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut row = |agent: usize| {
            let mut row: Vec<f64> = (0..columns).map(|_| 4.0 * random.f64() - 2.0).collect();
            row.push(1.0 + (2.0 + 0.3 * agent as f64) * row[0] - row[1] + random.f64());
            row
        };
        let site = |agent| (0..least_rows + 3 * agent).map(|_| row(agent)).collect();
        Self { rows: (0..agents).map(site).collect(), columns }
    }

    fn matrix(&self, agent: usize) -> (Matrix, Vec<f64>) {
        let (rows, n) = (&self.rows[agent], self.columns);
        let values: Vec<f64> = rows.iter().flat_map(|row| &row[..n]).copied().collect();
        (Matrix::new(rows.len(), n, values).unwrap(), rows.iter().map(|row| row[n]).collect())
    }

    /// `Σ ½‖Mx − b‖² + PENALTY·‖x‖₁` over these agents.
    pub(crate) fn problem(&self, agents: impl IntoIterator<Item = usize>) -> Problem {
        let mut problem = Problem::new(self.columns);
        for agent in agents {
            problem.add_agent(self.loss(agent), L1::new(PENALTY).unwrap()).unwrap();
        }
        problem
    }

    pub(crate) fn loss(&self, agent: usize) -> LeastSquares {
        let (rows, target) = self.matrix(agent);
        LeastSquares::new(rows, target).unwrap()
    }

    pub(crate) fn solver(&self, node: usize) -> Solver<'static> {
        Solver::new(self.problem([node]))
    }

    pub(crate) fn data(&self) -> Data {
        let shard = |(rows, target): (Matrix, Vec<f64>)| Shard::new(rows, target).unwrap();
        Data::new((0..self.rows.len()).map(|agent| shard(self.matrix(agent))).collect()).unwrap()
    }

    pub(crate) fn agent(&self, fit: Fit<'static>, node: usize) -> Agent<'static> {
        fit.agent_from(&node.to_string(), &self.data(), node).unwrap()
    }

    /// Minimises `½‖Mx − b‖² + weight·‖x‖₁` on the pooled rows by coordinate descent. An intercept
    /// comes last.
    pub(crate) fn lasso(&self, members: &[usize], weight: f64, intercept: bool) -> Vec<f64> {
        let rows: Vec<_> = members.iter().flat_map(|&agent| &self.rows[agent]).collect();
        let mut residual: Vec<f64> = rows.iter().map(|row| row[self.columns]).collect();
        let mut x = vec![0.0; self.columns + usize::from(intercept)];
        for _ in 0..1000 {
            let mut largest_step = 0.0_f64;
            for (j, x) in x.iter_mut().enumerate() {
                let is_feature = j < self.columns;
                let column = || rows.iter().map(|row| if is_feature { row[j] } else { 1.0 });
                let square: f64 = column().map(|a| a * a).sum();
                let pull = square * *x + column().zip(&residual).map(|(a, r)| a * r).sum::<f64>();
                let held = if is_feature { weight } else { 0.0 };
                let step = (pull - pull.clamp(-held, held)) / square - *x;
                residual.iter_mut().zip(column()).for_each(|(r, a)| *r -= step * a);
                *x += step;
                largest_step = largest_step.max(step.abs());
            }
            if largest_step < 1e-13 {
                break;
            }
        }
        x
    }

    fn members(&self, missing: &[String]) -> Vec<usize> {
        (0..self.rows.len()).filter(|node| !missing.contains(&node.to_string())).collect()
    }
}

pub(crate) fn lasso() -> Fit<'static> {
    Fit::new(Loss::Squared).l1(PENALTY)
}

/// The result of [`Sites::solver`], or of [`Sites::agent`] with [`lasso`].
pub(crate) trait Answer: std::fmt::Debug {
    /// The converged point.
    fn point(&self) -> Vec<f64>;

    fn optimum(sites: &Sites, members: &[usize]) -> Vec<f64>;
}

impl Answer for Solution {
    fn point(&self) -> Vec<f64> {
        assert_eq!(self.status, Status::Converged);
        self.x.clone()
    }

    fn optimum(sites: &Sites, members: &[usize]) -> Vec<f64> {
        sites.lasso(members, PENALTY * members.len() as f64, false)
    }
}

impl Answer for Result<Fitted, Refusal> {
    fn point(&self) -> Vec<f64> {
        let Fitted { model, status, .. } = self.as_ref().unwrap();
        assert_eq!(*status, Status::Converged);
        [model.coefficients(), &[model.intercept()]].concat()
    }

    fn optimum(sites: &Sites, members: &[usize]) -> Vec<f64> {
        let rows: usize = members.iter().map(|&agent| sites.rows[agent].len()).sum();
        sites.lasso(members, PENALTY * rows as f64, true)
    }
}

/// Checks that `outcome` is the optimum for the agents that it does not list as missing.
#[track_caller]
pub(crate) fn assert_optimal<A: Answer>(sites: &Sites, outcome: &Outcome<A>) {
    assert_close(&outcome.value.point(), &A::optimum(sites, &sites.members(&outcome.missing)));
}

#[track_caller]
pub(crate) fn assert_close(found: &[f64], optimum: &[f64]) {
    let gap: f64 = found.iter().zip(optimum).map(|(a, b)| (a - b).powi(2)).sum();
    let size: f64 = optimum.iter().map(|value| value * value).sum();
    assert!(found.len() == optimum.len() && gap <= 1e-8 * size, "{found:?} is not {optimum:?}");
}

pub(crate) fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}
