//! A method of one's own: gradient tracking (Nedić, Olshevsky and Shi, 2017), on a ring of five.

use dpf_baselines::{Baseline, Inbox, MethodError, Node, NodeMethod, Outbox};
use dpf_core::{Problem, Status};
use dpf_prox::{LeastSquares, Matrix};

struct Tracking {
    /// The estimate `x`, and after it `y`, which tracks the mean gradient.
    state: Vec<f64>,
    gradient: Vec<f64>,
}

fn start(node: &mut Node<'_>) -> Result<Tracking, MethodError> {
    let x = vec![0.0; node.dimension()];
    let gradient = node.gradient(&x)?;
    Ok(Tracking { state: [x, gradient.clone()].concat(), gradient })
}

impl NodeMethod for Tracking {
    fn x(&self) -> &[f64] {
        &self.state[..self.gradient.len()]
    }

    fn send(&mut self, _: &mut Node<'_>, outbox: &mut Outbox<'_>) -> Result<(), MethodError> {
        outbox.broadcast(&self.state);
        Ok(())
    }

    fn receive(&mut self, node: &mut Node<'_>, inbox: &Inbox<'_>) -> Result<(), MethodError> {
        let (n, mut mixed) = (node.dimension(), inbox.mix(&self.state)?);
        (0..n).for_each(|j| mixed[j] -= node.step() * self.state[n + j]);
        let gradient = node.gradient(&mixed[..n])?;
        (0..n).for_each(|j| mixed[n + j] += gradient[j] - self.gradient[j]);
        *self = Self { state: mixed, gradient };
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Each agent has one point (t, y). The least-squares line through all five is 3 + 0.8 t.
    let mut problem = Problem::new(2);
    for (t, y) in [(-2.0, 1.0), (-1.0, 3.0), (0.0, 2.0), (1.0, 5.0), (2.0, 4.0)] {
        problem.add_single(LeastSquares::new(Matrix::new(1, 2, vec![1.0, t])?, [y])?)?;
    }
    let ring = dpf_graph::Graph::ring(5)?;
    let solution = Baseline::own("tracking", start).solve(&mut problem, &ring)?;
    let (status, iterations, bytes) =
        (solution.status, solution.iterations, solution.traffic.bytes);
    println!("{status} at {:.6?} after {iterations} iterations and {bytes} bytes", solution.x);

    assert_eq!(status, Status::Converged);
    assert!((solution.x[0] - 3.0).abs() < 1e-6 && (solution.x[1] - 0.8).abs() < 1e-6);
    // Five links, two ways each, with a header of 9 bytes and four numbers of 8.
    assert_eq!(bytes, iterations * 5 * 2 * (9 + 4 * 8));
    Ok(())
}

#[test]
fn it_reaches_the_optimum_with_the_bytes_of_a_count_by_hand() {
    main().unwrap();
}
