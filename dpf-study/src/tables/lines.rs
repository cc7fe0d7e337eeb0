//! A model's estimates by term, with the reference levels that have none.

use dpf_fit::{Estimate, Fitted};

pub(crate) const INTERCEPT: &str = "(intercept)";

pub(crate) struct Line<'f> {
    /// The class that it belongs to, in a multinomial model.
    pub(crate) class: Option<&'f str>,
    pub(crate) term: String,
    pub(crate) feature: String,
    pub(crate) is_reference: bool,
    pub(crate) value: f64,
    pub(crate) estimate: Option<Estimate>,
}

/// For each class that is estimated, its intercept and then its terms.
pub(crate) fn of(fitted: &Fitted) -> Vec<Line<'_>> {
    let (model, inference) = (&fitted.model, fitted.inference.as_ref().ok());
    let (schema, names) = (model.schema(), model.schema().feature_names());
    let mut terms = schema.terms();
    if terms.is_empty() {
        // A sparse file has no named columns.
        terms = names.iter().enumerate().map(|(j, name)| (name.into(), j..j + 1)).collect();
    }
    let first = usize::from(inference.is_some() && model.vectors().len() > 1);
    let mut lines = Vec::new();
    for (vector, (intercept, coefficients)) in model.vectors().enumerate().skip(first) {
        let class = schema.labels().map(|labels| labels[vector].as_str());
        let line = |term: &str, feature: &str, value, estimate| Line {
            class,
            term: term.to_owned(),
            feature: feature.to_owned(),
            is_reference: false,
            value,
            estimate,
        };
        if model.objective().intercept {
            lines.push(line(
                INTERCEPT,
                INTERCEPT,
                intercept,
                inference.and_then(|it| it.intercepts[vector]),
            ));
        }
        for (term, features) in &terms {
            let levels = (features.len() != 1 || names[features.start] != **term)
                .then(|| schema.levels(term));
            if let Some(levels) = levels.flatten().filter(|levels| levels.len() > features.len()) {
                lines.push(Line {
                    is_reference: true,
                    ..line(term, &format!("{term}={}", levels[0]), 0.0, None)
                });
            }
            lines.extend(features.clone().map(|j| {
                let estimate = inference.and_then(|it| it.coefficients[vector * names.len() + j]);
                line(term, &names[j], coefficients[j], estimate)
            }));
        }
    }
    lines
}
