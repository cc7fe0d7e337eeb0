//! An agent's two functions as one program.

use crate::Functions;
use crate::local_problem::Holding;
use dpf_prox::{Cone, Data, Program};
use std::borrow::Cow;
use std::ops::Range;

/// An agent's `f + g` as a program. Its first variables are those that the agent holds, and
/// auxiliary ones may follow.
pub(super) struct Stated<'p> {
    pub(super) functions: &'p Functions,
    pub(super) holding: &'p Holding,
    pub(super) program: Cow<'p, Program>,
    /// The rows whose duals are reported: those of `f` if it is a program, or else those of `g`.
    pub(super) reported: Range<usize>,
}

impl<'p> Stated<'p> {
    /// `None` if a function cannot be stated as a program.
    pub(super) fn new(functions: &'p Functions, holding: &'p Holding) -> Option<Self> {
        let (f, g, held) = (functions.f(), functions.g(), holding.variables.len());
        let mut reported = 0..f.as_program().map_or(0, |program| program.data().a.row_count());
        let program = match f.as_program().filter(|_| !holding.has_g) {
            Some(program) => Cow::Borrowed(program),
            None => {
                let mut both = f.statement(held)?;
                let of_g = both.add(g.statement(held)?, 0);
                if f.as_program().is_none() && g.as_program().is_some() {
                    reported = of_g;
                }
                Cow::Owned(Program::new(both.into_data()))
            }
        };
        Some(Self { functions, holding, program, reported })
    }

    pub(super) fn has_only_second_order_cones(&self) -> bool {
        self.program.data().cones.iter().all(|cone| matches!(cone.0, Cone::SecondOrder(_)))
    }

    /// The functions' value at `x`, which has all of the program's variables. A set that it misses
    /// counts as 0.
    pub(super) fn objective(&self, x: &[f64]) -> f64 {
        let own = matches!(self.program, Cow::Owned(_))
            .then(|| self.functions.value(&x[..self.holding.variables.len()]));
        own.filter(|value| value.is_finite()).unwrap_or_else(|| self.program.cost_at(x))
    }

    /// The subgradients of `f` and of `g`, given the `duals` of all rows.
    pub(super) fn slopes(&self, x: &[f64], duals: &[f64]) -> [Vec<f64>; 2] {
        let held = self.holding.variables.len();
        let slope = |data: &Data| data.gradient(x, duals)[..held].to_vec();
        let of_both = slope(self.program.data());
        // The variables and the rows of `f` come first.
        let f = self.holding.has_g.then(|| self.functions.f().statement(held)).flatten();
        let Some(of_f) = f.map(|f| slope(&f.into_data())) else {
            return [of_both, Vec::new()];
        };
        let of_g = of_both.iter().zip(&of_f).map(|(both, f)| both - f).collect();
        [of_f, of_g]
    }
}
