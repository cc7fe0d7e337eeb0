//! What kinds of function the agents hold, which decides the method of the finish.

use dpf_prox::{Prox, RowLoss, Structure};
use serde::{Deserialize, Serialize};

/// Facts about all functions that are not separable. Each holds if it does for some function.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Form {
    /// A sum over rows of a quadratic loss.
    quadratic_rows: bool,
    /// A sum over rows of any other smooth loss.
    curved_rows: bool,
    /// A sum over rows of a loss that is two straight lines.
    kinked_rows: bool,
    /// A sum over rows of any other loss.
    other_rows: bool,
    /// A smooth function with no rows.
    smooth: bool,
    /// A function that is known only by its prox.
    opaque: bool,
    /// A function with no gradient and no exact prox.
    unusable: bool,
    /// A row whose loss has no minimum, as the logistic loss has none.
    falls: bool,
    /// A smooth loss whose curvature has no bound.
    explodes: bool,
    /// A smooth loss whose curvature changes in steps.
    jumps: bool,
}

impl Form {
    /// Of a sum of `loss` over rows with these targets.
    pub fn of_rows(loss: &dyn RowLoss, target: &[f64]) -> Self {
        let Some(&first) = target.first() else { return Self::default() };
        let (is_smooth, has_kink) = (loss.is_smooth(), loss.kink(first).is_some());
        Self {
            quadratic_rows: is_smooth && loss.is_quadratic(),
            curved_rows: is_smooth && !loss.is_quadratic(),
            kinked_rows: !is_smooth && has_kink,
            other_rows: !is_smooth && !has_kink,
            falls: is_smooth && target.iter().any(|&y| loss.falls_towards(y) != 0.0),
            explodes: is_smooth && loss.max_curvature().is_infinite(),
            jumps: is_smooth && loss.curvature_jumps(),
            ..Self::default()
        }
    }

    /// Of one function.
    pub fn of(function: &dyn Prox) -> Self {
        let none = Self::default();
        match function.structure() {
            Structure::Separable(_) => none,
            Structure::Rows(sum) => Self::of_rows(sum.loss, sum.target),
            _ if super::term::smooth_part(function).is_some() => Self { smooth: true, ..none },
            _ => Self { opaque: true, unusable: function.lag().is_some(), ..none },
        }
    }

    /// Each fact, so that it can be counted over the agents.
    pub fn facts(&mut self) -> [&mut bool; 10] {
        [
            &mut self.quadratic_rows,
            &mut self.curved_rows,
            &mut self.kinked_rows,
            &mut self.other_rows,
            &mut self.smooth,
            &mut self.opaque,
            &mut self.unusable,
            &mut self.falls,
            &mut self.explodes,
            &mut self.jumps,
        ]
    }

    /// The form of the functions of both together.
    #[must_use]
    pub fn and(mut self, mut other: Self) -> Self {
        self.facts().into_iter().zip(other.facts()).for_each(|(ours, theirs)| *ours |= *theirs);
        self
    }

    pub(super) fn is_usable(self) -> bool {
        !self.unusable
    }

    /// Has the finish take an inexact prox as if it were exact.
    pub(crate) fn allow_inexact(&mut self) {
        self.unusable = false;
    }

    pub(crate) fn is_opaque(self) -> bool {
        self.opaque
    }

    pub(crate) fn is_all_rows(self) -> bool {
        !(self.smooth || self.opaque)
    }

    /// Whether a duality gap can be summed: that needs each function's conjugate at its slope.
    pub(crate) fn has_gap(self) -> bool {
        self.is_all_rows() && !self.other_rows
    }

    /// Whether some function has to be smoothed, and made exact again by multipliers.
    pub(super) fn needs_multipliers(self) -> bool {
        self.opaque || self.kinked_rows || self.other_rows
    }

    pub(crate) fn is_smooth_rows(self) -> bool {
        self.is_all_rows() && !self.needs_multipliers()
    }

    pub(super) fn is_quadratic(self) -> bool {
        self.is_smooth_rows() && !self.curved_rows
    }

    pub(crate) fn is_all_kinks(self) -> bool {
        self.has_gap() && self.kinked_rows && !(self.quadratic_rows || self.curved_rows)
    }

    pub(crate) fn may_fall(self) -> bool {
        self.falls && self.is_all_rows()
    }

    pub(crate) fn may_jump(self) -> bool {
        self.jumps
    }

    pub(crate) fn may_explode(self) -> bool {
        self.explodes
    }
}
