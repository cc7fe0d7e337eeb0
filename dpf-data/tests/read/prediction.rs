//! Reading new rows for a saved schema.

use crate::support::*;
use dpf_data::ErrorKind::{self, Column, Value};
use dpf_data::{Dataset, Error, Missing, ReadOptions, Schema};

fn schema() -> Schema {
    read("a,arm,y\n1,p,no\n3,7,yes\n5,p,no\n", &options().classes(true)).schema
}

fn predict(
    bytes: impl AsRef<[u8]>,
    schema: &Schema,
    options: &ReadOptions,
) -> Result<Dataset, Error> {
    Dataset::read_for(file(bytes).path(), schema, options)
}

#[test]
fn columns_match_by_name_and_others_may_hold_anything() {
    let rows = |text| grid(&predict(text, &schema(), &options()).unwrap());
    assert_eq!(
        rows("Y,note,ARM,note,a\nyes,inf,7,,2\nyes,2024-01-01,p,1o,4\n"),
        [[2., 0., 1.], [4., 1., 1.]]
    );
    assert_eq!(rows("arm,a\n7,2\n"), [[2., 0.]]);
    assert_eq!(rows("arm,a,y\n7,2,\np,4,no\n"), [[2., 0.], [4., 1.]]);
}

#[test]
fn what_the_model_cannot_take_is_refused() {
    for (text, kind, words) in [
        ("arm,y\np,no\n", Column, ["\"a\"", "lacks"]),
        ("a,arm,a\n1,p,2\n", Column, ["\"a\"", "several"]),
        ("a,arm\n1,p\n2,z\n", Value, ["line 3", "\"z\""]),
        ("a,arm,y\n1,p,maybe\n", Value, ["line 2", "maybe"]),
        ("a,arm\nlow,p\n", Value, ["line 2", "low"]),
        ("a,arm\n,p\n", ErrorKind::Missing, ["line 2", "`missing`"]),
        ("1 1:2\n", Column, ["sparse", "\"arm\""]),
    ] {
        assert_says(&predict(text, &schema(), &options()).unwrap_err(), kind, &words);
    }
}

#[test]
fn gaps_take_the_means_of_the_rows_fitted() {
    let text = "a,arm\nNA,p\n100,7\n";
    assert_eq!(
        grid(&predict(text, &schema(), &options().missing(Missing::Mean)).unwrap()),
        [[3., 1.], [100., 0.]]
    );
    let dropped = predict(text, &schema(), &options().missing(Missing::Drop)).unwrap();
    assert_eq!((dropped.origin.dropped_rows(), dropped.origin.input_row(0)), (&[0][..], 1));
}

#[test]
fn repeated_names_match_as_they_did_in_fitting() {
    let text = "a,a,y\n1,2,3\n";
    assert_eq!(
        grid(&predict(text, &read(text, &options()).schema, &options()).unwrap()),
        [[1., 2., 3.]]
    );
}

#[test]
fn sparse_files_keep_the_models_width_and_base() {
    let (from_one, from_zero) =
        (read("1 1:1 2:1\n", &options()).schema, read("1 0:1 1:1\n", &options()).schema);
    assert_eq!(grid(&predict("5 1:4\n", &from_one, &options()).unwrap()), [[4., 0., 5.]]);
    assert_eq!(grid(&predict("1:4\n", &from_zero, &options()).unwrap()), [[0., 4.]]);
    let wider = predict("5 2:4 9:1\n", &from_one, &options()).unwrap();
    assert_eq!(grid(&wider), [[0., 4., 5.]]);
    assert_notes(&wider, "1 value beyond");
    assert_says(&predict("5 0:4\n", &from_one, &options()).unwrap_err(), Value, &["index 0"]);
    let market = "%%MatrixMarket matrix coordinate real general\n1 2 1\n1 1 4\n";
    for bytes in [market.into(), npy("<f8", false, "1, 2", &doubles(&[4., 0.]))] {
        assert_eq!(grid(&predict(bytes, &from_zero, &options()).unwrap()), [[4., 0.]]);
    }
}
