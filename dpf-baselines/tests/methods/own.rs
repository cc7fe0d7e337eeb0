//! Methods on the public trait.

use crate::lasso::{Lasso, N, distance, limited};
use dpf_baselines::{Algorithm, Baseline, Error, Inbox, MethodError, Node, NodeMethod, Outbox};
use dpf_core::{Channel, Diagnosis, Problem, Settings, Solution, Status};
use dpf_graph::Graph;
use dpf_prox::{LeastSquares, Matrix};
use std::ops::ControlFlow;
use std::sync::Mutex;

/// NIDS as its paper writes it: `z ← z − x + ½(I + W)(2x − x⁻ − a(∇f(x) − ∇f(x⁻)))`.
struct Nids {
    x: Vec<f64>,
    z: Vec<f64>,
    /// `x⁻ − a∇f(x⁻)`.
    earlier: Option<Vec<f64>>,
    message: Option<Vec<f64>>,
}

fn nids(_: &mut Node<'_>) -> Result<Nids, MethodError> {
    Ok(Nids { x: vec![0.0; N], z: vec![0.0; N], earlier: None, message: None })
}

impl NodeMethod for Nids {
    fn x(&self) -> &[f64] {
        &self.x
    }

    fn send(&mut self, node: &mut Node<'_>, outbox: &mut Outbox<'_>) -> Result<(), MethodError> {
        let gradient = node.gradient(&self.x)?;
        let stepped = Vec::from_iter((0..N).map(|j| self.x[j] - node.step() * gradient[j]));
        match self.earlier.replace(stepped.clone()) {
            None => self.z = stepped,
            Some(earlier) => {
                let message = (0..N).map(|j| self.x[j] + stepped[j] - earlier[j]).collect();
                outbox.broadcast(self.message.insert(message));
            }
        }
        Ok(())
    }

    fn receive(&mut self, node: &mut Node<'_>, inbox: &Inbox<'_>) -> Result<(), MethodError> {
        if let Some(own) = &self.message {
            for (sender, message) in inbox.iter().chain([(node.id(), &own[..])]) {
                (0..N).for_each(|j| self.z[j] += 0.5 * node.weight(sender) * message[j]);
            }
            (0..N).for_each(|j| self.z[j] += 0.5 * own[j] - self.x[j]);
        }
        self.x = node.prox_g(&self.z, 1.0 / node.step())?;
        Ok(())
    }
}

/// A method made of a closure that sends, and one that looks at what arrives.
struct Probe<'a> {
    x: Vec<f64>,
    send: &'a (dyn Fn(&Node<'_>, &mut Outbox<'_>) + Sync),
    look: &'a (dyn Fn(&Node<'_>, &Inbox<'_>) + Sync),
    length: Option<usize>,
}

impl NodeMethod for Probe<'_> {
    fn x(&self) -> &[f64] {
        &self.x
    }

    fn send(&mut self, node: &mut Node<'_>, outbox: &mut Outbox<'_>) -> Result<(), MethodError> {
        (self.send)(node, outbox);
        Ok(())
    }

    fn receive(&mut self, node: &mut Node<'_>, inbox: &Inbox<'_>) -> Result<(), MethodError> {
        (self.look)(node, inbox);
        Ok(())
    }

    fn length(&self) -> Option<usize> {
        self.length
    }
}

/// Runs a probe for 1,000 iterations on a ring of four.
fn probe(
    (channel, length): (Channel, Option<usize>),
    send: &(dyn Fn(&Node<'_>, &mut Outbox<'_>) + Sync),
    look: &(dyn Fn(&Node<'_>, &Inbox<'_>) + Sync),
) -> Result<Solution, Error> {
    let mut settings = Settings::default();
    (settings.channel, settings.max_iterations, settings.tolerance) = (channel, 1000, 0.0);
    let start = |_: &mut Node<'_>| Ok(Probe { x: vec![0.0; N], send, look, length });
    let mut problem = Lasso::random(4, 6, 0.1, 0).problem();
    Baseline::own("probe", start).settings(settings).solve(&mut problem, &Graph::ring(4).unwrap())
}

/// Runs a method whose nodes never move from `x`.
fn standing_at(x: &[f64], problem: &mut Problem) -> Solution {
    let start = |_: &mut Node<'_>| {
        Ok(Probe { x: x.to_vec(), send: &|_, _| (), look: &|_, _| (), length: None })
    };
    let graph = Graph::line(problem.agents().len()).unwrap();
    Baseline::own("idle", start).solve(problem, &graph).unwrap()
}

#[test]
fn nids_on_the_trait_has_the_iterates_of_the_built_in() {
    for seed in 0..4 {
        let (lasso, graph) = (Lasso::random(7, 4, 0.2, seed), Graph::random(7, seed).unwrap());
        let mut settings = Settings::default();
        (settings.max_iterations, settings.tolerance) = (200, 0.0);
        let [own, built_in] = [true, false].map(|is_own| {
            let mut seen = Vec::new();
            let method =
                if is_own { Baseline::own("nids", nids) } else { limited(Algorithm::Nids, 1) };
            let method = method.settings(settings.clone()).step(0.2).observer(|now| {
                seen.push((now.estimates().flatten().copied().collect::<Vec<_>>(), now.traffic));
                ControlFlow::Continue(())
            });
            { method }.solve(&mut lasso.problem(), &graph).unwrap();
            seen
        });
        assert_eq!((own.len(), built_in.len()), (200, 200));
        assert!(own.iter().zip(&built_in).all(|(own, theirs)| distance(&own.0, &theirs.0) < 1e-12));
        assert_eq!(own[8].1.less(own[0].1), built_in[8].1.less(built_in[0].1));
    }
}

#[test]
fn a_sound_method_converges_with_the_default_step() {
    for l1 in [0.0, 0.2, 100.0] {
        let (lasso, graph) = (Lasso::random(5, 6, l1, 1), Graph::ring(5).unwrap());
        let solution = Baseline::own("nids", nids).solve(&mut lasso.problem(), &graph).unwrap();
        assert_eq!(solution.status, Status::Converged, "{l1}");
        assert!(distance(&solution.x, &lasso.optimum()) < 1e-6);
    }
    let (mut problem, graph) = (Lasso::random(5, 6, 0.1, 1).problem(), Graph::ring(5).unwrap());
    let too_bold = Baseline::own("nids", nids).step(50.0).solve(&mut problem, &graph);
    assert_eq!(too_bold.unwrap().status, Status::Diverged);
}

#[test]
fn to_stand_still_is_to_converge_only_at_an_optimum() {
    for unit in [1e-9, 1.0, 1e9] {
        let mut lasso = Lasso::random(3, 8, 0.1, 2);
        let mut x = lasso.optimum().map(|x| x * unit);
        lasso.rows.iter_mut().flatten().for_each(|row| row.1 *= unit);
        lasso.l1 *= unit;
        assert_eq!(standing_at(&x, &mut lasso.problem()).status, Status::Converged);
        x[0] *= 1.0 + 1e-4;
        for x in [x, [0.0; N]] {
            let Solution { status, diagnosis, .. } = standing_at(&x, &mut lasso.problem());
            assert_eq!((status, diagnosis), (Status::Stalled, Some(Diagnosis::OffOptimum)));
        }
    }
}

#[test]
fn any_of_many_optima_will_do_and_a_large_constant_hides_no_error() {
    let problem = |targets: [f64; 2]| {
        let mut problem = Problem::new(2);
        for target in targets {
            let rows = Matrix::new(1, 2, vec![1.0, 1.0]).unwrap();
            problem.add_single(LeastSquares::new(rows, [target]).unwrap()).unwrap();
        }
        problem
    };
    assert_eq!(standing_at(&[7.0, -5.0], &mut problem([1.0, 3.0])).status, Status::Converged);
    let mut far_apart = problem([2.0 - 1e6, 2.0 + 1e6]);
    assert_eq!(standing_at(&[1.0, 1.001], &mut far_apart).status, Status::Stalled);
}

#[test]
fn each_neighbour_gets_its_own_message_and_only_those_are_counted() {
    let send = |node: &Node<'_>, outbox: &mut Outbox<'_>| {
        if node.iteration().is_multiple_of(2) {
            let next = (node.id() + 1) % 4;
            outbox.send(next, &[node.id() as f64, next as f64]);
        }
    };
    let look = |node: &Node<'_>, inbox: &Inbox<'_>| {
        let sender = (node.id() + 3) % 4;
        let expected = [sender as f64, node.id() as f64];
        let expected = node.iteration().is_multiple_of(2).then_some((sender, &expected[..]));
        assert_eq!(Vec::from_iter(inbox.iter()), Vec::from_iter(expected));
        assert_eq!((inbox.get(sender).is_some(), inbox.get(99)), (expected.is_some(), None));
    };
    let traffic = probe((Channel::default(), Some(2)), &send, &look).unwrap().traffic;
    assert_eq!((traffic.rounds, traffic.messages, traffic.bytes), (1000, 2000, 2000 * (9 + 16)));
}

#[test]
fn a_method_feels_loss_sleep_and_rounding() {
    let run = |channel| {
        let (turns, heard) = (Mutex::new(0), Mutex::new(Vec::new()));
        let send =
            |_: &Node<'_>, outbox: &mut Outbox<'_>| outbox.broadcast(&[3.0, -1.4, 0.4, 0.0, 1.6]);
        let look = |_: &Node<'_>, inbox: &Inbox<'_>| {
            *turns.lock().unwrap() += 1;
            heard.lock().unwrap().extend(inbox.iter().map(|(_, message)| message.to_vec()));
        };
        let traffic = probe((channel, None), &send, &look).unwrap().traffic;
        (turns.into_inner().unwrap(), heard.into_inner().unwrap(), traffic)
    };
    let (turns, heard, traffic) = run(Channel::default().with_loss(0.25).with_bits(3));
    assert_eq!((turns, traffic.bytes), (4000, 8000 * (9 + 8 + 2)));
    assert!(heard.len().abs_diff(6000) < 150, "{}", heard.len());
    assert!(heard.iter().all(|message| *message == [3.0, -1.0, 0.0, 0.0, 2.0]));

    let (turns, heard, traffic) = run(Channel::default().with_awake(0.5));
    assert!(u64::abs_diff(turns, 2000) < 120 && traffic.messages == 2 * turns);
    // A message is overwritten if its sender wakes again before its receiver does: one in three.
    assert!(heard.len().abs_diff(4000 * 2 / 3) < 200, "{}", heard.len());
}

#[test]
fn a_bad_message_names_its_node_and_iteration() {
    type Send = fn(&mut Outbox<'_>);
    let faults: [(Send, &str); 7] = [
        (|out| out.broadcast(&[0.0; N + 1]), "length 6, but x has 5"),
        (|out| out.broadcast(&[]), "length 0, but x has 5"),
        (|out| out.send(1, &[0.0; 2 * N]), "length 10, but earlier ones had 5"),
        (|out| out.broadcast(&[0.0, f64::NAN, 0.0, 0.0, 0.0]), "NaN at index 1"),
        (|out| out.send(3, &[f64::INFINITY; N]), "inf at index 0"),
        (|out| out.send(0, &[0.0; N]), "to node 0; send only to its neighbours"),
        (|out| out.send(2, &[0.0; N]), "to node 2;"),
    ];
    for (fault, words) in faults {
        for channel in [Channel::default(), Channel::default().with_loss(0.9).with_bits(2)] {
            let send =
                |node: &Node<'_>, outbox: &mut Outbox<'_>| match (node.id(), node.iteration()) {
                    (2, 7) => fault(outbox),
                    _ => outbox.broadcast(&[1.0; N]),
                };
            let error = probe((channel, None), &send, &|_, _| ()).unwrap_err().to_string();
            assert!(error.starts_with("probe failed at node 2 in iteration 7: "), "{error}");
            assert!(error.contains(words), "{error}");
        }
    }
}

#[test]
fn a_methods_own_failure_comes_back_whole() {
    let (mut problem, graph) = (Lasso::random(3, 6, 0.1, 0).problem(), Graph::line(3).unwrap());
    let start =
        |node: &mut Node<'_>| if node.id() == 1 { Err(std::fmt::Error.into()) } else { nids(node) };
    let error = Baseline::own("mine", start).solve(&mut problem, &graph).unwrap_err();
    let Error::Method { node: 1, iteration: 0, source, .. } = error else { panic!("{error}") };
    assert!(source.is::<std::fmt::Error>());

    let short = |node: &mut Node<'_>| Ok(Nids { x: vec![0.0], ..nids(node)? });
    let error = Baseline::own("mine", short).solve(&mut problem, &graph).unwrap_err();
    assert!(error.to_string().ends_with("its x has length 1, but must have 5"), "{error}");

    let mut kinked = Problem::new(N);
    (0..3).for_each(|_| kinked.add_single(dpf_prox::L1::new(1.0).unwrap()).unwrap());
    let error = Baseline::own("mine", nids).solve(&mut kinked, &graph).unwrap_err();
    assert!(error.to_string().contains("iteration 1: f has no gradient"), "{error}");
}

#[test]
fn a_long_lived_baseline_takes_a_short_lived_observer() {
    let (lasting, mut count): (Baseline<'static>, _) = (limited(Algorithm::Nids, 3), 0);
    let mut watched = lasting.observer(|_| {
        count += 1;
        ControlFlow::Continue(())
    });
    watched.solve(&mut Lasso::random(3, 6, 0.1, 0).problem(), &Graph::line(3).unwrap()).unwrap();
    drop(watched);
    assert_eq!(count, 3);
}
