//! The keys `dpf/RECEIVER/SENDER`. Names are in hexadecimal, so none holds a slash or a wildcard.

use crate::network_file::LONGEST_NAME;

/// A name as one part of a key.
pub(super) fn chunk(name: &str) -> String {
    name.bytes().map(|byte| format!("{byte:02x}")).collect()
}

pub(super) fn between(sender: &str, receiver: &str) -> String {
    format!("dpf/{receiver}/{sender}")
}

/// The sender's chunk, if it can be an agent's.
pub(super) fn sender(key: &str) -> Option<&str> {
    let (_, chunk) = key.rsplit_once('/')?;
    let is_hexadecimal = chunk.bytes().all(|byte| byte.is_ascii_hexdigit());
    (is_hexadecimal && chunk.len() <= 2 * LONGEST_NAME).then_some(chunk)
}
