//! The hosted agents' functions, and sweeps over them.

use super::Ruler;
use super::term::{RowTerm, Term};
use crate::network::{Fault, Network};
use crate::{Budget, Functions, Status};
use dpf_mask::Part;
use dpf_prox::{Prox, RowSum};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::{Mutex, PoisonError};

/// One agent's functions, each with what the finish remembers of it.
struct Teammate<'a> {
    functions: &'a mut Functions,
    terms: &'a mut [Term; 2],
}

pub(crate) struct Team<'a> {
    pub(super) network: &'a mut Network,
    pub(super) budget: &'a mut Budget,
    /// A sweep only borrows its items, but a share changes a member's terms. One thread takes each,
    /// so no lock is ever waited for.
    members: Vec<Mutex<Teammate<'a>>>,
    /// The multiply-adds of a gradient, over all members.
    cost: usize,
}

impl<'a> Team<'a> {
    pub(crate) fn new(
        network: &'a mut Network,
        budget: &'a mut Budget,
        functions: Vec<&'a mut Functions>,
        terms: &'a mut Vec<[Term; 2]>,
        ruler: &Ruler,
    ) -> Self {
        terms.resize_with(functions.len(), Default::default);
        let mut cost = 0;
        let join = |(functions, terms): (&'a mut Functions, &'a mut [Term; 2])| {
            cost += terms[0].suit(functions.f()) + terms[1].suit(functions.g());
            if let Some((term, sum)) = terms[0].rows(functions.f()).filter(|_| network.is_masked())
            {
                term.pool(sum, ruler);
            }
            Mutex::new(Teammate { functions, terms })
        };
        let members = functions.into_iter().zip(terms).map(join).collect();
        Self { network, budget, members, cost }
    }

    /// A sweep in which each function that is not separable adds its `share`, at the cost of so
    /// many gradients. The root also learns whether the run must stop.
    pub(super) async fn sum<D: Serialize + DeserializeOwned>(
        &mut self,
        (parts, gradients): (&[Part], usize),
        share: impl Fn(&mut Term, &mut dyn Prox, &mut [f64]) + Sync,
        decide: impl FnOnce(&[f64], Option<Status>) -> D,
    ) -> Result<D, Fault> {
        let budget = &*self.budget;
        let share = |member: &Mutex<Teammate<'_>>, out: &mut [f64]| {
            let (votes, out) = out.split_at_mut(Budget::VOTES);
            votes.copy_from_slice(&budget.vote());
            let member = &mut *member.lock().unwrap_or_else(PoisonError::into_inner);
            member.visit(|term, function| share(term, function, out));
        };
        let decide = |sum: &[f64]| decide(&sum[Budget::VOTES..], budget.verdict(sum));
        let length: usize = parts.iter().map(Part::length).sum();
        let cost = self.cost.saturating_mul(gradients) + length * self.members.len();
        let parts = [&[Part::counts(Budget::VOTES)], parts].concat();
        self.network.sum_parts(&self.members, &parts, cost, share, decide).await
    }

    /// A [`sum`](Self::sum) over the functions that are sums over rows.
    pub(super) async fn sum_rows<D: Serialize + DeserializeOwned>(
        &mut self,
        size: (&[Part], usize),
        share: impl Fn(&mut RowTerm, RowSum<'_>, &mut [f64]) + Sync,
        decide: impl FnOnce(&[f64], Option<Status>) -> D,
    ) -> Result<D, Fault> {
        let share = |term: &mut Term, function: &mut dyn Prox, out: &mut [f64]| {
            if let Some((term, sum)) = term.rows(function) {
                share(term, sum, out);
            }
        };
        self.sum(size, share, decide).await
    }

    /// Work on the sums over rows that needs no message.
    pub(super) fn each_rows(&mut self, work: impl Fn(&mut RowTerm, RowSum<'_>) + Sync) {
        self.each(|term, function| {
            if let Some((term, sum)) = term.rows(function) {
                work(term, sum);
            }
        });
    }

    /// Work that needs no message.
    pub(super) fn each(&mut self, work: impl Fn(&mut Term, &mut dyn Prox) + Sync) {
        self.network.each(&mut self.members, self.cost, |member| {
            member.get_mut().unwrap_or_else(PoisonError::into_inner).visit(&work);
        });
    }

    /// Takes each hosted agent's multipliers from ADMM's duals.
    pub(crate) fn adopt(&mut self, duals: &[crate::Duals]) {
        for (member, duals) in self.members.iter_mut().zip(duals) {
            let Teammate { functions, terms } =
                member.get_mut().unwrap_or_else(PoisonError::into_inner);
            terms[0].adopt(functions.f(), &duals.f, &duals.rows);
            terms[1].adopt(functions.g(), &duals.g, &[]);
        }
    }
}

impl Teammate<'_> {
    fn visit(&mut self, mut work: impl FnMut(&mut Term, &mut dyn Prox)) {
        let ((f, g), [f_term, g_term]) = (self.functions.both_mut(), &mut *self.terms);
        if !matches!(f_term, Term::Separable) {
            work(f_term, f);
        }
        if !matches!(g_term, Term::Separable) {
            work(g_term, g);
        }
    }
}
