//! Which variables a Newton step works on, and what the root asks of their Hessian.

use super::Brief;
use super::reading::Reading;
use super::root::{self, Question, Root};
use super::tuning::*;

/// The variables in use, and those that may come into use next.
pub(super) fn promising(
    brief: &Brief<'_>,
    x: &[f64],
    reading: &Reading,
    root: &Root,
) -> Vec<usize> {
    let in_use = brief.separable.in_use(x).count();
    // If nearly all of the last choice came into use, many more are likely to.
    let is_crowded = in_use as f64 >= CROWDED * root.columns().len() as f64;
    let more = match is_crowded && brief.form.is_smooth_rows() {
        true if reading.sums.sparse > 0.0 => CROWDED_GROWTH * in_use,
        true => (CROWDED_GROWTH * in_use).min(MOST_DENSE_GUESSES),
        false => 0,
    };
    brief.separable.promising(x, &reading.gradient, LEAST_ADDED_COLUMNS.max(more))
}

/// Whether products would serve better than the Hessian on so many `columns`, though it fits. Only
/// a ridge makes sure that they converge, and that there are no collinear columns to name.
pub(super) fn suit_products(brief: &Brief<'_>, columns: usize, reading: &Reading) -> bool {
    let size = columns as f64;
    columns > MOST_EAGER_COLUMNS
        && size * size * (size / FACTOR_SPEED + reading.sums.functions)
            > TYPICAL_PRODUCTS * reading.sums.work
        && brief.separable.has_ridge(brief.ruler.counted)
}

/// What a quadratic's Hessian lacks on these `columns`, if anything.
pub(super) fn lacking(columns: Vec<usize>, root: &Root) -> Option<Question> {
    let is_new = |j: &usize| root.columns().binary_search(j).is_err();
    let mut all: Vec<usize> = columns.iter().copied().filter(is_new).collect();
    let added = all.len();
    all.extend(root.columns());
    all.sort_unstable();
    // Whole rows cost twice their part of a triangle, and columns that fell out of use slow every step.
    let is_worth_keeping =
        4 * added <= all.len() && all.len() <= 2 * columns.len() + LEAST_ADDED_COLUMNS;
    (added > 0).then(|| match is_worth_keeping && root::fits(&all) {
        true => {
            let places = (0..all.len()).filter(|&place| is_new(&all[place])).collect();
            Question::Rows(all, places)
        }
        false => Question::Hessian(columns),
    })
}
