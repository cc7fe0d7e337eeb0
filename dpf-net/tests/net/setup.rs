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

/// Rewrites `ca.pem` with the same name and key, once for each span of days from now.
fn date_authority(folder: &Path, spans: &[(i64, i64)]) {
    let read = |name| fs::read(folder.join(name)).unwrap();
    let key = rcgen::KeyPair::from_pem(std::str::from_utf8(&read("ca.key")).unwrap()).unwrap();
    let (_, old) = x509_parser::pem::parse_x509_pem(&read("ca.pem")).unwrap();
    let old = old.parse_x509().unwrap();
    let name = old.subject().iter_common_name().next().unwrap().as_str().unwrap();
    let dated = |&(start, end): &(i64, i64)| {
        let day = |days| time::OffsetDateTime::now_utc() + time::Duration::days(days);
        let mut authority = rcgen::CertificateParams::default();
        authority.distinguished_name.push(rcgen::DnType::CommonName, name);
        authority.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        (authority.not_before, authority.not_after) = (day(start), day(end));
        authority.self_signed(&key).unwrap().pem()
    };
    fs::write(folder.join("ca.pem"), spans.iter().map(dated).collect::<String>()).unwrap();
}

#[test]
fn a_check_tells_once_of_the_dates_of_the_authority() {
    for (has_site_keys, spans, words, is_bad) in [
        (true, &[(-9, -2)][..], Some("expired on"), true),
        (false, &[(-9, -2)], Some("expired on"), true),
        (true, &[(2, 900)], Some("is not valid before"), true),
        (false, &[(-9, 5)], Some("expires on"), false),
        (true, &[(-9, 100)], Some("before one that it signed"), false),
        (true, &[(-9, 365)], None, false),
        (true, &[(-9, -2), (-3, 900), (5, 2000)], None, false),
    ] {
        let folder = tempfile::tempdir().unwrap();
        pair().site_keys(has_site_keys).write(&folder).unwrap();
        date_authority(folder.path(), spans);
        let checkup = Checkup::of_files(&file_in(folder.path()));
        let text = checkup.to_string();
        let lines = Vec::from_iter(text.lines().filter(|line| line.contains("ca.pem")));
        assert_eq!((checkup.has_bad_file(), lines.len()), (is_bad, words.iter().len()), "{text}");
        assert!(lines.iter().zip(words).all(|(line, words)| line.contains(words)), "{text}");
    }
}
