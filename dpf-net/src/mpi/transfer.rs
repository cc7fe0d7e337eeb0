//! A non-blocking send or receive that owns its buffer, which the `mpi` crate's requests only
//! borrow.
#![expect(unsafe_code, reason = "a request has to outlive the call that starts it")]

use mpi::Tag;
use mpi::point_to_point::{Destination, Source, Status};
use mpi::request::{Request, StaticScope};
use std::mem;

/// The buffer is not read, moved or freed while there is a request: its bytes are MPI's until then.
pub(super) struct Transfer {
    request: Option<Request<'static, [u8]>>,
    buffer: Vec<u8>,
}

impl Transfer {
    pub(super) fn send(to: &impl Destination, tag: Tag, buffer: Vec<u8>) -> Self {
        // SAFETY: the heap bytes stay in place and untouched until the request is gone.
        let bytes = unsafe { std::slice::from_raw_parts(buffer.as_ptr(), buffer.len()) };
        Self { request: Some(to.immediate_send_with_tag(StaticScope, bytes, tag)), buffer }
    }

    pub(super) fn receive(from: &impl Source, tag: Tag, mut buffer: Vec<u8>) -> Self {
        // SAFETY: as in `send`.
        let bytes = unsafe { std::slice::from_raw_parts_mut(buffer.as_mut_ptr(), buffer.len()) };
        Self {
            request: Some(from.immediate_receive_into_with_tag(StaticScope, bytes, tag)),
            buffer,
        }
    }

    /// The status and the buffer, the first time that the transfer is found complete.
    pub(super) fn finish(&mut self) -> Option<(Status, Vec<u8>)> {
        let status = self.request.take()?.test().map_err(|request| self.request = Some(request));
        Some((status.ok()?, mem::take(&mut self.buffer)))
    }

    /// Withdraws a receive that nothing will match.
    pub(super) fn cancel(mut self) {
        if let Some(request) = self.request.take() {
            request.cancel();
            request.wait_without_status();
        }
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
