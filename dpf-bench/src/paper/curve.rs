//! Many runs as one curve.

use super::trace::Point;

/// What the error is measured against.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// The true signal, as in the paper. Curves are means.
    Signal,
    /// The optimum. Curves are medians, since the worst run would dominate a mean.
    Optimum,
}

impl Goal {
    pub(super) const ALL: [Self; 2] = [Self::Signal, Self::Optimum];

    pub(super) fn name(self) -> &'static str {
        ["signal", "optimum"][self as usize]
    }

    /// One curve from runs that have the same checkpoints. Costs are always medians.
    pub(super) fn summarise(self, runs: &[Vec<Point>]) -> Vec<Point> {
        let at = |k: usize| {
            let middle = |field: fn(&Point) -> f64| median(runs.iter().map(|run| field(&run[k])));
            let error = match self {
                Self::Signal => mean(runs.iter().map(|run| run[k].error)),
                Self::Optimum => middle(|point| point.error),
            };
            Point {
                iteration: runs[0][k].iteration,
                error,
                seconds: middle(|point| point.seconds),
                rounds: middle(|point| point.rounds),
                bytes: middle(|point| point.bytes),
            }
        };
        (0..runs[0].len()).map(at).collect()
    }
}

pub(super) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

pub(super) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    0.5 * (values[(values.len() - 1) / 2] + values[values.len() / 2])
}

/// The first point whose error is at most `target`. The ADMMs oscillate about their limit, so
/// the last crossing would measure the oscillation and not the speed.
pub(super) fn arrival(points: &[Point], target: f64) -> Option<Point> {
    points.iter().find(|point| point.error <= target).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(errors: &[f64]) -> Vec<Point> {
        let point = |(k, &error)| Point { iteration: f64::from(k), error, ..Point::default() };
        (1..).zip(errors).map(point).collect()
    }

    #[test]
    fn arrival_is_the_first_crossing() {
        assert_eq!(arrival(&run(&[9.0, 1.0, 5.0, 2.0, 1.0]), 2.0).unwrap().iteration, 2.0);
        assert_eq!(arrival(&run(&[3.0, 5.0]), 2.0), None);
    }

    #[test]
    fn the_signal_takes_means_and_the_optimum_medians() {
        let runs = [run(&[1.0]), run(&[9.0]), run(&[2.0])];
        assert_eq!(Goal::ALL.map(|goal| goal.summarise(&runs)[0].error), [4.0, 2.0]);
    }
}
