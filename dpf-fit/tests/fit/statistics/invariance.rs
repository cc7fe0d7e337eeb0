use super::sample::{LIKELIHOODS, Row, Sample, estimates, parameters};
use crate::support::assert_close;
use dpf_fit::{Fit, Fitted, Loss};

type Change = fn(Fit<'static>) -> Fit<'static>;

const MODELS: [Change; 3] = [
    |fit| fit,
    |fit| fit.l1(0.02).l2(0.01).standardize(true),
    |fit| fit.l1(0.05).unpenalized(["2"]),
];

#[track_caller]
fn assert_alike(found: &Fitted, wanted: &Fitted) {
    assert_close(&parameters(&found.model), &parameters(&wanted.model), 1e-5);
    assert_close(&[found.objective], &[wanted.objective], 1e-8);
    assert_eq!(found.inference.is_ok(), wanted.inference.is_ok());
    if let (Ok(ours), Ok(theirs)) = (&found.inference, &wanted.inference) {
        assert_close(
            &[ours.deviance, ours.degrees_of_freedom],
            &[theirs.deviance, theirs.degrees_of_freedom],
            1e-8,
        );
        for figure in
            [|it: dpf_fit::Estimate| it.standard_error, |it: dpf_fit::Estimate| it.p_value]
        {
            let all =
                |fitted| estimates(fitted).into_iter().flatten().map(figure).collect::<Vec<_>>();
            assert_close(&all(found), &all(wanted), 1e-5);
        }
    }
}

fn sums_over_rows() -> impl Iterator<Item = Loss> {
    LIKELIHOODS.into_iter().filter(|loss| !loss.is_stratified())
}

#[test]
fn whole_weights_equal_repeated_rows() {
    for (seed, loss) in sums_over_rows().chain([Loss::Huber(1.0)]).enumerate() {
        let weighted = Sample::new(seed as u64, 90, loss).weighted();
        let copies = |row: &Row| vec![Row { weight: 1.0, ..row.clone() }; row.weight as usize];
        let repeated = Sample { loss, rows: weighted.rows.iter().flat_map(copies).collect() };
        for model in MODELS {
            assert_alike(&weighted.fit(model), &repeated.fit(model));
        }
    }
}

#[test]
fn the_answer_does_not_depend_on_how_rows_are_dealt() {
    for (seed, loss) in sums_over_rows().enumerate() {
        let (sample, mut random) =
            (Sample::new(seed as u64, 90, loss).weighted(), fastrand::Rng::with_seed(1));
        let dealt = [
            sample.clone().changed(|_, row| row.site = random.usize(..7)),
            // Each site has one class, or targets of one size.
            sample.clone().changed(|_, row| row.site = (row.y + 1.0).clamp(0.0, 4.0) as usize),
            sample.clone().changed(|index, row| row.site = usize::from(index == 1)),
        ];
        for model in MODELS.into_iter().chain([(|fit| fit.robust(true)) as Change]) {
            let pooled = sample.clone().changed(|_, row| row.site = 0).fit(model);
            dealt.iter().for_each(|dealt| assert_alike(&dealt.fit(model), &pooled));
        }
    }
}

#[test]
fn a_constant_in_the_offsets_moves_only_the_intercept() {
    for loss in [Loss::Squared, Loss::Logistic, Loss::Poisson, Loss::Gamma, Loss::Cox] {
        let sample = Sample::new(2, 90, loss);
        let mut wanted = parameters(&sample.fit(|fit| fit).model);
        wanted[3] -= if loss == Loss::Cox { 0.0 } else { 900.0 };
        let found = parameters(&sample.changed(|_, row| row.offset += 900.0).fit(|fit| fit).model);
        assert_close(&found[..3], &wanted[..3], 1e-6);
        assert_close(&found[3..], &wanted[3..], 1e-6);
    }
}
