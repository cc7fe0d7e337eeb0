//! A Zenoh session that reaches the listed neighbours and nobody else.

use crate::{Error, MAX_FRAME_BYTES, NetworkFile};
use serde_json::{Value, json};
use std::time::Duration;

/// Room beside a frame for Zenoh's own header and the key.
const ENVELOPE_BYTES: usize = 1 << 16;

pub(super) fn of_agent(file: &NetworkFile, me: usize, timeout: Duration) -> Result<Value, Error> {
    let milliseconds = |share: u32, least: u128, most: u128| {
        (timeout / share).as_millis().clamp(least, most) as u64
    };
    // Both ends dial, so that an agent connects as soon as it starts, and so that one that is
    // missing from its neighbour's file is told so. Zenoh keeps the first connection.
    let dialled: Vec<_> =
        file.graph().neighbours(me).iter().map(|&node| file.endpoint(node)).collect();
    // A dead connection must be given up early enough for a new one to save the link.
    let lease = milliseconds(3, 1000, 10_000);
    let mut settings = json!({
        "mode": "peer",
        "scouting": { "multicast": { "enabled": false }, "gossip": { "enabled": false } },
        "adminspace": { "enabled": false },
        "listen": { "endpoints": [file.listener(me)], "exit_on_failure": true, "timeout_ms": 0 },
        "connect": {
            "endpoints": dialled,
            "exit_on_failure": false,
            "timeout_ms": -1,
            "retry": {
                "period_init_ms": 50,
                "period_max_ms": milliseconds(10, 50, 1000),
                "period_increase_factor": 2,
            },
        },
        "open": { "return_conditions": { "connect_scouted": false, "declares": false } },
        "transport": {
            "unicast": { "open_timeout": lease, "accept_timeout": lease },
            "link": {
                "tx": {
                    "lease": lease,
                    "queue": {
                        "congestion_control": { "block": { "wait_before_close": 1000 * milliseconds(1, 1000, 600_000) } },
                    },
                },
                "rx": { "max_message_size": MAX_FRAME_BYTES + ENVELOPE_BYTES },
            },
        },
    });
    if let Some(files) = file.tls_files(me) {
        for (path, kind) in files.iter().zip(["CERTIFICATE", "CERTIFICATE", "PRIVATE KEY"]) {
            let fault = match std::fs::read_to_string(path) {
                Ok(text) if text.contains(&format!("{kind}-----")) => continue,
                Ok(_) => format!("it holds no {} in PEM form", kind.to_lowercase()),
                Err(error) => error.to_string(),
            };
            let path = path.display();
            return Err(Error::Config(format!("{path}: {fault}; check the paths under [tls]")));
        }
        let [authority, certificate, key] = files.map(|path| path.display().to_string());
        settings["transport"]["link"]["tls"] = json!({
            "enable_mtls": true,
            "verify_name_on_connect": true,
            "root_ca_certificate": authority,
            "listen_certificate": certificate,
            "listen_private_key": key,
            "connect_certificate": certificate,
            "connect_private_key": key,
        });
    }
    Ok(settings)
}
