//! `dpf agent` as real processes on loopback. The tests of a transport need its feature.

#[cfg(feature = "zenoh")]
mod certificates;
#[cfg(feature = "zenoh")]
mod manual;
#[cfg(feature = "mpi")]
mod mpi;
#[cfg(feature = "zenoh")]
mod operator;
#[cfg(feature = "zenoh")]
mod private;
#[cfg(feature = "zenoh")]
mod relay;
#[cfg(feature = "zenoh")]
mod sites;
#[cfg(feature = "zenoh")]
mod statistics;
#[cfg(feature = "zenoh")]
mod study;
#[cfg(any(feature = "mpi", feature = "zenoh"))]
mod support;
#[cfg(feature = "zenoh")]
mod zenoh;

#[test]
fn a_transport_must_be_chosen_and_built_in() {
    for (flags, words, applies) in [
        ("", "--mpi|--network", true),
        ("--network net.toml", "--id", true),
        ("--network net.toml --id a --graph ring", "--graph", true),
        ("--network net.toml --id a --relay", "--relay", true),
        ("--mpi --folds 3", "--path", true),
        ("--mpi", "--features mpi", !cfg!(feature = "mpi")),
        ("--network net.toml --id a", "--features zenoh", !cfg!(feature = "zenoh")),
    ] {
        if applies {
            let mut dpf = std::process::Command::new(env!("CARGO_BIN_EXE_dpf"));
            let output =
                dpf.args(["agent", "own.csv"]).args(flags.split_whitespace()).output().unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.code() == Some(2) && said.contains(words), "{said}");
        }
    }
}
