//! NumPy's arrays and SciPy's sparse rows, as the crates take them.

use crate::error::OrRefuse;
use dpf_linalg::{Rows, SparseMatrix};
use dpf_memory::{self as memory, OutOfMemory};
use numpy::{Element, PyReadonlyArray2, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::ptr::NonNull;

/// The entries of a C-contiguous array, which any thread may read where they lie.
pub(crate) struct Lent<T> {
    entries: NonNull<[T]>,
    /// While this reference is held, NumPy neither frees nor moves the entries.
    _array: Py<PyAny>,
}

#[allow(unsafe_code)]
// SAFETY: it gives only shared access to the entries.
unsafe impl<T: Sync> Send for Lent<T> {}
#[allow(unsafe_code)]
// SAFETY: likewise.
unsafe impl<T: Sync> Sync for Lent<T> {}

impl<T> AsRef<[T]> for Lent<T> {
    #[allow(unsafe_code)]
    fn as_ref(&self) -> &[T] {
        // SAFETY: `_array` keeps the entries alive. As with NumPy's own functions that release the
        // GIL, the user must not write to them meanwhile; the manual says so.
        unsafe { self.entries.as_ref() }
    }
}

impl<'py, T: Element + 'static> FromPyObject<'_, 'py> for Lent<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let array: PyReadonlyArrayDyn<'py, T> = object.extract()?;
        if !array.is_c_contiguous() {
            return Err(PyValueError::new_err("the array is not C-contiguous"));
        }
        Ok(Self { entries: array.as_slice()?.into(), _array: object.to_owned().unbind() })
    }
}

/// The width, the rows' offsets, and the entries' columns and values.
#[derive(FromPyObject)]
pub(crate) struct Compressed(usize, Lent<usize>, Lent<u32>, Lent<f64>);

type SparseParts = (Vec<usize>, Vec<u32>, Vec<f64>);

impl Compressed {
    pub(crate) fn width(&self) -> usize {
        self.0
    }

    pub(crate) fn copy(&self) -> Result<SparseParts, OutOfMemory> {
        let Self(_, offsets, indices, values) = self;
        Ok((
            memory::copy(offsets.as_ref())?,
            memory::copy(indices.as_ref())?,
            memory::copy(values.as_ref())?,
        ))
    }
}

/// A dense matrix, which is not copied, or a sparse one.
pub(crate) enum AnyMatrix {
    Dense(Rows),
    Sparse(Compressed),
}

impl<'py> FromPyObject<'_, 'py> for AnyMatrix {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let Ok(array) = object.extract::<PyReadonlyArray2<'py, f64>>() else {
            return object.extract().map(Self::Sparse);
        };
        let (shape, entries) = (array.shape(), object.extract::<Lent<f64>>()?);
        Rows::lent(shape[0], shape[1], entries).map(Self::Dense).or_refuse()
    }
}

impl AnyMatrix {
    pub(crate) fn rows(&self) -> PyResult<Rows> {
        match self {
            Self::Dense(rows) => Ok(rows.clone()),
            Self::Sparse(rows) => {
                let (offsets, indices, values) = rows.copy().or_refuse()?;
                SparseMatrix::new(rows.width(), offsets, indices, values)
                    .map(Rows::from)
                    .or_refuse()
            }
        }
    }
}
