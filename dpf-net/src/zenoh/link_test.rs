//! Tests a site's links by exchanging greetings with each neighbour, and by dialling it.

use super::Zenoh;
use super::tuning::{BETWEEN_GREETINGS, GONE_AFTER};
use crate::frame::{self, Rejection};
use crate::handshake::{self, Difference};
use crate::tuning::{FIRST_NOTE, REMINDER};
use crate::{Config, Transport};
use serde::{Deserialize, Serialize};
use std::io;
use std::thread::{self, JoinHandle};
use std::time::Instant;

/// Leads a greeting. A running agent ignores such a frame, so a check cannot disturb a run.
const MARK: &[u8] = b"check";

#[derive(Serialize, Deserialize)]
struct Greeting {
    terms: Vec<String>,
    /// The sender has heard the receiver, and has tried to dial it.
    is_satisfied: bool,
}

/// The state of the test of one link.
#[derive(Default)]
pub(super) struct LinkTest {
    pub(super) neighbour: usize,
    pub(super) last_heard: Option<Instant>,
    pub(super) difference: Option<Difference>,
    /// Whether the neighbour needs no more greetings.
    is_released: bool,
    /// Begun once the neighbour is heard, if it listens.
    pub(super) dialling: Option<JoinHandle<Result<(), String>>>,
}

impl LinkTest {
    fn is_satisfied(&self) -> bool {
        self.last_heard.is_some() && self.dialling.as_ref().is_none_or(JoinHandle::is_finished)
    }

    fn is_over(&self) -> bool {
        let has_left = self.last_heard.is_some_and(|heard| heard.elapsed() > GONE_AFTER);
        self.is_satisfied() && (self.is_released || has_left)
    }

    fn greeting(&self, terms: &[String]) -> Vec<u8> {
        let greeting = Greeting { terms: terms.to_vec(), is_satisfied: self.is_satisfied() };
        postcard::to_extend(&greeting, MARK.to_vec()).unwrap_or_default()
    }

    fn handle_frame(
        &mut self,
        bytes: &[u8],
        terms: &[String],
        zenoh: &mut Zenoh,
    ) -> io::Result<()> {
        if let Some(Ok(theirs)) = bytes.strip_prefix(MARK).map(postcard::from_bytes::<Greeting>) {
            self.difference = handshake::first_difference(theirs.terms, terms);
            self.is_released |= theirs.is_satisfied;
        } else {
            // An agent is running there, and its frames show only its version.
            self.difference = match frame::decode(bytes) {
                Err(Rejection::Version(theirs)) => Some(frame::version_difference(theirs)),
                _ => None,
            };
            self.is_released = true;
        }
        if self.last_heard.replace(Instant::now()).is_none()
            && let Some(dial) = zenoh.peer(self.neighbour)?.dial.clone()
        {
            self.dialling = Some(thread::Builder::new().spawn(move || dial.attempt())?);
        }
        Ok(())
    }
}

pub(super) fn why_unheard(zenoh: &mut Zenoh, neighbour: usize) -> String {
    zenoh.trouble(neighbour).unwrap_or_else(|| "it is silent".into())
}

/// Greets the neighbours of `me` until every test is over, or until the timeout.
pub(super) fn run(
    zenoh: &mut Zenoh,
    config: &Config,
    me: usize,
    waiting: &mut dyn FnMut(&str),
) -> io::Result<Vec<LinkTest>> {
    let (graph, terms, started) = (&config.graph, handshake::terms(config), Instant::now());
    let new_test = |&neighbour: &usize| LinkTest { neighbour, ..LinkTest::default() };
    let mut tests: Vec<LinkTest> = graph.neighbours(me).iter().map(new_test).collect();
    let mut next_note = FIRST_NOTE;
    loop {
        // Decided before sending, so that the last greetings release the neighbours.
        let is_over = tests.iter().all(LinkTest::is_over) || started.elapsed() >= config.timeout;
        let mut absent = Vec::new();
        for test in &tests {
            zenoh.send(test.neighbour, test.greeting(&terms))?;
            if test.last_heard.is_none() {
                let why = why_unheard(zenoh, test.neighbour);
                absent.push(format!("{} ({why})", graph.name(test.neighbour)));
            }
        }
        if is_over {
            return Ok(tests);
        }
        if !absent.is_empty() && started.elapsed() >= next_note {
            waiting(&format!("waiting for {}", absent.join(", ")));
            next_note += REMINDER;
        }
        let until = Instant::now() + BETWEEN_GREETINGS;
        while let Some(left) = until.checked_duration_since(Instant::now())
            && let Some((from, frame)) = zenoh.receive(left)?
        {
            if let Some(test) = tests.iter_mut().find(|test| test.neighbour == from) {
                test.handle_frame(&frame, &terms, zenoh)?;
            }
        }
    }
}
