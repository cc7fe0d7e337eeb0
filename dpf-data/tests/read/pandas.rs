//! What pandas writes for a lone column, and for columns with no names.

use crate::support::*;
use dpf_data::{Dataset, ErrorKind, Missing};

#[test]
fn a_quoted_empty_cell_in_one_column_is_a_missing_value() {
    let schema = read("x,y\n1,2\n3,5\n", &options()).schema;
    let predict = |text: &str, missing| {
        Dataset::read_for(file(text).path(), &schema, &options().missing(missing))
    };
    for (text, expected) in [
        ("x\n5\n\"\"\n7\n", [[5.], [2.], [7.]]),
        ("x\n\"\"\n5\n\n7\n", [[2.], [5.], [7.]]),
        ("x\r\n5\r\n7\r\n\"\"\r\n", [[5.], [7.], [2.]]),
        ("x\n5\n\"\"\n\"\"\n", [[5.], [2.], [2.]]),
    ] {
        assert_eq!(grid(&predict(text, Missing::Mean).unwrap()), expected, "{text}");
        assert!(predict(text, Missing::default()).is_err(), "{text}");
    }
    let wide = read("x,y\n\"\"\n1,2\n\"\"\n3,5\n\"\"\n", &options());
    assert_eq!(grid(&wide), [[1., 2.], [3., 5.]]);
}

#[test]
fn the_header_of_an_unnamed_series_is_told_by_the_number_of_rows() {
    let with = |targets: &str| {
        let targets = file(targets);
        try_read("a,b\n1,2\n3,5\n4,4\n", &options().target_file(targets.path()))
    };
    for text in ["0\n1.5\n0\n2\n", ",0\n0,1.5\n1,0\n2,2\n", ",0\n7,1.5\n3,0\n5,2\n"] {
        let data = with(text).unwrap();
        assert_eq!(data.target, Some(vec![1.5, 0., 2.]), "{text}");
        assert_notes(&data, "pandas");
    }
    assert_eq!(with("0\n1.5\n2\n").unwrap().target, Some(vec![0., 1.5, 2.]));
    for text in ["1\n1.5\n0\n2\n", "0.0\n1.5\n0\n2\n"] {
        assert_says(&with(text).unwrap_err(), ErrorKind::Malformed, &["4 targets", "header"]);
    }
    assert_says(&with("0\n1\n2\n3\n4\n").unwrap_err(), ErrorKind::Malformed, &["5 targets"]);
}

#[test]
fn an_unnamed_frame_goes_with_an_unnamed_series() {
    let targets = file(",0\n0,7\n1,9\n");
    let frame = ",0,1\n0,1.5,2.5\n1,3.5,0.5\n";
    let data = read(frame, &options().target_file(targets.path()));
    assert_eq!(grid(&data), [[1.5, 2.5, 7.], [3.5, 0.5, 9.]]);
    let new = Dataset::read_for(file(frame).path(), &data.schema, &options()).unwrap();
    assert_eq!(grid(&new), [[1.5, 2.5], [3.5, 0.5]]);
}
