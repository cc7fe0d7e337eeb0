//! How buffers grow, and which count as large.

/// A buffer below this size doubles when it grows, which wastes little.
pub(crate) const DOUBLING_BYTES: usize = 4 << 20;
/// A larger one grows by one part in this many. Allocators move its pages and do not copy them, so
/// small steps are cheap.
pub(crate) const GROWTH_SHARE: usize = 16;
/// Spare room is checked after buffers of at least this size. The check takes two system calls,
/// which is cheap beside filling such a buffer.
pub(crate) const LARGE_BYTES: usize = 1 << 20;
