use super::sample::Sample;
use dpf_fit::{Diagnosis, Fit, Loss, Note, Status};
use dpf_graph::Graph;

#[track_caller]
fn assert_endless(sample: &Sample, feature: &str) {
    let fitted = sample.solve(|fit| fit);
    assert_eq!((fitted.status, fitted.diagnosis), (Status::Diverged, Some(Diagnosis::Unbounded)));
    let names = |note: &Note| matches!(note, Note::Separating(names) if names.iter().any(|it| it == feature));
    assert!(fitted.notes.iter().any(names), "{:?}", fitted.notes);
    assert!(fitted.iterations < 500);
    let lacks_error = |note: &Note| matches!(note, Note::Unidentified(names) if names.iter().any(|it| it == feature));
    assert!(fitted.inference.is_err() || fitted.notes.iter().any(lacks_error));
    // A penalty on the other columns does not help, and one on all does.
    assert_eq!(sample.solve(|fit| fit.l2(0.1).unpenalized([feature])).status, Status::Diverged);
    sample.fit(|fit| fit.l2(1e-4));
}

#[test]
fn separable_classes_have_no_optimum() {
    for seed in 0..8 {
        let sample = || Sample::new(seed, 150, Loss::Multinomial);
        assert_endless(
            &sample().changed(|_, row| row.y = (row.a[0] + 0.5).clamp(0.0, 2.0).floor()),
            "1",
        );
        assert_endless(
            &sample().changed(|_, row| row.a[1] += if row.y == 2.0 { 20.0 } else { 0.0 }),
            "2",
        );
        // A level that one class lacks, and a level of one row.
        assert_endless(&sample().changed(|_, row| row.a[2] *= f64::from(row.y != 1.0)), "3");
        assert_endless(&sample().changed(|index, row| row.a[2] = f64::from(index == 5)), "3");
    }
}

#[test]
fn a_monotone_partial_likelihood_has_no_optimum() {
    for seed in 0..8 {
        let sample = || Sample::new(seed, 150, Loss::Cox);
        assert_endless(&sample().changed(|_, row| row.a[2] *= f64::from(!row.event)), "3");
        assert_endless(&sample().changed(|_, row| row.a[0] = -row.y.ln()), "1");
        let first_to_fail = sample().changed(|index, row| {
            row.a[2] = f64::from(index == 0);
            (row.y, row.event) = if index == 0 { (1e-9, true) } else { (row.y, row.event) };
        });
        assert_endless(&first_to_fail, "3");
    }
}

#[test]
fn a_far_row_is_no_endless_fall() {
    for loss in [Loss::Multinomial, Loss::Cox] {
        let far = Sample::new(1, 150, loss).changed(|index, row| {
            if index == 0 {
                (row.a[0], row.y, row.event) =
                    (3000.0, if loss == Loss::Cox { 1e-9 } else { 1.0 }, true);
            }
        });
        let mut rest = far.clone();
        rest.rows.remove(0);
        let [found, wanted] =
            [far, rest].map(|sample| super::sample::errors(&sample.fit(|fit| fit)));
        crate::support::assert_close(&found, &wanted, 1e-4);
    }
}

#[test]
fn rows_that_do_not_suit_the_loss_are_refused() {
    let refusal = |sample: Sample, loss: Loss| {
        Fit::new(loss).solve(&sample.data(), &Graph::line(4).unwrap()).unwrap_err().to_string()
    };
    let of = |loss: Loss| Sample::new(1, 30, loss);
    for (message, words) in [
        (refusal(of(Loss::Gamma), Loss::Cox), "`event`"),
        (refusal(of(Loss::Cox), Loss::Gamma), "ignore the events"),
        (refusal(of(Loss::Poisson), Loss::Multinomial), "labels"),
        (refusal(of(Loss::Multinomial), Loss::Poisson), "labels for numbers"),
        (
            refusal(of(Loss::Multinomial).changed(|_, row| row.offset = 1.0), Loss::Multinomial),
            "offset",
        ),
        (
            refusal(of(Loss::Multinomial).changed(|_, row| row.y += 1.0), Loss::Multinomial),
            "position",
        ),
        (
            refusal(of(Loss::Cox).changed(|_, row| row.event = false), Loss::Cox),
            "no row has an event",
        ),
        (refusal(of(Loss::Cox).changed(|_, row| row.y = -1.0), Loss::Cox), "at least 0"),
    ] {
        assert!(message.contains(words), "{message}");
    }
}
