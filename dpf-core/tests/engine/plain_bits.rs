//! Plain mode gives the bits that it gave in release 0.1.1, in every iteration.
//!
//! The functions here use only the four basic operations, so that the engine alone is pinned.

use dpf_core::{LocalProblem, Problem, Progress, Settings, Solver};
use dpf_graph::Graph;
use dpf_prox::Prox;
use std::ops::ControlFlow;

const AGENTS: usize = 9;
/// It fills no SIMD register evenly.
const DIMENSION: usize = 11;

/// `Σ (c/2)(x − m)² + l1·|x|`, with a `(c, m)` for each entry.
struct Bowl {
    entries: Vec<(f64, f64)>,
    l1: f64,
}

fn bowl(seed: usize, dimension: usize, l1: f64) -> Bowl {
    let entry = |j: usize| {
        (0.3 + ((3 * seed + 5 * j) % 7) as f64 / 3.0, ((7 * seed + 3 * j) % 13) as f64 / 1.7 - 3.0)
    };
    Bowl { entries: (0..dimension).map(entry).collect(), l1 }
}

impl Prox for Bowl {
    fn value(&self, x: &[f64]) -> f64 {
        let entry =
            |(&(c, m), x): (&(f64, f64), &f64)| c / 2.0 * (x - m) * (x - m) + self.l1 * x.abs();
        self.entries.iter().zip(x).map(entry).sum()
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        for ((out, v), (c, m)) in out.iter_mut().zip(v).zip(&self.entries) {
            let pull = c * m + rho * v;
            *out = (pull - pull.clamp(-self.l1, self.l1)) / (c + rho);
        }
    }
}

fn one_vector(has_g: bool) -> Problem {
    let mut problem = Problem::new(DIMENSION);
    for agent in 0..AGENTS {
        let f = bowl(agent, DIMENSION, 0.0);
        match has_g {
            true => problem.add_agent(f, bowl(agent + 20, DIMENSION, 0.7)).unwrap(),
            false => problem.add_single(f).unwrap(),
        }
    }
    problem
}

/// Each agent shares a variable with the next, and has another of its own.
fn named(has_total: bool) -> Problem {
    let mut problem = Problem::named();
    for agent in 0..AGENTS {
        let own = format!("own{agent}");
        let names = [format!("tie{agent}"), format!("tie{}", (agent + 1) % AGENTS), own.clone()];
        let mut local = LocalProblem::new(names, bowl(agent, 3, 0.0));
        if agent % 2 == 0 {
            local = local.with_g(bowl(agent + 20, 3, 0.7));
        }
        problem.add_local(if has_total { local.share("sum", own, 1.0) } else { local }).unwrap();
    }
    if has_total {
        problem.set_total("sum", 5.0, 5.0).unwrap();
    }
    problem
}

/// Mixes every estimate and count of messages of 40 iterations, on three trees.
fn digest(problem: impl Fn() -> Problem) -> u64 {
    let mut digest = 0u64;
    let mut mix =
        |word: u64| digest = (digest.rotate_left(23) ^ word).wrapping_mul(0x100_0000_01b3);
    for graph in [Graph::line(AGENTS), Graph::star(AGENTS), Graph::random(AGENTS, 3)] {
        let mut settings = Settings::default();
        (settings.plain, settings.sigma) = (true, Some(0.7));
        (settings.tolerance, settings.max_iterations) = (0.0, 40);
        let record = |now: &Progress<'_>| {
            now.estimates().flatten().for_each(|value| mix(value.to_bits()));
            [now.traffic.rounds, now.traffic.messages].into_iter().for_each(&mut mix);
            ControlFlow::Continue(())
        };
        let solution =
            Solver::new(problem()).settings(settings).observer(record).solve(&graph.unwrap());
        solution.unwrap().x.iter().for_each(|value| mix(value.to_bits()));
    }
    digest
}

/// Without AVX2 the kernels round a product before they add it, which gives other bits.
#[test]
fn plain_mode_keeps_its_bits() {
    if !(is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")) {
        return;
    }
    assert_eq!(digest(|| one_vector(false)), 0x6d30bfb6d2b4d216);
    assert_eq!(digest(|| one_vector(true)), 0x8eab697ae1bda82b);
    assert_eq!(digest(|| named(false)), 0xa680aa903b92d852);
    // A total takes a Cholesky factor, whose last bits are the backend's.
    if dpf_linalg::default_backend().name() == "ndarray" {
        assert_eq!(digest(|| named(true)), 0x7499229ee154a963);
    }
}
