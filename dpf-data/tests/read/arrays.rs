//! LIBSVM, Matrix Market and `.npy`.

use crate::support::*;
use dpf_data::ErrorKind::{self, Column, Malformed, Options, Unsupported, Value};
use dpf_data::{Features, Missing};

#[test]
fn libsvm_takes_comments_query_ids_and_any_order() {
    let data = read("# a remark\n2.5 qid:7 3:1 1:-2 # why\n\n-1\n0\t2:4e0 \r\n", &options());
    assert!(matches!(&data.features, Features::Sparse { indices, .. } if indices == &[0, 2, 1]));
    assert_eq!(grid(&data), [[-2., 0., 1., 2.5], [0., 0., 0., -1.], [0., 4., 0., 0.]]);
    assert_eq!(data.origin.target_place(2), "file, line 5");
    assert_eq!(read("1 0:5 1:6\n", &options()).schema.feature_names(), ["0", "1"]);
    let without = read("1 1:5 2:nan 3:7\n", &options().ignore(["2"]));
    assert_eq!(
        (grid(&without), without.schema.feature_names().join(" ")),
        (vec![vec![5., 7., 1.]], "1 3".into())
    );
}

#[test]
fn libsvm_faults_name_their_line() {
    let top = "1 1:1 2:2 3:3\n1 1:1 2:2 3:3\n";
    for (row, kind) in [
        ("1 2:1 2:3", Malformed),
        ("1 2", Malformed),
        ("1 -2:1", Malformed),
        ("1,2 1:1", Malformed),
        ("1 2:", Value),
        ("1 2:1,234", Value),
        ("1 2:inf", Value),
        ("cat 2:1", Value),
        ("1 2:nan", ErrorKind::Missing),
        ("2:1", ErrorKind::Missing),
    ] {
        assert_refused(format!("{top}{row}\n"), &options(), kind, &["line 3"]);
    }
    assert_eq!(grid(&read("1 1:nan\n2 1:3\n", &options().missing(Missing::Drop))), [[3., 2.]]);
    assert_refused("1 1:0,5 2:1,5\n", &options(), Value, &["0,5", "decimal"]);
    assert_refused(top, &options().target("y"), Options, &["`target`"]);
    assert_refused(top, &options().ignore(["9"]), Column, &["`ignore` 9"]);
}

#[test]
fn a_column_of_times_is_not_libsvm() {
    let data = read("x at y\n1 10:30 5\n2 10:45 6\n", &options().ignore(["at"]));
    assert_eq!(grid(&data), [[1., 5.], [2., 6.]]);
}

#[test]
fn matrix_market_fills_in_what_symmetry_implies() {
    let target = file("%%MatrixMarket matrix coordinate real general\n2 1 1\n2 1 9\n");
    let options = options().target_file(target.path());
    for (text, [a, b, c, d]) in [
        ("coordinate real general\n% why\n2 2 3\n2 1 3\n1 2 1.5\n1 2 .5", [0., 2., 3., 0.]),
        ("coordinate integer symmetric\n2 2 2\n1 1 1\n2 1 3", [1., 3., 3., 0.]),
        ("coordinate real skew-symmetric\n2 2 1\n2 1 3", [0., -3., 3., 0.]),
        ("COORDINATE Pattern symmetric\n2 2 1\n2 1", [0., 1., 1., 0.]),
        ("array real general\n2 2\n1\n2\n3\n4", [1., 3., 2., 4.]),
        ("array real symmetric\n2 2\n1\n2\n3", [1., 2., 2., 3.]),
        ("array real skew-symmetric\n2 2\n2", [0., -2., 2., 0.]),
    ] {
        let data = read(format!("%%MatrixMarket matrix {text}"), &options);
        assert_eq!(grid(&data), [[a, b, 0.], [c, d, 9.]], "{text}");
    }
    for (text, kind, word) in [
        ("coordinate complex general\n2 2 0", Unsupported, "complex"),
        ("coordinate real general\n2 2 2\n1 1 1", Malformed, "claims 2"),
        ("coordinate real general\n2 2 1\n1 1 1\n2 2 2", Malformed, "more"),
        ("coordinate real general\n2 2 1\n0 1 1", Malformed, "line 3"),
        ("coordinate real general\n2 2 2\n1 1 1e308\n1 1 1e308", Value, "infinite"),
        ("coordinate real general\n3 2 0", Malformed, "2 targets"),
        ("coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1", Malformed, "both"),
        ("array real symmetric\n2 3", Malformed, "square"),
        ("array real general\n2 2\n1 2\n3 4", Malformed, "one value"),
    ] {
        assert_refused(format!("%%MatrixMarket matrix {text}"), &options, kind, &[word]);
    }
    let alone = "%%MatrixMarket matrix coordinate real general\n2 2 0";
    assert_refused(alone, &crate::support::options(), Options, &["`target_file`"]);
}

#[test]
fn npy_takes_every_real_type() {
    for (description, bytes, expected) in [
        ("|i1", &[0xff, 2][..], [-1., 2.]),
        ("|u1", &[0xff, 2], [255., 2.]),
        ("|b1", &[1, 0], [1., 0.]),
        (">i2", &[0xff, 0xfe, 1, 0], [-2., 256.]),
        ("<i4", &[0xfe, 0xff, 0xff, 0xff, 0, 1, 0, 0], [-2., 256.]),
        ("<i8", &[(-2i64).to_le_bytes(), 7i64.to_le_bytes()].concat(), [-2., 7.]),
        ("<f2", &[0x00, 0xbe, 0x01, 0x00], [-1.5, 2f64.powi(-24)]),
        (">f4", &[1.5f32.to_be_bytes(), 2f32.to_be_bytes()].concat(), [1.5, 2.]),
    ] {
        assert_eq!(grid(&read(npy(description, false, "1L, 2L", bytes), &options())), [expected]);
    }
}

#[test]
fn npy_faults_are_refused() {
    let data = doubles(&[1., 2., 3., 4.]);
    assert_refused(npy("<f8", false, "1, 2, 2", &data), &options(), Unsupported, &["3 dimensions"]);
    assert_refused(npy("<c16", false, "1, 2", &data), &options(), Unsupported, &["c16"]);
    assert_refused(npy("<f8", false, "1, 2", &data), &options(), Malformed, &["more data"]);
    assert_refused(b"\x93NUMPY\x01\0\x40\0{'descr'", &options(), Malformed, &["damaged"]);
    let with = |value| npy("<f8", false, "2, 2", &doubles(&[1., 2., value, 4.]));
    assert_refused(with(f64::INFINITY), &options(), Value, &["row 2", "inf"]);
    assert_refused(with(f64::NAN), &options(), ErrorKind::Missing, &["row 2"]);
}

#[test]
fn a_target_file_may_have_any_format() {
    let features = npy("<f8", false, "3,", &doubles(&[1., 2., 3.]));
    let targets = doubles(&[4., f64::NAN, 6.]);
    for bytes in [
        npy("<f8", false, "3,", &targets),
        npy("<f8", true, "1, 3", &targets),
        b"4\nNA\n6\n".to_vec(),
        gzip(",y\n0,4\n1,\n2,6\n"),
    ] {
        let target = file(bytes);
        let data = read(&features, &options().target_file(target.path()).missing(Missing::Drop));
        assert_eq!(grid(&data), [[1., 4.], [3., 6.]]);
    }
    let wide = file("1,5\n2,5\n3,5\n");
    assert_refused(
        &features,
        &options().target_file(wide.path()),
        Column,
        &["one column", "`decimal`"],
    );
}

#[test]
fn svmlight_costs_are_weights_and_slack_ids_are_passed_over() {
    let text = "1 qid:1 sid:4 1:2\n2 cost:0.5 sid:4 1:3\n3 cost:9 1:nan\n4 1:5 cost:2\n5 1:6\n";
    let data = read(text, &options().missing(Missing::Drop));
    assert_eq!(grid(&data), [[2., 1.], [3., 2.], [5., 4.], [6., 5.]]);
    assert_eq!(data.weights.unwrap(), [1., 0.5, 2., 1.]);
    assert_eq!(read("1 sid:1 1:2\n", &options()).weights, None);
    assert_refused("1 1:2\n2 cost:-1 1:3\n", &options(), Value, &["line 2", "cost"]);
    assert_refused("1 cost:1 cost:2 1:3\n", &options(), Malformed, &["twice"]);
}
