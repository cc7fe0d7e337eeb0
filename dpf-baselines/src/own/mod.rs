//! Methods of the user's own, each written as what one node does.

mod host;
mod messages;
mod node;

pub(crate) use host::{Host, Start};
pub use messages::{Inbox, Outbox};
pub use node::Node;

/// Why a node could not go on. It ends the run, and comes back in [`Error::Method`](crate::Error).
pub type MethodError = Box<dyn std::error::Error + Send + Sync>;

/// One node's part in a method: its state, what it sends, and what it does with what arrives.
///
/// In each iteration every node that is awake sends, and then receives. That counts as one round.
/// [`Baseline::own`](crate::Baseline::own) runs it.
///
/// ```
/// use dpf_baselines::{Baseline, Inbox, MethodError, Node, NodeMethod, Outbox};
/// use dpf_core::{Problem, Status};
///
/// /// Averages with the neighbours, and takes a gradient step.
/// struct Descent(Vec<f64>);
///
/// impl NodeMethod for Descent {
///     fn x(&self) -> &[f64] {
///         &self.0
///     }
///
///     fn send(&mut self, _: &mut Node<'_>, outbox: &mut Outbox<'_>) -> Result<(), MethodError> {
///         outbox.broadcast(&self.0);
///         Ok(())
///     }
///
///     fn receive(&mut self, node: &mut Node<'_>, inbox: &Inbox<'_>) -> Result<(), MethodError> {
///         let (mixed, gradient) = (inbox.mix(&self.0)?, node.gradient(&self.0)?);
///         self.0 = mixed.iter().zip(gradient).map(|(x, slope)| x - node.step() * slope).collect();
///         Ok(())
///     }
/// }
///
/// let mut problem = Problem::new(1);
/// for (slope, reading) in [(1.0, 1.0), (2.0, 2.0), (1.0, 6.0)] {
///     let rows = dpf_prox::Matrix::new(1, 1, vec![slope])?;
///     problem.add_single(dpf_prox::LeastSquares::new(rows, [reading])?)?;
/// }
/// let mut descent = Baseline::own("descent", |node| Ok(Descent(vec![0.0; node.dimension()])));
/// let solution = descent.solve(&mut problem, &dpf_graph::Graph::line(3)?)?;
/// // With a fixed step, this method's nodes never quite agree.
/// assert_eq!(solution.status, Status::IterationLimit);
/// assert_eq!(solution.traffic.messages, 4 * solution.iterations);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait NodeMethod: Send + Sync {
    /// The node's estimate of the answer.
    fn x(&self) -> &[f64];

    /// Puts this iteration's messages, if it has any, into the `outbox`.
    fn send(&mut self, node: &mut Node<'_>, outbox: &mut Outbox<'_>) -> Result<(), MethodError>;

    /// Updates the state from the messages that have arrived.
    fn receive(&mut self, node: &mut Node<'_>, inbox: &Inbox<'_>) -> Result<(), MethodError>;

    /// The length of the messages that the node has just sent. By default all messages of a run
    /// must have one length, which is that of `x` or a multiple.
    fn length(&self) -> Option<usize> {
        None
    }
}

impl<M: NodeMethod + ?Sized> NodeMethod for Box<M> {
    fn x(&self) -> &[f64] {
        (**self).x()
    }

    fn send(&mut self, node: &mut Node<'_>, outbox: &mut Outbox<'_>) -> Result<(), MethodError> {
        (**self).send(node, outbox)
    }

    fn receive(&mut self, node: &mut Node<'_>, inbox: &Inbox<'_>) -> Result<(), MethodError> {
        (**self).receive(node, inbox)
    }

    fn length(&self) -> Option<usize> {
        (**self).length()
    }
}
