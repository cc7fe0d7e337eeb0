//! Watching a fit: the progress line, and Ctrl-C.

use dpf_fit::{PathOptions, Progress};
use dpf_study::text;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle, WeakProgressBar};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

const REDRAW: Duration = Duration::from_millis(100);
/// Signals this close together count as one Ctrl-C: `timeout` and some launchers signal both the
/// process and its group.
const SAME_SIGNAL: Duration = Duration::from_millis(100);
/// What shells report for a process that SIGINT ended.
const KILLED: i32 = 130;
const BAR_STEPS: u64 = 1000;

static IS_WATCHING: AtomicBool = AtomicBool::new(false);
static INTERRUPTED: OnceLock<Instant> = OnceLock::new();
static LATEST_BAR: Mutex<Option<WeakProgressBar>> = Mutex::new(None);

/// Makes Ctrl-C end the process. Once a [`Watch`] has started, the first Ctrl-C only stops the fit.
pub(crate) fn catch_interrupts() {
    // If no handler can be set, Ctrl-C keeps its usual meaning.
    let _ = ctrlc::set_handler(|| {
        let first = INTERRUPTED.get_or_init(Instant::now);
        if !IS_WATCHING.load(Ordering::Relaxed) || first.elapsed() > SAME_SIGNAL {
            crate::signals::exit(KILLED);
        }
    });
}

pub(crate) fn is_interrupted() -> bool {
    INTERRUPTED.get().is_some()
}

/// Takes the progress line out of the way while `write` runs.
pub(crate) fn above_the_bar(write: impl FnOnce()) {
    let latest = LATEST_BAR.lock().unwrap_or_else(PoisonError::into_inner).clone();
    match latest.and_then(|bar| bar.upgrade()).filter(|bar| !bar.is_finished()) {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// An observer that stops at Ctrl-C, and draws no progress line.
pub(crate) fn stop_if_interrupted(_: &Progress<'_>) -> ControlFlow<()> {
    if is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// What fills the bar.
#[derive(Clone, Copy)]
enum Goal {
    Residual(f64),
    Fits(u64),
}

/// Shows progress if standard error is a terminal, until it is dropped.
pub(crate) struct Watch {
    bar: ProgressBar,
    goal: Goal,
}

impl Watch {
    /// The bar fills as the residual falls from 1 to `tolerance`.
    pub(crate) fn start(label: &str, tolerance: f64) -> Self {
        Self::towards(label, Goal::Residual(tolerance))
    }

    /// The bar fills as the path's fits are run: for each value, one on all rows and one a fold.
    pub(crate) fn start_path(PathOptions { values, folds, .. }: PathOptions) -> Self {
        Self::towards("path", Goal::Fits(values.saturating_mul(folds.saturating_add(1)) as u64))
    }

    fn towards(label: &str, goal: Goal) -> Self {
        IS_WATCHING.store(true, Ordering::Relaxed);
        let style = ProgressStyle::with_template("{prefix} [{bar:20}] {elapsed:>3} {wide_msg}")
            .expect("the template is well formed");
        let bar = ProgressBar::new(BAR_STEPS)
            .with_style(style.progress_chars("=> "))
            .with_prefix(label.to_owned())
            .with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(REDRAW);
            *LATEST_BAR.lock().unwrap_or_else(PoisonError::into_inner) = Some(bar.downgrade());
        }
        Self { bar, goal }
    }

    /// An observer that draws the progress line, and clears it when dropped.
    pub(crate) fn observer(self) -> impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send {
        let mut drawn = (!self.bar.is_hidden()).then(Instant::now);
        let mut fits = 0;
        move |progress| {
            fits += u64::from(progress.iteration == 1);
            if let Some(drawn) = drawn.as_mut().filter(|drawn| drawn.elapsed() >= REDRAW) {
                *drawn = Instant::now();
                self.draw(progress, fits);
            }
            stop_if_interrupted(progress)
        }
    }

    fn draw(&self, progress: &Progress<'_>, fits: u64) {
        let iteration = format!("iteration {}", text::grouped(progress.iteration));
        let (share, state) = match (self.goal, progress.residual) {
            (Goal::Fits(all), _) => (fits as f64 / all as f64, format!("fit {fits}, {iteration}")),
            (Goal::Residual(tolerance), Some(residual)) => (
                residual.ln() / tolerance.max(f64::EPSILON).ln(),
                format!("{iteration}, residual {residual:.1e}"),
            ),
            (Goal::Residual(_), None) => (0.0, iteration),
        };
        self.bar.set_position((share.clamp(0.0, 1.0) * BAR_STEPS as f64) as u64);
        self.bar.set_message(format!("{state}, {}", text::bytes(progress.traffic.bytes)));
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
