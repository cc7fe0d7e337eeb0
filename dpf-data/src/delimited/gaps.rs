//! The blank or comment lines between rows, which may set a footer apart.

use super::record::Record;

#[derive(Default)]
pub(super) struct Gaps {
    last_line: Option<usize>,
    /// The smallest gap so far. It is the usual one, since some files have a blank line after every
    /// row.
    narrowest: Option<usize>,
    widest: usize,
}

impl Gaps {
    fn above(&self, row: &Record) -> Option<usize> {
        Some(row.line - self.last_line? - 1)
    }

    #[inline]
    pub(super) fn see(&mut self, row: &Record) {
        if let Some(gap) = self.above(row) {
            self.narrowest = Some(self.narrowest.map_or(gap, |narrowest| narrowest.min(gap)));
            self.widest = self.widest.max(gap);
        }
        self.last_line = Some(row.last_line);
    }

    /// Whether the next `row` stands further from the rest than is usual.
    pub(super) fn set_apart(&self, row: &Record) -> bool {
        self.above(row).zip(self.narrowest).is_some_and(|(gap, narrowest)| gap > narrowest)
    }

    /// Whether no row so far was set apart.
    pub(super) fn are_even(&self) -> bool {
        self.narrowest == Some(self.widest)
    }
}
