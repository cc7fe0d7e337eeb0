//! Axes: their range, ticks and map to pixels.

use crate::svg::extent;
use crate::text::with_digits;

/// Larger values are left out, so that differences of values cannot overflow.
const LARGEST: f64 = 1e300;

/// A range that is narrower than this, relative to its ends, counts as one value.
const NARROWEST: f64 = 1e-12;

/// One axis of a [`LineChart`](crate::LineChart) or a [`ForestPlot`](crate::ForestPlot).
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub(crate) title: String,
    log: bool,
    bounds: [Option<f64>; 2],
}

impl Axis {
    /// An evenly spaced axis.
    pub fn linear(title: impl Into<String>) -> Self {
        Self { title: title.into(), log: false, bounds: [None; 2] }
    }

    /// A logarithmic axis. Zero and negative values have no place on it, and are left out.
    pub fn log(title: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(title) }
    }

    /// Cuts off what lies below `value`. The axis still shrinks to fit the data.
    #[must_use]
    pub fn floor(mut self, value: f64) -> Self {
        self.bounds[0] = self.transform(value);
        self
    }

    /// Cuts off what lies above `value`, such as a diverging run. The axis still shrinks to fit.
    #[must_use]
    pub fn ceiling(mut self, value: f64) -> Self {
        self.bounds[1] = self.transform(value);
        self
    }

    /// Where the value lies before scaling, if it can be shown.
    pub(crate) fn transform(&self, value: f64) -> Option<f64> {
        Some(if self.log { value.log10() } else { value }).filter(|at| at.abs() <= LARGEST)
    }

    /// Fits the axis to `values`, with a share `padding` of their range to spare at each end.
    pub(crate) fn scale(&self, values: impl Iterator<Item = f64>, padding: f64) -> Scale<'_> {
        let [floor, ceiling] = self.bounds;
        let bounded = |at: f64| at.max(floor.unwrap_or(at)).min(ceiling.unwrap_or(f64::MAX));
        let places = values.filter_map(|value| self.transform(value)).map(bounded);
        let (low, high) = extent(places).unwrap_or((0.0, 1.0));
        let size = if self.log { low.abs().max(1.0) } else { low.abs() };
        let spare = match high - low {
            span if span > (NARROWEST * size).max(1.0 / LARGEST) => padding * span,
            _ if self.log || size < 1.0 / LARGEST => 1.0,
            _ => size / 2.0,
        };
        Scale { axis: self, low: low - spare, high: high + spare, pixels: (0.0, 1.0) }
    }
}

pub(crate) struct Tick {
    pub(crate) value: f64,
    /// As markup.
    pub(crate) label: String,
    /// The label without markup, for measuring its width.
    pub(crate) plain: String,
}

impl Tick {
    fn plain(value: f64, digits: usize) -> Self {
        let label = with_digits(value, digits).replace('-', "−");
        Self { value, plain: label.clone(), label }
    }

    fn power_of_ten(exponent: f64) -> Self {
        let raised = format!("{}", exponent + 0.0).replace('-', "−");
        let label = format!(r#"10<tspan dy="-5" font-size="9">{raised}</tspan>"#);
        Self { value: 10_f64.powf(exponent), label, plain: format!("10{raised}") }
    }
}

pub(crate) struct Scale<'a> {
    axis: &'a Axis,
    low: f64,
    high: f64,
    /// Where `low` and `high` are drawn.
    pub(crate) pixels: (f64, f64),
}

impl Scale<'_> {
    pub(crate) fn pixel(&self, value: f64) -> Option<f64> {
        let share = (self.axis.transform(value)? - self.low) / (self.high - self.low);
        // Renderers drop a path that strays too far outside the picture.
        Some(self.pixels.0 + share.clamp(-100.0, 100.0) * (self.pixels.1 - self.pixels.0))
    }

    /// Up to about `most` round values.
    pub(crate) fn ticks(&self, most: usize) -> Vec<Tick> {
        let (low, high) = (self.low, self.high);
        if !self.axis.log {
            return even_ticks(low, high, most);
        }
        if high - low >= 2.5 {
            let step = round_step((high - low) / (most + 2) as f64).max(1.0);
            let tick = |exponent: f64| match low > -4.0 && high < 6.0 {
                true => Tick::plain(10_f64.powi(exponent as i32), 1),
                false => Tick::power_of_ten(exponent),
            };
            return multiples(step, low, high).map(tick).collect();
        }
        let decades = multiples(1.0, low.floor(), high);
        let values =
            decades.flat_map(|power| [1.0, 2.0, 5.0].map(|m| m * 10_f64.powi(power as i32)));
        let within = values.filter(|value| (low..=high).contains(&value.log10()));
        let ticks: Vec<_> = within.map(|value| Tick::plain(value, 1)).collect();
        if ticks.len() >= 3 { ticks } else { even_ticks(10_f64.powf(low), 10_f64.powf(high), most) }
    }
}

fn even_ticks(low: f64, high: f64, most: usize) -> Vec<Tick> {
    let step = round_step((high - low) / most as f64);
    let digits = (low.abs().max(high.abs()) / step).log10().clamp(0.0, 14.0) as usize + 2;
    multiples(step, low, high).map(|value| Tick::plain(value, digits)).collect()
}

/// The least of 1, 2, 5, 10, 20 and so on that is at least `rough`.
fn round_step(rough: f64) -> f64 {
    let unit = 10_f64.powf(rough.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|factor| factor * unit >= rough).unwrap_or(10.0) * unit
}

fn multiples(step: f64, low: f64, high: f64) -> impl Iterator<Item = f64> {
    const ROUNDING: f64 = 1e-9;
    let first = (low / step - ROUNDING).ceil();
    let candidates = (0..20).map(move |count| (first + f64::from(count)) * step);
    candidates.take_while(move |&value| value.is_finite() && value <= high + ROUNDING * step)
}
