//! Hiding one agent's shares.

use crate::ring::Word;
use crate::{Layout, Masked};
use chacha20::ChaCha20;
use chacha20::cipher::{KeyIvInit, StreamCipher};
use sha2::{Digest, Sha256};
use std::fmt;

type Key = [u8; 32];

/// One agent's masks for a run. All agents must hide a share of every sum, in the same order.
pub struct Masks {
    /// The key that it shares with each partner, and whether it subtracts their stream.
    pairs: Vec<(Key, bool)>,
    /// The key of the noise that replaces infinite counts, and numbers that do not fit. No other
    /// agent knows it.
    own: Key,
    /// The number of sums so far. It is the streams' nonce, so that no mask is used twice.
    sums: u64,
    /// The key of the noise below the shares' last digits. Whoever knew it could take that noise
    /// off a total, and read the smaller shares.
    filler: Key,
}

fn stream(key: &Key, sum: u64) -> ChaCha20 {
    ChaCha20::new(key.into(), &std::array::from_fn(|at| u128::from(sum).to_le_bytes()[at]).into())
}

impl Masks {
    pub(crate) fn new(pairs: Vec<(Key, bool)>, own: Key) -> Self {
        let filler = Sha256::new_with_prefix(b"dpf low bits").chain_update(own).finalize().into();
        Self { pairs, own, sums: 0, filler }
    }

    /// For a rehearsal in which one process holds all shares: makes the noise in the low bits the
    /// same in each run, and so no secret. The totals then have the same bits in each run.
    #[doc(hidden)]
    #[must_use]
    pub fn rehearsed(self) -> Self {
        Self { filler: Key::default(), ..self }
    }

    /// Encodes and masks this agent's share of the next sum, ready to be sent.
    ///
    /// # Panics
    /// If the share does not have the layout's length.
    pub fn hide(&mut self, layout: &Layout, share: &[f64]) -> Masked {
        assert_eq!(share.len(), layout.length(), "a share must have its layout's length");
        self.sums += 1;
        let mut words = vec![Word::default(); layout.words()];
        stream(&self.filler, self.sums).write_keystream(words.as_flattened_mut());
        let mut noise = stream(&self.own, self.sums);
        layout.encode(share, &mut words, |words| noise.write_keystream(words.as_flattened_mut()));

        let mut mask = vec![Word::default(); words.len()];
        for (key, subtracts) in &self.pairs {
            stream(key, self.sums).write_keystream(mask.as_flattened_mut());
            layout.add_words(&mut words, &mask, *subtracts);
        }
        Masked(words)
    }
}

impl fmt::Debug for Masks {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Masks").field("sums", &self.sums).finish_non_exhaustive()
    }
}
