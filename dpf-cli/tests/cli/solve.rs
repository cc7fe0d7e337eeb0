use crate::support::{Folder, ROWS, assert_lasso, linear, number, row};
use serde_json::json;

#[test]
fn every_route_meets_the_optimality_conditions() {
    let folder = Folder::new();
    folder.write("net.edges", "north east\neast south\n");
    for flags in [
        "",
        "--agents 1",
        "--agents 70 --graph star",
        "--graph random --agents 9 --seed 3 --threads 2",
        "--graph net.edges --root south",
        "--no-finish --no-working-sets --tol 1e-8",
        "--algorithm nids --tol 1e-8",
        "--algorithm central-admm --step 0.2 --tol 1e-8",
    ] {
        let fit = folder.json(&format!("solve data.csv --l1 0.05 {flags}"));
        assert_eq!(fit["status"], "converged");
        assert_lasso(&fit, 0.05, 0..ROWS);
    }
}

#[test]
fn json_keeps_its_fields() {
    let fit = Folder::new().json("solve data.csv --l1 0.05");
    for field in "status diagnosis objective target classes intercept features coefficients rows \
                  agents missing algorithm iterations finishing_steps rounds messages bytes \
                  seconds/read seconds/setup seconds/iterate backend simd"
        .split(' ')
    {
        assert!(fit.pointer(&format!("/{field}")).is_some(), "{field} is gone");
    }
    assert_eq!((&fit["features"], &fit["agents"]), (&json!(["a", "b", "c"]), &json!(4)));
}

#[test]
fn loss_flags_reach_the_objective() {
    let folder = Folder::new();
    let huber = |r: f64, d: f64| if r.abs() < d { r * r / 2.0 } else { d * (r.abs() - d / 2.0) };
    let cases: [(&str, &dyn Fn(f64) -> f64); 5] = [
        ("absolute", &f64::abs),
        ("quantile", &|r| r.abs() / 2.0),
        ("quantile --quantile 0.8", &|r| (0.8 * r).max(-0.2 * r)),
        ("huber --l2 1e-12 --no-intercept --nonnegative", &|r| huber(r, 1.35)),
        ("huber --huber-delta 0.1", &|r| huber(r, 0.1)),
    ];
    for (flags, loss) in cases {
        let fit = folder.json(&format!("solve data.csv --loss {flags}"));
        let total: f64 = (0..ROWS).map(row).map(|(x, y)| loss(y - linear(&fit, x))).sum();
        assert!((total / ROWS as f64 - number(&fit["objective"])).abs() < 1e-9, "{flags}");
    }
}

#[test]
fn people_see_the_nonzero_coefficients_by_name() {
    let ran = Folder::new().run("solve data.csv --l1 0.05", 0);
    let has_line = |name| ran.stdout.lines().any(|it| it.split_whitespace().next() == Some(name));
    assert!(has_line("a") && has_line("b") && has_line("Converged") && !has_line("c"));
    ran.says("the target is the last column");
}

#[test]
fn reading_flags_reach_the_reader() {
    let folder = Folder::new();
    folder.write_rows("odd.txt", "title\ny|a|x, y|b|c\nm|m|m|m|m", |index, [a, b, c], y| {
        let y = if index == 0 { "NA".into() } else { y.to_string() };
        format!("{y}|{a}|id{index}|{b}|{c}").replace('.', ",")
    });
    let flags = "--target y --skip 1 --units-row --header yes --separator pipe --decimal comma \
                 --encoding utf-8 --skip-footer 2 --missing drop --json --ignore";
    let output = folder.command(&format!("solve odd.txt {flags}")).arg(r"x\, y").output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_lasso(&serde_json::from_slice(&output.stdout).unwrap(), 0.0, 1..ROWS - 2);
}

#[test]
fn stopping_short_prints_the_result_and_the_remedy() {
    let folder = Folder::new();
    let ran = folder.run("solve data.csv --max-iter 2 --json --output model.json", 1);
    assert_eq!(ran.says("--max-iter").says("did not converge").json()["status"], "iteration_limit");
    assert!(folder.read("model.json").is_some());
    let ran = folder.run("solve data.csv --tol 0 --max-iter 1e15 --time-limit 1e-9 --json", 1);
    assert_eq!(ran.says("--time-limit").json()["status"], "time_limit");
}

#[test]
fn separable_classes_get_their_cause() {
    let folder = Folder::new();
    folder.write_rows("apart.csv", "a,y", |_, [a, ..], _| format!("{a},{}", a > 0.0));
    folder.run("solve apart.csv --loss logistic", 1).says("separable").says("--l2");
}

#[test]
fn overflow_gives_valid_json_and_keeps_the_old_model() {
    let folder = Folder::new();
    folder.write("model.json", "old");
    let ran = folder.run("solve data.csv --algorithm nids --step 1e200 --json -o model.json", 1);
    assert_eq!(ran.says("--step").json()["objective"], json!(null));
    assert_eq!(folder.read("model.json").unwrap(), "old");
}
