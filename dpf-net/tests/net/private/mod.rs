//! Private fits of agents with tables of their own.

mod attacks;
mod keys;
mod tables;
mod wire;

use crate::channels::{Channels, on_threads};
use crate::support::config;
use dpf_data::{ReadOptions, Table};
use dpf_fit::{Agent, Fit, Fitted, Loss, Privacy};
use dpf_graph::Graph;
use dpf_net::{OnAgentLoss, Transport};
use serde_json::Value;
use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// An audit log that a test can read while it grows.
#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<u8>>>);

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Log {
    fn entries(&self) -> Vec<Value> {
        let bytes = self.0.lock().unwrap();
        serde_json::Deserializer::from_slice(&bytes).into_iter().map(Result::unwrap).collect()
    }

    fn of_form(&self, form: &str) -> Vec<Value> {
        self.entries().into_iter().filter(|entry| entry["form"] == form).collect()
    }
}

fn masked_bytes(entry: &Value) -> Vec<u8> {
    let hex = entry["content"].as_str().unwrap();
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

const HEADER: &str = "age,dose,ward,y";

/// A row whose class depends on all its columns.
fn row(index: usize) -> String {
    let wave = |pace: f64| (pace * (index + 1) as f64).sin();
    let (age, dose, ward) = (50.0 + 20.0 * wave(1.1), wave(2.3), index / 2 % 3);
    let is_ill = 0.03 * (age - 50.0) - dose + 0.3 * ward as f64 + 2.0 * wave(4.7) > 0.0;
    format!("{age},{dose},{},{}", ["a", "b", "c"][ward], if is_ill { "ill" } else { "well" })
}

fn text_of(rows: impl IntoIterator<Item = String>) -> String {
    rows.into_iter().fold(format!("{HEADER}\n"), |text, row| text + &row + "\n")
}

/// Three sites with 40 rows each.
fn usual_texts() -> Vec<String> {
    (0..3).map(|site| text_of((40 * site..40 * site + 40).map(row))).collect()
}

fn classes() -> ReadOptions {
    ReadOptions::new().target("y").classes(true)
}

fn private() -> Fit<'static> {
    Fit::new(Loss::Logistic).private(Privacy::new())
}

/// Node 0 is a hub with no rows, and each other node has one of the `texts`.
fn agent(
    node: usize,
    fit: Fit<'static>,
    texts: &[String],
    options: &ReadOptions,
) -> Agent<'static> {
    let (name, backend) = (node.to_string(), dpf_linalg::default_backend());
    let Some(site) = node.checked_sub(1) else { return fit.relay(&name, backend).unwrap() };
    let table = Table::from_bytes("own.csv", texts[site].as_bytes(), options).unwrap();
    fit.agent(&name, table, backend).unwrap()
}

/// Lets a test see or change each frame that an agent sends.
struct Tapped<'a> {
    channels: Channels<'static>,
    tap: &'a (dyn Fn([usize; 2], &mut Vec<u8>) + Sync),
}

impl Transport for Tapped<'_> {
    fn send(&mut self, to: usize, mut frame: Vec<u8>) -> io::Result<()> {
        (self.tap)([self.channels.me, to], &mut frame);
        self.channels.send(to, frame)
    }

    fn receive(&mut self, wait: Duration) -> io::Result<Option<(usize, Vec<u8>)>> {
        self.channels.receive(wait)
    }
}

/// What each agent of a star ends with, or what it would tell its user.
fn run_star(
    agents: usize,
    agent: impl Fn(usize) -> Agent<'static> + Sync,
    tap: impl Fn([usize; 2], &mut Vec<u8>) + Sync,
) -> Vec<Result<Fitted, String>> {
    let mut config = config(Graph::star(agents).unwrap(), OnAgentLoss::Stop);
    (config.root, config.timeout) = (Some(0), Duration::from_secs(60));
    on_threads(agents, |channels| {
        let (me, mut agent) = (channels.me, agent(channels.me));
        let outcome = dpf_net::run(&mut Tapped { channels, tap: &tap }, &config, me, &mut agent);
        let fitted = outcome.map_err(|error| error.to_string())?.value;
        fitted.map_err(|refusal| agent.own_fault().map_or(refusal.to_string(), ToString::to_string))
    })
}

#[track_caller]
fn assert_says(result: &Result<Fitted, String>, words: &str) {
    let error = result.as_ref().unwrap_err();
    assert!(error.contains(words), "{words:?} is not in: {error}");
}
