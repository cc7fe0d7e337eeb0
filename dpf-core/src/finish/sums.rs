//! The scalars that travel with a gradient.

use serde::{Deserialize, Serialize};

macro_rules! sums {
    ($($(#[$doc:meta])* $field:ident,)*) => {
        /// Each is summed over all functions that are not separable.
        #[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
        pub(crate) struct Sums {
            $($(#[$doc])* pub(super) $field: f64,)*
        }

        impl Sums {
            pub(super) const COUNT: usize = [$(stringify!($field)),*].len();

            /// Adds them to the first numbers of `share`.
            pub(super) fn add_to(self, share: &mut [f64]) {
                share.iter_mut().zip([$(self.$field),*]).for_each(|(sum, own)| *sum += own);
            }

            /// These plus `factor` times `other`.
            pub(super) fn plus(self, factor: f64, other: Self) -> Self {
                Self { $($field: self.$field + factor * other.$field,)* }
            }

            /// Splits them off the front of a sum.
            pub(super) fn split(sum: &[f64]) -> (Self, &[f64]) {
                let mut values = sum.iter().copied();
                (Self { $($field: values.next().unwrap_or(0.0),)* }, &sum[Self::COUNT..])
            }
        }
    };
}

sums! {
    value,
    /// What an error in the value is relative to.
    size,
    /// The size of the terms that go into one entry of the gradient.
    pull,
    /// `h(x) + h*(s) − sᵀx` for the slopes `s` that make up the gradient: this function's part of
    /// the duality gap.
    excess,
    /// The part of `excess`, or of a Newton decrement, that rounding in the predictions explains.
    rounding,
    /// The squared distance from the predictions to those that minimise each row's loss, rounding
    /// aside; huge if unknown.
    misfit_squares,
    prediction_squares,
    /// Rows whose slope could not be shown to be one that their loss can have.
    unproven,
    /// The squared distance from the point to where its slopes are exact.
    offset_squares,
    /// The squared distance from the slopes to the multipliers.
    shift_squares,
    /// Along the point itself: how far rows move to the side on which their loss falls for ever,
    falling,
    /// and how far they move otherwise.
    rising,
    /// Functions with a row whose curvature is far from the one in the root's Hessian.
    strayed,
    /// A bound on the error of the gradient's entries, other than those of the variables that are
    /// not zero or were in the root's last question.
    blur,
    /// The sums over rows, those of them that are sparse, and the multiply-adds of a pass.
    functions,
    sparse,
    work,
}

/// Stands for a number that is unknown or has overflowed, with room left to add many.
pub(super) const HUGE: f64 = 1e250;
