//! A Zenoh session that reaches the listed neighbours and nobody else.

use crate::tls::Credentials;
use crate::{MAX_FRAME_BYTES, NetworkFile};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use std::time::Duration;

/// Room beside a frame for Zenoh's own header and the key.
const ENVELOPE_BYTES: usize = 1 << 16;
/// A connection is given up unless a whole batch arrives within the lease. Zenoh's own 64 kB would
/// shut out slow links.
const BATCH_BYTES: u16 = 8192;

pub(super) fn of_agent(
    file: &NetworkFile,
    me: usize,
    timeout: Duration,
    credentials: Option<&Credentials>,
) -> Value {
    let milliseconds = |share: u32, least: u64| ((timeout / share).as_millis() as u64).max(least);
    // A dead connection must be given up early enough for a new one to save the link.
    let lease = milliseconds(2, 1000);
    // Both ends dial, so that an agent connects as soon as it starts, and so that one that is
    // missing from its neighbour's file is told so. Zenoh keeps a connection for each direction.
    let neighbours = file.graph().neighbours(me).iter();
    let dialled: Vec<_> = neighbours.filter_map(|&it| Some(file.address(it)?.to_dial())).collect();
    let listened = file.address(me).map(|_| match credentials {
        Some(_) => format!("{}#tls_handshake_timeout_ms={}", file.listener(me), lease.max(10_000)),
        None => file.listener(me),
    });
    let mut settings = json!({
        "mode": "peer",
        "scouting": { "multicast": { "enabled": false }, "gossip": { "enabled": false } },
        "adminspace": { "enabled": false },
        "listen": { "endpoints": Vec::from_iter(listened), "exit_on_failure": true, "timeout_ms": 0 },
        "connect": {
            "endpoints": dialled,
            "exit_on_failure": false,
            "timeout_ms": -1,
            "retry": {
                "period_init_ms": 50,
                "period_max_ms": milliseconds(10, 50).min(500),
                "period_increase_factor": 2,
            },
        },
        "open": { "return_conditions": { "connect_scouted": false, "declares": false } },
        "transport": {
            "unicast": { "open_timeout": lease, "accept_timeout": lease },
            "link": {
                "tx": {
                    "lease": lease,
                    "batch_size": BATCH_BYTES,
                    "queue": {
                        "congestion_control": { "block": { "wait_before_close": 1000 * milliseconds(1, 1000) } },
                    },
                },
                "rx": { "max_message_size": MAX_FRAME_BYTES + ENVELOPE_BYTES },
            },
        },
    });
    if let Some(Credentials { certificate, key, .. }) = credentials {
        // Zenoh would put paths into an endpoint's text, where `;` and `?` are syntax.
        let [authority, certificate, key] = [&certificate.authority, &certificate.own, key]
            .map(|it| BASE64_STANDARD.encode(&it.bytes));
        settings["transport"]["link"]["tls"] = json!({
            "enable_mtls": true,
            "verify_name_on_connect": true,
            "root_ca_certificate_base64": authority,
            "listen_certificate_base64": certificate,
            "listen_private_key_base64": key,
            "connect_certificate_base64": certificate,
            "connect_private_key_base64": key,
        });
    }
    if file.binds_names() && file.graph().node_count() > 1 {
        settings["access_control"] = super::access::control(file.graph(), me);
    }
    settings
}
