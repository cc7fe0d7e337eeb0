//! Rows of any lengths in one array: the neighbour lists and the sparse matrices.

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Jagged<T> {
    /// Row `i` is `entries[starts[i]..starts[i + 1]]`.
    starts: Vec<usize>,
    entries: Vec<T>,
}

impl<T: Copy + Default> Jagged<T> {
    /// Deals `(row, entry)` pairs to `rows` rows, and sorts each row by `key`.
    pub(crate) fn new(
        rows: usize,
        pairs: impl Iterator<Item = (usize, T)> + Clone,
        key: impl Fn(&T) -> usize,
    ) -> Self {
        let mut starts = vec![0; rows + 1];
        pairs.clone().for_each(|(row, _)| starts[row + 1] += 1);
        for row in 0..rows {
            starts[row + 1] += starts[row];
        }
        let mut next = starts.clone();
        let mut entries = vec![T::default(); starts[rows]];
        for (row, entry) in pairs {
            entries[next[row]] = entry;
            next[row] += 1;
        }
        for range in starts.windows(2) {
            entries[range[0]..range[1]].sort_unstable_by_key(&key);
        }
        Self { starts, entries }
    }

    pub(crate) fn row_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn entry_count(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn row(&self, row: usize) -> &[T] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }
}
