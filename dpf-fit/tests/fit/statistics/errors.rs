use super::sample::{LIKELIHOODS, Sample, derivative, errors, estimates, parameters};
use crate::support::assert_close;
use dpf_fit::{Fit, Fitted, Loss, NoInference, Note, Settings};

fn inverse(mut matrix: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let size = matrix.len();
    matrix
        .iter_mut()
        .enumerate()
        .for_each(|(i, row)| row.extend((0..size).map(|j| f64::from(i == j))));
    for i in 0..size {
        let pivot: Vec<f64> = matrix[i].iter().map(|entry| entry / matrix[i][i]).collect();
        for row in &mut matrix {
            let factor = row[i];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        matrix[i] = pivot;
    }
    matrix.into_iter().map(|row| row[size..].to_vec()).collect()
}

/// The rows with the targets that the model expects, at which a gamma loss's curvature is its
/// expected information.
fn as_expected(sample: &Sample, fitted: &Fitted) -> Sample {
    let x = parameters(&fitted.model);
    sample.clone().changed(|_, row| {
        let z = row.a.iter().zip(&x).map(|(a, x)| a * x).sum::<f64>() + x[3] + row.offset;
        row.y = match sample.loss {
            Loss::Gamma => z.exp(),
            Loss::Squared => z,
            _ => row.y,
        };
    })
}

/// The parameters that are estimated, and the inverse of the information on them.
fn naive_covariance(sample: &Sample, fitted: &Fitted) -> (Vec<usize>, Vec<Vec<f64>>) {
    let (x, expected) = (parameters(&fitted.model), as_expected(sample, fitted));
    let free: Vec<usize> = match sample.loss {
        Loss::Multinomial => (4..12).collect(),
        Loss::Cox => (0..3).collect(),
        _ => (0..4).collect(),
    };
    let entry = |i: usize, j: usize| derivative(&x, i, |x| derivative(x, j, |x| expected.total(x)));
    let information = free.iter().map(|&i| free.iter().map(|&j| entry(i, j)).collect()).collect();
    (free, inverse(information))
}

#[test]
fn errors_are_those_of_the_inverse_information() {
    for (seed, loss) in LIKELIHOODS.into_iter().enumerate() {
        let sample = Sample::new(seed as u64, 90, loss).weighted().tied();
        let fitted = sample.fit(|fit| fit);
        let (free, covariance) = naive_covariance(&sample, &fitted);
        let (degrees, expected) =
            (sample.weight() - free.len() as f64, as_expected(&sample, &fitted));
        let pairs = || {
            sample.rows.iter().zip(&expected.rows).map(|(row, mean)| (row.weight, row.y, mean.y))
        };
        let dispersion = match loss {
            Loss::Squared => {
                Some(pairs().map(|(w, y, mean)| w * (y - mean).powi(2)).sum::<f64>() / degrees)
            }
            Loss::Gamma => Some(
                pairs().map(|(w, y, mean)| w * (y / mean - 1.0).powi(2)).sum::<f64>() / degrees,
            ),
            _ => None,
        };
        let wanted = (0..free.len()).map(|j| (covariance[j][j] * dispersion.unwrap_or(1.0)).sqrt());
        assert_close(&errors(&fitted), &wanted.collect::<Vec<_>>(), 1e-5);

        let least = |y: f64| match loss {
            Loss::Poisson if y > 0.0 => y - y * y.ln(),
            Loss::Gamma => 1.0 + y.ln(),
            _ => 0.0,
        };
        let saturated: f64 = sample.rows.iter().map(|row| row.weight * least(row.y)).sum();
        let inference = fitted.inference.as_ref().unwrap();
        assert_close(
            &[inference.deviance],
            &[2.0 * (sample.total(&parameters(&fitted.model)) - saturated)],
            1e-9,
        );
        assert_eq!(
            (inference.degrees_of_freedom, inference.dispersion.is_some()),
            (degrees, dispersion.is_some())
        );
    }
}

/// A row's weighted score is how the gradient changes with the logarithm of its weight.
#[test]
fn robust_errors_are_those_of_the_infinitesimal_jackknife() {
    for (seed, loss) in LIKELIHOODS.into_iter().enumerate() {
        let sample = Sample::new(10 + seed as u64, 48, loss)
            .changed(|index, row| row.weight = 0.5 + (index % 5) as f64);
        let fitted = sample.fit(|fit| fit.robust(true));
        let (x, (free, covariance)) =
            (parameters(&fitted.model), naive_covariance(&sample, &fitted));
        let mut variances = vec![0.0; free.len()];
        for changed in 0..sample.rows.len() {
            let scaled = |log: &[f64]| {
                sample.clone().changed(|index, row| {
                    row.weight *= if index == changed { log[0].exp() } else { 1.0 }
                })
            };
            let score = |&j: &usize| {
                derivative(&[0.0], 0, |log| derivative(&x, j, |x| scaled(log).total(x)))
            };
            let score: Vec<f64> = free.iter().map(score).collect();
            for (variance, row) in variances.iter_mut().zip(&covariance) {
                *variance += row.iter().zip(&score).map(|(a, b)| a * b).sum::<f64>().powi(2);
            }
        }
        assert_close(&errors(&fitted), &Vec::from_iter(variances.into_iter().map(f64::sqrt)), 1e-4);
    }
}

#[test]
fn errors_cost_one_sweep_and_change_nothing_else() {
    for loss in LIKELIHOODS {
        let sample = Sample::new(3, 90, loss);
        let without = sample.fit(|fit| fit.standard_errors(false));
        for with in [sample.fit(|fit| fit), sample.fit(|fit| fit.robust(true))] {
            // A sweep is one message up and one down each of the three links.
            assert_eq!(with.traffic.messages, without.traffic.messages + 6, "{loss}");
            assert_eq!((&with.model, with.inference.is_ok()), (&without.model, true));
        }
    }
}

#[test]
fn only_what_the_data_cannot_identify_lacks_an_error() {
    for loss in LIKELIHOODS {
        for robust in [false, true] {
            let sample = Sample::new(4, 120, loss);
            let wanted = estimates(&sample.fit(|fit| fit.robust(robust)));
            // Twice the first column, and a constant.
            let wider = sample.changed(|_, row| row.a.extend([2.0 * row.a[0], 7.0]));
            let fitted = wider.fit(|fit| fit.robust(robust));
            assert!(
                fitted
                    .notes
                    .contains(&Note::Unidentified(["1", "4", "5"].map(String::from).into())),
                "{loss}: {:?}",
                fitted.notes
            );
            for (found, wanted) in estimates(&fitted).chunks(6).zip(wanted.chunks(4)) {
                assert_eq!([found[0], found[3], found[4]], [None; 3]);
                for (found, wanted) in
                    [(found[1], wanted[1]), (found[2], wanted[2]), (found[5], wanted[3])]
                {
                    let figures = |it: Option<dpf_fit::Estimate>| {
                        it.map_or(vec![], |it| vec![it.standard_error, it.p_value])
                    };
                    assert_close(&figures(found), &figures(wanted), 1e-5);
                }
            }
        }
    }
}

#[test]
fn indicators_of_every_level_leave_the_intercept_unidentified() {
    let fitted = Sample::new(5, 90, Loss::Logistic)
        .changed(|_, row| row.a.push(1.0 - row.a[2]))
        .fit(|fit| fit);
    assert!(
        fitted
            .notes
            .contains(&Note::Unidentified(["(intercept)", "3", "4"].map(String::from).into()))
    );
}

#[test]
fn a_cox_model_cannot_identify_a_trait_of_the_sites() {
    let fitted = Sample::new(6, 90, Loss::Cox)
        .changed(|_, row| row.a.push(0.1 + row.site as f64))
        .fit(|fit| fit);
    assert_eq!(fitted.notes, [Note::Unidentified(vec!["4".into()])]);
}

/// The highest power has the same coefficient and error whatever the origin of its variable.
#[test]
fn powers_of_a_year_keep_their_digits() {
    for robust in [false, true] {
        let cubic = |origin: f64| {
            let sample = Sample::new(7, 60, Loss::Squared).changed(|index, row| {
                let year = origin + (index % 9) as f64;
                row.a = vec![year, year * year, year * year * year];
            });
            errors(&sample.fit(|fit| fit.robust(robust)))[2]
        };
        assert_close(&[cubic(2000.0)], &[cubic(-4.0)], 1e-6);
    }
}

#[test]
fn a_fit_with_no_errors_says_why() {
    let reason = |loss: Loss, rows: usize, change: fn(Fit<'static>) -> Fit<'static>| {
        Sample::new(8, rows, loss).solve(change).inference.err()
    };
    assert_eq!(reason(Loss::Huber(1.0), 60, |fit| fit), Some(NoInference::Loss));
    assert_eq!(reason(Loss::Absolute, 60, |fit| fit), Some(NoInference::Loss));
    assert_eq!(reason(Loss::Cox, 60, |fit| fit.l2(0.1)), Some(NoInference::Penalized));
    assert_eq!(reason(Loss::Cox, 60, |fit| fit.l2(0.1).unpenalized(["1", "2", "3"])), None);
    assert_eq!(
        reason(Loss::Squared, 60, |fit| fit.nonnegative(true)),
        Some(NoInference::Nonnegative)
    );
    assert_eq!(reason(Loss::Gamma, 60, |fit| fit.finish(false)), Some(NoInference::NoHessian));
    assert_eq!(reason(Loss::Squared, 4, |fit| fit), Some(NoInference::NoDegreesOfFreedom));
    let one_step = |fit: Fit<'static>| {
        let mut settings = Settings::default();
        settings.max_iterations = 1;
        fit.settings(settings)
    };
    assert_eq!(reason(Loss::Multinomial, 60, one_step), Some(NoInference::NotConverged));
    let wide = Sample::new(8, 6, Loss::Squared).changed(|_, row| row.a.resize(2001, 0.0));
    assert_eq!(wide.solve(one_step).inference, Err(NoInference::TooWide));
}
