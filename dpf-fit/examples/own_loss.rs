//! Six insurers model the size of a claim, whose spread grows with its mean. That takes the gamma
//! loss. `Loss::Gamma` has it built in, but this file writes it as a loss of your own, which gets
//! scaling, the finish and a cross-validated path all the same.

use dpf_fit::{Data, Fit, PathOptions, Status};
use dpf_graph::Graph;
use dpf_prox::{Matrix, RowLoss};

/// `y·exp(−z) + z`, for `y > 0`. The predicted mean is `exp(z)`.
#[derive(Debug)]
struct Gamma;

impl RowLoss for Gamma {
    fn value(&self, z: f64, y: f64) -> f64 {
        y * (-z).exp() + z
    }

    fn slope(&self, z: f64, y: f64) -> f64 {
        1.0 - y * (-z).exp()
    }

    fn curvature(&self, z: f64, y: f64) -> f64 {
        y * (-z).exp()
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn max_curvature(&self) -> f64 {
        f64::INFINITY
    }

    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        if y > 0.0 { Ok(()) } else { Err("above 0") }
    }

    fn prediction(&self, z: f64) -> f64 {
        z.exp()
    }

    fn null_model(&self, mean: f64) -> f64 {
        mean.ln()
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The driver's age and the car's price matter. The other four columns are noise.
    const RANGES: [f64; 6] = [60.0, 80_000.0, 1.0, 1.0, 10.0, 1000.0];
    const TRUTH: [f64; 6] = [-0.02, 2e-5, 0.0, 0.0, 0.0, 0.0];
    const CLAIMS: usize = 3000;

    let mut random = fastrand::Rng::with_seed(1);
    let rows = Matrix::from_fn(CLAIMS, RANGES.len(), |_, j| RANGES[j] * random.f64());
    let mut sizes = vec![0.0; CLAIMS];
    rows.multiply(&TRUTH, &mut sizes);
    sizes.iter_mut().for_each(|z| *z = -900.0 * z.exp() * (random.f64() * random.f64()).ln());

    let (data, graph) = (Data::split(rows, sizes, 6)?, Graph::ring(6)?);
    let path =
        Fit::with_loss(Gamma).standardize(true).path(&data, &graph, PathOptions::default())?;
    let best = path.best.filter(|_| path.status == Status::Converged).ok_or("the path failed")?;
    let model = &path.points[best].fitted.model;
    println!("{} values and their folds in {} iterations", path.points.len(), path.iterations);
    println!("the best has l1 = {:.4}", model.objective().l1);
    for (found, truth) in model.coefficients().iter().zip(TRUTH) {
        println!("{found:10.2e} for a true {truth:e}");
    }
    Ok(())
}
