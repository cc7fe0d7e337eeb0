//! Sums over the holders of each variable and total.

use super::routes::{Routes, parcels};
use super::routing::{Lane, Tie};
use crate::network::{Fault, Network};

/// Which names a sum is for. The trees of variables are often much shallower than those of totals.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Variables,
    All,
}

/// `N` numbers for each stop of one agent, summed over the stop's holders.
pub(super) struct Pooled<const N: usize> {
    pub(super) stops: Vec<[f64; N]>,
    /// For each lane in turn, the sum on its child's side.
    pub(super) below: Vec<[f64; N]>,
}

/// Sums each hosted agent's `shares`, one for each of its stops. The sums go up each item's own
/// tree, a level at a time, and then down again.
pub(super) async fn pool<const N: usize>(
    network: &mut Network,
    routes: &[&Routes],
    reach: Reach,
    shares: Vec<Vec<[f64; N]>>,
) -> Result<Vec<Pooled<N>>, Fault> {
    let begin =
        |(stops, own): (_, &&Routes)| Pooled { stops, below: vec![[0.0; N]; own.lanes().count()] };
    let mut all = Vec::from_iter(shares.into_iter().zip(routes).map(begin));
    let levels = 1..=routes[0].levels[reach as usize];
    let wires = Vec::from_iter(routes.iter().map(|own| own.wires.clone()));
    let upwards = levels.clone().rev().map(|level| (level, true));
    for (level, is_upwards) in upwards.chain(levels.map(|level| (level, false))) {
        let is_due =
            |lane: &Lane| lane.level == level && !(lane.is_total && reach == Reach::Variables);
        let sends = |lane: &&Lane| is_due(lane) && lane.leads_to_parent == is_upwards;
        let receives = |lane: &&Lane| is_due(lane) && lane.leads_to_parent != is_upwards;
        let sent = |_, tie: &Tie| N * tie.lanes.iter().filter(sends).count();
        let mut parcels =
            parcels(network, routes, sent, |tie| N * tie.lanes.iter().filter(receives).count());
        for ((own, pooled), parcel) in routes.iter().zip(&mut all).zip(&mut parcels) {
            let lanes = own.lanes().zip(&mut pooled.below).filter(|(lane, _)| sends(lane));
            for ((lane, below), out) in lanes.zip(parcel.numbers.as_chunks_mut().0) {
                *out = pooled.stops[lane.stop];
                *below = if is_upwards { *out } else { *below };
            }
        }
        network.exchange_parcels(&wires, &mut parcels).await?;
        for (own, pooled) in routes.iter().zip(&mut all) {
            let arrived =
                own.wires.iter().flat_map(|it| parcels[it.slot].part(it.index).as_chunks().0);
            let lanes = own.lanes().zip(&mut pooled.below).filter(|(lane, _)| receives(lane));
            for ((lane, below), &numbers) in lanes.zip(arrived) {
                let sums = &mut pooled.stops[lane.stop];
                if is_upwards {
                    (*below, *sums) = (numbers, std::array::from_fn(|k| sums[k] + numbers[k]));
                } else {
                    *sums = numbers;
                }
            }
        }
    }
    Ok(all)
}
