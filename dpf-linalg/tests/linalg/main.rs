//! Every product and factor, on every backend compiled in, against plain loops.

mod conformance;
mod conversions;
mod input;
mod ldl;
mod standardizing;

use dpf_linalg::{Matrix, Rows, SparseMatrix};
use fastrand::Rng;

fn vector(rng: &mut Rng, n: usize) -> Vec<f64> {
    (0..n).map(|_| 2.0 * rng.f64() - 1.0).collect()
}

fn matrix(rng: &mut Rng, m: usize, n: usize, density: f64) -> Matrix {
    Matrix::from_fn(m, n, |_, _| if rng.f64() < density { 2.0 * rng.f64() - 1.0 } else { 0.0 })
}

/// The same entries, stored dense and sparse.
fn both_forms(a: &Matrix) -> [Rows; 2] {
    let (mut offsets, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for i in 0..a.row_count() {
        for (j, &value) in (0..).zip(a.row(i)).filter(|entry| *entry.1 != 0.0) {
            indices.push(j);
            values.push(value);
        }
        offsets.push(values.len());
    }
    [
        a.clone().into(),
        SparseMatrix::new(a.column_count(), offsets, indices, values).unwrap().into(),
    ]
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], context: &str) {
    assert_eq!(found.len(), expected.len(), "{context}");
    let size = expected.iter().fold(1.0, |size, e| e.abs().max(size));
    for (j, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= 1e-11 * size, "{context}[{j}]: {found} ≠ {expected}");
    }
}

/// Checks all that `rows` computes against the entries that it should have.
fn assert_acts_as(rows: &Rows, a: &Matrix, rng: &mut Rng) {
    let (m, n) = (a.row_count(), a.column_count());
    let check = |found: &[f64], expected: &[f64], what| {
        assert_close(found, expected, &format!("{rows:?} {what}"))
    };
    assert_eq!((rows.row_count(), rows.column_count()), (m, n));
    let (x, r) = (vector(rng, n), vector(rng, m));
    let transposed = |r: &[f64]| -> Vec<f64> {
        (0..n).map(|j| (0..m).map(|i| a[(i, j)] * r[i]).sum()).collect()
    };
    let image: Vec<f64> = (0..m).map(|i| (0..n).map(|j| a[(i, j)] * x[j]).sum()).collect();

    let (mut tall, mut wide) = (vec![f64::NAN; m], vec![f64::NAN; n]);
    rows.multiply(&x, &mut tall);
    check(&tall, &image, "A x");
    rows.multiply_transposed(&r, &mut wide);
    check(&wide, &transposed(&r), "Aᵀ r");
    rows.multiply_through(&x, &mut wide, |first, z| {
        z.iter_mut().zip(&r[first..]).for_each(|(z, r)| *z *= r)
    });
    let changed: Vec<_> = image.iter().zip(&r).map(|(z, r)| z * r).collect();
    check(&wide, &transposed(&changed), "fused");

    let weights: Vec<_> = r.iter().map(|r| r.max(0.0)).collect();
    let gram = |w: &[f64]| {
        Matrix::from_fn(n, n, |j, k| (0..m).map(|i| w[i] * a[(i, j)] * a[(i, k)]).sum())
    };
    check(rows.gram(Some(&weights)).as_slice(), gram(&weights).as_slice(), "AᵀWA");
    let columns: Vec<usize> = (0..n).filter(|&j| j + 1 == n || rng.u8(..4) > 0).collect();
    let (whole, size) = (gram(&weights), columns.len());
    let part = |i: usize, j: usize| 1.0 + 0.5 * whole[(columns[i], columns[j])];
    let wanted: Vec<f64> = (0..size).flat_map(|i| (0..=i).map(move |j| part(i, j))).collect();
    let mut found = vec![1.0; wanted.len()];
    rows.add_gram_triangle(&columns, Some(&weights), 0.5, &mut found);
    check(&found, &wanted, "a triangle");
    let places: Vec<usize> = (0..size).step_by(3).collect();
    let wanted: Vec<f64> =
        places.iter().flat_map(|&i| (0..size).map(move |j| part(i, j))).collect();
    let mut found = vec![1.0; wanted.len()];
    rows.add_gram_rows((&columns, &places), Some(&weights), 0.5, &mut found);
    check(&found, &wanted, "some rows of AᵀWA");
    let diagonal: Vec<f64> = (0..n).map(|j| whole[(j, j)]).collect();
    check(&rows.gram_diagonal(Some(&weights)), &diagonal, "the diagonal");
    let few: Vec<f64> = (0..n).map(|j| if j % 17 == 3 { x[j] } else { 0.0 }).collect();
    let wanted: Vec<f64> = (0..m).map(|i| (0..n).map(|j| a[(i, j)] * few[j]).sum()).collect();
    rows.multiply_skipping(&few, &mut tall);
    check(&tall, &wanted, "A x for few terms");

    let plain = gram(&vec![1.0; m]);
    for _formed in [false, true] {
        check(rows.normal_equations(&r, &mut wide).as_slice(), plain.as_slice(), "AᵀA");
        check(&wide, &transposed(&r), "Aᵀ b");
    }
    if m <= 300 {
        let outer = Matrix::from_fn(m, m, |i, k| (0..n).map(|j| a[(i, j)] * a[(k, j)]).sum());
        check(rows.shared_outer_gram().as_slice(), outer.as_slice(), "AAᵀ");
        assert_eq!(rows.outer_gram().as_slice(), rows.shared_outer_gram().as_slice());
    }

    let means = transposed(&vec![1.0 / m as f64; m]);
    let squares: Vec<f64> =
        (0..n).map(|j| (0..m).map(|i| (a[(i, j)] - means[j]).powi(2)).sum()).collect();
    check(&rows.moments().0, &means, "means");
    check(&rows.moments().1, &squares, "centred squares");
    let weights: Vec<f64> = (0..m).map(|i| (1 + i % 3) as f64).collect();
    let repeated: Vec<usize> = (0..m).flat_map(|i| std::iter::repeat_n(i, 1 + i % 3)).collect();
    let (found, wanted) = (rows.weighted_moments(&weights), rows.select_rows(&repeated).moments());
    check(&found.0, &wanted.0, "weighted means");
    check(&found.1, &wanted.1, "weighted squares");
    check(&[rows.squared_norm()], &[a.as_slice().iter().map(|a| a * a).sum()], "norm");
    for i in 0..m.min(3) {
        rows.copy_row(i, &mut wide);
        check(&wide, a.row(i), "row");
    }
}
