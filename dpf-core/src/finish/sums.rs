//! The scalars that travel with a gradient.

use super::Ruler;
use dpf_mask::Part;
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
                let sums = Self { $($field: values.next().unwrap_or(0.0),)* };
                (sums.with_pooled_sizes(), &sum[Self::COUNT..])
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
    /// Sent in place of `pull` by [pooled](super::term::RowTerm::pool) rows, since only the square
    /// is a sum over rows.
    pull_squares,
    /// `h(x) + h*(s) − sᵀx` for the slopes `s` that make up the gradient: this function's part of
    /// the duality gap.
    excess,
    /// The part of `excess`, or of a Newton decrement, that rounding in the predictions explains.
    rounding,
    prediction_squares,
    /// The squared distance from the point to where its slopes are exact.
    offset_squares,
    /// The squared distance from the slopes to the multipliers.
    shift_squares,
    /// `Σ |prediction|` over the rows that lie on the side where their loss falls for ever.
    falling,
    /// The same over the other rows. If it is zero, scaling the point up lowers the loss without
    /// end.
    rising,
    /// A bound on the error of the gradient's entries, other than those of the variables that are
    /// not zero or were in the root's last question.
    blur,
    /// The squared distance from the predictions to those that minimise each row's loss, rounding
    /// aside; huge if unknown.
    misfit_squares,
    /// Rows whose slope could not be shown to be one that their loss can have.
    unproven,
    /// Rows whose curvature is far from the one in the root's Hessian.
    strayed,
    /// How many functions are sums over rows.
    functions,
    /// How many of those are sparse.
    sparse,
    /// The multiply-adds of a pass over the rows.
    work,
}

impl Sums {
    /// The parts of a sum that starts with these, and goes on with the `rest`.
    pub(super) fn parts_with(rest: &[Part], ruler: &Ruler) -> Vec<Part> {
        /// The last fields are whole numbers, and the one before them may be [`HUGE`].
        const WHOLE: usize = 5;
        /// Some are squares of rounding errors, of a loss that may itself be tiny.
        const LEAST_PART: f64 = 1e-60;
        let (unit, slope) = (ruler.unit, ruler.curvature * ruler.unit);
        let sizes = [slope * unit, slope * slope, unit * unit, slope, unit * ruler.rows];
        let (least, most) = sizes.iter().fold((f64::MAX, 0.0), |(a, b), it| (it.min(a), it.max(b)));
        let measures = Part::near(Self::COUNT - WHOLE - 1, most).down_to(LEAST_PART * least);
        [&[measures, Part::any(1), Part::counts(WHOLE)], rest].concat()
    }

    /// The same with only sums over rows. A sum of each agent's `size` or `pull` would tell how the
    /// rows are spread among the agents.
    pub(super) fn for_pooling(self) -> Self {
        Self { size: 0.0, pull: 0.0, pull_squares: self.pull * self.pull, ..self }
    }

    /// Restores `size` and `pull` in a total of [such sums](Self::for_pooling).
    fn with_pooled_sizes(self) -> Self {
        let (size, pull) = (self.size.max(self.value.abs()), self.pull + self.pull_squares.sqrt());
        Self { size, pull, pull_squares: 0.0, ..self }
    }
}

/// Stands for a number that is unknown or has overflowed, with room left to add many.
pub(super) const HUGE: f64 = 1e250;
