//! Output files, where standard output fails or a signal comes.

use crate::support::Folder;
use std::fs::{self, File};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Command, Stdio};

fn path_of(folder: &Folder) -> PathBuf {
    folder.command("").get_current_dir().unwrap().to_owned()
}

fn has_temporary_file(folder: &Folder) -> bool {
    let mut entries = fs::read_dir(path_of(folder)).unwrap();
    entries.any(|entry| entry.unwrap().file_name().to_string_lossy().starts_with('.'))
}

const WRITERS: [(&str, &[&str]); 5] = [
    ("solve data.csv -o model.json --report fit.html", &["model.json", "fit.html"]),
    ("path data.csv --values 3 -o path.json --report path.html", &["path.json", "path.html"]),
    ("compare data.csv --algorithm dpf --report race.html", &["race.html"]),
    ("predict model.json data.csv --json -o rows.csv", &["rows.csv"]),
    ("graph ring --agents 4 --svg ring.svg", &["ring.svg"]),
];

#[test]
fn files_are_written_though_standard_output_is_full() {
    let folder = Folder::new();
    for (arguments, files) in WRITERS {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let ended = folder.command(arguments).stdout(full).output().unwrap();
        let said = String::from_utf8(ended.stderr).unwrap();
        assert_eq!(ended.status.code(), Some(2), "{arguments}: {said}");
        assert_eq!(said.matches("error: cannot write to standard output").count(), 1, "{said}");
        assert!(files.iter().all(|file| folder.read(file).is_some()), "{arguments}");
    }
}

#[test]
fn files_are_written_though_nobody_reads_standard_output() {
    let folder = Folder::new();
    for (arguments, files) in WRITERS {
        let closed = std::io::pipe().unwrap().1;
        assert!(folder.command(arguments).stdout(closed).output().unwrap().status.success());
        assert!(files.iter().all(|file| folder.read(file).is_some()), "{arguments}");
    }
}

/// A file past `ulimit -f` brings a signal in the middle of the write.
#[test]
fn a_signal_in_a_write_leaves_no_temporary_file() {
    let folder = Folder::new();
    folder.run("solve data.csv -o model.json", 0);
    for (arguments, _) in WRITERS {
        let script = format!("ulimit -c 0; ulimit -f 0; exec \"$0\" {arguments}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_dpf")]).current_dir(path_of(&folder));
        assert!(!shell.output().unwrap().status.success(), "{arguments}");
        assert!(!has_temporary_file(&folder), "{arguments}");
    }
}

#[test]
fn ctrl_c_and_termination_leave_a_whole_file_and_no_temporary_one() {
    const ROWS: usize = 200_000;
    let folder = Folder::new();
    folder.run("solve data.csv -o model.json", 0);
    folder.write("new.csv", &format!("a,b,c\n{}", "1,2,3\n".repeat(ROWS)));
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // The write is brief, so an attempt may miss it.
        let is_hit = (0..20).any(|_| {
            let mut command = folder.command("predict model.json new.csv -o rows.csv");
            #[expect(unsafe_code, reason = "the tests may have been started by `nohup`")]
            // SAFETY: `signal` may be called between fork and exec.
            unsafe {
                command.pre_exec(move || {
                    libc::signal(signal, libc::SIG_DFL);
                    Ok(())
                })
            };
            let mut child = command.stderr(Stdio::null()).spawn().unwrap();
            while child.try_wait().unwrap().is_none() {
                if has_temporary_file(&folder) {
                    #[expect(
                        unsafe_code,
                        reason = "starting `kill` would take longer than the write"
                    )]
                    // SAFETY: the child has not been waited for, so the number is still its own.
                    unsafe {
                        libc::kill(child.id() as i32, signal)
                    };
                    break;
                }
            }
            let status = child.wait().unwrap();
            assert!(!has_temporary_file(&folder), "signal {signal}");
            assert_eq!(folder.read("rows.csv").unwrap().lines().count(), ROWS + 1);
            status.signal() == Some(signal) || status.code() == Some(130)
        });
        // Ctrl-C is handled on a thread, which the end of the command may overtake.
        assert!(is_hit || signal == libc::SIGINT, "signal {signal} never ended the command");
    }
}
