//! Named variables and totals through faults, and from one step to the next.

use crate::market::{assert_cleared, follow_the_demand, market};
use crate::support::config;
use dpf_core::{Diagnosis, Status};
use dpf_graph::Graph;
use dpf_net::OnAgentLoss::{Continue, Stop};
use dpf_net::{Error, Moment, Simulation, Transport};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;
use std::{io, thread};

const AGENTS: usize = 5;
const DEMAND: f64 = 12.0;

fn ring(on_agent_loss: dpf_net::OnAgentLoss) -> Simulation {
    Simulation::new(config(Graph::ring(AGENTS).unwrap(), on_agent_loss))
}

/// Checks every result, and returns how many agents have one.
fn results(network: &Simulation, finish: bool) -> usize {
    let verdicts = network.run_each(|node| market([node], DEMAND).finish(finish)).unwrap();
    let mut prices = Vec::new();
    for (node, verdict) in verdicts.into_iter().enumerate() {
        match verdict {
            Some(Ok(outcome)) => {
                let is_member = |node: &usize| !outcome.missing.contains(&node.to_string());
                assert_cleared(
                    &outcome.value,
                    node,
                    &Vec::from_iter((0..AGENTS).filter(is_member)),
                    DEMAND,
                );
                prices.push(outcome.value.prices["demand"]);
            }
            Some(Err(Error::Failed { reason, .. })) if reason.contains("while it was away") => {}
            None | Some(Err(Error::Lost { .. } | Error::Split { .. })) => {}
            Some(Err(error)) => panic!("agent {node}: {error}"),
        }
    }
    assert!(prices.iter().all(|price| *price == prices[0]), "two answers");
    prices.len()
}

#[test]
fn a_fault_at_any_frame_leaves_each_agent_its_own_optimum() {
    for finish in [false, true] {
        let whole = ring(Stop).run(|node| market([node], DEMAND).finish(finish)).unwrap();
        assert_eq!(whole.value.finishing_steps > 0, finish);
        // The busiest agent sends more than its share.
        for frame in 0..whole.traffic.messages * 3 / 2 / AGENTS as u64 {
            let (node, when) = (frame as usize % AGENTS, Moment::Frame(frame));
            let cut = ring(Stop).cut_link(node, (node + 1) % AGENTS, when);
            let stop = ring(Continue).stop_agent(node, when);
            let restart = ring(Stop).restart_agent(node, when, Duration::from_secs(1));
            let counts = [cut, stop, restart].map(|network| results(&network, finish));
            assert!(counts[0] == AGENTS && counts[1].min(counts[2]) >= AGENTS - 1, "frame {frame}");
        }
    }
}

#[test]
fn a_restarted_agent_rejoins_over_lossy_links() {
    for node in 0..AGENTS {
        let network = ring(Stop).seed(node as u64).loss(0.1).duplication(0.1).truncation(0.05);
        assert_eq!(results(&network.restart_agent(node, 7, Duration::from_secs(1)), false), AGENTS);
    }
}

#[test]
fn a_repair_keeps_the_progress_made() {
    let run = |network: Simulation| network.run(|node| market([node], DEMAND)).unwrap();
    let whole = run(ring(Stop)).value.iterations;
    let outcome = run(ring(Stop).cut_link(0, 1, whole - 5));
    assert_eq!(outcome.failed_links, [(0, 1)]);
    let repaired = outcome.value.iterations;
    assert!(whole <= repaired && repaired < whole * 7 / 4, "{repaired} against {whole}");
}

#[test]
fn agents_that_set_a_total_must_agree() {
    let verdict = ring(Stop).run(|node| market([node], DEMAND + f64::from(node == 3)));
    let said = verdict.unwrap_err().to_string();
    assert!(said.contains("total `demand`: agents give it different bounds"), "{said}");
}

#[test]
fn every_agent_learns_that_the_demand_cannot_be_met() {
    for verdict in ring(Stop).run_each(|node| market([node], 30.0)).unwrap() {
        let solution = verdict.unwrap().unwrap().value;
        assert_eq!(
            (solution.status, solution.diagnosis),
            (Status::Diverged, Some(Diagnosis::Infeasible))
        );
    }
}

/// Channels that send an old frame again after each new one.
struct Channels {
    me: usize,
    inbox: Receiver<(usize, Vec<u8>)>,
    all: Vec<Sender<(usize, Vec<u8>)>>,
    random: fastrand::Rng,
    sent: Vec<(usize, Vec<u8>)>,
}

impl Transport for Channels {
    fn send(&mut self, to: usize, frame: Vec<u8>) -> io::Result<()> {
        self.sent.push((to, frame));
        let old = self.random.usize(..self.sent.len());
        for (to, frame) in [&self.sent[self.sent.len() - 1], &self.sent[old]] {
            // A neighbour that has left is no error.
            let _ = self.all[*to].send((self.me, frame.clone()));
        }
        Ok(())
    }

    fn receive(&mut self, wait: Duration) -> io::Result<Option<(usize, Vec<u8>)>> {
        Ok(self.inbox.recv_timeout(wait).ok())
    }
}

#[test]
fn frames_of_earlier_steps_do_no_harm() {
    let config = &dpf_net::Config::new(Graph::ring(AGENTS).unwrap());
    let (all, inboxes): (Vec<_>, Vec<_>) = (0..AGENTS).map(|_| channel()).unzip();
    thread::scope(|scope| {
        for (me, inbox) in inboxes.into_iter().enumerate() {
            let random = fastrand::Rng::with_seed(me as u64);
            let mut transport = Channels { me, inbox, all: all.clone(), random, sent: Vec::new() };
            scope.spawn(move || follow_the_demand(&mut transport, config, me));
        }
    });
}
