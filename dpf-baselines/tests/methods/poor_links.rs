//! The built-in methods on poor links.

use crate::lasso::{Lasso, distance, exact_methods};
use dpf_baselines::{Algorithm, Baseline};
use dpf_core::{Channel, Diagnosis, Settings, Solution, Status};
use dpf_graph::Graph;

fn run(
    algorithm: Algorithm,
    lasso: &Lasso,
    channel: Channel,
    (seed, iterations): (u64, u64),
) -> Solution {
    let mut settings = Settings::default();
    (settings.channel, settings.seed, settings.max_iterations) = (channel, seed, iterations);
    let graph = Graph::random(lasso.rows.len(), seed).unwrap();
    Baseline::new(algorithm).settings(settings).solve(&mut lasso.problem(), &graph).unwrap()
}

#[test]
fn a_channel_that_is_all_but_clean_gives_the_clean_iterates() {
    let (lasso, clean) = (Lasso::random(6, 4, 0.1, 0), Channel::default());
    for &algorithm in Algorithm::ALL {
        let [clean, fine] =
            [clean, clean.with_bits(63)].map(|it| run(algorithm, &lasso, it, (0, 25)));
        assert!(distance(&clean.x, &fine.x) < 1e-9, "{algorithm}");
        assert_eq!(clean.traffic.messages, fine.traffic.messages, "{algorithm}");
    }
}

#[test]
fn none_is_converged_and_wrong() {
    let (clean, mut endings) = (Channel::default(), Vec::new());
    for seed in 0..3 {
        let lasso = Lasso::random(5, 6, 0.1, seed);
        for channel in [clean.with_loss(0.2), clean.with_awake(0.5), clean.with_bits(6)] {
            for algorithm in exact_methods() {
                let Solution { status, diagnosis, x, .. } =
                    run(algorithm, &lasso, channel, (seed, 3000));
                let error = distance(&x, &lasso.optimum());
                match status {
                    Status::Converged => assert!(error < 1e-5, "{algorithm}, {channel}: {error}"),
                    Status::Stalled => {
                        assert!(error > 1e-6 && diagnosis == Some(Diagnosis::OffOptimum))
                    }
                    _ => {}
                }
                endings.push(status);
            }
        }
    }
    assert!(endings.contains(&Status::Converged) && endings.contains(&Status::Stalled));
}

#[test]
fn a_seed_repeats_a_run_and_sleepers_send_nothing() {
    let (lasso, channel) = (Lasso::random(6, 4, 0.1, 1), Channel::default().with_awake(0.25));
    for &algorithm in Algorithm::ALL {
        let [first, again] = [(); 2].map(|()| run(algorithm, &lasso, channel, (3, 30)));
        assert_eq!((&first.x, first.traffic), (&again.x, again.traffic), "{algorithm}");
        let clean = run(algorithm, &lasso, Channel::default(), (3, 30));
        assert!(3 * first.traffic.messages < 2 * clean.traffic.messages, "{algorithm}");
    }
}
