//! What this build is.

/// The version, the instruction set and the features.
pub(crate) fn version() -> &'static str {
    let backends: Vec<_> = dpf_linalg::backends().iter().map(|backend| backend.name()).collect();
    let (number, simd) = (env!("CARGO_PKG_VERSION"), dpf_linalg::simd_level());
    let features = [(cfg!(feature = "mpi"), ", mpi"), (cfg!(feature = "zenoh"), ", zenoh")];
    let networks: String = features.iter().filter(|(is_on, _)| *is_on).map(|it| it.1).collect();
    let build = if cfg!(debug_assertions) { "; debug build" } else { "" };
    format!("{number} (SIMD: {simd}; features: {}{networks}{build})", backends.join(", ")).leak()
}
