//! Makes the files of a TLS network: its network file, its authority, and each site's certificate.

mod authority;
mod new_files;
mod request;

pub use request::Request;

use crate::network_file::{Endpoint, OUTBOUND};
use crate::{Error, NetworkFile};
use authority::Authority;
use new_files::NewFile;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const NETWORK_FILE: &str = "net.toml";
const AUTHORITY: &str = "ca";
const DEFAULT_DAYS: u32 = 365;

/// The sites of a new network with TLS, in which names are bound to certificates.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// let plan = dpf_net::NetworkPlan::new().site("hub", "hub.example.org:7101");
/// plan.site("north", "outbound").site("east", "outbound").write(folder.path())?;
/// let file = dpf_net::NetworkFile::read(folder.path().join("net.toml"))?;
/// assert_eq!(file.graph().degree(file.node("hub")?), 2);
/// assert!(!dpf_net::Checkup::of_files(&file).has_bad_file());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct NetworkPlan {
    sites: Vec<(String, String)>,
    links: Vec<[String; 2]>,
    days: u32,
    makes_site_keys: bool,
}

impl Default for NetworkPlan {
    fn default() -> Self {
        Self::new()
    }
}

impl NetworkPlan {
    /// A network with no sites yet.
    pub fn new() -> Self {
        Self { sites: Vec::new(), links: Vec::new(), days: DEFAULT_DAYS, makes_site_keys: true }
    }

    /// Adds a site that its neighbours reach at `HOST:PORT`, or one that is `outbound` and only
    /// dials.
    pub fn site(mut self, name: &str, address: &str) -> Self {
        let is_whole = address == OUTBOUND || address.contains('/');
        let endpoint = if is_whole { address.to_owned() } else { format!("tls/{address}") };
        self.sites.push((name.to_owned(), endpoint));
        self
    }

    /// Adds a link. With none, the sites that listen form a ring in the order given, and each
    /// outbound site dials two of them, if there are two.
    pub fn link(mut self, a: &str, b: &str) -> Self {
        self.links.push([a.to_owned(), b.to_owned()]);
        self
    }

    /// How long the sites' certificates last. Default: 365.
    pub fn days(self, days: u32) -> Self {
        Self { days, ..self }
    }

    /// Whether to make the sites' keys and certificates here. If not, each site sends a
    /// [`Request`]. Default: `true`.
    pub fn site_keys(self, makes_site_keys: bool) -> Self {
        Self { makes_site_keys, ..self }
    }

    /// Writes `net.toml`, `ca.pem`, `ca.key`, and each site's `NAME.pem` and `NAME.key`, and
    /// returns their paths. If any of the files exists, none is written. On Unix only its owner can
    /// read a key; on Windows a key has the rights of its folder.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
        self.check_sites()?;
        let (folder, text) = (folder.as_ref(), self.text());
        let file = NetworkFile::parse(&text, folder.join(NETWORK_FILE))?;
        authority::check_days(self.days)?;
        let (authority, certificate) = Authority::generate()?;
        let mut files = vec![
            NewFile::public(folder.join(NETWORK_FILE), text),
            NewFile::public(folder.join(format!("{AUTHORITY}.pem")), certificate),
            NewFile::secret(folder.join(format!("{AUTHORITY}.key")), authority.key_pem()),
        ];
        for (name, _) in self.sites.iter().filter(|_| self.makes_site_keys) {
            let key = authority::new_key()?;
            let certificate = authority.certify(&file, file.node(name)?, &key, self.days)?;
            files.push(NewFile::public(folder.join(format!("{name}.pem")), certificate));
            files.push(NewFile::secret(folder.join(format!("{name}.key")), key.serialize_pem()));
        }
        new_files::write_all(&files)?;
        Ok(files.into_iter().map(|file| file.path).collect())
    }

    /// Checks the sites' names and addresses. Names become file names, so they must also differ on
    /// a file system that ignores case.
    fn check_sites(&self) -> Result<(), Error> {
        let refuse = |message| Err(Error::Config(message));
        if self.sites.is_empty() {
            return refuse("a network needs sites; name each as NAME=HOST:PORT".into());
        }
        let mut taken = BTreeSet::new();
        for (name, endpoint) in &self.sites {
            let is_plain = |it: char| it.is_alphanumeric() || "-_. ".contains(it);
            if !name.starts_with(char::is_alphanumeric) || !name.chars().all(is_plain) {
                return refuse(format!(
                    "the name {name:?} must begin with a letter or digit, and hold only those, \
                     spaces and - _ ."
                ));
            } else if name.eq_ignore_ascii_case(AUTHORITY) {
                return refuse(format!("the name {name} is the authority's; choose another"));
            } else if !taken.insert(name.to_lowercase()) {
                return refuse(format!("two sites are named {name}; give each its own name"));
            } else if endpoint != OUTBOUND && !Endpoint::parse(endpoint).is_some_and(|it| it.is_tls)
            {
                let address = endpoint.strip_prefix("tls/").unwrap_or(endpoint);
                return refuse(format!(
                    "{address:?} of site {name} is no address; write HOST:PORT, [IPV6]:PORT or \
                     {OUTBOUND}"
                ));
            }
        }
        if self.sites.len() > 1 && self.sites.iter().all(|(_, endpoint)| endpoint == OUTBOUND) {
            return refuse("all sites only dial; give one an address, or add a hub".into());
        }
        Ok(())
    }

    fn default_links(&self) -> Vec<[String; 2]> {
        let (callers, ring): (Vec<_>, Vec<_>) = self.sites.iter().partition(|it| it.1 == OUTBOUND);
        let listener = |place: usize| ring[place % ring.len()].0.clone();
        let around = if ring.len() > 2 { ring.len() } else { ring.len().saturating_sub(1) };
        let mut links: Vec<_> = (0..around).map(|at| [listener(at), listener(at + 1)]).collect();
        for (place, (caller, _)) in callers.into_iter().enumerate() {
            links.extend(
                (0..ring.len().min(2)).map(|next| [caller.clone(), listener(place + next)]),
            );
        }
        links
    }

    fn text(&self) -> String {
        // A JSON string is also a valid TOML string.
        let quoted = |text: &str| serde_json::Value::from(text).to_string();
        let key = |name: &str| {
            let is_bare = name.chars().all(|it| it.is_ascii_alphanumeric() || "-_".contains(it));
            if is_bare { name.to_owned() } else { quoted(name) }
        };
        let links = if self.links.is_empty() { &self.default_links() } else { &self.links };
        let links: String =
            links.iter().map(|[a, b]| format!("    [{}, {}],\n", quoted(a), quoted(b))).collect();
        let agents: String = self
            .sites
            .iter()
            .map(|(name, at)| format!("{} = {}\n", key(name), quoted(at)))
            .collect();
        format!(
            "links = [\n{links}]\n\n[agents]\n{agents}\n[tls]\nauthority = \"{AUTHORITY}.pem\"\n\
             certificate = \"{{id}}.pem\"\nkey = \"{{id}}.key\"\nbind_names = true\n"
        )
    }
}
