//! Reads certificates and keys, with errors that name the file.

use crate::Error;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use std::fmt::Display;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Bounds the memory that a wrong path can cost.
const MOST_BYTES: u64 = 4 << 20;

/// A file in PEM form.
pub(crate) struct Pem {
    pub(crate) path: PathBuf,
    pub(crate) bytes: Vec<u8>,
}

impl Pem {
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        let mut pem = Self { path: path.to_owned(), bytes: Vec::new() };
        let read = std::fs::File::open(path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut pem.bytes));
        match read {
            Ok(length) if length as u64 <= MOST_BYTES => Ok(pem),
            Ok(_) => Err(pem.refuse("it is too large for a certificate or a key")),
            Err(error) => Err(pem.refuse(format_args!("{error}; check the paths under [tls]"))),
        }
    }

    pub(crate) fn say(&self, fault: impl Display) -> String {
        format!("{}: {fault}", self.path.display())
    }

    pub(crate) fn refuse(&self, fault: impl Display) -> Error {
        Error::Config(self.say(fault))
    }

    /// The file's certificates. It is an error if there are none.
    pub(crate) fn certificates(&self) -> Result<Vec<CertificateDer<'static>>, Error> {
        let all: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&self.bytes).collect();
        all.ok().filter(|all| !all.is_empty()).ok_or_else(|| {
            self.refuse("it holds no certificate in PEM form; check the paths under [tls]")
        })
    }

    pub(crate) fn key(&self) -> Result<PrivateKeyDer<'static>, Error> {
        PrivateKeyDer::from_pem_slice(&self.bytes).map_err(|_| {
            self.refuse(match String::from_utf8_lossy(&self.bytes).contains("ENCRYPTED") {
                true => "the key has a passphrase, which an agent cannot ask for; save it without",
                false => "it holds no private key in PEM form; check the paths under [tls]",
            })
        })
    }

    #[cfg(unix)]
    pub(super) fn is_open_to_others(&self) -> bool {
        use std::os::unix::fs::PermissionsExt;
        std::fs::metadata(&self.path).is_ok_and(|file| file.permissions().mode() & 0o044 != 0)
    }

    #[cfg(not(unix))]
    pub(super) fn is_open_to_others(&self) -> bool {
        false
    }
}
