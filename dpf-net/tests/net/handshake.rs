//! Agents that were started differently, each on its own thread.

use crate::support::{Sites, config};
use dpf_graph::Graph;
use dpf_net::{Config, Error, OnAgentLoss, Transport};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;
use std::{io, thread};

struct Channels {
    me: usize,
    inbox: Receiver<(usize, Vec<u8>)>,
    all: Vec<Sender<(usize, Vec<u8>)>>,
}

impl Transport for Channels {
    fn send(&mut self, to: usize, frame: Vec<u8>) -> io::Result<()> {
        let _ = self.all[to].send((self.me, frame));
        Ok(())
    }

    fn receive(&mut self, wait: Duration) -> io::Result<Option<(usize, Vec<u8>)>> {
        Ok(self.inbox.recv_timeout(wait).ok())
    }
}

fn on_threads<T: Send>(count: usize, agent: impl Fn(&mut Channels) -> T + Sync) -> Vec<T> {
    let (all, inboxes): (Vec<_>, Vec<_>) = (0..count).map(|_| channel()).unzip();
    thread::scope(|scope| {
        let (agent, all) = (&agent, &all);
        let spawn =
            |(me, inbox)| scope.spawn(move || agent(&mut Channels { me, inbox, all: all.clone() }));
        let threads: Vec<_> = inboxes.into_iter().enumerate().map(spawn).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

fn errors(configs: &[&Config]) -> Vec<String> {
    let sites = Sites::new(configs.len(), 4, 3, 1);
    on_threads(configs.len(), |channels| {
        let me = channels.me;
        dpf_net::run(channels, configs[me], me, sites.solver(me)).unwrap_err().to_string()
    })
}

#[test]
fn every_agent_learns_what_differs_and_where() {
    let usual = config(Graph::line(3).unwrap(), OnAgentLoss::Stop);
    let changed = |change: fn(&mut Config)| {
        let mut config = usual.clone();
        change(&mut config);
        config
    };
    for (odd, words) in [
        (changed(|it| it.run = Some("women".into())), "the run \"women\""),
        (changed(|it| it.seed = 4), "seed 4"),
        (changed(|it| it.root = Some(0)), "root 0"),
        (changed(|it| it.on_agent_loss = OnAgentLoss::Continue), "on-agent-loss continue"),
        (changed(|it| it.graph = Graph::ring(3).unwrap().into()), r#"["0", "2"]"#),
    ] {
        for error in errors(&[&usual, &usual, &odd]) {
            assert!(error.contains("agent 2 has") && error.contains(words), "{error}");
        }
    }
}

#[test]
fn an_agent_that_the_others_do_not_list_is_told_so() {
    let [known, extended] =
        [2, 3].map(|nodes| config(Graph::line(nodes).unwrap(), OnAgentLoss::Stop));
    // Node 0 stays away, so that node 1 cannot finish before node 2 is heard.
    let sites = Sites::new(3, 4, 3, 1);
    let errors = on_threads(3, |channels| {
        let (me, mut config) =
            (channels.me, if channels.me == 2 { extended.clone() } else { known.clone() });
        config.timeout = Duration::from_secs(2);
        (me > 0).then(|| dpf_net::run(channels, &config, me, sites.solver(me)).unwrap_err())
    });
    for error in errors.into_iter().flatten() {
        assert!(error.to_string().contains(r#"agent 2 has the agents ["0", "1", "2"]"#), "{error}");
    }
}

#[test]
fn an_agent_that_withdraws_is_named_with_its_reason() {
    let (config, sites) =
        (config(Graph::line(3).unwrap(), OnAgentLoss::Continue), Sites::new(3, 4, 3, 1));
    on_threads(3, |channels| match channels.me {
        0 => dpf_net::withdraw(channels, &config, 0, "no file").unwrap(),
        me => {
            let error = dpf_net::run(channels, &config, me, sites.solver(me)).unwrap_err();
            assert!(
                matches!(error, Error::Failed { agent, reason, .. } if agent == "0" && reason == "no file")
            );
        }
    });
}
