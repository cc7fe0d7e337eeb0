use super::l2_norm::{shrinkage, steepness};
use crate::check::NONNEGATIVE;
use crate::scalar::{sign, soft_threshold};
use crate::{Error, Prox, Statement};

/// `f(x) = l1·‖x‖₁ + Σ_g λ_g‖x_g‖₂`, whose prox soft-thresholds and then shrinks each group.
///
/// ```
/// use dpf_prox::{Prox, SparseGroupLasso};
///
/// let mut f = SparseGroupLasso::new(vec![0, 0, 0], vec![2.5], 1.0)?;
/// let mut x = [0.0; 3];
/// f.prox(&[4.0, 0.5, 5.0], 1.0, &mut x);
/// assert_eq!(x, [1.5, 0.0, 2.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct SparseGroupLasso {
    /// The coordinates, group after group.
    members: Vec<usize>,
    /// Where each group starts in `members`, and then where the last ends.
    starts: Vec<usize>,
    strengths: Vec<f64>,
    l1: f64,
}

impl SparseGroupLasso {
    /// Coordinate `j` is in group `groups[j]`, and group `g` has the strength `strengths[g]`.
    pub fn new(groups: Vec<usize>, strengths: Vec<f64>, l1: f64) -> Result<Self, Error> {
        let (strengths, l1) =
            (NONNEGATIVE.each("strengths", strengths)?, NONNEGATIVE.one("l1", l1)?);
        if let Some(j) = groups.iter().position(|&group| group >= strengths.len()) {
            let (name, value) = (format!("groups[{j}]"), groups[j] as f64);
            return Err(Error::Parameter {
                name,
                value,
                expected: "below the number of strengths",
            });
        }
        let mut members: Vec<_> = (0..groups.len()).collect();
        members.sort_by_key(|&j| groups[j]);
        let starts =
            (0..=strengths.len()).map(|g| members.partition_point(|&j| groups[j] < g)).collect();
        Ok(Self { members, starts, strengths, l1 })
    }

    /// Each group's members and strength.
    fn groups(&self) -> impl Iterator<Item = (&[usize], f64)> {
        let members = self.starts.windows(2).map(|ends| &self.members[ends[0]..ends[1]]);
        members.zip(self.strengths.iter().copied())
    }
}

fn norm(x: &[f64], members: &[usize]) -> f64 {
    members.iter().map(|&j| x[j] * x[j]).sum::<f64>().sqrt()
}

impl Prox for SparseGroupLasso {
    fn value(&self, x: &[f64]) -> f64 {
        let groups = self.groups().map(|(members, strength)| strength * norm(x, members));
        groups.sum::<f64>() + self.l1 * x.iter().map(|x| x.abs()).sum::<f64>()
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        out.iter_mut().zip(v).for_each(|(out, &v)| *out = soft_threshold(v, self.l1 / rho));
        for (members, strength) in self.groups() {
            let factor = shrinkage(norm(out, members), strength / rho);
            members.iter().for_each(|&j| out[j] = factor * out[j] + 0.0);
        }
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.members.len())
    }

    fn holds_zeros(&self) -> bool {
        self.l1 > 0.0 || self.strengths.iter().any(|&strength| strength > 0.0)
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> bool {
        for (members, strength) in self.groups() {
            let factor = steepness(norm(x, members), strength);
            members.iter().for_each(|&j| out[j] = factor * x[j] + self.l1 * sign(x[j]));
        }
        true
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let mut stated = super::L1::new(self.l1).ok()?.statement(length)?;
        for (members, strength) in self.groups().filter(|group| group.1 > 0.0) {
            let norm = stated.add_variable(strength);
            stated.bound_norm(members.iter().copied(), 0.0, Some(norm));
        }
        Some(stated)
    }
}
