//! Dealing rows to the folds of a cross-validation.

use crate::Shard;
use dpf_core::network::{Fault, Network};

/// The fold of each row of each hosted shard.
///
/// Each class is dealt in turn, like cards, and each agent goes on where the one before it stopped.
/// So every fold gets its share of a class that is rare at every site. All that an agent tells is
/// how many rows of each class it has left over after whole rounds.
pub(crate) async fn deal(
    network: &mut Network,
    shards: &[Shard],
    (folds, seed): (usize, u64),
    classifies: bool,
) -> Result<Vec<Vec<usize>>, Fault> {
    let class = |y: f64| usize::from(classifies && y > 0.0);
    let hosted: Vec<(usize, &Shard)> = network.hosted().zip(shards).collect();
    let left_over = |&(node, shard): &(usize, &Shard)| {
        let ones: usize = shard.target.iter().map(|&y| class(y)).sum();
        vec![(node, [(shard.target.len() - ones) % folds, ones % folds])]
    };
    let join = |mut some: Vec<_>, more: Vec<_>| {
        some.extend(more);
        some
    };
    let first_folds = |mut all: Vec<(usize, [usize; 2])>| {
        all.sort_unstable();
        let (mut firsts, mut next) = (vec![[0; 2]; all.len()], 0);
        for class in 0..2 {
            for (first, (_, left_over)) in firsts.iter_mut().zip(&all) {
                (first[class], next) = (next, (next + left_over[class] % folds) % folds);
            }
        }
        firsts
    };
    let firsts = network.merge(&hosted, 0, left_over, join, first_folds).await?;
    network.require(
        firsts.len() == network.agents()
            && firsts.as_flattened().iter().all(|&first| first < folds),
    )?;

    let deal = |(node, shard): (usize, &Shard)| {
        let mut order: Vec<usize> = (0..shard.target.len()).collect();
        let own_seed = fastrand::Rng::with_seed(seed).u64(..) ^ node as u64;
        fastrand::Rng::with_seed(own_seed).fork().shuffle(&mut order);
        let (mut fold_of_row, mut next) = (vec![0; order.len()], firsts[node]);
        for row in order {
            let next = &mut next[class(shard.target[row])];
            (fold_of_row[row], *next) = (*next, (*next + 1) % folds);
        }
        fold_of_row
    };
    Ok(hosted.into_iter().map(deal).collect())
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
            let run =
                async |network: &mut Network| deal(network, &shards, (folds, seed), true).await;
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
