//! What a transport carries: a mark, a version, a header and a payload.

use crate::Error;
use crate::attendance::Attendance;
use crate::handshake::Difference;
use crate::view::View;
use dpf_core::Traffic;
use serde::{Deserialize, Serialize};

/// The largest frame that is sent or accepted: 32 million numbers.
pub const MAX_FRAME_BYTES: usize = 1 << 28;
/// Leaves room in a frame for the header, and for what [`Steps`](crate::Steps) appends.
pub(crate) const MAX_PAYLOAD_BYTES: usize = MAX_FRAME_BYTES - 1024;

/// The mark and the version must lead the frames of every release, so that agents of different
/// versions can name the difference.
const MARK: [u8; 2] = *b"dp";
const VERSION: u8 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    /// Asks for a report; also the heartbeat. `sent` messages have left so far.
    Probe { sent: u64 },
    /// Answers a probe: whatever below `probed` is not acknowledged was lost.
    Report { probed: u64 },
    /// A message of the agents' protocol, on the tree of `epoch`.
    Data { sequence: u64, epoch: u64 },
    /// A [`Notice`].
    Notice { sequence: u64 },
    /// The sender's name and terms, between two agents of which only one lists their link.
    Introduction { wants_answer: bool },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Header {
    /// The sender's incarnation: a positive number that is larger after each restart.
    pub(crate) sender: u64,
    /// The receiver's incarnation as the sender knows it, or 0 before it has heard any.
    pub(crate) receiver: u64,
    /// How many of the receiver's messages the sender has accepted.
    pub(crate) acknowledged: u64,
    pub(crate) kind: Kind,
}

/// What supervisors tell each other.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Notice {
    /// The first message on a link: the terms of the handshake.
    Hello(Vec<String>),
    View(View),
    /// Entries that the sender has just learnt, or all of them at first contact.
    Attendance(Attendance),
    /// The last message on a link.
    End(Farewell),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Farewell {
    /// Every agent of `epoch` holds the result.
    Done {
        epoch: u64,
        traffic: Traffic,
    },
    Failed(Error),
    /// Some agent's deadline has passed.
    Late,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rejection {
    Malformed,
    /// The frame is of this other protocol version.
    Version(u8),
}

pub(crate) fn encode(header: Header, payload: &[u8]) -> Vec<u8> {
    // A header and a length are at most six varints of ten bytes. The mark, the version and the
    // kind take four bytes more.
    let mut room = [0; 64];
    let lead = postcard::to_slice(&(MARK, VERSION, header, payload.len()), &mut room);
    [lead.map_or(&[][..], |lead| lead), payload].concat()
}

pub(crate) fn decode(frame: &[u8]) -> Result<(Header, &[u8]), Rejection> {
    let framed = frame.strip_prefix(&MARK).filter(|_| frame.len() <= MAX_FRAME_BYTES);
    let (&version, rest) = framed.and_then(<[u8]>::split_first).ok_or(Rejection::Malformed)?;
    if version != VERSION {
        return Err(Rejection::Version(version));
    }
    match postcard::take_from_bytes::<(Header, usize)>(rest) {
        Ok(((header, length), payload)) if length == payload.len() => Ok((header, payload)),
        _ => Err(Rejection::Malformed),
    }
}

/// How an agent with protocol version `theirs` differs from this one.
pub(crate) fn version_difference(theirs: u8) -> Difference {
    let [theirs, ours] = [theirs, VERSION].map(|version| format!("protocol version {version}"));
    Difference { theirs, ours }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_frame(random: &mut fastrand::Rng) -> (Header, Vec<u8>) {
        let mut number = || random.u64(..) >> random.u32(0..64);
        let (a, b) = (number(), number());
        let kinds = [
            Kind::Probe { sent: a },
            Kind::Report { probed: a },
            Kind::Data { sequence: a, epoch: b },
            Kind::Notice { sequence: a },
            Kind::Introduction { wants_answer: a < b },
        ];
        let kind = kinds[(number() % 5) as usize];
        let header = Header { sender: number(), receiver: number(), acknowledged: number(), kind };
        (header, (0..random.usize(0..40)).map(|_| random.u8(..)).collect())
    }

    #[test]
    fn frames_come_back_whole_and_never_in_part() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let (header, payload) = random_frame(&mut random);
            let mut frame = encode(header, &payload);
            assert_eq!(decode(&frame), Ok((header, &payload[..])));
            for cut in 0..frame.len() {
                assert_eq!(decode(&frame[..cut]), Err(Rejection::Malformed));
            }
            frame.push(0);
            assert_eq!(decode(&frame), Err(Rejection::Malformed));
        }
    }

    #[test]
    fn whatever_a_damaged_frame_decodes_to_can_be_encoded_again() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..20_000 {
            let (header, payload) = random_frame(&mut random);
            let mut frame = encode(header, &payload);
            let place = random.usize(..frame.len());
            frame[place] = random.u8(..);
            if let Ok((header, payload)) = decode(&frame) {
                assert_eq!(decode(&encode(header, payload)), Ok((header, payload)));
            }
        }
    }

    #[test]
    fn another_version_is_named_and_an_oversized_frame_refused() {
        assert_eq!(decode(b"dp\x07anything"), Err(Rejection::Version(7)));
        let mut oversized = vec![0; MAX_FRAME_BYTES + 1];
        oversized[..3].copy_from_slice(b"dp\x07");
        assert_eq!(decode(&oversized), Err(Rejection::Malformed));
    }
}
