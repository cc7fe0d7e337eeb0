//! Where some rows are separated, the other coefficients are those of the rows that remain.

use super::sample::{Row, Sample, estimates};
use crate::support::assert_close;
use dpf_fit::{Fit, Loss, NoInference, Privacy, Status};

type Change = fn(Fit<'static>) -> Fit<'static>;

#[test]
fn the_other_coefficients_have_the_errors_of_the_rows_that_remain() {
    let changes: [Change; 4] = [
        |fit| fit,
        |fit| fit.robust(true),
        |fit| fit.newton(true),
        |fit| fit.private(Privacy::new()),
    ];
    for (seed, change) in changes.into_iter().cycle().take(8).enumerate() {
        for loss in [Loss::Logistic, Loss::Poisson, Loss::Multinomial, Loss::Cox] {
            // A level with no events, or a column that is above zero only in rows with none.
            let size = |index: usize| if seed < 4 { 1.0 } else { 1e4 * (1 + index % 5) as f64 };
            let sample = Sample::new(seed as u64, 300, loss).weighted().changed(|index, row| {
                row.a.push(if index % 7 == 0 { size(index) } else { 0.0 });
                match (index % 7, loss) {
                    (1.., _) => {}
                    (_, Loss::Cox) => row.event = false,
                    (_, Loss::Logistic) => row.y = -1.0,
                    _ => row.y = 0.0,
                }
            });
            let mut rest = sample.clone();
            rest.rows.retain(|row: &Row| row.a[3] == 0.0);
            let (fitted, wanted) = (sample.solve(change), rest.fit(change));
            assert_eq!(fitted.status, Status::Diverged, "{loss} {seed}");
            for (found, wanted) in estimates(&fitted).into_iter().zip(estimates(&wanted)) {
                assert_eq!(found.is_some(), wanted.is_some(), "{loss} {seed}");
                let Some((found, wanted)) = found.zip(wanted) else { continue };
                assert_close(&[found.standard_error], &[wanted.standard_error], 1e-5);
                assert!((found.value - wanted.value).abs() < 1e-4 * wanted.standard_error);
            }
            let [found, wanted] = [fitted, wanted].map(|it| it.inference.unwrap());
            assert_close(&[found.deviance], &[wanted.deviance], 1e-6);
            if matches!(loss, Loss::Logistic | Loss::Poisson) {
                assert_eq!(found.degrees_of_freedom, wanted.degrees_of_freedom);
            }
        }
    }
}

#[test]
fn where_all_rows_are_separated_there_are_no_errors() {
    for (seed, robust) in (0..6).zip([false, true].into_iter().cycle()) {
        for loss in [Loss::Logistic, Loss::Multinomial] {
            let sample = Sample::new(seed, 120, loss).changed(|_, row| {
                let class = row.a[0].clamp(-1.0, 1.0).floor();
                row.y = if loss == Loss::Logistic { (class + 0.5).signum() } else { class + 1.0 };
            });
            let fitted = sample.solve(|fit| fit.robust(robust));
            assert_eq!(fitted.status, Status::Diverged);
            assert_eq!(fitted.inference, Err(NoInference::NotConverged), "{loss} {seed}");
        }
    }
}
