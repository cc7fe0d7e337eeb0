use crate::losses::LOSSES;
use crate::support::{Table, assert_close, parameters};
use dpf_fit::{Data, Diagnosis, Error, Fit, Loss, Settings, Status};
use dpf_graph::Graph;
use std::ops::ControlFlow;

#[test]
fn units_and_offsets_change_only_the_units() {
    let units = [1e-6, 1e6, 1.0, 1e12, 1e-20];
    for loss in LOSSES {
        let mut table = Table::random(1, 61, 5, loss);
        // On this grid, adding the offset loses nothing.
        table.rows.iter_mut().for_each(|row| row[2] = (row[2] * 1024.0).round() / 1024.0);
        let fit = || Fit::new(loss).l1(0.013).l2(0.01).standardize(true);
        let clean = table.fit(fit(), 4);
        for row in &mut table.rows {
            row.iter_mut().zip(units).for_each(|(value, unit)| *value *= unit);
            row[2] += 1.7e9;
        }
        for data in [table.data(4), table.sparse_data(4)] {
            let fitted = fit().solve(&data, &Graph::line(4).unwrap()).unwrap();
            assert_eq!(fitted.status, Status::Converged);
            let restored: Vec<f64> =
                fitted.model.coefficients().iter().zip(units).map(|(x, unit)| x * unit).collect();
            assert_close(&restored, clean.model.coefficients(), 1e-6);
        }
    }
}

#[test]
fn zero_constant_and_repeated_columns_and_idle_agents_leave_the_objective_alone() {
    for (loss, l1) in LOSSES.into_iter().flat_map(|loss| [(loss, 0.0), (loss, 0.02)]) {
        let mut table = Table::random(2, 45, 4, loss);
        let clean = table.fit(Fit::new(loss).l1(l1), 3);
        table.rows.iter_mut().for_each(|row| row.extend([0.0, 0.7, row[0]]));
        let fitted = table.fit(Fit::new(loss).l1(l1), 50);
        assert!((fitted.objective - clean.objective).abs() < 1e-9, "{loss}");
        assert_eq!(fitted.model.coefficients()[4..6], [0.0, 0.0]);
    }
}

#[test]
fn a_constant_target_or_a_single_row_is_all_intercept() {
    for (loss, rows) in
        [(Loss::Squared, 20), (Loss::Absolute, 20), (Loss::Huber(1.0), 1), (Loss::Squared, 1)]
    {
        let mut table = Table::random(3, rows, 3, loss);
        table.target.fill(2.5);
        assert_eq!(parameters(&table.fit(Fit::new(loss).l1(0.1), 4)), [0.0, 0.0, 0.0, 2.5]);
    }
}

#[test]
fn nearly_dependent_columns_are_resolved_or_admitted() {
    for closeness in [1e-2, 1e-3, 1e-4, 1e-5] {
        let mut table = Table::random(4, 40, 3, Loss::Squared);
        table.rows.iter_mut().for_each(|row| row[1] = row[0] + closeness * row[1]);
        table.target = table.rows.iter().map(|row| 3.0 * row[0] - row[1] + 2.0).collect();
        assert_close(
            &parameters(&table.fit(Fit::new(Loss::Squared), 4)),
            &[3.0, -1.0, 0.0, 2.0],
            1e-4,
        );
    }
    for digits in 5..14 {
        let mut table = Table::random(4, 40, 3, Loss::Squared);
        table.rows.iter_mut().for_each(|row| row[1] = row[0] + 0.1_f64.powi(digits) * row[1]);
        let fitted =
            Fit::new(Loss::Squared).solve(&table.data(4), &Graph::ring(4).unwrap()).unwrap();
        if fitted.status != Status::Converged || digits > 11 {
            let stalled = (Status::Stalled, Some(Diagnosis::IllConditioned));
            assert!(digits > 7 && (fitted.status, fitted.diagnosis) == stalled, "{digits}");
            continue;
        }
        // The difference of the two columns is exact, and makes the same model well conditioned.
        table.rows.iter_mut().for_each(|row| row[1] -= row[0]);
        let mut wanted = parameters(&table.fit(Fit::new(Loss::Squared), 4));
        wanted[0] -= wanted[1];
        assert_close(&parameters(&fitted), &wanted, 1e-6);
    }
}

#[test]
fn huge_and_lopsided_counts_meet_the_optimality_condition() {
    for seed in 0..24 {
        let mut table = Table::random(seed, 40, 5, Loss::Poisson);
        match seed % 3 {
            0 => table.target[7] = 1e4,
            1 => table.target.iter_mut().for_each(|count| *count *= 1e6),
            _ => table.target.iter_mut().for_each(|count| *count = (*count + 1.0).powi(5)),
        }
        let model = table.fit(Fit::new(Loss::Poisson).l2(0.05), 2 + seed as usize % 9).model;
        let means = model.predict(table.data(1).shards()[0].rows()).unwrap();
        for (j, x) in model.coefficients().iter().enumerate() {
            let rows = table.rows.iter().zip(means.iter().zip(&table.target));
            let slope = rows.map(|(row, (mean, y))| row[j] * (mean - y)).sum::<f64>() / 40.0;
            assert!(
                (slope + 0.05 * x).abs() < 1e-9 * table.target.iter().sum::<f64>(),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn no_finite_optimum_is_never_called_converged() {
    let mut separable = Table::random(5, 50, 4, Loss::Logistic);
    let mut in_part = separable.clone();
    separable.target = separable.rows.iter().map(|row| (row[0] - row[1]).signum()).collect();
    (0..50).for_each(|i| in_part.rows[i][3] = f64::from(i % 4 == 0 && in_part.target[i] > 0.0));
    let mut no_events = Table::random(5, 50, 4, Loss::Poisson);
    let mut none_in_a_group = no_events.clone();
    no_events.target.fill(0.0);
    (0..50).for_each(|i| {
        none_in_a_group.rows[i][3] = f64::from(i % 2 == 0 && none_in_a_group.target[i] == 0.0)
    });

    let cases = [
        (separable, Loss::Logistic),
        (in_part, Loss::Logistic),
        (no_events, Loss::Poisson),
        (none_in_a_group, Loss::Poisson),
    ];
    let mut limited = Settings::default();
    limited.max_iterations = 12_000;
    for (index, (table, loss)) in cases.into_iter().enumerate() {
        for (finish, after) in [(true, 0), (true, 5000), (false, 0)] {
            let fitted = Fit::new(loss)
                .finish(finish)
                .finish_after(after)
                .settings(limited.clone())
                .solve(&table.data(4), &Graph::ring(4).unwrap())
                .unwrap();
            assert_eq!(fitted.diagnosis, Some(Diagnosis::Unbounded), "{index} {finish}");
            // ADMM alone may run out of iterations before it is sure, or stall on rows that look
            // flat.
            let is_unsure = matches!(fitted.status, Status::IterationLimit | Status::Stalled);
            assert!(fitted.status == Status::Diverged || (!finish && is_unsure), "{index} {after}");
        }
    }
}

#[test]
fn every_limit_and_interruption_is_kept_to_the_iteration() {
    let (table, graph) = (Table::random(6, 50, 4, Loss::Absolute), Graph::ring(4).unwrap());
    let whole = table.fit(Fit::new(Loss::Absolute), 4);
    assert!(whole.finishing_steps > 2);
    for limit in [1, 10, whole.iterations - whole.finishing_steps, whole.iterations - 2] {
        let mut settings = Settings::default();
        settings.max_iterations = limit;
        let short =
            Fit::new(Loss::Absolute).settings(settings).solve(&table.data(4), &graph).unwrap();
        assert_eq!((short.status, short.iterations), (Status::IterationLimit, limit));
        let stop = |now: &dpf_fit::Progress<'_>| {
            if now.iteration < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let stopped =
            Fit::new(Loss::Absolute).observer(stop).solve(&table.data(4), &graph).unwrap();
        assert_eq!((stopped.status, stopped.model), (Status::Interrupted, short.model));
    }
}

#[test]
fn bad_input_is_an_error_that_says_where() {
    let (clean, graph) = (Table::random(7, 12, 3, Loss::Squared), Graph::ring(3).unwrap());
    let message = |mut fit: Fit<'_>, change: fn(&mut Table)| {
        let mut table = clean.clone();
        change(&mut table);
        fit.solve(&table.data(3), &graph).unwrap_err().to_string()
    };
    let squared = || Fit::new(Loss::Squared);
    assert_eq!(
        message(squared(), |it| it.rows[9][1] = f64::NAN),
        "agent 2, row 1, column \"2\": NaN is not finite"
    );
    assert!(
        message(squared(), |it| it.target[4] = f64::INFINITY)
            .starts_with("agent 1, row 0, column \"target\"")
    );
    assert!(message(squared(), |it| it.rows[0][2] = 1e200).contains("column \"3\""));
    assert!(
        message(squared(), |it| it.rows.iter_mut().for_each(|row| row[0] *= 1e-200))
            .contains("column \"1\"")
    );
    assert!(message(Fit::new(Loss::Poisson), |it| it.target[0] = -1.0).contains("negative"));
    assert!(message(Fit::new(Loss::Hinge), |_| ()).contains("neither class"));
    assert!(message(squared().l1(-1.0), |_| ()).starts_with("l1 is -1"));
    assert!(message(Fit::new(Loss::Quantile(1.0)), |_| ()).contains("is 1"));
    assert!(matches!(
        squared().solve(&clean.data(2), &graph),
        Err(Error::Size { found: 2, expected: 3, .. })
    ));
    let empty = Data::split(dpf_linalg::Matrix::from_fn(0, 2, |_, _| 0.0), [], 3).unwrap();
    assert!(matches!(squared().solve(&empty, &graph), Err(Error::NoRows)));
}
