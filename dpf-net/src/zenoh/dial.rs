//! Dials a neighbour without Zenoh, which never says why a connection failed.

use super::tuning::{DIAL_TIMEOUT, WAIT_FOR_REFUSAL};
use crate::NetworkFile;
use crate::network_file::Endpoint;
use crate::tls::{self, explain};
use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection};
use std::io::{self, ErrorKind};
use std::net::{TcpStream, ToSocketAddrs};
use std::sync::Arc;

/// A way to try one link from one end.
#[derive(Clone)]
pub(super) struct Dial {
    caller: String,
    endpoint: Endpoint,
    tls: Option<Arc<ClientConfig>>,
    /// The name that the listener's certificate must have.
    holder: Option<String>,
}

impl Dial {
    /// `None` if `to` does not listen.
    pub(super) fn new(
        file: &NetworkFile,
        [me, to]: [usize; 2],
        tls: Option<Arc<ClientConfig>>,
    ) -> Option<Self> {
        let [caller, callee] = [me, to].map(|node| file.graph().name(node).to_owned());
        let holder = file.binds_names().then_some(callee);
        Some(Self { caller, endpoint: file.address(to)?.clone(), tls, holder })
    }

    pub(super) fn endpoint(&self) -> &Endpoint {
        &self.endpoint
    }

    /// Connects and, with TLS, shakes hands. The error is shown at other sites too, so it names
    /// both ends and never says "this site".
    pub(super) fn attempt(&self) -> Result<(), String> {
        let (mut stream, endpoint) = (self.connect()?, &self.endpoint);
        let Some(config) = &self.tls else { return Ok(()) };
        let host = ServerName::try_from(endpoint.host().to_owned())
            .map_err(|_| format!("no certificate can name the host of {endpoint}"))?;
        let shaken = ClientConnection::new(config.clone(), host)
            .map_err(io::Error::other)
            .and_then(|connection| shake_hands(connection, &mut stream));
        let found = shaken.map_err(|error| self.explain(&error))?;
        match &self.holder {
            Some(holder) if *holder != found => {
                Err(format!("the certificate at {endpoint} is for {found:?}, not for {holder:?}"))
            }
            _ => Ok(()),
        }
    }

    fn connect(&self) -> Result<TcpStream, String> {
        let endpoint = &self.endpoint;
        let mut fault = format!("the host name of {endpoint} is not known");
        let addresses = (endpoint.host(), endpoint.port()).to_socket_addrs();
        for address in addresses.into_iter().flatten() {
            fault = match TcpStream::connect_timeout(&address, DIAL_TIMEOUT) {
                Ok(stream) => return Ok(stream),
                Err(error) if error.kind() == ErrorKind::ConnectionRefused => {
                    format!("nothing listens at {endpoint}")
                }
                Err(error) if error.kind() == ErrorKind::TimedOut => {
                    format!("{endpoint} does not answer, as behind a firewall")
                }
                Err(error) => format!("no way leads to {endpoint}: {}", error.kind()),
            };
        }
        Err(fault)
    }

    fn explain(&self, error: &io::Error) -> String {
        let Self { caller, endpoint, .. } = self;
        match error.get_ref().and_then(|inner| inner.downcast_ref::<rustls::Error>()) {
            Some(error @ rustls::Error::InvalidCertificate(_)) => {
                format!("the certificate at {endpoint} {}", explain::certificate(error))
            }
            Some(&rustls::Error::AlertReceived(alert))
                if let Some(why) = explain::refusal(alert) =>
            {
                format!("{endpoint} refuses the certificate of {caller} {why}")
            }
            Some(error) => format!("TLS with {endpoint} fails: {error}"),
            None if is_timeout(error) => {
                format!("{endpoint} takes the call but stays silent, as when frozen or without TLS")
            }
            None => format!("{endpoint} takes the call and hangs up, as when it uses no TLS"),
        }
    }
}

fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock)
}

/// Returns the name in the listener's certificate.
fn shake_hands(mut connection: ClientConnection, stream: &mut TcpStream) -> io::Result<String> {
    stream.set_read_timeout(Some(DIAL_TIMEOUT))?;
    stream.set_write_timeout(Some(DIAL_TIMEOUT))?;
    while connection.is_handshaking() || connection.wants_write() {
        if connection.complete_io(stream)? == (0, 0) {
            return Err(ErrorKind::TimedOut.into());
        }
    }
    stream.set_read_timeout(Some(WAIT_FOR_REFUSAL))?;
    match connection.read_tls(stream) {
        Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
        Err(error) if !is_timeout(&error) => return Err(error),
        _ => connection.process_new_packets().map_err(io::Error::other)?,
    };
    let certificate = connection.peer_certificates().and_then(<[_]>::first);
    Ok(certificate.and_then(tls::holder).unwrap_or_default())
}
