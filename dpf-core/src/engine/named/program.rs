//! A program that sits in its agent's hub. Its ports are its shared variables and its shares in
//! totals. So one exact prox serves the function and the totals, and its other variables are no
//! part of ADMM's state.

use super::hub::Hub;
use super::response::{Response, stays};
use super::routes::Routes;
use super::scales::Units;
use super::tuning::{GUESS, PUSH};
use crate::local_problem::Holding;
use dpf_prox::{Port, Program};

#[derive(Debug)]
pub(super) struct Seated {
    /// The stop of each port.
    pub(super) stops: Vec<usize>,
    held: usize,
    centres: Vec<f64>,
    rho: Vec<f64>,
    pub(super) has_failed: bool,
    /// The point and the multipliers at the last search for a proof.
    pub(super) earlier: (Vec<f64>, Vec<f64>),
}

impl Seated {
    pub(super) fn new(program: &mut Program, holding: &Holding, routes: &Routes) -> Self {
        let held = holding.variables.len();
        let variables = (0..held).filter(|&j| holding.has_g || routes.stops[j].item.is_some());
        let total = |(stop, name): (usize, &String)| {
            let (total, terms) = (routes.stops[stop].item?.total?, holding.shares.get(name));
            Some((
                stop,
                Port {
                    terms: terms.cloned().unwrap_or_default(),
                    lower: total.lower,
                    upper: total.upper,
                },
            ))
        };
        let (stops, ports): (Vec<_>, _) =
            variables.map(|j| (j, Port::of(j))).chain(routes.totals().filter_map(total)).unzip();
        program.couple(ports);
        let centres = vec![0.0; stops.len()];
        Self {
            rho: centres.clone(),
            centres,
            stops,
            held,
            has_failed: false,
            earlier: Default::default(),
        }
    }

    /// Gives each port its stiffness from the hub's penalties. A total with no other holder has no
    /// edge, so its stiffness is infinite and it is a constraint.
    pub(super) fn weigh(&mut self, program: &mut Program, hub: &Hub, sizes: &[f64], units: Units) {
        for (rho, &stop) in self.rho.iter_mut().zip(&self.stops) {
            *rho = if stop < self.held { hub.degrees[stop] } else { 1.0 / hub.degrees[stop] };
        }
        program.weigh(&sizes[..self.held], units.cost, &self.rho);
    }

    /// Sets the hub's values from its centres.
    #[inline]
    pub(super) fn prox(&mut self, program: &mut Program, hub: &mut Hub) {
        for (centre, &stop) in self.centres.iter_mut().zip(&self.stops) {
            *centre = if stop < self.held { hub.centres[stop] } else { -hub.centres[stop] };
        }
        self.has_failed = !program.pull(&self.centres);
        if self.has_failed {
            return hub.values.fill(f64::NAN);
        }
        hub.values[..self.held].copy_from_slice(program.point());
        for balance in &hub.balances {
            hub.values[balance.stop] = -hub.centres[balance.stop] / hub.degrees[balance.stop];
        }
        let slopes = self.stops.iter().zip(program.ports().1);
        slopes
            .filter(|(stop, _)| **stop >= self.held)
            .for_each(|(&stop, slope)| hub.values[stop] = -slope);
    }

    /// Solves for the point that fits a warm start, and returns whether there is one. For each
    /// stop, `known` has its value or price, a weight that is 0 if that is unknown, and its
    /// subgradient or excess.
    pub(super) fn guess(
        &self,
        program: &mut Program,
        (sizes, cost): (&[f64], f64),
        known: &[[f64; 4]],
    ) -> bool {
        let port = |(&stop, &rho): (&usize, &f64)| match known[stop] {
            _ if rho == f64::INFINITY => (0.0, rho),
            [_, 0.0, ..] => (0.0, GUESS * rho),
            [value, _, pull, _] if stop < self.held => (value + pull / rho, rho),
            [price, _, excess, _] => (excess + price / rho, rho),
        };
        let (centres, rho): (Vec<_>, Vec<_>) = self.stops.iter().zip(&self.rho).map(port).unzip();
        program.weigh(&sizes[..self.held], cost, &rho);
        let has_point = program.pull(&centres);
        program.weigh(&sizes[..self.held], cost, &self.rho);
        has_point
    }

    /// The agent's part of the total at `stop`, before its bounds are applied.
    pub(super) fn part(&self, program: &Program, stop: usize) -> f64 {
        self.stops
            .binary_search(&stop)
            .map_or(0.0, |port| program.ports().0[port] - self.centres[port])
    }

    /// How the program and its part of the bounds respond to the price of each total. All of
    /// those must have other holders.
    pub(super) fn responses(&mut self, program: &mut Program, sizes: &[f64]) -> Vec<Response> {
        let slopes = program.ports().1.to_vec();
        let first = self.stops.partition_point(|&stop| stop < self.held);
        if first == slopes.len() {
            return Vec::new();
        }
        let centres = self.centres.clone();
        let mut respond = |program: &mut Program, port: usize| {
            let (centre, rho, slope) = (self.centres[port], self.rho[port], slopes[port]);
            let push = PUSH * (sizes[self.stops[port]] + slope.abs() / rho);
            // The part of a push that moves the share. The rest only changes the port's slope,
            // which is the price.
            let mut taken_up = |push: f64| {
                self.centres[port] = centre + push;
                program.pull(&self.centres);
                push + (program.ports().1[port] - slope) / rho
            };
            let response = [push, -push].map(|push| !stays(push, |times| taken_up(times * push)));
            self.centres[port] = centre;
            response
        };
        program.try_out(&centres, |program| {
            (first..slopes.len()).map(|port| respond(program, port)).collect()
        })
    }
}
