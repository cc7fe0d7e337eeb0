use std::fmt;
use std::ops::Range;

use crate::{Coordinate, Error, Failure, Prox, Separable, Smooth, Statement, Structure, check};

/// `f(x) = Σ_k f_k(x_k)` over consecutive blocks of `x`, whose prox is that of each block.
///
/// ```
/// use dpf_prox::{L1, Prox, SeparableSum, Zero};
///
/// let mut f = SeparableSum::new().then(2, L1::new(1.0)?)?.then(1, Zero)?;
/// let mut x = [0.0; 3];
/// f.prox(&[3.0, 0.5, 0.5], 1.0, &mut x);
/// assert_eq!(x, [2.0, 0.0, 0.5]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct SeparableSum {
    blocks: Blocks,
}

#[derive(Default)]
struct Blocks(Vec<(Range<usize>, Box<dyn Prox>)>);

impl SeparableSum {
    /// The sum with no blocks yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives the next `length` coordinates to `f`.
    pub fn then(mut self, length: usize, f: impl Prox + 'static) -> Result<Self, Error> {
        check::length("the block", length, f.dimension().unwrap_or(length))?;
        let start = self.length();
        self.blocks.0.push((start..start.saturating_add(length), Box::new(f)));
        Ok(self)
    }

    fn length(&self) -> usize {
        self.blocks.0.last().map_or(0, |block| block.0.end)
    }
}

impl Blocks {
    fn iter(&self) -> impl Iterator<Item = (Range<usize>, &dyn Prox)> {
        self.0.iter().map(|(range, f)| (range.clone(), &**f))
    }
}

impl fmt::Debug for SeparableSum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SeparableSum")?;
        f.debug_list().entries(self.blocks.iter().map(|block| block.0)).finish()
    }
}

impl Prox for SeparableSum {
    fn value(&self, x: &[f64]) -> f64 {
        self.blocks.iter().map(|(range, f)| f.value(&x[range])).sum()
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        for (range, f) in &mut self.blocks.0 {
            f.prox(&v[range.clone()], rho, &mut out[range.clone()]);
        }
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.length())
    }

    fn cost(&self) -> usize {
        self.blocks.iter().map(|(_, f)| f.cost()).sum()
    }

    fn curvature(&self) -> Option<f64> {
        let traces =
            self.blocks.iter().filter_map(|(range, f)| Some(f.curvature()? * range.len() as f64));
        Some(traces.sum::<f64>() / self.length() as f64).filter(|&mean| mean > 0.0)
    }

    fn holds_zeros(&self) -> bool {
        self.blocks.iter().any(|(_, f)| f.holds_zeros())
    }

    fn lag(&self) -> Option<f64> {
        self.blocks.iter().filter_map(|(_, f)| f.lag()).reduce(f64::hypot)
    }

    fn structure(&self) -> Structure<'_> {
        let is_separable = |f: &dyn Prox| matches!(f.structure(), Structure::Separable(_));
        match self.blocks.iter().all(|(_, f)| is_separable(f)) {
            true => Structure::Separable(&self.blocks),
            false => Structure::Opaque,
        }
    }

    fn failure(&self) -> Option<Failure> {
        self.blocks.iter().find_map(|(_, f)| f.failure())
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        self.blocks.iter().all(|(_, f)| f.as_smooth().is_some()).then_some(&self.blocks)
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> bool {
        self.blocks.iter().all(|(range, f)| f.subgradient(&x[range.clone()], &mut out[range]))
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let mut stated = Statement::new(length);
        for (range, f) in self.blocks.iter() {
            stated.add(f.statement(range.len())?, range.start);
        }
        Some(stated)
    }
}

/// Reached only through `as_smooth`, and so only if every block is smooth.
impl Smooth for Blocks {
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
        let smooth = self.iter().filter_map(|(range, f)| Some((range, f.as_smooth()?)));
        smooth.map(|(range, f)| f.gradient(&x[range.clone()], &mut out[range])).sum()
    }

    fn lipschitz(&self) -> f64 {
        self.iter().filter_map(|(_, f)| f.as_smooth()).map(Smooth::lipschitz).fold(0.0, f64::max)
    }
}

/// Reached only through `structure`, and so only if every block is separable.
impl Separable for Blocks {
    fn coordinate(&self, j: usize) -> Coordinate {
        let (range, f) = &self.0[self.0.partition_point(|(range, _)| range.end <= j)];
        match f.structure() {
            Structure::Separable(block) => block.coordinate(j - range.start),
            _ => Coordinate::FREE,
        }
    }
}
