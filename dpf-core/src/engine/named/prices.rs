//! Finds prices that are not unique.
//!
//! At the optimum, `price·a` is part of a subgradient of each holder's functions. If every holder
//! also has a subgradient at the same point for a slightly higher price, or every holder for a
//! lower one, that price is optimal too. A prox shows this: when its input is pushed along `a`, its
//! answer stays where it is.

use super::holder::Holder;
use super::response::{RESPONSIVE, Response, either, stays};
use super::tuning::PUSH;
use super::wiring::Leaf;
use dpf_prox::{BoxSet, Prox};

/// A point near the answer at which a function is finite, and its subgradient there.
pub(crate) struct Touch {
    pub(crate) point: Vec<f64>,
    pub(crate) slope: Vec<f64>,
}

/// How `function` responds to the price of `Σ terms`. Its prox takes the weights `rho`.
fn respond(
    function: &mut dyn Prox,
    Touch { point, slope }: &Touch,
    rho: &[f64],
    terms: &[(usize, f64)],
) -> Response {
    // An inexact prox takes only one step, which shows nothing.
    if function.lag().is_some() {
        return RESPONSIVE;
    }
    let share = |x: &[f64]| terms.iter().map(|&(j, a)| a * x[j]).sum::<f64>();
    let size = |&(j, a): &(usize, f64)| a.abs() * (point[j].abs() + slope[j].abs() / rho[j]);
    let size: f64 = terms.iter().map(size).sum();
    let push = PUSH * if size > 0.0 { size } else { 1.0 };
    // The change of price that would move the share by `push` if nothing held it.
    let change = push / terms.iter().map(|&(j, a)| a * a / rho[j]).sum::<f64>();
    let mut share_after = |change: f64| {
        let mut v = Vec::from_iter((0..point.len()).map(|j| point[j] + slope[j] / rho[j]));
        terms.iter().for_each(|&(j, a)| v[j] += change * a / rho[j]);
        let mut x = vec![0.0; v.len()];
        match function.as_weighted() {
            Some(weighted) => weighted.weighted_prox(&v, rho, &mut x),
            None => function.prox(&v, rho[0], &mut x),
        }
        share(&x)
    };
    [change, -change].map(|change| !stays(push, |times| share_after(times * change) - share(point)))
}

/// How the bounds of a total respond, where it is at `level`. Between them the price must be 0.
pub(super) fn of_bounds((lower, upper): (f64, f64), level: f64, price: f64, rho: f64) -> Response {
    let Ok(mut bounds) = BoxSet::new([lower], [upper]) else { return RESPONSIVE };
    respond(&mut bounds, &Touch { point: vec![level], slope: vec![-price] }, &[rho], &[(0, -1.0)])
}

impl Holder<'_> {
    /// How the agent's functions respond to each of its totals, given where `f` and `g` are.
    pub(super) fn responses(&mut self, touches: &[Touch; 2]) -> Vec<Response> {
        let [of_f, of_g] =
            [Leaf::F, Leaf::G].map(|leaf| Some(self.rho[self.edges_of(leaf)?].to_vec()));
        let natural =
            self.sizes[..self.holding.variables.len()].iter().map(|it| self.units.cost / (it * it));
        let penalties = [of_f.or_else(|| Some(natural.collect())), of_g];
        let of_total = |(_, name): (usize, &String)| {
            let terms = self.holding.shares.get(name).map_or(&[][..], Vec::as_slice);
            if terms.iter().all(|&(_, a)| a == 0.0) {
                return [false; 2];
            }
            // It is enough that one of the two functions holds the point.
            let (mut response, (f, g)) = (RESPONSIVE, self.functions.both_mut());
            for ((function, touch), rho) in [f, g].into_iter().zip(touches).zip(&penalties) {
                let Some(rho) = rho else { continue };
                let own = respond(function, touch, rho, terms);
                response = [response[0] && own[0], response[1] && own[1]];
            }
            response
        };
        self.routes.totals().map(of_total).collect()
    }

    /// The responses at ADMM's present point. They include that of the agent's part of each total's
    /// bounds.
    pub(super) fn responses_after_admm(&mut self, sigma: f64) -> Vec<Response> {
        let program = self.functions.both_mut().0.as_program_mut().filter(|_| !self.holding.has_g);
        if let Some((seated, program)) = self.seated.as_mut().zip(program)
            && self.routes.totals().all(|(stop, _)| self.hub.degrees[stop] > 0.0)
        {
            return seated.responses(program, &self.sizes);
        }
        let touch = |leaf| Touch { point: self.point(leaf).to_vec(), slope: self.slope(leaf) };
        let responses = self.responses(&[Leaf::F, Leaf::G].map(touch));
        let with_bounds = |((stop, _), response): ((usize, _), Response)| match self.routes.stops
            [stop]
            .item
            .and_then(|item| item.total)
        {
            Some(total) if total.lower < total.upper => {
                let (level, price) =
                    (self.part(stop).max(total.lower).min(total.upper), self.hub.values[stop]);
                let bounds = (total.lower, total.upper);
                either(
                    response,
                    of_bounds(
                        bounds,
                        level,
                        price,
                        sigma * (self.units.length / self.sizes[stop]).powi(2),
                    ),
                )
            }
            _ => response,
        };
        self.routes.totals().zip(responses).map(with_bounds).collect()
    }
}
