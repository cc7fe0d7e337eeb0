//! The tables of a plan as a paper prints them, for its text and its report. Each starts with its
//! header.

use super::PlanResult;
use crate::result::readable;
use crate::tables::lines::{self, INTERCEPT, Line};
use crate::tables::{OTHER_ROWS, group_label};
use crate::text::{self, grouped, rounded};
use dpf_fit::batch::{Description, Figures, Group};
use dpf_fit::{Fitted, Inference, Test};

pub(crate) type Rows = Vec<Vec<String>>;

const HIDDEN: &str = "hidden";
const NONE: &str = "–";
/// Beyond so many decimals, or so large a value, a figure gets an exponent.
const MOST_DECIMALS: usize = 6;
const LARGEST_PLAIN: f64 = 1e6;

/// `value` with enough decimals to show two digits of its `spread`, and at least `fewest`.
fn to_spread(value: f64, spread: f64, fewest: usize) -> String {
    let needed = if spread > 0.0 { (1.0 - spread.log10().floor()).max(0.0) as usize } else { 0 };
    match needed.max(fewest) {
        _ if value.is_nan() => NONE.into(),
        decimals if decimals > MOST_DECIMALS || value.abs() >= LARGEST_PLAIN => rounded(value, 3),
        decimals => format!("{value:.decimals$}"),
    }
}

fn p_value(p: f64) -> String {
    if p < 0.001 { "<0.001".into() } else { format!("{p:.3}") }
}

/// The summary table, with a column for each group and one for all rows.
pub(crate) fn summary(description: &Description) -> Rows {
    let by = description.by.as_deref().unwrap_or_default();
    let groups = description
        .groups
        .iter()
        .map(|(label, group)| (format!("{by}: {}", group_label(label)), group));
    let (titles, groups): (Vec<String>, Vec<&Group>) =
        groups.chain([("All".into(), &description.overall)]).unzip();
    let row = |names: [&str; 2], cell: &dyn Fn(&Group) -> Option<String>| {
        let cells = groups.iter().map(|group| cell(group).unwrap_or(HIDDEN.into()));
        names.map(String::from).into_iter().chain(cells).collect::<Vec<_>>()
    };
    let mut rows = vec![
        [vec![String::new(); 2], titles].concat(),
        row(["Rows", ""], &|it| it.rows.map(grouped)),
    ];
    for (at, (column, levels)) in description.columns.iter().enumerate() {
        let share = |group: &Group, count: &dyn Fn(&Figures) -> Option<u64>| {
            let (count, all) = (count(&group.figures[at])?, group.rows?);
            Some(format!("{} ({:.1}%)", grouped(count), 100.0 * count as f64 / all.max(1) as f64))
        };
        let mut name = Some(column.as_str());
        for (level, label) in levels.iter().flatten().enumerate() {
            rows.push(row([name.take().unwrap_or(""), label], &|group| {
                share(group, &|it| it.counts[level])
            }));
        }
        if levels.is_none() {
            let deviations = groups.iter().filter_map(|group| Some(group.figures[at].moments?[1]));
            let spread = deviations.fold(0.0, f64::max);
            rows.push(row([name.take().unwrap_or(""), "mean (SD)"], &|group| {
                let [mean, deviation] =
                    group.figures[at].moments?.map(|it| to_spread(it, spread, 1));
                Some(format!("{mean} ({deviation})"))
            }));
        }
        let has_others =
            |group: &&Group| group.rows.is_some() && group.figures[at].missing != Some(0);
        if groups.iter().any(has_others) {
            let label = if levels.is_some() { OTHER_ROWS } else { "(missing)" };
            rows.push(row([name.take().unwrap_or(""), label], &|group| {
                share(group, &|it| it.missing)
            }));
        }
    }
    rows
}

/// Whether the summary has a cell that is not shown.
pub(crate) fn hides_cells(summary: &Rows) -> bool {
    summary.iter().skip(1).any(|row| row[2..].iter().any(|cell| cell == HIDDEN))
}

fn measure(fitted: &Fitted) -> String {
    match &fitted.inference {
        Ok(Inference { ratio, is_robust, .. }) => {
            let robust = if *is_robust { "robust " } else { "" };
            format!("{} ({robust}95% CI)", ratio.as_deref().unwrap_or("coefficient"))
        }
        Err(_) => "coefficient".into(),
    }
}

/// The estimate with its interval, and the p-value.
fn cells(line: &Line<'_>, fitted: &Fitted) -> [String; 2] {
    let has_ratio = fitted.inference.as_ref().is_ok_and(|it| it.ratio.is_some());
    let Some(estimate) = line.estimate else {
        let cell = match (line.is_reference, &fitted.inference) {
            (true, _) => format!("{} (reference)", u8::from(has_ratio)),
            (false, Ok(_)) => "not estimable".into(),
            (false, Err(_)) => rounded(line.value, 4),
        };
        return [cell, String::new()];
    };
    let [lower, upper] = estimate.interval;
    let [value, lower, upper] =
        [line.value, lower, upper].map(|it| if has_ratio { it.exp() } else { it });
    // A ratio far below its interval's width gets more decimals, so that it does not show as 0.
    let spread = |it: f64| if has_ratio { (upper - lower).min(it) } else { upper - lower };
    let [value, lower, upper] = [value, lower, upper].map(|it| to_spread(it, spread(it), 2));
    [format!("{value} ({lower} to {upper})"), p_value(estimate.p_value)]
}

/// The models side by side, with two columns for each.
pub(crate) fn models(fits: &[(&str, &Fitted)]) -> Rows {
    let each: Vec<Vec<Line<'_>>> = fits.iter().map(|(_, fitted)| lines::of(fitted)).collect();
    let is_alike = |a: &Line<'_>, b: &Line<'_>| (a.class, &a.term) == (b.class, &b.term);
    let mut order: Vec<&Line<'_>> = Vec::new();
    for line in each.iter().flatten() {
        if !order.iter().any(|it| is_alike(it, line) && it.feature == line.feature) {
            let after_its_term = order.iter().rposition(|it| is_alike(it, line)).map(|at| at + 1);
            order.insert(after_its_term.unwrap_or(order.len()), line);
        }
    }
    order.sort_by_key(|line| (line.class, line.term == INTERCEPT));

    let row = |names: [String; 2], cells: &dyn Fn(usize) -> [String; 2]| {
        names.into_iter().chain((0..fits.len()).flat_map(cells)).collect::<Vec<_>>()
    };
    let mut rows = vec![
        row(Default::default(), &|at| [fits[at].0.to_owned(), String::new()]),
        row(Default::default(), &|at| [measure(fits[at].1), "p".into()]),
    ];
    for (place, line) in order.iter().enumerate() {
        let is_first = place == 0 || !is_alike(order[place - 1], line);
        let term =
            line.class.map_or_else(|| line.term.clone(), |class| format!("{class}: {}", line.term));
        let level = line
            .feature
            .strip_prefix(&format!("{}=", line.term))
            .filter(|_| !line.term.contains(':'));
        let level =
            level.unwrap_or(if line.feature == line.term && !line.term.starts_with("rcs(") {
                ""
            } else {
                &line.feature
            });
        rows.push(row([if is_first { term } else { String::new() }, level.to_owned()], &|at| {
            let own = each[at].iter().find(|it| is_alike(it, line) && it.feature == line.feature);
            own.map(|own| cells(own, fits[at].1)).unwrap_or_default()
        }));
    }
    let of_inference = |figure: fn(&Inference) -> Option<f64>| {
        move |fitted: &Fitted| {
            fitted.inference.as_ref().ok().and_then(figure).map(|it| to_spread(it, it.abs(), 1))
        }
    };
    type Figure<'a> = &'a dyn Fn(&Fitted) -> Option<String>;
    let totals: [(&str, Figure); 4] = [
        ("Rows", &|fitted| Some(grouped(fitted.rows))),
        ("Deviance", &of_inference(|it| Some(it.deviance))),
        ("Null deviance", &of_inference(|it| it.null_deviance)),
        ("AIC", &of_inference(|it| it.aic)),
    ];
    for (name, figure) in totals {
        rows.push(row([name.into(), String::new()], &|at| {
            [figure(fits[at].1).unwrap_or(NONE.into()), String::new()]
        }));
    }
    rows
}

/// The likelihood-ratio tests, and the Wald tests of terms with several coefficients.
pub(crate) fn tests(result: &PlanResult) -> Rows {
    let mut rows = vec![["Analysis", "Test", "χ²", "df", "p"].map(String::from).into()];
    for finding in &result.analyses {
        let mut add = |what: String, test: &Test| {
            let figures = [
                format!("{:.2}", test.statistic),
                test.degrees_of_freedom.to_string(),
                p_value(test.p_value),
            ];
            rows.push([finding.name.clone(), what].into_iter().chain(figures).collect());
        };
        if let Some((other, Ok(test))) = &finding.against {
            add(format!("Likelihood ratio, against {other}"), test);
        }
        let terms = finding.fit.iter().flat_map(|fit| fit.fitted.term_tests());
        terms
            .filter(|(_, test)| test.degrees_of_freedom > 1)
            .for_each(|(term, test)| add(format!("Wald, of {term}"), &test));
    }
    rows
}

/// What each analysis fitted.
pub(crate) fn methods(result: &PlanResult) -> Rows {
    let mut rows = vec![["Analysis", "Formula", "Model", "Status"].map(String::from).into()];
    for (name, fit) in result.fits() {
        let (model, schema) = (&fit.fitted.model, fit.fitted.model.schema());
        let knots = schema.knots().into_iter().map(|(column, knots)| {
            format!("; knots of {column} at {}", text::listed(knots.iter().map(f64::to_string)))
        });
        let what = knots.fold(readable::describe(model), |all, more| all + &more);
        let (formula, verdict) =
            (schema.formula().unwrap_or_default(), readable::verdict(fit.fitted.status));
        rows.push(vec![name.into(), formula.into(), what, verdict.into()]);
    }
    rows
}
