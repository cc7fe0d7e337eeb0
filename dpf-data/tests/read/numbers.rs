//! How numbers are spelt.

use crate::support::*;
use dpf_data::Decimal;
use dpf_data::ErrorKind::{Ambiguous, Value};

/// A tab-separated table whose first column holds `cells`.
fn table(cells: &[&str]) -> String {
    cells.iter().fold("x\ty\n".to_owned(), |text, cell| text + cell + "\t1\n")
}

fn first_column(text: &str, options: &dpf_data::ReadOptions) -> Vec<f64> {
    grid(&read(text, options)).iter().map(|row| row[0]).collect()
}

#[test]
fn spellings_give_the_plain_value() {
    for cells in [
        ["-1234.5", "+.125"],
        ["-1,234.5", "0.125"],
        ["-1.234,5", "0,125"],
        ["−1\u{a0}234,5", ",125"],
        ["(1 234.50)", "1.25E-01"],
        ["1'234.5-", "０．１２５"],
        ["-1.2345D+03", "1.25d-1"],
        ["-1,2345E3", "1,25e-1"],
        ["-$1,234.50", "$0.125"],
        ["-1.234,50 €", "0,125 €"],
        ["-123450%", "12.5%"],
    ] {
        assert_eq!(first_column(&table(&cells), &options()), [-1234.5, 0.125], "{cells:?}");
    }
    assert_eq!(first_column(&table(&["12,34,567", "1,000"]), &options()), [1234567.0, 1000.0]);
}

#[test]
fn near_misses_are_refused() {
    for cell in [
        "1o.5", "1.2.3", "12,34.5", "1 2", "--1", "1-2", "1e", "0x10", "1_000", "1$2", "<5", "2,5",
        "5%", "1D2",
    ] {
        assert_refused(
            table(&["1.5", "2.5", cell, "3.5"]),
            &options(),
            Value,
            &["line 4", "\"x\"", cell],
        );
    }
    for cell in ["inf", "-Infinity", "1e999"] {
        assert_refused(table(&["1.5", cell]), &options(), Value, &["infinite", cell]);
    }
    assert_refused(table(&["$1", "€2"]), &options(), Value, &["€2"]);
}

#[test]
fn three_digits_after_a_mark_need_other_evidence() {
    for text in
        ["x;y\n1.234;1\n2.500;2\n", "x,y\n\"1,234\",1\n\"2,500\",2\n", "x\ty\n1.234\t1\n987\t2\n"]
    {
        assert_refused(text, &options(), Ambiguous, &["line 2", "234", "`decimal`"]);
    }
    let first = |text, options| first_column(text, &options)[0];
    assert_eq!(first("x;y\n1.234;1\n", options().decimal(Decimal::Comma)), 1234.0);
    assert_eq!(first("x;y\n1.234;1\n", options().decimal(Decimal::Point)), 1.234);
    assert_eq!(first("x;y\n1.234;0,5\n", options()), 1234.0);
    assert_eq!(first("x;y\n1.234;0.5\n", options()), 1.234);
    assert_eq!(first("x,y\n1.234,1\n", options()), 1.234);
    assert_eq!(first("x;y\n1.234;1\n56789;2\n", options()), 1.234);
    assert_eq!(first("x;v;y\n1,234;1.5;0,5\n", options().ignore(["v"])), 1.234);
}

#[test]
fn what_comes_after_the_sample_is_held_to_the_same_rules() {
    let top = format!("x;y\n{}", "12345;67890\n".repeat(200_000));
    for (cell, kind) in [("1,5", Value), ("1,234", Ambiguous), ("word", Value)] {
        assert_refused(format!("{top}{cell};1\n2;2\n"), &options(), kind, &["line 200002", cell]);
    }
}

#[test]
fn digits_of_any_length_round_as_the_standard_library_does() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut spell = || {
        let mut digits: String = (0..rng.usize(1..24)).map(|_| rng.digit(10)).collect();
        digits.insert(rng.usize(..=digits.len()), '.');
        format!("{}{}", if rng.bool() { "-" } else { "" }, digits.trim_end_matches('.'))
    };
    let cells: Vec<String> = (0..20_000).map(|_| spell()).collect();
    let expected: Vec<f64> = cells.iter().map(|cell| cell.parse().unwrap()).collect();
    let text = table(&cells.iter().map(String::as_str).collect::<Vec<_>>());
    assert!(first_column(&text, &options()) == expected);
    assert!(first_column(&text.replace('.', ","), &options()) == expected);
}
