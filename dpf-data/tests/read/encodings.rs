//! Encodings, line ends and gzip.

use crate::support::*;
use dpf_data::{ErrorKind, read_text};
use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

const TEXT: &str = "Größe,y\r\n1,2\r\n3,4\r\n";

#[test]
fn every_encoding_gives_the_same_names() {
    let marked = format!("\u{feff}{TEXT}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(TEXT, u16::to_le_bytes),
        utf16(TEXT, u16::to_be_bytes),
        WINDOWS_1252.encode(TEXT).0.into_owned(),
        gzip(utf16(&marked, u16::to_le_bytes)),
        [gzip("Größe,y\r"), gzip("\n1,2\n3,4")].concat(),
    ] {
        let data = read(&bytes, &options());
        assert_eq!(data.schema.feature_names(), ["Größe"]);
        assert_eq!(grid(&data), [[1.0, 2.0], [3.0, 4.0]]);
        assert_eq!(read_text(file(&bytes).path()).unwrap(), "Größe,y\n1,2\n3,4\n");
    }
}

#[test]
fn code_pages_are_guessed_with_a_note_or_given() {
    // Half of the GBK bytes of the last name are sound UTF-8.
    for (encoding, name) in [
        (WINDOWS_1251, "Температура воздуха"),
        (SHIFT_JIS, "気温のデータ表"),
        (GBK, "学校平均成绩"),
    ] {
        let bytes = encoding.encode(&format!("{name},y\n1,2\n")).0.into_owned();
        let guessed = read(&bytes, &options());
        assert_eq!(guessed.schema.feature_names(), [name]);
        assert_notes(&guessed, "`encoding`");
        assert_eq!(
            read(&bytes, &options().encoding(encoding.name())).schema.feature_names(),
            [name]
        );
    }
    assert_refused(TEXT, &options().encoding("morse"), ErrorKind::Options, &["morse"]);
}

#[test]
fn a_stray_byte_in_utf8_is_refused() {
    let bytes = ["Größe,arm,y\n1,a,2\n3,".as_bytes(), b"\xe9,4\n"].concat();
    assert_refused(bytes, &options(), ErrorKind::Encoding, &["line 3", "`encoding`"]);
}

#[test]
fn characters_and_line_ends_may_straddle_blocks() {
    for shift in 1..=5 {
        let text = format!("{}\r\n{}", "#".repeat(shift), "€\r\n".repeat(150_000));
        assert!(read_text(file(&text).path()).unwrap() == text.replace('\r', ""));
    }
    let late = format!("{}€\n", "a".repeat((256 << 10) - 1));
    assert!(read_text(file(&late).path()).unwrap() == late);
}

#[test]
fn a_cut_gzip_file_is_refused() {
    let packed = gzip(TEXT);
    assert_refused(&packed[..packed.len() - 3], &options(), ErrorKind::Io, &["gzip"]);
}
