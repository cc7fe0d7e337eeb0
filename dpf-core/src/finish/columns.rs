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
    let is_crowded = in_use as f64 >= CROWDED * root.columns().len() as f64;
    let more = match is_crowded && brief.form.is_smooth_rows() {
        true if reading.sums.sparse > 0.0 => CROWDED_GROWTH * in_use,
        true => (CROWDED_GROWTH * in_use).min(MOST_DENSE_GUESSES),
        false => 0,
    };
    brief.separable.promising(x, &reading.gradient, LEAST_ADDED_COLUMNS.max(more))
}

/// Whether products would be faster than the Hessian on this many `columns`, though it fits. They
/// are used only with a ridge: without one they may not converge, and cannot name collinear
/// columns.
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
    let is_worth_keeping = COLUMNS_A_NEW_ONE * added <= all.len()
        && all.len() <= MOST_KEPT_COLUMNS * columns.len() + LEAST_ADDED_COLUMNS;
    (added > 0).then(|| match is_worth_keeping && root::fits(&all) {
        true => {
            let places = (0..all.len()).filter(|&place| is_new(&all[place])).collect();
            Question::Rows(all, places)
        }
        false => Question::Hessian(columns),
    })
}
