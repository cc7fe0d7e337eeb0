//! A row as a spring, which pulls once the row leaves its bounds.

/// Which bound of a row holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Side {
    #[default]
    Neither,
    Lower,
    Upper,
}

/// The state of a row that is no part of a cone.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Spring {
    pub(super) row: usize,
    pub(super) is_soft: bool,
    pub(super) stiffness: f64,
    /// The force that each bound would exert. The upper bound pulls if its force is positive, and
    /// the lower if its force is negative.
    pub(super) upper_force: f64,
    pub(super) lower_force: f64,
    pub(super) side: Side,
}

impl Spring {
    /// Sets the side that holds at the present forces, and returns whether it changed. A row with
    /// equal bounds always pulls, and counts as held by the upper.
    #[inline]
    pub(super) fn choose_side(&mut self, lower: f64, upper: f64) -> bool {
        let side = if lower == upper { Side::Upper } else { self.side_after(0.0) };
        std::mem::replace(&mut self.side, side) != side
    }

    /// The side that holds once the level has moved by `change`. A row exactly at its bound keeps
    /// its side. Otherwise a row that has just stopped a step would stop the next one too.
    #[inline]
    pub(super) fn side_after(&self, change: f64) -> Side {
        let more = self.stiffness * change;
        let (upper, lower) = (self.upper_force + more, self.lower_force + more);
        match self.side {
            Side::Upper if upper >= 0.0 => Side::Upper,
            Side::Lower if lower <= 0.0 => Side::Lower,
            _ if upper > 0.0 => Side::Upper,
            _ if lower < 0.0 => Side::Lower,
            _ => Side::Neither,
        }
    }

    #[inline]
    pub(super) fn force(&self, side: Side, change: f64) -> f64 {
        match side {
            Side::Upper => self.upper_force + self.stiffness * change,
            Side::Lower => self.lower_force + self.stiffness * change,
            Side::Neither => 0.0,
        }
    }
}
