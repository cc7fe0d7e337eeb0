//! Carries the connections between a test's agents, keeps a copy, and can hold them mid-run.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Condvar, Mutex};
use std::thread;

#[derive(Default)]
struct State {
    carried: Vec<u8>,
    limit: Option<usize>,
    is_closed: bool,
    connections: Vec<TcpStream>,
}

impl State {
    fn is_holding(&self) -> bool {
        self.limit.is_some_and(|limit| self.carried.len() >= limit)
    }
}

type Shared = Arc<(Mutex<State>, Condvar)>;

#[derive(Default)]
pub(crate) struct Relay {
    shared: Shared,
    entrances: Vec<SocketAddr>,
}

fn carry(mut from: TcpStream, mut to: TcpStream, shared: &Shared) {
    let mut buffer = [0; 1 << 14];
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        let state = shared.1.wait_while(shared.0.lock().unwrap(), |state| state.is_holding());
        state.unwrap().carried.extend(&buffer[..length]);
        if to.write_all(&buffer[..length]).is_err() {
            break;
        }
    }
    let _ = to.shutdown(Shutdown::Write);
}

impl Relay {
    /// A new address that leads to `agent`.
    pub(crate) fn entrance_to(&mut self, agent: SocketAddr) -> SocketAddr {
        let (listener, shared) =
            (TcpListener::bind(crate::sites::free_address()).unwrap(), self.shared.clone());
        let entrance = listener.local_addr().unwrap();
        thread::spawn(move || {
            let callers = listener.incoming().flatten();
            for caller in callers.take_while(|_| !shared.0.lock().unwrap().is_closed) {
                let Ok(callee) = TcpStream::connect(agent) else { continue };
                shared.0.lock().unwrap().connections.push(caller.try_clone().unwrap());
                for (from, to) in [(&caller, &callee), (&callee, &caller)] {
                    let (from, to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
                    let (shared, _) = (shared.clone(), to.set_nodelay(true));
                    thread::spawn(move || carry(from, to, &shared));
                }
            }
        });
        self.entrances.push(entrance);
        entrance
    }

    /// Lets bytes through until `limit` have passed in all.
    pub(crate) fn hold_at(&self, limit: Option<usize>) {
        self.shared.0.lock().unwrap().limit = limit;
        self.shared.1.notify_all();
    }

    pub(crate) fn is_holding(&self) -> bool {
        self.shared.0.lock().unwrap().is_holding()
    }

    pub(crate) fn has_carried(&self, bytes: &[u8]) -> bool {
        self.shared.0.lock().unwrap().carried.windows(bytes.len()).any(|window| window == bytes)
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.hold_at(None);
        let mut state = self.shared.0.lock().unwrap();
        state.is_closed = true;
        state.connections.iter().for_each(|connection| drop(connection.shutdown(Shutdown::Both)));
        drop(state);
        // One more connection wakes each listener from `accept`, so that it sees `is_closed`.
        self.entrances.iter().for_each(|entrance| drop(TcpStream::connect(entrance)));
    }
}
