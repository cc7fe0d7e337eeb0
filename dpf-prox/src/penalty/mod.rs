//! Norms and other penalties.

mod elastic_net;
mod group_lasso;
mod huber;
mod l1;
mod l2_norm;
mod l_infinity_norm;
mod quadratic;
mod ridge;
mod sparse_group_lasso;
mod total_variation;
mod zero;

pub use elastic_net::ElasticNet;
pub use group_lasso::GroupLasso;
pub use huber::HuberPenalty;
pub use l_infinity_norm::LInfinityNorm;
pub use l1::L1;
pub use l2_norm::L2Norm;
pub use quadratic::Quadratic;
pub use ridge::Ridge;
pub use sparse_group_lasso::SparseGroupLasso;
pub use total_variation::TotalVariation;
pub use zero::Zero;
