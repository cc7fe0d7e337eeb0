#![doc = include_str!("../README.md")]

mod keys;
mod layout;
mod masked;
mod masks;
mod ring;

pub use keys::{Notary, PublicKey, Roster, Secret};
pub use layout::{Layout, Part, Total};
pub use masked::Masked;
pub use masks::Masks;

/// Why there are no masks, or no total.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system gave no random bytes.
    #[error("the operating system gives no random bytes for a key: {0}")]
    Randomness(String),
    /// The roster has another key in this agent's place.
    #[error("its own key was swapped on the way")]
    SwappedKey,
    /// This agent's key would make a secret that anyone can work out.
    #[error("the key of node {0} is no sound X25519 key")]
    WeakKey(usize),
    /// A share is missing or damaged, or the agents have different rosters or layouts.
    #[error("the masks do not cancel")]
    Garbled,
}
