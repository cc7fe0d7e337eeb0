//! Checks a program's data, with errors that say which variables are concerned.

use dpf_linalg::{Matrix, Rows, SparseMatrix};

use super::entries;
use super::hessian::{semidefinite, triangle_warning};
use super::tuning::{MOST_VARIABLES, SIZE_OF_BOUNDS, ZERO_BY_ROUNDING};
use crate::{Error, check};

fn refuse(variables: Vec<usize>, what: String, remedy: &'static str) -> Error {
    Error::Entry { variables, what, remedy }
}

/// The nonzero entries of `rows`.
fn compress(rows: &Rows) -> Result<SparseMatrix, Error> {
    let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    let mut row = vec![0.0; rows.column_count()];
    for i in 0..rows.row_count() {
        rows.copy_row(i, &mut row);
        for (j, &value) in (0..).zip(&row).filter(|(_, value)| **value != 0.0) {
            columns.push(j);
            values.push(value);
        }
        offsets.push(values.len());
    }
    SparseMatrix::new(row.len(), offsets, columns, values).map_err(|error| Error::Unsuitable {
        what: error.to_string(),
        remedy: "give a well-formed matrix",
    })
}

/// The symmetric part of `p`, if it is positive semidefinite, and any warning.
pub(super) fn hessian(p: &Rows) -> Result<(SparseMatrix, Option<String>), Error> {
    let n = p.row_count();
    check::length("each row of P", p.column_count(), n)?;
    if n > MOST_VARIABLES {
        let what = format!("the program has {n} variables, over the limit of {MOST_VARIABLES}");
        return Err(Error::Unsuitable { what, remedy: "split it among more agents" });
    }
    if let Some((i, j)) = p.first_non_finite() {
        let variables = if i == j { vec![i] } else { vec![i, j] };
        return Err(refuse(variables, format!("P[{i}, {j}] is NaN or infinite"), "give a number"));
    }
    let mut given = Matrix::zeros(n, n);
    (0..n).for_each(|i| p.copy_row(i, given.row_mut(i)));
    let symmetric = semidefinite(&given).map_err(|j| {
        let what =
            format!("P has a negative eigenvalue from row {j} on, so the cost is not convex");
        refuse(vec![j], what, "give a positive semidefinite matrix")
    })?;
    Ok((compress(&symmetric.into())?, triangle_warning(&given)))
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
        None if a.row_count() == 0 => compress(&Matrix::zeros(0, n).into()),
        None => compress(a),
    }
}

/// Moves to 0 the bounds of an empty row that miss it by rounding.
fn round_empty_rows(a: &SparseMatrix, lower: &mut [f64], upper: &mut [f64]) {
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
