//! Mutated files are refused or read into a sound dataset, and never cause a panic.
//!
//! `cargo test -p dpf-data --test read -- --ignored` runs each parser for ten CPU minutes.

use crate::properties::{array, delimited, libsvm, market, matrix, store};
use crate::support::*;
use cpu_time::ThreadTime;
use dpf_data::{Dataset, Decimal, Features, Missing, ReadOptions, Separator};
use fastrand::Rng;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

const QUICK_SEEDS: u64 = 1500;
const LONG_RUN: Duration = Duration::from_secs(600);
/// A file of a few lines that takes longer than this has as good as hung.
const SLOWEST_READ: Duration = Duration::from_secs(5);

const SPLICES: &[&str] = &[
    "\"",
    "\"\"",
    "\\\"",
    "\n",
    "\r",
    ",",
    ";",
    "\t",
    " ",
    "  ",
    "#",
    "%",
    ":",
    "-",
    ".",
    "0",
    "1",
    "NA",
    "nan",
    "inf",
    "1e308",
    "é",
    "€",
    "\u{a0}",
    "\u{feff}",
    "\0",
    "word",
    "x0",
    "Total",
    "(kg)",
    "sep=",
    "qid:",
    " cost:",
    " sid:",
    "TRUE",
    "\n#",
    "\n# ",
    "```",
    "4294967296",
    "18446744073709551615",
    "2024-01-01",
    "(",
    ")",
    "'",
];
const SWAPS: &[(&str, &str)] = &[
    ("general", "symmetric"),
    ("general", "skew-symmetric"),
    ("real", "pattern"),
    ("f8", "f2"),
    ("f8", "i8"),
    ("f8", "u1"),
];
const WORDY: &str = "x0,arm,at,y\n1,p,north,yes\nNA,\"q\nr\",south,no\n3,,north,no\n4,p,,\n";

fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    let start = rng.usize(..=bytes.len());
    let end = (start + rng.usize(..12)).min(bytes.len());
    match rng.u8(..8) {
        0 => drop(bytes.drain(start..end)),
        1 => bytes.truncate(start),
        2 => drop(bytes.splice(start..start, bytes[start..end].repeat(rng.usize(1..4)))),
        3 => bytes[start..end].iter_mut().take(1).for_each(|byte| *byte = rng.u8(..)),
        4 => {
            let (old, new) = SWAPS[rng.usize(..SWAPS.len())];
            if let Some(at) = bytes.windows(old.len()).position(|window| window == old.as_bytes()) {
                bytes.splice(at..at + old.len(), new.bytes());
            }
        }
        kind => {
            let replaced = if kind == 5 { start..end } else { start..start };
            bytes.splice(replaced, SPLICES[rng.usize(..SPLICES.len())].bytes());
        }
    }
}

fn random_options(rng: &mut Rng) -> ReadOptions {
    (0..rng.u8(..4)).fold(options(), |options, _| match rng.u8(..16) {
        0 => options.missing(Missing::Drop),
        1 => options.missing(Missing::Mean),
        2 => options.classes(true),
        3 => options.header(rng.bool()),
        4 => options.skip(rng.usize(..3)),
        5 => options.skip_footer(rng.usize(..3)),
        6 => options.units_row(true),
        7 => options.decimal(Decimal::Comma),
        8 => options.separator(Separator::Aligned),
        9 => options.site(if rng.bool() { "at" } else { "1" }),
        10 => options.ignore([if rng.bool() { "x0" } else { "1" }]),
        11 => options.categorical([if rng.bool() { "x0" } else { "1" }]),
        12 => options.target(if rng.bool() { "x0" } else { "2" }),
        13 => options.na(["word", "1"].into_iter().skip(rng.usize(..3))),
        14 => options.positive("no"),
        _ => options.encoding("shift_jis"),
    })
}

pub(crate) fn assert_sound(data: &Dataset) {
    let rows = data.features.rows();
    assert_eq!(data.features.columns(), data.schema.feature_count());
    let values = match &data.features {
        Features::Dense { columns, values, .. } => {
            assert_eq!(values.len(), rows * columns);
            values
        }
        Features::Sparse { columns, offsets, indices, values } => {
            assert_eq!((offsets[0], offsets[rows], indices.len()), (0, values.len(), values.len()));
            assert!(
                offsets.windows(2).all(|span| indices[span[0]..span[1]].is_sorted_by(|a, b| a < b))
            );
            assert!(indices.iter().all(|&index| (index as usize) < *columns));
            values
        }
    };
    assert!(values.iter().chain(data.target.iter().flatten()).all(|value| value.is_finite()));
    assert!(data.target.iter().all(|target| target.len() == rows));
    assert!(data.weights.iter().all(|weights| weights.len() == rows));
    if let Some(sites) = &data.sites {
        assert!(
            sites.of_row.len() == rows && sites.of_row.iter().all(|&at| at < sites.names.len())
        );
    }
}

type Writer = fn(&[Vec<f64>], &mut Rng) -> Vec<u8>;

/// Mutates the file as a whole.
fn fuzz(write: Writer, seeds: impl Iterator<Item = u64>) {
    fuzz_with(seeds, |matrix, rng| {
        let sound = write(matrix, rng);
        (mutant(&sound, rng), sound)
    });
}

pub(crate) fn mutant(sound: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = sound.to_vec();
    (0..rng.u8(1..5)).for_each(|_| mutate(&mut bytes, rng));
    bytes
}

/// `write` gives a damaged file, and the sound one that it came from.
pub(crate) fn fuzz_with(
    seeds: impl Iterator<Item = u64>,
    write: impl Fn(&[Vec<f64>], &mut Rng) -> (Vec<u8>, Vec<u8>),
) {
    let (mut accepted, mut refused) = (0, 0);
    for seed in seeds {
        let rng = &mut Rng::with_seed(seed);
        let matrix = matrix(rng);
        let (bytes, sound) = write(&matrix, rng);
        let options = random_options(rng);
        let attempt = || match seed % 8 {
            0 => Dataset::read_for(
                file(&bytes).path(),
                &try_read(&sound, &options)?.schema,
                &options,
            ),
            1 => try_read(&sound, &options.clone().target_file(file(&bytes).path())),
            2 => try_read(
                &bytes,
                &options.clone().target_file(file("1\n".repeat(matrix.len())).path()),
            ),
            _ => try_read(&bytes, &options),
        };
        let started = ThreadTime::now();
        match catch_unwind(AssertUnwindSafe(|| attempt().map(|data| assert_sound(&data)))) {
            Ok(Ok(())) => accepted += 1,
            Ok(Err(_)) => refused += 1,
            Err(_) => panic!("seed {seed}, {options:?}: {}", bytes.escape_ascii()),
        }
        assert!(started.elapsed() < SLOWEST_READ, "seed {seed} is slow: {}", bytes.escape_ascii());
    }
    assert!(accepted > 0 && refused > 0, "the mutations reach only one outcome");
    println!("{accepted} mutants read, {refused} refused");
}

pub(crate) fn seeds_of_a_long_run() -> impl Iterator<Item = u64> {
    let started = ThreadTime::now();
    (0..).take_while(move |_| started.elapsed() < LONG_RUN)
}

const DELIMITED: Writer =
    |matrix, rng| if rng.u8(..4) == 0 { WORDY.into() } else { store(delimited(matrix, rng), rng) };
const LIBSVM: Writer = |matrix, rng| libsvm(matrix, rng).into();
const MARKET: Writer = |matrix, rng| market(matrix, rng.bool(), rng).into();

#[test]
fn a_few_mutations_of_every_format() {
    [DELIMITED, LIBSVM, MARKET, array].into_iter().for_each(|write| fuzz(write, 0..QUICK_SEEDS));
}

#[test]
#[ignore = "takes minutes"]
fn many_mutations_of_delimited_text() {
    fuzz(DELIMITED, seeds_of_a_long_run());
}

#[test]
#[ignore = "takes minutes"]
fn many_mutations_of_libsvm() {
    fuzz(LIBSVM, seeds_of_a_long_run());
}

#[test]
#[ignore = "takes minutes"]
fn many_mutations_of_matrix_market() {
    fuzz(MARKET, seeds_of_a_long_run());
}

#[test]
#[ignore = "takes minutes"]
fn many_mutations_of_npy() {
    fuzz(array, seeds_of_a_long_run());
}

/// Changes a few bytes in place, so that a binary format's lengths and offsets stay valid and the
/// reader gets past them.
#[cfg(any(feature = "parquet", feature = "workbooks"))]
pub(crate) fn scratched(sound: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = sound.to_vec();
    for _ in 0..rng.u8(1..4) {
        let start = rng.usize(..=bytes.len());
        let (length, byte) =
            if rng.u8(..4) == 0 { (rng.usize(1..6), 0xff) } else { (1, rng.u8(..)) };
        bytes[start..].iter_mut().take(length).for_each(|old| *old = byte);
    }
    bytes
}
