//! A range of `l1` values, each started from the last, and the choice among them.

use crate::folds::HeldOut;
use crate::session::{Context, Fences, PROHIBITIVE, Penalty, Session};
use crate::tuning::{COLUMNS_A_PASS, FIRST_L1_MARGIN, MOST_VALUES, RATIO, WIDE_RATIO};
use crate::{Data, Error, Fit, Fitted, Objective, Shard, Status, Traffic};
use dpf_core::network::Task;
use dpf_core::stages::Verdict;
use dpf_data::Schema;
use dpf_graph::Graph;
use dpf_text::spelling::Setting::OneSe;
use dpf_text::spelling::interned;
use serde::{Deserialize, Serialize};
use std::time::Instant;

/// The values of a path, and how they are judged.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PathOptions {
    /// How many values of `l1`, evenly spaced on a log scale. Default: 50.
    pub values: usize,
    /// The smallest value over the largest. Default: 1e-3, or 1e-2 with fewer rows than features,
    /// where the last models would only fit noise.
    pub ratio: Option<f64>,
    /// Folds of the cross-validation, or 0 for none. Default: 5.
    pub folds: usize,
    /// Whether the best value is the largest whose validation loss is within one standard error of
    /// the least. Default: `false`.
    pub one_se: bool,
}

impl Default for PathOptions {
    fn default() -> Self {
        Self { values: 50, ratio: None, folds: 5, one_se: false }
    }
}

/// One value of a path.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PathPoint {
    /// The fit to all rows. Its iterations are its own; its traffic and times run from the start
    /// of the path.
    pub fitted: Fitted,
    /// The mean loss of the held-out rows, and its standard error over the folds.
    pub validation: Option<(f64, f64)>,
}

/// Models from the smallest `l1` that zeroes every coefficient downwards.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Path {
    /// By falling `l1`. An interrupted path ends early.
    pub points: Vec<PathPoint>,
    /// The chosen point, if all folds were run: [`least`](Self::least), unless by
    /// [`PathOptions::one_se`].
    pub best: Option<usize>,
    /// The point with the least validation loss.
    pub least: Option<usize>,
    /// [`Status::Converged`] only if every fit converged, those of the folds too.
    pub status: Status,
    /// The iterations of all fits.
    pub iterations: u64,
    /// The traffic of all fits.
    pub traffic: Traffic,
}

impl Path {
    /// Sets each point's validation loss from one `version` of its folds' summed losses and
    /// weights.
    fn set_validation(&mut self, losses: &[Vec<Vec<f64>>], version: usize) {
        for (point, folds) in self.points.iter_mut().zip(losses) {
            let folds =
                Vec::from_iter(folds.iter().map(|it| (it[2 * version], it[2 * version + 1])));
            let weight: f64 = folds.iter().map(|(_, weight)| weight).sum();
            let mean = folds.iter().map(|(loss, _)| loss).sum::<f64>() / weight;
            let variance: f64 =
                folds.iter().map(|(loss, own)| own / weight * (loss / own - mean).powi(2)).sum();
            point.validation = Some((mean, (variance / (folds.len() - 1) as f64).sqrt()));
        }
    }

    /// Finds the least validation loss, and the best point.
    fn choose(&mut self, one_se: bool) {
        self.least = (self.points.iter().enumerate())
            .filter_map(|(index, point)| Some((index, point.validation?.0)))
            .filter(|(_, loss)| loss.is_finite())
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(index, _)| index);
        self.best = if one_se { self.within_one_error() } else { self.least };
    }

    /// The first point whose validation loss is within one standard error of the least.
    fn within_one_error(&self) -> Option<usize> {
        let (least, error) = self.points[self.least?].validation?;
        let is_near = |point: &PathPoint| point.validation.is_some_and(|it| it.0 <= least + error);
        self.points.iter().position(is_near).or(self.least)
    }

    /// Adds a fit's iterations and status to the path's. Returns whether the path may go on.
    fn record(&mut self, session: &Session<'_, '_>, status: Status) -> bool {
        self.iterations += session.context.budget.iterations();
        let is_stopped = matches!(status, Status::Interrupted | Status::TimeLimit);
        if self.status == Status::Converged || is_stopped {
            self.status = status;
        }
        !is_stopped
    }
}

impl Fit<'_> {
    /// Fits a range of `l1` values in place of this fit's own, and cross-validates them. Each agent
    /// folds its own rows, shuffled by the settings' seed and its node, and every fold gets its
    /// share of each class. A row goes to one fold with all its weight. The iteration limit holds
    /// for each fit. The sites of a [private](Self::private) path share no counts, so its folds are
    /// others, and less even.
    ///
    /// ```
    /// use dpf_fit::{Data, Fit, Loss, PathOptions};
    ///
    /// let rows = dpf_linalg::Matrix::from_fn(20, 2, |i, j| ((i * (j + 2)) % 7) as f64);
    /// let target: Vec<f64> = (0..20).map(|i| 3.0 * rows.row(i)[0]).collect();
    /// let (data, graph) = (Data::split(rows, target, 4)?, dpf_graph::Graph::ring(4)?);
    /// let path = Fit::new(Loss::Squared).path(&data, &graph, PathOptions::default())?;
    /// let best = &path.points[path.best.unwrap()].fitted.model;
    /// assert!((best.coefficients()[0] - 3.0).abs() < 0.01);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn path(
        &mut self,
        data: &Data,
        graph: &Graph,
        options: PathOptions,
    ) -> Result<Path, Error> {
        options.validate(data.shards.iter().map(Shard::weighted_row_count).sum())?;
        let started = Instant::now();
        self.in_process(data, graph, async |context, objective, shards| {
            fit_path(context, objective, (shards, &data.schema), options, started).await
        })
    }
}

/// The whole path and its cross-validation, on the hosted agents' rows of positive weight.
pub(crate) fn fit_path<'t>(
    mut context: Context<'t, '_>,
    objective: Objective,
    rows: (&'t [Shard], &'t Schema),
    options: PathOptions,
    started: Instant,
) -> Task<'t, Result<Path, Error>> {
    Box::pin(async move {
        let (status, traffic) = (Status::Converged, Traffic::default());
        let mut path =
            Path { points: Vec::new(), best: None, least: None, status, iterations: 0, traffic };
        let reached =
            fit_all_rows(context.reborrow(), objective, rows, options, started, &mut path).await?;
        if let (Reached::End(fences), 1..) = (reached, options.folds) {
            cross_validate(context.reborrow(), rows, (options, fences), &mut path).await?;
        }
        path.traffic = context.network.traffic();
        Ok(path)
    })
}

impl PathOptions {
    pub(crate) fn validate(&self, rows: usize) -> Result<(), Error> {
        let refuse = |name, value, expected| Err(Error::Option { name, value, expected });
        if !(1..=MOST_VALUES).contains(&self.values) {
            return refuse("the number of values", self.values as f64, "from 1 to 10,000");
        }
        if let Some(ratio) = self.ratio.filter(|ratio| !(*ratio > 0.0 && *ratio < 1.0)) {
            return refuse("the ratio", ratio, "above 0 and below 1");
        }
        if self.one_se && self.folds == 0 {
            return refuse("the number of folds", 0.0, interned(format!("at least 2 for {OneSe}")));
        }
        if self.folds == 1 || (self.folds > rows && rows > 0) {
            return refuse(
                "the number of folds",
                self.folds as f64,
                "0, or from 2 to the number of rows",
            );
        }
        Ok(())
    }
}

/// Asks for one Hessian on all columns, if that is cheaper than passes over the rows at each of the
/// `values`. Only a squared loss can use it, since its Hessian never changes.
fn plan_for_values(session: &mut Session<'_, '_>, values: usize) {
    let columns = session.stages.x.len();
    if columns as u64 <= session.scaling.rows && columns <= COLUMNS_A_PASS * values {
        session.stages.want_whole_hessian();
    }
}

/// Steps along the path, guessing each optimum from the last two.
#[derive(Default)]
struct Continuation {
    /// The values and optima of the last two steps, the latest first.
    previous: [Option<(f64, Vec<f64>)>; 2],
}

impl Continuation {
    async fn step(
        &mut self,
        session: &mut Session<'_, '_>,
        objective: Objective,
    ) -> Result<Verdict, Error> {
        if let [Some((last_l1, last)), Some((earlier_l1, earlier))] = &self.previous
            && !session.stages.recalls_point()
        {
            // Between two changes of the support, the lasso's path is a straight line.
            let reach = (objective.l1 - last_l1) / (last_l1 - earlier_l1);
            for (theta, (last, earlier)) in
                session.stages.x.iter_mut().zip(last.iter().zip(earlier))
            {
                let guess = last + reach * (last - earlier);
                *theta = if guess * last > 0.0 && guess.is_finite() { guess } else { 0.0 };
            }
        }
        session.restart(Penalty { objective, blocks: &session.context.custom.blocks })?;
        let verdict = session.optimise().await?;
        self.previous.swap(0, 1);
        self.previous[0] =
            (verdict.status == Status::Converged).then(|| (objective.l1, session.stages.x.clone()));
        Ok(verdict)
    }
}

/// How far a path got.
enum Reached {
    /// All values were fitted. It has the fences, if far targets were moved to them.
    End(Option<Fences>),
    Part,
}

/// Fits all rows at each value.
async fn fit_all_rows(
    context: Context<'_, '_>,
    objective: Objective,
    (shards, schema): (&[Shard], &Schema),
    options: PathOptions,
    started: Instant,
    path: &mut Path,
) -> Result<Reached, Error> {
    let blocks = &context.custom.blocks[..];
    let penalty = |l1: f64| Penalty { objective: Objective { l1, ..objective }, blocks };
    let mut session = Session::new(context, penalty(1.0).objective, shards, schema).await?;
    plan_for_values(&mut session, options.values);
    // Fit the intercept and the unpenalised columns alone. The gradient there gives the first `l1`.
    session.restart(Penalty { blocks: &[], ..penalty(PROHIBITIVE) })?;
    let setup_time = started.elapsed();
    let null = session.optimise().await?;
    if !path.record(&session, null.status) || null.status == Status::Diverged {
        return Ok(Reached::Part);
    }
    let is_wide = session.scaling.rows < session.scaling.width() as u64;
    let ratio = options.ratio.unwrap_or(if is_wide { WIDE_RATIO } else { RATIO });
    let spaced = |(largest, holds_zero): (f64, bool)| {
        let power = |index: usize| index as f64 / (options.values - 1).max(1) as f64;
        let value = |index: usize| FIRST_L1_MARGIN * largest * ratio.powf(power(index));
        (Vec::from_iter((0..options.values).map(value)), holds_zero)
    };
    let (values, holds_zero) = session.with_zeroing_l1(penalty(1.0), spaced).await?;
    session.context.network.require(values.len() == options.values)?;
    if !values[0].is_normal() {
        return Err(Error::FlatPath);
    }
    let mut continuation = Continuation::default();
    for (index, penalty) in values.into_iter().map(penalty).enumerate() {
        // The first value keeps the null model. With a kink the optimum there need not be unique,
        // and a new fit could end at another.
        let verdict = match index == 0 && holds_zero {
            true => session.restart(penalty).map(|()| null.clone())?,
            false => continuation.step(&mut session, penalty.objective).await?,
        };
        let fitted = session.fitted(&verdict, schema).await?.timed(started, setup_time);
        let goes_on = path.record(&session, fitted.status);
        path.points.push(PathPoint { fitted, validation: None });
        if !goes_on {
            return Ok(Reached::Part);
        }
    }
    Ok(Reached::End(session.fences()))
}

async fn cross_validate(
    mut context: Context<'_, '_>,
    (shards, schema): (&[Shard], &Schema),
    (options, fences): (PathOptions, Option<Fences>),
    path: &mut Path,
) -> Result<(), Error> {
    let (first, folds) = (path.points[0].fitted.model.objective, options.folds);
    let loss = context.custom.loss_of(first.loss)?;
    let dealing = (folds, context.settings.seed);
    let dealt =
        crate::folds::deal(context.network, shards, dealing, (&loss, loss.kinds(schema))).await?;
    let part = |fold: usize, held_out: bool| -> Vec<Shard> {
        let rows = |of_row: &[usize]| {
            (0..of_row.len()).filter(|&row| (of_row[row] == fold) == held_out).collect::<Vec<_>>()
        };
        shards.iter().zip(&dealt).map(|(shard, of_row)| shard.select(&rows(of_row))).collect()
    };
    // Check every fold before any is fitted. Otherwise the totals of the whole and of the other
    // folds would give those of a fold that is refused.
    if let Some(agreement) = context.agreement {
        for (fold, held_out) in (0..folds).flat_map(|fold| [(fold, true), (fold, false)]) {
            agreement.check_fold(context.network, &part(fold, held_out), schema).await?;
        }
    }
    // A far target adds the same huge amount to the loss at every value, which would round their
    // differences away. So the losses are summed twice: with the targets moved to the fences, to
    // choose the best value, and with the true targets, to report.
    let versions: Vec<Option<Fences>> = fences.map(Some).into_iter().chain([None]).collect();
    // For each point and fold, each version's summed loss and its rows' weight.
    let mut losses: Vec<Vec<Vec<f64>>> = vec![Vec::new(); path.points.len()];
    for fold in 0..folds {
        let (held_out, fitted) = (part(fold, true), part(fold, false));
        let mut session = Session::new(context.reborrow(), first, &fitted, schema).await?;
        plan_for_values(&mut session, losses.len());
        let cost = Shard::cost(&held_out);
        let hold_out = |((rows, all), fitted): ((Shard, &Shard), Shard)| {
            let rows = |fences: &Option<Fences>| fences.map_or(rows.clone(), |it| it.tamed(&rows));
            versions.iter().map(|fences| HeldOut::new(&loss, rows(fences), all, &fitted)).collect()
        };
        let held_out: Vec<Vec<HeldOut>> =
            held_out.into_iter().zip(shards).zip(fitted).map(hold_out).collect();
        let mut continuation = Continuation::default();
        for (index, losses) in losses.iter_mut().enumerate() {
            let objective = path.points[index].fitted.model.objective;
            let verdict = continuation.step(&mut session, objective).await?;
            if !path.record(&session, verdict.status) {
                return Ok(());
            }
            let (x, intercepts) = session.coefficients();
            let share = |own: &Vec<HeldOut>, share: &mut [f64]| {
                for (own, share) in own.iter().zip(share.chunks_mut(2)) {
                    share.copy_from_slice(&own.loss_and_weight(&loss, &x, &intercepts));
                }
            };
            let network = &mut *session.context.network;
            network.about("validation losses");
            let sum =
                network.sum(&held_out, 2 * versions.len(), cost, share, <[f64]>::to_vec).await?;
            network.require(sum.len() == 2 * versions.len())?;
            losses.push(sum);
        }
    }
    path.set_validation(&losses, 0);
    path.choose(options.one_se);
    path.set_validation(&losses, versions.len() - 1);
    Ok(())
}
