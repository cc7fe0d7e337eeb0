//! Newton's finish on named variables. Each function is extended to all variables, and the root
//! takes on the totals: their bounds join its `f`, and the equations that define them become its
//! `g`.

use super::NamedEngine;
use super::answer::{Answer, OwnPart, value_near};
use super::embedded::{Embedded, Lent, Piece, select};
use super::holder::Holder;
use super::memory::Resume;
use super::prices::{Touch, of_bounds};
use super::response::{RESPONSIVE, Response, either};
use super::union::Union;
use super::wiring::Leaf;
use crate::network::Fault;
use crate::run::Run;
use crate::{Duals, Functions, Obstacle, Status, WarmStart};
use dpf_linalg::Matrix;
use dpf_prox::{AffineSet, BoxSet, Zero};
use std::collections::{BTreeMap, BTreeSet};

/// Lends the hosted agents' functions to the finish, and returns them on drop, so that a fault
/// cannot lose them.
struct Loan<'a, 'p> {
    holders: &'a mut [Holder<'p>],
    lent: Vec<Lent>,
}

impl Drop for Loan<'_, '_> {
    fn drop(&mut self) {
        for (holder, lent) in self.holders.iter_mut().zip(&self.lent) {
            *holder.functions = lent.lock().take();
        }
    }
}

/// Where the finish ended, in all variables.
pub(crate) struct Finished {
    pub(crate) status: Status,
    pub(crate) x: Vec<f64>,
    /// The last prox and subgradient of each hosted agent's `f` and `g`. A function whose prox the
    /// finish did not use has the final point, and a slope of zero.
    pub(crate) touches: Vec<[Touch; 2]>,
}

/// The slopes of the totals, which only the root has, and the response to each one's price.
type PriceShare = (Option<Vec<f64>>, Vec<Response>);

/// Where an agent's functions sit among those of the finish.
struct Layout {
    f_places: Vec<usize>,
    g_places: Vec<usize>,
    keeps_totals: bool,
}

impl Layout {
    fn new(holder: &Holder<'_>, union: &Union) -> Self {
        let keeps_totals = holder.routes.is_root && !union.totals.is_empty();
        let f_places = union.places(&holder.holding.variables[..]);
        let g_places = match holder.holding.has_g {
            true if keeps_totals => union.copy_places().collect(),
            true => f_places.clone(),
            false => Vec::new(),
        };
        Self { f_places, g_places, keeps_totals }
    }

    /// The agent's two functions of all variables, and ADMM's subgradients of them.
    fn embed(&self, holder: &Holder<'_>, lent: &Lent, union: &Union) -> Option<(Functions, Duals)> {
        let (mut of_f, mut of_g) = (vec![0.0; union.dimension()], vec![0.0; union.dimension()]);
        self.f_places.iter().zip(holder.slope(Leaf::F)).for_each(|(&j, slope)| of_f[j] = slope);
        self.g_places.iter().zip(holder.slope(Leaf::G)).for_each(|(&j, slope)| of_g[j] = slope);
        let f = Piece::new(lent, Leaf::F, self.f_places.clone());
        let g = Piece::new(lent, Leaf::G, self.g_places.clone());
        let functions = if self.keeps_totals {
            let (bounds, equations) = (bounds(union)?, equations(union));
            // The multipliers of the equations are the prices, and `g`'s subgradient.
            let prices = union.totals.values().map(|sum| -sum.price * sum.unit);
            let multipliers = Vec::from_iter(prices.chain(select(&self.g_places, &of_g)));
            union
                .total_places()
                .chain(union.copy_places())
                .zip(&multipliers)
                .for_each(|(j, it)| of_f[j] = *it);
            let equations = dpf_linalg::Rows::from(equations);
            equations.multiply_transposed(&multipliers, &mut of_g);
            let equations = AffineSet::new(equations, vec![0.0; multipliers.len()]).ok()?;
            let bounds = Lent::new(Functions::new(bounds, Zero));
            let bounds = Piece::new(&bounds, Leaf::F, union.total_places().collect());
            Functions::new(Embedded(vec![f, g, bounds]), equations)
        } else if self.g_places.is_empty() {
            Functions::new(Embedded(vec![f]), Zero)
        } else {
            Functions::new(Embedded(vec![f]), Embedded(vec![g]))
        };
        Some((functions, Duals { f: of_f, g: of_g, rows: Vec::new() }))
    }

    /// How the agent responds to the price of each of all totals, where the finish ended.
    fn responses(
        &self,
        holder: &mut Holder<'_>,
        [f, g]: &[Touch; 2],
        union: &Union,
    ) -> Vec<Response> {
        let own = |places: &[usize], all: &Touch| Touch {
            point: select(places, &all.point),
            slope: select(places, &all.slope),
        };
        let g = if self.keeps_totals { f } else { g };
        let responses = holder.responses(&[own(&self.f_places, f), own(&self.g_places, g)]);
        let own: BTreeMap<_, _> = holder.routes.totals().map(|it| it.1).zip(responses).collect();
        union.totals.keys().map(|name| own.get(name).copied().unwrap_or_default()).collect()
    }
}

fn bounds(union: &Union) -> Option<BoxSet> {
    let scaled = union.totals.values().map(|sum| (sum.lower / sum.unit, sum.upper / sum.unit));
    let (lower, upper): (Vec<f64>, Vec<f64>) = scaled.unzip();
    BoxSet::new(lower, upper).ok()
}

/// The rows of `Σ terms − total = 0` and of `variable − copy = 0`.
fn equations(union: &Union) -> Matrix {
    let (first, totals) = (union.variables.len(), union.totals.len());
    let count = union.dimension() - first;
    let mut rows = Matrix::from_fn(count, union.dimension(), |i, j| -f64::from(j == first + i));
    for (i, sum) in union.totals.values().enumerate() {
        for (j, a) in union.places(sum.terms.keys()).into_iter().zip(sum.terms.values()) {
            rows.row_mut(i)[j] = a / sum.unit;
        }
    }
    (totals..).zip(union.places(&union.copies)).for_each(|(i, j)| rows.row_mut(i)[j] = 1.0);
    rows
}

impl NamedEngine<'_> {
    /// Has `solve` finish the problem in all variables. If it gives up, ADMM's state is as it was.
    pub(crate) async fn finish(
        &mut self,
        run: &mut Run<'_, '_>,
        solve: impl AsyncFnOnce(
            &mut Run<'_, '_>,
            &mut [Functions],
            WarmStart,
        ) -> Result<Result<Finished, Obstacle>, Fault>,
    ) -> Result<Result<Answer, Obstacle>, Fault> {
        let holders = &mut self.splitting.holders;
        let Some(union) = Union::gather(run.network, holders).await? else {
            return Ok(Err(Obstacle::TooLarge));
        };
        let layouts: Vec<_> = holders.iter().map(|holder| Layout::new(holder, &union)).collect();
        let mut x = Vec::from_iter(union.variables.values().copied());
        x.extend(union.totals.values().map(|sum| sum.level));
        x.extend(select(&union.places(&union.copies), &x));

        let lent = holders.iter_mut().map(|it| Lent::new(it.functions.take())).collect();
        let loan = Loan { holders, lent };
        let embed = |((holder, lent), layout): ((&Holder<'_>, &Lent), &Layout)| {
            layout.embed(holder, lent, &union)
        };
        let embedded: Vec<_> =
            loan.holders.iter().zip(&loan.lent).zip(&layouts).map(embed).collect();
        if !run.network.merge(&embedded, 0, Option::is_some, |a, b| a && b, |all| all).await? {
            return Ok(Err(Obstacle::Overflow));
        }
        let (mut functions, duals): (Vec<_>, _) = embedded.into_iter().flatten().unzip();
        let start = WarmStart { sigma: Some(self.step.sigma), duals, ..WarmStart::new(x) };
        let finished = solve(run, &mut functions, start).await?;
        drop(loan);
        match finished {
            Ok(finished) => self.answer_from(run, &union, &layouts, finished).await.map(Ok),
            Err(obstacle) => Ok(Err(obstacle)),
        }
    }

    /// One sweep for the prices, and the finish's result in terms of the agents' own variables.
    async fn answer_from(
        &mut self,
        run: &mut Run<'_, '_>,
        union: &Union,
        layouts: &[Layout],
        finished: Finished,
    ) -> Result<Answer, Fault> {
        let row_duals = self.splitting.holders.iter().map(Holder::duals_of_last_prox).collect();
        let agents: Vec<_> = layouts.iter().zip(&finished.touches).collect();
        let share = |(holder, (layout, touches)): (&mut Holder<'_>, &(&Layout, &[Touch; 2]))| {
            let slopes = touches[1].slope[union.total_places()].to_vec();
            let responses = layout.responses(holder, touches, union);
            (layout.keeps_totals.then_some(slopes), responses)
        };
        let shares: Vec<PriceShare> =
            self.splitting.holders.iter_mut().zip(&agents).map(share).collect();
        let add = |a: PriceShare, b: PriceShare| {
            (a.0.or(b.0), a.1.into_iter().zip(b.1).map(|(a, b)| either(a, b)).collect())
        };
        let (slopes, responses) =
            run.network.merge(&shares, 0, Clone::clone, add, |all| all).await?;
        let slopes = slopes.unwrap_or_default();
        run.network.require([slopes.len(), responses.len()] == [union.totals.len(); 2])?;
        let states = union.totals.iter().zip(slopes).zip(&finished.x[union.total_places()]);
        let states: BTreeMap<_, _> = states
            .map(|(((name, sum), slope), level)| (name, (slope / sum.unit, level * sum.unit)))
            .collect();

        let (mut objectives, mut duals, mut totals) = (Vec::new(), Vec::new(), Vec::new());
        for (holder, (layout, [f, g])) in self.splitting.holders.iter().zip(agents) {
            let (Layout { f_places, g_places, .. }, g) =
                (layout, if layout.keeps_totals { f } else { g });
            let x = select(f_places, &finished.x);
            let of_f = value_near(holder.functions.f(), &x, &select(f_places, &f.point));
            objectives
                .push(of_f + value_near(holder.functions.g(), &x, &select(g_places, &g.point)));
            duals.push(Duals {
                f: select(f_places, &f.slope),
                g: select(g_places, &g.slope),
                rows: Vec::new(),
            });
            let state = |(stop, name): (usize, &String)| {
                let holders = holder.routes.stops[stop].item.map_or(1, |item| item.holders);
                (name.clone(), (states[name].0, states[name].1 / holders as f64))
            };
            totals.push(holder.routes.totals().map(state).collect::<BTreeMap<_, _>>());
        }
        let prices: BTreeMap<_, _> =
            totals.iter().flatten().map(|(name, state)| (name.clone(), state.0)).collect();
        let mut non_unique = BTreeSet::new();
        for ((name, sum), response) in union.totals.iter().zip(responses) {
            let ((price, level), rho) = (states[name], self.step.sigma / sum.unit.powi(2));
            let response = either(response, of_bounds((sum.lower, sum.upper), level, price, rho));
            let is_told = finished.status == Status::Converged && prices.contains_key(name);
            non_unique.extend((is_told && response != RESPONSIVE).then(|| name.clone()));
        }
        let mut x = vec![0.0; self.splitting.names.places.len()];
        let places = self
            .splitting
            .names
            .places
            .values()
            .zip(union.places(self.splitting.names.places.keys()));
        places.for_each(|(&own, place)| x[own] = finished.x[place]);
        let resume = Some(Box::new(Resume {
            totals,
            sizes: self.splitting.sizes.clone(),
            ..Resume::new(self.splitting.names)
        }));
        let reached = WarmStart { x: x.clone(), sigma: Some(self.step.sigma), duals, resume };
        let (names, iterations) = (self.splitting.names, run.budget.iterations());
        let own = OwnPart::new(names, iterations, (x, row_duals), prices, non_unique);
        let warm_start = (finished.status == Status::Converged).then_some(reached);
        Ok(Answer { warm_start, ..self.answer(finished.status, own, objectives) })
    }
}
