//! Central ADMM on poor links: sums go up the tree and `z` comes down, hop by hop. Where a message
//! is lost, a node passes on the last one that it got.

use crate::kernels;
use crate::mail::Mail;
use dpf_core::Traffic;
use dpf_graph::Tree;
use dpf_linalg::buffer::{self, Buffer};

pub(super) struct Relay {
    tree: Tree,
    /// Parents come before their children.
    order: Vec<usize>,
    dimension: usize,
    /// The centre's `z`, which it adopts if it is awake.
    pub(super) z: Buffer,
}

impl Relay {
    pub(super) fn new(tree: Tree, dimension: usize) -> Self {
        let mut order = vec![tree.root()];
        for next in 0..tree.node_count() {
            order.extend(tree.position(order[next]).children().iter().map(|child| child.id()));
        }
        Self { tree, order, dimension, z: buffer::zeros(dimension) }
    }

    /// Leaves in `sum` what the centre knows of the sum of all `shares`.
    pub(super) fn ascend<'s>(
        &self,
        mail: &mut Mail,
        share: impl Fn(usize) -> &'s [f64],
        sum: &mut [f64],
    ) -> Traffic {
        let mut traffic = Traffic::default();
        for &node in self.order.iter().rev() {
            let position = self.tree.position(node);
            sum.copy_from_slice(share(node));
            for child in position.children() {
                kernels::add([(1.0, &mail.last(node, child.id()).numbers)], sum);
            }
            traffic += mail.send(node, position.parent(), &sum[..self.dimension]);
        }
        traffic
    }

    /// Sets the `z` of each agent that is awake to the last that it has heard of the centre's.
    pub(super) fn descend(&self, mail: &mut Mail, zs: &mut [Buffer]) -> Traffic {
        let mut traffic = Traffic::default();
        for &node in &self.order {
            let position = self.tree.position(node);
            if mail.is_awake(node) {
                let heard = position.parent().map(|parent| &mail.last(node, parent).numbers);
                zs[node].copy_from_slice(heard.unwrap_or(&self.z));
            }
            let children = position.children().iter().map(|child| child.id());
            traffic += mail.send(node, children, &zs[node][..self.dimension]);
        }
        traffic
    }
}
