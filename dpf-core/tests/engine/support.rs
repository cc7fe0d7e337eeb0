use dpf_core::{Problem, Settings, Solution, Solver, Status};
use dpf_graph::Graph;
use dpf_prox::{L1, LeastSquares, Matrix};

/// Each agent's `½‖Mx − b‖² + l1·‖x‖₁`.
pub(crate) struct Lasso {
    pub(crate) parts: Vec<(Matrix, Vec<f64>)>,
    pub(crate) dimension: usize,
    pub(crate) l1: f64,
}

impl Lasso {
    pub(crate) fn random(seed: u64, agents: usize, rows: usize, dimension: usize, l1: f64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut part = |_| {
            let matrix = Matrix::from_fn(rows, dimension, |_, _| 2.0 * random.f64() - 1.0);
            let signal = |row: &[f64]| 2.0 * row[0] - row[dimension / 2];
            let target = (0..rows).map(|i| signal(matrix.row(i)) + random.f64() - 0.5).collect();
            (matrix, target)
        };
        Self { parts: (0..agents).map(&mut part).collect(), dimension, l1 }
    }

    pub(crate) fn loss(&self, agent: usize) -> LeastSquares {
        let (matrix, target) = self.parts[agent].clone();
        LeastSquares::new(matrix, target).unwrap()
    }

    /// With no penalty it is a problem for Algorithm 1.
    pub(crate) fn problem_of(&self, agents: std::ops::Range<usize>) -> Problem {
        let mut problem = Problem::new(self.dimension);
        for agent in agents {
            match self.l1 {
                0.0 => problem.add_single(self.loss(agent)).unwrap(),
                l1 => problem.add_agent(self.loss(agent), L1::new(l1).unwrap()).unwrap(),
            }
        }
        problem
    }

    pub(crate) fn problem(&self) -> Problem {
        self.problem_of(0..self.parts.len())
    }

    /// Coordinate descent on the pooled rows.
    pub(crate) fn optimum(&self) -> Vec<f64> {
        let rows = |(m, b): &(Matrix, Vec<f64>)| -> Vec<_> {
            b.iter().enumerate().map(|(i, &b)| (m.row(i).to_vec(), b)).collect()
        };
        let mut rows: Vec<(Vec<f64>, f64)> = self.parts.iter().flat_map(rows).collect();
        let (mut x, l1) = (vec![0.0; self.dimension], self.l1 * self.parts.len() as f64);
        loop {
            let mut largest: f64 = 0.0;
            for (j, x) in x.iter_mut().enumerate() {
                let squares: f64 = rows.iter().map(|(row, _)| row[j] * row[j]).sum();
                let pull = rows.iter().map(|(row, r)| row[j] * r).sum::<f64>() + squares * *x;
                let next = (pull - pull.clamp(-l1, l1)) / squares;
                rows.iter_mut().for_each(|(row, r)| *r -= row[j] * (next - *x));
                largest = largest.max((next - std::mem::replace(x, next)).abs());
            }
            if largest < 1e-13 {
                return x;
            }
        }
    }
}

pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

#[track_caller]
pub(crate) fn assert_reaches(solution: &Solution, optimum: &[f64]) {
    assert_eq!(solution.status, Status::Converged);
    let error = distance(&solution.x, optimum) / distance(optimum, &vec![0.0; optimum.len()]);
    assert!(error < 1e-5, "{error:e} from the optimum");
}

pub(crate) fn any_graph(seed: u64, agents: usize) -> Graph {
    let shapes = [Graph::line, Graph::ring, Graph::star, Graph::complete, Graph::grid];
    shapes
        .get(seed as usize % 7)
        .map_or_else(|| Graph::random(agents, seed), |shape| shape(agents))
        .unwrap()
}

pub(crate) fn solve_with(
    problem: Problem,
    graph: &Graph,
    change: impl FnOnce(&mut Settings),
) -> Solution {
    let mut settings = Settings::default();
    change(&mut settings);
    Solver::new(problem).settings(settings).solve(graph).unwrap()
}
