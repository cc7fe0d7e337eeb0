//! With names bound to certificates, a site whose own file does not say so is still held to its
//! name.

use super::on_zenoh::free_address;
use dpf_net::{NetworkFile, NetworkPlan, Transport, Zenoh};
use std::time::Duration;

/// Whether frames get from `north` to `hub` and back, if north shows the certificate of `holder`.
fn passes(is_bound: bool, holder: &str) -> [bool; 2] {
    let folder = tempfile::tempdir().unwrap();
    let plan = NetworkPlan::new().site("hub", &free_address().to_string());
    plan.site("north", "outbound").site("south", "outbound").write(&folder).unwrap();
    let path = folder.path().join("net.toml");
    let bound = std::fs::read_to_string(&path).unwrap();
    let unbound = bound.replace("bind_names = true", "");
    let open = |text: &str, me| {
        Zenoh::open(&NetworkFile::parse(text, &path).unwrap(), me, Duration::from_secs(30)).unwrap()
    };
    let mut hub = open(if is_bound { &bound } else { &unbound }, 0);
    let (mut north, mut south) = (open(&unbound.replace("{id}", holder), 1), open(&bound, 2));

    // South starts last, so once many of its frames have come, north has had its chance.
    let (mut passed, mut from_south, wait) = ([false; 2], 0, Duration::from_millis(10));
    for _ in 0..6000 {
        north.send(0, vec![1]).unwrap();
        south.send(0, vec![2]).unwrap();
        hub.send(1, vec![0]).unwrap();
        while let Some((from, _)) = hub.receive(wait).unwrap() {
            passed[0] |= from == 1;
            from_south += u32::from(from == 2);
        }
        passed[1] |= north.receive(Duration::ZERO).unwrap().is_some();
        if passed == [true; 2] || from_south >= 200 {
            return passed;
        }
    }
    panic!("south never connected");
}

#[test]
fn a_certificate_neither_sends_nor_reads_under_another_name() {
    assert_eq!(passes(true, "north"), [true, true]);
    assert_eq!(passes(false, "south"), [true, true]);
    assert_eq!(passes(true, "south"), [false, false]);
}
