//! A ring of four sites on loopback, and their certificates.

use crate::relay::Relay;
use crate::support::{DPF, Folder, MODEL, Process, wait_until};
use std::net::{SocketAddr, TcpListener, TcpStream};

pub(crate) const NAMES: [&str; 4] = ["east", "north", "south", "west"];
pub(crate) const TLS: &str =
    "[tls]\nauthority = 'ca.pem'\ncertificate = '{id}.pem'\nkey = '{id}.key'\n";
/// Plain ADMM with this penalty takes many iterations, and these bytes are a few of them.
pub(crate) const SLOW: &str = "--plain --sigma 2";
const MID_RUN_BYTES: usize = 50_000;

pub(crate) struct Sites {
    pub(crate) relay: Relay,
    /// The network file with plaintext endpoints, which is also in `net.toml`.
    pub(crate) plaintext: String,
    listeners: [SocketAddr; 4],
    pub(crate) folder: Folder,
}

impl Sites {
    pub(crate) fn new() -> Self {
        let (folder, mut relay) = (Folder::new(), Relay::default());
        let free = NAMES.map(|_| TcpListener::bind("127.0.0.1:0").unwrap());
        let listeners = free.each_ref().map(|free| free.local_addr().unwrap());
        let table = |addresses: [SocketAddr; 4]| -> String {
            NAMES.iter().zip(addresses).map(|(name, at)| format!("{name} = 'tcp/{at}'\n")).collect()
        };
        let links = [0, 1, 2, 3].map(|site| [NAMES[site], NAMES[(site + 1) % 4]]);
        let (agents, listen) = (table(listeners.map(|at| relay.entrance_to(at))), table(listeners));
        let plaintext = format!("links = {links:?}\n[agents]\n{agents}[listen]\n{listen}");
        folder.write("net.toml", &plaintext);
        Self { relay, plaintext, listeners, folder }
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
