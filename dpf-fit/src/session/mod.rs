//! One fit as a protocol among the agents. Only sums over rows leave an agent.

mod finish;
mod functions;
mod penalty;
mod recession;
mod safeguard;
pub(crate) mod scaling;
mod site;
mod stages;
mod working_set;

use crate::fit::Shortcuts;
use crate::progress::{Lens, Observer};
use crate::{Diagnosis, Error, Loss, Objective, Shard, Status};
use dpf_core::network::{Fault, Network};
use dpf_core::{Budget, Settings};
use finish::Planner;
use penalty::Penalty;
use scaling::{Moments, Scaling};
use site::{Shape, Site};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Verdict {
    pub(crate) status: Status,
    pub(crate) diagnosis: Option<Diagnosis>,
}

impl Verdict {
    fn of(status: Status) -> Self {
        Self { status, diagnosis: None }
    }

    fn diverged(diagnosis: Diagnosis) -> Self {
        Self { status: Status::Diverged, diagnosis: Some(diagnosis) }
    }
}

/// What a session borrows from the fit that runs it.
pub(crate) struct Context<'s, 'o> {
    pub(crate) network: &'s mut Network,
    pub(crate) settings: &'s Settings,
    pub(crate) shortcuts: Shortcuts,
    pub(crate) budget: &'s mut Budget,
    pub(crate) observer: &'s mut Observer<'o>,
}

impl<'o> Context<'_, 'o> {
    pub(crate) fn reborrow(&mut self) -> Context<'_, 'o> {
        let Self { network, settings, shortcuts, budget, observer } = self;
        Context { network, settings, shortcuts: *shortcuts, budget, observer: &mut **observer }
    }
}

pub(crate) struct Session<'s, 'o> {
    pub(crate) network: &'s mut Network,
    settings: &'s Settings,
    shortcuts: Shortcuts,
    pub(crate) budget: &'s mut Budget,
    pub(crate) observer: &'s mut Observer<'o>,
    pub(crate) scaling: Scaling,
    shape: Shape,
    penalty: Penalty,
    sites: Vec<Site>,
    /// The multiply-adds of a pass over the hosted rows.
    cost: usize,
    /// The point, which all agents share between stages.
    pub(crate) theta: Vec<f64>,
    pub(crate) sigma: Option<f64>,
    pub(crate) is_warm: bool,
    /// If the finish vouched for the point: how the loss changed in the tiny step since the agents'
    /// last survey. It saves the objective a pass over the rows.
    unsurveyed_loss: Option<f64>,
    pub(crate) finishing_steps: u64,
    has_sent_hessian: bool,
    planner: Planner,
}

impl<'s, 'o> Session<'s, 'o> {
    /// Pools the columns' moments in one sweep, and scales the hosted `shards` by them.
    pub(crate) async fn open(
        context: Context<'s, 'o>,
        objective: &Objective,
        shards: &[Shard],
        schema: &dpf_data::Schema,
    ) -> Result<Self, Error> {
        let Context { network, settings, shortcuts, budget, observer } = context;
        let cost = Shard::cost(shards);
        let moments = network.merge(shards, cost, Moments::of, Moments::merge, |all| all).await?;
        network.require(moments.has_features(schema.feature_count()))?;
        if moments.rows == 0 {
            return Err(Error::NoRows);
        }
        if let Some(column) = moments.first_unusable() {
            return Err(Shard::blame(shards, schema, column));
        }
        let scaling = Scaling::new(&moments, objective, settings.plain);
        let mut sites: Vec<(&Shard, Option<Site>)> =
            shards.iter().map(|shard| (shard, None)).collect();
        network.each(&mut sites, cost, |(shard, site)| {
            *site = Some(Site::new(shard, &scaling, objective.loss))
        });

        let (loss, weight) = (objective.loss, 1.0 / moments.rows as f64);
        let is_warm =
            !settings.plain && null_point(loss, &scaling).iter().any(|&entry| entry != 0.0);
        let theta =
            if is_warm { null_point(loss, &scaling) } else { vec![0.0; scaling.dimension()] };
        Ok(Self {
            network,
            settings,
            shortcuts,
            budget,
            observer,
            shape: Shape { loss, of_rows: loss.of_rows()?, weight, width: f64::INFINITY },
            penalty: Penalty::new(objective, &scaling),
            sites: sites.into_iter().filter_map(|(_, site)| site).collect(),
            scaling,
            cost,
            theta,
            sigma: None,
            is_warm,
            unsurveyed_loss: None,
            finishing_steps: 0,
            has_sent_hessian: false,
            planner: Planner::default(),
        })
    }

    /// Readies a fit with another penalty, from the present point.
    pub(crate) fn restart(&mut self, objective: &Objective) {
        self.penalty = Penalty::new(objective, &self.scaling);
        self.finishing_steps = 0;
        self.budget.set_iterations(0);
    }

    /// After a repair, starts from the mean of the points and `σ` that the agents had reached.
    pub(crate) async fn resume(
        &mut self,
        own: Option<(Vec<f64>, Option<f64>)>,
    ) -> Result<(), Fault> {
        type Reached = Option<(Vec<f64>, Option<f64>)>;
        let own = own.filter(|(theta, _)| theta.iter().all(|value| value.is_finite()));
        let counted = |own: &Reached| own.clone().map(|(theta, sigma)| (theta, sigma, 1.0));
        let add = |a: Option<(Vec<f64>, Option<f64>, f64)>,
                   b: Option<(Vec<f64>, Option<f64>, f64)>| {
            a.into_iter().chain(b).reduce(|(sum, sigma, count), (theta, other_sigma, more)| {
                (
                    sum.iter().zip(theta).map(|(a, b)| a + b).collect(),
                    sigma.or(other_sigma),
                    count + more,
                )
            })
        };
        let all = self.network.merge(&[own], 0, counted, add, |all| all).await?;
        let Some((sum, sigma, count)) = all else { return Ok(()) };
        self.network.require(sum.len() == self.theta.len())?;
        self.theta = sum.into_iter().map(|sum| sum / count).collect();
        (self.sigma, self.is_warm) = (sigma, true);
        Ok(())
    }

    /// The objective at the present point.
    pub(crate) async fn objective(&mut self) -> Result<f64, Fault> {
        let Self { network, sites, shape, theta, penalty, cost, unsurveyed_loss, .. } = self;
        let share = |site: &Site, share: &mut [f64]| {
            share[0] = match unsurveyed_loss {
                Some(_) => shape.of_rows.total(&site.z, &site.target),
                None => shape.of_rows.total(&site.predictions(theta), &site.target),
            };
        };
        let decide = |sum: &[f64]| {
            let loss = shape.weight * sum[0] + unsurveyed_loss.unwrap_or(0.0);
            let is_rounding = loss < 0.0 && shape.loss != Loss::Poisson;
            (if is_rounding { 0.0 } else { loss }) + penalty.value(theta)
        };
        network.sum(sites, 1, *cost, share, decide).await
    }

    fn count_finishing_step(&mut self, length: f64) {
        self.finishing_steps += 1;
        let iteration = self.budget.iterations() + 1;
        let mut progress = dpf_core::Progress::new(iteration, self.network.traffic(), &self.theta);
        progress.residual = Some(length);
        let lens = Lens { scaling: &self.scaling, columns: None };
        self.budget.spend(&progress, &mut |progress| (self.observer)(&lens.show(progress)));
    }
}

/// No coefficients, and the best intercept on its own where that is known.
fn null_point(loss: Loss, scaling: &Scaling) -> Vec<f64> {
    let mean = scaling.target_mean;
    let level = match loss {
        Loss::Logistic => ((1.0 + mean) / (1.0 - mean)).ln(),
        Loss::Poisson => mean.ln(),
        _ => 0.0,
    };
    let mut theta = vec![0.0; scaling.features()];
    theta.extend(scaling.intercept.then_some(if level.is_finite() { level } else { 0.0 }));
    theta
}

/// Whether a decision's columns are ascending and exist.
fn are_columns(columns: &[usize], dimension: usize) -> bool {
    columns.is_sorted_by(|a, b| a < b) && columns.last().is_none_or(|&last| last < dimension)
}
