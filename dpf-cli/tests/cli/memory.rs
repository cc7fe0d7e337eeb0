//! The command under `ulimit -v`: it ends with a result or an error, and never aborts.

use crate::support::Folder;
use std::process::{Command, Output};
use std::sync::OnceLock;

const ROWS: usize = 30_000;
const COLUMNS: usize = 25;

fn run_within(folder: &Folder, megabytes: usize, arguments: &str) -> Output {
    let script = format!("ulimit -v {}; exec \"$0\" {arguments}", megabytes * 1000);
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_dpf")]).env("RAYON_NUM_THREADS", "2");
    shell.current_dir(folder.command("").get_current_dir().unwrap()).output().unwrap()
}

/// The megabytes in which a small fit runs. Most hold the program itself.
fn least_room(folder: &Folder) -> usize {
    let runs = |&room: &usize| run_within(folder, room, "solve data.csv").status.success();
    static LEAST: OnceLock<usize> = OnceLock::new();
    *LEAST.get_or_init(|| (8..2000).step_by(4).find(runs).unwrap())
}

/// Raises the limit until the command succeeds, and returns by how many megabytes.
#[track_caller]
fn room_needed(folder: &Folder, arguments: &str, step: usize) -> usize {
    let least = least_room(folder);
    let succeeds = |&more: &usize| {
        let ended = run_within(folder, least + more, arguments);
        let said = String::from_utf8_lossy(&ended.stderr);
        let is_refusal = ended.status.code() == Some(2)
            && said
                .lines()
                .any(|line| line.contains("out of memory") && line.contains(char::is_numeric));
        assert!(ended.status.success() || is_refusal, "{arguments} in {more} MB more: {said}");
        ended.status.success()
    };
    (0..1000).step_by(step).find(succeeds).expect(arguments)
}

fn value(row: usize, column: usize) -> usize {
    1 + (row * COLUMNS + column).wrapping_mul(2_654_435_761) / 1024 % 9
}

fn write_array(folder: &Folder, rows: usize) {
    let header =
        format!("{{'descr': '|u1', 'fortran_order': False, 'shape': ({rows}, {COLUMNS})}}");
    let mut bytes = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    bytes.extend((0..rows * COLUMNS).map(|at| value(at / COLUMNS, at % COLUMNS) as u8));
    std::fs::write(folder.command("").get_current_dir().unwrap().join("rows.npy"), bytes).unwrap();
}

#[test]
fn each_reader_is_refused_with_a_size_until_the_rows_fit() {
    let folder = Folder::new();
    let text = |cell: &dyn Fn(usize, usize) -> String| -> String {
        (0..ROWS * COLUMNS).map(|at| cell(at / COLUMNS, at % COLUMNS)).collect()
    };
    let end = |column, separator| if column + 1 == COLUMNS { '\n' } else { separator };
    folder.write("rows.csv", &text(&|row, at| format!("{}{}", value(row, at), end(at, ','))));
    let index = |at| if at == 0 { String::new() } else { format!("{at}:") };
    let pair = |row, at| format!("{}{}{}", index(at), value(row, at), end(at, ' '));
    folder.write("rows.svm", &text(&pair));
    let header = format!("%%MatrixMarket matrix array real general\n{ROWS} {COLUMNS}\n");
    folder.write("rows.mtx", &(header + &text(&|row, at| format!("{}\n", value(row, at)))));
    write_array(&folder, ROWS);
    for file in ["rows.csv --header no", "rows.svm", "rows.mtx", "rows.npy"] {
        assert!(room_needed(&folder, &format!("solve {file}"), 5) > 0, "{file} was never refused");
    }
}

#[test]
fn a_gram_matrix_is_refused_with_its_size() {
    let folder = Folder::new();
    let line = |row: usize| format!("{},l{}\n", value(row, 0), row % 900);
    folder.write("wide.csv", &format!("y,level\n{}", (0..2700).map(line).collect::<String>()));
    assert!(room_needed(&folder, "solve wide.csv --target y --agents 1", 4) > 0);
}

#[test]
fn an_array_is_not_given_twice_its_size() {
    // These take 68 MB, just past a power of two.
    const MANY_ROWS: usize = 340_000;
    let folder = Folder::new();
    write_array(&folder, MANY_ROWS);
    let refused = run_within(&folder, least_room(&folder) + 20, "solve rows.npy");
    let said = String::from_utf8_lossy(&refused.stderr);
    assert!(said.contains("rows.npy: out of memory: the system refused 68.0 MB"), "{said}");
    assert!(room_needed(&folder, "solve rows.npy", 25) <= 100);
}
