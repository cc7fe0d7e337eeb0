//! One agent a mailbox, against all agents in one process.

use crate::finish::varied;
use crate::named::traffic::necklace;
use crate::support::{Lasso, any_graph};
use dpf_core::network::{Fault, HEADER_BYTES, Mailbox, Network, Protocol};
use dpf_core::{Error, Solution, Solver, solve};
use dpf_graph::Graph;
use std::task::{Context, Poll, Waker};

/// Runs agents in a random order, showing each message to `tamper`, until one fails or all end.
fn by_mail(
    solver: impl Fn(usize) -> Solver<'static>,
    graph: &Graph,
    seed: u64,
    mut tamper: impl FnMut(&mut Vec<u8>),
) -> Result<Vec<Solution>, Error> {
    let mailboxes: Vec<Mailbox> = (0..graph.node_count()).map(|_| Mailbox::new()).collect();
    let agent = async |me: usize| {
        let mut network =
            Network::join(graph, me, graph.centre(), 0, mailboxes[me].clone()).await?;
        solver(me).run(&mut network).await
    };
    let mut running: Vec<_> = (0..mailboxes.len()).map(|me| (me, Box::pin(agent(me)))).collect();
    let (mut random, mut solutions) = (fastrand::Rng::with_seed(seed), Vec::new());
    while !running.is_empty() {
        let turn = random.usize(..running.len());
        let me = running[turn].0;
        if let Poll::Ready(solution) =
            running[turn].1.as_mut().poll(&mut Context::from_waker(Waker::noop()))
        {
            solutions.push(solution?);
            drop(running.swap_remove(turn));
        }
        while let Some((to, mut message)) = mailboxes[me].poll_message() {
            assert!(graph.neighbours(me).contains(&to));
            tamper(&mut message);
            mailboxes[to].handle_message(me, message)?;
        }
    }
    Ok(solutions)
}

#[test]
fn mailboxes_give_the_same_bits_and_the_same_counts() {
    for seed in 0..14 {
        let agents = 1 + seed as usize % 9;
        let (lasso, graph) =
            (Lasso::random(seed, agents, 6, 5, 0.1 * (seed % 2) as f64), any_graph(seed, agents));
        let together = solve(&mut lasso.problem(), &graph).unwrap();
        let (mut messages, mut bytes) = (0, 0);
        let apart = by_mail(
            |me| Solver::new(lasso.problem_of(me..me + 1)),
            &graph,
            seed,
            |message| (messages, bytes) = (messages + 1, bytes + message.len() as u64),
        )
        .unwrap();
        for own in &apart {
            assert_eq!(
                (&own.x, own.objective, own.iterations),
                (&together.x, together.objective, together.iterations)
            );
        }
        assert_eq!((messages, bytes), (together.traffic.messages, together.traffic.bytes));
        let rounds = apart.iter().map(|own| own.traffic.rounds).max().unwrap();
        assert!(
            rounds.abs_diff(together.traffic.rounds) <= 4,
            "{rounds} against {:?}",
            together.traffic
        );
    }
}

#[test]
fn a_message_of_the_wrong_length_is_a_fault() {
    let (lasso, graph) = (Lasso::random(1, 4, 6, 5, 0.1), Graph::ring(4).unwrap());
    for victim in 0..120 {
        let mut count = 0;
        let result = by_mail(
            |me| Solver::new(lasso.problem_of(me..me + 1)),
            &graph,
            0,
            |message| {
                if count == victim {
                    message.truncate(message.len().saturating_sub(8).max(HEADER_BYTES));
                }
                count += 1;
            },
        );
        assert!(matches!(result, Err(Error::Network(Fault::Unexpected(_)))), "message {victim}");
    }
}

#[test]
fn the_finish_gives_the_same_bits_by_mail() {
    for seed in 0..12 {
        let (lasso, graph) = (Lasso::random(seed, 8, 6, 70, 0.1), any_graph(seed, 8));
        let solver = |agents| {
            let problem = if seed < 8 { varied(seed, agents) } else { lasso.problem_of(agents) };
            Solver::new(problem).finish(true)
        };
        let (together, mut bytes) = (solver(0..8).solve(&graph).unwrap(), 0);
        assert!(together.finishing_steps > 0);
        let count = |message: &mut Vec<u8>| bytes += message.len() as u64;
        for own in by_mail(|me| solver(me..me + 1), &graph, seed, count).unwrap() {
            assert_eq!((&own.x, own.gap), (&together.x, together.gap));
        }
        assert_eq!(bytes, together.traffic.bytes);
    }
}

#[test]
fn named_variables_give_the_same_bits_by_mail() {
    for (seed, finish) in (0..12).flat_map(|seed| [(seed, false), (seed, true)]) {
        let (agents, mut bytes) = (9, 0);
        let graph =
            if seed < 6 { any_graph(seed, agents) } else { Graph::random(agents, seed).unwrap() };
        let together =
            Solver::new(necklace(agents, 0..agents)).finish(finish).solve(&graph).unwrap();
        let solver = |me| Solver::new(necklace(agents, me..me + 1)).finish(finish);
        for own in by_mail(solver, &graph, seed, |message| bytes += message.len() as u64).unwrap() {
            assert!(own.values.iter().all(|(name, value)| together.values[name] == *value));
            assert_eq!((own.objective, &own.stages), (together.objective, &together.stages));
        }
        assert_eq!(bytes, together.traffic.bytes);
    }
}

#[test]
fn a_short_message_among_interior_point_steps_is_a_fault() {
    let (graph, solver) =
        (Graph::ring(4).unwrap(), |me| Solver::new(necklace(4, me..me + 1)).finish(true));
    let mut messages = 0;
    by_mail(solver, &graph, 0, |_| messages += 1).unwrap();
    for victim in 0..messages {
        let mut count = 0;
        let result = by_mail(solver, &graph, 0, |message| {
            if count == victim {
                message.truncate(message.len().saturating_sub(8).max(HEADER_BYTES));
            }
            count += 1;
        });
        assert!(matches!(result, Err(Error::Network(Fault::Unexpected(_)))), "message {victim}");
    }
}
