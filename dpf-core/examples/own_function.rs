//! Five depots choose one meeting point. Each knows only its own position, and pays for the
//! distance to it: a function that this example defines itself.

use dpf_core::{Problem, Solver, solve};
use dpf_graph::Graph;
use dpf_prox::Prox;

/// `‖x − depot‖₂`.
struct Distance {
    depot: [f64; 2],
}

impl Prox for Distance {
    fn value(&self, x: &[f64]) -> f64 {
        (x[0] - self.depot[0]).hypot(x[1] - self.depot[1])
    }

    /// Moves `1/ρ` towards the depot, and stops there.
    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        let part = (1.0 / (rho * self.value(v))).min(1.0);
        for ((out, v), depot) in out.iter_mut().zip(v).zip(self.depot) {
            *out = v + part * (depot - v);
        }
    }

    fn dimension(&self) -> Option<usize> {
        Some(2)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut problem = Problem::new(2);
    for depot in [[0.0, 0.0], [10.0, 1.0], [4.0, 9.0], [3.0, 2.0], [40.0, 30.0]] {
        problem.add_single(Distance { depot })?;
    }
    let graph = Graph::ring(5)?;
    let alone = solve(&mut problem, &graph)?.traffic.rounds;
    let solution = Solver::new(problem).finish(true).solve(&graph)?;
    println!(
        "{} in {} rounds; {alone} without the finish",
        solution.status, solution.traffic.rounds
    );
    println!("meet at {:.4?}, {:.4} from the depots in all", solution.x, solution.objective);
    Ok(())
}
