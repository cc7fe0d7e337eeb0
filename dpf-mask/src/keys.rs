//! The agents' keys, and who shares a secret with whom.

use crate::{Error, Masks};
use hkdf::Hkdf;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::fmt;
use x25519_dalek::StaticSecret;

/// The agents stand in a circle, and each shares secrets with this many on either side. It then
/// takes twice as many colluding agents to split the others into groups, whose totals they could
/// read (Harary 1962).
const PARTNERS_A_SIDE: usize = 16;
const PURPOSE: &[u8] = b"dpf masks 1";

/// Shows that a public key is its owner's, although it has passed through other agents.
pub trait Notary: Send + Sync {
    /// This agent's proof for a statement, such as a certificate and a signature.
    fn sign(&self, statement: &[u8]) -> Result<Vec<u8>, String>;

    /// Checks that `proof` was made for `statement` by the agent at `node`. The error says what is
    /// wrong with it.
    fn verify(&self, node: usize, statement: &[u8], proof: &[u8]) -> Result<(), String>;
}

/// An X25519 public key.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct PublicKey([u8; 32]);

/// An agent's key for one run.
pub struct Secret(StaticSecret);

/// The public keys of all agents.
#[derive(Debug, Clone)]
pub struct Roster {
    keys: Vec<PublicKey>,
    digest: [u8; 32],
    /// The agents in the order of the circle. That follows from a hash of all keys, so every agent
    /// finds the same order. `places` is its inverse.
    circle: Vec<usize>,
    places: Vec<usize>,
}

impl Roster {
    /// From the keys in the order of the agents' nodes. All agents must have the same.
    pub fn new(keys: Vec<PublicKey>) -> Self {
        let digest = keys.iter().fold(Sha256::new(), |hash, key| hash.chain_update(key.0));
        let digest: [u8; 32] = digest.finalize().into();
        let mut circle = Vec::from_iter(0..keys.len());
        circle.sort_by_cached_key(|&node| -> [u8; 32] {
            Sha256::new().chain_update(digest).chain_update(keys[node].0).finalize().into()
        });
        let mut places = vec![0; keys.len()];
        circle.iter().enumerate().for_each(|(place, &node)| places[node] = place);
        Self { keys, digest, circle, places }
    }

    fn partners(&self, node: usize) -> Vec<usize> {
        let (count, place) = (self.keys.len(), self.places[node]);
        let steps = 1..=PARTNERS_A_SIDE.min(count / 2);
        let places = steps.flat_map(|step| [place + step, place + count - step]);
        let mut partners: Vec<usize> = places.map(|place| self.circle[place % count]).collect();
        partners.sort_unstable();
        partners.dedup();
        partners
    }
}

fn random_key() -> Result<[u8; 32], Error> {
    let mut key = [0; 32];
    getrandom::fill(&mut key).map_err(|error| Error::Randomness(error.to_string()))?;
    Ok(key)
}

impl Secret {
    /// A new key from the operating system's random bytes. There is no way to seed it.
    pub fn new() -> Result<Self, Error> {
        Ok(Self(random_key()?.into()))
    }

    /// The key to send to the other agents.
    pub fn public_key(&self) -> PublicKey {
        PublicKey(x25519_dalek::PublicKey::from(&self.0).to_bytes())
    }

    /// The masks of the agent at `node`. This consumes the secret, since two shares under the same
    /// mask would reveal their difference.
    pub fn masks(self, roster: &Roster, node: usize) -> Result<Masks, Error> {
        if roster.keys.get(node) != Some(&self.public_key()) {
            return Err(Error::SwappedKey);
        }
        let pair = |partner: usize| {
            let shared = self.0.diffie_hellman(&roster.keys[partner].0.into());
            let ends = [node.min(partner), node.max(partner)].map(|end| (end as u64).to_le_bytes());
            let mut key = [0; 32];
            let derived = Hkdf::<Sha256>::new(Some(&roster.digest), shared.as_bytes())
                .expand_multi_info(&[PURPOSE, ends.as_flattened()], &mut key);
            let is_sound = shared.was_contributory() && derived.is_ok();
            is_sound.then_some((key, node > partner)).ok_or(Error::WeakKey(partner))
        };
        let pairs = roster.partners(node).into_iter().map(pair).collect::<Result<_, _>>()?;
        Ok(Masks::new(pairs, random_key()?))
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Secret").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn partners_are_mutual_and_all_others_or_thirty_two() {
        for count in [1, 2, 3, 4, 32, 33, 34, 100] {
            let roster = Roster::new((0..count).map(|node| PublicKey([node as u8; 32])).collect());
            for node in 0..count {
                let partners = roster.partners(node);
                assert_eq!(partners.len(), (count - 1).min(32));
                let is_mutual = |&it: &usize| it != node && roster.partners(it).contains(&node);
                assert!(partners.iter().all(is_mutual));
            }
        }
    }

    #[test]
    fn a_key_of_low_order_is_refused() {
        let secret = Secret::new().unwrap();
        let roster = Roster::new(vec![secret.public_key(), PublicKey([0; 32])]);
        assert_eq!(secret.masks(&roster, 0).unwrap_err(), Error::WeakKey(1));
    }
}
