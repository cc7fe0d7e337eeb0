//! A folder with a small table in it, and the command run there.

use serde_json::Value;
use std::process::Command;

pub(crate) const ROWS: usize = 60;

/// The columns `a`, `b` and `c`, and a noisy `y` that does not depend on `c`.
pub(crate) fn row(index: usize) -> ([f64; 3], f64) {
    let wave = |frequency: f64| (frequency * (index + 1) as f64).sin();
    let x = [wave(1.3), 10.0 + 4.0 * wave(2.9), wave(0.7)];
    (x, 1.0 + 2.0 * x[0] - 0.5 * x[1] + 0.3 * wave(4.7))
}

pub(crate) struct Folder(tempfile::TempDir);

pub(crate) struct Ran {
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Folder {
    /// A folder that holds the [`row`]s as `data.csv`.
    pub(crate) fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write_rows("data.csv", "a,b,c,y", |_, [a, b, c], y| format!("{a},{b},{c},{y}"));
        folder
    }

    pub(crate) fn write_rows(
        &self,
        name: &str,
        header: &str,
        line: impl Fn(usize, [f64; 3], f64) -> String,
    ) {
        let lines = (0..ROWS).map(|index| line(index, row(index).0, row(index).1) + "\n");
        self.write(name, &format!("{header}\n{}", lines.collect::<String>()));
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Option<String> {
        std::fs::read_to_string(self.0.path().join(name)).ok()
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dpf"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    #[track_caller]
    pub(crate) fn run(&self, arguments: &str, exit: i32) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        assert_eq!(output.status.code(), Some(exit), "dpf {arguments}: {stderr}");
        Ran { stdout, stderr }
    }

    /// The JSON of a command that succeeds.
    #[track_caller]
    pub(crate) fn json(&self, arguments: &str) -> Value {
        self.run(&format!("{arguments} --json"), 0).json()
    }

    /// Expects exit 2, no result, and `words` in the message.
    #[track_caller]
    pub(crate) fn refuses(&self, arguments: &str, words: &str) {
        assert_eq!(self.run(arguments, 2).says(words).stdout, "");
    }
}

impl Ran {
    #[track_caller]
    pub(crate) fn says(&self, words: &str) -> &Self {
        assert!(self.stderr.contains(words), "{words:?} is not in: {}", self.stderr);
        self
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

pub(crate) fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(number).collect()
}

pub(crate) fn linear(fit: &Value, x: [f64; 3]) -> f64 {
    let terms = numbers(&fit["coefficients"]).into_iter().zip(x).map(|(weight, x)| weight * x);
    number(&fit["intercept"]) + terms.sum::<f64>()
}

/// Holds a fit against the lasso's optimality conditions on these rows.
#[track_caller]
pub(crate) fn assert_lasso(fit: &Value, l1: f64, rows: impl IntoIterator<Item = usize>) {
    const SLACK: f64 = 1e-4;
    let rows: Vec<_> = rows.into_iter().map(row).collect();
    let pull = |column: &dyn Fn([f64; 3]) -> f64| {
        let terms = rows.iter().map(|&(x, y)| column(x) * (y - linear(fit, x)));
        terms.sum::<f64>() / rows.len() as f64
    };
    assert!(pull(&|_| 1.0).abs() < SLACK, "the intercept is off in {fit}");
    for (j, weight) in numbers(&fit["coefficients"]).into_iter().enumerate() {
        let pull = pull(&|x| x[j]);
        let miss = if weight == 0.0 { pull.abs() - l1 } else { (pull - l1.copysign(weight)).abs() };
        assert!(miss < SLACK, "coefficient {j} misses by {miss} in {fit}");
    }
}
