//! The iterations. Each keeps a dual variable in place of its paper's running differences, which
//! gives the same iterates with fewer passes and no lost digits. None is a `NodeMethod`, whose
//! messages are copied: these read their neighbours' vectors in place.

mod central;
mod d_admm;
mod dgd;
mod edge_admm;
mod extra;
mod nids;
mod relay;

pub(crate) use central::Central;
pub(crate) use d_admm::DAdmm;
pub(crate) use dgd::Dgd;
pub(crate) use edge_admm::EdgeAdmm;
pub(crate) use extra::Extra;
pub(crate) use nids::Nids;

use crate::calibration::Calibration;
use crate::tuning::SAFETY;

/// Just below `(1 + λ_n)/max L_i`.
fn safe_mixing_step(calibration: &Calibration) -> f64 {
    SAFETY * calibration.mixing_margin / calibration.max_stiffness
}

/// Just below `(1 + λ_n)²/(2 max L_i)`, the bound of gradient tracking. The others allow more.
pub(crate) fn safe_tracking_step(calibration: &Calibration) -> f64 {
    0.5 * calibration.mixing_margin * safe_mixing_step(calibration)
}
