//! What all parts of the solver borrow during a run.

use crate::network::Network;
use crate::{Budget, Observer, Settings};

/// What a run borrows from its caller.
pub struct Run<'r, 'o> {
    /// The tree.
    pub network: &'r mut Network,
    /// The settings.
    pub settings: &'r Settings,
    /// The iterations and time that are left.
    pub budget: &'r mut Budget,
    /// Sees ADMM's estimates, which may be of some variables only, and the finish's whole point.
    pub observer: &'r mut Observer<'o>,
}
