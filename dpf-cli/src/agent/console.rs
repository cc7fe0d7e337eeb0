//! The messages of a running agent. The ranks of an MPI job share a terminal, so only the lowest
//! one that is still there prints what concerns all.

use crate::exit::{Exit, Failure};
use crate::terminal;
use dpf_graph::Graph;
use dpf_net::{Error, Event, Topic};
use dpf_study::member::{BAD_FILE, absent};
use std::sync::OnceLock;

pub(super) struct Console<'a> {
    graph: &'a Graph,
    /// This agent's MPI rank, or `None` over Zenoh.
    rank: Option<usize>,
    /// Ends the process, and any job that it is part of.
    quit: fn(u8) -> !,
    /// Set once an error has been printed.
    failed: OnceLock<Exit>,
}

impl<'a> Console<'a> {
    pub(super) fn new(graph: &'a Graph, rank: Option<usize>, quit: fn(u8) -> !) -> Self {
        Self { graph, rank, quit, failed: OnceLock::new() }
    }

    /// Whether this agent prints what concerns all: every lower rank is `absent`, or it is no rank.
    pub(super) fn prints_for_all(&self, absent: &[String]) -> bool {
        (0..self.rank.unwrap_or(0)).all(|rank| absent.iter().any(|it| it == self.graph.name(rank)))
    }

    /// The rank with a bad file exits with 2, so the others do too: `mpirun` reports the status of
    /// whichever exits first.
    pub(super) fn failure(&self, error: &Error) -> Failure {
        let failure = Failure::from(error.clone());
        match error {
            Error::Failed { reason, .. } if reason == BAD_FILE && self.rank.is_some() => {
                Failure { exit: Exit::BadInput, ..failure }
            }
            _ => failure,
        }
    }

    /// Prints the error, unless one has been.
    pub(super) fn fail(&self, failure: Failure) -> Exit {
        *self.failed.get_or_init(|| terminal::fail(failure))
    }

    pub(super) fn fail_with(&self, error: &Error) -> Exit {
        self.fail(self.failure(error))
    }

    pub(super) fn print_event(&self, event: &Event) {
        match event.topic() {
            Topic::Failure(error) | Topic::Abandoned(error)
                if !self.prints_for_all(absent(error)) => {}
            Topic::Failure(error) => _ = self.fail_with(error),
            Topic::Abandoned(error) => (self.quit)(self.fail_with(error) as u8),
            _ if self.rank.is_some_and(|rank| rank != event.first_witness()) => {}
            Topic::Repair => terminal::warn(event),
            _ => terminal::note(event),
        }
    }
}
