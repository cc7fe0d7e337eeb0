//! Bad input is refused with its place.

use dpf_linalg::{Error, Matrix, SparseMatrix};

use crate::both_forms;

#[test]
fn a_dense_matrix_needs_every_entry() {
    assert!(matches!(Matrix::new(2, 3, vec![0.0; 5]), Err(Error::Shape { found: 5, .. })));
    assert!(matches!(Matrix::new(usize::MAX / 2 + 1, 2, vec![]), Err(Error::Shape { .. })));
}

#[test]
fn a_sparse_matrix_needs_a_sound_structure() {
    let new = |offsets: &[usize], indices: &[u32]| {
        SparseMatrix::new(3, offsets.to_vec(), indices.to_vec(), vec![1.0, 2.0])
    };
    assert!(matches!(new(&[0, 2], &[0]), Err(Error::Entries { .. })));
    assert!(matches!(new(&[], &[0, 1]), Err(Error::Offset { position: 0, .. })));
    assert!(matches!(new(&[0, 9, 2], &[0, 1]), Err(Error::Offset { position: 2, .. })));
    assert!(matches!(new(&[0, 1], &[0, 1]), Err(Error::Offset { position: 1, .. })));
    assert!(matches!(new(&[0, 1, 2], &[0, 3]), Err(Error::Column { row: 1, column: 3, .. })));
    assert!(matches!(new(&[0, 2], &[1, 1]), Err(Error::Repeated { row: 0, column: 1, .. })));
    assert_eq!(new(&[0, 2], &[2, 0]).unwrap().row(0), (&[0, 2][..], &[2.0, 1.0][..]));
}

#[test]
fn the_first_non_finite_entry_is_found() {
    for (entry, expected) in
        [(f64::NAN, Some((5, 2))), (f64::INFINITY, Some((5, 2))), (1e300, None)]
    {
        let a = Matrix::from_fn(
            9,
            4,
            |i, j| if [(5, 2), (7, 0)].contains(&(i, j)) { entry } else { 1.0 },
        );
        for rows in both_forms(&a) {
            assert_eq!(rows.first_non_finite(), expected);
            assert_eq!(rows.slice(0..5).first_non_finite(), None);
        }
    }
}
