//! A model's coefficients by name, with their standard errors, as a table and as JSON.

use crate::text::{self, number, rounded};
use dpf_fit::{Estimate, Fitted, Inference, Model, Status, Test};
use serde::Serialize;

const BARE_HEADER: [&str; 2] = ["feature", "coefficient"];

/// One coefficient or intercept.
pub(crate) struct EstimateRow {
    pub(crate) name: String,
    pub(crate) value: f64,
    pub(crate) is_intercept: bool,
    pub(crate) estimate: Option<Estimate>,
}

/// The name of each of the model's coefficients. With many classes, it begins with its class.
pub(crate) fn names(model: &Model) -> Vec<String> {
    let features = model.schema().feature_names();
    let of_class = |class: usize| features.iter().map(move |name| in_class(model, class, name));
    (0..model.vectors().len()).flat_map(of_class).collect()
}

fn in_class(model: &Model, class: usize, name: &str) -> String {
    model
        .schema()
        .labels()
        .map_or_else(|| name.into(), |labels| format!("{}: {name}", labels[class]))
}

/// Each vector's intercept and then its coefficients. With an `inference`, a multinomial model's
/// reference class, which is all zeros, is left out.
pub(crate) fn terms(model: &Model, inference: Option<&Inference>) -> Vec<EstimateRow> {
    let (features, mut terms) = (model.schema().feature_names(), Vec::new());
    let first = usize::from(inference.is_some() && model.vectors().len() > 1);
    for (class, (intercept, coefficients)) in model.vectors().enumerate().skip(first) {
        terms.extend(model.objective().intercept.then(|| EstimateRow {
            name: in_class(model, class, "(intercept)"),
            value: intercept,
            is_intercept: true,
            estimate: inference.and_then(|it| it.intercepts[class]),
        }));
        terms.extend(features.iter().zip(coefficients).enumerate().map(|(j, (name, &value))| {
            EstimateRow {
                name: in_class(model, class, name),
                value,
                is_intercept: false,
                estimate: inference.and_then(|it| it.coefficients[class * features.len() + j]),
            }
        }));
    }
    terms
}

/// The header, and a row for each intercept and each coefficient that is not zero.
pub(crate) fn bare_table(model: &Model) -> Vec<Vec<String>> {
    let shown = terms(model, None).into_iter().filter(|it| it.is_intercept || it.value != 0.0);
    let rows = shown.map(|term| vec![term.name, number(term.value)]);
    [BARE_HEADER.map(String::from).into()].into_iter().chain(rows).collect()
}

/// The header, and a row for each term. Without standard errors, zeros are left out.
pub(crate) fn table(fitted: &Fitted) -> Vec<Vec<String>> {
    let Ok(inference) = &fitted.inference else { return bare_table(&fitted.model) };
    let mut header = BARE_HEADER.to_vec();
    header.push(if inference.is_robust { "robust error" } else { "std. error" });
    header.extend([if inference.dispersion.is_some() { "t" } else { "z" }, "p-value"]);
    header.extend(inference.ratio.as_deref().into_iter().chain(["95% from", "to"]));
    let row = |EstimateRow { name, value, estimate, .. }: EstimateRow| {
        let mut row = vec![name, number(value)];
        if let Some(Estimate { standard_error, statistic, p_value, interval, .. }) = estimate {
            row.extend([rounded(standard_error, 4), rounded(statistic, 3), probability(p_value)]);
            match inference.ratio {
                Some(_) => {
                    row.extend([value, interval[0], interval[1]].map(|it| rounded(it.exp(), 4)))
                }
                None => row.extend(interval.map(|it| rounded(it, 4))),
            }
        }
        row.resize(header.len(), "–".into());
        row
    };
    let rows = terms(&fitted.model, Some(inference)).into_iter().map(row);
    [header.iter().map(|&name| name.into()).collect()].into_iter().chain(rows).collect()
}

pub(crate) fn test(test: &Test) -> String {
    let degrees = text::counted(test.degrees_of_freedom, "degree");
    format!(
        "χ² {} on {degrees} of freedom, p {}",
        rounded(test.statistic, 4),
        probability(test.p_value)
    )
}

fn probability(p: f64) -> String {
    if p < 1e-300 { "<1e-300".into() } else { rounded(p, 3) }
}

/// The deviance in words, with its degrees of freedom and any dispersion.
pub(crate) fn deviance(fitted: &Fitted, inference: &Inference) -> String {
    let deviance = number(inference.deviance);
    // A fit that did not converge has standard errors only if it has no finite optimum, as with
    // separated classes.
    let limit = match fitted.status {
        Status::Converged => "",
        _ => "; it and the errors are those of the limit, where separated rows take no part",
    };
    if fitted.model.objective().loss.is_stratified() {
        return format!("{deviance}, minus twice the log partial likelihood{limit}");
    }
    let dispersion =
        inference.dispersion.map(|it| format!(", with a dispersion of {}", number(it)));
    let degrees = text::rounded(inference.degrees_of_freedom, 12);
    format!("{deviance} on {degrees} degrees of freedom{}{limit}", dispersion.unwrap_or_default())
}

/// One vector of coefficients. Fields may be added, but never renamed or removed.
#[derive(Default, Serialize)]
pub(crate) struct VectorJson<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<&'a str>,
    intercept: Option<f64>,
    coefficients: Option<&'a [f64]>,
    #[serde(flatten)]
    errors: Option<ErrorsJson>,
}

#[derive(Default, Serialize)]
struct ErrorsJson {
    intercept_standard_error: Option<f64>,
    intercept_p_value: Option<f64>,
    intercept_interval: Option<[f64; 2]>,
    standard_errors: Option<Vec<Option<f64>>>,
    p_values: Option<Vec<Option<f64>>>,
    intervals: Option<Vec<Option<[f64; 2]>>>,
}

impl ErrorsJson {
    fn of(intercept: Option<Estimate>, coefficients: &[Option<Estimate>]) -> Self {
        let each =
            |of: fn(Estimate) -> f64| Some(coefficients.iter().map(|it| it.map(of)).collect());
        Self {
            intercept_standard_error: intercept.map(|it| it.standard_error),
            intercept_p_value: intercept.map(|it| it.p_value),
            intercept_interval: intercept.map(|it| it.interval),
            standard_errors: each(|it| it.standard_error),
            p_values: each(|it| it.p_value),
            intervals: Some(coefficients.iter().map(|it| it.map(|it| it.interval)).collect()),
        }
    }
}

/// A model's one vector. For a multinomial model its fields are `null`, and `by_class` has the
/// vectors.
#[derive(Serialize)]
pub(crate) struct VectorsJson<'a> {
    #[serde(flatten)]
    only: VectorJson<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    by_class: Option<Vec<VectorJson<'a>>>,
}

impl<'a> VectorsJson<'a> {
    /// With `has_errors` the fields of the standard errors are written, as `null` if the fit has
    /// none. Without it they are left out, as for the points of a path.
    pub(crate) fn of(fitted: &'a Fitted, has_errors: bool) -> Self {
        let (labels, inference) = (fitted.model.schema().labels(), fitted.inference.as_ref());
        let vector = |(class, (intercept, coefficients)): (usize, (f64, &'a [f64]))| {
            let (width, label) = (coefficients.len(), labels.map(|labels| labels[class].as_str()));
            let errors = inference.map(|it| {
                ErrorsJson::of(it.intercepts[class], &it.coefficients[class * width..][..width])
            });
            let errors = has_errors.then(|| errors.unwrap_or_default());
            VectorJson {
                label,
                intercept: Some(intercept),
                coefficients: Some(coefficients),
                errors,
            }
        };
        let mut vectors = fitted.model.vectors().enumerate().map(vector);
        match labels {
            Some(_) => Self {
                only: VectorJson {
                    errors: has_errors.then(Default::default),
                    ..Default::default()
                },
                by_class: Some(vectors.collect()),
            },
            None => Self { only: vectors.next().unwrap_or_default(), by_class: None },
        }
    }
}
