//! Parsing only: none of these endpoints is ever contacted.

use dpf_net::NetworkFile;
use std::path::Path;

const TLS: &str =
    "[tls]\nauthority = 'ca.pem'\ncertificate = 'keys/{id}.pem'\nkey = '/etc/{id}.key'\n";

fn pair(top: &str, a: &str, b: &str, tables: &str) -> Result<NetworkFile, String> {
    let text = format!("{top}\nlinks = [['a', 'b']]\n[agents]\na = '{a}'\nb = '{b}'\n{tables}");
    NetworkFile::parse(&text, "site/net.toml").map_err(|error| error.to_string())
}

#[track_caller]
fn assert_refused(result: Result<NetworkFile, impl ToString>, words: &str) {
    let error = result.map(drop).map_err(|error| error.to_string()).unwrap_err();
    assert!(error.contains("net.toml: ") && error.contains(words), "{error}");
}

/// Never edit these files: every release must read them.
#[test]
fn the_files_of_the_first_release_still_open() {
    let [plain, tls] =
        [include_str!("release-0.1.0/plain.toml"), include_str!("release-0.1.0/tls.toml")]
            .map(|text| NetworkFile::parse(text, "site/net.toml").unwrap());
    for (file, endpoint) in [(&plain, "tcp/127.0.0.1:7101"), (&tls, "tls/north.example.org:7101")] {
        assert_eq!(file.graph().edges().collect::<Vec<_>>(), [(0, 1), (0, 2), (1, 3), (2, 3)]);
        assert_eq!((file.endpoint(1), file.binds_names()), (endpoint.into(), false));
    }
    let files = ["site/ca.pem", "site/north.pem", "site/north.key"].map(Into::into);
    assert_eq!([plain.tls_files(1), tls.tls_files(1)], [None, Some(files)]);
}

#[test]
fn what_network_init_wrote_in_release_0_1_1_still_opens() {
    let file = NetworkFile::parse(include_str!("release-0.1.1/hub.toml"), "site/net.toml").unwrap();
    assert_eq!(["east", "hub", "north"].map(|name| file.node(name).unwrap()), [0, 1, 2]);
    assert_eq!(file.graph().edges().collect::<Vec<_>>(), [(0, 1), (1, 2)]);
    assert_eq!([0, 1].map(|it| file.endpoint(it)), ["outbound", "tls/hub.example.org:7101"]);
    let files = ["site/ca.pem", "site/north.pem", "site/north.key"].map(Into::into);
    assert_eq!((file.tls_files(2), file.binds_names()), (Some(files), true));
}

#[test]
fn the_order_in_the_file_does_not_matter() {
    let agents = ["n = 'tcp/127.0.0.1:1'", "e = 'tcp/[::1]:2'", "s = 'tcp/localhost:3'"];
    for (links, order) in
        [("['n', 'e'], ['s', 'n']", [0, 1, 2]), ("['n', 's'], ['e', 'n'], ['n', 'e']", [2, 0, 1])]
    {
        let text =
            format!("links = [{links}]\n[agents]\n{}", order.map(|it| agents[it]).join("\n"));
        let file = NetworkFile::parse(&text, "net.toml").unwrap();
        assert_eq!(["e", "n", "s"].map(|name| file.node(name).unwrap()), [0, 1, 2]);
        assert_eq!(file.graph().edges().collect::<Vec<_>>(), [(0, 1), (1, 2)]);
        assert_eq!(file.endpoint(0), "tcp/[::1]:2");
        assert!(file.node("w").unwrap_err().to_string().contains("e, n, s"));
    }
}

#[test]
fn plaintext_beyond_loopback_must_be_meant() {
    for host in
        ["192.0.2.7", "[2001:db8::1]", "site.example", "127.0.0.1.example", "localhost.example"]
    {
        let far = format!("tcp/{host}:7101");
        assert_refused(pair("", "tcp/127.0.0.1:1", &far, ""), "allow_plaintext = true");
        assert_refused(pair("allow_plaintext = false", &far, "tcp/127.0.0.1:1", ""), "agent a");
        pair("allow_plaintext = true", "tcp/127.0.0.1:1", &far, "").unwrap();
        pair("", "tls/127.0.0.1:1", &far.replace("tcp", "tls"), TLS).unwrap();
    }
    let everywhere = "[listen]\na = 'tcp/0.0.0.0:1'";
    assert_refused(pair("", "tcp/127.0.0.1:1", "tcp/127.0.0.1:2", everywhere), "beyond loopback");
}

#[test]
fn tls_is_for_all_or_none_and_its_files_are_beside_the_network_file() {
    assert_refused(pair("", "tls/a.example:1", "tls/b.example:1", ""), "needs a [tls] table");
    assert_refused(pair("", "tls/a.example:1", "tcp/127.0.0.1:1", TLS), "write tls/ for tcp/");
    let tables = format!("{TLS}[listen]\nb = 'tls/0.0.0.0:9'");
    let file = pair("", "tls/a.example:1", "tls/b.example:1", &tables).unwrap();
    assert_eq!(
        file.tls_files(1).unwrap(),
        ["site/ca.pem", "site/keys/b.pem", "/etc/b.key"].map(Path::new)
    );
    assert_eq!([file.listener(0), file.listener(1)], ["tls/a.example:1", "tls/0.0.0.0:9"]);
}

#[test]
fn an_endpoint_is_a_protocol_a_host_and_a_port() {
    for bad in [
        "127.0.0.1:1",
        "udp/127.0.0.1:1",
        "tls/127.0.0.1",
        "tls/127.0.0.1:0",
        "tls/127.0.0.1:65536",
        "tls/:1",
        "tls/::1:1",
        "tls/127.0.0.1:1#enable_mtls=false",
        "tls/127.0.0.1?a=b:1",
    ] {
        assert_refused(
            pair("", "tls/127.0.0.1:2", bad, TLS),
            &format!("line 5: {bad:?} is no endpoint"),
        );
    }
    assert_refused(pair("", "tcp/127.0.0.1:1", "tcp/127.0.0.1:1", ""), "agents a and b both have");
    assert_refused(pair("", "tls/0.0.0.0:1", "tls/127.0.0.1:1", TLS), "put it under [listen]");
}

#[test]
fn versions_and_unknown_keys() {
    let with = |top: &str, tables: &str| pair(top, "tcp/127.0.0.1:1", "tcp/127.0.0.1:2", tables);
    with("format_version = 1", "").unwrap();
    assert_refused(with("format_version = 2\nnovelty = 1", ""), "format_version is 2");
    assert_refused(with("allow_plain_text = true", ""), "line 1: unknown field `allow_plain_text`");
    assert_refused(with("", &format!("{TLS}verify = false")), "unknown field `verify`");
    assert_refused(with("", "[listen]\nc = 'tcp/127.0.0.1:3'"), r#"no agent "c""#);
}

#[test]
fn links_must_join_all_the_listed_agents() {
    let agents = "[agents]\na = 'tcp/127.0.0.1:1'\nb = 'tcp/127.0.0.1:2'";
    for (links, words) in [
        ("['a', 'c']", r#"no agent "c""#),
        ("['a', 'b', 'a']", "exactly two"),
        ("['a', 'b'], ['a', 'a']", "itself"),
        ("", "not connected"),
    ] {
        assert_refused(
            NetworkFile::parse(&format!("links = [{links}]\n{agents}"), "net.toml"),
            words,
        );
    }
    assert_refused(
        NetworkFile::parse("[agents]\n'' = 'tcp/127.0.0.1:1'", "net.toml"),
        "1 to 128 bytes",
    );
    assert_refused(NetworkFile::parse("", "net.toml"), "agents");
    let folder = tempfile::tempdir().unwrap();
    assert_refused(NetworkFile::read(folder.path().join("net.toml")), "cannot read");
}

#[test]
fn each_link_needs_an_end_that_listens() {
    let file = pair("", "outbound", "tls/b.example:1", TLS).unwrap();
    assert_eq!([file.endpoint(0), file.listener(0)], ["outbound", "outbound"]);
    assert!(!file.binds_names());
    assert_refused(pair("", "outbound", "outbound", ""), "neither can dial the other");
    let listen = "[listen]\na = 'tcp/127.0.0.1:1'";
    assert_refused(pair("", "outbound", "tcp/127.0.0.1:2", listen), "take it out of [listen]");
}
