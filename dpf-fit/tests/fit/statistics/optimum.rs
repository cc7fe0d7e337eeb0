use super::sample::{LIKELIHOODS, Sample, parameters};
use crate::support::assert_close;
use dpf_data::{ReadOptions, Table};
use dpf_fit::{Data, Fit, Fitted, Loss, Model, PathOptions, Settings, Status};
use dpf_graph::Graph;

/// Holds a fit against the optimality conditions of its own objective. The `groups` cover the
/// penalised features.
#[track_caller]
fn assert_optimal(sample: &Sample, fitted: &Fitted, groups: &[&[usize]]) {
    const SLACK: f64 = 2e-6;
    let (x, objective, width) =
        (parameters(&fitted.model), fitted.model.objective(), sample.width());
    let (gradient, mut value) = (sample.gradient(&x), sample.total(&x) / sample.weight());
    let norm =
        |entries: &mut dyn Iterator<Item = f64>| entries.map(|it| it * it).sum::<f64>().sqrt();
    for (x, gradient) in x.chunks(width + 1).zip(gradient.chunks(width + 1)) {
        for j in (0..=width).filter(|j| !groups.concat().contains(j)) {
            assert!((gradient[j] / sample.weight()).abs() < SLACK, "{objective:?}: {j} is free");
        }
        for group in groups {
            let (strength, size) = (
                objective.l1 * (group.len() as f64).sqrt(),
                norm(&mut group.iter().map(|&j| x[j])),
            );
            let slope = |&j: &usize| gradient[j] / sample.weight() + objective.l2 * x[j];
            let miss = match size {
                0.0 => norm(&mut group.iter().map(slope)) - strength,
                _ => norm(&mut group.iter().map(|j| slope(j) + strength * x[*j] / size)),
            };
            assert!(miss < SLACK, "{objective:?}: {group:?} misses by {miss}");
            value += strength * size + 0.5 * objective.l2 * size * size;
        }
    }
    assert_close(&[fitted.objective], &[value], 1e-8);
}

#[test]
fn every_loss_reaches_its_optimum_with_and_without_the_finish() {
    for (seed, loss) in LIKELIHOODS.into_iter().enumerate() {
        let sample = Sample::new(seed as u64, 75, loss).weighted().tied();
        for finish in [true, false] {
            assert_optimal(&sample, &sample.fit(|fit| fit.finish(finish)), &[]);
            let ridge = sample.fit(|fit| fit.l2(0.1).finish(finish));
            assert_optimal(&sample, &ridge, &[&[0], &[1], &[2]]);
            let lasso = sample.fit(|fit| fit.l1(0.06).l2(0.01).unpenalized(["2"]).finish(finish));
            assert_optimal(&sample, &lasso, &[&[0], &[2]]);
        }
        let mut settings = Settings::default();
        settings.plain = true;
        assert_optimal(
            &sample,
            &sample.fit(|fit| fit.l2(0.1).settings(settings)),
            &[&[0], &[1], &[2]],
        );
    }
}

#[test]
fn a_loss_with_a_kink_takes_offsets() {
    for loss in [Loss::Hinge, Loss::Absolute] {
        let (sample, mut random) =
            (Sample::new(1, 60, loss).weighted(), fastrand::Rng::with_seed(1));
        let fitted = sample.fit(|fit| fit.l2(0.05));
        let objective = |x: &[f64]| {
            sample.total(x) / sample.weight() + 0.025 * x[..3].iter().map(|x| x * x).sum::<f64>()
        };
        let best = parameters(&fitted.model);
        assert_close(&[fitted.objective], &[objective(&best)], 1e-9);
        for _ in 0..2000 {
            let near: Vec<f64> = best.iter().map(|x| x + 1e-3 * (random.f64() - 0.5)).collect();
            assert!(objective(&near) >= fitted.objective - 1e-8, "{loss}");
        }
    }
}

#[test]
fn a_multinomial_model_is_balanced_or_against_its_first_class() {
    let sample = Sample::new(1, 90, Loss::Multinomial);
    assert_eq!(parameters(&sample.fit(|fit| fit).model)[..4], [0.0; 4]);
    let lasso = sample.fit(|fit| fit.l1(0.02)).model;
    assert!(lasso.vectors().map(|(intercept, _)| intercept).sum::<f64>().abs() < 1e-12);
}

/// The sample with two text columns after its own, of which only the first tells about the target.
fn with_text(sample: Sample) -> (Sample, Data) {
    let mut text = String::from("a,b,c,useful,idle,y\n");
    let sample = sample.changed(|index, row| {
        let levels = [(2.0 * row.a[0]).clamp(0.0, 3.0) as usize, index * 5 % 7 % 3];
        row.a[0] = (index as f64).sin();
        text +=
            &format!("{},{},{},u{},i{},0\n", row.a[0], row.a[1], row.a[2], levels[0], levels[1]);
        row.a.extend((1..4).map(|level| f64::from(levels[0] == level)));
        row.a.extend((1..3).map(|level| f64::from(levels[1] == level)));
    });
    let table = Table::from_bytes("text.csv", text.as_bytes(), &ReadOptions::new()).unwrap();
    let mut schema = table.summary().schema().unwrap();
    if sample.loss == Loss::Multinomial {
        schema = schema.with_labels(["a", "b", "c"]).unwrap();
    }
    let data = sample.data().with_schema(schema).unwrap();
    (sample, data)
}

#[test]
fn groups_enter_whole_along_a_path() {
    let graph = Graph::line(4).unwrap();
    for (seed, loss) in LIKELIHOODS.into_iter().enumerate() {
        let (sample, data) = with_text(Sample::new(seed as u64, 120, loss).weighted().tied());
        let fit = || Fit::new(loss).l2(0.01).groups(true).unpenalized(["b"]);
        let groups: [&[usize]; 4] = [&[0], &[2], &[3, 4, 5], &[6, 7]];
        let mut options = PathOptions::default();
        (options.values, options.ratio, options.folds) = (4, Some(0.1), 0);
        let path = fit().path(&data, &graph, options).unwrap();
        assert_eq!(path.status, Status::Converged, "{loss}");
        path.points.iter().for_each(|point| assert_optimal(&sample, &point.fitted, &groups));

        // The first value is the least that holds every penalised coefficient at zero.
        let used = |model: &Model| model.coefficients().iter().filter(|&&x| x != 0.0).count();
        let first = &path.points[0].fitted.model;
        let below = fit().l1(0.99 * first.objective().l1).solve(&data, &graph).unwrap();
        assert_optimal(&sample, &below, &groups);
        assert!(used(first) == first.vectors().len() && used(&below.model) > used(first), "{loss}");
    }
}

#[test]
fn held_out_losses_are_those_of_refits_and_one_error_picks_a_larger_value() {
    for loss in [Loss::Poisson, Loss::Multinomial, Loss::Cox] {
        // With a fold for each row, it does not matter which row gets which.
        let sample =
            Sample::new(9, 36, loss).changed(|index, row| row.weight = (1 + index % 2) as f64);
        let mut options = PathOptions::default();
        (options.values, options.ratio, options.folds, options.one_se) = (6, Some(0.05), 36, true);
        let path = Fit::new(loss).path(&sample.data(), &Graph::line(4).unwrap(), options).unwrap();
        let l1 = path.points[3].fitted.model.objective().l1;
        let held_out = |left_out: usize| {
            let mut rest = sample.clone();
            rest.rows.remove(left_out);
            let x = parameters(&rest.fit(|fit| fit.l1(l1)).model);
            sample.total(&x) - rest.total(&x)
        };
        let losses: Vec<_> = path.points.iter().map(|point| point.validation.unwrap()).collect();
        assert_close(&[losses[3].0], &[(0..36).map(held_out).sum::<f64>() / sample.weight()], 1e-5);

        let (best, (least, error)) = (path.best.unwrap(), losses[path.least.unwrap()]);
        assert!(losses.iter().all(|it| it.0 >= least) && losses[best].0 <= least + error);
        assert!(losses[..best].iter().all(|it| it.0 > least + error) && path.best <= path.least);
    }
}

#[test]
fn concordance_counts_every_comparable_pair() {
    let sample = Sample::new(3, 80, Loss::Cox).weighted().tied().changed(|_, row| {
        (row.site, row.offset) = (0, 0.0);
        row.a.iter_mut().for_each(|a| *a = a.round());
    });
    let (model, data) = (sample.fit(|fit| fit).model, sample.data());
    let z = model.predict_shard(&data.shards()[0]).unwrap();
    let (mut right, mut pairs) = (0.0, 0.0);
    for (first, z_first) in sample.rows.iter().zip(&z).filter(|(row, _)| row.event) {
        for (later, z_later) in sample.rows.iter().zip(&z) {
            if later.y > first.y || (later.y == first.y && !later.event) {
                pairs += first.weight * later.weight;
                right += first.weight
                    * later.weight
                    * if z_first == z_later { 0.5 } else { f64::from(z_first > z_later) };
            }
        }
    }
    assert_close(
        &[model.score(&data.shards()[0]).unwrap().concordance.unwrap()],
        &[right / pairs],
        1e-12,
    );
}

#[test]
fn a_wide_multinomial_fit_sends_no_hessian_and_still_finds_a_separation() {
    let mut random = fastrand::Rng::with_seed(1);
    let sample = Sample::new(2, 900, Loss::Multinomial)
        .changed(|_, row| row.a.extend((0..37).map(|_| random.f64())))
        .weighted();
    let columns: Vec<[usize; 1]> = (0..sample.width()).map(|j| [j]).collect();
    let all: Vec<&[usize]> = columns.iter().map(|column| &column[..]).collect();
    for l2 in [0.0, 1e-3] {
        let fit = |newton| sample.fit(|fit| fit.l2(l2).standard_errors(false).newton(newton));
        let (quick, exact) = (fit(false), fit(true));
        assert_optimal(&sample, &quick, &all);
        assert_close(&parameters(&quick.model), &parameters(&exact.model), 1e-5);
        assert!(quick.traffic.bytes < exact.traffic.bytes / 2, "{:?}", quick.traffic);
    }
    let separable = sample.changed(|_, row| row.a[2] *= f64::from(row.y != 1.0));
    assert_eq!(separable.solve(|fit| fit).status, Status::Diverged);
}
