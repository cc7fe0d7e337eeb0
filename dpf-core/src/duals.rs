//! The duals that a warm start holds for one agent.

/// What one agent knows about the duals. It names no link, so it fits any tree: the dual of a link
/// is the sum of these over one side of it.
///
/// An empty vector stands for "unknown".
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Duals {
    /// A subgradient of `f_i`. If unknown, the function is asked for one.
    pub f: Vec<f64>,
    /// A subgradient of `g_i`. If unknown, it is what balances the agents' `f`.
    pub g: Vec<f64>,
    /// For a split `f_i(x) = h(Mx)`, a subgradient of `h`.
    pub rows: Vec<f64>,
}
