//! Certificates with one fault each, made by OpenSSL.

use crate::sites::{NAMES, Sites, TLS, common_result, free_address};
use crate::support::{DPF, Folder, MODEL, Process, assert_same_model, wait_until};
use std::fs;

const SOUND: &str = "subjectAltName=IP:127.0.0.1";
const ELSEWHERE: &str = "subjectAltName=DNS:elsewhere.invalid";
const SERVER_ONLY: &str = "subjectAltName=IP:127.0.0.1\nextendedKeyUsage=serverAuth";

fn openssl(folder: &Folder, arguments: &str) {
    let made = folder.spawn("openssl", arguments).end();
    assert_eq!(made.status, Some(0), "{made:?}");
}

/// Gives `holder` a new key, and a certificate with these extensions.
fn issue(folder: &Folder, holder: &str, days: u32, extensions: &str) {
    let key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
    openssl(
        folder,
        &format!("req -new {key} -subj /CN={holder} -keyout {holder}.key -out new.csr"),
    );
    folder.write("extensions", extensions);
    let signed = format!("-CA ca.pem -CAkey ca.key -days {days} -extfile extensions");
    openssl(folder, &format!("x509 -req -in new.csr {signed} -out {holder}.pem"));
}

/// North and east, with sound files from `dpf network init`.
fn pair(east: &str) -> Folder {
    let folder = Folder::new();
    let made =
        folder.spawn(DPF, &format!("network init north={} east={east}", free_address())).end();
    assert_eq!(made.status, Some(0), "{made:?}");
    folder
}

/// Makes the network file one as release 0.1.0 has them.
fn unbind(folder: &Folder) {
    folder.write("net.toml", &folder.read("net.toml").replace("bind_names = true", ""));
}

fn start(folder: &Folder, site: usize, flags: &str) -> Process {
    folder.spawn(DPF, &format!("agent part-{site}.csv --id {} {MODEL} {flags}", NAMES[site]))
}

fn assert_both_fit(folder: &Folder, flags: &str) {
    let agents = [0, 1].map(|site| start(folder, site, flags));
    assert_same_model(&common_result(agents.into(), 0), &folder.solve(&[0, 1]), 1e-9);
}

#[test]
fn what_no_neighbour_could_accept_is_refused_at_the_start() {
    let folder = pair("outbound");
    unbind(&folder);
    let assert_refused = |words| {
        start(&folder, 0, "--network net.toml --timeout 600").end().assert_error(2, words);
        let checked = folder.spawn(DPF, "network check").end();
        assert!(checked.status == Some(2) && checked.out.contains(words), "{checked:?}");
    };
    issue(&folder, "east", 0, SOUND);
    std::thread::sleep(std::time::Duration::from_millis(2100));
    assert_refused("east.pem: the certificate expired on");
    issue(&folder, "east", 30, SERVER_ONLY);
    assert_refused("does not allow client authentication");
    issue(&folder, "east", 30, "basicConstraints=CA:TRUE");
    assert_refused("is that of an authority");
    issue(&folder, "east", 30, SOUND);
    openssl(&folder, "pkey -in north.key -aes128 -passout pass:secret -out east.key");
    assert_refused("has a passphrase");
    fs::copy(folder.path("north.key"), folder.path("east.key")).unwrap();
    assert_refused("east.key: the key does not match the certificate");
    folder.write("east.pem", "");
    assert_refused("holds no certificate");
}

#[test]
fn with_bound_names_a_wrong_host_or_name_is_refused_at_the_start() {
    let folder = pair(&free_address().to_string());
    let refusal = || start(&folder, 0, "--network net.toml --timeout 600").end();
    issue(&folder, "east", 30, ELSEWHERE);
    refusal().assert_error(2, "wrong host name: it is for elsewhere.invalid, not for 127.0.0.1");
    for kind in ["pem", "key"] {
        fs::copy(folder.path(&format!("north.{kind}")), folder.path(&format!("east.{kind}")))
            .unwrap();
    }
    refusal().assert_error(2, r#"is for "north", and cannot be used as "east""#);

    // The others check the name, even if east's own network file does not.
    folder.write("own.toml", &folder.read("net.toml").replace("bind_names = true", ""));
    let _east = start(&folder, 0, "--network own.toml --timeout 600");
    let north = start(&folder, 1, "--network net.toml --timeout 600");
    north.wait_for(r#"is for "north", not for "east""#);
}

#[test]
fn a_fault_of_one_direction_is_named_at_both_ends_and_stops_no_run_that_can_work() {
    for (extensions, own, found) in [
        (ELSEWHERE, "wrong host name", "has the wrong host name: it is for elsewhere.invalid"),
        (SERVER_ONLY, "client authentication", "for lack of client authentication"),
    ] {
        let folder = pair(&free_address().to_string());
        unbind(&folder);
        issue(&folder, "east", 30, extensions);
        assert_both_fit(&folder, "--network net.toml");

        issue(&folder, "north", 30, extensions);
        let agents = [0, 1].map(|site| start(&folder, site, "--network net.toml --timeout 600"));
        for agent in &agents {
            agent.wait_for(found);
            assert!(agent.said().lines().next().unwrap().contains(own), "{}", agent.said());
        }
    }
}

#[test]
fn another_authority_is_named_by_those_that_dial_it() {
    let sites = Sites::new();
    sites.certify("ca", &NAMES);
    sites.certify("other-ca", &["north"]);
    sites.folder.write("net.toml", &(sites.plaintext.replace("tcp/", "tls/") + TLS));
    let [east, north] = [0, 1].map(|site| sites.start(site, "--timeout 600"));
    east.wait_for("is not signed by the authority");
    north.wait_for("refuses the certificate of north as not signed by its authority");
}

#[test]
fn a_path_may_hold_what_is_syntax_in_an_endpoint() {
    let (folder, odd) = (Folder::new(), "a;b?c#d=e");
    let sites = format!("north={} east={}", free_address(), free_address());
    assert_eq!(
        folder.spawn(DPF, &format!("network init {sites} --folder {odd}")).end().status,
        Some(0)
    );
    assert_both_fit(&folder, &format!("--network {odd}/net.toml"));
}

#[test]
fn tls_reaches_an_ipv6_address() {
    if std::net::TcpListener::bind("[::1]:0").is_err() {
        return eprintln!("skipped: this machine has no IPv6 loopback");
    }
    let (folder, north) = (Folder::new(), format!("north=[::1]:{}", free_address().port()));
    assert_eq!(
        folder.spawn(DPF, &format!("network init {north} east=outbound")).end().status,
        Some(0)
    );
    assert_both_fit(&folder, "--network net.toml");
}

#[test]
fn openssl_accepts_what_dpf_makes_and_dpf_signs_what_openssl_requests() {
    let folder = pair("outbound");
    fs::remove_file(folder.path("east.pem")).unwrap();
    // What a request asks for beyond its key and name is not granted.
    let greedy = "-subj /CN=east -addext basicConstraints=CA:TRUE";
    openssl(
        &folder,
        &format!("req -new -newkey rsa:2048 -nodes {greedy} -keyout east.key -out east.csr"),
    );
    assert_eq!(folder.spawn(DPF, "network sign east.csr").end().status, Some(0));
    let verify = "verify -x509_strict -CAfile ca.pem";
    openssl(&folder, &format!("{verify} -purpose sslserver -verify_ip 127.0.0.1 north.pem"));
    openssl(&folder, &format!("{verify} -purpose sslclient east.pem north.pem"));
    assert_both_fit(&folder, "--network net.toml");
}

#[test]
fn a_check_names_a_dead_link_and_leaves_a_waiting_agent_alone() {
    let folder = pair(&free_address().to_string());
    let check = |flags| folder.spawn(DPF, &format!("network check --id east {flags}")).end();
    let alone = check("--timeout 3");
    assert!(
        alone.status == Some(3) && alone.out.contains("north: nothing listens at"),
        "{alone:?}"
    );

    let north = start(&folder, 1, "--network net.toml --timeout 600");
    wait_until(|| north.said().contains("waiting").then_some(()));
    let beside = check("");
    assert!(
        beside.status == Some(0) && beside.out.contains("ok       the link to north"),
        "{beside:?}"
    );
    let agents = vec![start(&folder, 0, "--network net.toml"), north];
    assert_same_model(&common_result(agents, 0), &folder.solve(&[0, 1]), 1e-9);
}
