//! Each agent is a thread with its own Zenoh session on loopback.

use super::Case;
use crate::support::{Sites, assert_optimal};
use dpf_graph::Graph;
use dpf_net::{Config, NetworkFile, Outcome, Zenoh};
use std::net::TcpListener;
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

const TIMEOUT: Duration = Duration::from_secs(30);

/// Runs `work` for every node. One network runs at a time, as a port that is free for a moment
/// could otherwise be handed to two.
fn on_sessions(graph: &Graph, work: impl Fn(&NetworkFile, usize) + Sync) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let free: Vec<_> =
        (0..graph.node_count()).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let links: Vec<_> = graph.edges().map(|(a, b)| [graph.name(a), graph.name(b)]).collect();
    let mut text = format!("links = {links:?}\n[agents]\n");
    for (node, port) in free.into_iter().enumerate() {
        text += &format!("{:?} = 'tcp/{}'\n", graph.name(node), port.local_addr().unwrap());
    }
    let (file, work) = (&NetworkFile::parse(&text, "net.toml").unwrap(), &work);
    thread::scope(|scope| {
        for me in 0..graph.node_count() {
            scope.spawn(move || work(file, me));
        }
    });
}

pub(super) fn run<C: Case>() {
    let config = C::config();
    on_sessions(&config.graph, |file, me| {
        if C::ABSENT != Some(me) {
            let mut zenoh = Zenoh::open(file, me, config.timeout).unwrap();
            C::check(dpf_net::run(&mut zenoh, &config, me, C::agent(me)));
        }
    });
}

#[test]
fn a_million_numbers_cross() {
    let received = std::sync::Barrier::new(2);
    on_sessions(&Graph::line(2).unwrap(), |file, me| {
        let mut zenoh = Zenoh::open(file, me, TIMEOUT).unwrap();
        let crossed = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            super::cross_a_million_numbers(&mut zenoh, me);
        }));
        received.wait();
        crossed.unwrap();
    });
}

#[test]
fn names_may_hold_what_is_special_in_a_key() {
    let names = ["**", "a/b", "$*?# @", "Zürich"].map(String::from).to_vec();
    let sites = Sites::new(4, 6, 3, 1);
    on_sessions(&Graph::named(names, [(0, 1), (1, 2), (2, 3)]).unwrap(), |file, me| {
        let mut zenoh = Zenoh::open(file, me, TIMEOUT).unwrap();
        let config = Config::new(file.graph().clone());
        let outcome: Outcome<_> = dpf_net::run(&mut zenoh, &config, me, sites.solver(me)).unwrap();
        assert_optimal(&sites, &outcome);
    });
}

#[test]
fn a_port_in_use_is_named() {
    on_sessions(&Graph::line(1).unwrap(), |file, me| {
        let _first = Zenoh::open(file, me, TIMEOUT).unwrap();
        let error = Zenoh::open(file, me, TIMEOUT).err().unwrap().to_string();
        assert!(error.contains(&file.endpoint(me)) && !error.contains(".rs"), "{error}");
    });
}

#[test]
fn a_controller_solves_again() {
    let config = Config::new(Graph::ring(super::AGENTS).unwrap());
    on_sessions(&config.graph, |file, me| {
        let mut zenoh = Zenoh::open(file, me, TIMEOUT).unwrap();
        crate::market::follow_the_demand(&mut zenoh, &config, me);
    });
}
