//! Writes files whole, and over none that exists.

use crate::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

pub(super) struct NewFile {
    pub(super) path: PathBuf,
    text: String,
    #[cfg_attr(not(unix), expect(dead_code, reason = "the folder's rights apply"))]
    mode: u32,
}

impl NewFile {
    pub(super) fn public(path: PathBuf, text: String) -> Self {
        Self { path, text, mode: 0o644 }
    }

    /// On Unix only its owner can read it, from its first byte on. Elsewhere it has its folder's
    /// rights.
    pub(super) fn secret(path: PathBuf, text: String) -> Self {
        Self { path, text, mode: 0o600 }
    }

    /// A temporary file with the whole text, in the same folder, so that a rename puts it in place.
    fn draft(&self) -> io::Result<NamedTempFile> {
        let folder = self.path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(self.mode));
        let mut draft = builder.tempfile_in(folder)?;
        draft.write_all(self.text.as_bytes())?;
        draft.as_file().sync_all()?;
        Ok(draft)
    }

    fn create(&self) -> Result<(), Error> {
        let written = self.draft().and_then(|it| Ok(it.persist_noclobber(&self.path)?));
        written.map(drop).map_err(|error| self.refuse(error.kind()))
    }

    pub(super) fn replace(&self) -> Result<(), Error> {
        let written = self.draft().and_then(|it| Ok(it.persist(&self.path)?));
        written.map(drop).map_err(|error| self.refuse(error.kind()))
    }

    fn refuse(&self, fault: io::ErrorKind) -> Error {
        let path = self.path.display();
        Error::Config(
            match self.path.symlink_metadata().is_ok() && fault == io::ErrorKind::AlreadyExists {
                true => format!(
                    "{path} exists, and is never overwritten; move it away, or use another folder"
                ),
                false => format!("cannot write {path} ({fault}); use another folder"),
            },
        )
    }
}

/// Writes all of the files, or none.
pub(super) fn write_all(files: &[NewFile]) -> Result<(), Error> {
    if let Some(taken) = files.iter().find(|file| file.path.symlink_metadata().is_ok()) {
        return Err(taken.refuse(io::ErrorKind::AlreadyExists));
    }
    for (written, file) in files.iter().enumerate() {
        file.create().inspect_err(|_| {
            files[..written].iter().for_each(|file| drop(std::fs::remove_file(&file.path)));
        })?;
    }
    Ok(())
}
