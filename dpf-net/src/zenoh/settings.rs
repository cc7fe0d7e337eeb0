//! A Zenoh session that reaches the listed neighbours and nobody else.

use super::tuning::{
    BATCH_BYTES, FIRST_RETRY_MS, LEASE_DIVISOR, LONGEST_RETRY_MS, RETRIES_A_TIMEOUT,
    SHORTEST_HANDSHAKE_MS, SHORTEST_WAIT_MS,
};
use crate::tls::Credentials;
use crate::{MAX_FRAME_BYTES, NetworkFile};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use std::time::Duration;

/// Room beside a frame for Zenoh's own header and the key.
const ENVELOPE_BYTES: usize = 1 << 16;

pub(super) fn of_agent(
    file: &NetworkFile,
    me: usize,
    timeout: Duration,
    credentials: Option<&Credentials>,
) -> Value {
    let timeout_ms = timeout.as_millis() as u64;
    let lease = (timeout_ms / LEASE_DIVISOR).max(SHORTEST_WAIT_MS);
    let handshake = lease.max(SHORTEST_HANDSHAKE_MS);
    let longest_retry = (timeout_ms / RETRIES_A_TIMEOUT).clamp(FIRST_RETRY_MS, LONGEST_RETRY_MS);
    let blocking_micros = 1000 * timeout_ms.max(SHORTEST_WAIT_MS);
    // Both ends dial, so that an agent connects as soon as it starts, and so that one that is
    // missing from its neighbour's file is told so. Zenoh keeps a connection for each direction.
    let neighbours = file.graph().neighbours(me).iter();
    let dialled: Vec<_> = neighbours.filter_map(|&it| Some(file.address(it)?.to_dial())).collect();
    let listened = file.address(me).map(|_| match credentials {
        Some(_) => format!("{}#tls_handshake_timeout_ms={handshake}", file.listener(me)),
        None => file.listener(me),
    });
    let mut settings = json!({
        "mode": "peer",
        "scouting": { "multicast": { "enabled": false }, "gossip": { "enabled": false } },
        "adminspace": { "enabled": false },
        "listen": {
            "endpoints": Vec::from_iter(listened),
            "exit_on_failure": true,
            "timeout_ms": 0,
        },
        "connect": {
            "endpoints": dialled,
            "exit_on_failure": false,
            "timeout_ms": -1,
            "retry": {
                "period_init_ms": FIRST_RETRY_MS,
                "period_max_ms": longest_retry,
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
                        "congestion_control": {
                            "block": { "wait_before_close": blocking_micros },
                        },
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
