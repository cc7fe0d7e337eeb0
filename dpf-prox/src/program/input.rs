//! Checks a program's data, with errors that say which variables are concerned.

use super::cone::Cone;
use super::data::{entries, from_rows};
use super::hessian::{sparse_semidefinite, triangle_warning};
use super::tuning::{SIZE_OF_BOUNDS, ZERO_BY_ROUNDING};
use crate::{Error, check};
use dpf_linalg::{Matrix, Rows, SparseMatrix};
use std::ops::Range;

fn refuse(variables: Vec<usize>, what: String, remedy: &'static str) -> Error {
    Error::Entry { variables, what, remedy }
}

/// The nonzero entries of `rows`.
pub(crate) fn compress(rows: &Rows) -> SparseMatrix {
    let mut dense = Vec::new();
    // Standardised sparse rows store neither their centring nor their column of ones.
    let row = |i: usize| match rows.stored_row(i).filter(|_| !rows.has_implicit_centre()) {
        Some((columns, values)) => {
            columns.iter().map(|&j| j as usize).zip(values.iter().copied()).collect()
        }
        None => {
            dense.resize(rows.column_count(), 0.0);
            rows.copy_row(i, &mut dense);
            Vec::from_iter(dense.iter().copied().enumerate())
        }
    };
    from_rows(rows.column_count(), (0..rows.row_count()).map(row))
}

/// The symmetric part of `p`, if it is positive semidefinite, and any warning.
pub(super) fn hessian(p: &Rows) -> Result<(SparseMatrix, Option<String>), Error> {
    let n = p.row_count();
    check::length("each row of P", p.column_count(), n)?;
    if let Some((i, j)) = p.first_non_finite() {
        let variables = if i == j { vec![i] } else { vec![i, j] };
        return Err(refuse(variables, format!("P[{i}, {j}] is NaN or infinite"), "give a number"));
    }
    let given = compress(p);
    let symmetric = sparse_semidefinite(&given).map_err(|j| {
        let what =
            format!("P has a negative eigenvalue from row {j} on, so the cost is not convex");
        refuse(vec![j], what, "give a positive semidefinite matrix")
    })?;
    Ok((symmetric, triangle_warning(&given)))
}

pub(super) fn linear(q: &[f64], n: usize) -> Result<(), Error> {
    check::length("q", q.len(), n)?;
    match q.iter().position(|value| !value.is_finite()) {
        Some(j) => Err(refuse(vec![j], format!("q[{j}] is {}", q[j]), "give a finite number")),
        None => Ok(()),
    }
}

pub(super) fn constraints(a: &Rows, n: usize) -> Result<SparseMatrix, Error> {
    if a.row_count() > 0 {
        check::length("each row of A", a.column_count(), n)?;
    }
    match a.first_non_finite() {
        Some((i, j)) => {
            Err(refuse(vec![j], format!("A[{i}, {j}] is NaN or infinite"), "give a number"))
        }
        None if a.row_count() == 0 => Ok(compress(&Matrix::zeros(0, n).into())),
        None => Ok(compress(a)),
    }
}

/// Moves to 0 the bounds of an empty row that miss it by rounding.
pub(super) fn round_empty_rows(a: &SparseMatrix, lower: &mut [f64], upper: &mut [f64]) {
    let finite = lower.iter().chain(&*upper).filter(|bound| bound.is_finite());
    let size = finite.fold(SIZE_OF_BOUNDS.0, |size, bound| size.max(bound.abs()));
    let noise = ZERO_BY_ROUNDING * size.min(SIZE_OF_BOUNDS.1);
    for i in (0..a.row_count()).filter(|&i| entries(a, i).next().is_none()) {
        for bound in [&mut lower[i], &mut upper[i]].into_iter().filter(|it| it.abs() <= noise) {
            *bound = 0.0;
        }
    }
}

pub(super) fn bounds(a: &SparseMatrix, lower: &mut [f64], upper: &mut [f64]) -> Result<(), Error> {
    check::length("lower", lower.len(), a.row_count())?;
    check::length("upper", upper.len(), a.row_count())?;
    round_empty_rows(a, lower, upper);
    for (i, (&low, &high)) in lower.iter().zip(&*upper).enumerate() {
        let remedy = if low.is_nan() || high.is_nan() {
            "give a number, or an infinity for no bound"
        } else if low > high {
            "give a lower bound that is at most the upper"
        } else if low == f64::INFINITY || high == f64::NEG_INFINITY {
            "for no bound, give −∞ as the lower and ∞ as the upper"
        } else {
            continue;
        };
        let variables = entries(a, i).map(|(j, _)| j).collect();
        return Err(refuse(variables, format!("row {i} has the bounds {low} and {high}"), remedy));
    }
    Ok(())
}

/// Checks the `b` of a conic program.
pub(super) fn levels(a: &SparseMatrix, b: &[f64]) -> Result<(), Error> {
    check::length("b", b.len(), a.row_count())?;
    let Some(i) = b.iter().position(|level| !level.is_finite()) else { return Ok(()) };
    let variables = entries(a, i).map(|(j, _)| j).collect();
    Err(refuse(variables, format!("row {i} has the b {}", b[i]), "give a finite number"))
}

/// Each cone that is not empty, with its rows. Together the cones must take exactly all `rows`.
pub(super) fn cones(
    cones: impl IntoIterator<Item = Cone>,
    rows: usize,
) -> Result<Vec<(Cone, Range<usize>)>, Error> {
    let (mut placed, mut first) = (Vec::new(), 0);
    for cone in cones.into_iter().filter(|cone| cone.rows() > 0) {
        if let Cone::Power(alpha) = cone
            && !(alpha > 0.0 && alpha < 1.0)
        {
            let what = format!("the power cone at row {first} has the exponent {alpha}");
            return Err(Error::Unsuitable { what, remedy: "give one between 0 and 1" });
        }
        if cone.rows() > rows - first {
            let what = format!(
                "the cone at row {first} takes {} rows, but A has {rows} in all",
                cone.rows()
            );
            return Err(Error::Unsuitable { what, remedy: "give each row one cone" });
        }
        placed.push((cone, first..first + cone.rows()));
        first += cone.rows();
    }
    if first < rows {
        let what = format!("row {first} is in no cone, as A has {rows} rows");
        return Err(Error::Unsuitable { what, remedy: "give each row one cone" });
    }
    Ok(placed)
}
