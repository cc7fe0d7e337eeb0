//! Makes the functions of `dpf-prox` from recipes: a name, and the arguments of its constructor.

use crate::arrays::{AnyMatrix, Lent};
use crate::error::refusal;
use crate::function::Function;
use crate::halt::Halt;
use crate::options::Options;
use crate::own_function::OwnFunction;
use dpf_linalg::{Matrix, Rows};
use dpf_prox::*;
use pyo3::prelude::*;
use std::sync::Arc;

/// A `dpf.prox._function.Recipe`: the name of a type, and its constructor's arguments.
#[derive(FromPyObject)]
pub(crate) struct Recipe<'py>(String, Options<'py>);

/// Lets `?` take the errors of both Python and the constructors.
struct BuildError(PyErr);

impl From<PyErr> for BuildError {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Error> for BuildError {
    fn from(error: Error) -> Self {
        Self(refusal(error))
    }
}

type Built<T = Box<dyn Prox>> = Result<T, BuildError>;

/// Builds functions for one run.
pub(crate) struct Builder {
    halt: Arc<Halt>,
    /// Whether any of them calls Python.
    pub(crate) has_own: bool,
    /// The warning of the last quadratic or program that was built, as for a `p` that is only one
    /// triangle.
    pub(crate) warning: Option<String>,
}

impl Builder {
    pub(crate) fn new(halt: &Arc<Halt>) -> Self {
        Self { halt: Arc::clone(halt), has_own: false, warning: None }
    }

    /// Each call makes a function with caches of its own, so one recipe may serve many agents.
    pub(crate) fn build(&mut self, recipe: &Recipe<'_>) -> PyResult<Box<dyn Prox>> {
        crate::error::without_panic(|| self.function(recipe).map_err(|BuildError(error)| error))
    }

    fn own(&mut self, recipe: &Recipe<'_>) -> PyResult<OwnFunction> {
        self.has_own = true;
        OwnFunction::new(recipe.1.get("object")?, &self.halt)
    }

    fn inner(&mut self, recipe: &Recipe<'_>) -> Built {
        self.function(&recipe.1.get("f")?)
    }

    fn function(&mut self, it: &Recipe<'_>) -> Built {
        Ok(match it.0.as_str() {
            "Own" => Box::new(self.own(it)?),
            "Checked" => {
                let original = it.1.get::<Py<Function>>("program")?;
                let copy = Python::attach(|py| {
                    original.borrow(py).function.as_program().map(Program::to_function)
                });
                copy.ok_or_else(|| refusal("only a program can be copied"))?
            }
            "Linearized" => {
                let smooth = self.own(it)?;
                let dimension = smooth.dimension();
                Box::new(
                    dimension
                        .into_iter()
                        .fold(Linearized::new(smooth)?, Linearized::with_dimension),
                )
            }
            "Scaled" => Box::new(Scaled::new(self.inner(it)?, it.number("c")?)?),
            "Translated" => Box::new(Translated::new(self.inner(it)?, it.vector("a")?)?),
            "PlusLinear" => Box::new(PlusLinear::new(self.inner(it)?, it.vector("q")?)?),
            "PlusRidge" => Box::new(PlusRidge::new(self.inner(it)?, it.number("mu")?)?),
            "Conjugate" => Box::new(Conjugate::new(self.inner(it)?)?),
            "SeparableSum" => {
                let mut sum = SeparableSum::new();
                for (length, block) in it.1.get::<Vec<(usize, Recipe<'_>)>>("blocks")? {
                    sum = sum.then(length, self.function(&block)?)?;
                }
                Box::new(sum)
            }
            "Quadratic" => {
                let f = Quadratic::new(it.dense("p")?, it.vector("q")?)?;
                self.warning = f.warning().map(String::from);
                Box::new(f)
            }
            "QuadraticProgram" => {
                let (p, q, a) = (it.rows("p")?, it.vector("q")?, it.rows("a")?);
                let f = QuadraticProgram::new(p, q, a, it.vector("lower")?, it.vector("upper")?)?;
                self.warning = f.warning().map(String::from);
                Box::new(f)
            }
            "ConicProgram" => {
                let (p, q, a) = (it.rows("p")?, it.vector("q")?, it.rows("a")?);
                let f = ConicProgram::new(p, q, a, it.vector("b")?, it.cones()?)?;
                self.warning = f.warning().map(String::from);
                Box::new(f.plus_constant(it.number("constant").unwrap_or(0.0)))
            }
            _ => it.simple()?,
        })
    }
}

impl Recipe<'_> {
    fn number(&self, name: &str) -> PyResult<f64> {
        self.1.get(name)
    }

    fn vector(&self, name: &str) -> PyResult<Vec<f64>> {
        Ok(self.1.get::<Lent<f64>>(name)?.as_ref().to_vec())
    }

    fn is_vector(&self, name: &str) -> bool {
        self.vector(name).is_ok()
    }

    fn rows(&self, name: &str) -> PyResult<Rows> {
        self.1.get::<AnyMatrix>(name)?.rows()
    }

    fn dense(&self, name: &str) -> PyResult<Matrix> {
        let rows = self.rows(name)?;
        let mut matrix = Matrix::zeros(rows.row_count(), rows.column_count());
        (0..rows.row_count()).for_each(|row| rows.copy_row(row, matrix.row_mut(row)));
        Ok(matrix)
    }

    /// Applies a setter to `f`, unless its argument is `None`.
    fn with<F>(&self, f: F, name: &str, set: fn(F, f64) -> Result<F, Error>) -> Built<F> {
        Ok(self.1.get::<Option<f64>>(name)?.into_iter().try_fold(f, set)?)
    }

    /// Likewise for `row_weights`, which is a vector or `None`.
    fn with_row_weights<F>(&self, f: F, set: fn(F, Vec<f64>) -> Result<F, Error>) -> Built<F> {
        Ok(self.vector("row_weights").into_iter().try_fold(f, set)?)
    }

    /// The package has checked the names and the sizes.
    fn cones(&self) -> PyResult<Vec<Cone>> {
        let cone = |(name, size): (String, f64)| match name.as_str() {
            "zero" => Ok(Cone::Zero(size as usize)),
            "nonnegative" => Ok(Cone::Nonnegative(size as usize)),
            "soc" => Ok(Cone::SecondOrder(size as usize)),
            "exponential" => Ok(Cone::Exponential),
            "power" => Ok(Cone::Power(size)),
            name => Err(refusal(format_args!("no cone is named {name:?}"))),
        };
        self.1.get::<Vec<(String, f64)>>("cones")?.into_iter().map(cone).collect()
    }

    fn loss(&self) -> Built<Arc<dyn RowLoss>> {
        let it: Self = self.1.get("loss")?;
        Ok(match it.0.as_str() {
            "Squared" => Arc::new(loss::Squared),
            "Absolute" => Arc::new(loss::Absolute),
            "Quantile" => Arc::new(loss::Quantile::new(it.number("q")?)?),
            "Huber" => Arc::new(loss::Huber::new(it.number("delta")?)?),
            "Logistic" => Arc::new(loss::Logistic),
            "Hinge" => Arc::new(loss::Hinge),
            "Poisson" => Arc::new(loss::Poisson),
            "Gamma" => Arc::new(loss::Gamma),
            name => Err(refusal(format_args!("no loss is named {name:?}")))?,
        })
    }

    /// A function that wraps no other.
    fn simple(&self) -> Built {
        let strength = || self.number("strength");
        Ok(match self.0.as_str() {
            "LeastSquares" => {
                let f = LeastSquares::new(self.rows("rows")?, self.vector("target")?)?;
                let f = self.with(f, "weight", LeastSquares::weighted)?;
                Box::new(self.with(f, "forcing", LeastSquares::forcing)?)
            }
            "NewtonProx" => {
                let f = NewtonProx::new(self.rows("rows")?, self.vector("target")?, self.loss()?)?;
                let f = self.with(f, "weight", NewtonProx::weighted)?;
                let f = self.with_row_weights(f, NewtonProx::row_weights)?;
                Box::new(self.with(f, "forcing", NewtonProx::forcing)?)
            }
            "ResidualSplit" => {
                let f =
                    ResidualSplit::new(self.rows("rows")?, self.vector("target")?, self.loss()?)?;
                let f = self.with(f, "weight", ResidualSplit::weighted)?;
                let f = self.with_row_weights(f, ResidualSplit::row_weights)?;
                let f = self.with(f, "edge_weight", ResidualSplit::edge_weight)?;
                Box::new(self.with(f, "forcing", ResidualSplit::forcing)?)
            }

            "Zero" => Box::new(Zero),
            "L1" if self.is_vector("strength") => Box::new(L1::weighted(self.vector("strength")?)?),
            "L1" => Box::new(L1::new(strength()?)?),
            "Ridge" if self.is_vector("strength") => {
                Box::new(Ridge::weighted(self.vector("strength")?)?)
            }
            "Ridge" => Box::new(Ridge::new(strength()?)?),
            "ElasticNet" => {
                let f = match self.is_vector("l1") {
                    true => ElasticNet::weighted(self.vector("l1")?, self.vector("l2")?)?,
                    false => ElasticNet::new(self.number("l1")?, self.number("l2")?)?,
                };
                Box::new(f.nonnegative(self.1.get("nonnegative")?))
            }
            "L2Norm" => Box::new(L2Norm::new(strength()?)?),
            "LInfinityNorm" => Box::new(LInfinityNorm::new(strength()?)?),
            "GroupLasso" => {
                Box::new(GroupLasso::new(self.1.get("groups")?, self.vector("strengths")?)?)
            }
            "SparseGroupLasso" => {
                let (groups, strengths) = (self.1.get("groups")?, self.vector("strengths")?);
                Box::new(SparseGroupLasso::new(groups, strengths, self.number("l1")?)?)
            }
            "TotalVariation" => Box::new(TotalVariation::new(strength()?)?),
            "HuberPenalty" => Box::new(HuberPenalty::new(strength()?, self.number("delta")?)?),

            "BoxSet" => Box::new(BoxSet::new(self.vector("lower")?, self.vector("upper")?)?),
            "NonNegative" => Box::new(NonNegative),
            "L1Ball" => Box::new(L1Ball::new(self.number("radius")?)?),
            "L2Ball" => Box::new(L2Ball::new(self.number("radius")?)?),
            "Simplex" => Box::new(Simplex::new(self.number("total")?)?),
            "HalfSpace" => Box::new(HalfSpace::new(self.vector("a")?, self.number("b")?)?),
            "AffineSet" => Box::new(AffineSet::new(self.rows("a")?, self.vector("b")?)?),
            name => Err(refusal(format_args!("no function is named {name:?}")))?,
        })
    }
}
