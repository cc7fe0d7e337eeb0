//! A non-blocking send or receive that owns its buffer, which the `mpi` crate's requests only borrow.
#![expect(unsafe_code, reason = "a request has to outlive the call that starts it")]

use mpi::point_to_point::{Destination, Message};
use mpi::request::{Request, StaticScope};
use std::mem;

/// The buffer is not read, moved or freed while there is a request: its bytes are MPI's until then.
pub(super) struct Transfer {
    request: Option<Request<'static, [u8]>>,
    buffer: Vec<u8>,
}

impl Transfer {
    pub(super) fn send(to: &impl Destination, buffer: Vec<u8>) -> Self {
        // SAFETY: the heap bytes stay in place and untouched until the request is gone.
        let bytes = unsafe { std::slice::from_raw_parts(buffer.as_ptr(), buffer.len()) };
        Self { request: Some(to.immediate_send(StaticScope, bytes)), buffer }
    }

    pub(super) fn receive(message: Message, length: usize) -> Self {
        let mut buffer = vec![0; length];
        // SAFETY: as in `send`.
        let bytes = unsafe { std::slice::from_raw_parts_mut(buffer.as_mut_ptr(), length) };
        Self { request: Some(message.immediate_matched_receive_into(StaticScope, bytes)), buffer }
    }

    pub(super) fn is_complete(&mut self) -> bool {
        self.request = self.request.take().and_then(|request| request.test().err());
        self.request.is_none()
    }

    /// The bytes, if the transfer is complete.
    pub(super) fn take(&mut self) -> Option<Vec<u8>> {
        self.is_complete().then(|| mem::take(&mut self.buffer))
    }
}

/// A transfer with a frozen rank can neither finish nor be cancelled, so MPI keeps its buffer.
impl Drop for Transfer {
    fn drop(&mut self) {
        if let Some(request) = self.request.take() {
            mem::forget((request, mem::take(&mut self.buffer)));
        }
    }
}
