//! Damaged messages that get past the links, as a faulty neighbour would send them.

use crate::support::{Answer, Sites, assert_close, lasso};
use dpf_core::network::{HEADER_BYTES, Mailbox, Network, Protocol};
use dpf_fit::{Fit, Loss};
use dpf_graph::Graph;
use fastrand::Rng;
use std::task::{Context, Poll, Waker};

/// Runs two agents until neither can go on, with `change` applied to each message in turn.
fn run_pair<P: Protocol>(
    agent: impl Fn(usize) -> P,
    mut change: impl FnMut(&mut Vec<u8>),
) -> [Option<Result<P::Output, dpf_core::Error>>; 2] {
    let (graph, mailboxes) = (&Graph::line(2).unwrap(), [Mailbox::new(), Mailbox::new()]);
    let mut lives = [0, 1].map(|me| {
        let (mut protocol, mailbox) = (agent(me), mailboxes[me].clone());
        Box::pin(
            async move { protocol.run(&mut Network::join(graph, me, 0, 0, mailbox).await?).await },
        )
    });
    let (mut results, mut is_moving) = ([None, None], true);
    while std::mem::take(&mut is_moving) {
        for me in 0..2 {
            if results[me].is_none()
                && let Poll::Ready(result) =
                    lives[me].as_mut().poll(&mut Context::from_waker(Waker::noop()))
            {
                results[me] = Some(result);
            }
            while let Some((to, mut message)) = mailboxes[me].poll_message() {
                change(&mut message);
                let _ = mailboxes[to].handle_message(me, message);
                is_moving = true;
            }
        }
    }
    results
}

/// Damages each message of a run in turn. No agent may panic, and one that is cut short or made
/// longer must never lead to another answer.
fn damage_each_message<P: Protocol<Output: Answer>>(agent: impl Fn(usize) -> P) {
    let (mut random, mut count) = (Rng::with_seed(1), 0);
    let [sound, _] = run_pair(&agent, |_| count += 1);
    let optimum = sound.unwrap().unwrap().point();
    for (victim, harm) in (0..count).flat_map(|victim| (0..8).map(move |harm| (victim, harm))) {
        let mut number = 0;
        let results = run_pair(&agent, |message| {
            let length = message.len();
            match harm {
                _ if number != victim => {}
                0 => message.truncate(random.usize(..length)),
                1 => message.truncate(length.saturating_sub(8)),
                2 => message.extend([0; 8]),
                3 => message[length.saturating_sub(8).max(1)..].fill(0xff),
                4 => message[0] = (message[0] + 1) % 3,
                5 => message[HEADER_BYTES.min(length - 1)] = random.u8(..),
                _ => message[random.usize(..length)] = random.u8(..),
            }
            number += 1;
        });
        for answer in results.into_iter().flatten().flatten().filter(|_| harm <= 2) {
            assert_close(&answer.point(), &optimum);
        }
    }
}

fn brief() -> dpf_core::Settings {
    let mut settings = dpf_core::Settings::default();
    settings.max_iterations = 500;
    settings
}

#[test]
fn the_solver_survives_them() {
    let sites = Sites::new(2, 8, 3, 1);
    damage_each_message(|node| sites.solver(node).settings(brief()));
}

#[test]
fn a_fit_survives_them() {
    let sites = Sites::new(2, 8, 3, 1);
    damage_each_message(|node| sites.agent(lasso().settings(brief()), node));
    damage_each_message(|node| {
        sites.agent(Fit::new(Loss::Absolute).l2(0.1).settings(brief()), node)
    });
}

#[test]
fn the_comparison_of_tables_survives_them() {
    damage_each_message(|node| {
        let text = ["x,kind,y\n1,a,2\n2,b,3\n4,a,9\n", "kind,x,y\nc,1,1\nb,5,4\nc,2,2\n"][node];
        let options = dpf_data::ReadOptions::new().categorical(["kind"]);
        let table = dpf_data::Table::from_bytes("own.csv", text.as_bytes(), &options).unwrap();
        lasso().settings(brief()).agent("site", table, dpf_linalg::default_backend()).unwrap()
    });
}

#[test]
fn a_mailbox_takes_numbers_exactly_if_they_are_whole_and_finite() {
    let mut random = Rng::with_seed(2);
    for _ in 0..5000 {
        let exponent = |random: &mut Rng| if random.u8(..8) == 0 { 0x7ff << 52 } else { 0 };
        let values: Vec<f64> = (0..random.usize(..12))
            .map(|_| f64::from_bits(random.u64(..) | exponent(&mut random)))
            .collect();
        let mut message = vec![0; HEADER_BYTES];
        message.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        let lost = if random.bool() { 0 } else { random.usize(1..8) };
        message.truncate(message.len() - lost);
        let is_sound = lost == 0 && values.iter().all(|value| value.is_finite());
        assert_eq!(Mailbox::new().handle_message(0, message).is_ok(), is_sound, "{values:?}");
    }
}
