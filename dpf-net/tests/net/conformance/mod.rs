//! One suite for every transport. A case says what each agent runs, and what it must end with.

#[cfg(feature = "zenoh")]
mod bound_names;
mod cases;
#[cfg(feature = "mpi")]
mod on_mpi;
#[cfg(feature = "zenoh")]
mod on_zenoh;
#[cfg(feature = "zenoh")]
mod slow_link;

use crate::support::RunResult;
use dpf_core::network::Protocol;
use dpf_graph::Graph;
use dpf_net::{Config, OnAgentLoss, Simulation};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::time::Duration;

const AGENTS: usize = 4;

trait Case {
    type Output: Serialize + DeserializeOwned;

    /// The node that never runs.
    const ABSENT: Option<usize> = None;
    const ON_AGENT_LOSS: OnAgentLoss = OnAgentLoss::Stop;

    fn agent(node: usize) -> impl Protocol<Output = Self::Output>;

    fn check(verdict: RunResult<Self::Output>);

    fn config() -> Config {
        let mut config = Config::new(Graph::ring(AGENTS).unwrap());
        config.on_agent_loss = Self::ON_AGENT_LOSS;
        config.timeout = Duration::from_secs(if Self::ABSENT.is_some() { 4 } else { 30 });
        config
    }
}

fn on_the_simulator<C: Case>() {
    let mut network = Simulation::new(C::config());
    if let Some(absent) = C::ABSENT {
        network = network.stop_agent(absent, 0);
    }
    for (node, verdict) in network.run_each(C::agent).unwrap().into_iter().enumerate() {
        if C::ABSENT != Some(node) {
            C::check(verdict.unwrap());
        }
    }
}

/// Two neighbours each send a million numbers before either receives.
#[cfg(any(feature = "mpi", feature = "zenoh"))]
fn cross_a_million_numbers(transport: &mut impl dpf_net::Transport, me: usize) {
    let frame =
        |from: usize| -> Vec<u8> { (0..8_000_000).map(|at| (at % 251 + from) as u8).collect() };
    let (other, wait) = (1 - me, Duration::from_millis(20));
    // A transport may lose frames until it has connected. A 1 says that the other was heard.
    let (mut heard, mut is_sent) = (false, false);
    for _ in 0..3000 {
        if !is_sent {
            transport.send(other, vec![heard.into()]).unwrap();
        }
        let Some((from, received)) = transport.receive(wait).unwrap() else { continue };
        heard = true;
        if received != [0] && !std::mem::replace(&mut is_sent, true) {
            transport.send(other, vec![1]).unwrap();
            transport.send(other, frame(me)).unwrap();
        }
        if received.len() > 1 {
            return assert!(from == other && received == frame(other));
        }
    }
    panic!("the numbers never came");
}

macro_rules! suite {
    ($($name:ident: $case:ident,)*) => {$(
        mod $name {
            use super::cases::$case;

            #[test]
            fn simulator() {
                super::on_the_simulator::<$case>();
            }

            #[test]
            #[cfg(feature = "mpi")]
            fn mpi() {
                super::on_mpi::run::<$case>(concat!("conformance::", stringify!($name), "::mpi"));
            }

            #[test]
            #[cfg(feature = "zenoh")]
            fn zenoh() {
                super::on_zenoh::run::<$case>();
            }
        }
    )*};
}

suite! {
    the_solver_gives_the_bits_of_one_process: SameBits,
    tables_are_matched_by_name_and_share_their_levels: Tables,
    a_million_numbers_go_up_and_down: Million,
    other_options_are_refused_by_all: OtherOptions,
    a_bad_value_is_refused_but_never_sent: BadValue,
    an_agent_that_fails_is_named_by_all: Failure,
    an_absent_agent_is_named_by_all: AbsentStops,
    an_absent_agent_is_left_out: AbsentLeftOut,
    a_repaired_tree_carries_named_variables: MarketLeftOut,
}
