//! Norms and other penalties.

mod elastic_net;
mod l1;
mod ridge;
mod zero;

pub use elastic_net::ElasticNet;
pub use l1::L1;
pub use ridge::Ridge;
pub use zero::Zero;
