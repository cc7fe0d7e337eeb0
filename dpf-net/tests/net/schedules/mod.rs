//! Seeded schedules of many faults, and single faults at every frame of a run.

mod jobs;

use crate::support::{RunResult, Sites, config};
use dpf_core::network::Protocol;
use dpf_graph::Graph;
use dpf_net::{Error, Moment, OnAgentLoss, Outcome, Simulation};
use fastrand::Rng;
use jobs::{Fits, Job, Market, Paths, Solves};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::time::Duration;

const POLICIES: [OnAgentLoss; 2] = [OnAgentLoss::Stop, OnAgentLoss::Continue];

/// What holds under any faults. Returns a word for how the run ended.
fn judge<J: Job>(
    job: &J,
    policy: OnAgentLoss,
    (stopped, restarted): (&[usize], &[usize]),
    verdicts: &[Option<RunResult<J::Output>>],
) -> &'static str {
    let mut runs: Vec<&Outcome<J::Output>> = Vec::new();
    for (node, verdict) in verdicts.iter().enumerate() {
        match verdict {
            None => assert!(stopped.contains(&node), "agent {node} has no verdict"),
            Some(Ok(outcome)) => {
                assert!(policy == OnAgentLoss::Continue || outcome.missing.is_empty());
                let is_member = |node: &usize| !outcome.missing.contains(&node.to_string());
                let members = Vec::from_iter((0..verdicts.len()).filter(is_member));
                // Agents keep nothing on disk, so those that have all restarted make a new run.
                let is_same_run = |earlier: &&&Outcome<J::Output>| {
                    let remembers = |it: &usize| {
                        !restarted.contains(it) && !earlier.missing.contains(&it.to_string())
                    };
                    members.iter().any(remembers)
                };
                let mut earlier = runs.iter().filter(is_same_run).peekable();
                let is_new = earlier.peek().is_none();
                for earlier in earlier {
                    assert_eq!(outcome.missing, earlier.missing, "two models");
                    assert_eq!(J::shared(&outcome.value), J::shared(&earlier.value), "two models");
                }
                if is_new || J::HAS_OWN_PARTS {
                    job.assert_right(&outcome.value, node, &members);
                }
                runs.push(outcome);
            }
            Some(Err(Error::Lost { agents, .. } | Error::Split { agents, .. })) => {
                assert!(!agents.is_empty());
            }
            Some(Err(Error::Failed { reason, .. })) if reason.contains("while it was away") => {}
            Some(Err(error)) => panic!("agent {node}: {error}"),
        }
    }
    match (runs.first(), verdicts.iter().flatten().all(Result::is_ok)) {
        (None, _) => "errors only",
        (Some(_), false) => "an optimum, and errors elsewhere",
        (Some(outcome), true) if outcome.missing.is_empty() => "the optimum of all",
        (Some(_), true) => "the optimum of those that remain",
    }
}

/// How many frames `node` sends in a run with no faults but those of `network`.
fn frames_of<P>(network: &Simulation, node: usize, agent: &impl Fn(usize) -> P) -> u64
where
    P: Protocol<Output: Serialize + DeserializeOwned>,
{
    network.frames_sent(agent).unwrap()[node]
}

fn run_schedule(random: &mut Rng, graph: Graph, job: &impl Job) -> &'static str {
    let agent = |node| job.agent(node);
    let (count, policy) = (graph.node_count(), POLICIES[random.usize(..2)]);
    let mut config = config(graph.clone(), policy);
    config.root = random.bool().then(|| random.usize(..count));
    let (root, timeout) = (config.root.unwrap_or_else(|| graph.centre()), config.timeout);
    let mut chance = |most: f64| if random.bool() { most * random.f64() } else { 0.0 };
    let noisy = Simulation::new(config).loss(chance(0.4)).duplication(chance(0.3));
    let noisy = noisy.truncation(chance(0.2));
    let longest_delay = Duration::from_secs_f64(0.001 + chance(0.05));
    let noisy = noisy.delay(Duration::ZERO, longest_delay).seed(random.u64(..));

    let (mut network, mut stopped, mut cuts) = (noisy.clone(), Vec::new(), Vec::new());
    let (mut restarted, mut is_late) = (Vec::new(), false);
    for _ in 0..random.usize(1..=4) {
        let node = if random.usize(..3) == 0 { root } else { random.usize(..count) };
        let when = match random.usize(..6) {
            0 => Moment::Iteration(0),
            1 | 2 => Moment::Iteration(random.u64(1..40)),
            3 => Moment::Frame(random.u64(..150)),
            4 => Moment::Frame(random.u64(..=frames_of(&noisy, node, &agent))),
            _ => Moment::Frame(frames_of(&noisy, node, &agent).saturating_sub(random.u64(..12))),
        };
        let other = *random.choice(graph.neighbours(node)).unwrap();
        network = match random.usize(..9) {
            7 => network.slow_agent(node, when, timeout.mul_f64(12.0 * random.f64())),
            8 => {
                let down = 2.0 * random.f64();
                // Several outages of one link may add up to a timeout, and a restart may fall in
                // one.
                cuts.push((node.min(other), node.max(other)));
                network.interrupt_link(node, other, when, timeout.mul_f64(down))
            }
            0..3 => {
                cuts.push((node.min(other), node.max(other)));
                network.cut_link(node, other, when)
            }
            3..5 => {
                stopped.push(node);
                network.stop_agent(node, when)
            }
            _ => {
                let down = if random.usize(..4) == 0 { 2.0 } else { 0.2 } * random.f64();
                restarted.push(node);
                is_late |= down > 0.2;
                network.restart_agent(node, when, timeout.mul_f64(down))
            }
        };
    }
    let verdicts = network.run_each(agent).unwrap();
    let ending = judge(job, policy, (&stopped, &restarted), &verdicts);

    // Where the faults can be repaired, the run must not end with an error.
    let is_connected = Graph::new(count, graph.edges().filter(|link| !cuts.contains(link))).is_ok();
    if is_connected && stopped.is_empty() && !is_late {
        let errors = verdicts.iter().flatten().filter(|verdict| verdict.is_err()).count();
        assert!(ending != "errors only" && (errors == 0 || !restarted.is_empty()), "{verdicts:?}");
    }
    ending
}

fn run_schedules(seeds: impl Iterator<Item = u64>) {
    let [mut jobs, mut endings] = [(); 2].map(|()| BTreeMap::<_, u32>::new());
    let mut failures = Vec::new();
    for seed in seeds {
        let ending = std::panic::catch_unwind(|| {
            let random = &mut Rng::with_seed(seed);
            let count = random.usize(2..=8);
            let shapes = [Graph::ring, Graph::line, Graph::star, Graph::complete, Graph::grid];
            let shape = shapes.get(random.usize(..8));
            let graph =
                shape.map_or_else(|| Graph::random(count, seed), |shape| shape(count)).unwrap();
            let sites = &Sites::new(count, 8, 4, seed);
            match random.usize(..20) {
                0..4 => ("solver", run_schedule(random, graph, &Solves(sites, false))),
                4..7 => ("solver with finish", run_schedule(random, graph, &Solves(sites, true))),
                7..10 => ("fit", run_schedule(random, graph, &Fits(sites, false))),
                10..14 => ("fit with finish", run_schedule(random, graph, &Fits(sites, true))),
                14..16 => ("own variables", run_schedule(random, graph, &Market(false))),
                16..18 => ("own variables with finish", run_schedule(random, graph, &Market(true))),
                _ => ("path", run_schedule(random, graph, &Paths(sites))),
            }
        });
        let (job, ending) = ending.unwrap_or_else(|_| {
            eprintln!("schedule {seed} failed");
            failures.push(seed);
            ("failed", "failed")
        });
        *jobs.entry(job).or_default() += 1;
        *endings.entry(ending).or_default() += 1;
    }
    println!("{jobs:#?}\n{endings:#?}");
    assert!(failures.is_empty(), "in the schedules {failures:?}");
    assert_eq!((jobs.len(), endings.len()), (7, 4), "every job and ending should be reached");
}

#[test]
fn two_hundred_schedules() {
    // Two seeds with rare cases: in 3175 a lone agent's σ falls until rounding stops it, and in
    // 3618 a majority starts afresh.
    run_schedules((0..200).chain([3175, 3618]));
}

/// `DPF_SCHEDULES=FIRST..END` runs a part of them.
#[test]
#[ignore = "slow; two hundred of them run every time"]
fn a_hundred_thousand_schedules() {
    let seeds = std::env::var("DPF_SCHEDULES").unwrap_or("0..100000".into());
    let (first, end) = seeds.split_once("..").expect("DPF_SCHEDULES is FIRST..END");
    run_schedules(first.parse().unwrap()..end.parse().unwrap());
}

/// The handshake, the finish and both steps of the commit are a few frames each.
#[test]
fn a_fault_at_every_frame_of_a_fit() {
    let sites = Sites::new(3, 8, 3, 1);
    let job = Fits(&sites, true);
    let agent = |node| job.agent(node);
    let network = Simulation::new(config(Graph::ring(3).unwrap(), OnAgentLoss::Continue));
    for node in 0..3 {
        for when in (0..=frames_of(&network, node, &agent)).map(Moment::Frame) {
            let isolated = network.clone().cut_link(node, (node + 1) % 3, when);
            for network in [
                network.clone().stop_agent(node, when),
                network.clone().restart_agent(node, when, Duration::from_millis(2)),
                isolated.cut_link(node, (node + 2) % 3, when),
            ] {
                let verdicts = network.run_each(agent).unwrap();
                judge(&job, OnAgentLoss::Continue, (&[node], &[]), &verdicts);
                let mut others = verdicts.iter().enumerate().filter(|(other, _)| *other != node);
                assert!(others.all(|(_, verdict)| matches!(verdict, Some(Ok(_)))), "{network:?}");
            }
        }
    }
}
