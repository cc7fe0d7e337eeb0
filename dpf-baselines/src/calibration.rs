//! The sweep before the first iteration: what the default steps are made from.

use crate::{Algorithm, Error};
use dpf_core::network::Network;
use dpf_core::{Functions, Problem};
use dpf_graph::Graph;
use dpf_prox::Prox;

/// `value`, if it can serve as a step or a penalty.
pub(crate) fn usable(value: f64) -> Option<f64> {
    Some(value).filter(|value| value.is_normal() && *value > 0.0)
}

/// Network-wide figures. All but `stiffness` are positive.
pub(crate) struct Calibration {
    /// Each agent's `L_i`, which is 0 for an agent with no data. Zeros for the ADMMs.
    pub(crate) stiffness: Vec<f64>,
    pub(crate) mean_stiffness: f64,
    pub(crate) max_stiffness: f64,
    pub(crate) mean_curvature: f64,
    pub(crate) mean_degree: f64,
    /// A lower bound on `1 + λ_n`.
    pub(crate) mixing_margin: f64,
}

/// A share is this many numbers to add, and then numbers to take the largest of.
const SUMS: usize = 3;
type Share = [f64; 6];

impl Calibration {
    /// Refuses functions that a built-in `algorithm` cannot use.
    pub(crate) async fn measure(
        algorithm: Option<Algorithm>,
        problem: &Problem,
        graph: &Graph,
        network: &mut Network,
    ) -> Result<Self, Error> {
        let (n, weights) = (problem.dimension(), graph.metropolis_weights());
        let mut found: Vec<_> = problem.agents().iter().map(|own| (own, Ok(0.0))).collect();
        network.each(&mut found, problem.cost(), |(own, found)| {
            *found = match algorithm {
                Some(algorithm) => stiffness(algorithm, own, n).map_err(|needs| (algorithm, needs)),
                None => Ok(bound(own.f(), n)),
            };
        });
        let stiffness = (found.into_iter().enumerate())
            .map(|(agent, (_, found))| {
                found.map_err(|(algorithm, needs)| Error::Unsuitable { algorithm, agent, needs })
            })
            .collect::<Result<Vec<f64>, Error>>()?;

        let shares: Vec<Share> = (problem.agents().iter().zip(&stiffness).enumerate())
            .map(|(i, (own, &stiffness))| {
                let links = weights.row(i).iter().filter(|link| link.0 != i).map(|link| link.1);
                let (given_away, heaviest) = (links.clone().sum(), links.fold(0.0, f64::max));
                let degree = graph.degree(i) as f64;
                [stiffness, curvature(own.f()), degree, stiffness, given_away, heaviest]
            })
            .collect();
        let merge = |a: Share, b: Share| -> Share {
            std::array::from_fn(|k| if k < SUMS { a[k] + b[k] } else { a[k].max(b[k]) })
        };
        let [total_stiffness, total_curvature, degrees, max_stiffness, given_away, heaviest] =
            network.merge(&shares, 0, |share| *share, merge, |all| all).await?;

        let agents = graph.node_count() as f64;
        let or_one = |value| usable(value).unwrap_or(1.0);
        // Two bounds on the largest eigenvalue of I − W: Gershgorin's, and the complete graph's.
        let largest_eigenvalue = (2.0 * given_away).min(agents * heaviest);
        Ok(Self {
            stiffness,
            mean_stiffness: or_one(total_stiffness / agents),
            max_stiffness: or_one(max_stiffness),
            mean_curvature: or_one(total_curvature / agents),
            mean_degree: or_one(degrees / agents),
            mixing_margin: 2.0 - largest_eigenvalue,
        })
    }
}

fn curvature(function: &dyn Prox) -> f64 {
    function.curvature().and_then(usable).unwrap_or(0.0)
}

fn lipschitz(function: &dyn Prox) -> Option<f64> {
    function.as_smooth().map(|smooth| smooth.lipschitz()).filter(|bound| bound.is_finite())
}

/// The curvature that limits an agent's step, or what the agent lacks.
fn stiffness(algorithm: Algorithm, own: &Functions, n: usize) -> Result<f64, &'static str> {
    if algorithm.is_admm() {
        return Ok(0.0);
    }
    if algorithm.needs_smooth() {
        own.f().as_smooth().ok_or("a smooth loss f")?;
        return lipschitz(own.f()).ok_or("a smooth loss f whose gradient has a Lipschitz constant");
    }
    let (origin, mut slope) = (vec![0.0; n], vec![0.0; n]);
    let both = [own.f(), own.g()];
    if !both.iter().all(|function| function.subgradient(&origin, &mut slope)) {
        return Err("subgradients of f and g, and so no constraints");
    }
    Ok(both.into_iter().map(|function| bound(function, n)).sum())
}

/// The Lipschitz constant, or else the Hessian's trace, which bounds its largest eigenvalue.
fn bound(function: &dyn Prox, n: usize) -> f64 {
    lipschitz(function).unwrap_or_else(|| n as f64 * curvature(function))
}
