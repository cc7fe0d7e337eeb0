//! Where an agent listens: `tcp/HOST:PORT` or `tls/HOST:PORT`, and nothing else.
//!
//! Zenoh's own syntax goes further, and could switch the checks of certificates off.

use serde::Deserialize;
use std::fmt;
use std::net::{IpAddr, Ipv6Addr};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Endpoint {
    pub(crate) is_tls: bool,
    host: String,
    port: u16,
}

impl Endpoint {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (protocol, address) = text.split_once('/')?;
        let (host, port) = address.rsplit_once(':')?;
        let is_host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
            Some(address) => address.parse::<Ipv6Addr>().is_ok(),
            None => {
                !host.is_empty()
                    && host.chars().all(|it| it.is_ascii_alphanumeric() || "-._".contains(it))
            }
        };
        let port = port.parse().ok().filter(|&port| port != 0)?;
        let (is_tls, host) = (protocol == "tls", host.to_ascii_lowercase());
        (is_host && (is_tls || protocol == "tcp")).then_some(Self { is_tls, host, port })
    }

    /// A name, or an address without brackets.
    pub(crate) fn host(&self) -> &str {
        self.host.trim_matches(['[', ']'])
    }

    #[cfg(feature = "zenoh")]
    pub(crate) fn port(&self) -> u16 {
        self.port
    }

    /// The form that Zenoh must dial. For TLS an IPv6 address loses its brackets, since Zenoh would
    /// look for them in the certificate's host name too.
    #[cfg(feature = "zenoh")]
    pub(crate) fn to_dial(&self) -> String {
        if self.is_tls { format!("tls/{}:{}", self.host(), self.port) } else { self.to_string() }
    }

    fn address(&self) -> Option<IpAddr> {
        self.host().parse().ok()
    }

    /// Host names are not resolved, so `localhost` is the only name that counts.
    pub(super) fn is_loopback(&self) -> bool {
        self.host == "localhost" || self.address().is_some_and(|address| address.is_loopback())
    }

    pub(super) fn is_wildcard(&self) -> bool {
        self.address().is_some_and(|address| address.is_unspecified())
    }
}

impl TryFrom<String> for Endpoint {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Self::parse(&text).ok_or_else(|| {
            format!("{text:?} is no endpoint; write tcp/HOST:PORT or tls/HOST:PORT, with a port from 1 to 65535")
        })
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let protocol = if self.is_tls { "tls" } else { "tcp" };
        write!(formatter, "{protocol}/{}:{}", self.host, self.port)
    }
}

/// An entry under `[agents]`: where the agent is reached, unless it only dials.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Address(pub(super) Option<Endpoint>);

impl TryFrom<String> for Address {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text == super::OUTBOUND { Ok(Self(None)) } else { text.try_into().map(Some).map(Self) }
    }
}
