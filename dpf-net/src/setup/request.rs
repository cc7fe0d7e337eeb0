//! A site makes its own key, and the authority signs only a request.

use super::authority::{self, Authority, failed};
use super::new_files::{self, NewFile};
use crate::tls::{self, Pem};
use crate::{Error, NetworkFile};
use rcgen::{CertificateParams, PublicKeyData, SubjectPublicKeyInfo};
use rustls::pki_types::CertificateSigningRequestDer;
use rustls::pki_types::pem::PemObject;
use std::path::{Path, PathBuf};
use x509_parser::prelude::{FromDer, X509CertificationRequest};

/// A site's request for a certificate (PKCS#10). It holds nothing secret.
///
/// ```
/// use dpf_net::{Checkup, NetworkFile, NetworkPlan, Request};
///
/// let folder = tempfile::tempdir()?;
/// NetworkPlan::new().site("north", "north.example.org:7101").site_keys(false).write(&folder)?;
/// let file = NetworkFile::read(folder.path().join("net.toml"))?;
/// let made = Request::make(&file, file.node("north")?)?;
/// // The request travels to where the authority's key is.
/// let received = Request::read(made.path())?;
/// assert_eq!(received.fingerprint(), made.fingerprint());
/// assert!(received.sign(&file, 365)?.ends_with("north.pem"));
/// assert!(!Checkup::of_files(&file).has_bad_file());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Request {
    path: PathBuf,
    name: String,
    key: SubjectPublicKeyInfo,
}

fn files_of(file: &NetworkFile, node: usize) -> Result<[PathBuf; 3], Error> {
    crate::Config::new(file.graph().clone()).validate([node])?;
    file.tls_files(node).ok_or_else(|| {
        Error::Config("the network file has no [tls] table; `dpf network init` writes one".into())
    })
}

impl Request {
    /// Makes the key of `node` where the network file expects it, unless one is there, and writes a
    /// request for it beside the key, with the extension `csr`.
    pub fn make(file: &NetworkFile, node: usize) -> Result<Self, Error> {
        let [.., key_path] = files_of(file, node)?;
        let key = if key_path.exists() {
            authority::read_key(&Pem::read(&key_path)?)?
        } else {
            let key = authority::new_key()?;
            new_files::write_all(&[NewFile::secret(key_path.clone(), key.serialize_pem())])?;
            key
        };
        let (name, path) = (file.graph().name(node), key_path.with_extension("csr"));
        let is_same = |old: &Self| old.name == name && old.key.der_bytes() == key.der_bytes();
        if let Some(old) = Self::read(&path).ok().filter(is_same) {
            return Ok(old);
        }
        let mut request = CertificateParams::default();
        request.distinguished_name = authority::subject(name);
        let text = request.serialize_request(&key).and_then(|it| it.pem()).map_err(failed)?;
        new_files::write_all(&[NewFile::public(path.clone(), text)])?;
        Self::read(path)
    }

    /// Reads a request, and checks that it was signed with the key that it names.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if !path.exists() {
            let path = path.display();
            return Err(Error::Config(format!(
                "there is no {path}; `dpf network request` makes it"
            )));
        }
        let pem = Pem::read(path)?;
        let damaged = || pem.refuse("it holds no sound request; `dpf network request` makes one");
        let der =
            CertificateSigningRequestDer::from_pem_slice(&pem.bytes).map_err(|_| damaged())?;
        let (_, request) = X509CertificationRequest::from_der(&der).map_err(|_| damaged())?;
        request.verify_signature().map_err(|_| damaged())?;
        let asked = &request.certification_request_info;
        Ok(Self {
            path: path.to_owned(),
            name: tls::common_name(&asked.subject).ok_or_else(damaged)?,
            key: SubjectPublicKeyInfo::from_der(asked.subject_pki.raw).map_err(|_| damaged())?,
        })
    }

    /// Its file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The agent that it is for.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The start of the SHA-256 digest of its public key. The site and the authority should compare
    /// theirs over another channel, such as the telephone, to rule out a swapped request.
    pub fn fingerprint(&self) -> String {
        let digest =
            ring::digest::digest(&ring::digest::SHA256, &self.key.subject_public_key_info());
        let groups =
            digest.as_ref().chunks(2).take(8).map(|it| format!("{:02x}{:02x}", it[0], it[1]));
        Vec::from_iter(groups).join(" ")
    }

    /// Writes a certificate that lasts so many `days` where the network file expects it, and
    /// returns its path. Only the key and the name are the request's; the host is the network
    /// file's.
    ///
    /// The authority's key must lie beside its certificate, as `ca.key` beside `ca.pem`. An earlier
    /// certificate is replaced only if it is for the same key.
    pub fn sign(&self, file: &NetworkFile, days: u32) -> Result<PathBuf, Error> {
        authority::check_days(days)?;
        let node = file.node(&self.name)?;
        let [authority, path, _] = files_of(file, node)?;
        let text = Authority::read(&authority)?.certify(file, node, &self.key, days)?;
        let certificate = NewFile::public(path.clone(), text);
        if path.exists() {
            let old = Pem::read(&path)?;
            if !authority::holds_key(&old.certificates()?[0], &self.key) {
                let name = &self.name;
                return Err(old.refuse(format_args!(
                    "{name} has a certificate for another key; if this request is truly that \
                     site's, move the file away"
                )));
            }
            certificate.replace()?;
        } else {
            new_files::write_all(&[certificate])?;
        }
        Ok(path)
    }
}
