//! bzip2, xz, Zstandard and zip.

use crate::fuzz::{fuzz_with, mutant, seeds_of_a_long_run};
use crate::support::*;
use dpf_data::ErrorKind::{Io, Limit, Unsupported};
use dpf_data::read_text;
use std::io::Write;
use zip::CompressionMethod;

const TABLE: &str = "x,arm,y\n1.5,p,2\n3,q,4\n5,p,7\n";

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut packer = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let mut packer =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn zipped(bytes: &[u8]) -> Vec<u8> {
    zip(&[("a.csv", bytes)], CompressionMethod::DEFLATE)
}

#[test]
fn any_format_may_be_packed_in_any_way() {
    let array = npy("<f8", false, "2, 2", &doubles(&[1., 2., 3., 4.]));
    for pack in [bzip2, xz, zstd, zipped] {
        for plain in [TABLE.as_bytes(), b"1 1:2 3:4\n-1 2:5\n", &array] {
            assert_same(&read(pack(plain), &options()), &read(plain, &options()));
        }
        assert_eq!(read_text(file(pack(b"a b\r\n")).path()).unwrap(), "a b\n");
        assert_refused(pack(b"RDX3\nX\n\0\0\0\x03"), &options(), Unsupported, &["R data"]);
        for twice in [pack(&gzip(TABLE)), gzip(pack(TABLE.as_bytes()))] {
            assert_refused(twice, &options(), Unsupported, &[]);
        }
    }
}

#[test]
fn joined_streams_are_read_to_the_end() {
    let (top, rest) = TABLE.as_bytes().split_at(16);
    for pack in [bzip2, xz, zstd] {
        assert_same(&read([pack(top), pack(rest)].concat(), &options()), &read(TABLE, &options()));
    }
    let skipped = b"\x50\x2a\x4d\x18\x02\0\0\0ab".to_vec();
    let framed = [skipped.clone(), zstd(top), skipped, zstd(rest)].concat();
    assert_same(&read(framed, &options()), &read(TABLE, &options()));
}

#[test]
fn a_zip_archive_must_hold_one_file() {
    let table = ("data/a.csv", TABLE.as_bytes());
    let cluttered =
        [("data/", &b""[..]), table, ("__MACOSX/data/._a.csv", b"\0"), ("data/.DS_Store", b"\0")];
    assert_same(
        &read(zip(&cluttered, CompressionMethod::STORE), &options()),
        &read(TABLE, &options()),
    );
    let two = zip(&[table, ("b.csv", b"1")], CompressionMethod::STORE);
    assert_refused(
        two,
        &options(),
        Unsupported,
        &["2 files", "\"data/a.csv\", \"b.csv\"", "unzip"],
    );
    assert_refused(b"PK\x03\x04rest", &options(), Io, &["workbook or zip", "cut short"]);
}

#[test]
fn damage_is_noticed() {
    for pack in [bzip2, xz, zstd, zipped] {
        assert_damage_is_noticed(&pack(TABLE.as_bytes()), &options());
    }
}

#[test]
fn what_unpacks_without_end_is_stopped() {
    let remark = format!("#{}\n", "-".repeat(1022)).repeat(1024);
    let streams = [zstd(TABLE.as_bytes()), zstd(remark.as_bytes()).repeat(1000)].concat();
    // An archive is refused by the size that its index states, and held to that size.
    let stating = |size: u32| {
        let mut archive = zipped(TABLE.as_bytes());
        let index = archive.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
        archive[index + 24..][..4].copy_from_slice(&size.to_le_bytes());
        archive
    };
    assert_refused(stating(16), &options(), Io, &["checksum"]);
    for bomb in [streams, stating(65 << 20)] {
        assert_refused(bomb, &options(), Limit, &["unpacks", "limit"]);
    }
    // A frame whose header asks for a window of 2 GiB.
    assert_refused(b"\x28\xb5\x2f\xfd\x00\xa8\x01\0\0", &options(), Limit, &["window", "limit"]);
}

fn fuzz(seeds: impl Iterator<Item = u64>) {
    let table = TABLE.to_owned() + &"4,q,0.5\n6,p,1\n".repeat(20);
    let files = [bzip2, xz, zstd, zipped].map(|pack| pack(table.as_bytes()));
    fuzz_with(seeds, |_, rng| {
        let sound = rng.choice(&files).unwrap();
        (mutant(sound, rng), sound.clone())
    });
}

#[test]
fn a_few_mutations() {
    fuzz(0..1000);
}

#[test]
#[ignore = "takes minutes"]
fn many_mutations() {
    fuzz(seeds_of_a_long_run());
}
