//! The files that a command writes, and the checks on them before any work is done.

use crate::exit::{Failure, refuse_if};
use crate::signals;
use std::fs;
use std::path::{Path, PathBuf};

/// Refuses outputs that cannot be written, or that would replace an input or each other. Each
/// output comes with its flag.
pub(crate) fn check(outputs: &[(&str, Option<&Path>)], inputs: &[&Path]) -> Result<(), Failure> {
    let piped = inputs.iter().filter(|path| is_dash(path)).count();
    refuse_if(piped > 1, "standard input (-) can be read only once; name a file for the other")?;
    let mut taken: Vec<(PathBuf, &str)> =
        inputs.iter().map(|path| (identity(path), "an input")).collect();
    for &(flag, path) in outputs {
        let Some(path) = path else { continue };
        let refuse = |why| Failure::input(format!("{flag} {}: {why}", path.display()));
        if !check_writable(path).map_err(refuse)? {
            continue;
        }
        let identity = identity(path);
        if let Some((_, other)) = taken.iter().find(|(taken, _)| *taken == identity) {
            return Err(refuse(format!("that file is also {other}; choose another name")));
        }
        taken.push((identity, flag));
    }
    Ok(())
}

/// The paths of the files with these `names` in the `folder` that `flag` gives, for [`check`]. If
/// the folder does not exist yet, no file in it can clash: it returns none, and checks that the
/// folder can be made.
pub(crate) fn in_folder(
    flag: &str,
    folder: Option<&Path>,
    names: impl IntoIterator<Item = String>,
) -> Result<Vec<PathBuf>, Failure> {
    let Some(folder) = folder else { return Ok(Vec::new()) };
    if folder.is_dir() {
        return Ok(names.into_iter().map(|name| folder.join(name)).collect());
    }
    refuse_if(
        folder.exists(),
        format_args!("{flag} {}: that is a file; name a folder", folder.display()),
    )?;
    // `components` drops a final slash, for which `check` would refuse the path as a folder.
    check(&[(flag, Some(&folder.components().collect::<PathBuf>()))], &[]).map(|()| Vec::new())
}

pub(crate) fn make_folder(folder: &Path) -> Result<(), Failure> {
    fs::create_dir_all(folder)
        .map_err(|error| Failure::input(format_args!("{}: {error}", folder.display())))
}

/// Replaces the file in one step. A signal waits for that, or it would leave a temporary file.
pub(crate) fn write(path: &Path, contents: &[u8]) -> Result<(), Failure> {
    let write = || Ok(dpf_fit::write_atomically(path, contents)?);
    // A pipe or device needs no temporary file, and may keep its writer waiting for ever.
    let is_stream = fs::metadata(path).is_ok_and(|existing| !existing.is_file());
    if is_stream { write() } else { signals::postponed(write) }
}

/// A file's name without its folders, for titles.
pub(crate) fn name(path: &Path) -> String {
    if is_dash(path) {
        return "standard input".into();
    }
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

pub(crate) fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The canonical path, also of a file that does not exist yet, so that two names can be compared.
fn identity(path: &Path) -> PathBuf {
    let path = if is_dash(path) { Path::new("/dev/stdin") } else { path };
    let planned = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(planned).unwrap_or_else(|| path.to_owned())
}

/// `true` for a regular or new file, and `false` for a device or pipe, which several outputs may
/// share. The error says why it cannot be written.
fn check_writable(path: &Path) -> Result<bool, String> {
    if is_dash(path) {
        return Err("standard output holds the result; name a file".into());
    }
    if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err("that is a folder; name a file".into());
    }
    match fs::metadata(path) {
        Ok(existing) if !existing.is_file() => return Ok(false),
        Ok(existing) if existing.permissions().readonly() => {
            return Err("the file is read-only; choose another name".into());
        }
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
            return Err(format!("cannot be written: {error}"));
        }
        _ => {}
    }
    let path = identity(path);
    let folder = folder_of(&path);
    if !folder.is_dir() {
        return Err(format!("there is no folder {}; make it first", folder.display()));
    }
    tempfile::tempfile_in(folder).map(|_| true).map_err(|error| {
        format!("cannot write in {} ({}); choose another folder", folder.display(), error.kind())
    })
}
