//! Frames that no sound neighbour sends.

use super::Supervisor;
use crate::attendance::{Attendance, Entry, Silence, Work};
use crate::frame::{self, Farewell, Header, Kind, Notice};
use crate::pace::Pace;
use crate::view::View;
use crate::{Config, Error, OnAgentLoss};
use dpf_core::network::HEADER_BYTES;
use dpf_graph::Graph;
use proptest::prelude::*;
use std::time::Duration;

const OWN_INCARNATION: u64 = 7;
const THEIR_INCARNATION: u64 = 9;

/// Node 0 of a ring of four, whose neighbours are 1 and 3.
fn supervisor() -> Supervisor {
    let mut config = Config::new(Graph::ring(4).unwrap());
    config.on_agent_loss = OnAgentLoss::Continue;
    let pace = Pace { timeout: config.timeout, is_reliable: false };
    Supervisor::new(&config, 0, OWN_INCARNATION, Duration::ZERO, pace)
}

fn frame(kind: Kind, payload: &[u8]) -> Vec<u8> {
    let header =
        Header { sender: THEIR_INCARNATION, receiver: OWN_INCARNATION, acknowledged: 0, kind };
    frame::encode(header, payload)
}

fn notice(sequence: u64, notice: &Notice) -> Vec<u8> {
    frame(Kind::Notice { sequence }, &postcard::to_stdvec(notice).unwrap())
}

fn numbers(sequence: u64, values: &[f64]) -> Vec<u8> {
    let body = values.iter().flat_map(|value| value.to_le_bytes());
    let message: Vec<u8> = [0; HEADER_BYTES].into_iter().chain(body).collect();
    frame(Kind::Data { sequence, epoch: 0 }, &message)
}

/// How many of node 1's messages the supervisor admits to.
fn acknowledged(supervisor: &mut Supervisor) -> u64 {
    supervisor.handle_frame(1, &frame(Kind::Probe { sent: 0 }, &[]));
    frame::decode(&supervisor.outbox.pop_back().unwrap().1).unwrap().0.acknowledged
}

#[test]
fn a_message_that_is_not_finite_counts_as_lost() {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let mut supervisor = supervisor();
        supervisor.handle_frame(1, &numbers(0, &[1.0, bad]));
        assert_eq!(acknowledged(&mut supervisor), 0);
        supervisor.handle_frame(1, &numbers(0, &[1.0, 2.0]));
        assert_eq!(acknowledged(&mut supervisor), 1);
    }
}

#[test]
fn a_neighbour_that_keeps_sending_one_is_named() {
    let mut supervisor = supervisor();
    (0..100).for_each(|_| supervisor.handle_frame(1, &numbers(0, &[f64::NAN])));
    let Some(Farewell::Failed(Error::Failed { agent, .. })) = supervisor.ending else {
        panic!("it goes on: {:?}", supervisor.ending);
    };
    assert_eq!(agent, "1");
}

#[test]
fn repeats_and_frames_of_earlier_starts_change_nothing() {
    let mut supervisor = supervisor();
    (0..3).for_each(|_| supervisor.handle_frame(1, &numbers(0, &[1.0])));
    let end = postcard::to_stdvec(&Notice::End(Farewell::Failed(Error::Stalled))).unwrap();
    for (sender, receiver) in
        [(THEIR_INCARNATION - 1, OWN_INCARNATION), (THEIR_INCARNATION, OWN_INCARNATION - 1)]
    {
        let header =
            Header { sender, receiver, acknowledged: 0, kind: Kind::Notice { sequence: 1 } };
        supervisor.handle_frame(1, &frame::encode(header, &end));
    }
    assert_eq!((acknowledged(&mut supervisor), supervisor.ending), (1, None));
}

#[test]
fn a_view_counts_only_for_links_that_exist() {
    let unreal =
        View { cut: [(9, 1)].into(), avoided: [(1, 3)].into(), restarts: [((0, 2), 2)].into() };
    let real = View { restarts: [((2, 1), 2)].into(), ..View::default() };
    let mut supervisor = supervisor();
    supervisor.handle_frame(1, &notice(0, &Notice::View(unreal)));
    assert_eq!(supervisor.epoch.number, 0);
    supervisor.handle_frame(1, &notice(1, &Notice::View(real)));
    assert_eq!(supervisor.epoch.number, 2);
}

#[test]
fn another_protocol_version_is_named() {
    let mut supervisor = supervisor();
    supervisor.handle_frame(3, b"dp\x09");
    let Some(Farewell::Failed(error)) = supervisor.ending else { panic!("it goes on") };
    assert!(error.to_string().starts_with("agent 3 has protocol version 9"), "{error}");
}

#[test]
fn an_agent_of_the_first_release_is_refused_in_a_way_that_it_can_read() {
    let mut supervisor = supervisor();
    supervisor.outbox.clear();
    // A first probe of release 0.1.0: the mark, version 1, the header and an empty payload.
    supervisor.handle_frame(1, b"dp\x01\x09\x00\x00\x00\x01\x00");

    let Some(Farewell::Failed(error)) = &supervisor.ending else { panic!("it goes on") };
    let expected = "agent 1 has protocol version 1, but agent 0 has protocol version 3";
    assert!(error.to_string().starts_with(expected), "{error}");
    // That release reads no further than the version of a frame that is not its own.
    assert!(supervisor.outbox.iter().any(|(to, frame)| *to == 1 && frame.starts_with(b"dp\x03")));
}

fn small_or_huge() -> impl Strategy<Value = u64> {
    prop_oneof![8 => 0..4u64, 1 => u64::MAX - 1..]
}

fn any_notice() -> impl Strategy<Value = Notice> {
    let count = prop_oneof![0..5u32, u32::MAX - 2..];
    let pair = || (0..5usize, 0..5usize);
    let links = || prop::collection::btree_set(pair(), 0..2);
    let view = (links(), links(), prop::collection::btree_map(pair(), count, 0..2));
    let silence = any::<bool>().prop_map(|is_conclusive| Silence { is_conclusive, cause: None });
    let silent = prop::collection::btree_map(0..5usize, silence, 0..3);
    let entry =
        ((small_or_huge(), small_or_huge()), prop::option::of(Just(Work::Computing)), silent)
            .prop_map(|(version, work, silent)| Entry { version, work, silent });
    prop_oneof![
        1 => prop::collection::vec(".{0,4}", 0..3).prop_map(Notice::Hello),
        6 => view.prop_map(|(cut, avoided, restarts)| Notice::View(View { cut, avoided, restarts })),
        3 => prop::collection::btree_map(0..5usize, entry, 0..3).prop_map(|it| Notice::Attendance(Attendance(it))),
        1 => small_or_huge()
            .prop_map(|epoch| Notice::End(Farewell::Done { epoch, traffic: Default::default() })),
    ]
}

/// Frames that mostly get past the first checks, so that they reach the later ones.
fn any_frame() -> impl Strategy<Value = Vec<u8>> {
    let bytes = || prop::collection::vec(prop_oneof![0..3u8, any::<u8>()], 0..40);
    let notice = any_notice().prop_map(|notice| postcard::to_stdvec(&notice).unwrap());
    let numbers = [small_or_huge(), small_or_huge(), small_or_huge(), small_or_huge()];
    (numbers, 0..7usize, prop_oneof![notice, bytes()], 0..200usize).prop_map(
        |([sender, acknowledged, sequence, epoch], kind, payload, length)| {
            let kind = match kind {
                0 => Kind::Probe { sent: sequence },
                1 => Kind::Report { probed: sequence },
                2 => Kind::Data { sequence, epoch },
                3 => Kind::Introduction { wants_answer: epoch == 0 },
                _ => Kind::Notice { sequence },
            };
            let header = Header { sender, receiver: OWN_INCARNATION, acknowledged, kind };
            let mut frame = frame::encode(header, &payload);
            frame.truncate(length);
            frame
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::with_cases(400)
    })]

    #[test]
    fn after_any_frames_silence_still_ends_the_run(
        frames in prop::collection::vec((prop_oneof![4 => Just(1), 1 => 0..6usize], any_frame()), 0..40),
    ) {
        let mut supervisor = supervisor();
        for (from, frame) in frames {
            supervisor.handle_frame(from, &frame);
        }
        while let Some(deadline) = supervisor.deadline() {
            prop_assert!(deadline <= 2 * supervisor.config.timeout);
            supervisor.set_time(deadline.max(supervisor.now + Duration::from_secs(1)));
            supervisor.handle_timeout();
        }
        while let Some((_, sent)) = supervisor.poll_frame() {
            prop_assert!(frame::decode(&sent).is_ok());
        }
        prop_assert!(supervisor.is_closed());
    }

    #[test]
    fn no_part_of_a_notice_is_a_notice(notice in any_notice()) {
        let bytes = postcard::to_stdvec(&notice).unwrap();
        prop_assert_eq!(postcard::from_bytes::<Notice>(&bytes), Ok(notice));
        for cut in 0..bytes.len() {
            prop_assert!(postcard::from_bytes::<Notice>(&bytes[..cut]).is_err());
        }
    }
}
