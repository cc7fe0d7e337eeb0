//! `dpf path`: a range of `l1` values, and the best by cross-validation.

use crate::exit::{Exit, Failure, refuse_if};
use crate::flags::{OutputFlags, count, fraction};
use crate::problem::ProblemFlags;
use crate::report::{self, ReportFlag};
use crate::result::{self, Run, readable};
use crate::text::{self, Align};
use crate::watch::Watch;
use crate::{files, terminal};
use dpf_fit::{Fitted, Path, PathOptions, PathPoint, Status};
use serde::Serialize;

const EXAMPLES: &str = "\
Examples:
  Choose l1, and save that model:
    dpf path data.csv --target y --standardize --output model.json
  A finer path for a classifier, with its charts:
    dpf path trial.csv --target ill --loss logistic --values 100 --folds 10 --report path.html";

/// Fit a range of l1 values and pick one by cross-validation
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true, mut_arg("l1", |l1| l1.hide(true)))]
pub(crate) struct Args {
    #[command(flatten)]
    problem: ProblemFlags,
    /// How many values of l1, from the smallest that zeroes everything downwards [default: 50]
    #[arg(long, value_name = "COUNT", value_parser = count::<usize>(1), help_heading = "Path")]
    values: Option<usize>,
    /// The last value over the first [default: 0.001, or 0.01 with fewer rows than features]
    #[arg(long, value_name = "R", value_parser = fraction, help_heading = "Path")]
    ratio: Option<f64>,
    /// Folds of the cross-validation, or 0 for none [default: 5]
    #[arg(long, value_name = "K", value_parser = count::<usize>(0), help_heading = "Path")]
    folds: Option<usize>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    report: ReportFlag,
}

impl Args {
    fn options(&self) -> Result<PathOptions, Failure> {
        let message = "dpf path chooses l1 itself; leave out --l1, or use dpf solve";
        refuse_if(self.problem.model.l1.is_some(), message)?;
        refuse_if(self.folds == Some(1), "--folds must be at least 2, or 0 for no validation")?;
        refuse_if(
            self.folds == Some(0) && self.output.output.is_some(),
            "with --folds 0 no model is chosen, so --output has none to save; leave out either",
        )?;
        let mut options = PathOptions::default();
        options.values = self.values.unwrap_or(options.values);
        options.folds = self.folds.unwrap_or(options.folds);
        options.ratio = self.ratio;
        Ok(options)
    }
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let options = args.options()?;
    let outputs = [("--output", args.output.output.as_deref()), args.report.output()];
    files::check(&outputs, &args.problem.inputs())?;
    let problem = args.problem.load()?;

    let fits = options.values.saturating_mul(options.folds.saturating_add(1));
    let watch = Watch::start_many("path", fits as u64);
    let (mut fit, started) = (problem.fit()?.observer(watch.observer()), std::time::Instant::now());
    let path = fit.path(&problem.data, &problem.network.graph, options)?;
    watch.finish();

    let whole = as_one_fit(&path, started.elapsed());
    let run = whole.as_ref().map(|it| Run::new(it, &args.problem.solver, problem.read_time));
    let chosen = run.as_ref().filter(|_| path.best.is_some());
    if args.output.json {
        terminal::print_json(&Json::of(&path, chosen, options.folds))?;
    } else {
        terminal::print(&words(&path, chosen))?;
    }
    match &run {
        Some(run) if chosen.is_some() => drop(run.conclude(&args.output)?),
        Some(run) => run.warnings().iter().for_each(terminal::warn),
        None => terminal::warn(format_args!("the path has no value: it ended as {}", path.status)),
    }
    if chosen.is_none() && options.folds > 0 {
        terminal::warn("the cross-validation gave no result, so no model was chosen or saved");
    }
    if path.best.is_some_and(|best| best > 0 && best + 1 == path.points.len()) {
        terminal::note("the last value is the best; a smaller --ratio may find a better one");
    }
    if let Some(run) = &run {
        args.report.write(|| report::path(&problem, &path, run))?;
    }
    Ok(if chosen.is_none() && options.folds > 0 { Exit::StoppedShort } else { path.status.into() })
}

/// The chosen model, or else the last, with the status and cost of the whole path.
fn as_one_fit(path: &Path, elapsed: std::time::Duration) -> Option<Fitted> {
    let point = path.best.map(|best| &path.points[best]).or(path.points.last())?;
    let mut fitted = point.fitted.clone();
    (fitted.status, fitted.traffic) = (path.status, path.traffic);
    (fitted.iterations, fitted.finishing_steps) = (path.iterations, 0);
    fitted.diagnosis = path.points.iter().find_map(|point| point.fitted.diagnosis);
    fitted.iterate_time = elapsed.saturating_sub(fitted.setup_time);
    Some(fitted)
}

pub(crate) fn l1_of(point: &PathPoint) -> f64 {
    point.fitted.model.objective().l1
}

/// The header, and a row for each value.
pub(crate) fn table(path: &Path) -> Vec<Vec<String>> {
    let is_validated = path.points.iter().any(|point| point.validation.is_some());
    let mut header = vec!["l1", "nonzero", "objective", "iterations"];
    if is_validated {
        header.extend(["held-out loss", "standard error"]);
    }
    let mut rows = vec![header.into_iter().map(String::from).collect()];
    for (index, point) in path.points.iter().enumerate() {
        let Fitted { model, objective, iterations, status, .. } = &point.fitted;
        let mut row = vec![
            text::number(l1_of(point)),
            text::grouped(readable::nonzero_count(model) as u64),
            text::number(*objective),
            text::grouped(*iterations),
        ];
        if let Some((loss, error)) = point.validation {
            row.extend([text::number(loss), text::rounded(error, 3)]);
        }
        let best = (path.best == Some(index)).then(|| "best".to_owned());
        let remarks =
            best.into_iter().chain((*status != Status::Converged).then(|| status.to_string()));
        row.push(remarks.collect::<Vec<_>>().join(", "));
        rows.push(row);
    }
    rows
}

fn words(path: &Path, chosen: Option<&Run<'_>>) -> String {
    let rows = table(path);
    let aligns: Vec<_> = rows[0].iter().map(|_| Align::Right).chain([Align::Left]).collect();
    let intro = "The least held-out loss picks this model. The costs are those of all fits.";
    let ending =
        chosen.map(|run| format!("{intro}\n{}", readable::text(run))).unwrap_or_else(|| {
            let iterations = text::counted(path.iterations, "iteration");
            let rounds = text::counted(path.traffic.rounds, "round");
            let (verdict, bytes) =
                (readable::verdict(path.status), text::bytes(path.traffic.bytes));
            format!("{verdict} after {iterations}, {rounds} and {bytes}.\n")
        });
    format!("{}\n{ending}", text::table(&aligns, rows))
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    summary: Summary<'a>,
    folds: usize,
    best: Option<usize>,
    l1: Option<f64>,
    path: Vec<Point<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Summary<'a> {
    Chosen(Box<result::Json<'a>>),
    Unchosen {
        status: Status,
        features: Vec<String>,
        iterations: u64,
        #[serde(flatten)]
        traffic: dpf_fit::Traffic,
    },
}

#[derive(Serialize)]
struct Point<'a> {
    l1: f64,
    status: Status,
    objective: f64,
    intercept: f64,
    coefficients: &'a [f64],
    nonzeros: usize,
    iterations: u64,
    validation_loss: Option<f64>,
    standard_error: Option<f64>,
}

impl<'a> Json<'a> {
    fn of(path: &'a Path, chosen: Option<&'a Run<'_>>, folds: usize) -> Self {
        let summary = if let Some(run) = chosen {
            let mut json = result::Json::of(run);
            json.finishing_steps = None;
            Summary::Chosen(Box::new(json))
        } else {
            let features = path.points.first().map(|it| it.fitted.model.schema().feature_names());
            let Path { status, iterations, traffic, .. } = *path;
            Summary::Unchosen {
                status,
                features: features.unwrap_or_default(),
                iterations,
                traffic,
            }
        };
        let point = |point: &'a PathPoint| Point {
            l1: l1_of(point),
            status: point.fitted.status,
            objective: point.fitted.objective,
            intercept: point.fitted.model.intercept(),
            coefficients: point.fitted.model.coefficients(),
            nonzeros: readable::nonzero_count(&point.fitted.model),
            iterations: point.fitted.iterations,
            validation_loss: point.validation.map(|(loss, _)| loss),
            standard_error: point.validation.map(|(_, error)| error),
        };
        let l1 = path.best.map(|best| l1_of(&path.points[best]));
        Self { summary, folds, best: path.best, l1, path: path.points.iter().map(point).collect() }
    }
}
