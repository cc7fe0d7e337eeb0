//! Farkas's tests, summed over all agents' programs.
//!
//! If no point is feasible, ADMM's multipliers grow for ever, and if the cost falls for ever, its
//! values do. The drift tends to a proof of that (Banjac, Goulart, Stellato and Boyd 2019). The
//! holders of each name first make their parts of the drift consistent, so a proof holds however
//! far ADMM is from converging.

use super::holder::Holder;
use super::pool::{Reach, pool};
use crate::Diagnosis;
use crate::engine::splitting::Search;
use crate::network::{Fault, Network};
use dpf_prox::Ray;

/// A direction of one agent's point and multipliers.
#[derive(Default)]
struct Drift {
    point: Vec<f64>,
    multipliers: Vec<f64>,
    /// For each stop, the direction of its value and of its port's slope, and 1 if it has a port.
    stops: Vec<[f64; 3]>,
}

impl Holder<'_> {
    /// The drift since the origin, which is more accurate after long extrapolations, and that since
    /// the last search, which is more accurate while the state moves steadily.
    fn drifts(&mut self) -> [Drift; 2] {
        let no_stops = || vec![[0.0; 3]; self.routes.stops.len()];
        let (Some(seated), Some(program)) = (&mut self.seated, self.functions.f().as_program())
        else {
            return [(); 2].map(|()| Drift { stops: no_stops(), ..Drift::default() });
        };
        let now = (program.point().to_vec(), program.multipliers().to_vec());
        let since = |now: &[f64], then: &[f64]| {
            Vec::from_iter(now.iter().enumerate().map(|(j, now)| now - then.get(j).unwrap_or(&0.0)))
        };
        let earlier = std::mem::replace(&mut seated.earlier, now.clone());
        let moved = (since(&now.0, &earlier.0), since(&now.1, &earlier.1));
        [now, moved].map(|(point, multipliers)| {
            let slopes = &multipliers[multipliers.len() - seated.stops.len()..];
            let (mut stops, values) = (no_stops(), program.ports_at(&point));
            for ((&stop, value), &slope) in seated.stops.iter().zip(values).zip(slopes) {
                stops[stop] = [value, slope, 1.0];
            }
            Drift { point, multipliers, stops }
        })
    }

    /// This agent's parts of the two tests, given the `sums` of the drifts at each stop.
    fn rays(&self, Drift { point, multipliers, stops }: &Drift, sums: &[[f64; 3]]) -> [Ray; 2] {
        let (cost, total_at) = (self.units.cost, |stop: usize| self.routes.stops[stop].item?.total);
        let Some((seated, program)) = self.program() else {
            // An agent with no variables may still hold a part of a total's bounds.
            let mut separation = Ray::default();
            for (stop, total) in self.routes.totals().filter_map(|it| Some((it.0, total_at(it.0)?)))
            {
                let slope = sums[stop][1] / sums[stop][2].max(1.0);
                let bound = if slope > 0.0 { total.upper } else { total.lower };
                separation.gain -= if bound.is_finite() { slope * bound } else { 0.0 };
            }
            return [separation, Ray::default()];
        };
        let (mut multipliers, mut descent) = (multipliers.clone(), program.descent(point, cost));
        let first = multipliers.len() - seated.stops.len();
        let ports = seated.stops.iter().zip(&mut multipliers[first..]).zip(program.ports().1);
        for ((&stop, multiplier), slope) in ports {
            let [value, mean_slope] = [0, 1].map(|k| sums[stop][k] / sums[stop][2]);
            // A total has one price, and the slopes at a variable sum to zero.
            let miss = match total_at(stop) {
                Some(total) => {
                    *multiplier = mean_slope;
                    if (if value > 0.0 { total.upper } else { total.lower }).is_finite() {
                        value
                    } else {
                        0.0
                    }
                }
                None => {
                    *multiplier -= mean_slope;
                    stops[stop][0] - value
                }
            };
            descent.flaw += miss.abs() * (slope.abs() + cost / self.sizes[stop]);
        }
        [program.separation(multipliers), descent]
    }
}

/// One pass over each name's holders, and one sweep. Every function must be a program.
pub(super) async fn search(
    network: &mut Network,
    holders: &mut [Holder<'_>],
) -> Result<Search, Fault> {
    let drifts = Vec::from_iter(holders.iter_mut().map(Holder::drifts));
    let routes = Vec::from_iter(holders.iter().map(|holder| &holder.routes));
    let both = |[first, second]: &[Drift; 2]| {
        let stops = first.stops.iter().zip(&second.stops);
        stops.map(|(a, b)| [a[0], a[1], b[0], b[1], a[2]]).collect()
    };
    let pooled = pool(network, &routes, Reach::All, drifts.iter().map(both).collect()).await?;
    let share = |&agent: &usize, share: &mut [f64]| {
        let rays = [0, 1].map(|k| {
            let sums = pooled[agent].stops.iter().map(|it| [it[2 * k], it[2 * k + 1], it[4]]);
            let rays = holders[agent].rays(&drifts[agent][k], &Vec::from_iter(sums));
            rays.map(|ray| [ray.gain, ray.flaw, ray.terms])
        });
        share.copy_from_slice(rays.as_flattened().as_flattened());
    };
    let decide = |sum: &[f64]| {
        let rays = sum.as_chunks().0.iter().map(|&[gain, flaw, terms]| Ray { gain, flaw, terms });
        let claims = rays.zip([Diagnosis::Infeasible, Diagnosis::Unbounded].repeat(2));
        match claims.max_by(|a, b| a.0.remoteness().total_cmp(&b.0.remoteness())) {
            Some((ray, cause)) if ray.is_proof() => Search::Proven(cause),
            Some((ray, cause)) => Search::Remote(cause, ray.remoteness()),
            None => Search::Remote(Diagnosis::Infeasible, 0.0),
        }
    };
    network.sum(&Vec::from_iter(0..holders.len()), 12, 0, share, decide).await
}
