//! The traits that an agent's functions implement.

use crate::{Program, Statement, Structure};

/// Why a prox could not be found. See [`Prox::failure`].
pub type Failure = std::sync::Arc<dyn std::error::Error + Send + Sync>;

/// A closed convex function, known through its proximal operator.
///
/// Only [`value`](Self::value) and [`prox`](Self::prox) are required. The other methods tell
/// solvers what more they may rely on. Solvers check [`dimension`](Self::dimension) once, and then
/// pass slices of that length.
pub trait Prox: Send + Sync {
    /// `f(x)`, which is infinite outside the function's domain.
    fn value(&self, x: &[f64]) -> f64;

    /// Writes `argmin f(x) + (ρ/2)‖x − v‖²` to `out`, for `ρ > 0`.
    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]);

    /// The length of `x`, or `None` if any length will do.
    fn dimension(&self) -> Option<usize> {
        None
    }

    /// Roughly how many multiply-adds a prox takes beyond a few passes over `v`. It decides
    /// whether threads pay.
    fn cost(&self) -> usize {
        0
    }

    /// Roughly the mean eigenvalue of the Hessian, if there is one. It sets the starting `σ`.
    fn curvature(&self) -> Option<f64> {
        None
    }

    /// Whether an exact zero in the prox's output means that the function holds that coordinate
    /// at zero, as the ℓ1 norm does. Such zeros stay exact in a solver's answer.
    fn holds_zeros(&self) -> bool {
        false
    }

    /// For a function whose [`prox`](Self::prox) takes only one step towards the minimiser: a
    /// bound on the gradient that the last step left over. `None`, always, for an exact prox.
    fn lag(&self) -> Option<f64> {
        None
    }

    /// The function's gradient, if it is differentiable.
    fn as_smooth(&self) -> Option<&dyn Smooth> {
        None
    }

    /// Writes a subgradient at `x` to `out` and returns `true`, or returns `false` if the function
    /// offers none.
    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> bool {
        self.as_smooth().map(|smooth| smooth.gradient(x, out)).is_some()
    }

    /// The two cheap steps that an ADMM can take in place of this function's costly prox.
    fn as_split(&mut self) -> Option<&mut dyn Split> {
        None
    }

    /// The function, if its prox can take a weight for each coordinate.
    fn as_weighted(&mut self) -> Option<&mut dyn WeightedProx> {
        None
    }

    /// The function, if it is one of this crate's programs.
    #[doc(hidden)]
    fn as_program(&self) -> Option<&Program> {
        None
    }

    /// The same, for a solver to pull on.
    #[doc(hidden)]
    fn as_program_mut(&mut self) -> Option<&mut Program> {
        None
    }

    /// The function on `length` variables as a quadratic or conic program, if it can be stated as
    /// one.
    #[doc(hidden)]
    fn statement(&self, length: usize) -> Option<Statement> {
        match self.structure() {
            Structure::Separable(terms) => Some(Statement::of_separable(terms, length)),
            _ => self.as_program().map(Program::statement),
        }
    }

    /// The function's form, which must not change from call to call. A finish uses it for exact
    /// Newton steps, and falls back on the gradient or the prox of an opaque function.
    fn structure(&self) -> Structure<'_> {
        Structure::Opaque
    }

    /// Why a call to [`prox`](Self::prox) or [`value`](Self::value) failed, if one has. Such a call
    /// gives NaN, which stops every agent, and the solver then returns this error.
    fn failure(&self) -> Option<Failure> {
        None
    }
}

/// A prox with a weight for each coordinate. It lets a solver fit its penalty to each variable's
/// units, and leave the variables that an agent shares with nobody unhindered.
pub trait WeightedProx {
    /// Writes `argmin f(x) + ½ Σ ρ_j (x_j − v_j)²` to `out`, for `ρ_j > 0`.
    fn weighted_prox(&mut self, v: &[f64], rho: &[f64], out: &mut [f64]);
}

/// A differentiable convex function.
pub trait Smooth: Send + Sync {
    /// Writes `∇f(x)` to `out` and returns `f(x)`.
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64;

    /// A Lipschitz constant of the gradient; infinite if there is none.
    fn lipschitz(&self) -> f64;
}

/// A function `f(x) = h(Mx)`, taken apart along a private edge `Mx = r`.
///
/// An ADMM puts `x` in its first block and `r` in its second, so that it stays a two-block method.
pub trait Split {
    /// The length of `r`.
    fn rows(&self) -> usize;

    /// The weight `κ` of the edge.
    fn weight(&self) -> f64;

    /// Writes `argmin (κ/2)‖Mx − target‖² + (d/2)‖x − v‖²` to `x`, and `Mx` to `image`.
    fn project(&mut self, v: &[f64], d: f64, target: &[f64], x: &mut [f64], image: &mut [f64]);

    /// Writes `argmin h(r) + (ρ/2)‖r − z‖²` to `r`, which holds the previous answer on entry.
    fn prox_rows(&self, z: &[f64], rho: f64, r: &mut [f64]);

    /// Writes `Mx` to `image`.
    fn image(&self, x: &[f64], image: &mut [f64]);
}

impl<P: Prox + ?Sized> Prox for Box<P> {
    fn value(&self, x: &[f64]) -> f64 {
        (**self).value(x)
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        (**self).prox(v, rho, out);
    }

    fn dimension(&self) -> Option<usize> {
        (**self).dimension()
    }

    fn cost(&self) -> usize {
        (**self).cost()
    }

    fn curvature(&self) -> Option<f64> {
        (**self).curvature()
    }

    fn holds_zeros(&self) -> bool {
        (**self).holds_zeros()
    }

    fn lag(&self) -> Option<f64> {
        (**self).lag()
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        (**self).as_smooth()
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> bool {
        (**self).subgradient(x, out)
    }

    fn as_split(&mut self) -> Option<&mut dyn Split> {
        (**self).as_split()
    }

    fn as_weighted(&mut self) -> Option<&mut dyn WeightedProx> {
        (**self).as_weighted()
    }

    fn as_program(&self) -> Option<&Program> {
        (**self).as_program()
    }

    fn as_program_mut(&mut self) -> Option<&mut Program> {
        (**self).as_program_mut()
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        (**self).statement(length)
    }

    fn structure(&self) -> Structure<'_> {
        (**self).structure()
    }

    fn failure(&self) -> Option<Failure> {
        (**self).failure()
    }
}
