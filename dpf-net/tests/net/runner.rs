//! Agents that are busy, late or behind a dead link, and what they tell their operators.

use crate::channels::{Channels, on_threads};
use crate::support::{RunResult, Sites, assert_optimal, config};
use dpf_core::Solution;
use dpf_core::network::{Network, Protocol};
use dpf_graph::Graph;
use dpf_net::OnAgentLoss::{Continue, Stop};
use dpf_net::{Config, Error, Runner, Steps, Topic, Transport};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

/// A timeout so long that a test which waited it out would be stopped.
const NEVER: Duration = Duration::from_secs(86_400);
const LONGEST_WAIT: Duration = Duration::from_secs(120);

/// Counts the agents twice, with `work` in between. It is not `Send`.
struct Count<W>(Rc<W>);

impl<W: Fn()> Protocol for Count<W> {
    type Output = f64;

    async fn run(&mut self, network: &mut Network) -> Result<f64, dpf_core::Error> {
        network.sum(&[()], 1, 0, |(), one| one[0] = 1.0, |_| ()).await?;
        (self.0)();
        // Long enough to need the receiver's help under MPI.
        Ok(network.sum(&[()], 100_000, 0, |(), ones| ones.fill(1.0), |sums| sums[99_999]).await?)
    }
}

/// Node 1 works for ten timeouts, which is also longer than two agents wait in a deadlock.
pub(crate) fn outwork_the_timeout(transport: &mut dyn Transport, graph: &Graph, me: usize) {
    let mut config = config(graph.clone(), Continue);
    config.timeout = BRIEF;
    let work = || thread::sleep(if me == 1 { 10 * BRIEF } else { Duration::ZERO });
    let outcome = dpf_net::run(transport, &config, me, Count(Rc::new(work))).unwrap();
    assert_eq!((outcome.value, outcome.missing), (graph.node_count() as f64, vec![]));
}

pub(crate) const BRIEF: Duration = Duration::from_millis(1500);

#[test]
fn an_agent_that_works_for_ten_timeouts_is_kept() {
    on_threads(2, |mut channels| {
        let me = channels.me;
        outwork_the_timeout(&mut channels, &Graph::line(2).unwrap(), me);
    });
}

#[test]
fn a_controller_may_work_for_long_in_a_step() {
    let mut config = config(Graph::line(2).unwrap(), Stop);
    config.timeout = BRIEF;
    on_threads(2, |mut channels| {
        let me = channels.me;
        let work = || thread::sleep(if me == 1 { 2 * BRIEF } else { Duration::ZERO });
        let outcome = Steps::new(&mut channels).run(0, &config, me, Count(Rc::new(work)));
        assert_eq!(outcome.unwrap().value, 2.0);
    });
}

#[test]
fn a_frozen_agent_is_found_within_two_timeouts_though_its_only_neighbour_is_busy() {
    let (config, is_frozen) = (config(Graph::line(3).unwrap(), Stop), AtomicBool::new(false));
    let (frozen_at, (found, wait)) = (Mutex::new(None), mpsc::channel());
    let wait = Mutex::new(wait);
    on_threads(3, |mut channels| {
        let me = channels.me;
        channels.is_frozen = (me == 2).then_some(&is_frozen);
        let work = || match me {
            1 => wait.lock().unwrap().recv_timeout(LONGEST_WAIT).unwrap(),
            2 => {
                *frozen_at.lock().unwrap() = Some(Instant::now());
                is_frozen.store(true, Ordering::Relaxed);
            }
            _ => {}
        };
        let verdict = dpf_net::run(&mut channels, &config, me, Count(Rc::new(work)));
        if me == 0 {
            found.send(()).unwrap();
            assert!(frozen_at.lock().unwrap().unwrap().elapsed() < 2 * config.timeout);
        }
        assert!(me == 2 || matches!(verdict, Err(Error::Lost { agents, .. }) if agents == ["2"]));
    });
}

/// Solves a small problem, once `prepare` has returned.
fn solve(
    mut channels: Channels<'_>,
    config: &Config,
    prepare: impl FnOnce(),
    mut hear: impl FnMut(&str) + Send,
) -> (RunResult<Solution>, Vec<String>) {
    let (me, mut lines) = (channels.me, Vec::new());
    let runner = Runner::new(config, me).observer(|event| {
        hear(&event.to_string());
        lines.push(event.to_string());
    });
    let verdict = runner.run(&mut channels, || {
        prepare();
        Ok(sites(config).solver(me))
    });
    (verdict, lines)
}

fn sites(config: &Config) -> Sites {
    Sites::new(config.graph.node_count(), 6, 3, 1)
}

fn patient(graph: Graph) -> Config {
    let mut config = config(graph, Stop);
    config.timeout = NEVER;
    config
}

#[test]
fn all_learn_who_is_absent_and_who_still_reads() {
    let config = &patient(Graph::line(5).unwrap());
    let [(arrive, arrival), (finish, reading)] = [(); 2].map(|()| mpsc::channel());
    let [arrival, reading] = [arrival, reading].map(Mutex::new);
    let wait = |signal: &Mutex<mpsc::Receiver<()>>| {
        signal.lock().unwrap().recv_timeout(LONGEST_WAIT).unwrap();
    };
    let runs = on_threads(5, |channels| {
        let me = channels.me;
        if me == 3 {
            wait(&arrival);
        }
        // Node 0 is next to neither.
        let hear = |line: &str| match line {
            _ if me != 0 => {}
            "waiting for agents 3, 4 (no neighbour of it is here); arrived: agents 0, 1, 2" => {
                arrive.send(()).unwrap();
            }
            "agent 4 is still reading" => finish.send(()).unwrap(),
            _ => {}
        };
        solve(
            channels,
            config,
            || {
                if me == 4 {
                    wait(&reading)
                }
            },
            hear,
        )
    });
    runs.iter().for_each(|(verdict, _)| assert_optimal(&sites(config), verdict.as_ref().unwrap()));
    assert!(runs[0].1.iter().any(|line| line == "all agents have arrived"), "{:?}", runs[0].1);
}

#[test]
fn a_dead_link_costs_no_timeout_at_the_start_or_the_end() {
    let config = &patient(Graph::ring(4).unwrap());
    for is_dead_both_ways in [true, false] {
        let runs = on_threads(4, |mut channels| {
            let far_ends = [None, Some(2), is_dead_both_ways.then_some(1), None];
            channels.unreachable = far_ends[channels.me];
            solve(channels, config, || (), |_| ())
        });
        for (verdict, lines) in runs {
            let outcome = verdict.unwrap();
            assert_optimal(&sites(config), &outcome);
            assert_eq!((outcome.missing, outcome.failed_links), (vec![], vec![(1, 2)]));
            let repair = "the link between 1 and 2 is dead (the cable is out); building a new tree";
            assert!(lines.iter().any(|line| line == repair), "{lines:?}");
        }
    }
}

#[test]
fn a_failure_is_told_while_the_agent_is_still_at_work() {
    let config = &patient(Graph::line(2).unwrap());
    on_threads(2, |mut channels| {
        if channels.me == 0 {
            return dpf_net::withdraw(&mut channels, config, 0, "no file").unwrap();
        }
        let ((abandon, abandoned), mut topics) = (mpsc::channel(), Vec::new());
        let runner = Runner::new(config, 1).observer(|event| {
            topics.push(event.topic().clone());
            if matches!(event.topic(), Topic::Abandoned(_)) {
                abandon.send(()).unwrap();
            }
        });
        let verdict = runner.run(&mut channels, || {
            abandoned.recv_timeout(LONGEST_WAIT).unwrap();
            Ok(sites(config).solver(1))
        });
        let error = verdict.unwrap_err();
        assert_eq!(error.to_string(), "agent 0 failed: no file");
        assert_eq!(topics, [Topic::Failure(error.clone()), Topic::Abandoned(error)]);
    });
}

#[test]
fn an_agent_leaves_when_it_is_told_to() {
    let config = &patient(Graph::line(2).unwrap());
    on_threads(2, |mut channels| {
        if channels.me == 0 {
            let runner = Runner::new(config, 0).leave_if(|| true);
            assert_eq!(runner.run(&mut channels, || Ok(sites(config).solver(0))), Err(Error::Left));
        }
    });
}
