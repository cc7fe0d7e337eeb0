//! Messages whose length differs from link to link.

/// What one agent sends in an exchange: a vector for each of its links, end to end.
#[derive(Debug, Clone)]
pub(crate) struct Parcel {
    pub(crate) numbers: Vec<f64>,
    /// Where each vector starts, and then where the last ends.
    offsets: Vec<usize>,
}

impl Parcel {
    pub(crate) fn new(lengths: impl IntoIterator<Item = usize>) -> Self {
        let (mut offsets, mut end) = (vec![0], 0);
        for length in lengths {
            end += length;
            offsets.push(end);
        }
        Self { numbers: vec![0.0; end], offsets }
    }

    pub(crate) fn part(&self, index: usize) -> &[f64] {
        &self.numbers[self.offsets[index]..self.offsets[index + 1]]
    }
}
