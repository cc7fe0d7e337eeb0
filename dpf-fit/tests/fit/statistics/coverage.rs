use super::sample::{LIKELIHOODS, Sample, TRUTH, estimates};
use dpf_fit::{Fit, Loss};

const SIMULATIONS: u64 = 2000;

/// Every coefficient's 95% interval must hold the truth in 93 to 97% of the simulations.
fn assert_covers(
    name: &str,
    sample: impl Fn(u64) -> Sample,
    fit: fn(Fit<'static>) -> Fit<'static>,
) {
    let truth = match sample(0).loss {
        Loss::Multinomial => [[0.0; 4], TRUTH, TRUTH.map(|x| -x)].concat(),
        _ => TRUTH.to_vec(),
    };
    let mut covered = vec![None; truth.len()];
    for seed in 0..SIMULATIONS {
        for (j, estimate) in estimates(&sample(seed).fit(fit)).into_iter().enumerate() {
            if let Some([low, high]) = estimate.map(|it| it.interval) {
                *covered[j].get_or_insert(0) += u64::from((low..=high).contains(&truth[j]));
            }
        }
    }
    let shares: Vec<f64> =
        covered.iter().flatten().map(|&count| count as f64 / SIMULATIONS as f64).collect();
    println!("{name}: {shares:?}");
    assert!(
        shares.len() >= 3 && shares.iter().all(|share| (0.93..=0.97).contains(share)),
        "{name}: {shares:?}"
    );
}

#[test]
fn intervals_cover_the_truth() {
    for loss in LIKELIHOODS {
        // With so few rows, only Student's t covers.
        let rows = if loss == Loss::Squared { 12 } else { 240 };
        assert_covers(&loss.to_string(), |seed| Sample::new(seed, rows, loss), |fit| fit);
    }
}

#[test]
fn robust_intervals_cover_the_truth_under_sampling_weights_and_uneven_noise() {
    let sample = |seed: u64| {
        Sample::new(seed, 600, Loss::Squared).changed(|index, row| {
            let mean = (0..3).map(|j| TRUTH[j] * row.a[j]).sum::<f64>() + TRUTH[3] + row.offset;
            row.y = mean + (row.y - mean) * (0.3 + row.a[1].abs());
            row.weight = [20.0, 35.0, 50.0, 80.0][index % 4];
        })
    };
    assert_covers("robust", sample, |fit| fit.robust(true));
}
