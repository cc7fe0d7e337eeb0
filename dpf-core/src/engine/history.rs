//! What an agent remembers from sweep to sweep, and the sums that it sends up from that.
//!
//! States are scaled by `√w`, since in that norm an iteration never moves two states further apart.

use super::secants::Jump;
use super::splitting::Edges;
use super::sums;
use dpf_linalg::buffer::{Buffer, registers, registers_mut, zeros};
use dpf_linalg::dispatch;
use dpf_linalg::kernels::{axpy, dot};
use pulp::Simd;
use std::collections::VecDeque;

/// How two periods differ. With `s` the change of their start and `d` of their travel, `travel` is `d`
/// and `test` is `d − s`. A jump's equation is projected on each secant's `test`.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Secant {
    travel: Buffer,
    test: Buffer,
}

/// Where a period began, and how far it moved the state.
#[derive(Clone)]
struct Period {
    start: Buffer,
    travel: Buffer,
}

pub(super) struct History {
    /// The agent's index among those that are hosted.
    pub(super) agent: usize,
    /// The state as runs of one weight: the length and `√w` of each.
    runs: Vec<(usize, f64)>,
    current: Period,
    /// The last period that was not undone.
    anchor: Option<Period>,
    /// The oldest first.
    pub(super) secants: VecDeque<Secant>,
    /// Dropped secants, whose buffers are used again.
    spare: Vec<Secant>,
    /// Each `y` and unscaled dual at the last review of `σ`.
    reviewed: Vec<(f64, f64)>,
}

impl History {
    pub(super) fn new(index: usize, agent: &impl Edges, sigma: f64) -> Self {
        let mut runs: Vec<(usize, f64)> = Vec::new();
        for (weight, _, z) in agent.edges() {
            match runs.last_mut().filter(|run| run.1 == weight.sqrt()) {
                Some(run) => run.0 += z.len(),
                None => runs.push((z.len(), weight.sqrt())),
            }
        }
        let length = runs.iter().map(|run| run.0).sum();
        let mut history = Self {
            agent: index,
            runs,
            current: Period { start: zeros(length), travel: zeros(length) },
            anchor: None,
            secants: VecDeque::new(),
            spare: Vec::new(),
            reviewed: vec![(0.0, 0.0); length],
        };
        history.begin_period(agent);
        history.review(agent, sigma);
        history
    }

    pub(super) fn begin_period(&mut self, agent: &impl Edges) {
        write_scaled(agent, &mut self.current.start);
    }

    /// Notes the travel, and makes a secant if there is an anchor.
    pub(super) fn end_period(&mut self, agent: &impl Edges) {
        let Period { start, travel } = &mut self.current;
        write_scaled(agent, travel);
        axpy(-1.0, start, travel);
        let Some(anchor) = &self.anchor else { return };
        let empty = || Secant { travel: zeros(start.len()), test: zeros(start.len()) };
        let mut secant = self.spare.pop().unwrap_or_else(empty);
        let changes = secant.travel.iter_mut().zip(secant.test.iter_mut());
        let (now, then) =
            (start.iter().zip(&travel[..]), anchor.start.iter().zip(&anchor.travel[..]));
        for ((change, test), (now, then)) in changes.zip(now.zip(then)) {
            *change = now.1 - then.1;
            *test = (then.0 - now.0) + *change;
        }
        self.secants.push_back(secant);
    }

    /// How many numbers [`share`](Self::share) writes.
    pub(super) fn share_length(&self) -> usize {
        sums::SECANTS + sums::EACH * self.secants.len()
    }

    /// This agent's part of a sweep, but for the votes. Only a sweep that `may_review` gets shifts.
    pub(super) fn share(
        &self,
        agent: &impl Edges,
        sigma: f64,
        may_review: bool,
        share: &mut [f64],
    ) {
        [share[sums::RESIDUAL], share[sums::VALUES], share[sums::DUALS]] = agent.squares(sigma);
        share[sums::UNSETTLED] = f64::from(!agent.is_settled(sigma));
        if may_review {
            [share[sums::VALUE_SHIFT], share[sums::DUAL_SHIFT]] = self.shifts(agent, sigma);
        }
        let travel = &self.current.travel;
        share[sums::OUTWARDS] = dot(&self.current.start, travel);
        share[sums::TRAVEL] = dot(travel, travel);
        let Some(newest) = self.secants.back() else { return };
        let has_stepped = self.anchor.is_some();
        dispatch!(|simd| {
            let zero = simd.splat_f64s(0.0);
            let [travel, change, test] =
                [travel, &newest.travel, &newest.test].map(|it| registers(simd, it));
            if has_stepped {
                let [mut squares, mut along] = [zero; 2];
                for ((&change, &test), &travel) in change.iter().zip(test).zip(travel) {
                    let step = simd.sub_f64s(change, test);
                    squares = simd.mul_add_e_f64s(step, step, squares);
                    along = simd.mul_add_e_f64s(step, travel, along);
                }
                share[sums::STEP] = simd.reduce_sum_f64s(squares);
                share[sums::ALONG] = simd.reduce_sum_f64s(along);
            }
            let (each, _) = share[sums::SECANTS..].as_chunks_mut::<{ sums::EACH }>();
            for (products, secant) in each.iter_mut().zip(&self.secants) {
                let own = registers(simd, &secant.test).iter().zip(registers(simd, &secant.travel));
                let [mut a, mut b, mut c] = [zero; sums::EACH];
                for ((&own_test, &own_change), (&travel, &test)) in own.zip(travel.iter().zip(test))
                {
                    a = simd.mul_add_e_f64s(own_test, travel, a);
                    b = simd.mul_add_e_f64s(own_test, test, b);
                    c = simd.mul_add_e_f64s(own_change, test, c);
                }
                *products =
                    [simd.reduce_sum_f64s(a), simd.reduce_sum_f64s(b), simd.reduce_sum_f64s(c)];
            }
        });
    }

    /// How far the values and the unscaled duals have moved since the last review, squared.
    fn shifts(&self, agent: &impl Edges, sigma: f64) -> [f64; 2] {
        let (mut reviewed, mut values, mut duals) = (&self.reviewed[..], 0.0, 0.0);
        for (weight, y, z) in agent.edges() {
            let (own, rest) = reviewed.split_at(z.len());
            for ((y, z), earlier) in y.iter().zip(z).zip(own) {
                values += weight * (y - earlier.0).powi(2);
                duals += weight * (sigma * (z - y) - earlier.1).powi(2);
            }
            reviewed = rest;
        }
        [values, duals]
    }

    /// Notes the values and the unscaled duals, from which their shifts are measured.
    pub(super) fn review(&mut self, agent: &impl Edges, sigma: f64) {
        let mut reviewed = &mut self.reviewed[..];
        for (_, y, z) in agent.edges() {
            let (own, rest) = reviewed.split_at_mut(z.len());
            for ((&y, z), own) in y.iter().zip(z).zip(own) {
                *own = (y, sigma * (z - y));
            }
            reviewed = rest;
        }
    }

    pub(super) fn forget(&mut self) {
        self.spare.extend(self.secants.drain(..));
        self.anchor = None;
    }

    /// Drops the secants that `jump` has no use for.
    pub(super) fn trim(&mut self, jump: &Jump) {
        if jump.retreats {
            self.spare.extend(self.secants.pop_back());
        }
        let oldest = self.secants.len().saturating_sub(jump.coefficients.len());
        self.spare.extend(self.secants.drain(..oldest));
    }

    /// Sets `z` to where the anchor ended, and from there to where `jump` leads.
    pub(super) fn jump(&mut self, jump: &Jump, z: &mut [f64]) {
        let anchor = self.anchor.get_or_insert_with(|| self.current.clone());
        if !jump.retreats {
            std::mem::swap(anchor, &mut self.current);
        }
        if jump.stays() {
            return;
        }
        // The period that begins next overwrites this.
        let end = &mut self.current.travel;
        end.copy_from_slice(&anchor.travel);
        dispatch!(|simd| {
            let end = registers_mut(simd, end);
            for (&coefficient, secant) in jump.coefficients.iter().zip(&self.secants) {
                let (once, twice) =
                    (simd.splat_f64s(coefficient), simd.splat_f64s(-2.0 * coefficient));
                let own = registers(simd, &secant.test).iter().zip(registers(simd, &secant.travel));
                for (end, (&test, &change)) in end.iter_mut().zip(own) {
                    *end =
                        simd.mul_add_e_f64s(once, test, simd.mul_add_e_f64s(twice, change, *end));
                }
            }
        });
        let mut first = 0;
        for &(length, sqrt_weight) in &self.runs {
            let (scaled, scale) =
                (anchor.start[first..].iter().zip(&end[first..]), 1.0 / sqrt_weight);
            for (z, (start, travel)) in z[first..first + length].iter_mut().zip(scaled) {
                *z = (start + travel) * scale;
            }
            first += length;
        }
    }
}

/// Writes `√w·z`.
fn write_scaled(agent: &impl Edges, mut out: &mut [f64]) {
    for (weight, _, z) in agent.edges() {
        let ((own, rest), sqrt_weight) = (out.split_at_mut(z.len()), weight.sqrt());
        own.iter_mut().zip(z).for_each(|(out, z)| *out = sqrt_weight * z);
        out = rest;
    }
}
