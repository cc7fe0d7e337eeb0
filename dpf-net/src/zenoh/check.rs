//! Tests a site's files and links, with no data and no run.

use super::Zenoh;
use super::link_test::{self, LinkTest};
use crate::handshake::Difference;
use crate::tls::{Certificate, Credentials, Findings, Pem, lifetime};
use crate::{Config, Error, NetworkFile};
use std::fmt;
use std::time::Duration;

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
                checkup.note_credentials(&Credentials::of(file, node), name);
            } else if own.exists() {
                let findings =
                    Certificate::read(&authority, &own).and_then(|it| it.examine(file, node));
                checkup.note(findings, format!("the certificate of {name}"));
            } else {
                checkup
                    .lines
                    .push((Grade::Caution, format!("the certificate of {name} is not here")));
                if let Ok(authority) = Pem::read(&authority) {
                    checkup.note_faults(lifetime::of_authority(&authority, &[]));
                }
            }
        }
        checkup
    }

    /// Checks the files of node `me`, and then its links. Each neighbour must be running this
    /// check, or an agent, within `timeout`. `waiting` is told now and then why some have not been
    /// heard.
    pub fn of_site(
        file: &NetworkFile,
        me: usize,
        timeout: Duration,
        mut waiting: impl FnMut(&str),
    ) -> Result<Self, Error> {
        let config = Config { timeout, ..Config::new(file.graph().clone()) };
        config.validate([me])?;
        let mut checkup = Self::default();
        let credentials = Credentials::of(file, me);
        checkup.note_credentials(&credentials, file.graph().name(me));
        let Ok(credentials) = credentials else { return Ok(checkup) };
        let mut zenoh = Zenoh::with_credentials(file, me, timeout, credentials)?;
        let tests =
            link_test::run(&mut zenoh, &config, me, &mut waiting).map_err(Error::transport)?;
        for test in tests {
            let name = file.graph().name(test.neighbour);
            checkup.lines.push(grade_link(test, name, &mut zenoh));
        }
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

    /// Adds no line for a network without TLS.
    fn note_credentials(&mut self, credentials: &Result<Option<Credentials>, Error>, name: &str) {
        let findings = match credentials {
            Ok(None) => return,
            Ok(Some(credentials)) => Ok(credentials.findings.clone()),
            Err(error) => Err(error.clone()),
        };
        self.note(findings, format!("the certificate and key of {name}"));
    }

    fn note(&mut self, findings: Result<Findings, Error>, subject: String) {
        let findings = findings.unwrap_or_else(|error| Findings {
            defects: vec![error.to_string()],
            ..Findings::default()
        });
        self.lines.extend(findings.defects.is_empty().then_some((Grade::Sound, subject)));
        self.note_faults(findings);
    }

    /// Adds each fault once, since all sites share those of their authority.
    fn note_faults(&mut self, Findings { defects, cautions }: Findings) {
        let defects = defects.into_iter().map(|defect| (Grade::BadFile, defect));
        for line in defects.chain(cautions.into_iter().map(|caution| (Grade::Caution, caution))) {
            if !self.lines.contains(&line) {
                self.lines.push(line);
            }
        }
    }
}

fn grade_link(test: LinkTest, name: &str, zenoh: &mut Zenoh) -> (Grade, String) {
    let link = format!("the link to {name}");
    let dialled = test.dialling.and_then(|dialling| dialling.join().ok());
    if test.last_heard.is_none() {
        (Grade::DeadLink, format!("{link}: {}", link_test::why_unheard(zenoh, test.neighbour)))
    } else if let Some(Difference { theirs, ours }) = test.difference {
        (Grade::BadFile, format!("{link}: it has {theirs}, but this site has {ours}"))
    } else if let Some(Err(why)) = dialled {
        (Grade::Caution, format!("{link} works only when that site dials: {why}"))
    } else {
        (Grade::Sound, link)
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
