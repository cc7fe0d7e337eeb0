//! The course of a run, thinned so that a long one stays small.

use crate::tuning::THINNING;
use dpf_fit::{Progress, Traffic};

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

/// Records the residual if it has changed. It is measured only in sweeps, and the iterations
/// between them report the old value.
pub(crate) fn record_residual(samples: &mut Vec<Sample>, progress: &Progress<'_>) {
    let last = samples.last().map(|sample| sample.value);
    if let Some(residual) = progress.residual.filter(|&residual| Some(residual) != last) {
        record(samples, Sample::of(progress, residual), |sample| sample.iteration);
    }
}
