//! Rows from the matrices of each backend's library, which they then use.

#[cfg(feature = "faer")]
mod from_faer {
    use crate::{Faer, Matrix, Rows};
    use faer::{Mat, MatMut, MatRef};

    impl From<MatRef<'_, f64>> for Rows {
        fn from(matrix: MatRef<'_, f64>) -> Self {
            let (rows, columns) = matrix.shape();
            let mut copy = Matrix::zeros(rows, columns);
            MatMut::from_row_major_slice_mut(copy.as_mut_slice(), rows, columns).copy_from(matrix);
            Self::from(copy).with_backend(&Faer)
        }
    }

    impl From<&Mat<f64>> for Rows {
        fn from(matrix: &Mat<f64>) -> Self {
            matrix.as_ref().into()
        }
    }

    impl From<Mat<f64>> for Rows {
        fn from(matrix: Mat<f64>) -> Self {
            matrix.as_ref().into()
        }
    }
}

#[cfg(feature = "nalgebra")]
mod from_nalgebra {
    use crate::{Matrix, Nalgebra, Rows};
    use nalgebra::DMatrix;

    impl From<&DMatrix<f64>> for Rows {
        fn from(matrix: &DMatrix<f64>) -> Self {
            let copy = Matrix::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)]);
            Self::from(copy).with_backend(&Nalgebra)
        }
    }

    impl From<DMatrix<f64>> for Rows {
        fn from(matrix: DMatrix<f64>) -> Self {
            Self::from(&matrix)
        }
    }
}

#[cfg(feature = "ndarray")]
mod from_ndarray {
    use crate::backend::ndarray::{FILLED, borrow_mut};
    use crate::{Matrix, Ndarray, Rows};
    use ndarray::{Array2, ArrayView2};

    impl From<ArrayView2<'_, f64>> for Rows {
        fn from(array: ArrayView2<'_, f64>) -> Self {
            let mut copy = Matrix::zeros(array.nrows(), array.ncols());
            borrow_mut(&mut copy).assign(&array);
            Self::from(copy).with_backend(&Ndarray)
        }
    }

    impl From<&Array2<f64>> for Rows {
        fn from(array: &Array2<f64>) -> Self {
            array.view().into()
        }
    }

    impl From<Array2<f64>> for Rows {
        fn from(array: Array2<f64>) -> Self {
            if !array.is_standard_layout() {
                return array.view().into();
            }
            let (rows, columns) = array.dim();
            // An array that was sliced in place still owns the entries around it.
            let (mut values, offset) = array.into_raw_vec_and_offset();
            values.drain(..offset.unwrap_or(0));
            values.truncate(rows * columns);
            Self::from(Matrix::new(rows, columns, values).expect(FILLED)).with_backend(&Ndarray)
        }
    }
}
