//! Files that ask for more than they should.

use crate::support::*;
use dpf_data::ErrorKind::{Limit, Malformed, Unsupported};
use dpf_data::limits;

#[test]
fn vast_sizes_are_refused() {
    let market = |rest| format!("%%MatrixMarket matrix {rest}\n").into_bytes();
    for bytes in [
        b"1 1:0.5 99999999999:1\n".to_vec(),
        b"1 99999999999999999999999999:1\n".to_vec(),
        market("coordinate real general\n2 99999999999 1"),
        market("coordinate real general\n4000000000 2 1"),
        market("coordinate real general\n2 2 99999999999"),
        market("array real general\n99999999999 99999"),
        npy("<f8", false, "9999999999999999999, 9", &[]),
        b"\x93NUMPY\x02\0\xff\xff\xff\xff".to_vec(),
        "1,".repeat(limits::COLUMNS + 1).into_bytes(),
    ] {
        assert_refused(bytes, &options(), Limit, &["limit"]);
    }
}

#[test]
fn a_header_that_claims_too_much_is_found_out() {
    assert_refused(
        npy("<f8", false, "100000000, 10", &[0; 80]),
        &options(),
        Malformed,
        &["holds 10"],
    );
    let market = "%%MatrixMarket matrix array real symmetric\n30000 30000\n1\n";
    assert_refused(market, &options(), Malformed, &["holds 1"]);
}

#[test]
fn endless_gzip_and_endless_lines_are_stopped() {
    let remarks = gzip(format!("#{}\n", " ".repeat(1 << 20)));
    let bomb = [gzip("x,y\n1,2\n"), remarks.repeat(10_000)].concat();
    assert_refused(bomb, &options(), Limit, &["unpacks", "limit"]);
    assert_refused(gzip(gzip("x,y\n1,2\n")), &options(), Unsupported, &["limit"]);
    assert_refused(
        vec![b'1'; limits::LINE_BYTES + (1 << 20)],
        &options(),
        Limit,
        &["line 1", "limit"],
    );
}
