//! When an agent keeps copies of its rows, or reads only some. Each saves time at the cost of
//! memory or of digits that are not needed.

/// Products copy their columns out of the rows if they need no more than one in this many.
pub(super) const NARROW_SHARE: usize = 3;
/// Such a copy is reused while it has at most this many times the columns that are needed. They
/// change a little at every step, and a new copy costs several products.
pub(super) const NARROW_SURPLUS: usize = 2;

/// At most one column in this many is gathered, which bounds the memory of the copy.
pub(super) const GATHERED_SHARE: usize = 4;
/// Narrower rows are read whole as quickly as their gathered columns are.
pub(super) const FEWEST_GATHERED_COLUMNS: usize = 256;

/// A coarse copy costs a few passes, which only a run that has made this many is likely to repay.
pub(super) const EXACT_PASSES: usize = 8;
/// A greater blur, relative to a gradient's terms, would bring too many columns into the Hessian.
pub(super) const MOST_BLUR: f64 = 2e-4;

/// A Hessian is formed from a sample only if there are this many times its rows. With fewer,
/// choosing them costs as much as it saves.
pub(super) const ROWS_OVER_SAMPLE: usize = 3;
