//! Minus the log partial likelihood of one agent's rows, which are one stratum.
//!
//! Ties follow Efron, weighted as in R's `coxph`. At a time with `d` events of mean weight `w̄`,
//! and with `r = w·exp(z)`, the loss is
//!
//! ```text
//! w̄ Σ_{k<d} log(Σ_{others at risk} r + (1 − k/d) Σ_{events} r) − Σ_{events} w·z
//! ```

use super::tuning::{OUTER_BLOCK, TIED};
use super::{Evaluation, JointLoss, JointSum, narrowed};
use crate::{Score, Shard};
use dpf_linalg::kernels::{axpy, scale};
use dpf_linalg::{Matrix, Rows};
use dpf_text::spelling::Setting::{Event, Positive};
use dpf_text::spelling::interned;
use std::ops::Range;

#[derive(Debug)]
pub(crate) struct Cox;

impl JointLoss for Cox {
    fn is_stratified(&self) -> bool {
        true
    }

    fn check_target(&self, y: f64, _: usize) -> Result<(), &'static str> {
        let expected = "at least 0, as it is the time to an event or to censoring";
        if y >= 0.0 { Ok(()) } else { Err(expected) }
    }

    fn ratio(&self) -> &'static str {
        "hazard ratio"
    }

    fn null_model(&self, weights: &[f64]) -> Result<Vec<f64>, &'static str> {
        if weights[1] > 0.0 {
            return Ok(Vec::new());
        }
        Err(interned(format!(
            "no row has an event, so there is nothing to fit; check {Event} and {Positive}"
        )))
    }

    fn total(&self, shard: &Shard, z: &[f64]) -> f64 {
        Stratum::new(shard).hazards(z).value
    }

    fn sum(&self, shard: &Shard, rows: Rows, _: usize) -> Box<dyn JointSum> {
        Box::new(PartialLikelihood { stratum: Stratum::new(shard), rows })
    }

    fn predictions(&self, z: Vec<f64>, _: usize) -> Vec<f64> {
        z
    }

    fn add_scores(&self, shard: &Shard, z: &[f64], score: &mut Score) {
        score.concordance = Self::concordance([(shard, z)]);
    }
}

impl Cox {
    /// Harrell's C over the pairs of rows within each stratum. Each stratum is given with its
    /// linear predictors.
    pub(crate) fn concordance<'a>(
        strata: impl IntoIterator<Item = (&'a Shard, &'a [f64])>,
    ) -> Option<f64> {
        let counts = strata.into_iter().map(|(shard, z)| Stratum::new(shard).pairs(z));
        let (right, pairs) = counts.fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        (pairs > 0.0).then(|| right / pairs)
    }
}

/// The times, with those that differ only by rounding made equal, as by R's `timefix`.
///
/// A time that is a difference of two dates carries their rounding error, however short it is. So
/// the tolerance is relative to the time itself, or to the median time if that is larger. R takes
/// the mean, but with that one huge time would tie all others.
fn without_rounding(times: &[f64]) -> Vec<f64> {
    let mut rising: Vec<(f64, usize)> = times.iter().copied().zip(0..).collect();
    rising.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let distinct = || rising.chunk_by(|a, b| a.0 == b.0);
    let median = distinct().nth(distinct().count() / 2).map_or(0.0, |equal| equal[0].0);
    let mut fixed = vec![0.0; times.len()];
    for tied in rising.chunk_by(|a, b| b.0 - a.0 <= TIED * median.max(b.0)) {
        tied.iter().for_each(|&(_, row)| fixed[row] = tied[0].0);
    }
    fixed
}

/// A time with events, as places in [`Stratum::order`].
struct Time {
    /// The censored rows that are at risk then, and at no later event.
    censored: Range<usize>,
    events: Range<usize>,
    mean_weight: f64,
}

impl Time {
    fn rows(&self) -> Range<usize> {
        self.censored.start..self.events.end
    }

    /// For each of Efron's terms, the share of the tied events that is still at risk.
    fn shares(&self) -> impl Iterator<Item = f64> {
        let count = self.events.len();
        (0..count).map(move |k| (count - k) as f64 / count as f64)
    }
}

struct Stratum {
    shard: Shard,
    /// The rows by falling time. At one time, events come last.
    order: Vec<usize>,
    /// The times with events, falling too. A row that is censored before every event belongs to
    /// none.
    times: Vec<Time>,
}

/// The risk set of a [`Time`]. Its risks are divided by `exp` of its greatest prediction, so that
/// none overflows and their sum never vanishes.
struct RiskSet {
    /// The factor that converts the risks of the next later time to this one's unit.
    carry: f64,
    others: f64,
    tied: f64,
    /// The step in the cumulative hazard: for the others, and for the tied events.
    steps: [f64; 2],
}

struct Hazards {
    value: f64,
    sets: Vec<RiskSet>,
    /// Each row's `w·exp(z)`, in the unit of the last time at which it is at risk.
    risks: Vec<f64>,
    /// Each row's weight times the number of events that it was expected to have.
    expected: Vec<f64>,
}

impl Stratum {
    fn new(shard: &Shard) -> Self {
        let is_event = |row: usize| shard.events.as_ref().is_some_and(|events| events[row]);
        let mut keys: Vec<_> = without_rounding(&shard.target)
            .into_iter()
            .enumerate()
            .map(|(row, time)| (time, is_event(row), row))
            .collect();
        keys.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then((a.1, a.2).cmp(&(b.1, b.2))));
        let (mut times, mut start, mut end) = (Vec::new(), 0, 0);
        for run in keys.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            end += run.len();
            if run[0].1 {
                let weight: f64 = run.iter().map(|key| shard.weight(key.2)).sum();
                let (first, mean_weight) = (end - run.len(), weight / run.len() as f64);
                times.push(Time { censored: start..first, events: first..end, mean_weight });
                start = end;
            }
        }
        Self { shard: shard.clone(), order: keys.into_iter().map(|key| key.2).collect(), times }
    }

    fn at(&self, places: &Range<usize>) -> impl Iterator<Item = usize> {
        self.order[places.clone()].iter().copied()
    }

    fn hazards(&self, z: &[f64]) -> Hazards {
        let (mut value, mut risks) = (0.0, vec![0.0; z.len()]);
        let (mut sets, mut top, mut at_risk) =
            (Vec::with_capacity(self.times.len()), f64::MIN, 0.0);
        for time in &self.times {
            let last_top = top;
            top = self.at(&time.rows()).map(|row| z[row]).fold(top, f64::max);
            let carry = if top == last_top { 1.0 } else { (last_top - top).exp() };
            let mut risk = |row: usize| {
                risks[row] = self.shard.weight(row) * (z[row] - top).exp();
                risks[row]
            };
            let others = carry * at_risk + self.at(&time.censored).map(&mut risk).sum::<f64>();
            let tied: f64 = self.at(&time.events).map(risk).sum();
            let mut steps = [0.0; 2];
            for (share, row) in time.shares().zip(self.at(&time.events)) {
                let sum = others + share * tied;
                value += time.mean_weight * sum.ln() + self.shard.weight(row) * (top - z[row]);
                steps[0] += time.mean_weight / sum;
                steps[1] += share * time.mean_weight / sum;
            }
            at_risk = others + tied;
            sets.push(RiskSet { carry, others, tied, steps });
        }
        let (mut expected, mut earlier) = (vec![0.0; z.len()], 0.0);
        for (time, set) in self.times.iter().zip(&sets).rev() {
            for (rows, step) in [&time.censored, &time.events].into_iter().zip(set.steps) {
                self.at(rows).for_each(|row| expected[row] = risks[row] * (earlier + step));
            }
            earlier = set.carry * (earlier + set.steps[0]);
        }
        Hazards { value, sets, risks, expected }
    }

    /// Shows `visit` each of Efron's terms: its time, its share of the tied events, its sum of
    /// risks, and the mean row of its risk set.
    fn each_mean(
        &self,
        rows: &Rows,
        hazards: &Hazards,
        mut visit: impl FnMut(usize, f64, f64, &[f64]),
    ) {
        let [mut others, mut tied, mut own] = [(); 3].map(|()| vec![0.0; rows.column_count()]);
        for (index, (time, set)) in self.times.iter().zip(&hazards.sets).enumerate() {
            if set.carry != 1.0 {
                scale(set.carry, &mut others);
            }
            tied.fill(0.0);
            for (places, sum) in [(&time.censored, &mut others), (&time.events, &mut tied)] {
                for row in self.at(places) {
                    rows.copy_row(row, &mut own);
                    axpy(hazards.risks[row], &own, sum);
                }
            }
            for share in time.shares() {
                let sum = set.others + share * set.tied;
                let (parts, unit) = (others.iter().zip(&tied), 1.0 / sum);
                own.iter_mut().zip(parts).for_each(|(mean, (a, b))| *mean = (a + share * b) * unit);
                visit(index, share, sum, &own);
            }
            axpy(1.0, &tied, &mut others);
        }
    }

    /// Of the pairs in which one row is known to fail first: the weight of those in which it has
    /// the higher prediction, and of all. Equal predictions count half.
    fn pairs(&self, z: &[f64]) -> (f64, f64) {
        let mut sorted = z.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let below = |row: usize| sorted.partition_point(|&other| other < z[row]);
        // A Fenwick tree of the weight of the rows that last longer, by the rank of their
        // prediction.
        let mut tree = vec![0.0; z.len() + 1];
        let add = |tree: &mut [f64], row: usize| {
            let mut node = below(row) + 1;
            while node < tree.len() {
                tree[node] += self.shard.weight(row);
                node += node & node.wrapping_neg();
            }
        };
        let up_to = |tree: &[f64], rank: usize| -> f64 {
            let nodes = std::iter::successors(Some(rank), |node| Some(node & node.checked_sub(1)?));
            nodes.map(|node| tree[node]).sum()
        };
        let (mut right, mut pairs) = (0.0, 0.0);
        for time in &self.times {
            self.at(&time.censored).for_each(|row| add(&mut tree, row));
            for row in self.at(&time.events) {
                let (weight, rank) = (self.shard.weight(row), below(row));
                right +=
                    weight * up_to(&tree, rank).midpoint(up_to(&tree, (rank + 1).min(z.len())));
                pairs += weight * up_to(&tree, z.len());
            }
            self.at(&time.events).for_each(|row| add(&mut tree, row));
        }
        (right, pairs)
    }
}

/// `Σ v·vᵀ` over vectors that come one by one, formed a block at a time.
struct OuterSum<'a> {
    like: &'a Rows,
    block: Matrix,
    filled: usize,
    sum: Matrix,
}

impl<'a> OuterSum<'a> {
    fn new(like: &'a Rows) -> Self {
        let width = like.column_count();
        Self {
            like,
            block: Matrix::zeros(OUTER_BLOCK, width),
            filled: 0,
            sum: Matrix::zeros(width, width),
        }
    }

    fn add(&mut self, factor: f64, vector: &[f64]) {
        let row = self.block.row_mut(self.filled);
        row.iter_mut().zip(vector).for_each(|(out, value)| *out = factor * value);
        self.filled += 1;
        if self.filled == OUTER_BLOCK {
            self.like.backend().add_gram(self.block.view(), &mut self.sum);
            self.filled = 0;
        }
    }

    fn finish(mut self) -> Matrix {
        let width = self.like.column_count();
        let mut rest = self.block.into_vec();
        rest.truncate(self.filled * width);
        if let Ok(rest) = Matrix::new(self.filled, width, rest)
            && self.filled * width > 0
        {
            self.like.backend().add_gram(rest.view(), &mut self.sum);
        }
        Matrix::from_fn(width, width, |i, j| self.sum[(i.min(j), i.max(j))])
    }
}

struct PartialLikelihood {
    stratum: Stratum,
    rows: Rows,
}

impl JointSum for PartialLikelihood {
    fn evaluate(&self, x: &[f64]) -> Evaluation {
        let (stratum, mut z) = (&self.stratum, vec![0.0; self.rows.row_count()]);
        self.rows.multiply(x, &mut z);
        stratum.shard.add_offsets(&mut z);
        let Hazards { value, expected: mut slopes, .. } = stratum.hazards(&z);
        for row in stratum.times.iter().flat_map(|time| stratum.at(&time.events)) {
            slopes[row] -= stratum.shard.weight(row);
        }
        let mut gradient = vec![0.0; x.len()];
        self.rows.multiply_transposed(&slopes, &mut gradient);
        Evaluation { value, gradient, z }
    }

    fn hessian(&self, z: &[f64], columns: &[usize]) -> Matrix {
        let (rows, hazards) = (narrowed(&self.rows, columns), self.stratum.hazards(z));
        let mut means = OuterSum::new(&rows);
        self.stratum.each_mean(&rows, &hazards, |time, _, _, mean| {
            means.add(self.stratum.times[time].mean_weight.sqrt(), mean);
        });
        let mut hessian = rows.gram(Some(&hazards.expected));
        axpy(-1.0, means.finish().as_slice(), hessian.as_mut_slice());
        hessian
    }

    fn score_products(&self, z: &[f64], columns: &[usize]) -> Matrix {
        let (stratum, width) = (&self.stratum, columns.len());
        let (rows, hazards) = (narrowed(&self.rows, columns), stratum.hazards(z));
        // For each time: the two steps in the hazard, each times the mean row; and the mean row.
        let mut sums = [(); 3].map(|()| Matrix::zeros(stratum.times.len(), width));
        stratum.each_mean(&rows, &hazards, |index, share, sum, mean| {
            let time = &stratum.times[index];
            let step = time.mean_weight / sum;
            let factors = [step, share * step, 1.0 / time.events.len() as f64];
            sums.iter_mut().zip(factors).for_each(|(sum, it)| axpy(it, mean, sum.row_mut(index)));
        });
        let (mut products, mut earlier, mut score) =
            (OuterSum::new(&rows), vec![0.0; width], vec![0.0; width]);
        for (index, time) in stratum.times.iter().enumerate().rev() {
            for (is_event, places) in [(false, &time.censored), (true, &time.events)] {
                for row in stratum.at(places) {
                    let observed = f64::from(is_event) * stratum.shard.weight(row);
                    rows.copy_row(row, &mut score);
                    scale(observed - hazards.expected[row], &mut score);
                    axpy(hazards.risks[row], &earlier, &mut score);
                    axpy(hazards.risks[row], sums[usize::from(is_event)].row(index), &mut score);
                    axpy(-observed, sums[2].row(index), &mut score);
                    products.add(1.0, &score);
                }
            }
            axpy(1.0, sums[0].row(index), &mut earlier);
            scale(hazards.sets[index].carry, &mut earlier);
        }
        products.finish()
    }

    fn widest_margin(&self, z: &[f64]) -> f64 {
        z.iter().copied().fold(f64::MIN, f64::max) - z.iter().copied().fold(f64::MAX, f64::min)
    }

    /// Each event adds the covariance of a risk set, which is at most the longest row squared.
    fn lipschitz(&self) -> f64 {
        let mut own = vec![0.0; self.rows.column_count()];
        let squared_length = |row: usize| {
            self.rows.copy_row(row, &mut own);
            dpf_linalg::kernels::squared_norm(&own)
        };
        let longest = (0..self.rows.row_count()).map(squared_length).fold(0.0, f64::max);
        let times = self.stratum.times.iter();
        longest * times.map(|time| time.mean_weight * time.events.len() as f64).sum::<f64>()
    }
}
