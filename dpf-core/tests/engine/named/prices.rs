//! Prices that are not unique, against the merit order of the plants.

use super::{diagonal, scalar};
use dpf_core::{LocalProblem, Problem, Solver, Status};
use dpf_graph::Graph;
use dpf_prox::{BoxSet, Quadratic};
use fastrand::Rng;

const INFINITY: f64 = f64::INFINITY;

/// Whether the price is said not to be unique, by ADMM and by the finish. `None` if a run fails.
fn verdicts(plants: &[[f64; 4]], demand: (f64, f64), is_split: bool) -> [Option<bool>; 2] {
    [false, true].map(|finish| {
        let mut problem = Problem::named();
        for (index, &[curvature, slope, least, most]) in plants.iter().enumerate() {
            let name = format!("power{index}");
            let plant = match is_split {
                true => {
                    let cost = Quadratic::new(diagonal(&[curvature]), [slope]).unwrap();
                    LocalProblem::new([&name], cost).with_g(BoxSet::new([least], [most]).unwrap())
                }
                false => scalar(&name, [curvature, slope, least, most]),
            };
            problem.add_local(plant.share("demand", name, 1.0)).unwrap();
        }
        problem.set_total("demand", demand.0, demand.1).unwrap();
        let graph = Graph::line(plants.len()).unwrap();
        let solution = Solver::new(problem).finish(finish).solve(&graph).unwrap();
        (solution.status == Status::Converged)
            .then(|| solution.non_unique_prices.contains("demand"))
    })
}

#[test]
fn a_price_is_not_unique_just_where_no_plant_is_between_its_limits() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let [power, money] = [(); 2].map(|()| 10_f64.powi(rng.i32(-2..=2)));
        // Each plant costs more at its minimum than the one before at its maximum.
        let plant = |rank: usize| {
            let (curvature, least) = (f64::from(rng.u8(..3)) / 4.0, f64::from(rng.u8(..3)));
            let (slope, most) = (12.0 + 10.0 * rank as f64, least + 4.0 + rng.f64());
            [money * curvature / power.powi(2), money * slope / power, least * power, most * power]
        };
        let plants: Vec<[f64; 4]> = (0..3).map(plant).collect();
        let supply =
            |full: usize| (0..3).map(|i| plants[i][2 + usize::from(i < full)]).sum::<f64>();
        for full in 0..=3 {
            let (at_limits, is_split) = (supply(full), seed % 2 == 0);
            let found = verdicts(&plants, (at_limits, at_limits), is_split);
            assert_eq!(found, [Some(true); 2], "seed {seed}, {full} at their maximum");
            let between = at_limits + power * if full < 3 { 0.1 } else { -0.1 };
            let found = verdicts(&plants, (between, between), is_split);
            assert_eq!(found, [Some(false); 2], "seed {seed}, beside {full} at their maximum");
        }
    }
}

#[test]
fn a_total_with_room_has_the_one_price_zero_even_if_no_plant_has_any() {
    let plants = [[1.0, 10.0, 2.0, 9.0], [1.0, 20.0, 3.0, 9.0]];
    assert_eq!(verdicts(&plants, (4.0, 8.0), false), [Some(false); 2]);
    assert_eq!(verdicts(&plants, (5.0, INFINITY), false), [Some(true); 2]);
    assert_eq!(verdicts(&plants, (-INFINITY, 5.0), false), [Some(true); 2]);
    assert_eq!(verdicts(&plants, (6.0, INFINITY), false), [Some(false); 2]);
}
