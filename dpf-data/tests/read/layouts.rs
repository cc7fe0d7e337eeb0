//! Separators, headers and what stands around a table.

use crate::support::*;
use dpf_data::ErrorKind::{Ambiguous, Column, Empty, Malformed, Unsupported, Value};
use dpf_data::{Decimal, Separator};

const ROWS: [[f64; 3]; 3] = [[1.5, 2.0, 3.0], [4.0, 5.5, 6.0], [7.0, 8.0, 9.5]];
const BODY: &str = "1.5,2,3\n4,5.5,6\n7,8,9.5\n";

#[test]
fn what_stands_above_the_rows_is_passed_over() {
    for top in [
        "a,b,y\n",
        "Trial four\n\na,b,y\n",
        "Trial four,,\n,,\na,b,y\n",
        "Trial, wave two, final\n\na,b,y\n",
        "Trial, wave two, final, checked twice\na,b,y\n",
        "\"Best\" results\na,b,y\n",
        "Exported,2024-03-01\nRows,3\na,b,y\n",
        "Year,2024,\nRows,3,\n\na,b,y\n",
        "# made by hand, \"roughly\n# 1,2,3\na,b,y\n",
        "% a remark\na,b,y\n",
        "# a,b,y\n",
        "#a,b,y\n",
        "sep=,\na,b,y\n",
        "```csv\na,b,y\n",
        "inputs,,output\na,b,y\n",
        "inputs,inputs,output\na,b,y\n",
        "a,b,y\n(kg),[m],-\n",
        "a,b,y\n---,---,---\n",
        " a , \"b\",y \n\n",
    ] {
        let data = read(format!("{top}{BODY}"), &options());
        assert_eq!(grid(&data), ROWS, "{top}");
        assert_eq!(
            (data.schema.feature_names().join(" ").as_str(), data.schema.target()),
            ("a b", "y"),
            "{top}"
        );
    }
}

#[test]
fn every_layout_gives_the_same_table() {
    for text in [
        "a;b;y\r\n1,5;2;3\r\n4;5,5;6\r\n7;8;9,5\r\n;;\r\n",
        "a\tb\ty\r1.5\t2\t3\r4\t5.5\t6\r7\t8\t9.5",
        "a|b|y\n1.5|2|3\n4|5.5|6\n7|8|9.5\n\x1a",
        "| a | b | y |\n|---|---|---|\n| 1.5 | 2 | 3 |\n| 4 | 5.5 | 6 |\n| 7 | 8 | 9.5 |\n",
        "   a    b    y\n 1,5    2    3\n   4  5,5    6\n   7    8  9,5\n",
        "a\t\tb\ty\n1.5\t2\t\t3\n4\t\t5.5\t6\n7\t8\t9.5\n",
        "# a b y\n1.5 2 3\n4 5.5 6\n7 8 9.5\n",
        "a,b,y,,\n1.5,2,3,,\n\n  \n4,5.5,6,,\n,,,,\n7,8,9.5,,\n",
        "a,b,y\n1.5,2,3,\n4,5.5,6,\n7,8,9.5,\n",
        "a,b,y,\n1.5,2,3\n4,5.5,6\n7,8,9.5\n",
        ",a,b,,y\n,1.5,2,,3\n,4,5.5,,6\n,7,8,,9.5\n",
        "a,b,y\n\"1,5\",2,3\n4,\"5,5\",6\n7,8,\"9,5\"\n",
        "a,b,y\n1.5,2,3\n# paused\n4,5.5,6\n7,8,9.5\n```\n",
        "a,b,y\n1.5,2,3\n4,5.5,6\n7,8,9.5\nTotal,15.5,18.5\n",
        ",a,b,y\n0,1.5,2,3\n1,4,5.5,6\n2,7,8,9.5\n",
        "y,,a,b\n3,0,1.5,2\n6,1,4,5.5\n9.5,2,7,8\n",
        ",Unnamed: 0,a,b,y\n0,5,1.5,2,3\n1,9,4,5.5,6\n2,2,7,8,9.5\n",
        "\"\",\"a\",\"b\",\"y\"\n\"Fiat\",1.5,2,3\n\"Audi\",4,5.5,6\n\"Seat\",7,8,9.5\n",
        "\"a\" \"b\" \"y\"\n\"Fiat \\\"X\\\"\" 1.5 2 3\n\"Audi 80\" 4 5.5 6\n\"Seat\" 7 8 9.5\n",
        "a,b,y\n7,1.5,2,3\n7.1,4,5.5,6\n2,7,8,9.5\n",
    ] {
        let data = read(text, &options().target("y"));
        assert_eq!(grid(&data), ROWS, "{text}");
        assert_eq!(data.schema.feature_names(), ["a", "b"], "{text}");
    }
}

#[test]
fn without_a_header_columns_are_numbered() {
    for top in ["", "Trial four\n", "# probe 4\n", "Rows,3\n\n"] {
        let data = read(format!("{top}{BODY}"), &options());
        assert_eq!(grid(&data), ROWS, "{top}");
        assert_eq!(data.schema.feature_names(), ["1", "2"]);
    }
    assert_eq!(
        grid(&read("Trial four\n\n1 2 4\n2 5 6\n", &options())),
        [[1., 2., 4.], [2., 5., 6.]]
    );
    assert_eq!(grid(&read("1,5;2;3\n4;5,5;6\n7;8;9,5\n", &options())), ROWS);
    assert_eq!(grid(&read("1,2,3\n2,3,5\n3,5,8\n4,8,9\n5,9,12\n", &options())).len(), 5);
    assert_eq!(grid(&read("M,1\nB,2\nB,4\n", &options())), [[1.0, 1.0], [0.0, 2.0], [0.0, 4.0]]);
}

#[test]
fn spaces_inside_cells_do_not_split_them() {
    for text in [
        "ward name\tthe y\nWard 1\t2\nWard 2\t3\n",
        "ward name   the y\nWard 1      2\nWard 2      3\n",
    ] {
        let data = read(text, &options());
        assert_eq!(data.schema.feature_names(), ["ward name=Ward 2"], "{text}");
    }
    let labels = file("class\nnot spam\nis spam\nnot spam\n");
    let data = read(BODY, &options().target_file(labels.path()).classes(true));
    assert_eq!(data.schema.classes(), Some(["is spam", "not spam"]));
}

#[test]
fn names_may_be_numbers() {
    let body = "0.5,0.25,1.5\n0.7,0.35,2.5\n0.2,0.45,3.5\n0.9,0.15,4.5\n";
    for (header, target) in [("0,1,2", "2"), ("octane,900,902", "902"), ("a,b,2020", "2020")] {
        let data = read(format!("{header}\n{body}"), &options());
        assert_eq!((data.features.rows(), data.schema.target()), (4, target));
    }
    let years = format!("2019,2020,2021\n{body}");
    assert_refused(&years, &options(), Ambiguous, &["line 1", "`header`"]);
    assert_eq!(read(&years, &options().header(true)).features.rows(), 4);
    assert_eq!(read(&years, &options().header(false)).features.rows(), 5);
    let by_sex = "sex,2019,2020\nm,2500,1800\nf,1700,2100\nm,2200,2600\nf,1900,1500\n";
    assert_refused(by_sex, &options(), Ambiguous, &["`header`"]);
}

#[test]
fn a_faulty_first_row_is_not_taken_for_a_header_or_title() {
    assert_refused(format!("1o.5,2,3\n{BODY}"), &options(), Ambiguous, &["line 1", "1o.5"]);
    assert_refused(format!("a,b,y\n1o.5,2,3\n{BODY}"), &options(), Value, &["line 2", "1o.5"]);
    assert_refused(format!("1,2\n{BODY}"), &options(), Malformed, &["line 1"]);
    assert_refused(format!("a,b,y\n1,2\n{BODY}"), &options(), Malformed, &["line 2"]);
    assert_refused(format!("a,b,y\n1,2,3,4\n{BODY}"), &options(), Malformed, &["line 2"]);
    assert_refused("arm,y\na,oops\nb,2\na,3\n", &options(), Ambiguous, &["line 2", "oops"]);
}

#[test]
fn two_rows_of_words_need_a_flag() {
    let text = format!("a,b,y\nkg,m,s\n{BODY}");
    assert_refused(&text, &options(), Ambiguous, &["`skip` = 1", "`units_row`"]);
    assert_eq!(read(&text, &options().units_row(true)).schema.target(), "y");
    assert_eq!(read(&text, &options().skip(1)).schema.target(), "s");
    assert_refused(format!("a,b,y\nkg,kg,s\n{BODY}"), &options(), Value, &["`units_row`"]);
}

#[test]
fn a_short_header_is_not_always_over_row_labels() {
    assert_refused(format!("a,y\n{BODY}"), &options(), Malformed, &["2 names", "3 cells"]);
    let (text, target) = ("x\n0,5\n1,5\n2,5\n", file("1\n2\n4\n"));
    let options = options().target_file(target.path());
    assert_refused(text, &options, Ambiguous, &["`decimal`"]);
    assert_eq!(
        grid(&read(text, &options.decimal(Decimal::Comma))),
        [[0.5, 1.0], [1.5, 2.0], [2.5, 4.0]]
    );
}

#[test]
fn repeated_names_are_numbered_unless_chosen() {
    let text = format!("a,a,y\n{BODY}");
    assert_eq!(read(&text, &options()).schema.feature_names(), ["a", "a.1"]);
    assert_eq!(read(&text, &options().ignore(["a.1"])).schema.feature_names(), ["a"]);
    assert_refused(&text, &options().target("a"), Column, &["several"]);
}

#[test]
fn totals_and_footnotes_are_not_data() {
    let rows = "a,b,y\n1,2,3\n2,1,5\n4,4,1\n3,2,2\n";
    let summed = format!("{rows}10,9,11\n");
    assert_refused(&summed, &options(), Ambiguous, &["line 6", "`skip_footer`"]);
    assert_eq!(read(&summed, &options().skip_footer(1)).features.rows(), 4);
    assert_eq!(read(&summed, &options().skip_footer(0)).features.rows(), 5);
    let averaged = "arm,y\np,1\nq,2\np,3\nq,4\nAverage,2.5\n";
    assert_refused(averaged, &options(), Ambiguous, &["line 6", "`skip_footer`"]);
    assert_refused(rows.repeat(2), &options(), Malformed, &["line 6", "header is repeated"]);
    let noted = format!("{rows}\nSource: a survey\nAll rights reserved\n");
    assert_refused(&noted, &options(), Malformed, &["line 7", "`skip_footer`"]);
    assert_eq!(read(&noted, &options().skip_footer(2)).features.rows(), 4);
    assert_eq!(read("knee,y\ntotal,1\npartial,2\ntotal,3\n", &options()).features.rows(), 3);
}

#[test]
fn quoted_cells_keep_separators_quotes_and_line_numbers() {
    let data = read(
        "\"a,\"\"b\"\"\",\"the\nnote\",y\n1,\"x\ny\",2\n3,\"\",4\n",
        &options().ignore(["the note"]),
    );
    assert_eq!(data.schema.feature_names(), ["a,\"b\""]);
    assert_eq!((data.origin.line(0), data.origin.line(1)), (Some(3), Some(5)));
    for rest in ["5,b,6\n", "5,b,6\n7,\"c\",8\n"] {
        let text = format!("x,note,y\n1,a,2\n2,a,3\n3,\"open,4\n{rest}");
        assert_refused(text, &options().ignore(["note"]), Malformed, &["line 4", "quote"]);
    }
}

#[test]
fn a_given_separator_is_used() {
    assert_refused("a;b\n1;2\n", &options().separator(Separator::Comma), Value, &["1;2"]);
}

#[test]
fn other_files_are_named_for_what_they_are() {
    #[cfg(not(feature = "compression"))]
    assert_refused(b"PK\x03\x04rest", &options(), Unsupported, &["workbook", "CSV"]);
    #[cfg(not(feature = "parquet"))]
    assert_refused(gzip(b"PAR1\x15\x04"), &options(), Unsupported, &["Parquet", "CSV"]);
    assert_refused("[{\"a\": 1}]", &options(), Unsupported, &["JSON"]);
    assert_refused("<!DOCTYPE html>\n", &options(), Unsupported, &["web page"]);
    assert_refused([1, 2, 3, 4, 200, 5], &options(), Unsupported, &["not text"]);
    for text in ["", "\n\n", "a,y\n", "# only a remark\n"] {
        assert_refused(text, &options(), Empty, &["rows"]);
    }
}

#[test]
fn a_long_file_keeps_its_order_and_reports_its_first_fault() {
    let rows: String = (0..100_000).map(|row| format!("{row},1\n")).collect();
    let data = read(format!("x,y\n{rows}"), &options());
    assert!(grid(&data).iter().map(|row| row[0]).eq((0..100_000).map(f64::from)));
    let open = "\"open,1\n";
    assert_refused(format!("x,y\n{rows}{open}"), &options(), Malformed, &["line 100002"]);
    assert_refused(format!("x,y\n{rows}1o,1\n{rows}{open}"), &options(), Value, &["line 100002"]);
}
