//! The inner solver of edge ADMM and D-ADMM: `argmin f(x) + g(x) + (ρ/2)‖x − v‖²`.
//!
//! It is a warm-started, accelerated Douglas–Rachford iteration between `f` with the quadratic and
//! `g`. Its own penalty equals `ρ`, which makes the first reflection vanish wherever `f` is flat.
//! So for an `f` of few rows the iteration lives in as few dimensions, and a few secants solve it.

mod rows;
mod secants;

pub(crate) use rows::RowEdge;

use crate::calibration::Calibration;
use crate::kernels;
use crate::referee::Squares;
use crate::team::{self, Peer, Team};
use crate::tuning::{MOST_STEPS, RELAXATION, ROUNDING, TYPICAL_STEPS};
use dpf_core::{Functions, Problem};
use dpf_graph::Graph;
use dpf_linalg::buffer::{self, Buffer};
use dpf_linalg::kernels::{squared_distance, squared_norm};
use secants::AndersonMemory;

/// The square of the distance that a one-step prox has yet to go.
pub(crate) fn unfinished(functions: &Functions, rho: f64) -> f64 {
    let lags = [functions.f().lag(), functions.g().lag()];
    lags.into_iter().flatten().map(|lag| (lag / rho).powi(2)).sum()
}

/// A residual, and where the plain step along it ends.
struct Trial {
    residual: Buffer,
    image: Buffer,
}

pub(crate) struct Subproblem {
    dimension: usize,
    rho: f64,
    forcing: f64,
    /// Puts the duals in the units of `x`. Divided by a tiny `ρ`, they would make any residual look
    /// small.
    dual_scale: f64,
    rows: Option<RowEdge>,
    /// The coordinates, and after them the rows of a split function.
    state: Buffer,
    step: Trial,
    earlier: Trial,
    secants: AndersonMemory,
    x: Buffer,
    argument: Buffer,
    squared_residual: f64,
}

impl Subproblem {
    /// Agents whose penalty is `per_link` times their degree. A lone agent counts itself as its
    /// neighbour, and so runs the proximal point method.
    pub(crate) fn team<'p>(
        problem: &'p mut Problem,
        graph: &Graph,
        calibration: &Calibration,
        per_link: Option<f64>,
        forcing: f64,
    ) -> Team<'p, Self> {
        let per_link =
            per_link.unwrap_or(2.0 * calibration.mean_curvature / calibration.mean_degree);
        let dimension = problem.dimension();
        Team::new(problem, |i, functions| {
            let rho = per_link * graph.degree(i).max(1) as f64;
            let rows = RowEdge::of(functions.both_mut().0);
            let length = buffer::padded(dimension) + rows.as_ref().map_or(0, RowEdge::rows);
            let step = || Trial { residual: buffer::zeros(length), image: buffer::zeros(length) };
            let subproblem = Self {
                dimension,
                rho,
                forcing,
                dual_scale: (rho / calibration.mean_curvature).min(1.0),
                rows,
                state: buffer::zeros(length),
                step: step(),
                earlier: step(),
                secants: AndersonMemory::new(length),
                x: buffer::zeros(dimension),
                argument: buffer::zeros(dimension),
                squared_residual: 0.0,
            };
            (team::even_links(graph, i), subproblem)
        })
    }

    /// The cost of a solve at every agent, from that of one prox of each function.
    pub(crate) fn cost(of_proxes: usize) -> usize {
        of_proxes.saturating_mul(TYPICAL_STEPS)
    }

    pub(crate) fn squares(agent: &Peer<'_, Self>, team: &Team<'_, Self>) -> Squares {
        let (subproblem, x) = (&agent.own, &team.xs[agent.index]);
        let mut squares = agent.squares(x);
        squares.residual +=
            subproblem.squared_residual + unfinished(agent.functions, subproblem.rho);
        squares.duals += squared_distance(&subproblem.state[..x.len()], x);
        squares.duals *= subproblem.dual_scale.powi(2);
        squares
    }

    /// Writes the prox at `v` to `out`. The agent is moving there from `last`.
    pub(crate) fn prox(&mut self, own: &mut Functions, v: &[f64], last: &[f64], out: &mut [f64]) {
        let noise = ROUNDING * ROUNDING * (squared_norm(v) + squared_norm(&self.state));
        let (mut best, mut has_jumped) = (f64::INFINITY, false);
        for turn in 0..MOST_STEPS {
            self.evaluate(own, v, out);
            let Self { step, earlier, secants, state, squared_residual, .. } = self;
            let enough = noise.max(self.forcing.powi(2) * squared_distance(out, last));
            let is_done = *squared_residual <= enough || !squared_residual.is_finite();
            if has_jumped && *squared_residual > best && !is_done {
                // The secants misled, as they do when the active set changes.
                secants.clear();
                state.copy_from_slice(&earlier.image);
                has_jumped = false;
                continue;
            }
            if turn > 0 {
                secants.push([&step.residual, &earlier.residual], [&step.image, &earlier.image]);
            }
            if is_done {
                state.copy_from_slice(&step.image);
                return;
            }
            best = *squared_residual;
            // A bad jump takes one turn to be seen and another to be undone. With fewer left, its
            // point would be the answer, or the next solve's start.
            has_jumped = if turn + 2 < MOST_STEPS {
                secants.extrapolate(&step.residual, &step.image, state)
            } else {
                state.copy_from_slice(&step.image);
                false
            };
            std::mem::swap(step, earlier);
        }
    }

    /// One Douglas–Rachford step from `state`, which leaves its estimate in `y`.
    fn evaluate(&mut self, own: &mut Functions, v: &[f64], y: &mut [f64]) {
        let (n, rho, (f, g)) = (self.dimension, self.rho, own.both_mut());
        let (state, row_state) = self.state.split_at(v.len());
        let (residual, row_residual) = self.step.residual.split_at_mut(v.len());
        kernels::combine([(0.5, v), (0.5, state)], &mut self.argument);
        let (middle, x) = (&self.argument[..n], &mut self.x[..n]);
        match (&mut self.rows, f.as_split()) {
            (Some(rows), Some(split)) => {
                rows.reflect(split, (middle, rho), row_state, x, row_residual)
            }
            _ => f.prox(middle, 2.0 * rho, x),
        }
        kernels::combine([(2.0, &self.x), (-1.0, state)], &mut self.argument);
        g.prox(&self.argument[..n], rho, &mut y[..n]);
        kernels::combine([(1.0, y), (-1.0, &self.x)], residual);
        let Trial { residual, image } = &mut self.step;
        kernels::combine([(1.0, &self.state), (RELAXATION, residual)], image);
        self.squared_residual = squared_norm(residual);
    }
}
