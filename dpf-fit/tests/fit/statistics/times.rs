//! A Cox model knows only the order of the times, and compares rows within each site.

use super::sample::Sample;
use dpf_fit::{Loss, Model};

fn days() -> Sample {
    Sample::new(4, 150, Loss::Cox).weighted().tied()
}

/// The coefficients, and the concordance at the first site.
fn figures(sample: &Sample) -> (Vec<f64>, Option<f64>) {
    let model: Model = sample.fit(|fit| fit).model;
    (model.coefficients().to_vec(), model.score(&sample.data().shards()[0]).unwrap().concordance)
}

#[test]
fn times_that_differ_by_rounding_are_tied_in_any_unit_and_at_zero() {
    let expected = figures(&days());
    for unit in [1e-12, 1.0, 1e12] {
        let differences = days().changed(|index, row| {
            let entry = 50.0 + 0.37 * index as f64;
            row.y = unit * ((entry + 0.1 * row.y) - (entry + 0.3) + 0.2).abs();
        });
        assert_eq!(figures(&differences), expected, "{unit}");
    }
    assert_eq!(figures(&days().changed(|_, row| row.y -= 1.0)), expected);
}

#[test]
fn times_that_differ_by_more_stay_apart_even_beside_a_huge_one() {
    let apart = |step: f64, last: f64| {
        let time =
            |index: usize, day: f64| if index == 3 { last } else { day + step * index as f64 };
        figures(&days().changed(|index, row| row.y = time(index, row.y)))
    };
    assert_eq!(apart(1e-6, 1e30), apart(1e-3, 1e3));
    assert_ne!(apart(1e-3, 1e3), apart(0.0, 1e3));
}

#[test]
fn a_score_by_site_counts_the_pairs_within_sites_and_has_the_loss_of_the_fit() {
    let (sample, fitted) = (days(), days().fit(|fit| fit));
    let pooled = days().changed(|_, row| row.site = 0).data();
    let (all, sites) = (&pooled.shards()[0], Vec::from_iter(sample.rows.iter().map(|it| it.site)));
    let z = fitted.model.predict_shard(all).unwrap();
    let (mut right, mut pairs) = (0.0, 0.0);
    for (first, z_first) in sample.rows.iter().zip(&z).filter(|(row, _)| row.event) {
        for (later, z_later) in sample.rows.iter().zip(&z).filter(|it| it.0.site == first.site) {
            if later.y > first.y || (later.y == first.y && !later.event) {
                pairs += first.weight * later.weight;
                right += first.weight * later.weight * f64::from(z_first > z_later);
            }
        }
    }
    let score = fitted.model.score_by_site(all, &sites).unwrap();
    assert!((score.concordance.unwrap() - right / pairs).abs() < 1e-12);
    assert!((score.loss / fitted.objective - 1.0).abs() < 1e-9);
    assert!(fitted.model.score_by_site(all, &sites[1..]).is_err());
}
