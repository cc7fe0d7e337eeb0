//! Why a fit stopped short or its errors may mislead, and what to do about it.

use crate::text;
use crate::tuning::{CHANCE_DEVIATIONS, HARMLESS_DISPERSION};
use dpf_fit::{Diagnosis, Fitted, Loss, Status};
use dpf_text::spelling::Phrase::LeaveSomeOut;
use dpf_text::spelling::Setting::{
    self, L1, L2, MaxIterations, Plain, Sigma, Step, TimeLimit, Tolerance,
};

/// Warnings that the standard errors may be wrong: for fractional weights, and for a Poisson model
/// of overdispersed counts.
pub(crate) fn doubts(fitted: &Fitted) -> Vec<String> {
    let Some(inference) = fitted.inference.as_ref().ok().filter(|it| !it.is_robust) else {
        return Vec::new();
    };
    let weights = inference.has_fractional_weights.then(|| {
        format!(
            "some weights are no whole numbers, but the standard errors count each row as often as \
             its weight says; for sampling weights, give {robust}",
            robust = Setting::Robust.on()
        )
    });
    let degrees = inference.degrees_of_freedom;
    let dispersion = inference.pearson / degrees;
    let by_chance = CHANCE_DEVIATIONS * (2.0 / degrees).sqrt();
    // One event with a tiny exposure can inflate Pearson's statistic by itself. It barely moves the
    // deviance, so that must be high too.
    let is_overdispersed = fitted.model.objective().loss == Loss::Poisson
        && dispersion > HARMLESS_DISPERSION + by_chance
        && inference.deviance > degrees;
    let counts = is_overdispersed.then(|| {
        format!(
            "the counts have a dispersion of {}, where a Poisson model takes 1, so its standard \
             errors are too small; give {robust}",
            text::rounded(dispersion, 3),
            robust = Setting::Robust.on()
        )
    });
    weights.into_iter().chain(counts).collect()
}

/// The warning for a fit that did not converge.
pub(crate) fn advice(fitted: &Fitted, is_plain: bool) -> Option<String> {
    let after = format!("after {}", text::counted(fitted.iterations, "iteration"));
    let or_else = if is_plain { format!(", or leave out {Plain}") } else { String::new() };
    let (what, remedy) = match fitted.status {
        Status::Converged => return None,
        Status::IterationLimit => ("not converged", format!("raise {MaxIterations}{or_else}")),
        Status::TimeLimit => ("out of time", format!("raise {TimeLimit}{or_else}")),
        Status::Interrupted => ("interrupted", "the result is as far as the fit got".into()),
        Status::Stalled => ("stalled", format!("raise {Tolerance}")),
        _ => ("diverged", format!("add {L2}, or leave out any {Step}, {Sigma} and {Plain}")),
    };
    let loss = fitted.model.objective().loss;
    Some(match fitted.diagnosis.and_then(|diagnosis| cause(diagnosis, loss)) {
        Some(cause) if matches!(fitted.status, Status::Diverged | Status::Stalled) => {
            format!("{what} {after}: {cause}")
        }
        Some(cause) => format!("{what} {after}: {cause}; or {remedy}"),
        None => format!("{what} {after}; {remedy}"),
    })
}

fn cause(diagnosis: Diagnosis, loss: Loss) -> Option<String> {
    Some(match diagnosis {
        Diagnosis::Unbounded if loss.is_stratified() => format!(
            "there is no finite optimum, as when some columns single out rows that have no event, \
             or that all fail first; add {L2} or {L1}"
        ),
        Diagnosis::Unbounded if loss.classifies() || loss.has_labels() => {
            format!("there is no finite optimum, as the classes are separable; add {L2} or {L1}")
        }
        Diagnosis::Unbounded => format!(
            "there is no finite optimum, as when all counts are zero, or all those that some \
             columns single out; add {L2} or {L1}"
        ),
        Diagnosis::IllConditioned => format!(
            "some columns are nearly dependent, so rounding hides the optimum; add {L2}, \
             {LeaveSomeOut}, or raise {Tolerance}"
        ),
        Diagnosis::FarTarget => format!(
            "a target lies so far from the others that it hides them; if it is a fill value, \
             remove its row, or else add {L2}"
        ),
        Diagnosis::Overflow => format!(
            "a number overflowed; leave out any {Step}, {Sigma} and {Plain}, or give very large \
             columns another unit"
        ),
        _ => return None,
    })
}
