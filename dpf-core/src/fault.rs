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
    /// The masks of a sum do not add up to zero.
    #[error("the masks do not cancel: a key was swapped, or a message was changed on its way")]
    Garbled,
    /// In a private fit, a step was tried that would send an agent's own numbers unmasked.
    #[error("this step cannot be masked, so nothing of it was sent")]
    Unmasked,
    /// A message could not be written to the audit log, and so was not sent.
    #[error("its audit log cannot be written: {0}")]
    Audit(std::io::ErrorKind),
}
