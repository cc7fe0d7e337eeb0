//! The multinomial loss on a matrix with one row for each class, and one column for each row of the
//! data. With many classes and few features, only loops along those rows are long enough to
//! vectorise.

use super::tuning::NEGLIGIBLE_MARGIN;
use dpf_linalg::kernels::axpy;
use dpf_prox::RowLoss;
use dpf_prox::loss::Poisson;

/// Replaces each prediction by `exp(z − top)`, where `top` is the greatest of its column. Returns
/// those tops.
fn exponentiate(z: &mut [f64], columns: usize) -> Vec<f64> {
    let mut tops = z[..columns].to_vec();
    for z in z.chunks(columns) {
        tops.iter_mut().zip(z).for_each(|(top, &z)| *top = if z > *top { z } else { *top });
    }
    let negligible = (-NEGLIGIBLE_MARGIN).exp();
    for z in z.chunks_mut(columns) {
        axpy(-1.0, &tops, z);
        // The Poisson loss's curvature is `exp(z)` whatever the targets, and it is vectorised.
        Poisson.curvatures(z, &tops);
        z.iter_mut().for_each(|it| *it = if *it < negligible { 0.0 } else { *it });
    }
    tops
}

fn column_sums(values: &[f64], columns: usize) -> Vec<f64> {
    let mut sums = vec![0.0; columns];
    values.chunks(columns).for_each(|values| axpy(1.0, values, &mut sums));
    sums
}

/// Each class's probabilities.
pub(super) fn probabilities(z: &[f64], columns: usize) -> Vec<Vec<f64>> {
    let mut all = z.to_vec();
    exponentiate(&mut all, columns);
    let shares = Vec::from_iter(column_sums(&all, columns).into_iter().map(f64::recip));
    all.chunks(columns).map(|own| own.iter().zip(&shares).map(|(a, b)| a * b).collect()).collect()
}

/// Replaces the predictions by the weighted slopes, and returns the weighted loss. `cases` has each
/// column's class and weight.
pub(super) fn to_slopes(z: &mut [f64], cases: &[(usize, f64)]) -> f64 {
    let columns = cases.len();
    let places = Vec::from_iter(cases.iter().zip(0..).map(|((class, _), at)| class * columns + at));
    let own: Vec<f64> = places.iter().map(|&place| z[place]).collect();
    let tops = exponentiate(z, columns);
    // Sum the other classes' terms alone, since `1 − p` would lose its digits where `p` is near 1.
    places.iter().for_each(|&place| z[place] = 0.0);
    let (mut factors, mut value) = (column_sums(z, columns), 0.0);
    for (at, (factor, &(_, weight))) in factors.iter_mut().zip(cases).enumerate() {
        let (others, margin) = (*factor, tops[at] - own[at]);
        value += weight * (margin + (others + (-margin).exp_m1()).ln_1p());
        (z[places[at]], *factor) = (-others, weight / (others + (-margin).exp()));
    }
    for z in z.chunks_mut(columns) {
        z.iter_mut().zip(&factors).for_each(|(z, factor)| *z *= factor);
    }
    value
}
