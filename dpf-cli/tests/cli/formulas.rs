//! Formulas, and the figures that a paper needs.

use crate::support::{Folder, ROWS, number, numbers, row};
use serde_json::Value;

/// With three sites, a text column `g`, classes in `ill`, and `k` successes of `n` trials.
pub(crate) fn trial() -> Folder {
    let folder = Folder::new();
    folder.write_rows("trial.csv", "site,a,b,g,y,ill,k,n", |at, [a, b, c], y| {
        let (site, g) = (["north", "east", "south"][at / 20], ["u", "v", "w"][at % 3]);
        format!("{site},{a},{b},{g},{y},{},{},{}", u8::from(a + 2.0 * c > 0.0), at % 4, 3 + at % 5)
    });
    folder
}

#[track_caller]
pub(crate) fn assert_near(found: &Value, expected: &Value) {
    match (found, expected) {
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            a.iter().zip(b).for_each(|(a, b)| assert_near(a, b));
        }
        _ => assert!(
            (number(found) - number(expected)).abs() < 1e-6 * (1.0 + number(expected).abs()),
            "{found} is not {expected}"
        ),
    }
}

#[test]
fn a_formula_is_the_fit_of_columns_that_were_made_by_hand() {
    let folder = trial();
    folder.write_rows("made.csv", "a,l,p,y", |_, [a, b, _], y| {
        format!("{a},{},{},{y}", b.ln(), a * b.ln())
    });
    let expected = folder.json("solve made.csv");
    for flags in ["", "--private"] {
        let found = folder.json(&format!(
            "solve trial.csv --site site --formula y~a*log(b) -o model.json {flags}"
        ));
        for field in ["coefficients", "covariance", "null_deviance", "aic"] {
            assert_near(&found[field], &expected[field]);
        }
    }
    assert!(folder.read("model.json").unwrap().contains("\"format_version\": 3"));
    let ([a, b, _], x) = (row(7).0, numbers(&expected["coefficients"]));
    let predicted = number(&expected["intercept"]) + x[0] * a + x[1] * b.ln() + x[2] * a * b.ln();
    assert_near(&folder.json("predict model.json data.csv")["predictions"][7], &predicted.into());
    folder.refuses("predict model.json made.csv", "log(b)");

    folder.json("solve made.csv -o plain.json");
    assert!(!folder.read("plain.json").unwrap().contains("recipe"));
}

#[test]
fn the_null_deviance_is_that_of_the_intercept_alone() {
    let folder = trial();
    for (loss, left, rest) in [
        ("squared", "y", "offset(b)"),
        ("logistic", "ill", "offset(b)"),
        ("poisson", "k", "offset(log(n))"),
        ("gamma", "b", "offset(a)"),
        ("multinomial", "g", "1"),
    ] {
        for flags in ["", "--private", "--weights n"] {
            let fit = |right: &str| {
                folder.json(&format!(
                    "solve trial.csv --site site --loss {loss} --formula {left}~{right} {flags}"
                ))
            };
            assert_near(&fit(&format!("a+{rest}"))["null_deviance"], &fit(rest)["deviance"]);
        }
    }
}

#[test]
fn proportions_give_the_estimates_of_their_single_trials() {
    let folder = trial();
    let trials = (0..ROWS).flat_map(|at| (0..3 + at % 5).map(move |it| (at, it < at % 4)));
    let lines: String = trials.map(|(at, won)| format!("{},{won}\n", row(at).0[0])).collect();
    folder.write("single.csv", &format!("a,won\n{lines}"));
    folder.write_rows("shares.csv", "a,n,p", |at, [a, ..], _| {
        format!("{a},{},{}", 3 + at % 5, (at % 4) as f64 / (3 + at % 5) as f64)
    });
    let expected = folder.json("solve single.csv --loss logistic");
    for flags in [
        "shares.csv --weights n",
        "trial.csv --formula cbind(k,n-k)~a --private",
        "trial.csv --formula k/n~a --weights n",
    ] {
        let found = folder.json(&format!("solve {flags} --loss logistic -o model.json"));
        ["coefficients", "covariance"].iter().for_each(|it| assert_near(&found[it], &expected[it]));
        assert_eq!(found["rows"], ROWS);
    }
    let z = number(&expected["intercept"]) + numbers(&expected["coefficients"])[0] * row(0).0[0];
    let share = 1.0 / (1.0 + (-z).exp());
    assert_near(&folder.json("predict model.json data.csv")["predictions"][0], &share.into());
    folder.refuses("solve shares.csv --weights n --loss hinge", "two classes");
}

#[test]
fn sites_intercepts_and_times_go_with_a_formula() {
    let folder = trial();
    let rest = "trial.csv --site site --ignore b,ill,k,n";
    let found = folder.json(&format!("solve {rest} --formula y~. --site-intercepts -o model.json"));
    let expected = folder.json(&format!("solve {rest} --target y --site-intercepts -o plain.json"));
    assert_near(&found["coefficients"], &expected["coefficients"]);
    for flags in ["", "--site-name east"] {
        let predict = |model| folder.json(&format!("predict {model} trial.csv {flags}"));
        assert_near(&predict("model.json")["predictions"], &predict("plain.json")["predictions"]);
    }
    let found =
        folder.json("solve trial.csv --site site --formula Surv(b,ill==1)~a+g -o model.json");
    let rest = "--target b --event ill --loss cox --ignore y,k,n -o plain.json";
    assert_near(
        &found["covariance"],
        &folder.json(&format!("solve trial.csv --site site {rest}"))["covariance"],
    );
    let score = |model| folder.json(&format!("predict {model} trial.csv"))["score"].clone();
    assert_near(&score("model.json")["concordance"], &score("plain.json")["concordance"]);
}

#[test]
fn a_private_fit_guards_every_cell_of_an_interaction() {
    let folder = Folder::new();
    // Both first levels meet in one row, for which the model has no feature.
    folder.write_rows("cells.csv", "g,h,y", |at, _, y| {
        let cell = if at == 0 { "a,p" } else { ["a,q", "b,p", "b,q"][at % 3] };
        format!("{cell},{y}")
    });
    folder.json("solve cells.csv --agents 3 --private --strict --formula y~g+h");
    folder.refuses("solve cells.csv --agents 3 --private --formula y~g*h", "\"g:h\"");
}
