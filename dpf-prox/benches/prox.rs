//! One call of each prox. The argument drifts round a circle, as it does inside a solver, so that
//! a warm start has work left to do.

use std::sync::Arc;
use std::time::Duration;

use criterion::Criterion;
use dpf_prox::*;
use fastrand::Rng;

#[allow(dead_code, reason = "only the random inputs are used")]
#[path = "../tests/prox/support.rs"]
mod support;
use support::{dense, mix, sparse, vector};

fn bench(c: &mut Criterion, name: &str, n: usize, f: Result<impl Prox, Error>) {
    const POINTS: u32 = 16;
    let mut rng = Rng::with_seed(1);
    let (first, second) = (vector(&mut rng, n, 0.1), vector(&mut rng, n, 0.1));
    let angles = (0..POINTS).map(|k| std::f64::consts::TAU * f64::from(k) / f64::from(POINTS));
    let circle: Vec<_> =
        angles.map(|t| mix(1.0 + 0.1 * t.cos(), &first, 0.1 * t.sin(), &second)).collect();
    let (mut points, mut x, mut f) = (circle.iter().cycle(), vec![0.0; n], f.unwrap());
    let f: &mut dyn Prox = std::hint::black_box(&mut f);
    c.bench_function(name, |b| b.iter(|| f.prox(points.next().unwrap(), 1.0, &mut x)));
    if let Some(split) = f.as_split() {
        let (mut z, mut r) = (vec![0.0; split.rows()], vec![0.0; split.rows()]);
        c.bench_function(&format!("{name}/split steps"), |b| {
            b.iter(|| {
                split.project(points.next().unwrap(), 1.0, &r, &mut x, &mut z);
                split.prox_rows(&z, split.weight(), &mut r);
            });
        });
    }
}

fn catalogue(c: &mut Criterion) {
    const N: usize = 100;
    let rng = &mut Rng::with_seed(2);
    let (l1, small, groups) =
        (|| L1::new(0.01).unwrap(), || vec![0.01; N], || (0..N).map(|j| j / 5).collect());
    bench(c, "zero", N, Ok(Zero));
    bench(c, "l1", N, L1::new(0.01));
    bench(c, "ridge", N, Ridge::new(0.01));
    bench(c, "weighted elastic net", N, ElasticNet::weighted(small(), small()));
    bench(c, "l2 norm", N, L2Norm::new(0.1));
    bench(c, "l-infinity norm", N, LInfinityNorm::new(0.1));
    bench(c, "group lasso", N, GroupLasso::new(groups(), vec![0.1; N / 5]));
    bench(c, "sparse-group lasso", N, SparseGroupLasso::new(groups(), vec![0.1; N / 5], 0.01));
    bench(c, "total variation", N, TotalVariation::new(0.05));
    bench(c, "huber", N, HuberPenalty::new(1.0, 0.02));
    bench(c, "quadratic", N, Quadratic::new(Rows::from(dense(rng, N, N)).gram(None), small()));
    bench(c, "box", N, BoxSet::new([0.0; N], small()));
    bench(c, "non-negative", N, Ok(NonNegative));
    bench(c, "l1 ball", N, L1Ball::new(1.0));
    bench(c, "l2 ball", N, L2Ball::new(0.1));
    bench(c, "simplex", N, Simplex::new(1.0));
    bench(c, "half-space", N, HalfSpace::new(small(), -1.0));
    bench(c, "affine", N, AffineSet::new(dense(rng, 10, N), [1.0; 10]));
    bench(c, "scaled", N, Scaled::new(l1(), 2.0));
    bench(c, "translated", N, Translated::new(l1(), small()));
    bench(c, "plus linear", N, PlusLinear::new(l1(), small()));
    bench(c, "plus ridge", N, PlusRidge::new(l1(), 1.0));
    bench(
        c,
        "separable sum",
        N,
        SeparableSum::new().then(N - 1, l1()).and_then(|f| f.then(1, Zero)),
    );
    bench(c, "conjugate", N, Conjugate::new(l1()));
    bench(
        c,
        "linearised",
        N,
        Linearized::new(LeastSquares::new(dense(rng, 3, N), [1.0; 3]).unwrap()),
    );
}

fn row_functions(c: &mut Criterion) {
    let rng = &mut Rng::with_seed(3);
    let cases = [
        ("3x100", dense(rng, 3, 100).into()),
        ("50x30", dense(rng, 50, 30).into()),
        ("10000x100", dense(rng, 10_000, 100).into()),
        ("330x500 sparse", sparse(rng, 330, 500, 12)),
        ("20000x50000 sparse", sparse(rng, 20_000, 50_000, 25)),
    ];
    for (shape, rows) in cases {
        let (m, n) = (rows.row_count(), rows.column_count());
        let labels: Vec<_> = vector(rng, m, 1.0).iter().map(|y| y.signum()).collect();
        // This weight makes the curvature of the loss comparable with ρ.
        let weight = 4.0 * m.min(n) as f64 / rows.squared_norm();
        let newton =
            || NewtonProx::new(&rows, &labels[..], Arc::new(loss::Logistic))?.weighted(weight);
        bench(
            c,
            &format!("least squares/{shape}"),
            n,
            LeastSquares::new(&rows, &labels[..]).and_then(|f| f.weighted(weight)),
        );
        bench(c, &format!("logistic/{shape}/exact"), n, newton());
        bench(c, &format!("logistic/{shape}/forced"), n, newton().and_then(|f| f.forcing(0.05)));
        let losses: [Arc<dyn RowLoss>; 2] = [Arc::new(loss::Absolute), Arc::new(loss::Logistic)];
        for loss in losses.into_iter().filter(|_| n <= 1000) {
            let name = format!("residual split/{loss:?}/{shape}");
            bench(
                c,
                &name,
                n,
                ResidualSplit::new(&rows, &labels[..], loss).and_then(|f| f.weighted(weight)),
            );
        }
    }
}

fn main() {
    let quick = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(200));
    let mut criterion = quick.measurement_time(Duration::from_secs(1)).configure_from_args();
    catalogue(&mut criterion);
    row_functions(&mut criterion);
    criterion.final_summary();
}
