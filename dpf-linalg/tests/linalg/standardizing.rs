//! Standardised rows and the views taken of them.

use dpf_linalg::{Matrix, Rows, backends};
use fastrand::Rng;

use crate::{assert_acts_as, both_forms, matrix, vector};

fn standardized(a: &Matrix, shift: &[f64], scale: &[f64], intercept: bool) -> Matrix {
    let n = a.column_count();
    let entry = |i, j| if j < n { (a[(i, j)] - shift[j]) * scale[j] } else { 1.0 };
    Matrix::from_fn(a.row_count(), n + usize::from(intercept), entry)
}

fn assert_views_act_as(rows: &Rows, a: &Matrix, rng: &mut Rng) {
    let (m, n) = (a.row_count(), a.column_count());
    assert_acts_as(rows, a, rng);
    let part = |rows: &[usize], columns: &[usize]| {
        Matrix::from_fn(rows.len(), columns.len(), |i, j| a[(rows[i], columns[j])])
    };
    let all = |count| (0..count).collect::<Vec<_>>();
    let columns: Vec<_> = (0..n).filter(|&j| j + 1 == n || rng.bool()).collect();
    let picked: Vec<_> = (0..m).rev().step_by(7).collect();
    assert_acts_as(&rows.select_columns(&columns), &part(&all(m), &columns), rng);
    assert_acts_as(&rows.select_rows(&picked), &part(&picked, &all(n)), rng);
    let sliced = rows.slice(m / 4..m).slice(m / 4..m / 2);
    assert_acts_as(&sliced, &part(&all(m)[m / 4 * 2..m / 4 + m / 2], &all(n)), rng);
}

#[test]
fn standardized_rows_act_as_their_entries() {
    let mut rng = Rng::with_seed(5);
    for (case, (m, n)) in [(0, 3), (4, 0), (12, 5), (30, 21), (3300, 21), (14_000, 5), (200, 335)]
        .into_iter()
        .enumerate()
    {
        let a = matrix(&mut rng, m, n, 0.3);
        let (mut shift, scale) = (vector(&mut rng, n), vector(&mut rng, n));
        shift.iter_mut().step_by(4).for_each(|shift| *shift *= 100.0);
        for (intercept, rows) in
            [true, false].into_iter().flat_map(|i| both_forms(&a).map(|rows| (i, rows)))
        {
            let rows = rows.with_backend(backends()[case % backends().len()]);
            if intercept {
                rows.moments();
            }
            let expected = standardized(&a, &shift, &scale, intercept);
            let once = rows.standardized(&shift, &scale, intercept);
            assert_eq!(once.is_sparse(), rows.is_sparse());
            assert_views_act_as(&once, &expected, &mut rng);
            if n < 100 {
                let again = vector(&mut rng, expected.column_count());
                let twice = once.standardized(&again, &again, true);
                assert_acts_as(&twice, &standardized(&expected, &again, &again, true), &mut rng);
            }
        }
    }
}

#[test]
fn a_timestamp_column_loses_no_digits() {
    let (mut rng, m) = (Rng::with_seed(6), 40_000);
    let a = Matrix::from_fn(m, 2, |i, j| if j == 0 { 1.7e12 + i as f64 } else { 0.1 });
    for rows in both_forms(&a) {
        let (means, squares) = rows.moments();
        assert_eq!(means, [1.7e12 + (m - 1) as f64 / 2.0, 0.1]);
        assert!((squares[0] / ((m.pow(3) - m) as f64 / 12.0) - 1.0).abs() < 1e-12);
        assert_eq!(squares[1], 0.0);
        let (weighted_means, weighted) = rows.weighted_moments(&vec![0.3; m]);
        assert_eq!((&weighted_means, weighted[1]), (&means, 0.0));
        assert!((weighted[0] / (0.3 * squares[0]) - 1.0).abs() < 1e-12);
        let expected = standardized(&a, &means, &[1e-4, 1.0], true);
        assert_acts_as(&rows.standardized(&means, &[1e-4, 1.0], true), &expected, &mut rng);
    }
}

#[test]
fn centring_adds_no_entries_to_sparse_rows() {
    let [_, rows] = both_forms(&matrix(&mut Rng::with_seed(7), 200, 50, 0.05));
    assert_eq!(rows.standardized(&rows.moments().0, &[5.0; 50], true).nonzeros(), rows.nonzeros());
}

#[test]
fn clones_share_the_gram_matrix() {
    let rows = Rows::from(matrix(&mut Rng::with_seed(8), 9, 4, 1.0));
    let clone = rows.clone();
    assert!(clone.formed_gram().is_none());
    assert!(std::ptr::eq(rows.shared_gram(), clone.formed_gram().unwrap()));
}
