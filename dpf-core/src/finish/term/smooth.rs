//! A function with a gradient. Its Hessian is declared, or comes from differences of the gradient.

use super::{differences, largest};
use crate::finish::sums::{HUGE, Sums};
use crate::finish::tuning::GRADIENT_STEP;
use dpf_linalg::Matrix;
use dpf_linalg::kernels::{axpy, squared_norm};
use dpf_prox::{Prox, Smooth, Structure};

pub(in crate::finish) fn smooth_part(function: &dyn Prox) -> Option<&dyn Smooth> {
    match function.structure() {
        Structure::Hessian(smooth) => Some(smooth),
        _ => function.as_smooth(),
    }
}

pub(super) fn evaluate(function: &dyn Prox, x: &[f64], gradient: &mut [f64]) -> Sums {
    let mut own = vec![0.0; x.len()];
    let value = smooth_part(function).map_or(f64::NAN, |smooth| smooth.gradient(x, &mut own));
    axpy(1.0, &own, gradient);
    // `|value| + ‖gradient‖·‖x‖`. The value alone may be zero at the optimum, and no gap is small
    // beside that.
    let size = value.abs() + (squared_norm(&own) * squared_norm(x)).sqrt();
    Sums { value, size, pull: largest(&own), misfit_squares: HUGE, ..Sums::default() }
}

pub(super) fn hessian(function: &dyn Prox, x: &[f64], columns: &[usize]) -> Matrix {
    let mut matrix = Matrix::zeros(columns.len(), columns.len());
    if let Structure::Hessian(declared) = function.structure() {
        declared.hessian(x, columns, &mut matrix);
    } else if let Some(smooth) = function.as_smooth() {
        let step = GRADIENT_STEP * Some(largest(x)).filter(|size| size.is_normal()).unwrap_or(1.0);
        matrix = differences(x, columns, step, |point, out| _ = smooth.gradient(point, out));
    }
    matrix
}
