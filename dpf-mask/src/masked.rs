//! What travels in place of a share.

use crate::ring::Word;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A share, or a sum of shares. It serialises as bytes, and in a format for people as hexadecimal
/// text, which is not read back.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Masked(pub(crate) Vec<Word>);

impl Serialize for Masked {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() {
            return serializer.serialize_bytes(self.0.as_flattened());
        }
        let hex = |word: &Word| format!("{:032x}", u128::from_be_bytes(*word));
        serializer.serialize_str(&self.0.iter().map(hex).collect::<String>())
    }
}

impl<'de> Deserialize<'de> for Masked {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match <&[u8]>::deserialize(deserializer)?.as_chunks() {
            (words, []) => Ok(Self(words.to_vec())),
            _ => Err(de::Error::custom("a masked share is made of words of 16 bytes")),
        }
    }
}
