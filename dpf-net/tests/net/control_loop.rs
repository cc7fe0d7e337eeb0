//! Deadlines, and agents that leave and come back between steps.

use crate::channels::{Channels, on_threads};
use crate::market::{CAPACITY, assert_cleared, market};
use crate::support::config;
use dpf_core::{Settings, Solver, Status};
use dpf_graph::Graph;
use dpf_net::OnAgentLoss::{Continue, Stop};
use dpf_net::{Moment, Simulation, Steps};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Barrier, mpsc};
use std::time::Duration;

const DEMAND: f64 = 8.0;
const LONGEST_RUN: Duration = Duration::from_secs(300);

fn with_deadline(node: usize, deadline: Duration) -> Solver<'static> {
    let mut settings = Settings::default();
    settings.deadline = Some(deadline);
    market([node], DEMAND).settings(settings)
}

#[test]
fn whenever_an_agent_falls_silent_the_others_end_at_their_deadline_with_a_feasible_point() {
    let mut statuses = Vec::new();
    for (finish, frame) in (0..120).map(|frame| (frame % 2 == 0, frame)) {
        let network = Simulation::new(config(Graph::ring(4).unwrap(), Stop))
            .stop_agent(3, Moment::Frame(frame));
        let verdicts =
            network.run_each(|node| with_deadline(node, Duration::from_secs(5)).finish(finish));
        for (node, verdict) in verdicts.unwrap().into_iter().take(3).enumerate() {
            let solution = verdict.unwrap().unwrap().value;
            assert!((-1e-6..=CAPACITY + 1e-6).contains(&solution.values[&format!("power{node}")]));
            match solution.status {
                Status::Converged => assert_cleared(&solution, node, &[0, 1, 2, 3], DEMAND),
                status => assert_eq!((status, solution.violation), (Status::TimeLimit, None)),
            }
            statuses.push(solution.status);
        }
    }
    assert!(statuses.contains(&Status::Converged) && statuses.contains(&Status::TimeLimit));
}

/// Like `on_threads`, but fails as soon as one agent panics or takes too long. The others may then
/// wait for it for ever, so their threads are not joined.
fn until_first_failure(agents: usize, agent: impl Fn(Channels<'static>) + Send + Sync + 'static) {
    let (ended, endings) = mpsc::channel();
    std::thread::spawn(move || {
        on_threads(agents, |channels| {
            _ = ended.send(catch_unwind(AssertUnwindSafe(|| agent(channels))).is_ok());
        })
    });
    for _ in 0..agents {
        assert!(endings.recv_timeout(LONGEST_RUN).expect("an agent hangs"), "an agent panicked");
    }
}

#[test]
fn an_agent_that_has_left_is_waited_for_once_and_may_come_back() {
    let mut config = config(Graph::ring(3).unwrap(), Continue);
    config.timeout = Duration::from_secs(2);
    let (back, heard) = (Barrier::new(3), Barrier::new(3));
    until_first_failure(3, move |mut channels| {
        let (me, mut config) = (channels.me, config.clone());
        let (mut steps, mut solver) = (Steps::new(&mut channels), market([me], DEMAND));
        steps.run(0, &config, me, &mut solver).unwrap();
        for step in (1..4).filter(|_| me < 2) {
            let outcome = steps.run(step, &config, me, &mut solver).unwrap();
            assert_cleared(&outcome.value, me, &[0, 1], DEMAND);
            // A second wait for the absent agent would now exceed `LONGEST_RUN`.
            config.timeout = Duration::from_secs(3600);
        }
        back.wait();
        config.timeout = Duration::from_secs(3600);
        if me == 2 {
            // It finds that the others are beyond this step, and so does not wait for them.
            assert!(steps.run(1, &config, me, &mut solver).is_err());
            let mut brief = with_deadline(me, Duration::from_millis(20));
            assert_eq!(
                steps.run(3, &config, me, &mut brief).unwrap().value.status,
                Status::TimeLimit
            );
        }
        heard.wait();
        let outcome = steps.run(4, &config, me, &mut solver).unwrap();
        assert_cleared(&outcome.value, me, &[0, 1, 2], DEMAND);
    });
}
