//! How buffers grow, and which count as large.

/// A smaller buffer doubles as it grows, which wastes little.
pub(crate) const DOUBLING_BYTES: usize = 4 << 20;
/// A larger one grows by one part in this many. Allocators move its pages and do not copy them, so
/// small steps are cheap.
pub(crate) const GROWTH_SHARE: usize = 16;
/// A check for spare room takes two system calls, which is nothing beside filling this much.
pub(crate) const LARGE_BYTES: usize = 1 << 20;
