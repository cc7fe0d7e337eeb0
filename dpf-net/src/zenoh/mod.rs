//! Frames as Zenoh samples between peers.

mod access;
mod check;
mod dial;
mod fork;
mod key;
mod link_test;
mod peer;
mod settings;
mod tuning;

pub use check::Checkup;

use crate::tls::Credentials;
use crate::{Config, Error, NetworkFile, Transport};
use dial::Dial;
use peer::Peer;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;
use std::{io, mem, thread};
use tuning::{CLOSING_WAIT, MOST_STRANGERS, QUEUED_IN};
use zenoh::sample::Sample;
use zenoh::{Session, Wait};

/// A transport between sites: Zenoh peers over TCP or mutual TLS, with no router or discovery.
///
/// It listens at one endpoint and dials the agent's neighbours until they answer, so agents may
/// start in any order. A drop sends the last frames and closes the session.
///
/// ```no_run
/// # fn own_problem() -> dpf_core::Problem { dpf_core::Problem::new(1) }
/// let file = dpf_net::NetworkFile::read("net.toml")?;
/// let (me, config) = (file.node("north")?, dpf_net::Config::new(file.graph().clone()));
/// let mut zenoh = dpf_net::Zenoh::open(&file, me, config.timeout)?;
/// let outcome = dpf_net::run(&mut zenoh, &config, me, dpf_core::Solver::new(own_problem()))?;
/// # Ok::<(), dpf_net::Error>(())
/// ```
pub struct Zenoh {
    session: Session,
    me: usize,
    /// Each node's part of a key; then those of the strangers that were heard.
    chunks: Vec<String>,
    most_chunks: usize,
    incoming: Receiver<Sample>,
    /// Made at the first use of each node.
    peers: BTreeMap<usize, Peer>,
    /// For the neighbours that listen, until each is moved into its peer.
    dials: BTreeMap<usize, Dial>,
    warnings: Vec<String>,
    /// Each thread holds a clone of the sender; the channel closes when the last has ended.
    running: (Option<Sender<()>>, Receiver<()>),
}

impl Zenoh {
    /// The name and value of an environment variable that a program with TLS should start with.
    ///
    /// Zenoh 1.10 reads and writes a TLS stream from two threads with no common lock, which can
    /// crash the process when a connection ends. This puts both on one thread.
    pub const ONE_THREAD: [&str; 2] = ["ZENOH_RUNTIME", "(rx: (handover: tx))"];

    /// Starts to listen and to dial as node `me`, without waiting for anyone. `timeout` should be
    /// that of the [`Config`].
    ///
    /// It refuses a certificate or key that no neighbour could accept, and names the cause. It
    /// also refuses a process that was forked after its parent had opened one.
    pub fn open(file: &NetworkFile, me: usize, timeout: Duration) -> Result<Self, Error> {
        Config { timeout, ..Config::new(file.graph().clone()) }.validate([me])?;
        Self::with_credentials(file, me, timeout, Credentials::of(file, me)?)
    }

    fn with_credentials(
        file: &NetworkFile,
        me: usize,
        timeout: Duration,
        credentials: Option<Credentials>,
    ) -> Result<Self, Error> {
        fork::check().map_err(Error::transport)?;
        let graph = file.graph();
        let chunks: Vec<_> =
            (0..graph.node_count()).map(|node| key::chunk(graph.name(node))).collect();
        let tls = credentials.as_ref().map(Credentials::client_config).transpose()?;
        let settings = settings::of_agent(file, me, timeout, credentials.as_ref()).to_string();
        let (arrivals, incoming) = mpsc::sync_channel(QUEUED_IN);
        let open = || -> zenoh::Result<Session> {
            let session = zenoh::open(zenoh::Config::from_json5(&settings)?).wait()?;
            let own = session.declare_subscriber(key::between("*", &chunks[me]));
            own.callback(move |sample| drop(arrivals.try_send(sample))).background().wait()?;
            Ok(session)
        };
        let session = open().map_err(|error| {
            let (endpoint, error) = (file.listener(me), error.to_string());
            Error::Transport(format!("cannot listen at {endpoint}: {}", without_internals(&error)))
        })?;
        let dial = |&node: &usize| Some((node, Dial::new(file, [me, node], tls.clone())?));
        let dials = graph.neighbours(me).iter().filter_map(dial).collect();
        let (alive, ended) = mpsc::channel();
        Ok(Self {
            session,
            me,
            most_chunks: chunks.len() + MOST_STRANGERS,
            chunks,
            incoming,
            peers: BTreeMap::new(),
            dials,
            warnings: credentials.map(tls_warnings).unwrap_or_default(),
            running: (Some(alive), ended),
        })
    }

    /// What is amiss with this agent's certificate, key or environment, though it may still
    /// connect.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn peer(&mut self, node: usize) -> io::Result<&mut Peer> {
        fork::check()?;
        let vacant = match self.peers.entry(node) {
            Entry::Occupied(peer) => return Ok(peer.into_mut()),
            Entry::Vacant(vacant) => vacant,
        };
        let unknown = || io::Error::other(format!("there is no node {node}"));
        let key = key::between(&self.chunks[self.me], self.chunks.get(node).ok_or_else(unknown)?);
        let (dial, alive) = (self.dials.remove(&node), self.running.0.clone());
        Ok(vacant.insert(Peer::new(&self.session, key, dial, alive)?))
    }

    fn node_of(&mut self, chunk: &str) -> Option<usize> {
        let known = self.chunks.iter().position(|known| known == chunk);
        known.or_else(|| {
            let stranger = self.chunks.len();
            (stranger < self.most_chunks).then(|| self.chunks.push(chunk.into())).map(|()| stranger)
        })
    }
}

impl Transport for Zenoh {
    fn send(&mut self, to: usize, frame: Vec<u8>) -> io::Result<()> {
        self.peer(to).map(|peer| peer.send(frame))
    }

    fn receive(&mut self, wait: Duration) -> io::Result<Option<(usize, Vec<u8>)>> {
        fork::check()?;
        let sample = match self.incoming.recv_timeout(wait) {
            Ok(sample) => sample,
            Err(mpsc::RecvTimeoutError::Timeout) => return Ok(None),
            Err(_) => return Err(io::Error::other("the Zenoh session has closed")),
        };
        let from = key::sender(sample.key_expr().as_str()).and_then(|chunk| self.node_of(chunk));
        Ok(from.map(|from| (from, sample.payload().to_bytes().into_owned())))
    }

    fn as_send(&mut self) -> Option<&mut (dyn Transport + Send)> {
        Some(self)
    }

    fn is_reliable(&self) -> bool {
        true
    }

    fn trouble(&mut self, neighbour: usize) -> Option<String> {
        self.peer(neighbour).ok()?.trouble()
    }
}

impl Drop for Zenoh {
    fn drop(&mut self) {
        if fork::check().is_err() {
            // The links are the parent's. To close them here would cut them there.
            let incoming = mem::replace(&mut self.incoming, mpsc::channel().1);
            return mem::forget((self.session.clone(), mem::take(&mut self.peers), incoming));
        }
        self.peers.clear();
        self.running.0 = None;
        let _ = self.running.1.recv_timeout(CLOSING_WAIT);
        // Closing waits for a frozen peer, so it gets a thread that can be left behind.
        let (session, (closed, closing)) = (self.session.clone(), mpsc::channel());
        let _ = thread::Builder::new().spawn(move || closed.send(session.close().wait().is_ok()));
        let _ = closing.recv_timeout(CLOSING_WAIT);
    }
}

fn tls_warnings(Credentials { findings, .. }: Credentials) -> Vec<String> {
    let mut warnings = [findings.defects, findings.cautions].concat();
    let [name, value] = Zenoh::ONE_THREAD;
    if std::env::var_os(name).is_none_or(|set| set != value) {
        warnings
            .push(format!("Zenoh's TLS may crash unless the program starts with {name}='{value}'"));
    }
    warnings
}

/// Cuts an error of Zenoh short before " at FILE.rs:LINE", which says nothing to a user, and before
/// the `#` that leads an endpoint's settings, which may hold the private key.
fn without_internals(error: &str) -> &str {
    let error = error.split('#').next().unwrap_or(error);
    let first = error.find(".rs:").and_then(|end| error[..end].rfind(" at "));
    &error[..first.unwrap_or(error.len())]
}
