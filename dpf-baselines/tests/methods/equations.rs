//! The first iterates of each method against its published equations, in dense matrix form.

use crate::lasso::{Lasso, N, Vector, distance, gradient, limited, minimise, soft};
use dpf_baselines::Algorithm;
use dpf_graph::Graph;
use std::array::from_fn;
use std::ops::ControlFlow;

const AGENTS: usize = 5;
const ITERATIONS: u64 = 12;
/// One row for each agent.
type Stack = [Vector; AGENTS];
const ZERO: Stack = [[0.0; N]; AGENTS];

fn stack(entry: impl Fn(usize, usize) -> f64) -> Stack {
    from_fn(|i| from_fn(|j| entry(i, j)))
}

fn times(matrix: &[Vec<f64>], x: &Stack) -> Stack {
    stack(|i, j| (0..AGENTS).map(|k| matrix[i][k] * x[k][j]).sum())
}

struct Case {
    lasso: Lasso,
    graph: Graph,
    w: Vec<Vec<f64>>,
    laplacian: Vec<Vec<f64>>,
}

impl Case {
    fn new() -> Self {
        let graph = Graph::new(AGENTS, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4)]).unwrap();
        let (w, laplacian) = (graph.metropolis_weights().to_dense(), graph.laplacian().to_dense());
        Self { lasso: Lasso::random(AGENTS, 3, 0.2, 1), graph, w, laplacian }
    }

    fn gradients(&self, x: &Stack) -> Stack {
        from_fn(|i| gradient(&self.lasso.rows[i], &x[i]))
    }

    fn lipschitz(&self) -> Vec<f64> {
        let problem = self.lasso.problem();
        problem.agents().iter().map(|own| own.f().as_smooth().unwrap().lipschitz()).collect()
    }

    /// `next` takes the iteration's number and the previous iterate.
    fn check(
        &self,
        algorithm: Algorithm,
        step: Option<f64>,
        mut next: impl FnMut(u64, Stack) -> Stack + Send,
    ) {
        let (mut expected, baseline) = (ZERO, limited(algorithm, ITERATIONS).forcing(0.0));
        let solution = step
            .into_iter()
            .fold(baseline, |baseline, step| baseline.step(step))
            .observer(|now| {
                expected = next(now.iteration, expected);
                assert_eq!(now.estimates().len(), AGENTS);
                for (found, expected) in now.estimates().zip(&expected) {
                    let k = now.iteration;
                    assert!(
                        distance(found, expected) < 1e-10,
                        "{k}: {found:?} is not {expected:?}"
                    );
                }
                ControlFlow::Continue(())
            })
            .solve(&mut self.lasso.problem(), &self.graph)
            .unwrap();
        assert_eq!(solution.iterations, ITERATIONS);
        assert!(distance(&expected[0], &ZERO[0]) > 0.1);
    }
}

#[test]
fn pg_extra() {
    let (case, a) = (Case::new(), 0.1);
    let (mut z, mut old) = (ZERO, ZERO);
    case.check(Algorithm::PgExtra, Some(a), |k, x| {
        let (wx, w_old) = (times(&case.w, &x), times(&case.w, &old));
        let (slope, old_slope) = (case.gradients(&x), case.gradients(&old));
        z = stack(|i, j| match k {
            1 => wx[i][j] - a * slope[i][j],
            _ => {
                z[i][j] + wx[i][j]
                    - 0.5 * (old[i][j] + w_old[i][j])
                    - a * (slope[i][j] - old_slope[i][j])
            }
        });
        old = x;
        stack(|i, j| soft(z[i][j], a * case.lasso.l1))
    });
}

#[test]
fn di_lin() {
    let (case, gamma) = (Case::new(), 0.7);
    let (mut p, mut s, lipschitz) = (ZERO, ZERO, case.lipschitz());
    case.check(Algorithm::DiLin, Some(gamma), |_, x| {
        let slope = case.gradients(&x);
        let x = stack(|i, j| {
            let c = 1.0 / (lipschitz[i] + gamma * case.laplacian[i][i]);
            soft(x[i][j] - c * (slope[i][j] + p[i][j] + s[i][j]), c * case.lasso.l1)
        });
        s = times(&case.laplacian, &stack(|i, j| gamma / 2.0 * x[i][j]));
        p = stack(|i, j| p[i][j] + s[i][j]);
        x
    });
}

#[test]
fn dgd() {
    let (case, a) = (Case::new(), 0.2);
    case.check(Algorithm::Dgd, Some(a), |k, x| {
        let (wx, slope) = (times(&case.w, &x), case.gradients(&x));
        let sign = |x: f64| if x == 0.0 { 0.0 } else { x.signum() };
        stack(|i, j| {
            wx[i][j] - a / (k as f64).sqrt() * (slope[i][j] + case.lasso.l1 * sign(x[i][j]))
        })
    });
}

#[test]
fn nids_with_a_step_for_each_agent() {
    let case = Case::new();
    let lipschitz = case.lipschitz();
    let mean = lipschitz.iter().sum::<f64>() / AGENTS as f64;
    let a: Vec<f64> = lipschitz.iter().map(|own| 1.9 / own.max(mean)).collect();
    let c = 0.5 / a.iter().copied().fold(0.0, f64::max);
    let (mut z, mut old) = (ZERO, ZERO);
    case.check(Algorithm::Nids, None, |k, x| {
        let (slope, old_slope) = (case.gradients(&x), case.gradients(&old));
        let v = stack(|i, j| 2.0 * x[i][j] - old[i][j] - a[i] * (slope[i][j] - old_slope[i][j]));
        let wv = times(&case.w, &v);
        z = stack(|i, j| match k {
            1 => x[i][j] - a[i] * slope[i][j],
            _ => z[i][j] - x[i][j] + v[i][j] - c * a[i] * (v[i][j] - wv[i][j]),
        });
        old = x;
        stack(|i, j| soft(z[i][j], a[i] * case.lasso.l1))
    });
}

#[test]
fn central_admm() {
    let (case, sigma, mut u) = (Case::new(), 1.3, ZERO);
    case.check(Algorithm::CentralAdmm, Some(sigma), |_, z| {
        let linear = stack(|i, j| sigma * (u[i][j] - z[i][j]));
        let x: Stack = from_fn(|i| minimise(&case.lasso.rows[i], 0.0, sigma, linear[i]));
        let mean = |j: usize| (0..AGENTS).map(|i| x[i][j] + u[i][j]).sum::<f64>() / AGENTS as f64;
        let z = stack(|_, j| soft(mean(j), case.lasso.l1 / sigma));
        u = stack(|i, j| u[i][j] + x[i][j] - z[i][j]);
        z
    });
}

#[test]
fn edge_admm() {
    let (case, c, mut p) = (Case::new(), 0.4, ZERO);
    case.check(Algorithm::EdgeAdmm, Some(c), |_, x| {
        let x: Stack = from_fn(|i| {
            let pulls =
                |j: usize| case.graph.neighbours(i).iter().map(|&k| x[i][j] + x[k][j]).sum::<f64>();
            let (linear, degree) = (from_fn(|j| p[i][j] - c * pulls(j)), case.laplacian[i][i]);
            minimise(&case.lasso.rows[i], case.lasso.l1, 2.0 * c * degree, linear)
        });
        let gaps = times(&case.laplacian, &x);
        p = stack(|i, j| p[i][j] + c * gaps[i][j]);
        x
    });
}

#[test]
fn d_admm() {
    let (case, rho, mut p) = (Case::new(), 0.8, ZERO);
    // Greedy colours outwards from the centre, node 2: {2, 4}, {0, 3} and {1}.
    assert_eq!(case.graph.centre(), 2);
    case.check(Algorithm::DAdmm, Some(rho), |_, mut x| {
        for i in [2, 4, 0, 3, 1] {
            let pulls = |j: usize| case.graph.neighbours(i).iter().map(|&k| x[k][j]).sum::<f64>();
            let (linear, degree) = (from_fn(|j| p[i][j] - rho * pulls(j)), case.laplacian[i][i]);
            x[i] = minimise(&case.lasso.rows[i], case.lasso.l1, rho * degree, linear);
        }
        let gaps = times(&case.laplacian, &x);
        p = stack(|i, j| p[i][j] + rho * gaps[i][j]);
        x
    });
}
