//! The pooled moments, means and widths of a private fit. An open fit merges each agent's own
//! figures, but here they must come from masked sums.

use super::tuning::{
    MEAN_ERROR, OVERFLOW_MARGIN, SMALL_COLUMN, SMALL_WEIGHT, USUAL_SQUARES, USUAL_SUM,
};
use crate::Shard;
use crate::moments::{Moments, Unusable};
use dpf_core::network::{Fault, Network};
use dpf_core::stages::Form;
use dpf_mask::{Layout, Part};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// What a site sends in place of a [count](Part::counts) that it need not reveal. It makes the
/// total random, which shows that some site sent it and hides all sites' counts.
pub(crate) const MANY: f64 = f64::INFINITY;

fn flag(holds: bool) -> f64 {
    if holds { MANY } else { 0.0 }
}

/// The totals of the first sweep.
#[derive(Serialize, Deserialize)]
struct Centre {
    /// Its `squares` are still empty.
    moments: Moments,
    form: Form,
}

/// The moments and form of all rows, which the root turns into a decision. One sweep finds the
/// means, and the next the squares about them. If a column's deviation is then within the error of
/// its mean, both run once more, so that a constant column comes out exactly constant.
pub(crate) async fn moments<D: Serialize + DeserializeOwned>(
    network: &mut Network,
    (shards, cost): (&[Shard], usize),
    of: impl Fn(&Shard) -> (Moments, Form) + Sync,
    decide: impl FnOnce((Moments, Form)) -> Result<D, Unusable>,
) -> Result<Result<D, Unusable>, Fault> {
    let mut own: Vec<_> = shards.iter().map(|shard| (shard, None)).collect();
    network.each(&mut own, cost, |(shard, own)| *own = Some(of(shard)));
    let own: Vec<(Moments, Form)> = own.into_iter().filter_map(|(_, own)| own).collect();
    let (mut means, mut decide) = (vec![0.0; own[0].0.means.len()], Some(decide));
    let [sums, squares] = parts(network, &own).await?;
    for is_last in [false, true] {
        let Some(Centre { moments, form }) = centre(network, &own, &means, sums).await? else {
            break;
        };
        network.require(moments.means.len() == means.len())?;
        means.clone_from(&moments.means);
        let share = |(own, _): &(Moments, Form), share: &mut [f64]| {
            for (j, squares) in share.iter_mut().enumerate().filter(|_| own.rows > 0) {
                *squares = own.squares[j] + own.weight * (own.means[j] - means[j]).powi(2);
            }
        };
        // `Err(true)` asks for the second pass, and `Err(false)` reports an overflow.
        let conclude = |squares: &[f64]| {
            let is_blurred = |(squares, mean): (&f64, &f64)| {
                *squares > 0.0 && (squares / moments.weight).sqrt() <= MEAN_ERROR * mean.abs()
            };
            let repeats = !is_last && squares.iter().zip(&means).any(is_blurred);
            let decide = decide.take_if(|_| !repeats && !squares[0].is_nan()).ok_or(repeats)?;
            Ok(decide((Moments { squares: squares.to_vec(), ..moments }, form)))
        };
        network.about("sums of squares");
        match network.sum_parts(&own, &[squares], 0, share, conclude).await? {
            Ok(decision) => return Ok(decision),
            Err(true) => {}
            Err(false) => break,
        }
    }
    Ok(Err(Unusable::BeyondRing(largest_column(network, &own).await?)))
}

/// One sweep that chooses the rings: for the sums of weights, offsets and columns, and for squares.
async fn parts(network: &mut Network, own: &[(Moments, Form)]) -> Result<[Part; 2], Fault> {
    let share = |(own, _): &(Moments, Form), share: &mut [f64]| {
        let is_small = |(mean, squares): (&f64, &f64)| {
            let size = mean.abs().max((squares / own.weight).sqrt());
            size > 0.0 && size < SMALL_COLUMN
        };
        let is_small =
            own.weight < SMALL_WEIGHT || own.means.iter().zip(&own.squares).any(is_small);
        share[0] = flag(own.rows > 0 && is_small);
    };
    network.about("whether any column's values are tiny");
    let is_small =
        network.sum_parts(own, &[Part::counts(1)], 0, share, |sum| sum[0] != 0.0).await?;
    let (columns, least) = (own[0].0.means.len(), if is_small { 0.0 } else { SMALL_COLUMN });
    Ok([
        Part::near(2 + columns, USUAL_SUM).down_to(SMALL_WEIGHT * least),
        Part::near(columns, USUAL_SQUARES).down_to(SMALL_WEIGHT * (f64::EPSILON * least).powi(2)),
    ])
}

/// The means, from each site's distance to a `guess` at them. `None` if a share is too large.
async fn centre(
    network: &mut Network,
    own: &[(Moments, Form)],
    guess: &[f64],
    sums: Part,
) -> Result<Option<Centre>, Fault> {
    // The number of flags: those of the form, and one for fractional weights.
    let facts = Form::default().facts().len() + 1;
    let share = |(own, form): &(Moments, Form), share: &mut [f64]| {
        let deviations = own.means.iter().zip(guess).map(|(mean, guess)| mean - guess);
        let sums = [1.0, own.mean_offset].into_iter().chain(deviations).map(|it| own.weight * it);
        let facts = form.clone().facts().map(|holds| flag(*holds));
        let all = facts
            .into_iter()
            .chain([flag(own.has_fractional_weights), own.rows as f64])
            .chain(sums);
        share.iter_mut().zip(all).filter(|_| own.rows > 0).for_each(|(out, it)| *out = it);
    };
    let decide = |sum: &[f64]| {
        let [rows, weight, offsets, ref deviations @ ..] = sum[facts..] else { return None };
        let mut form = Form::default();
        form.facts().into_iter().zip(sum).for_each(|(holds, count)| *holds = *count != 0.0);
        let mean = |sum: f64| if weight > 0.0 { sum / weight } else { 0.0 };
        let means = guess.iter().zip(deviations).map(|(guess, sum)| guess + mean(*sum)).collect();
        let (squares, mean_offset) = (Vec::new(), mean(offsets));
        let has_fractional_weights = sum[facts - 1] != 0.0;
        let moments = Moments {
            rows: rows as u64,
            weight,
            means,
            squares,
            mean_offset,
            has_fractional_weights,
        };
        (!rows.is_nan()).then_some(Centre { moments, form })
    };
    network.about("row counts and sums of columns");
    network.sum_parts(own, &[Part::counts(facts + 1), sums], 0, share, decide).await
}

/// The first column whose sums at some site come near the end of the ring, or else one past the
/// last.
async fn largest_column(network: &mut Network, own: &[(Moments, Form)]) -> Result<usize, Fault> {
    let (columns, limit) = (own[0].0.means.len(), Layout::new(&[], network.agents()).limit());
    let share = |(own, _): &(Moments, Form), share: &mut [f64]| {
        for (j, out) in share.iter_mut().enumerate().filter(|_| own.rows > 0) {
            // The mean counts too: it moves the pooled mean, about which all sites take squares.
            let size = own.squares[j] + (own.weight.max(1.0) * own.means[j]).powi(2);
            *out = flag(size.is_nan() || OVERFLOW_MARGIN * size >= limit);
        }
    };
    let decide = |sum: &[f64]| sum.iter().position(|&count| count != 0.0).unwrap_or(columns);
    network.sum_parts(own, &[Part::counts(columns)], 0, share, decide).await
}

/// Each feature's mean over the rows that have it, where NaN is a missing value.
pub(crate) async fn means_without_gaps(
    network: &mut Network,
    shard: &Shard,
) -> Result<Vec<f64>, Fault> {
    let features = shard.rows.column_count();
    let (mut sums, mut weights) = (vec![0.0; features], vec![0.0; features]);
    let mut cells = vec![0.0; features];
    for row in 0..shard.target.len() {
        shard.rows.copy_row(row, &mut cells);
        for (j, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.is_nan()) {
            sums[j] += shard.weight(row) * cell;
            weights[j] += shard.weight(row);
        }
    }
    let own = [[sums, weights].concat()];
    network.about("means for missing values");
    // Sums below this need the widest ring. In a usual unit they do not occur, not even for a
    // centred column, whose sum is all rounding error.
    let least = SMALL_COLUMN * SMALL_COLUMN;
    let is_small = |sum: &f64| *sum != 0.0 && sum.abs() < least;
    let share = |own: &Vec<f64>, share: &mut [f64]| share[0] = flag(own.iter().any(is_small));
    let is_small =
        network.sum_parts(&own, &[Part::counts(1)], 0, share, |sum| sum[0] != 0.0).await?;
    let parts = [Part::near(2 * features, USUAL_SUM).down_to(if is_small { 0.0 } else { least })];
    let share = |own: &Vec<f64>, share: &mut [f64]| share.copy_from_slice(own);
    // A column that is too large is refused with the moments, which come next.
    let mean = |(sum, weight): (&f64, &f64)| Some(sum / weight).filter(|it| it.is_finite());
    let decide = |sum: &[f64]| -> Vec<f64> {
        sum.iter().zip(&sum[features..]).map(|it| mean(it).unwrap_or(0.0)).collect()
    };
    let means = network.sum_parts(&own, &parts, 0, share, decide).await?;
    network.require(means.len() == features).map(|()| means)
}

/// The mean and the deviation of some `features`, over the rows that have each.
pub(crate) async fn spreads(
    network: &mut Network,
    shard: &Shard,
    features: &[usize],
    means: &[f64],
) -> Result<Vec<[f64; 2]>, Fault> {
    let share = |shard: &Shard, share: &mut [f64]| {
        let mut cells = vec![0.0; means.len()];
        for row in 0..shard.target.len() {
            shard.rows.copy_row(row, &mut cells);
            for (sums, &j) in
                share.chunks_mut(2).zip(features).filter(|(_, j)| !cells[**j].is_nan())
            {
                sums[0] += shard.weight(row) * (cells[j] - means[j]).powi(2);
                sums[1] += shard.weight(row);
            }
        }
    };
    let decide = |sum: &[f64]| -> Vec<[f64; 2]> {
        sum.chunks(2)
            .zip(features)
            .map(|(sums, &j)| [means[j], (sums[0] / sums[1]).sqrt()])
            .collect()
    };
    network.about("deviations for the knots of splines");
    let spreads =
        network.sum(std::slice::from_ref(shard), 2 * features.len(), 0, share, decide).await?;
    network.require(spreads.len() == features.len()).map(|()| spreads)
}

/// For sparse files: whether any site uses index 0, and the largest of the sites' ends. Each sweep
/// finds one byte of that, from flags for the values that some site reaches. Nobody learns which
/// site has it, or anything of the others.
pub(crate) async fn extent(
    network: &mut Network,
    own: (bool, usize),
) -> Result<(bool, usize), Fault> {
    network.about("the highest index");
    let (mut has_index_zero, mut end) = (false, 0);
    for shift in [24, 16, 8, 0] {
        let share = |&(has_zero, own_end): &(bool, usize), share: &mut [f64]| {
            share[0] = flag(has_zero);
            (1..=255).for_each(|digit| share[digit] = flag(own_end >= end + (digit << shift)));
        };
        let decide = |sum: &[f64]| {
            (sum[0] != 0.0, sum[1..].iter().take_while(|&&count| count != 0.0).count() as u8)
        };
        let digit: u8;
        (has_index_zero, digit) =
            network.sum_parts(&[own], &[Part::counts(256)], 0, share, decide).await?;
        end += usize::from(digit) << shift;
    }
    Ok((has_index_zero, end))
}
