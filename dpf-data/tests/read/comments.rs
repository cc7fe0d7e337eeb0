//! Lines that start with `#`.

use crate::support::*;
use dpf_data::ErrorKind::{Malformed, Value};

#[test]
fn a_line_that_fits_the_table_is_a_row() {
    for label in ["#", "#1", "# 1", "##", "#a b"] {
        for separator in [",", ";", "\t"] {
            let rows = format!("{label},1,2\nb,3,4\n# a remark\nb,5,7\n{label},8,9\n")
                .replace(',', separator);
            for header in ["grade,x,y\n".replace(',', separator), String::new()] {
                let data = read(format!("{header}{rows}"), &options());
                assert_eq!(
                    grid(&data),
                    [[0., 1., 2.], [1., 3., 4.], [1., 5., 7.], [0., 8., 9.]],
                    "{rows}"
                );
                assert_notes(&data, "read 2 lines with #");
                assert_notes(&data, "skipped 1 comment line");
            }
        }
    }
}

#[test]
fn all_rows_may_start_with_it_and_none_need_hold_a_number() {
    let data = read("ward,x,y\n# 1,1,2\n# 2,3,4\n# 1,5,7\n", &options());
    assert_eq!(data.schema.levels("ward").unwrap(), ["# 1", "# 2"]);
    let data = read("ward,arm,y\n#1,p,no\nb,q,yes\nb,p,no\n#1,q,yes\n", &options().classes(true));
    assert_eq!(grid(&data), [[0., 0., -1.], [1., 1., 1.], [1., 0., -1.], [0., 1., 1.]]);
}

#[test]
fn such_a_row_may_first_come_after_the_sample() {
    let text = format!("grade,x,y\n{}#,5,6\n", "a,1,2\nb,3,4\n".repeat(100_000));
    assert_eq!(read(text, &options()).schema.levels("grade").unwrap(), ["#", "a", "b"]);
}

#[test]
fn real_comments_are_still_skipped() {
    for (first, remark) in [
        ("a", "# checked, by Ann, today"),
        ("a", "#grade,x,y"),
        ("a", "#note,,"),
        ("a", "#run 2,5"),
        ("a", "# a,8,9"),
        ("7", "#7,8,9"),
        ("7", "# 7,8,9"),
        ("7", "#,8,9"),
    ] {
        let options = options().skip_footer(0).categorical((first == "a").then_some("grade"));
        let text =
            format!("#seed,4,2\ngrade,x,y\n{first},1,2\n{remark}\n{first},3,4\n{first},5,7\n");
        assert_eq!(read(&text, &options).target.unwrap(), [2., 4., 7.], "{text}");
    }
    assert_eq!(read("arm at y\na n 1\n# batch 2\nb s 3\na s 4\n", &options()).features.rows(), 3);
    let numbered = read("#,x,y\n1,5,2\n2,3,4\n3,9,1\n", &options());
    assert_eq!(numbered.schema.feature_names(), ["x"]);
}

#[test]
fn a_slip_in_such_a_row_is_reported() {
    let rows = "grade,x,y\n#1,1,2\nb,3,4\n#2,5,7\nb,6,1\n#1,2,2\n";
    assert_refused(format!("{rows}#1,o,9\nb,1,1\n"), &options(), Value, &["line 7"]);
    assert_refused(format!("{rows}#3,9\nb,1,1\n"), &options(), Malformed, &["line 7"]);
}

#[test]
fn a_comment_with_a_number_in_it_is_no_slip() {
    for remark in ["#updated,2024", "#checked by,Ann,3", "#a,1,2,3"] {
        for label in ["a", "#1"] {
            let rows = format!("{label},1,2\nb,3,4\n{label},5,7\n");
            let data = read(format!("grade,x,y\n{rows}{remark}\n{rows}"), &options());
            assert_eq!(data.target.unwrap(), [2., 4., 7., 2., 4., 7.], "{remark}");
        }
    }
    let headed = read("#id,2020,y\na,1,2\nb,3,4\na,5,7\n", &options().header(true));
    assert_eq!(headed.schema.feature_names(), ["#id=b", "2020"]);
}

#[test]
fn such_a_row_may_have_a_listed_gap() {
    let options = options().na([".a"]).missing(dpf_data::Missing::Mean);
    let data = read("grade,x,y\nb,1,2\n#,.a,4\nb,5,7\n#,3,1\n", &options);
    assert_eq!(grid(&data)[1], [0., 3., 4.]);
}

#[test]
fn among_numbers_it_is_a_level_only_if_declared() {
    let text = "grade,x,y\n2,1,2\n#1,3,4\n3,5,7\n2,3,1\n";
    assert_notes(&read(text, &options()), "if # starts a level, give `categorical` = \"grade\"");
    assert_eq!(read(text, &options().categorical(["grade"])).features.rows(), 4);
}
