//! The CPU time of one thread, which other work on the machine does not add to.

use cpu_time::ThreadTime;
use std::sync::LazyLock;
use std::time::Duration;

/// Reading this clock is a system call, which is not negligible beside a short iteration.
static READING: LazyLock<Duration> = LazyLock::new(|| {
    let mut samples: Vec<Duration> = (0..101).map(|_| now()).map(|start| now() - start).collect();
    samples.sort();
    samples[samples.len() / 2]
});

fn now() -> Duration {
    ThreadTime::now().as_duration()
}

/// Adds up the CPU time of the thread that started it, and must stay on that thread.
pub(crate) struct Stopwatch {
    total: Duration,
    resumed: Duration,
}

impl Stopwatch {
    pub(crate) fn start() -> Self {
        LazyLock::force(&READING);
        Self { total: Duration::ZERO, resumed: now() }
    }

    /// Runs `aside` off the clock, and gives it the seconds so far.
    pub(crate) fn pause<T>(&mut self, aside: impl FnOnce(f64) -> T) -> T {
        self.total += now().saturating_sub(self.resumed + *READING);
        let result = aside(self.total.as_secs_f64());
        self.resumed = now();
        result
    }
}

/// The least CPU time of `repeats` runs on this thread, and the last one's result.
pub(crate) fn least_cpu_time<T>(repeats: usize, mut run: impl FnMut() -> T) -> (f64, T) {
    let mut timed = || {
        let mut stopwatch = Stopwatch::start();
        let result = run();
        stopwatch.pause(|seconds| (seconds, result))
    };
    let first = timed();
    (1..repeats).map(|_| timed()).fold(first, |least, next| (least.0.min(next.0), next.1))
}
