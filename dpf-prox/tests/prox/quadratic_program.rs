//! Programs whose answers are planted through the optimality conditions.

use dpf_prox::{Error, Matrix, Prox, QuadraticProgram, Rows, SparseMatrix, WeightedProx};
use fastrand::Rng;

use crate::allocation::assert_no_allocation;
use crate::support::*;

const INFINITY: f64 = f64::INFINITY;

/// `P = GᵀG` of any rank, and sparse rows of which some repeat or add up others.
struct Shape {
    p: Matrix,
    a: Matrix,
    /// The size of each variable.
    units: Vec<f64>,
}

impl Shape {
    fn random(rng: &mut Rng, decades: f64) -> Self {
        let n = rng.usize(1..14);
        let units: Vec<f64> = (0..n).map(|_| magnitude(rng, decades)).collect();
        let rank = rng.usize(..=n);
        let g = dense(rng, n, rank);
        let p = Matrix::from_fn(n, n, |i, j| dot(g.row(i), g.row(j)) / (units[i] * units[j]));
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for i in 0..rng.usize(..3 * n) {
            rows.push(match rng.u8(..4) {
                0 if i > 0 => mix(2.0, &rows[rng.usize(..i)], -1.0, &rows[rng.usize(..i)]),
                1 => (0..n).map(|j| f64::from(j == i % n)).collect(),
                _ => (0..n).map(|_| f64::from(rng.i8(-3..=3) * rng.i8(0..2))).collect(),
            });
        }
        let sizes: Vec<f64> = rows.iter().map(|_| magnitude(rng, decades)).collect();
        let a = Matrix::from_fn(rows.len(), n, |i, j| sizes[i] * rows[i][j] / units[j]);
        Self { p, a, units }
    }

    /// An answer `x` with `q` and bounds for which it is the prox at `v`. Many constraints hold
    /// with no multiplier, and more hold than there are variables.
    fn plant(&self, rng: &mut Rng, v: &[f64], rho: &[f64]) -> [Vec<f64>; 4] {
        let x: Vec<f64> = self.units.iter().map(|unit| unit * f64::from(rng.i8(-4..5))).collect();
        let slope = |j: usize| -dot(self.p.row(j), &x) - rho[j] * (x[j] - v[j]);
        let mut q: Vec<f64> = (0..x.len()).map(slope).collect();
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for row in (0..self.a.row_count()).map(|i| self.a.row(i)) {
            let size: f64 = row.iter().zip(&self.units).map(|(a, unit)| (a * unit).abs()).sum();
            let force = if rng.bool() && size > 0.0 { 5.0 * rng.f64() / size } else { 0.0 };
            let room = if rng.bool() { INFINITY } else { size * (0.1 + rng.f64()) };
            let (below, above, multiplier) = match rng.u8(..6) {
                0 => (0.0, 0.0, force * (rng.f64() - 0.5)),
                1 | 2 => (room, 0.0, force),
                3 => (0.0, room, -force),
                _ => (room, size, 0.0),
            };
            // An exact level keeps rows that depend on each other consistent.
            let level = dot(row, &x);
            let level = if level.abs() < 1e-12 * size { 0.0 } else { level };
            lower.push(level - below);
            upper.push(level + above);
            q = mix(1.0, &q, -multiplier, row);
        }
        [x, q, lower, upper]
    }
}

/// Solves several planted programs of one shape in turn, each from where the last ended.
fn worst_error(seed: u64, decades: f64, weight_decades: f64) -> f64 {
    let rng = &mut Rng::with_seed(seed);
    let shape = Shape::random(rng, decades);
    let (n, m) = (shape.units.len(), shape.a.row_count());
    let (p, a) = (shape.p.clone(), shape.a.clone());
    let mut f = QuadraticProgram::new(p, vec![0.0; n], a, vec![-1.0; m], vec![1.0; m]).unwrap();
    let (mut found, mut worst) = (vec![0.0; n], 0.0_f64);
    for _ in 0..4 {
        let rho: Vec<f64> =
            shape.units.iter().map(|unit| magnitude(rng, weight_decades) / unit.powi(2)).collect();
        let v: Vec<f64> = shape.units.iter().map(|unit| 10.0 * unit * (rng.f64() - 0.5)).collect();
        let [x, q, lower, upper] = shape.plant(rng, &v, &rho);
        f.set_linear(q).unwrap();
        f.set_bounds(lower, upper).unwrap();
        let elsewhere: Vec<f64> = v.iter().map(|v| v * magnitude(rng, 4.0)).collect();
        for centre in [&elsewhere, &v] {
            f.weighted_prox(centre, &rho, &mut found);
            assert!(f.failure().is_none(), "seed {seed}: {:?}", f.failure());
        }
        let errors = mix(1.0, &found, -1.0, &x);
        let errors: Vec<f64> = errors.iter().zip(&shape.units).map(|(e, unit)| e / unit).collect();
        assert!(norm(&errors).is_finite(), "seed {seed}");
        worst = worst.max(norm(&errors));
    }
    worst
}

#[test]
fn degenerate_programs_are_solved_to_rounding_error() {
    for seed in 0..3000 {
        let error = worst_error(seed, 0.0, 1.0);
        assert!(error < 1e-10, "seed {seed}: {error:e}");
    }
}

#[test]
fn units_and_weights_may_differ_widely() {
    for seed in 0..3000 {
        let error = worst_error(seed, 4.0, 3.0);
        assert!(error < 1e-6, "seed {seed}: {error:e}");
    }
}

fn program(rows: &[([f64; 2], f64, f64)]) -> Result<QuadraticProgram, Error> {
    let a = Matrix::from_fn(rows.len(), 2, |i, j| rows[i].0[j]);
    let (lower, upper): (Vec<f64>, Vec<f64>) = rows.iter().map(|row| (row.1, row.2)).unzip();
    QuadraticProgram::new(Matrix::zeros(2, 2), [1.0, -1.0], a, lower, upper)
}

#[test]
fn constraints_that_contradict_each_other_are_a_failure_until_they_are_mended() {
    let cases: [&[_]; 4] = [
        &[([1.0, 1.0], 1.0, 1.0), ([2.0, 2.0], 2.001, 2.001)],
        &[([1.0, 1.0], 1.0, 1.0), ([1.0, 1.0], 2.0, 3.0)],
        &[([0.0, 0.0], 1.0, 2.0)],
        &[([1.0, 0.0], 0.0, 1.0), ([0.0, 1.0], 0.0, 1.0), ([1.0, 1.0], 2.000_001, INFINITY)],
    ];
    for rows in cases {
        let (mut f, mut x) = (program(rows).unwrap(), [0.0; 2]);
        f.prox(&[0.0; 2], 1.0, &mut x);
        let failure = f.failure().unwrap();
        assert!(x[0].is_nan() && matches!(failure.downcast_ref(), Some(Error::Infeasible { .. })));

        f.set_bounds(vec![-5.0; rows.len()], vec![5.0; rows.len()]).unwrap();
        f.prox(&[0.0; 2], 1.0, &mut x);
        assert!(f.failure().is_none() && x == [-1.0, 1.0], "{x:?}");
    }
}

#[test]
fn an_overflow_leaves_no_trace() {
    let (mut f, mut x) = (program(&[([1.0, 0.0], 0.0, 1.0)]).unwrap(), [0.0; 2]);
    for wild in [f64::NAN, INFINITY, 1e300] {
        f.prox(&[wild; 2], 1.0, &mut x);
        assert!(x[0].is_nan() && f.failure().is_none());
        f.prox(&[0.0; 2], 1.0, &mut x);
        assert_eq!((x, f.value(&x), f.value(&[2.0, 0.0])), ([0.0, 1.0], -1.0, INFINITY));
    }
}

#[test]
fn sparse_and_dense_matrices_are_one_program() {
    let solve = |p: Rows, a: Rows| {
        let (mut f, mut x) =
            (QuadraticProgram::new(p, [-6.0, 0.0], a, [1.0], [2.0]).unwrap(), [0.0; 2]);
        f.prox(&[0.0; 2], 1.0, &mut x);
        assert_no_allocation(f, 2);
        x
    };
    let entry = |offsets, column| SparseMatrix::new(2, offsets, vec![column], vec![2.0]).unwrap();
    let sparse = solve(entry(vec![0, 1, 1], 0).into(), entry(vec![0, 1], 1).into());
    let dense = |rows, entries| Matrix::new(rows, 2, entries).unwrap().into();
    assert_eq!(sparse, solve(dense(2, vec![2.0, 1.0, -1.0, 0.0]), dense(1, vec![0.0, 2.0])));
    assert!(norm(&mix(1.0, &sparse, -1.0, &[2.0, 0.5])) < 1e-14);
}

#[test]
fn bad_data_names_its_variables() {
    let concerns = |result: Result<QuadraticProgram, Error>| match result {
        Err(Error::Entry { variables, .. }) => variables,
        other => panic!("{other:?}"),
    };
    let free = |p: [f64; 4], q: [f64; 2]| {
        QuadraticProgram::new(Matrix::new(2, 2, p.into()).unwrap(), q, Matrix::zeros(0, 0), [], [])
    };
    assert_eq!(concerns(free([-2e-5, 0.0, 0.0, 1.0], [0.0; 2])), [0]);
    assert_eq!(concerns(free([1.0, 2.0, 2.0, 1.0], [0.0; 2])), [1]);
    assert_eq!(concerns(free([0.0, 1.0, 1.0, 0.0], [0.0; 2])), [1]);
    assert_eq!(concerns(free([1.0, f64::NAN, 0.0, 1.0], [0.0; 2])), [0, 1]);
    assert_eq!(concerns(free([0.0; 4], [0.0, INFINITY])), [1]);
    assert_eq!(concerns(program(&[([f64::NAN, 1.0], 0.0, 1.0)])), [0]);
    for (lower, upper) in [(2.0, 1.0), (f64::NAN, 1.0), (INFINITY, INFINITY)] {
        assert_eq!(concerns(program(&[([0.0, 1.0], lower, upper)])), [1]);
    }
    assert!(matches!(
        free([0.0; 4], [0.0; 2]).unwrap().set_linear([1.0]),
        Err(Error::Length { .. })
    ));
}

#[test]
fn standardised_sparse_constraints_keep_their_centring_and_their_column_of_ones() {
    let stored = dpf_prox::SparseMatrix::new(1, vec![0, 1], vec![0], vec![3.0]).unwrap();
    // The row is (3 − 2, 1), so the constraint is x₀ + x₁ = 2.
    let a = dpf_prox::Rows::from(stored).standardized(&[2.0], &[1.0], true);
    let mut f = QuadraticProgram::new(Matrix::zeros(2, 2), [0.0; 2], a, [2.0], [2.0]).unwrap();
    let mut x = [0.0; 2];
    f.prox(&[0.0; 2], 1.0, &mut x);
    assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-9), "{x:?}");
}

#[test]
fn a_failure_that_a_total_caused_ends_with_its_bounds() {
    let one = || Matrix::from_fn(1, 1, |_, _| 1.0);
    let mut f = QuadraticProgram::new(one(), [0.0], one(), [0.0], [1.0]).unwrap();
    for (level, is_feasible) in [(5.0, false), (0.0, true)] {
        let program = f.as_program_mut().unwrap();
        program.couple(vec![dpf_prox::Port { terms: Vec::new(), lower: level, upper: level }]);
        program.weigh(&[1.0], 1.0, &[f64::INFINITY]);
        assert_eq!(program.pull(&[0.0]), is_feasible);
        assert_eq!(f.failure().is_none(), is_feasible);
    }
}
