//! The statistics that people write below a column.

use super::tuning::STATISTIC_TOLERANCE;
use crate::Error;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Statistic {
    Sum,
    Mean,
    Maximum,
    Minimum,
    Count,
    Range,
    /// This and the variance divide by the count less 1, or by the count.
    Deviation {
        of_sample: bool,
    },
    Variance {
        of_sample: bool,
    },
    StandardError,
    /// After so many quarters of the sorted values.
    Quartile(usize),
}

impl Statistic {
    pub(super) const ALL: [Self; 14] = [
        Self::Sum,
        Self::Mean,
        Self::Maximum,
        Self::Minimum,
        Self::Count,
        Self::Range,
        Self::Deviation { of_sample: true },
        Self::Deviation { of_sample: false },
        Self::Variance { of_sample: true },
        Self::Variance { of_sample: false },
        Self::StandardError,
        Self::Quartile(2),
        Self::Quartile(1),
        Self::Quartile(3),
    ];

    pub(super) fn plural(self) -> &'static str {
        match self {
            Self::Sum => "totals",
            Self::Mean => "means",
            Self::Maximum => "maxima",
            Self::Minimum => "minima",
            Self::Count => "counts",
            Self::Range => "ranges",
            Self::Deviation { .. } => "standard deviations",
            Self::Variance { .. } => "variances",
            Self::StandardError => "standard errors",
            Self::Quartile(2) => "medians",
            Self::Quartile(_) => "quartiles",
        }
    }
}

/// What is known of the values of one column. Missing ones do not count.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    count: f64,
    sum: f64,
    least: f64,
    most: f64,
    /// The squares are taken about the first value, so that a column far from 0 loses no digits.
    first: f64,
    squares: f64,
    /// These take a sort, so they are known only after `with_quartiles`.
    quartiles: Option<[f64; 3]>,
}

impl Tally {
    #[inline]
    pub(super) fn add(&mut self, value: f64) {
        if value.is_nan() {
            return;
        }
        if self.count == 0.0 {
            (self.first, self.least, self.most) = (value, value, value);
        }
        self.count += 1.0;
        self.sum += value;
        self.squares += (value - self.first).powi(2);
        self.least = if value < self.least { value } else { self.least };
        self.most = if value > self.most { value } else { self.most };
    }

    /// With the quartiles of `values`, interpolated as spreadsheets, R and pandas do.
    pub(super) fn with_quartiles(self, values: impl Iterator<Item = f64>) -> Result<Self, Error> {
        let mut values = dpf_memory::collect(values)?;
        values.retain(|value| !value.is_nan());
        let Some(last) = values.len().checked_sub(1) else { return Ok(self) };
        let quartiles = [1, 2, 3].map(|quarters| {
            let (at, share) = (last * quarters / 4, (last * quarters % 4) as f64 / 4.0);
            let (_, &mut low, above) = values.select_nth_unstable_by(at, f64::total_cmp);
            let high = above.iter().copied().reduce(f64::min).unwrap_or(low);
            low + share * (high - low)
        });
        Ok(Self { quartiles: Some(quartiles), ..self })
    }

    /// NaN if it is not known.
    pub(super) fn get(&self, statistic: Statistic) -> f64 {
        let mean = self.sum / self.count;
        let variance = |of_sample: bool| {
            let centred = self.squares - self.count * (mean - self.first).powi(2);
            centred.max(0.0) / (self.count - f64::from(of_sample))
        };
        match statistic {
            Statistic::Sum => self.sum,
            Statistic::Mean => mean,
            Statistic::Maximum => self.most,
            Statistic::Minimum => self.least,
            Statistic::Count => self.count,
            Statistic::Range => self.most - self.least,
            Statistic::Deviation { of_sample } => variance(of_sample).sqrt(),
            Statistic::Variance { of_sample } => variance(of_sample),
            Statistic::StandardError => (variance(true) / self.count).sqrt(),
            Statistic::Quartile(quarters) => self.quartiles.map_or(f64::NAN, |it| it[quarters - 1]),
        }
    }
}

/// A number that may have been rounded to the digits that it shows.
#[derive(Clone, Copy)]
pub(super) struct Rounded {
    pub(super) value: f64,
    pub(super) error: f64,
}

impl Rounded {
    pub(super) fn new(value: f64) -> Self {
        let places = value.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let half_unit = 0.5 * 10f64.powi(-(places as i32));
        Self { value, error: half_unit + STATISTIC_TOLERANCE * value.abs() }
    }

    pub(super) fn may_be(self, exact: f64) -> bool {
        (self.value - exact).abs() <= self.error
    }
}
