//! Tests a site's files and links, with no data and no run.

use super::Zenoh;
use crate::tls::{Certificate, Credentials, Findings};
use crate::{Config, Error, NetworkFile, Transport, frame};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// Leads a greeting. A running agent ignores such a frame, so a check cannot disturb a run.
const MARK: &[u8] = b"check";
const BETWEEN_GREETINGS: Duration = Duration::from_millis(100);
/// A neighbour that has had all it needs leaves at once, perhaps before its last greeting is through.
const LEAVING: Duration = Duration::from_secs(5);

/// What a check of a network found. It displays as one line for each thing checked.
#[derive(Debug, Clone, Default)]
pub struct Checkup {
    lines: Vec<(Grade, String)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Grade {
    Sound,
    Caution,
    BadFile,
    DeadLink,
}

#[derive(Serialize, Deserialize)]
struct Greeting {
    terms: Vec<String>,
    /// The sender has heard the receiver, and has tried to dial it.
    is_satisfied: bool,
}

/// The test of one link.
struct Trial {
    neighbour: usize,
    last_heard: Option<Instant>,
    difference: Option<(String, String)>,
    /// Whether the neighbour needs this end no longer.
    is_released: bool,
    dialling: Option<JoinHandle<Result<(), String>>>,
}

impl Trial {
    fn is_satisfied(&self) -> bool {
        self.last_heard.is_some() && self.dialling.as_ref().is_none_or(JoinHandle::is_finished)
    }

    fn is_over(&self) -> bool {
        let has_left = self.last_heard.is_some_and(|heard| heard.elapsed() > LEAVING);
        self.is_satisfied() && (self.is_released || has_left)
    }
}

impl Checkup {
    /// Checks the certificates and keys of all agents, as far as they are on this machine. It opens
    /// no connection.
    pub fn of_files(file: &NetworkFile) -> Self {
        let (mut checkup, graph) = (Self::default(), file.graph());
        let size = format!("agents: {}, links: {}", graph.node_count(), graph.edge_count());
        checkup.lines.push((Grade::Sound, format!("the network file ({size})")));
        for node in 0..graph.node_count() {
            let Some([authority, own, key]) = file.tls_files(node) else { continue };
            let name = graph.name(node);
            if key.exists() && own.exists() {
                checkup.examine(file, node);
            } else if own.exists() {
                let findings =
                    Certificate::read(&authority, &own).and_then(|it| it.examine(file, node));
                checkup.note(findings, format!("the certificate of {name}"));
            } else {
                checkup
                    .lines
                    .push((Grade::Caution, format!("the certificate of {name} is not here")));
            }
        }
        checkup
    }

    /// Checks the files of node `me`, and then its links. Each neighbour must be running this check,
    /// or an agent, within `timeout`. `waiting` is told now and then why some have not been heard.
    pub fn of_site(
        file: &NetworkFile,
        me: usize,
        timeout: Duration,
        mut waiting: impl FnMut(&str),
    ) -> Result<Self, Error> {
        let config = Config { timeout, ..Config::new(file.graph().clone()) };
        config.validate([me])?;
        let mut checkup = Self::default();
        if !checkup.examine(file, me) {
            return Ok(checkup);
        }
        let mut zenoh = Zenoh::open(file, me, timeout)?;
        let failed = |error: std::io::Error| Error::Transport(error.to_string());
        let trials = try_links(&mut zenoh, &config, me, &mut waiting).map_err(failed)?;
        checkup.lines.extend(trials.into_iter().map(|trial| {
            let link = format!("the link to {}", file.graph().name(trial.neighbour));
            let dialled = trial.dialling.and_then(|dialling| dialling.join().ok());
            match (trial.last_heard, trial.difference, dialled) {
                (None, ..) => {
                    let why = zenoh.trouble(trial.neighbour);
                    (
                        Grade::DeadLink,
                        format!("{link}: {}", why.as_deref().unwrap_or("it is silent")),
                    )
                }
                (_, Some((theirs, ours)), _) => {
                    (Grade::BadFile, format!("{link}: it has {theirs}, but this site has {ours}"))
                }
                (_, _, Some(Err(why))) => {
                    (Grade::Caution, format!("{link} works only when that site dials: {why}"))
                }
                _ => (Grade::Sound, link),
            }
        }));
        Ok(checkup)
    }

    /// Whether a certificate, a key or the network file must be mended.
    pub fn has_bad_file(&self) -> bool {
        self.lines.iter().any(|(grade, _)| *grade == Grade::BadFile)
    }

    /// Whether a neighbour was not heard.
    pub fn has_dead_link(&self) -> bool {
        self.lines.iter().any(|(grade, _)| *grade == Grade::DeadLink)
    }

    /// Returns whether an agent would start with these files.
    fn examine(&mut self, file: &NetworkFile, node: usize) -> bool {
        let Some(credentials) = Credentials::of(file, node).transpose() else { return true };
        let (starts, name) = (credentials.is_ok(), file.graph().name(node));
        self.note(credentials.map(|it| it.findings), format!("the certificate and key of {name}"));
        starts
    }

    fn note(&mut self, findings: Result<Findings, Error>, subject: String) {
        let Findings { defects, cautions } = findings.unwrap_or_else(|error| Findings {
            defects: vec![error.to_string()],
            ..Findings::default()
        });
        self.lines.extend(defects.is_empty().then_some((Grade::Sound, subject)));
        self.lines.extend(defects.into_iter().map(|defect| (Grade::BadFile, defect)));
        self.lines.extend(cautions.into_iter().map(|caution| (Grade::Caution, caution)));
    }
}

fn try_links(
    zenoh: &mut Zenoh,
    config: &Config,
    me: usize,
    waiting: &mut dyn FnMut(&str),
) -> std::io::Result<Vec<Trial>> {
    let (graph, terms, started) = (&config.graph, config.terms(), Instant::now());
    let trial = |&neighbour: &usize| Trial {
        neighbour,
        last_heard: None,
        difference: None,
        is_released: false,
        dialling: None,
    };
    let mut trials: Vec<Trial> = graph.neighbours(me).iter().map(trial).collect();
    let mut next_word = crate::journal::FIRST_WORD;
    loop {
        // Judged first, so that the last greetings say so.
        let is_over = trials.iter().all(Trial::is_over) || started.elapsed() >= config.timeout;
        let mut absent = Vec::new();
        for trial in &trials {
            let greeting = Greeting { terms: terms.clone(), is_satisfied: trial.is_satisfied() };
            let greeting = postcard::to_extend(&greeting, MARK.to_vec()).unwrap_or_default();
            zenoh.send(trial.neighbour, greeting)?;
            if trial.last_heard.is_none() {
                let why = zenoh.trouble(trial.neighbour).unwrap_or_else(|| "it is silent".into());
                absent.push(format!("{} ({why})", graph.name(trial.neighbour)));
            }
        }
        if is_over {
            return Ok(trials);
        }
        if !absent.is_empty() && started.elapsed() >= next_word {
            waiting(&format!("waiting for {}", absent.join(", ")));
            next_word += crate::journal::REMINDER;
        }
        let until = Instant::now() + BETWEEN_GREETINGS;
        while let Some(left) = until.checked_duration_since(Instant::now())
            && let Some((from, frame)) = zenoh.receive(left)?
        {
            let Some(trial) = trials.iter_mut().find(|it| it.neighbour == from) else { continue };
            match frame.strip_prefix(MARK).map(postcard::from_bytes::<Greeting>) {
                Some(Ok(theirs)) => {
                    let mut pairs = theirs.terms.into_iter().zip(terms.iter().cloned());
                    trial.difference = pairs.find(|(theirs, ours)| theirs != ours);
                    trial.is_released |= theirs.is_satisfied;
                }
                // An agent is running there.
                _ => {
                    trial.difference = frame::other_version(&frame);
                    trial.is_released = true;
                }
            }
            if trial.last_heard.replace(Instant::now()).is_none()
                && let Some(dial) = zenoh.peer(from)?.dial.clone()
            {
                trial.dialling = Some(thread::Builder::new().spawn(move || dial.attempt())?);
            }
        }
    }
}

impl fmt::Display for Checkup {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lines.iter().try_for_each(|(grade, line)| {
            let grade = match grade {
                Grade::Sound => "ok",
                Grade::Caution => "warning",
                Grade::BadFile | Grade::DeadLink => "FAILED",
            };
            writeln!(formatter, "{grade:<8} {line}")
        })
    }
}
