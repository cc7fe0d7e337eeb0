//! The limits of a private fit on every kind of column, and what `--strict` adds.

use crate::support::{Folder, ROWS};

const PRIVATE: &str = "t.csv --site site --target y --private";

/// Three sites take the rows in turn, and `cell` gives each row's value in the column `c`.
fn with_column<T: std::fmt::Display>(cell: impl Fn(usize) -> T) -> Folder {
    let folder = Folder::new();
    folder.write_rows("t.csv", "site,a,c,y", |index, [a, ..], y| {
        format!("{},{a},{},{y}", ["north", "east", "south"][index % 3], cell(index))
    });
    folder
}

/// The fit warns of a risk at these `sites`, also over faulty links, and a strict one is refused.
#[track_caller]
fn assert_risk(folder: &Folder, flags: &str, sites: &str, words: &str) {
    let ran = folder.run(&format!("solve {PRIVATE} {flags} --json --report r.html"), 0);
    let warnings = &ran.says(sites).says(words).says("--strict").json()["warnings"];
    assert!(!warnings.to_string().contains("--strict"), "{warnings}");
    assert!(!folder.read("r.html").unwrap().contains("--strict"));
    folder.run(&format!("solve {PRIVATE} {flags} --message-loss 0.1"), 0).says(words);
    folder.refuses(&format!("solve {PRIVATE} {flags} --strict"), words);
}

#[track_caller]
fn assert_no_risk(folder: &Folder, command: &str) {
    assert_eq!(folder.json(&format!("{command} {PRIVATE} --strict"))["private"], true);
}

#[test]
fn a_value_that_is_rare_at_one_site_is_a_risk_whoever_else_has_it() {
    // North has the value in its first rows, and east in all of its first ten.
    let is_marked = |rows: usize| move |index: usize| index < [3 * rows, 30, 0][index % 3];
    let words = "a value of column \"c\" sets fewer of its rows apart than --min-cell 3";
    for [rare, usual] in [["first", "other"], ["last", "earlier"], ["1", "0"], ["2.5", "7"]] {
        let folder = |rows| with_column(|index| if is_marked(rows)(index) { rare } else { usual });
        assert_risk(&folder(2), "", "at site north,", words);
        assert_no_risk(&folder(3), "solve");
        assert_no_risk(&folder(0), "solve");
    }
    let first_of_three = with_column(|it| if is_marked(1)(it) { "a" } else { ["b", "c"][it % 2] });
    assert_risk(&first_of_three, "", "at site north,", words);
    let numbers = with_column(|index| 1 + usize::from(is_marked(1)(index)));
    for flag in ["--weights c", "--offset c"] {
        assert_risk(&numbers, flag, "at site north,", words);
    }
    let few_values =
        with_column(|it| if it % 3 > 0 || it == 0 { it.to_string() } else { "NA".into() });
    assert_risk(&few_values, "--missing mean", "at site north,", words);
}

#[test]
fn a_column_that_tells_the_sites_apart_is_a_risk() {
    let words = "column \"c\" can tell its rows from those of other sites";
    let all = "at each of sites north, east and south,";
    assert_risk(&with_column(|index| ["n", "e", "s"][index % 3]), "", all, words);
    assert_risk(&with_column(|index| [300, 120, 210][index % 3]), "", all, words);
    assert_risk(&with_column(|index| u8::from(index % 3 == 1)), "", all, words);
    let own_wards = |index: usize| [["n1", "n2"], ["a", "b"], ["a", "b"]][index % 3][index % 2];
    assert_risk(&with_column(own_wards), "--min-sites 2", "at site north,", words);
    // One site has only one of the levels, but all have that.
    assert_no_risk(&with_column(|it| if it % 3 == 0 { "f" } else { ["f", "m"][it % 2] }), "solve");
    assert_no_risk(&with_column(|_| 4), "solve");
}

#[test]
fn fewer_than_three_rows_for_each_coefficient_are_a_risk() {
    let with_columns = |count: usize| {
        let (folder, names) = (Folder::new(), (0..count).map(|j| format!("x{j},")));
        folder.write_rows(
            "t.csv",
            &format!("site,{}y", names.collect::<String>()),
            |index, _, y| {
                let cells =
                    (0..count).map(|j| format!("{},", ((index * index * (j + 1)) as f64).sin()));
                format!(
                    "{},{}{y}",
                    ["north", "east", "south"][index % 3],
                    cells.collect::<String>()
                )
            },
        );
        folder
    };
    let words = "its 20 rows are fewer than 3 for each of the model's 7 coefficients";
    assert_risk(&with_columns(6), "", "at each of sites", words);
    assert_no_risk(&with_columns(6), "solve --no-intercept");
    assert_no_risk(&with_columns(5), "solve");
}

#[test]
fn the_limit_on_totals_holds_for_weights_offsets_and_filled_columns() {
    let words = "column \"c\" differs from its commonest value in fewer rows than --min-cell 3";
    for flag in ["--weights c", "--offset c", "--exposure c"] {
        let folder = |rows: usize| with_column(|index| 1 + usize::from(index < rows));
        folder(2).refuses(&format!("solve {PRIVATE} {flag}"), words);
        folder(3).json(&format!("solve {PRIVATE} {flag}"));
    }
    // The rows before the value are dropped, so that its place in the file is not its row's.
    let folder = with_column(|index| if index == ROWS - 1 { "5" } else { "" });
    let gaps = folder.read("t.csv").unwrap().replacen('\n', "\nnorth,1,7,\neast,1,8,\n", 1);
    folder.write("t.csv", &gaps);
    for faults in ["", "--message-loss 0.1"] {
        folder.refuses(&format!("solve {PRIVATE} --missing mean {faults}"), words);
    }
}

#[test]
fn a_fold_is_guarded_for_the_first_level_and_for_each_class() {
    // North holds three, so no fold can have enough of them.
    let folder = with_column(|it| if it % 3 == 0 && it < 9 { "a" } else { ["b", "c"][it % 2] });
    folder.json(&format!("solve {PRIVATE}"));
    let path = "--values 2 --folds 2";
    folder.refuses(&format!("path {PRIVATE} {path}"), "of a fold than --min-cell 3");
    let classes = "t.csv --site site --target c --loss multinomial --private";
    folder.json(&format!("solve {classes} --l2 1"));
    folder.refuses(&format!("path {classes} {path}"), "\"c\" differs from its commonest value");

    // Twenty rows a site leave two in each of ten folds.
    let folder = with_column(|index| (index as f64).cos());
    let path = format!("path {PRIVATE} --values 2 --folds 10 --min-rows 6");
    folder.run(&path, 0).says("of its rows apart in a fold");
    folder.refuses(&format!("{path} --strict"), "use fewer --folds");
    assert_no_risk(&folder, "path --values 2");
}
