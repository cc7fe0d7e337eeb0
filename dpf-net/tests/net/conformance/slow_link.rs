//! A connection that carries a few kilobytes a second.

use super::on_zenoh::free_address;
use dpf_net::{NetworkFile, Transport, Zenoh};
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

const BYTES_A_TENTH_OF_A_SECOND: usize = 500;

fn trickle(mut from: &TcpStream, mut to: &TcpStream) {
    let mut buffer = [0; BYTES_A_TENTH_OF_A_SECOND];
    while let Ok(length @ 1..) = from.read(&mut buffer)
        && to.write_all(&buffer[..length]).is_ok()
    {
        thread::sleep(Duration::from_millis(100));
    }
    let _ = to.shutdown(Shutdown::Both);
}

/// Zenoh's largest batch would take 13 s at this pace, more than its usual lease.
#[test]
fn a_frame_gets_through_at_five_kilobytes_a_second() {
    let (entrance, listener) = (TcpListener::bind("127.0.0.1:0").unwrap(), free_address());
    let text = format!(
        "links = [['a', 'b']]\n[agents]\na = 'outbound'\nb = 'tcp/{}'\n[listen]\nb = 'tcp/{listener}'",
        entrance.local_addr().unwrap()
    );
    let (file, timeout) = (NetworkFile::parse(&text, "net.toml").unwrap(), Duration::from_secs(30));
    let [mut b, mut a] = [1, 0].map(|me| Zenoh::open(&file, me, timeout).unwrap());
    // The only connection that gets through, so that a second try cannot help.
    let (caller, callee) = (entrance.accept().unwrap().0, TcpStream::connect(listener).unwrap());
    thread::scope(|scope| {
        scope.spawn(|| trickle(&caller, &callee));
        scope.spawn(|| trickle(&callee, &caller));
        let is_connected = (0..600).any(|_| {
            thread::sleep(Duration::from_millis(100));
            a.trouble(1).is_none()
        });
        let frame: Vec<u8> = (0..66_000).map(|at| (at % 251) as u8).collect();
        a.send(1, frame.clone()).unwrap();
        let received = b.receive(2 * timeout).unwrap();
        [&caller, &callee].iter().for_each(|stream| drop(stream.shutdown(Shutdown::Both)));
        assert!(is_connected && received == Some((0, frame)));
    });
}
