//! What can go wrong between agents.

/// Why a step over the network did not complete.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The driver closed the mailbox, usually to build a new tree.
    #[error("the tree was taken down")]
    Closed,
    /// A message from this node is not what the protocol calls for at this point.
    #[error("node {0} sent a message that does not fit; every agent must run the same problem")]
    Unexpected(usize),
}
