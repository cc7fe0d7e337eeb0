//! The file that names the agents of a deployment, their links and their endpoints.

mod endpoint;

use crate::Error;
use dpf_graph::Graph;
use endpoint::Address;
pub(crate) use endpoint::Endpoint;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const FORMAT_VERSION: u64 = 1;
const MOST_BYTES: u64 = 16 << 20;
pub(crate) const LONGEST_NAME: usize = 128;
/// Stands in place of the endpoint of an agent that only dials.
pub(crate) const OUTBOUND: &str = "outbound";

/// Read alone first, so that a newer file is named as such and not for its unknown keys.
#[derive(Deserialize)]
struct Version {
    format_version: Option<u64>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    #[serde(default, rename = "format_version")]
    _version: u64,
    #[serde(default)]
    allow_plaintext: bool,
    #[serde(default)]
    links: Vec<Vec<String>>,
    agents: BTreeMap<String, Address>,
    #[serde(default)]
    listen: BTreeMap<String, Endpoint>,
    tls: Option<Tls>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Tls {
    authority: String,
    certificate: String,
    key: String,
    #[serde(default)]
    bind_names: bool,
}

/// A checked network file. Nodes are numbered in the order of their names.
///
/// | Key | Meaning |
/// | --- | --- |
/// | `links` | Pairs of agents that talk to each other |
/// | `[agents]` | Each agent's endpoint, `tcp/HOST:PORT` or `tls/HOST:PORT`, or `outbound` if it only dials |
/// | `[listen]` | Where an agent listens, if not at that endpoint |
/// | `[tls]` | The PEM files `authority`, `certificate` and `key`, relative to this file; `{id}` stands for the agent's name. With `bind_names = true`, an agent can act only under the common name of its certificate. |
/// | `allow_plaintext` | `true` permits `tcp/` beyond loopback |
/// | `format_version` | 1, the default |
///
/// ```
/// let text = r#"
///     links = [["north", "east"]]
///     [agents]
///     north = "tcp/127.0.0.1:7101"
///     east = "tcp/127.0.0.1:7102"
/// "#;
/// let file = dpf_net::NetworkFile::parse(text, "net.toml")?;
/// assert_eq!(file.node("north")?, 1);
/// assert_eq!(file.graph().neighbours(1), [0]);
/// # Ok::<(), dpf_net::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct NetworkFile {
    path: PathBuf,
    contents: Contents,
    graph: Arc<Graph>,
}

impl NetworkFile {
    /// Reads and checks the file at `path`. It opens no connection and no certificate.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, mut text) = (path.as_ref(), String::new());
        match File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_string(&mut text))
        {
            Ok(length) if length as u64 <= MOST_BYTES => Self::parse(&text, path),
            Ok(_) => Err(refusal(path, "it exceeds the limit of 16 MiB for a network file")),
            Err(error) => Err(refusal(path, &format!("cannot read the network file: {error}"))),
        }
    }

    /// Checks `text` as if it had been read from `path`.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let checked = Contents::parse(text).and_then(|contents| {
            contents.check_endpoints()?;
            let graph = Arc::new(contents.graph()?);
            contents.check_outbound(&graph)?;
            Ok(Self { path: path.to_owned(), graph, contents })
        });
        checked.map_err(|reason| refusal(path, &reason))
    }

    /// The agents and their links.
    pub fn graph(&self) -> &Arc<Graph> {
        &self.graph
    }

    /// The node of the agent called `name`. The error lists the known names.
    pub fn node(&self, name: &str) -> Result<usize, Error> {
        self.graph.index_of(name).ok_or_else(|| refusal(&self.path, &self.contents.unknown(name)))
    }

    /// Where the neighbours of `node` reach it, or `outbound`.
    ///
    /// # Panics
    /// If the graph has no such node; likewise in `listener` and `tls_files`.
    pub fn endpoint(&self, node: usize) -> String {
        self.address(node).map_or(OUTBOUND.into(), Endpoint::to_string)
    }

    /// Where `node` listens, or `outbound`.
    pub fn listener(&self, node: usize) -> String {
        let own = self.contents.listen.get(self.graph.name(node));
        own.map_or_else(|| self.endpoint(node), Endpoint::to_string)
    }

    /// The authority's certificate, and the certificate and key of `node`, if TLS is in use.
    pub fn tls_files(&self, node: usize) -> Option<[PathBuf; 3]> {
        let (tls, folder) = (self.contents.tls.as_ref()?, self.path.parent()?);
        let own = |path: &String| folder.join(path.replace("{id}", self.graph.name(node)));
        Some([&tls.authority, &tls.certificate, &tls.key].map(own))
    }

    /// Whether each agent can send only as the name in its certificate, and read only what is
    /// addressed to that name.
    pub fn binds_names(&self) -> bool {
        self.contents.tls.as_ref().is_some_and(|tls| tls.bind_names)
    }

    pub(crate) fn address(&self, node: usize) -> Option<&Endpoint> {
        self.contents.agents[self.graph.name(node)].0.as_ref()
    }
}

fn refusal(path: &Path, reason: &str) -> Error {
    Error::Config(format!("{}: {}", path.display(), reason.trim_end()))
}

impl Contents {
    fn parse(text: &str) -> Result<Self, String> {
        let located = |error: toml::de::Error| {
            let before = error.span().and_then(|span| text.get(..span.start));
            let line = before.map(|before| format!("line {}: ", before.split('\n').count()));
            line.unwrap_or_default() + error.message()
        };
        let Version { format_version } = toml::from_str(text).map_err(located)?;
        match format_version.unwrap_or(FORMAT_VERSION) {
            FORMAT_VERSION => toml::from_str(text).map_err(located),
            other => Err(format!(
                "format_version is {other}, but this dpf reads version {FORMAT_VERSION}; a later one needs a newer dpf"
            )),
        }
    }

    fn unknown(&self, name: &str) -> String {
        let known: Vec<_> = self.agents.keys().map(String::as_str).collect();
        format!("there is no agent {name:?} under [agents]; there are: {}", known.join(", "))
    }

    fn endpoints(&self) -> impl Iterator<Item = (&String, &Endpoint)> {
        self.agents.iter().filter_map(|(name, address)| Some((name, address.0.as_ref()?)))
    }

    fn check_outbound(&self, graph: &Graph) -> Result<(), String> {
        let is_outbound = |name: &str| self.agents[name].0.is_none();
        if let Some(name) = self.listen.keys().find(|name| is_outbound(name)) {
            return Err(format!("agent {name} is {OUTBOUND}; take it out of [listen]"));
        }
        let mut links = graph.edges().map(|(a, b)| [graph.name(a), graph.name(b)]);
        links.find(|ends| ends.iter().all(|end| is_outbound(end))).map_or(Ok(()), |[a, b]| {
            Err(format!(
                "agents {a} and {b} are both {OUTBOUND}, so neither can dial the other; give one an \
                 endpoint, or link both to a hub"
            ))
        })
    }

    fn check_endpoints(&self) -> Result<(), String> {
        if let Some(name) = self.listen.keys().find(|name| !self.agents.contains_key(*name)) {
            return Err(self.unknown(name));
        }
        for (name, endpoint) in self.endpoints().chain(&self.listen) {
            let fault = match (endpoint.is_tls, self.tls.is_some()) {
                (true, false) => "needs a [tls] table with authority, certificate and key",
                (false, true) => "would let anyone in past the [tls] table; write tls/ for tcp/",
                (false, false) if !endpoint.is_loopback() && !self.allow_plaintext => {
                    "is beyond loopback, where anyone on the way could read and forge messages; \
                     use tls/ and a [tls] table, or put allow_plaintext = true first in the file"
                }
                _ => continue,
            };
            return Err(format!("{endpoint} of agent {name} {fault}"));
        }
        let mut owners = BTreeMap::new();
        for (name, endpoint) in self.endpoints() {
            if endpoint.is_wildcard() {
                return Err(format!(
                    "{endpoint} of agent {name} is no address that others can reach; put it under [listen]"
                ));
            }
            if let Some(other) = owners.insert(endpoint, name) {
                return Err(format!(
                    "agents {other} and {name} both have {endpoint}; give each its own"
                ));
            }
        }
        Ok(())
    }

    fn graph(&self) -> Result<Graph, String> {
        let names: Vec<String> = self.agents.keys().cloned().collect();
        let is_bad = |name: &&String| {
            !(1..=LONGEST_NAME).contains(&name.len()) || name.contains(char::is_control)
        };
        if let Some(name) = names.iter().find(is_bad) {
            return Err(format!(
                "the name {name:?} must have 1 to {LONGEST_NAME} bytes and no control character"
            ));
        }
        let node = |name: &String| names.binary_search(name).map_err(|_| self.unknown(name));
        let link = |ends: &Vec<String>| match &ends[..] {
            [a, b] => Ok((node(a)?.min(node(b)?), node(a)?.max(node(b)?))),
            _ => Err(format!("the link {ends:?} must name exactly two agents")),
        };
        let mut links = self.links.iter().map(link).collect::<Result<Vec<_>, _>>()?;
        links.sort_unstable();
        links.dedup();
        Graph::named(names, links).map_err(|error| error.to_string())
    }
}
