//! The messages and their bytes.

use crate::Label;

/// What one node tells a neighbour.
///
/// ```
/// use dpf_graph::protocol::Message;
///
/// let echo = Message::Echo { size: 5, height: 2 };
/// assert_eq!(Message::decode(&echo.encode()), Some(echo));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Message {
    /// Will you be my child?
    Probe,
    /// You are my parent.
    Acknowledge,
    /// I have another parent, or am the root.
    Deny,
    /// My subtree is complete.
    Echo {
        /// Its number of nodes.
        size: u32,
        /// The most links from me down to a leaf.
        height: u32,
    },
    /// The tree is complete, and this is your label.
    Colour(Label),
}

impl Message {
    /// A tag byte, followed for an echo by two little-endian `u32`.
    pub fn encode(&self) -> Vec<u8> {
        match self {
            Self::Probe => vec![0],
            Self::Acknowledge => vec![1],
            Self::Deny => vec![2],
            Self::Echo { size, height } => {
                [&[3][..], &size.to_le_bytes(), &height.to_le_bytes()].concat()
            }
            Self::Colour(Label::H) => vec![4],
            Self::Colour(Label::T) => vec![5],
        }
    }

    /// The message whose encoding is exactly `bytes`, if there is one.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        Some(match *bytes {
            [0] => Self::Probe,
            [1] => Self::Acknowledge,
            [2] => Self::Deny,
            [3, a, b, c, d, e, f, g, h] => Self::Echo {
                size: u32::from_le_bytes([a, b, c, d]),
                height: u32::from_le_bytes([e, f, g, h]),
            },
            [4] => Self::Colour(Label::H),
            [5] => Self::Colour(Label::T),
            _ => return None,
        })
    }

    /// The length of [`Message::encode`]'s result, without allocating it.
    pub fn encoded_len(&self) -> usize {
        if matches!(self, Self::Echo { .. }) { 1 + 2 * size_of::<u32>() } else { 1 }
    }
}
