//! Losses in which a row has several predictions (multinomial), or is compared with other rows
//! (Cox). The solver knows an agent's part of one as a smooth function with a Hessian.
//!
//! Predictions are stored class by class: all rows' for the first, then for the second. So are the
//! variables, with all intercepts at the end.

mod class_pairs;
mod class_rows;
mod cox;
mod function;
mod multinomial;
mod prox;
pub(crate) mod secants;
mod tuning;

pub(crate) use cox::Cox;
pub(crate) use function::{JointFunction, JointPart};
pub(crate) use multinomial::Multinomial;
pub(crate) use tuning::{SMALL_MOVE, TYPICAL_CURVATURE};

use crate::{Score, Shard};
use dpf_linalg::{Matrix, Rows};
use std::fmt::Debug;

pub(crate) trait JointLoss: Debug + Sync {
    /// Whether each class has coefficients of its own.
    fn has_labels(&self) -> bool {
        false
    }

    /// Whether a row is compared with the others of its agent.
    fn is_stratified(&self) -> bool {
        false
    }

    /// Accepts the finite target `y`, or says what a target must be.
    fn check_target(&self, y: f64, vectors: usize) -> Result<(), &'static str>;

    /// What the exponential of a coefficient is called.
    fn ratio(&self) -> &'static str;

    /// The intercepts of the model with no features, from the total weight of [each
    /// kind](crate::any_loss::AnyLoss::kind_of) of row; or why there is nothing to fit.
    fn null_model(&self, weights: &[f64]) -> Result<Vec<f64>, &'static str>;

    /// `Σ w·loss` over a shard that has rows.
    fn total(&self, shard: &Shard, z: &[f64]) -> f64;

    /// The same as a function of the variables. `rows` are the shard's, scaled, and end with a
    /// column of ones if they have more columns than the shard's.
    fn sum(&self, shard: &Shard, rows: Rows, vectors: usize) -> Box<dyn JointSum>;

    /// What each of so many `rows` is predicted to be.
    fn predictions(&self, z: Vec<f64>, rows: usize) -> Vec<f64>;

    /// Each row's probability of each class.
    fn probabilities(&self, _z: &[f64], _vectors: usize) -> Option<Matrix> {
        None
    }

    /// Adds to `score` the figures that suit this loss.
    fn add_scores(&self, shard: &Shard, z: &[f64], score: &mut Score);
}

/// A function's value and gradient at some point, and the rows' predictions there.
pub(crate) struct Evaluation {
    pub(crate) value: f64,
    pub(crate) gradient: Vec<f64>,
    pub(crate) z: Vec<f64>,
}

/// One agent's `Σ w·loss`, which is minus its log-likelihood. Lists of `columns` must ascend.
pub(crate) trait JointSum: Send + Sync {
    fn evaluate(&self, x: &[f64]) -> Evaluation;

    /// As [`evaluate`](Self::evaluate) up to rounding, but faster. Plain mode does not use it,
    /// since its results must stay the same bit for bit.
    fn evaluate_quickly(&self, x: &[f64]) -> Evaluation {
        self.evaluate(x)
    }

    /// The Hessian on `columns` where the predictions are `z`.
    fn hessian(&self, z: &[f64], columns: &[usize]) -> Matrix;

    /// The Hessian where all predictions are zero. `predictions` is their number.
    fn hessian_at_zero(&self, predictions: usize, columns: &[usize]) -> Matrix {
        self.hessian(&vec![0.0; predictions], columns)
    }

    /// A matrix `B` on the rows' columns with `vᵀHv ≥ Σ_k v_kᵀBv_k` for the Hessian `H`, wherever
    /// the classes' vectors `v_k` sum to zero. Without predictions, all classes are equally likely.
    fn curvature_bound(&self, _z: Option<&[f64]>) -> Option<Matrix> {
        None
    }

    /// Adds `factor·AᵀPA` for each class's probabilities `P`, as one triangle after another. With
    /// many classes, those blocks are most of the Hessian.
    fn add_class_curvatures(&self, _z: &[f64], _factor: f64, _triangles: &mut [f64]) {}

    /// The sum over the rows of `s·sᵀ`, with `s` a row's weighted score on `columns`.
    fn score_products(&self, z: &[f64], columns: &[usize]) -> Matrix;

    /// The greatest difference between two predictions that the loss compares.
    fn widest_margin(&self, z: &[f64]) -> f64;

    /// A Lipschitz constant of the gradient, or infinity.
    fn lipschitz(&self) -> f64;
}

/// These columns of `rows`, without a copy if they are all.
fn narrowed(rows: &Rows, columns: &[usize]) -> Rows {
    if columns.len() == rows.column_count() { rows.clone() } else { rows.select_columns(columns) }
}
