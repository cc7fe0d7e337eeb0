//! A message with one item for each agent of a subtree, whose top node comes last.

use crate::network::{Measured, bytes_of};
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Bundle<T> {
    pub(super) items: Vec<T>,
    /// The encoded length of each item, and of all. They are not sent, and serve only to count the
    /// traffic between agents of one process.
    #[serde(skip)]
    sizes: Vec<usize>,
    #[serde(skip)]
    bytes: usize,
}

impl<T: Serialize> Bundle<T> {
    pub(super) fn new(items: Vec<T>) -> Self {
        let sizes = Vec::from_iter(items.iter().map(bytes_of));
        Self { items, bytes: sizes.iter().sum(), sizes }
    }

    pub(super) fn append(&mut self, other: Self) {
        self.items.extend(other.items);
        self.sizes.extend(other.sizes);
        self.bytes += other.bytes;
    }

    /// Takes off the last so many items, or all if there are no more.
    pub(super) fn take_last(&mut self, count: usize) -> Self {
        if count >= self.items.len() {
            return std::mem::replace(self, Self::new(Vec::new()));
        }
        let sizes = self.sizes.split_off(self.sizes.len().saturating_sub(count));
        let (items, bytes) = (self.items.split_off(self.items.len() - count), sizes.iter().sum());
        self.bytes -= bytes;
        Self { items, sizes, bytes }
    }
}

impl<T, S: Serialize> Measured for (Bundle<T>, S) {
    fn bytes(&self) -> usize {
        bytes_of(&self.0.items.len()) + self.0.bytes + bytes_of(&self.1)
    }
}

impl<M: Measured, E: Serialize> Measured for Result<M, E> {
    fn bytes(&self) -> usize {
        1 + self.as_ref().map_or_else(bytes_of, M::bytes)
    }
}
