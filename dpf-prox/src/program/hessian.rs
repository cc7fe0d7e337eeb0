//! From the `P` that was given to a symmetric positive semidefinite one.

use dpf_linalg::kernels::scale;
use dpf_linalg::{Cholesky, Ldl, Matrix, Shape, SparseMatrix, default_backend};

use super::data::{entries, from_rows};
use super::tuning::{
    BISECTIONS, LEAST_SHIFT, MOST_MENDED, NEGATIVE_BY_ROUNDING, SWAMPING, ZERO_BY_ROUNDING,
};
use crate::spectrum::largest_eigenvalue;
use crate::tolerance::largest;

/// A warning if `p` has an entry whose mirror image is zero. Other solvers take one triangle for
/// the whole matrix, and so count such an entry twice.
pub(crate) fn triangle_warning(p: &SparseMatrix) -> Option<String> {
    let root = |i: usize| entry(p, i, i).abs().sqrt();
    let is_alone = |&(i, (j, value)): &(usize, (usize, f64))| {
        entry(p, j, i) == 0.0 && value.abs() > ZERO_BY_ROUNDING * root(i) * root(j)
    };
    let mut all = (0..p.row_count()).flat_map(|i| entries(p, i).map(move |entry| (i, entry)));
    let (i, (j, value)) = all.find(is_alone)?;
    Some(format!(
        "P[{i}, {j}] is {value} but P[{j}, {i}] is 0, as in one triangle of a matrix; P is taken as \
         given, so that entry counts as half in each place; give the whole symmetric matrix"
    ))
}

fn entry(matrix: &SparseMatrix, i: usize, j: usize) -> f64 {
    let (columns, values) = matrix.row(i);
    columns.binary_search(&(j as u32)).map_or(0.0, |at| values[at])
}

/// [`semidefinite`] for a sparse matrix. One that needs no mending stays sparse. One that does is
/// mended densely if it is small, and otherwise by scaling up its diagonal.
pub(super) fn sparse_semidefinite(given: &SparseMatrix) -> Result<SparseMatrix, usize> {
    let n = given.row_count();
    if (0..n).all(|i| entries(given, i).all(|(j, value)| i == j && value > 0.0)) {
        return Ok(given.clone());
    }
    let mut rows: Vec<Vec<(usize, f64)>> = vec![Vec::new(); n];
    for i in 0..n {
        for (j, value) in entries(given, i) {
            let mirrored = entry(given, j, i);
            rows[i].push((j, value.midpoint(mirrored)));
            rows[j].extend((mirrored == 0.0).then_some((i, value / 2.0)));
        }
    }
    let p = from_rows(n, rows.into_iter());
    let lower = (0..n)
        .flat_map(|i| entries(&p, i).filter(move |it| it.0 < i).map(move |(j, it)| ((i, j), it)));
    let (pairs, values): (Vec<_>, Vec<_>) = lower.unzip();
    let mut ldl = Ldl::new(&Shape { size: n, pairs, ..Shape::default() });
    values.into_iter().enumerate().for_each(|(pair, value)| ldl.set(pair, value));
    let is_used = |&j: &usize| entries(&p, j).next().is_some();
    let unfit = (0..n).filter(is_used).find(|&j| entry(&p, j, j) <= 0.0);
    let mut failure = |raise: f64| {
        (0..n).for_each(|j| {
            ldl.set_diagonal(j, (entry(&p, j, j) * (1.0 + raise)).max(f64::MIN_POSITIVE))
        });
        unfit.or_else(|| ldl.factor())
    };
    let Some(failed) = failure(ZERO_BY_ROUNDING) else { return Ok(p) };

    let used = Vec::from_iter((0..n).filter(is_used));
    if used.len() <= MOST_MENDED {
        let dense = Matrix::from_fn(used.len(), used.len(), |i, j| entry(&p, used[i], used[j]));
        let mended = semidefinite(&dense).map_err(|row| used[row])?;
        let row = |j: usize| used.binary_search(&j).map_or(&[][..], |row| mended.row(row));
        return Ok(from_rows(n, (0..n).map(|j| used.iter().copied().zip(row(j).iter().copied()))));
    }
    let mut raises =
        std::iter::successors(Some(ZERO_BY_ROUNDING), |raise| Some(10.0 * raise)).skip(1);
    let raise = raises.find(|&it| it > 2.0 * NEGATIVE_BY_ROUNDING || failure(it).is_none());
    let raise = raise.filter(|&it| it <= 2.0 * NEGATIVE_BY_ROUNDING).ok_or(failed)?;
    let raised = |i: usize| {
        entries(&p, i).map(move |(j, it)| (j, if i == j { it * (1.0 + raise) } else { it }))
    };
    Ok(from_rows(n, (0..n).map(raised)))
}

/// The symmetric part of `given`, without the negative eigenvalues that rounding left in it. A
/// prox with a small `ρ` would otherwise have no minimum.
///
/// The error is the last row of the smallest leading block that is more negative than rounding
/// explains.
pub(crate) fn semidefinite(given: &Matrix) -> Result<Matrix, usize> {
    let n = given.row_count();
    let mut p = Matrix::from_fn(n, n, |i, j| given[(i, j)].midpoint(given[(j, i)]));
    if factor(&p, n, |_| 0.0).is_some() {
        return Ok(p);
    }
    let unit = largest(p.as_slice());
    let multiply = |x: &[f64], out: &mut [f64]| {
        p.multiply(x, out);
        scale(1.0 / unit, out);
    };
    let allowed = NEGATIVE_BY_ROUNDING * largest_eigenvalue(n, multiply) * unit;
    let is_allowed = |size: usize| factor(&p, size, |_| allowed).is_some();
    if !is_allowed(n) {
        return Err(Vec::from_iter(1..n).partition_point(|&size| is_allowed(size)));
    }
    (0..n).for_each(|j| p.row_mut(j)[j] = p[(j, j)].max(0.0));
    if factor(&p, n, |_| 0.0).is_some() {
        return Ok(p);
    }
    lifted(&p, &shifts(&p, allowed)).ok_or(n - 1)
}

/// The factor of the first `size` rows and columns, with a `shift` of each diagonal entry.
fn factor(p: &Matrix, size: usize, shift: impl Fn(usize) -> f64) -> Option<Cholesky> {
    let shifted =
        Matrix::from_fn(size, size, |i, j| p[(i, j)] + if i == j { shift(i) } else { 0.0 });
    let mut factor = Cholesky::new(default_backend());
    factor.factor(&shifted, 0.0).ok().map(|()| factor)
}

/// A small diagonal `S` that makes `P + S` semidefinite, as `allowed·I` does.
///
/// One shift for all would swamp a variable in small units with the rounding errors of one in large
/// units. Where that would happen, `S` follows `P`'s own diagonal as far as it can.
fn shifts(p: &Matrix, allowed: f64) -> Vec<f64> {
    let n = p.row_count();
    let suffices = |shift: &dyn Fn(usize) -> f64| factor(p, n, shift).is_some();
    let even = allowed * least_part(|part| suffices(&|_| part * allowed));
    let is_linear = Vec::from_iter((0..n).map(|j| largest(p.row(j)) == 0.0));
    let shift = |part: f64, j: usize| match p[(j, j)] {
        _ if is_linear[j] => 0.0,
        diagonal if diagonal > 0.0 && part < 1.0 => {
            (part * diagonal).min((2.0 * even).max(NEGATIVE_BY_ROUNDING * diagonal))
        }
        _ => even,
    };
    let swamps = (0..n).any(|j| p[(j, j)] > 0.0 && even > SWAMPING * p[(j, j)]);
    let part = if swamps { least_part(|part| suffices(&|j| shift(part, j))) } else { 1.0 };
    (0..n).map(|j| shift(part, j)).collect()
}

/// About the least number up to 1 that `suffices`, or 1 if none below does.
fn least_part(suffices: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (LEAST_SHIFT, 1.0);
    for _ in 0..BISECTIONS {
        let middle = (low * high).sqrt();
        *(if suffices(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

/// `P + S(P + 2S)⁻¹S`, which is semidefinite since it equals `(P + S)(P + 2S)⁻¹(P + S)`.
///
/// With `S = sI`, an eigenvalue of `−s` becomes 0, but a large `λ` moves only by `s²/λ`. `P + S`
/// would move each by `s`, and the answer with them.
fn lifted(p: &Matrix, shifts: &[f64]) -> Option<Matrix> {
    let n = p.row_count();
    let factor = factor(p, n, |j| 2.0 * shifts[j])?;
    let mut solved = Matrix::zeros(n, n);
    for (j, &shift) in shifts.iter().enumerate() {
        solved.row_mut(j)[j] = shift;
        factor.solve(solved.row_mut(j));
    }
    let lift = |i: usize, j: usize| solved[(i, j)] * shifts[j];
    Some(Matrix::from_fn(n, n, |i, j| p[(i, j)] + lift(i, j).midpoint(lift(j, i))))
}
