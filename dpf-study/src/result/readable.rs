//! A fit in words.

use crate::text::{self, number};
use dpf_fit::{Model, Score, Status};

pub(crate) fn verdict(status: Status) -> &'static str {
    match status {
        Status::Converged => "Converged",
        Status::IterationLimit => "Stopped at the iteration limit",
        Status::TimeLimit => "Stopped at the time limit",
        Status::Interrupted => "Interrupted",
        Status::Stalled => "Stalled",
        _ => "Diverged",
    }
}

pub(crate) fn nonzero_count(model: &Model) -> usize {
    model.coefficients().iter().filter(|&&value| value != 0.0).count()
}

/// The figures that apply to the model's kind of target.
pub(crate) fn score_figures(score: &Score) -> Vec<(&'static str, f64)> {
    let figures = [
        ("mean loss", Some(score.loss)),
        ("accuracy", score.accuracy),
        ("RMSE", score.rmse),
        ("R²", score.r_squared),
        ("concordance", score.concordance),
    ];
    figures.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}

/// What the model predicts and how it was penalised, in one line.
pub(crate) fn describe(model: &Model) -> String {
    let (objective, schema, target) = (model.objective(), model.schema(), model.schema().target());
    let is_zero = |(intercept, x): (f64, &[f64])| intercept == 0.0 && x.iter().all(|&x| x == 0.0);
    let target = match (schema.classes(), schema.labels(), schema.event()) {
        (Some([negative, positive]), ..) => format!("{target} ({positive} against {negative})"),
        (_, Some(labels), _) if model.vectors().take(1).all(is_zero) => {
            format!("{target} (each class against {})", labels[0])
        }
        (.., Some((column, code))) => format!("{target} (until {column} is {code})"),
        _ => target.to_owned(),
    };
    let column = |role: &str, name: Option<&str>| {
        (name.is_some(), format!("{role} {}", name.unwrap_or_default()))
    };
    let terms = [
        (true, format!("{} loss", objective.loss)),
        (objective.l1 > 0.0, format!("l1 = {}", number(objective.l1))),
        (objective.l2 > 0.0, format!("l2 = {}", number(objective.l2))),
        (objective.groups, "in groups".into()),
        (
            !model.unpenalized().is_empty(),
            format!("unpenalized {}", model.unpenalized().join(" and ")),
        ),
        column("rows where", schema.subset()),
        column("weights", schema.weights()),
        column("offset", schema.offset()),
        column("exposure", schema.exposure()),
        (objective.standardize, "standardized".into()),
        (objective.nonnegative, "nonnegative".into()),
        (objective.loss.is_stratified(), "stratified by site".into()),
        (!objective.intercept && !objective.loss.is_stratified(), "no intercept".into()),
    ];
    let terms = terms.into_iter().filter(|(is_used, _)| *is_used).map(|(_, term)| term);
    format!("Model of {target}: {}", text::listed(terms))
}
