//! Warnings, and advice that is given only where it helps.

use crate::support::*;
use dpf_data::ErrorKind::Unsupported;
use dpf_data::ReadOptions;

#[test]
fn record_numbers_are_pointed_out() {
    let warns = |name: &str, value: fn(usize) -> usize| {
        let rows: String = (0..40).map(|row| format!("{},{}\n", value(row), row % 7)).collect();
        let notes = read(format!("{name},y\n{rows}"), &options()).notes;
        notes.iter().any(|note| note.contains(&format!("\"{name}\" looks like record numbers")))
    };
    assert!(warns("a", |row| row));
    assert!(warns("from_1001", |row| 1001 + row));
    assert!(warns("shuffled", |row| row * 7 % 40));
    assert!(warns("filtered", |row| row + row / 3));
    assert!(warns("joined", |row| 1 + row % 15));
    assert!(warns("patientID", |row| row * 7919 % 10_007));
    assert!(!warns("income", |row| row * 7919 % 10_007));
    assert!(!warns("year", |row| 1980 + row));
    assert!(!warns("dose", |row| row % 4));
    assert!(!warns("ward_id", |row| row / 2));
}

#[test]
fn statistical_packages_files_are_named() {
    let sas = [&[0; 12][..], b"\xc2\xea\x81\x60\xb3\x14"].concat();
    let portable = format!("{:40}ASCII SPSS PORT FILE", "");
    for (bytes, name) in [
        (&b"<stata_dta><header><release>118</release>"[..], "Stata"),
        (b"\x72\x02\x01\x00\x04\x00", "Stata"),
        (b"\x73\x01\x01\x00\x00\x04", "Stata"),
        (b"$FL2@(#) SPSS DATA FILE", "SPSS"),
        (b"$FL3@(#) SPSS DATA FILE", "SPSS"),
        (portable.as_bytes(), "SPSS"),
        (&sas, "SAS"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "SAS"),
        (b"RDX2\nX\n\0\0\0\x02", "R data"),
        (b"RDA3\nA\n3\n262914\n197888\n", "R data"),
        (b"X\n\0\0\0\x03", "R data"),
    ] {
        for bytes in [bytes.to_vec(), gzip(bytes)] {
            assert_refused(bytes, &options(), Unsupported, &[name, "CSV"]);
        }
    }
    let targets = file("1\n2\n4\n");
    assert_eq!(read("A\n2\n5\n7\n", &options().target_file(targets.path())).features.rows(), 3);
}

#[test]
fn a_flag_is_suggested_only_if_it_would_help() {
    let message =
        |text: &str, options: &ReadOptions| try_read(text, options).unwrap_err().to_string();
    let rows = "1,2,3\n4,5,7\n2,9,1\n";
    for (text, useless) in [
        ("a,b,y\n1,2,yes\n4,5,no\n2,9,no\n".to_owned(), "`units_row`"),
        (format!("a,b,y\n1,2o,3\n{rows}"), "`units_row`"),
        (format!("a,b,y\nkg,kg,s\n1,2,x\n{rows}"), "`units_row`"),
        (format!("a,b,y\nkg,m,s\nfat,tall,old\n{rows}"), "`units_row`"),
        ("a,b,y\n1,,3\n4,,7\n".to_owned(), "`missing` = drop"),
        (format!("a,b,y\n{rows}1,2\n{rows}"), "`skip_footer`"),
        (format!("a,b,y\n{rows}1,2,x\n{rows}"), "`loss`"),
        (format!("a,b,y\n{rows}1,2,\n"), "`missing` = mean"),
        (format!("a,b,y\n{rows}1,2,\n"), "`ignore`"),
    ] {
        let said = message(&text, &options());
        assert!(!said.contains(useless), "{said}");
    }
    let units = format!("a,b,y\nkg,m,s\n{rows}");
    assert!(message(&units, &options()).contains("`units_row`"));
    assert_eq!(read(units, &options().units_row(true)).features.rows(), 3);
    let folder = tempfile::tempdir().unwrap();
    assert!(
        dpf_data::Table::read(&folder, &options()).unwrap_err().to_string().contains("a folder")
    );
    let noted = format!("a,b,y\n{rows}Source: a poll\nTotal,7,11\nAll rights reserved\n");
    for options in [options(), options().skip_footer(1)] {
        assert!(message(&noted, &options).ends_with("`skip_footer` = 3"));
    }
    assert_eq!(read(noted, &options().skip_footer(3)).features.rows(), 3);
}
