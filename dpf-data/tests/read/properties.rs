//! Random matrices, written in random styles, read back bit for bit.

use crate::support::*;
use fastrand::Rng;

const SEEDS: u64 = 400;

/// Rows whose last value is the target. The first row has a number that shows the decimal mark.
pub(crate) fn matrix(rng: &mut Rng) -> Vec<Vec<f64>> {
    let (rows, columns) = (rng.usize(1..12), rng.usize(2..7));
    let mut value = || match rng.u8(..5) {
        0 => 0.0,
        1 => f64::from(rng.i32(-2_000_000..2_000_000)),
        2 => f64::from(rng.i32(-9_000_000..9_000_000)) / 1000.0,
        3 => (rng.f64() - 0.5) * 10f64.powi(rng.i32(-12..12)),
        _ => rng.f64(),
    };
    let mut matrix: Vec<Vec<f64>> =
        (0..rows).map(|_| (0..columns).map(|_| value()).collect()).collect();
    matrix[0][columns - 2] = 0.25;
    matrix
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn spell(value: f64, point: &str, thousands: &str) -> String {
    let plain = value.abs().to_string();
    let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
    let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    let (sign, point) =
        (if value < 0.0 { "-" } else { "" }, if fraction.is_empty() { "" } else { point });
    format!("{sign}{}{point}{fraction}", groups.join(thousands))
}

pub(crate) fn delimited(matrix: &[Vec<f64>], rng: &mut Rng) -> String {
    let separator = pick(rng, &[",", ", ", ";", "\t", "|", " ", "   "]);
    let (point, thousands) =
        pick(rng, &[(".", ""), (".", ""), (",", ""), (".", ","), (",", "."), (",", "\u{a0}")]);
    let (end, quotes_all) = (pick(rng, &["\n", "\r\n", "\r"]), rng.u8(..4) == 0);
    let (has_header, has_labels) = pick(rng, &[(true, false), (true, true), (false, false)]);
    let trailing = if rng.u8(..4) == 0 { separator } else { "" };
    let line = |cells: Vec<String>| {
        let needs_quotes =
            |cell: &str| quotes_all || cell.is_empty() || cell.contains(&separator[..1]);
        let quote = |cell: String| if needs_quotes(&cell) { format!("\"{cell}\"") } else { cell };
        cells.into_iter().map(quote).collect::<Vec<_>>().join(separator) + trailing + end
    };
    let mut text =
        pick(rng, &["", "", "Results\n", "Results\n\n", "# probe 4\n"]).replace('\n', end);
    if has_header {
        let names = (0..matrix[0].len()).map(|column| format!("x{column}"));
        text += &line(has_labels.then(String::new).into_iter().chain(names).collect());
    }
    for (number, row) in matrix.iter().enumerate() {
        let cells = row.iter().map(|&value| spell(value, point, thousands));
        text += &line(has_labels.then(|| number.to_string()).into_iter().chain(cells).collect());
        text += pick(rng, &["", "", "", end]);
    }
    text
}

pub(crate) fn libsvm(matrix: &[Vec<f64>], rng: &mut Rng) -> String {
    let line = |row: &Vec<f64>| {
        let (target, features) = row.split_last().unwrap();
        let entries = features.iter().zip(1..).filter(|(value, _)| **value != 0.0);
        let mut words: Vec<String> =
            entries.map(|(value, index)| format!("{index}:{value:e}")).collect();
        rng.shuffle(&mut words);
        format!(
            "{target} {}{}\n",
            words.join(pick(rng, &[" ", "\t"])),
            pick(rng, &["", " ", " # why"])
        )
    };
    matrix.iter().map(line).collect()
}

pub(crate) fn market(matrix: &[Vec<f64>], is_coordinate: bool, rng: &mut Rng) -> String {
    let (rows, columns) = (matrix.len(), matrix[0].len());
    let cells = (0..columns).flat_map(|j| (0..rows).map(move |i| (i + 1, j + 1, matrix[i][j])));
    if !is_coordinate {
        let values: String = cells.map(|(.., value)| format!("{value:e}\n")).collect();
        return format!("%%MatrixMarket matrix array real general\n{rows} {columns}\n{values}");
    }
    let mut lines: Vec<String> = cells
        .filter(|cell| cell.2 != 0.0)
        .map(|(i, j, value)| format!("{i} {j} {value}\n"))
        .collect();
    rng.shuffle(&mut lines);
    format!(
        "%%MatrixMarket matrix coordinate real general\n{rows} {columns} {}\n{}",
        lines.len(),
        lines.concat()
    )
}

pub(crate) fn array(matrix: &[Vec<f64>], rng: &mut Rng) -> Vec<u8> {
    let (rows, columns, fortran) = (matrix.len(), matrix[0].len(), rng.bool());
    let by_column = (0..columns).flat_map(|j| matrix.iter().map(move |row| row[j]));
    let values = if fortran { by_column.collect() } else { matrix.concat() };
    let (description, data) = match rng.bool() {
        true => ("<f8", doubles(&values)),
        false => (">f8", values.iter().flat_map(|value| value.to_be_bytes()).collect()),
    };
    npy(description, fortran, &format!("{rows}, {columns}"), &data)
}

/// The text in one of the ways that it may be stored.
pub(crate) fn store(text: String, rng: &mut Rng) -> Vec<u8> {
    match rng.u8(..6) {
        0 => gzip(text),
        1 => utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        2 => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        _ => text.into_bytes(),
    }
}

fn round_trips(write: impl Fn(&[Vec<f64>], &mut Rng) -> Vec<u8>) {
    for seed in 0..SEEDS {
        let rng = &mut Rng::with_seed(seed);
        let matrix = matrix(rng);
        let bytes = write(&matrix, rng);
        assert_eq!(
            grid(&read(&bytes, &options())),
            matrix,
            "seed {seed}:\n{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn delimited_text_round_trips() {
    round_trips(|matrix, rng| store(delimited(matrix, rng), rng));
}

#[test]
fn libsvm_round_trips() {
    round_trips(|matrix, rng| store(libsvm(matrix, rng), rng));
}

#[test]
fn npy_round_trips() {
    round_trips(array);
}

#[test]
fn matrix_market_round_trips() {
    round_trips(|matrix, rng| store(market(matrix, false, rng), rng));
    for seed in 0..SEEDS {
        let rng = &mut Rng::with_seed(seed);
        let mut matrix = matrix(rng);
        let targets = file(matrix.iter().map(|row| format!("{:e}\n", row[0])).collect::<String>());
        let data = read(market(&matrix, true, rng), &options().target_file(targets.path()));
        matrix.iter_mut().for_each(|row| row.push(row[0]));
        assert_eq!(grid(&data), matrix, "seed {seed}");
    }
}
