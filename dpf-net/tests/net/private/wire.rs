//! What a hub can read, and that no mask serves twice.

use super::*;
use crate::support::assert_close;
use dpf_core::network::HEADER_BYTES;
use dpf_net::{Moment, Simulation};
use std::collections::{BTreeMap, HashSet};

/// The sequence number and the body of a frame that carries a message of the agents' protocol.
fn message_in(frame: &[u8]) -> Option<(u64, &[u8])> {
    const DATA: u32 = 2;
    let ((_, _, kind), rest) =
        postcard::take_from_bytes::<([u8; 3], [u64; 3], u32)>(frame).unwrap();
    (kind == DATA).then_some(())?;
    let ((sequence, _epoch, _length), message) =
        postcard::take_from_bytes::<(u64, u64, usize)>(rest).unwrap();
    Some((sequence, message))
}

/// Each agent's log of a fit. Every message on the wire, past those that build the tree, is in it.
fn recorded(
    fit: impl Fn() -> Fit<'static> + Sync,
    texts: &[String],
    options: &ReadOptions,
) -> Vec<Log> {
    let logs: Vec<Log> = (0..=texts.len()).map(|_| Log::default()).collect();
    let links = Mutex::new(BTreeMap::<[usize; 2], BTreeMap<u64, Vec<u8>>>::new());
    let results = run_star(
        logs.len(),
        |node| agent(node, fit().audit(logs[node].clone()), texts, options),
        |link, frame| match message_in(frame) {
            Some((sequence, message)) => {
                let mut links = links.lock().unwrap();
                let first =
                    links.entry(link).or_default().entry(sequence).or_insert(message.into());
                assert_eq!(first, message, "a message that is sent again must be the same");
            }
            None => assert!(frame.len() < 200, "probes and greetings are short"),
        },
    );
    assert!(results.iter().all(|it| it.as_ref().unwrap().status == dpf_fit::Status::Converged));
    for ([from, to], messages) in links.into_inner().unwrap() {
        let mut entries = logs[from].entries();
        entries.retain(|entry| entry["to"] == to.to_string().as_str());
        let messages: Vec<_> = messages.into_values().collect();
        let (tree, rest) = messages.split_at(messages.len() - entries.len());
        assert!(tree.len() <= 4 && tree.iter().all(|it| it.len() < HEADER_BYTES + 16), "{tree:?}");
        for (message, entry) in rest.iter().zip(&entries) {
            assert_eq!(entry["bytes"], message.len());
            assert!(entry["form"] != "masked" || message.ends_with(&masked_bytes(entry)));
        }
    }
    logs
}

/// Where two values differ, other than in a public key, a time, a run or a count that is noise.
fn difference(a: &Value, b: &Value) -> Option<String> {
    let is_same = match (a, b) {
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            return a.iter().zip(b).find_map(|(a, b)| difference(a, b));
        }
        (Value::Object(a), Value::Object(b)) if a.keys().eq(b.keys()) => {
            return a
                .keys()
                .filter(|key| !["key", "time", "run"].contains(&key.as_str()))
                .find_map(|key| difference(&a[key], &b[key]));
        }
        (Value::Number(a), Value::Number(b)) => {
            let (a, b) = (a.as_f64().unwrap(), b.as_f64().unwrap());
            (a - b).abs() <= 1e-9 * a.abs().max(1.0) || a.abs().min(b.abs()) > 2f64.powi(64)
        }
        _ => a == b,
    };
    (!is_same).then(|| format!("{a} is not {b}"))
}

/// All that is not masked: what each site says, and what the hub reads and decides. The closing
/// count of frames is left out, as it depends on the clock.
fn readable(logs: &[Log]) -> Value {
    let hide = |mut entry: Value| {
        entry["content"] =
            if entry["form"] == "masked" { Value::Null } else { entry["content"].take() };
        (entry["about"] != "the traffic of the run").then_some(entry)
    };
    logs.iter().map(|log| log.entries().into_iter().filter_map(hide).collect::<Value>()).collect()
}

#[test]
fn a_hub_reads_the_same_however_the_rows_are_dealt_and_the_rest_looks_uniform() {
    let by_age = |index: usize| {
        [0, 0, 1, 2, 3, 3, 3][(3.5 + 3.4 * (1.1 * (index + 1) as f64).sin()) as usize]
    };
    let dealings = [|index| index / 75, by_age].map(|owner: fn(usize) -> usize| {
        let own = |site| text_of((0..300).filter(|&index| owner(index) == site).map(row));
        (0..4).map(own).collect::<Vec<_>>()
    });
    let dose = ReadOptions::new().target("dose");
    for (loss, options) in [(Loss::Logistic, classes()), (Loss::Squared, dose)] {
        let fit = || Fit::new(loss).private(Privacy::new());
        let [first, second] = [0, 1].map(|way| recorded(fit, &dealings[way], &options));
        assert!(first[0].of_form("total").len() >= 6);
        assert_eq!(difference(&readable(&first), &readable(&second)), None);

        let mut counts = [0.0; 256];
        for entry in first.iter().chain(&second).flat_map(|log| log.of_form("masked")) {
            masked_bytes(&entry).into_iter().for_each(|byte| counts[usize::from(byte)] += 1.0);
        }
        let mean = counts.iter().sum::<f64>() / 256.0;
        let chi_square: f64 = counts.iter().map(|count| (count - mean).powi(2) / mean).sum();
        // Its mean is 255, and chance takes it past 450 once in 1e12 runs.
        assert!(mean > 100.0 && chi_square < 450.0, "{mean} {chi_square}");
    }

    let open = || Fit::new(Loss::Logistic).newton(true);
    let [first, second] = [0, 1].map(|way| readable(&recorded(open, &dealings[way], &classes())));
    assert!(difference(&first, &second).is_some(), "an open fit shows how the rows are dealt");
}

#[test]
fn no_mask_is_used_twice_across_lost_messages_restarts_and_repairs() {
    let (texts, ring) = (usual_texts(), Graph::ring(4).unwrap());
    let calm = Simulation::new(config(ring, OnAgentLoss::Stop));
    let expected =
        calm.run(|node| agent(node, private(), &texts, &classes())).unwrap().value.unwrap();
    let mut new_keys = 0;
    for seed in 0..8 {
        let logs = [(); 4].map(|()| Log::default());
        let stormy =
            calm.clone().seed(seed).loss(0.15).duplication(0.1).cut_link(0, 1, 1 + seed % 3);
        let when = if seed < 4 { Moment::Iteration(2) } else { Moment::Frame(10 * seed) };
        let stormy = stormy.restart_agent(seed as usize % 4, when, Duration::from_millis(300));
        let start =
            |node: usize| agent(node, private().audit(logs[node].clone()), &texts, &classes());
        let found = stormy.run(start).unwrap().value.unwrap();
        assert_close(found.model.coefficients(), expected.model.coefficients());

        // The shares are the same on each tree, so a mask that came again would give the same word.
        let mut seen = HashSet::new();
        for share in logs.iter().flat_map(|log| log.of_form("masked")) {
            assert!(masked_bytes(&share).chunks(16).all(|word| seen.insert(word.to_vec())));
        }
        let first_sums = |entry: &&Value| entry["about"] == "counts for the limits";
        let totals: Vec<Value> = logs.iter().flat_map(|log| log.of_form("total")).collect();
        new_keys += totals.iter().filter(first_sums).count() - 1;
    }
    assert!(new_keys >= 8, "the faults struck only {new_keys} times after the first masked sum");
}

#[test]
fn the_log_has_the_sweep_after_a_repair_and_tells_runs_apart() {
    let (texts, mut config) = (usual_texts(), config(Graph::ring(4).unwrap(), OnAgentLoss::Stop));
    config.run = Some("heart".into());
    let log = Log::default();
    for _ in 0..2 {
        let start = |node| {
            let fit = if node == 2 { private().audit(log.clone()) } else { private() };
            agent(node, fit, &texts, &classes())
        };
        Simulation::new(config.clone()).cut_link(0, 1, 1).run(start).unwrap().value.unwrap();
    }
    let entries = log.entries();
    let runs: Vec<_> = entries.chunk_by(|a, b| a["run"] == b["run"]).collect();
    assert_eq!(runs.len(), 2);
    for run in runs {
        assert!(run.iter().any(|entry| entry["about"] == "a result from before a repair"));
    }
    for entry in &entries {
        let time = entry["time"].as_str().unwrap();
        assert!(time.len() == 24 && time > "2025" && time.ends_with('Z'), "{time}");
        assert_eq!(entry["run_name"], "heart");
    }
}

#[test]
fn a_fit_does_not_go_on_without_a_site_even_if_its_network_would() {
    let mut texts = usual_texts();
    texts.push(text_of((200..240).map(row)));
    let config = config(Graph::ring(5).unwrap(), OnAgentLoss::Continue);
    let outcome =
        Simulation::new(config).stop_agent(2, 1).run(|it| agent(it, private(), &texts, &classes()));
    assert!(outcome.unwrap().value.unwrap_err().to_string().contains("refuse the private fit"));
}

#[test]
fn what_cannot_be_logged_is_not_sent() {
    let texts = usual_texts();
    let full = || io::Cursor::new(Box::<[u8]>::from([0; 1500]));
    let start = |node| {
        agent(node, if node == 2 { private().audit(full()) } else { private() }, &texts, &classes())
    };
    let results = run_star(4, start, |[from, _], frame| {
        assert!(from != 2 || frame.len() < 600, "a masked sum of the columns has left");
    });
    results
        .iter()
        .for_each(|it| assert_says(it, "agent 2 failed: its audit log cannot be written"));
}
