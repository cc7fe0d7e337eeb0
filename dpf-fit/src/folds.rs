//! Dealing rows to the folds of a cross-validation.

use crate::Shard;
use crate::any_loss::AnyLoss;
use dpf_core::network::{Fault, Network};

/// The fold of each row of each hosted shard.
///
/// Each class is dealt in turn, like cards, and each agent goes on where the one before it stopped.
/// So every fold gets its share of a class that is rare at every site. All that an agent tells is
/// how many rows of each class it has left over after whole rounds. Events count as a class.
/// In a private fit it may not tell that, and starts at a fold that follows from its node.
pub(crate) async fn deal(
    network: &mut Network,
    shards: &[Shard],
    (folds, seed): (usize, u64),
    (loss, classes): (&AnyLoss, usize),
) -> Result<Vec<Vec<usize>>, Fault> {
    let hosted: Vec<(usize, &Shard)> = network.hosted().zip(shards).collect();
    let firsts = if network.is_masked() {
        let staggered = |node| Vec::from_iter((node..node + classes).map(|first| first % folds));
        (0..network.agents()).map(staggered).collect()
    } else {
        first_folds(network, &hosted, folds, (loss, classes)).await?
    };
    let deal = |(node, shard): (usize, &Shard)| {
        let mut order: Vec<usize> = (0..shard.target.len()).collect();
        let own_seed = fastrand::Rng::with_seed(seed).u64(..) ^ node as u64;
        fastrand::Rng::with_seed(own_seed).fork().shuffle(&mut order);
        let (mut fold_of_row, mut next) = (vec![0; order.len()], firsts[node].clone());
        for row in order {
            let next = &mut next[loss.kind_of(shard, row)];
            (fold_of_row[row], *next) = (*next, (*next + 1) % folds);
        }
        fold_of_row
    };
    Ok(hosted.into_iter().map(deal).collect())
}

/// For each agent and class, the fold at which the agent before it stopped.
async fn first_folds(
    network: &mut Network,
    hosted: &[(usize, &Shard)],
    folds: usize,
    (loss, classes): (&AnyLoss, usize),
) -> Result<Vec<Vec<usize>>, Fault> {
    let left_over = |&(node, shard): &(usize, &Shard)| {
        let mut counts = vec![0; classes];
        for class in (0..shard.target.len()).map(|row| loss.kind_of(shard, row)) {
            counts[class] = (counts[class] + 1) % folds;
        }
        vec![(node, counts)]
    };
    let join = |mut some: Vec<_>, more: Vec<_>| {
        some.extend(more);
        some
    };
    let decide = |mut all: Vec<(usize, Vec<usize>)>| {
        all.sort_unstable();
        let (mut firsts, mut next) = (vec![vec![0; classes]; all.len()], 0);
        for class in 0..classes {
            for (first, (_, left_over)) in firsts.iter_mut().zip(&all) {
                let left_over = left_over.get(class).map_or(0, |rows| rows % folds);
                (first[class], next) = (next, (next + left_over) % folds);
            }
        }
        firsts
    };
    network.about("rows left over for the folds");
    let firsts = network.merge(hosted, 0, left_over, join, decide).await?;
    network.require(
        firsts.len() == network.agents()
            && firsts
                .iter()
                .all(|own| own.len() == classes && own.iter().all(|&first| first < folds)),
    )?;
    Ok(firsts)
}

/// One agent's rows in a fold.
pub(crate) struct HeldOut {
    rows: Shard,
    /// For a stratified loss only: all the agent's rows, and those outside the fold.
    stratum: Option<[Shard; 2]>,
}

impl HeldOut {
    pub(crate) fn new(loss: &AnyLoss, rows: Shard, all: &Shard, fitted: &Shard) -> Self {
        Self { rows, stratum: loss.is_stratified().then(|| [all.clone(), fitted.clone()]) }
    }

    /// The held-out rows' summed loss, and their weight.
    ///
    /// In a small stratum, the held-out rows alone would make risk sets of one or two. So their
    /// loss is that of all the stratum's rows less that of the fitted ones (Verweij and van
    /// Houwelingen 1993).
    pub(crate) fn loss_and_weight(
        &self,
        loss: &AnyLoss,
        coefficients: &[f64],
        intercepts: &[f64],
    ) -> [f64; 2] {
        let total = |shard: &Shard| loss.total(shard, &shard.linear(coefficients, intercepts));
        let own = self
            .stratum
            .as_ref()
            .map_or_else(|| total(&self.rows), |[all, fitted]| total(all) - total(fitted));
        [own, self.rows.total_weight()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_fold_gets_its_share_of_each_class_however_the_sites_hold_them() {
        for seed in 0..50 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (sites, folds) = (random.usize(1..15), random.usize(2..8));
            let site = |_| {
                let (events, others) = (random.usize(..3), random.usize(..12));
                let target = [vec![1.0; events], vec![-1.0; others]].concat();
                Shard::new(dpf_linalg::Matrix::zeros(target.len(), 1), target).unwrap()
            };
            let (shards, graph): (Vec<Shard>, _) =
                ((0..sites).map(site).collect(), dpf_graph::Graph::line(sites).unwrap());
            let loss = crate::Loss::Logistic.resolve().unwrap();
            let run = async |network: &mut Network| {
                deal(network, &shards, (folds, seed), (&loss, 2)).await
            };
            let dealt = Network::in_process(&graph, &Default::default(), 0, run).unwrap().unwrap();
            for classes in [&[1.0][..], &[-1.0], &[-1.0, 1.0]] {
                let mut counts = vec![0; folds];
                let rows = dealt.iter().flatten().zip(shards.iter().flat_map(Shard::target));
                rows.filter(|(_, y)| classes.contains(y)).for_each(|(&fold, _)| counts[fold] += 1);
                assert!(
                    counts.iter().max().unwrap() - counts.iter().min().unwrap() <= 1,
                    "{counts:?}"
                );
            }
        }
    }
}
