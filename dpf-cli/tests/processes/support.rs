//! Four unequal files, processes that cannot outlive a test, and the answer of one process.

use serde_json::Value;
use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::Duration;

pub(crate) const DPF: &str = env!("CARGO_BIN_EXE_dpf");
pub(crate) const MODEL: &str = "--target y --l1 0.05 --json";
pub(crate) const PATH: &str = "--target y --values 8 --folds 3 --seed 7 --json";
const ROWS: [usize; 4] = [40, 7, 23, 61];

/// Looks every 10 ms, for two minutes at most.
fn look_until<T>(mut look: impl FnMut() -> Option<T>) -> Option<T> {
    (0..12_000).find_map(|_| look().or_else(|| (thread::sleep(Duration::from_millis(10)), None).1))
}

#[track_caller]
pub(crate) fn wait_until<T>(look: impl FnMut() -> Option<T>) -> T {
    look_until(look).expect("it never happened")
}

pub(crate) fn signal(pid: u32, name: &str) {
    assert!(
        Command::new("sh").args(["-c", &format!("kill -{name} {pid}")]).status().unwrap().success()
    );
}

/// The cells `dose`, `weight`, `clinic` and `y`. No agent has every clinic.
pub(crate) fn rows(agent: usize) -> impl Iterator<Item = [String; 4]> {
    (0..ROWS[agent]).map(move |row| {
        let wave = |pace: f64| (pace * (row + 100 * agent + 1) as f64).sin();
        let (dose, weight, clinic) = (2.0 * wave(1.1), wave(2.3), (agent + row % 2) % 3);
        let y = 1.0 + (2.0 + agent as f64) * dose - weight + clinic as f64 + 0.3 * wave(4.7);
        let clinic = ["coast", "hill", "town"][clinic].to_owned();
        [format!("{dose:.9}"), format!("{weight:.9}"), clinic, format!("{y:.9}")]
    })
}

/// A folder with `part-0.csv` to `part-3.csv`.
pub(crate) struct Folder {
    root: tempfile::TempDir,
}

impl Folder {
    pub(crate) fn new() -> Self {
        let folder = Self { root: tempfile::tempdir().unwrap() };
        for agent in 0..ROWS.len() {
            let header = ["dose", "weight", "clinic", "y"].map(String::from);
            let line = |mut cells: [String; 4]| {
                cells.rotate_left(agent);
                cells.join(",") + "\n"
            };
            let text: String = [header].into_iter().chain(rows(agent)).map(line).collect();
            folder.write(&format!("part-{agent}.csv"), &text);
        }
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Makes an agent wait for its rows, and returns them.
    pub(crate) fn replace_by_pipe(&self, name: &str) -> String {
        let text = self.read(name);
        fs::remove_file(self.path(name)).unwrap();
        assert_eq!(self.spawn("mkfifo", name).end().status, Some(0));
        text
    }

    pub(crate) fn spawn(&self, program: &str, arguments: &str) -> Process {
        let logs = tempfile::tempdir_in(&self.root).unwrap().keep();
        let child = Command::new(program)
            .args(arguments.split_whitespace())
            .current_dir(&self.root)
            .env("TMPDIR", self.root.path())
            .env_remove("ZENOH_RUNTIME")
            .stdin(Stdio::null())
            .stdout(File::create(logs.join("out")).unwrap())
            .stderr(File::create(logs.join("err")).unwrap())
            .spawn()
            .unwrap_or_else(|error| panic!("these tests need {program}: {error}"));
        Process { child, logs }
    }

    /// What `dpf solve` finds for the rows of these agents.
    pub(crate) fn solve(&self, agents: &[usize]) -> Value {
        self.pooled(agents, &format!("solve {MODEL}"))
    }

    pub(crate) fn path_of(&self, agents: &[usize]) -> Value {
        self.pooled(agents, &format!("path {PATH}"))
    }

    fn pooled(&self, agents: &[usize], command: &str) -> Value {
        let lines =
            |&agent: &usize| rows(agent).map(move |row| format!("{agent},{}\n", row.join(",")));
        let lines: String = agents.iter().flat_map(lines).collect();
        self.write("pooled.csv", &format!("site,dose,weight,clinic,y\n{lines}"));
        self.spawn(DPF, &format!("{command} pooled.csv --site site")).end().result(0)
    }
}

pub(crate) struct Process {
    child: Child,
    logs: PathBuf,
}

#[derive(Debug)]
pub(crate) struct Ended {
    pub(crate) status: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Process {
    #[cfg(feature = "zenoh")]
    pub(crate) fn signal(&self, name: &str) {
        signal(self.child.id(), name);
    }

    #[cfg(all(feature = "zenoh", target_os = "linux"))]
    pub(crate) fn thread_names(&self) -> Vec<String> {
        let threads = fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap().flatten();
        threads.filter_map(|thread| fs::read_to_string(thread.path().join("comm")).ok()).collect()
    }

    /// Its standard error so far.
    pub(crate) fn said(&self) -> String {
        fs::read_to_string(self.logs.join("err")).unwrap()
    }

    #[track_caller]
    pub(crate) fn wait_for(&self, words: &str) {
        let is_said = look_until(|| self.said().contains(words).then_some(())).is_some();
        assert!(is_said, "{words:?} is not in {:?}", self.said());
    }

    #[track_caller]
    pub(crate) fn end(mut self) -> Ended {
        let status = look_until(|| self.child.try_wait().unwrap());
        let status = status.unwrap_or_else(|| panic!("it hangs after {:?}", self.said())).code();
        let [out, err] = ["out", "err"].map(|log| fs::read_to_string(self.logs.join(log)).unwrap());
        Ended { status, out, err }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
    }
}

impl Ended {
    /// The one JSON object that was printed.
    #[track_caller]
    pub(crate) fn result(&self, status: i32) -> Value {
        assert_eq!(self.status, Some(status), "{self:?}");
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"))
    }

    #[track_caller]
    pub(crate) fn assert_error(&self, status: i32, words: &str) {
        let is_said_once = self.err.matches(words).count() == 1;
        assert!(self.status == Some(status) && is_said_once && self.out.is_empty(), "{self:?}");
    }
}

/// Compares coefficients by name, as the first agent's file sets their order.
#[track_caller]
pub(crate) fn assert_same_model(found: &Value, expected: &Value, tolerance: f64) {
    let terms = |result: &Value| {
        let [names, values] =
            ["features", "coefficients"].map(|key| result[key].as_array().unwrap());
        let mut terms: Vec<_> = names.iter().map(Value::to_string).zip(values.clone()).collect();
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.extend(
            ["intercept", "objective", "rows", "agents"]
                .map(|key| (key.into(), result[key].clone())),
        );
        terms
    };
    assert!(
        found["status"] == "converged" && terms(found).len() == terms(expected).len(),
        "{found}"
    );
    for ((name, a), (other, b)) in terms(found).into_iter().zip(terms(expected)) {
        let gap = (a.as_f64().unwrap() - b.as_f64().unwrap()).abs();
        assert!(name == other && gap <= tolerance, "{name}: {found} is not {expected}");
    }
}

/// The same values, held-out losses and chosen model.
#[track_caller]
pub(crate) fn assert_same_path(found: &Value, expected: &Value) {
    let numbers = |result: &Value| -> Vec<f64> {
        let points = result["path"].as_array().unwrap().iter();
        points
            .flat_map(|it| ["l1", "validation_loss"].map(|key| it[key].as_f64().unwrap()))
            .collect()
    };
    let mut pairs = numbers(found).into_iter().zip(numbers(expected));
    assert!(
        pairs.len() == 16 && pairs.all(|(a, b)| (a / b - 1.0).abs() < 1e-6),
        "{found} is not {expected}"
    );
    assert_eq!(found["best"], expected["best"]);
    assert_same_model(found, expected, 1e-6);
}
