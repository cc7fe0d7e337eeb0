//! Sweeps among agents that share a process, counted as if they had travelled.

use super::tuning::{BATCH_NUMBERS, MERGED_SHARES_A_THREAD, MOST_SHARES_A_BATCH};
use super::{Fault, HEADER_BYTES, Measured, Parcel, Seat, Visit, Wire, Workers, add, message};
use crate::{Traffic, Weather};
use dpf_graph::{Label, Tree};
use dpf_memory::{self as memory, or_unwind};
use serde::Serialize;

/// A node, with what a sweep needs to know of its place in the tree.
#[derive(Debug, Clone, Copy)]
pub(super) struct TreeNode {
    pub(super) node: usize,
    /// The number of nodes in its subtree.
    pub(super) size: usize,
    /// The root is its own parent.
    parent: usize,
    has_children: bool,
    has_elder_sibling: bool,
}

pub(super) struct Local {
    /// Children come before their parent, and siblings in order. The root is last.
    pub(super) post_order: Vec<TreeNode>,
    /// Each link as (H, T).
    links: Vec<(usize, usize)>,
    /// The longest chain of messages that each node has waited on.
    pub(super) clocks: Vec<u64>,
    earlier_clocks: Vec<u64>,
    pub(super) traffic: Traffic,
    /// `None` on clean links.
    pub(super) weather: Option<Weather>,
    shares: Vec<Vec<f64>>,
    /// The sums of the subtrees that wait for their siblings or parent.
    stack: Vec<f64>,
}

impl Local {
    pub(super) fn new(tree: &Tree, nodes: usize, mut weather: Option<Weather>) -> Self {
        let (mut post_order, mut links) = (Vec::with_capacity(nodes), Vec::with_capacity(nodes));
        let mut waiting = vec![(tree.root(), tree.root(), false)];
        while let Some((node, parent, has_elder_sibling)) = waiting.pop() {
            let position = tree.position(node);
            let children = position.children();
            post_order.push(TreeNode {
                node,
                size: position.size(),
                parent,
                has_children: !children.is_empty(),
                has_elder_sibling,
            });
            for (rank, child) in children.iter().enumerate() {
                waiting.push((child.id(), node, rank > 0));
                let is_h = position.label() == Label::H;
                links.push(if is_h { (node, child.id()) } else { (child.id(), node) });
            }
        }
        post_order.reverse();
        let (rounds, messages) = (tree.rounds(), tree.messages());
        let bytes = tree.bytes() + messages * HEADER_BYTES as u64;
        let clean = Traffic { rounds, messages, bytes };
        let traffic = weather.as_mut().map_or(clean, |weather| weather.reliably(clean));
        Self {
            post_order,
            links,
            clocks: vec![traffic.rounds; nodes],
            earlier_clocks: Vec::new(),
            traffic,
            weather,
            shares: Vec::new(),
            stack: Vec::new(),
        }
    }

    pub(super) fn traffic(&self) -> Traffic {
        self.traffic
    }

    fn batch_size(&self, workers: Workers, length: usize) -> usize {
        match workers.threads() {
            1 => 1,
            threads => (BATCH_NUMBERS / length.max(1)).min(MOST_SHARES_A_BATCH).max(threads),
        }
        .min(self.post_order.len())
    }

    /// Adds each node's children in order and then its own share, as `Remote::sum` does, so that
    /// both round alike.
    pub(super) fn sum(
        &mut self,
        workers: Workers,
        length: usize,
        share: &(dyn Fn(usize, &mut [f64]) + Sync),
        visit: &mut Visit<'_>,
    ) -> &[f64] {
        let batch_size = self.batch_size(workers, length);
        self.shares.resize_with(batch_size.max(self.shares.len()), Vec::new);
        let stack = &mut self.stack;
        stack.clear();
        for batch in self.post_order.chunks_mut(batch_size) {
            workers.each_with(batch, &mut self.shares, |at, out| {
                out.clear();
                or_unwind(memory::resize(out, length, 0.0));
                share(at.node, out);
            });
            for (at, own) in batch.iter().zip(&self.shares) {
                if !at.has_children {
                    let height = stack.len() + length;
                    or_unwind(memory::resize(stack, height, 0.0));
                }
                let top = stack.len() - length;
                let (earlier, subtree) = stack.split_at_mut(top);
                add(subtree, own);
                visit(at.node, subtree);
                if at.has_elder_sibling {
                    add(&mut earlier[top - length..], subtree);
                    stack.truncate(top);
                }
            }
        }
        self.count_ascent(self.links.len() * (HEADER_BYTES + length * size_of::<f64>()));
        &self.stack
    }

    /// Like [`sum`](Self::sum), for any summary.
    pub(super) fn merge<S: Serialize + Send>(
        &mut self,
        workers: Workers,
        share: impl Fn(usize) -> S + Sync,
        merge: impl Fn(S, S) -> S,
    ) -> S {
        let batch_size = (MERGED_SHARES_A_THREAD * workers.threads()).min(self.post_order.len());
        let mut shares: Vec<Option<S>> = (0..batch_size).map(|_| None).collect();
        let (mut stack, mut bytes) = (Vec::new(), 0);
        let onto_top = |stack: &mut Vec<S>, wanted: bool, next: S| match stack.pop_if(|_| wanted) {
            Some(earlier) => merge(earlier, next),
            None => next,
        };
        for batch in self.post_order.chunks_mut(batch_size) {
            workers.each_with(batch, &mut shares, |at, out| *out = Some(share(at.node)));
            for (at, own) in batch.iter().zip(shares.iter_mut().filter_map(Option::take)) {
                let subtree = onto_top(&mut stack, at.has_children, own);
                if at.node != at.parent {
                    bytes += message::size_of_value(&subtree);
                }
                let siblings = onto_top(&mut stack, at.has_elder_sibling, subtree);
                stack.push(siblings);
            }
        }
        self.count_ascent(bytes);
        stack.pop().expect("the root comes last")
    }

    pub(super) fn broadcast<D: Serialize>(&mut self, decision: D) -> D {
        self.count_descent(self.links.len() * message::size_of_value(&decision));
        decision
    }

    pub(super) fn ascend<M: Measured>(
        &mut self,
        seats: &[Seat],
        mut gather: impl FnMut(usize, Vec<M>) -> Option<M>,
    ) -> Result<M, Fault> {
        let (mut stack, mut bytes) = (Vec::new(), 0);
        for &TreeNode { node, .. } in &self.post_order {
            let children = seats[node].links.iter().filter(|link| !link.leads_to_parent).count();
            let below: Vec<M> = stack.split_off(stack.len() - children);
            bytes += below.iter().map(|it| HEADER_BYTES + it.bytes()).sum::<usize>();
            stack.push(gather(node, below).ok_or(Fault::Unexpected(node))?);
        }
        self.count_ascent(bytes);
        Ok(stack.pop().expect("the root comes last"))
    }

    pub(super) fn descend<M: Measured>(
        &mut self,
        at_root: Option<M>,
        mut spread: impl FnMut(usize, M) -> Option<Vec<M>>,
    ) -> Result<(), Fault> {
        let (mut stack, mut bytes) = (Vec::from_iter(at_root), 0);
        for &TreeNode { node, .. } in self.post_order.iter().rev() {
            let below = stack.pop().and_then(|above| spread(node, above));
            let below = below.ok_or(Fault::Unexpected(node))?;
            bytes += below.iter().map(|it| HEADER_BYTES + it.bytes()).sum::<usize>();
            stack.extend(below);
        }
        self.count_descent(bytes);
        Ok(())
    }

    #[inline]
    pub(super) fn count_parcels(&mut self, wires: &[Vec<Wire>], parcels: &[Parcel]) {
        // All parcels leave at once, so each is timed by its sender's clock before this exchange.
        self.earlier_clocks.clone_from(&self.clocks);
        for ((wires, parcel), sent) in wires.iter().zip(parcels).zip(&self.earlier_clocks) {
            for (index, wire) in wires.iter().enumerate() {
                let bytes = size_of_val(parcel.part(index));
                if bytes > 0 {
                    self.traffic.messages += 1;
                    self.traffic.bytes += (HEADER_BYTES + bytes) as u64;
                    self.traffic.rounds = self.traffic.rounds.max(sent + 1);
                    self.clocks[wire.slot] = self.clocks[wire.slot].max(sent + 1);
                }
            }
        }
    }

    pub(super) fn count_descent(&mut self, bytes: usize) {
        let hops = self.post_order.iter().rev().skip(1).map(|at| (at.parent, at.node));
        match &mut self.weather {
            Some(weather) => weather.count(&mut self.traffic, &mut self.clocks, hops, bytes),
            None => count(&mut self.traffic, &mut self.clocks, hops, bytes),
        }
    }

    pub(super) fn count_ascent(&mut self, bytes: usize) {
        let hops = self.post_order[..self.links.len()].iter().map(|at| (at.node, at.parent));
        match &mut self.weather {
            Some(weather) => weather.count(&mut self.traffic, &mut self.clocks, hops, bytes),
            None => count(&mut self.traffic, &mut self.clocks, hops, bytes),
        }
    }

    #[inline]
    pub(super) fn count_exchange(&mut self, from: Label, length: usize) {
        let hops = self.links.iter().map(|&(h, t)| if from == Label::H { (h, t) } else { (t, h) });
        let bytes = self.links.len() * (HEADER_BYTES + length * size_of::<f64>());
        count(&mut self.traffic, &mut self.clocks, hops, bytes);
    }
}

/// Counts one message for each `(from, to)` in the order given, of `bytes` in all.
#[inline]
fn count(
    traffic: &mut Traffic,
    clocks: &mut [u64],
    hops: impl ExactSizeIterator<Item = (usize, usize)>,
    bytes: usize,
) {
    traffic.messages += hops.len() as u64;
    traffic.bytes += bytes as u64;
    for (from, to) in hops {
        clocks[to] = clocks[to].max(clocks[from] + 1);
        traffic.rounds = traffic.rounds.max(clocks[to]);
    }
}
