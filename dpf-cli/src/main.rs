//! The `dpf` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    #[cfg(feature = "zenoh")]
    if let [name, value] = dpf_net::Zenoh::ONE_THREAD
        && std::env::var_os(name).is_none()
    {
        // SAFETY: the process has no other thread yet.
        #[allow(unsafe_code)]
        unsafe {
            std::env::set_var(name, value);
        }
    }
    dpf_cli::run(std::env::args_os().collect()).into()
}
