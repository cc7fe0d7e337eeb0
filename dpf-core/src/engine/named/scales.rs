//! The size of each variable and total, which all its holders agree on. An edge's weight is one
//! over its square, so that no step depends on the units.
//!
//! A program estimates its sizes from its data. Where the data leave a size open, the agents pass
//! on the sizes that they know until it can be inferred.

use super::pool::{Reach, pool};
use super::routes::{Routes, Stop};
use super::tuning::{ABOVE_THE_FINEST, LEAST_SIZE, MOST_SIZE_PASSES};
use crate::Functions;
use crate::local_problem::Holding;
use crate::network::{Fault, Network};
use dpf_prox::{Program, Sizes};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    fn of(values: impl IntoIterator<Item = Option<f64>>) -> Self {
        values
            .into_iter()
            .flatten()
            .map(|sum| Self { sum, count: 1.0 })
            .fold(Self::default(), Self::and)
    }

    fn and(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, count: self.count + other.count }
    }

    fn value(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }
}

/// What some agents' functions tell of the sizes, which are logarithms here.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Survey {
    variables: Mean,
    cost: Mean,
    /// The mean curvature of the functions that are not programs. Unlike the others, it is no
    /// logarithm.
    curvature: Mean,
    has_open_size: bool,
    pub(crate) has_program: bool,
    pub(crate) has_other_function: bool,
    pub(crate) has_curved_program: bool,
}

impl Survey {
    pub(crate) fn of(functions: &Functions, holding: &Holding, sizes: &Sizes) -> Self {
        let program = functions.f().as_program();
        let curvature = functions.f().curvature().filter(|it| it.is_normal() && program.is_none());
        let has_variables = !holding.variables.is_empty();
        Self {
            curvature: Mean::of([curvature]),
            has_other_function: has_variables && (program.is_none() || holding.has_g),
            ..program.map_or_else(Self::default, |program| Self::of_program(program, sizes))
        }
    }

    pub(crate) fn of_program(program: &Program, sizes: &Sizes) -> Self {
        let (cost, variables) = (Mean::of([sizes.cost]), sizes.variables.len() as f64);
        Self {
            variables: Mean::of(sizes.variables.iter().copied()),
            cost: Mean { sum: variables * cost.sum, count: variables * cost.count },
            has_open_size: sizes.variables.contains(&None),
            has_program: true,
            has_curved_program: !program.is_linear(),
            ..Self::default()
        }
    }

    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            variables: self.variables.and(other.variables),
            cost: self.cost.and(other.cost),
            curvature: self.curvature.and(other.curvature),
            has_open_size: self.has_open_size || other.has_open_size,
            has_program: self.has_program || other.has_program,
            has_other_function: self.has_other_function || other.has_other_function,
            has_curved_program: self.has_curved_program || other.has_curved_program,
        }
    }
}

/// The sizes that all agents share.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Units {
    /// The size of a variable whose edges have the weight 1.
    pub(crate) length: f64,
    /// The size of a term of the cost.
    pub(crate) cost: f64,
    /// In a relative error, a value near zero counts as this part of its usual size.
    pub(crate) least: f64,
}

/// What an agent's program tells of the sizes of its variables and shares, beside those that are
/// `known`.
pub(crate) fn own_sizes(program: Option<&Program>, holding: &Holding, known: &Sizes) -> Sizes {
    let shares = Vec::from_iter(holding.shares.values().map(Vec::as_slice));
    let mut sizes = program.map_or_else(Sizes::default, |program| program.sizes(&shares, known));
    sizes.variables.truncate(holding.variables.len());
    sizes
}

/// One hosted agent, with what it knows of the size of each stop.
struct Member<'a> {
    program: Option<&'a Program>,
    holding: &'a Holding,
    routes: &'a Routes,
    stops: Vec<Option<f64>>,
    cost: Option<f64>,
}

impl Member<'_> {
    /// Fills in those of its open sizes that follow from the others, and from that of the `cost`.
    fn infer(&mut self, cost: Option<f64>, trusts_doubtful_bounds: bool) {
        let (held, shares) = (self.holding.variables.len(), self.holding.shares.len());
        if self.stops[..held + shares].contains(&None) || cost.is_none() {
            let (variables, ports) =
                (self.stops[..held].to_vec(), self.stops[held..held + shares].to_vec());
            let found = own_sizes(
                self.program,
                self.holding,
                &Sizes { variables, ports, cost, finest: None, trusts_doubtful_bounds },
            );
            for (size, found) in
                self.stops.iter_mut().zip(found.variables.into_iter().chain(found.ports))
            {
                *size = size.or(found);
            }
            self.cost = found.cost;
        }
    }

    /// The logarithm of the [finest detail](Sizes::finest) of its `own` data and of its totals'
    /// bounds, relative to the agreed sizes.
    fn finest(&self, own: &Sizes) -> Option<f64> {
        let sizes = own.variables.iter().chain(&own.ports).zip(&self.stops);
        let shrinkage = sizes.filter_map(|(own, agreed)| Some((*own)? - (*agreed)?));
        let of_totals = self.routes.stops.iter().zip(&self.stops).filter_map(|(stop, size)| {
            let total = stop.item?.total?;
            let bounds = [total.lower, total.upper].into_iter().map(f64::abs);
            Some(bounds.filter(|&it| it >= Sizes::TINY_BOUND).reduce(f64::min)?.ln() - (*size)?)
        });
        let of_data = own.finest.map(|finest| finest + shrinkage.fold(0.0, f64::min));
        of_totals.chain(of_data).reduce(f64::min)
    }

    fn open_items(&self) -> usize {
        let stops = self.stops.iter().zip(&self.routes.stops);
        stops.filter(|(size, stop)| size.is_none() && stop.item.is_some()).count()
    }
}

/// Gives all holders of a name the mean of the sizes that they know.
async fn share(
    network: &mut Network,
    members: &mut [Member<'_>],
    reach: Reach,
) -> Result<(), Fault> {
    if members[0].routes.levels[reach as usize] == 0 {
        return Ok(());
    }
    let routes = Vec::from_iter(members.iter().map(|member| member.routes));
    let vote = |size: &Option<f64>| size.map_or([0.0; 2], |size| [size, 1.0]);
    let votes = Vec::from_iter(members.iter().map(|it| it.stops.iter().map(vote).collect()));
    for (member, pooled) in members.iter_mut().zip(pool(network, &routes, reach, votes).await?) {
        member.stops =
            pooled.stops.iter().map(|&[sum, count]| Mean { sum, count }.value()).collect();
    }
    Ok(())
}

/// The size of each stop of each hosted agent, from their `own` sizes. `sigma` is the one that the
/// functions' curvature suggests. With no program, every variable has the size 1.
pub(crate) async fn agree(
    network: &mut Network,
    (programs, holdings, routes): (&[Option<&Program>], &[Holding], &[Routes]),
    (own, survey): (&[Sizes], Survey),
    sigma: f64,
) -> Result<(Vec<Vec<f64>>, Units), Fault> {
    let member = |agent: usize| {
        let (routes, own) = (&routes[agent], &own[agent]);
        let of_total =
            |stop: usize| routes.stops[stop].item?.total?.size.filter(|_| survey.has_program);
        let size =
            |stop: usize| own.variables.get(stop).copied().flatten().or_else(|| of_total(stop));
        let stops = (0..routes.stops.len()).map(size).collect();
        Member { program: programs[agent], holding: &holdings[agent], routes, stops, cost: None }
    };
    let mut members = Vec::from_iter((0..routes.len()).map(member));
    let (mut cost, mut length) = (survey.cost.value(), survey.variables.value());
    if survey.has_program {
        share(network, &mut members, Reach::Variables).await?;
    }
    let reach = if routes[0].has_open_total { Reach::All } else { Reach::Variables };
    let (mut open, mut is_last_resort) = (usize::MAX, false);
    for _ in 0..if survey.has_open_size { MOST_SIZE_PASSES } else { 0 } {
        network.each(&mut members, usize::MAX, |member| member.infer(cost, is_last_resort));
        share(network, &mut members, reach).await?;
        let own = |it: &Member<'_>| {
            let held = &it.stops[..it.holding.variables.len()];
            (it.open_items(), Mean::of([it.cost]), Mean::of(held.iter().copied()))
        };
        let add = |a: (usize, Mean, Mean), b: (usize, Mean, Mean)| {
            (a.0 + b.0, a.1.and(b.1), a.2.and(b.2))
        };
        let (left, costs, variables) = network.merge(&members, 0, own, add, |all| all).await?;
        let has_gained =
            left < std::mem::replace(&mut open, left) || (cost.is_none() && costs.count > 0.0);
        (cost, length) = (cost.or(costs.value()), length.or(variables.value()));
        if (left == 0 && cost.is_some())
            || (!has_gained && std::mem::replace(&mut is_last_resort, true))
        {
            break;
        }
    }
    if survey.has_open_size {
        // No sizes are exchanged after this, so only those of variables that nobody else holds may
        // still change.
        network.each(&mut members, usize::MAX, |member| {
            let shared = member.stops.clone();
            member.infer(cost, true);
            let stops = member.stops.iter_mut().zip(shared).zip(&member.routes.stops);
            stops.filter(|it| it.1.item.is_some()).for_each(|((size, shared), _)| *size = shared);
        });
    }

    let length = length.map_or(1.0, f64::exp);
    let mut least = LEAST_SIZE;
    if survey.has_program {
        let finest = Vec::from_iter(members.iter().zip(own).map(|(it, own)| it.finest(own)));
        let finer = |a: Option<f64>, b: Option<f64>| a.into_iter().chain(b).reduce(f64::min);
        let finest = network.merge(&finest, 0, |own| *own, finer, |all| all).await?;
        // With no detail, every bound is 0 or may stand for none. The finest detail is then taken
        // to be 1.
        least = least.min(ABOVE_THE_FINEST * finest.map_or(1.0 / length, f64::exp));
    }
    let units = Units { length, cost: cost.map_or(sigma * length * length, f64::exp), least };
    // A size that stays open gives its variable the penalty that the other functions suggest.
    let curvature = survey.curvature.value().filter(|_| survey.has_program);
    let usual = curvature.map_or(length, |curvature| (units.cost / curvature).sqrt());
    let sizes = |member: Member<'_>| {
        let stops = member.stops.iter().zip(&member.routes.stops);
        let size = |(size, stop): (&Option<f64>, &Stop)| match size {
            Some(size) => size.exp(),
            None => {
                usual * stop.item.and_then(|item| item.total).map_or(1.0, |it| it.squares.sqrt())
            }
        };
        stops.map(size).collect()
    };
    Ok((members.into_iter().map(sizes).collect(), units))
}
