//! The root's list of who holds which name, from which the links learn what they carry.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A name that an agent holds. A subtree's claims are sent up end to end, so that each subtree
/// owns a range of positions in the root's list.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Claim {
    pub(super) name: String,
    /// `None` for a variable.
    pub(super) share: Option<Box<Share>>,
}

/// What one agent knows of a total.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Share {
    /// Of its coefficients, if it has any.
    pub(super) squares: Option<f64>,
    pub(super) bounds: Option<(f64, f64)>,
}

/// A total, or a variable with several holders.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Item {
    /// The positions of its first and last claim. The first identifies it.
    pub(super) first: usize,
    pub(super) last: usize,
    pub(super) holders: usize,
    pub(super) total: Option<Total>,
}

/// One holder's equal part of a total.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Total {
    pub(super) lower: f64,
    pub(super) upper: f64,
    /// Of the coefficients. It turns a penalty on variables into one on the total.
    pub(super) squares: f64,
}

/// Why a total cannot be used.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) enum Flaw {
    NoBounds,
    NoShares,
    TwoBounds,
    Overflow,
}

impl Flaw {
    pub(super) fn explain(self) -> &'static str {
        match self {
            Self::NoBounds => "it has no bounds; call `set_total`, or correct the name",
            Self::NoShares => "no agent has a share in it; give one a share, or correct the name",
            Self::TwoBounds => "agents give it different bounds; give the same, or let one do so",
            Self::Overflow => "the squares of its coefficients overflow; scale them down",
        }
    }
}

/// The item behind each claim that is to one, with the claim's position.
pub(super) fn resolve(claims: &[Claim]) -> Result<Vec<(usize, Item)>, (String, Flaw)> {
    let mut positions = BTreeMap::<_, Vec<usize>>::new();
    for (position, claim) in claims.iter().enumerate() {
        positions.entry((claim.share.is_some(), &claim.name)).or_default().push(position);
    }
    let mut entries = Vec::new();
    for ((is_total, name), positions) in positions {
        let holders = positions.len();
        let shares = positions.iter().filter_map(|&position| claims[position].share.as_deref());
        let total = is_total.then(|| divide(shares, holders)).transpose();
        let total = total.map_err(|flaw| (name.clone(), flaw))?;
        if is_total || holders > 1 {
            let item = Item { first: positions[0], last: positions[holders - 1], holders, total };
            entries.extend(positions.into_iter().map(|position| (position, item)));
        }
    }
    entries.sort_unstable_by_key(|entry| entry.0);
    Ok(entries)
}

fn divide<'a>(
    shares: impl Iterator<Item = &'a Share> + Clone,
    holders: usize,
) -> Result<Total, Flaw> {
    let mut all_bounds = shares.clone().filter_map(|share| share.bounds);
    let (lower, upper) = all_bounds.next().ok_or(Flaw::NoBounds)?;
    if all_bounds.any(|other| other != (lower, upper)) {
        return Err(Flaw::TwoBounds);
    }
    let squares = shares.filter_map(|share| share.squares).reduce(|a, b| a + b);
    let (squares, holders) = (squares.ok_or(Flaw::NoShares)?, holders as f64);
    if !squares.is_finite() {
        return Err(Flaw::Overflow);
    }
    let squares = if squares.is_normal() { squares / holders } else { 1.0 };
    Ok(Total { lower: lower / holders, upper: upper / holders, squares })
}
