//! The course of a run, thinned so that a long one stays small.

use dpf_fit::{Progress, Traffic};

/// Samples that are kept lie apart by at least the iterations so far over this.
const THINNING: u64 = 200;

/// A residual or an error, and what had been spent when it was measured.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sample {
    pub(crate) iteration: u64,
    pub(crate) value: f64,
    pub(crate) traffic: Traffic,
}

impl Sample {
    pub(crate) fn of(progress: &Progress<'_>, value: f64) -> Self {
        Self { iteration: progress.iteration, value, traffic: progress.traffic }
    }
}

/// Keeps the latest sample, and earlier ones that are far enough apart.
pub(crate) fn record<T>(samples: &mut Vec<T>, sample: T, iteration: fn(&T) -> u64) {
    match samples.as_mut_slice() {
        [.., last] if iteration(&sample) <= iteration(last) => {}
        [.., kept, last] if iteration(last) - iteration(kept) < iteration(kept) / THINNING => {
            *last = sample;
        }
        _ => samples.push(sample),
    }
}

/// Records the residual if it is new: every iteration repeats that of the last sweep.
pub(crate) fn record_residual(samples: &mut Vec<Sample>, progress: &Progress<'_>) {
    let last = samples.last().map(|sample| sample.value);
    if let Some(residual) = progress.residual.filter(|&residual| Some(residual) != last) {
        record(samples, Sample::of(progress, residual), |sample| sample.iteration);
    }
}
