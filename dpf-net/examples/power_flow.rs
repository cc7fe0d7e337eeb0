//! The areas of a grid find the cheapest power flow together, and each prints the price at its buses.
//! Only the angles at the ends of the lines between areas are shared.

mod team;

use dpf_core::{LocalProblem, Problem, Solver};
use dpf_prox::Matrix;
use team::{Result, Team};

/// The buses of each area. All lie on one ring, and a further line joins each area's first and
/// last.
const BUSES: usize = 4;
/// MW for each radian across a line, and the most MW on one.
const SUSCEPTANCE: f64 = 800.0;
const RATING: f64 = 60.0;

/// The variables are the area's two powers, the angles of its buses, and that of a bus on either side.
/// The first rows are the buses' balances.
fn area(node: usize, areas: usize) -> LocalProblem {
    const PLANTS: usize = 2;
    let (mut random, n) = (fastrand::Rng::with_seed(node as u64), PLANTS + BUSES + 2);
    let bus = |k: usize| (node * BUSES + areas * BUSES + k - 1) % (areas * BUSES);
    let powers = (0..PLANTS).map(|plant| format!("power{node}.{plant}"));
    let names = powers.chain((0..BUSES + 2).map(|k| format!("angle{}", bus(k))));
    let sum = |terms: &[(usize, f64)]| {
        let mut row = vec![0.0; n];
        terms.iter().for_each(|&(j, a)| row[j] += a);
        row
    };
    let flow = |from: usize, to: usize| [(PLANTS + from, SUSCEPTANCE), (PLANTS + to, -SUSCEPTANCE)];
    let lines = Vec::from_iter((0..=BUSES).map(|k| (k, k + 1)).chain([(1, BUSES)]));

    let mut rows = Vec::new();
    for k in 1..=BUSES {
        let ends = lines.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).filter(|end| end.0 == k);
        let mut terms = Vec::from_iter(ends.flat_map(|(here, there)| flow(there, here)));
        terms.extend((k % 2 == 1).then_some((k / 2, 1.0)));
        let load = 20.0 + 30.0 * random.f64();
        rows.push((sum(&terms), load, load));
    }
    rows.extend(lines[1..].iter().map(|&(a, b)| (sum(&flow(a, b)), -RATING, RATING)));
    rows.extend((0..PLANTS).map(|plant| (sum(&[(plant, 1.0)]), 0.0, 200.0)));
    rows.extend((node == 0).then(|| (sum(&[(PLANTS + 1, 1.0)]), 0.0, 0.0)));

    let p = Matrix::from_fn(n, n, |i, j| if i == j && i < PLANTS { 0.05 } else { 0.0 });
    let q =
        Vec::from_iter((0..n).map(|j| if j < PLANTS { 10.0 + 30.0 * random.f64() } else { 0.0 }));
    let a = Matrix::from_fn(rows.len(), n, |i, j| rows[i].0[j]);
    let (lower, upper): (Vec<_>, Vec<_>) = rows.iter().map(|row| (row.1, row.2)).unzip();
    LocalProblem::quadratic(names, p, q, a, lower, upper)
}

fn power_flow(mut team: Team<'_>) -> Result<()> {
    if team.agents() < 2 {
        return Err("the grid needs at least two areas".into());
    }
    let mut problem = Problem::named();
    for node in team.hosted.clone() {
        problem.add_local(area(node, team.agents()))?;
    }
    let solution = team.solve(0, &mut Solver::new(problem).finish(true))?;
    for (node, duals) in team.hosted.clone().zip(&solution.duals) {
        // One more MW of load raises the cost by the negative of its balance's dual.
        let prices = (node * BUSES..)
            .zip(&duals[..BUSES])
            .map(|(bus, dual)| format!("{:.2} at bus {bus}", -dual));
        println!(
            "area {node}, after {} steps: {}",
            solution.iterations,
            Vec::from_iter(prices).join(", ")
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    team::gather(4, power_flow)
}
