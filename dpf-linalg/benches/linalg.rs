//! The vector kernels, the products of rows, and each backend's Gram matrix and factor.

use std::hint::black_box;
use std::time::Duration;

use criterion::Criterion;
use dpf_linalg::{Cholesky, Matrix, Rows, SparseMatrix, backends, kernels};
use fastrand::Rng;

fn dense(m: usize, n: usize) -> Rows {
    let mut rng = Rng::with_seed(1);
    Matrix::from_fn(m, n, |_, _| rng.f64()).into()
}

fn sparse(m: usize, n: usize, per_row: usize) -> Rows {
    let (mut rng, band) = (Rng::with_seed(1), n / per_row);
    let columns = (0..m * per_row).map(|k| (k % per_row * band + rng.usize(..band)) as u32);
    let offsets = (0..=m).map(|i| i * per_row).collect();
    SparseMatrix::new(n, offsets, columns.collect(), vec![1.0; m * per_row]).unwrap().into()
}

fn centred(rows: &Rows) -> Rows {
    rows.standardized(&rows.moments().0, &vec![2.0; rows.column_count()], true)
}

fn vectors(c: &mut Criterion) {
    for n in [100, 10_000] {
        let (x, mut y) = (vec![0.5; n], vec![0.25; n]);
        c.bench_function(&format!("dot/{n}"), |b| b.iter(|| kernels::dot(black_box(&x), &y)));
        c.bench_function(&format!("axpy/{n}"), |b| {
            b.iter(|| kernels::axpy(0.5, black_box(&x), &mut y))
        });
    }
}

fn products(c: &mut Criterion) {
    let cases = [
        ("3x100", dense(3, 100)),
        ("40x10", dense(40, 10)),
        ("100x1000", dense(100, 1000)),
        ("100000x100", dense(100_000, 100)),
        ("100000x100 centred", centred(&dense(100_000, 100))),
        ("330x500 sparse", centred(&sparse(330, 500, 12))),
        ("20000x50000 sparse", centred(&sparse(20_000, 50_000, 25))),
    ];
    for (name, rows) in cases {
        let (x, r) = (vec![0.5; rows.column_count()], vec![0.5; rows.row_count()]);
        let (mut wide, mut tall) = (x.clone(), r.clone());
        let mut group = c.benchmark_group(name);
        group.bench_function("multiply", |b| b.iter(|| rows.multiply(&x, &mut tall)));
        group.bench_function("transposed", |b| b.iter(|| rows.multiply_transposed(&r, &mut wide)));
        group.bench_function("through", |b| {
            b.iter(|| rows.multiply_through(&x, &mut wide, |_, _| ()))
        });
        // A slice has nothing cached.
        group.bench_function("moments", |b| b.iter(|| rows.slice(1..r.len()).moments()));
    }
}

fn factors(c: &mut Criterion) {
    let (tall, wide) = (centred(&dense(20_000, 200)), centred(&dense(100, 10_000)));
    for &backend in backends() {
        let mut group = c.benchmark_group(backend.name());
        group
            .bench_function("gram/20000x200", |b| b.iter(|| tall.with_backend(backend).gram(None)));
        group.bench_function("outer gram/100x10000", |b| {
            b.iter(|| wide.with_backend(backend).shared_outer_gram()[(0, 0)])
        });
        for n in [10, 60, 100, 200, 500] {
            let (gram, mut factor, mut x) =
                (dense(n, n).gram(None), Cholesky::new(backend), vec![0.0; n]);
            factor.factor(&gram, 1.0).unwrap();
            group.bench_function(format!("factor/{n}"), |b| b.iter(|| factor.factor(&gram, 1.0)));
            group.bench_function(format!("solve/{n}"), |b| {
                b.iter(|| {
                    x.fill(1.0);
                    factor.solve(&mut x);
                });
            });
        }
    }
}

fn main() {
    let quick = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(200));
    let mut criterion = quick.measurement_time(Duration::from_secs(1)).configure_from_args();
    vectors(&mut criterion);
    products(&mut criterion);
    factors(&mut criterion);
    criterion.final_summary();
}
