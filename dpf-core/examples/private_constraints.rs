//! Four partners split a budget three ways. Each has a split that it would like best and a
//! constraint that it keeps to itself; the answer satisfies them all.

use dpf_core::{Problem, Solver, solve};
use dpf_graph::Graph;
use dpf_prox::{BoxSet, HalfSpace, L2Ball, Prox, Ridge, Simplex, Translated};

fn plan(least_for_the_first_two: f64) -> Result<Problem, Box<dyn std::error::Error>> {
    let partners: [([f64; 3], Box<dyn Prox>); 4] = [
        ([0.6, 0.2, 0.2], Box::new(Simplex::new(1.0)?)),
        ([0.7, 0.0, 0.3], Box::new(BoxSet::new([0.0; 3], [0.4, 1.0, 1.0])?)),
        ([0.5, 0.1, 0.4], Box::new(HalfSpace::new([-1.0, -1.0, 0.0], -least_for_the_first_two)?)),
        ([0.4, 0.2, 0.4], Box::new(Translated::new(L2Ball::new(0.3)?, [0.3, 0.3, 0.4])?)),
    ];
    let mut problem = Problem::new(3);
    for (wish, constraint) in partners {
        problem.add_agent(Translated::new(Ridge::new(1.0)?, wish)?, constraint)?;
    }
    Ok(problem)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for least in [0.75, 0.95] {
        let graph = Graph::line(4)?;
        let alone = solve(&mut plan(least)?, &graph)?.traffic.rounds;
        let solution = Solver::new(plan(least)?).finish(true).solve(&graph)?;
        let (status, rounds) = (solution.status, solution.traffic.rounds);
        println!(
            "at least {least} for the first two: {status} in {rounds} rounds; {alone} without the finish"
        );
        match solution.diagnosis {
            Some(cause) => println!("  {cause}"),
            None => println!("  at {:.4?}", solution.x),
        }
    }
    Ok(())
}
