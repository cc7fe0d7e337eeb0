//! Natural cubic splines, in the basis of Harrell's `rcs`.

use crate::limits::KNOTS;
use serde::{Deserialize, Serialize};

/// As in R's `rms`.
pub(crate) const USUAL_KNOTS: usize = 5;
const FEWEST_KNOTS: usize = 3;

/// For three to seven knots, the normal scores of the quantiles at which `rms` puts them.
const SCORES: [&[f64]; 5] = [
    &[-1.2816, 0.0, 1.2816],
    &[-1.6449, -0.3853, 0.3853, 1.6449],
    &[-1.6449, -0.5978, 0.0, 0.5978, 1.6449],
    &[-1.6449, -0.7388, -0.2275, 0.2275, 0.7388, 1.6449],
    &[-1.96, -0.9029, -0.4078, 0.0, 0.4078, 0.9029, 1.96],
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Knots {
    /// The number of knots, before they are placed. Until then the spline is a straight line.
    Count(usize),
    At(Vec<f64>),
}

impl Knots {
    /// The knots that `rcs` was given: one number is their count, and several are their places.
    pub(crate) fn given(mut numbers: Vec<f64>) -> Result<Self, String> {
        numbers.sort_by(f64::total_cmp);
        let knots = match numbers[..] {
            [count] if count.fract() == 0.0 => Self::Count(count as usize),
            _ => Self::At(numbers),
        };
        knots.is_sound().then_some(knots).ok_or_else(|| {
            format!(
                "give a number of knots from {FEWEST_KNOTS} to {}, or {FEWEST_KNOTS} to {KNOTS} \
                 different places, as in c(35, 50, 70)",
                FEWEST_KNOTS + SCORES.len() - 1
            )
        })
    }

    pub(crate) fn is_sound(&self) -> bool {
        match self {
            Self::Count(count) => (FEWEST_KNOTS..FEWEST_KNOTS + SCORES.len()).contains(count),
            Self::At(places) => {
                (FEWEST_KNOTS..=KNOTS).contains(&places.len())
                    && places.is_sorted_by(|a, b| a < b)
                    && (places[places.len() - 1] - places[0]).is_finite()
            }
        }
    }

    /// Where the quantiles of a normal distribution lie, since sites cannot pool true quantiles
    /// from sums. `None` if the column does not vary.
    ///
    /// The knots are rounded at the deviation's third digit, so that they do not depend on the
    /// order in which the sites' sums were added.
    pub(crate) fn placed(count: usize, mean: f64, deviation: f64) -> Option<Self> {
        let written = format!("{deviation:.2e}");
        let exponent = written.split_once('e')?.1.parse::<i32>().ok()? - 2;
        let step: f64 = format!("1e{exponent}").parse().ok()?;
        let place = |score: &f64| {
            let steps = ((mean + score * deviation) / step).round() + 0.0;
            format!("{steps}e{exponent}").parse().ok()
        };
        let places = SCORES.get(count.checked_sub(FEWEST_KNOTS)?)?.iter().map(place);
        Some(Self::At(places.collect::<Option<_>>()?)).filter(Self::is_sound)
    }

    pub(crate) fn places(&self) -> &[f64] {
        if let Self::At(places) = self { places } else { &[] }
    }

    /// How many features the spline has.
    pub(crate) fn width(&self) -> usize {
        self.places().len().max(2) - 1
    }

    /// `x` itself, and then a cubic for each knot but the last two, which is linear beyond the
    /// last.
    pub(crate) fn basis(&self, x: f64) -> impl Iterator<Item = f64> {
        let (inner, &[before, last]) = self.places().split_last_chunk().unwrap_or((&[], &[0.0; 2]));
        let span = last - inner.first().unwrap_or(&0.0);
        // `max(0)` would turn a missing value, which is NaN, into 0.
        let cube =
            move |knot: f64| if x <= knot { 0.0 } else { ((x - knot) / span).powi(3) * span };
        let cubic = move |&knot: &f64| {
            cube(knot)
                - (cube(before) * (last - knot) - cube(last) * (before - knot)) / (last - before)
        };
        [x].into_iter().chain(inner.iter().map(cubic))
    }
}
