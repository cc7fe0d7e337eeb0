//! Each agent is a thread with its own Zenoh session on loopback.

use super::Case;
use crate::support::{Sites, assert_optimal};
use dpf_graph::Graph;
use dpf_net::{Config, NetworkFile, Outcome, Zenoh};
use std::net::{SocketAddr, TcpStream};
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;
use std::time::Duration;

const TIMEOUT: Duration = Duration::from_secs(30);

/// An address that no other test gets. Its port is below the ephemeral ones, which the system could
/// hand out again before the test listens, and below those of `dpf-cli`'s tests.
pub(super) fn free_address() -> SocketAddr {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let next = |_| {
        let offset = std::process::id() % 100 * 100 + TAKEN.fetch_add(1, Ordering::Relaxed);
        let address = SocketAddr::from(([127, 0, 0, 1], 10_000 + (offset % 10_000) as u16));
        // Test the port without binding it: a process that another test starts meanwhile would
        // inherit the socket, and hold the port.
        TcpStream::connect(address).is_err().then_some(address)
    };
    (0..1000).find_map(next).unwrap()
}

/// Runs `work` for every node.
fn on_sessions(graph: &Graph, work: impl Fn(&NetworkFile, usize) + Sync) {
    let links: Vec<_> = graph.edges().map(|(a, b)| [graph.name(a), graph.name(b)]).collect();
    let mut text = format!("links = {links:?}\n[agents]\n");
    for node in 0..graph.node_count() {
        text += &format!("{:?} = 'tcp/{}'\n", graph.name(node), free_address());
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

#[test]
fn a_site_that_works_for_ten_timeouts_is_kept() {
    let (graph, opened) = (Graph::ring(3).unwrap(), std::sync::Barrier::new(3));
    on_sessions(&graph, |file, me| {
        let zenoh = Zenoh::open(file, me, crate::runner::BRIEF);
        opened.wait();
        crate::runner::outwork_the_timeout(&mut zenoh.unwrap(), &graph, me);
    });
}

#[test]
fn the_longest_timeout_suits_zenoh() {
    let mut config = Config::new(Graph::line(2).unwrap());
    config.timeout = Duration::from_secs(366 * 24 * 3600);
    let sites = Sites::new(2, 6, 3, 1);
    on_sessions(&config.graph, |file, me| {
        let mut zenoh = Zenoh::open(file, me, config.timeout).unwrap();
        assert_optimal(&sites, &dpf_net::run(&mut zenoh, &config, me, sites.solver(me)).unwrap());
    });
}
