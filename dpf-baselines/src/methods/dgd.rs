//! Distributed subgradient descent.

use crate::{Inbox, MethodError, Node, NodeMethod, Outbox, kernels};
use dpf_linalg::buffer::{self, Buffer};

pub(crate) struct Dgd {
    dimension: usize,
    x: Buffer,
    next: Buffer,
    gap: Buffer,
    /// A subgradient of `f`, and one of `g`.
    slopes: [Buffer; 2],
}

impl Dgd {
    pub(crate) fn start(node: &mut Node<'_>) -> Result<Self, MethodError> {
        let dimension = node.dimension();
        let [x, next, gap, of_f, of_g] = std::array::from_fn(|_| buffer::zeros(dimension));
        Ok(Self { dimension, x, next, gap, slopes: [of_f, of_g] })
    }
}

impl NodeMethod for Dgd {
    fn x(&self) -> &[f64] {
        &self.x[..self.dimension]
    }

    fn send(&mut self, _: &mut Node<'_>, outbox: &mut Outbox<'_>) -> Result<(), MethodError> {
        outbox.broadcast(self.x());
        Ok(())
    }

    fn receive(&mut self, node: &mut Node<'_>, inbox: &Inbox<'_>) -> Result<(), MethodError> {
        let Self { dimension: n, ref mut x, ref mut next, ref mut gap, ref mut slopes } = *self;
        let (step, [of_f, of_g]) = (node.step() / (node.iteration() as f64).sqrt(), slopes);
        inbox.disagreement(x, gap);
        node.functions().f().subgradient(&x[..n], &mut of_f[..n]);
        node.functions().g().subgradient(&x[..n], &mut of_g[..n]);
        kernels::combine([(1.0, x), (-1.0, gap), (-step, of_f), (-step, of_g)], next);
        std::mem::swap(x, next);
        Ok(())
    }
}
