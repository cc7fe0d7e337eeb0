//! The right-hand side of the system.

use dpf_linalg::Rows;

/// The target `t`.
#[derive(Clone, Copy)]
pub(crate) enum Target<'a> {
    /// `t` and `Mᵀt`. Only tall rows read the second.
    Known(&'a [f64], &'a [f64]),
    New(&'a [f64]),
}

impl<'a> Target<'a> {
    pub(super) fn values(self) -> &'a [f64] {
        let (Self::Known(values, _) | Self::New(values)) = self;
        values
    }

    pub(super) fn write_transposed(self, rows: &Rows, out: &mut [f64]) {
        match self {
            Self::Known(_, product) => out.copy_from_slice(product),
            Self::New(values) => rows.multiply_transposed(values, out),
        }
    }
}
