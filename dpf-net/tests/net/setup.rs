//! The files that a plan and a request make. No endpoint here is ever contacted.

use dpf_net::{Checkup, NetworkFile, NetworkPlan, Request};
use std::fs;
use std::path::Path;

fn plan(sites: &[(&str, &str)]) -> NetworkPlan {
    sites.iter().fold(NetworkPlan::new(), |plan, (name, address)| plan.site(name, address))
}

fn pair() -> NetworkPlan {
    plan(&[("north", "north.example:1"), ("east", "[2001:db8::1]:2")])
}

fn file_in(folder: &Path) -> NetworkFile {
    NetworkFile::read(folder.join("net.toml")).unwrap()
}

#[track_caller]
fn assert_refused<T>(result: Result<T, dpf_net::Error>, words: &str) {
    let error = result.map(drop).unwrap_err().to_string();
    assert!(error.contains(words), "{error}");
}

#[test]
fn listeners_form_a_ring_of_which_each_outbound_site_dials_two() {
    let (a, b, c) = (("a", "h:1"), ("b", "h:2"), ("c", "tls/h:3"));
    let (x, y) = (("x", "outbound"), ("y Zürich", "outbound"));
    for (plan, links) in [
        (plan(&[a]), &[][..]),
        (plan(&[a, b]), &[(0, 1)]),
        (plan(&[a, b, c]), &[(0, 1), (0, 2), (1, 2)]),
        (plan(&[x, a, y]), &[(0, 1), (0, 2)]),
        (plan(&[a, b, x]), &[(0, 1), (0, 2), (1, 2)]),
        (plan(&[a, b, c]).link("c", "a").link("c", "b"), &[(0, 2), (1, 2)]),
    ] {
        let folder = tempfile::tempdir().unwrap();
        plan.write(&folder).unwrap();
        let file = file_in(folder.path());
        assert_eq!(file.graph().edges().collect::<Vec<_>>(), links);
        let checkup = Checkup::of_files(&file).to_string();
        assert!(file.binds_names() && checkup.lines().all(|it| it.starts_with("ok")), "{checkup}");
    }
}

#[test]
fn a_plan_that_makes_no_sense_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    for (plan, words) in [
        (plan(&[]), "needs sites"),
        (pair().site("../up", "h:3"), "must begin with a letter"),
        (pair().site("CA", "h:3"), "the authority's"),
        (pair().site("North", "h:3"), "two sites are named"),
        (pair().site("west", "h"), "is no address"),
        (pair().site("west", "tcp/h:3"), "is no address"),
        (pair().site("west", "north.example:1"), "give each its own"),
        (pair().link("north", "west"), "no agent \"west\""),
        (pair().site("west", "h:3").link("north", "east"), "west"),
        (pair().days(4000), "1 to 3650 days"),
        (plan(&[("a", "outbound"), ("b", "outbound")]), "add a hub"),
    ] {
        assert_refused(plan.write(&folder), words);
    }
    fs::write(folder.path().join("east.key"), "precious").unwrap();
    assert_refused(pair().write(&folder), "east.key exists");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    assert_eq!(fs::read(folder.path().join("east.key")).unwrap(), b"precious");
}

#[test]
fn a_request_is_signed_and_renewed_but_displaces_no_other_key() {
    let [office, site, impostor] = [(); 3].map(|()| tempfile::tempdir().unwrap());
    pair().site_keys(false).write(&office).unwrap();
    let request = |folder: &Path| {
        for name in ["net.toml", "ca.pem"] {
            fs::copy(office.path().join(name), folder.join(name)).unwrap();
        }
        Request::make(&file_in(folder), 0).unwrap()
    };
    let (first, key) = (request(site.path()), fs::read(site.path().join("east.key")).unwrap());
    assert_refused(first.sign(&file_in(site.path()), 30), "ca.key is not here");
    let file = file_in(office.path());
    first.sign(&file, 5).unwrap();
    assert!(Checkup::of_files(&file).to_string().contains("the certificate ends on"));

    let again = request(site.path());
    assert_eq!(fs::read(site.path().join("east.key")).unwrap(), key);
    fs::copy(again.sign(&file, 30).unwrap(), site.path().join("east.pem")).unwrap();
    let checkup = Checkup::of_files(&file_in(site.path())).to_string();
    assert!(checkup.contains("ok       the certificate and key of east"), "{checkup}");
    assert!(!checkup.contains("ends on") && !office.path().join("east.key").exists());

    let other = request(impostor.path());
    assert_ne!(other.fingerprint(), first.fingerprint());
    assert_refused(other.sign(&file, 30), "has a certificate for another key");
}

#[test]
fn a_request_with_any_letter_changed_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    pair().site_keys(false).write(&folder).unwrap();
    let made = Request::make(&file_in(folder.path()), 0).unwrap();
    let text = fs::read(made.path()).unwrap();
    // The second line of base64 lies within what the site has signed.
    let line = text.split(|&byte| byte == b'\n').take(2).map(|line| line.len() + 1).sum::<usize>();
    for place in line..line + 64 {
        let mut text = text.clone();
        text[place] = if text[place] == b'A' { b'B' } else { b'A' };
        fs::write(made.path(), text).unwrap();
        assert_refused(Request::read(made.path()), "no sound request");
    }
}

#[test]
#[cfg(unix)]
fn only_its_owner_can_read_a_key() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    pair().write(&folder).unwrap();
    let (file, path) = (file_in(folder.path()), |name: &str| folder.path().join(name));
    fs::remove_file(path("east.key")).unwrap();
    Request::make(&file, 0).unwrap();
    for key in ["ca.key", "north.key", "east.key"] {
        assert_eq!(fs::metadata(path(key)).unwrap().permissions().mode() & 0o777, 0o600);
    }
    fs::set_permissions(path("north.key"), PermissionsExt::from_mode(0o644)).unwrap();
    let checkup = Checkup::of_files(&file).to_string();
    assert!(checkup.contains("north.key: other users can read"), "{checkup}");
    assert!(checkup.contains("east.key: the key does not match"), "{checkup}");
}
