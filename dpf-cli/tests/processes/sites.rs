//! A ring of four sites on loopback, and their certificates.

use crate::relay::Relay;
use crate::support::{DPF, Folder, MODEL, Process, wait_until};
use serde_json::Value;
use std::net::{SocketAddr, TcpStream};
use std::sync::atomic::{AtomicU32, Ordering};

pub(crate) const NAMES: [&str; 4] = ["east", "north", "south", "west"];
pub(crate) const TLS: &str =
    "[tls]\nauthority = 'ca.pem'\ncertificate = '{id}.pem'\nkey = '{id}.key'\n";
/// Plain ADMM with this penalty takes many iterations, so a test can step in while it runs.
pub(crate) const SLOW: &str = "--plain --sigma 2";
/// The traffic after which such a run has begun to iterate, but is far from its end.
pub(crate) const MID_RUN_BYTES: usize = 50_000;

/// An address that no other test gets. Its port is below the ephemeral range, where the system
/// could give it to another socket before the test uses it.
pub(crate) fn free_address() -> SocketAddr {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let next = |_| {
        let offset = std::process::id() % 25 * 400 + TAKEN.fetch_add(1, Ordering::Relaxed);
        let address = SocketAddr::from(([127, 0, 0, 1], 20_000 + (offset % 10_000) as u16));
        // Probed by connecting: a bound socket could be inherited by a child of another test.
        TcpStream::connect(address).is_err().then_some(address)
    };
    (0..1000).find_map(next).unwrap()
}

/// The result of all these agents, which must have the very same model.
#[track_caller]
pub(crate) fn common_result(agents: Vec<Process>, status: i32) -> Value {
    let mut results: Vec<_> = agents.into_iter().map(|agent| agent.end().result(status)).collect();
    results.iter_mut().for_each(|result| result["seconds"] = Value::Null);
    assert!(results.iter().all(|result| *result == results[0]), "{results:?}");
    results.swap_remove(0)
}

pub(crate) struct Sites {
    pub(crate) relay: Relay,
    /// The network file with plaintext endpoints, which is also in `net.toml`.
    pub(crate) plaintext: String,
    /// Where the relay takes calls for each site, and where the site listens.
    pub(crate) entrances: [SocketAddr; 4],
    listeners: [SocketAddr; 4],
    pub(crate) folder: Folder,
}

impl Sites {
    pub(crate) fn new() -> Self {
        let (folder, mut relay) = (Folder::new(), Relay::default());
        let listeners = NAMES.map(|_| free_address());
        let entrances = listeners.map(|at| relay.entrance_to(at));
        let table = |addresses: [SocketAddr; 4]| -> String {
            NAMES.iter().zip(addresses).map(|(name, at)| format!("{name} = 'tcp/{at}'\n")).collect()
        };
        let links = [0, 1, 2, 3].map(|site| [NAMES[site], NAMES[(site + 1) % 4]]);
        let (agents, listen) = (table(entrances), table(listeners));
        let plaintext = format!("links = {links:?}\n[agents]\n{agents}[listen]\n{listen}");
        folder.write("net.toml", &plaintext);
        Self { relay, plaintext, entrances, listeners, folder }
    }

    pub(crate) fn start_from(&self, file: &str, site: usize, flags: &str) -> Process {
        let own = format!("part-{site}.csv --network {file} --id {}", NAMES[site]);
        self.folder.spawn(DPF, &format!("agent {own} {MODEL} {flags}"))
    }

    pub(crate) fn start(&self, site: usize, flags: &str) -> Process {
        self.start_from("net.toml", site, flags)
    }

    pub(crate) fn start_all(&self, flags: &str) -> Vec<Process> {
        (0..NAMES.len()).map(|site| self.start(site, flags)).collect()
    }

    pub(crate) fn wait_for_listener(&self, site: usize) {
        wait_until(|| TcpStream::connect(self.listeners[site]).ok());
    }

    /// Starts all agents, and does `harm` while the relay holds them in the middle of the run.
    pub(crate) fn harm_mid_run(
        &self,
        flags: &str,
        harm: impl FnOnce(&mut Vec<Process>),
    ) -> Vec<Process> {
        self.relay.hold_at(Some(MID_RUN_BYTES));
        let mut agents = self.start_all(flags);
        wait_until(|| self.relay.is_holding().then_some(()));
        harm(&mut agents);
        self.relay.hold_at(None);
        agents
    }

    /// Makes an authority, and a certificate from it for each of `holders`.
    pub(crate) fn certify(&self, authority: &str, holders: &[&str]) {
        let make = |name: &str, rest: &str| {
            let key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
            let files = format!("-subj /CN={name} -keyout {name}.key -out {name}.pem");
            let made =
                self.folder.spawn("openssl", &format!("req -x509 {key} {files} {rest}")).end();
            assert_eq!(made.status, Some(0), "{made:?}");
        };
        make(authority, "");
        let signed = format!(
            "-CA {authority}.pem -CAkey {authority}.key \
             -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1"
        );
        holders.iter().for_each(|holder| make(holder, &signed));
    }
}
