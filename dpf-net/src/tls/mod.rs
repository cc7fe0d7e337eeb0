//! An agent's certificate, key and authority, and what can be known about them before it dials.

pub(crate) mod explain;
mod notary;

use crate::{Error, NetworkFile};
use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::ServerCertVerifier;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::WebPkiClientVerifier;
use rustls::sign::CertifiedKey;
use rustls::{CertificateError, ClientConfig, RootCertStore};
use std::fmt::Display;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use x509_parser::x509::X509Name;

const MOST_BYTES: u64 = 4 << 20;
/// A certificate that ends within this many days gets a warning.
const RENEWAL_DAYS: i64 = 14;
const RENEW: &str = "`dpf network sign` makes a new one";

#[allow(deprecated, reason = "Zenoh uses this provider, and the verdicts must be the same")]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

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

    /// At least one.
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
    fn is_open_to_others(&self) -> bool {
        use std::os::unix::fs::PermissionsExt;
        std::fs::metadata(&self.path).is_ok_and(|file| file.permissions().mode() & 0o044 != 0)
    }

    #[cfg(not(unix))]
    fn is_open_to_others(&self) -> bool {
        false
    }
}

pub(crate) fn common_name(subject: &X509Name<'_>) -> Option<String> {
    Some(subject.iter_common_name().next()?.as_str().ok()?.to_owned())
}

/// The name that Zenoh's access control takes a certificate's holder to have.
pub(crate) fn holder(certificate: &CertificateDer<'_>) -> Option<String> {
    common_name(x509_parser::parse_x509_certificate(certificate).ok()?.1.subject())
}

fn general(error: impl Display) -> rustls::Error {
    rustls::Error::General(error.to_string())
}

/// Verifies a chain, which is not empty, as that of an agent that dials.
fn verify_caller(
    roots: &Arc<RootCertStore>,
    chain: &[CertificateDer<'_>],
) -> Result<(), rustls::Error> {
    let verifier = WebPkiClientVerifier::builder_with_provider(roots.clone(), provider());
    let verifier = verifier.build().map_err(general)?;
    verifier.verify_client_cert(&chain[0], &chain[1..], UnixTime::now()).map(drop)
}

/// What is amiss with a certificate that may still get its agent connected.
#[derive(Default)]
pub(crate) struct Findings {
    /// Each stops the connections of one direction, or those with some neighbours.
    pub(crate) defects: Vec<String>,
    pub(crate) cautions: Vec<String>,
}

/// The public part of an agent's files.
pub(crate) struct Certificate {
    pub(crate) authority: Pem,
    pub(crate) own: Pem,
    roots: Arc<RootCertStore>,
    chain: Vec<CertificateDer<'static>>,
}

impl Certificate {
    pub(crate) fn read(authority: &Path, own: &Path) -> Result<Self, Error> {
        let (authority, own) = (Pem::read(authority)?, Pem::read(own)?);
        let mut roots = RootCertStore::empty();
        for root in authority.certificates()? {
            roots
                .add(root)
                .map_err(|_| authority.refuse("its certificate is damaged; copy it again"))?;
        }
        Ok(Self { roots: Arc::new(roots), chain: own.certificates()?, authority, own })
    }

    /// Verifies the certificate as the neighbours of `node` will. It is refused if none could
    /// accept it, whatever authority and endpoints their own files list.
    pub(crate) fn examine(&self, file: &NetworkFile, node: usize) -> Result<Findings, Error> {
        let name = file.graph().name(node);
        let dials = file.graph().neighbours(node).iter().any(|&it| file.address(it).is_some());
        let as_caller = dials.then(|| self.verify(None));
        let as_callee = file.address(node).map(|address| self.verify(Some(address.host())));
        let roles = [as_caller, as_callee].into_iter().flatten();

        let is_hopeless = |verdict: Result<(), rustls::Error>| {
            use CertificateError::*;
            let depends_on_neighbours = |fault: &CertificateError| {
                matches!(
                    fault,
                    UnknownIssuer | BadSignature | NotValidForName | NotValidForNameContext { .. }
                )
            };
            match verdict {
                Err(rustls::Error::InvalidCertificate(fault)) => !depends_on_neighbours(&fault),
                other => other.is_err(),
            }
        };
        let mut findings = Findings::default();
        for error in roles.clone().filter_map(Result::err) {
            let fault = explain::certificate(&error);
            findings.defects.push(self.own.say(format_args!("the certificate {fault}; {RENEW}")));
        }
        findings.defects.dedup();
        let is_strict = file.binds_names() || roles.clone().all(is_hopeless);
        if is_strict && file.graph().degree(node) > 0 && !findings.defects.is_empty() {
            return Err(Error::Config(findings.defects.swap_remove(0)));
        }
        if file.binds_names() {
            self.check_holder(name)?;
        }
        findings.cautions.extend(self.ends_soon());
        Ok(findings)
    }

    fn check_holder(&self, name: &str) -> Result<(), Error> {
        let holder = holder(&self.chain[0]).unwrap_or_default();
        if holder != name {
            return Err(self.own.refuse(format_args!(
                "the certificate is for {holder:?}, and cannot be used as {name:?}; give each agent \
                 its own"
            )));
        }
        Ok(())
    }

    /// As that of the listener at `host`, or else as that of a caller.
    fn verify(&self, host: Option<&str>) -> Result<(), rustls::Error> {
        let Some(host) = host else { return verify_caller(&self.roots, &self.chain) };
        let (leaf, rest, now) = (&self.chain[0], &self.chain[1..], UnixTime::now());
        let verifier = WebPkiServerVerifier::builder_with_provider(self.roots.clone(), provider());
        let host = ServerName::try_from(host).map_err(|_| CertificateError::NotValidForName)?;
        let verifier = verifier.build().map_err(general)?;
        verifier.verify_server_cert(leaf, rest, &host, &[], now).map(drop)
    }

    fn ends_soon(&self) -> Option<String> {
        let (_, leaf) = x509_parser::parse_x509_certificate(&self.chain[0]).ok()?;
        let left = leaf.validity().time_to_expiration()?;
        let end = explain::date(leaf.validity().not_after.timestamp());
        (left.whole_days() < RENEWAL_DAYS)
            .then(|| self.own.say(format_args!("the certificate ends on {end}; {RENEW}")))
    }
}

/// All three files of an agent.
pub(crate) struct Credentials {
    pub(crate) certificate: Certificate,
    pub(crate) key: Pem,
    pair: Arc<CertifiedKey>,
    /// For dialling a neighbour as Zenoh does.
    pub(crate) caller: Arc<ClientConfig>,
    pub(crate) findings: Findings,
}

impl Credentials {
    /// Reads and examines the files of `node`, if the network uses TLS.
    pub(crate) fn of(file: &NetworkFile, node: usize) -> Result<Option<Self>, Error> {
        let Some([authority, own, key]) = file.tls_files(node) else { return Ok(None) };
        let (certificate, key) = (Certificate::read(&authority, &own)?, Pem::read(&key)?);
        let mut findings = certificate.examine(file, node)?;
        let unusable = |error: rustls::Error| match error {
            rustls::Error::InconsistentKeys(_) => key.refuse(format_args!(
                "the key does not match the certificate {}; use the two that were made together",
                own.display()
            )),
            error => key.refuse(format_args!(
                "the key is of no use for TLS ({error}); `dpf network request` makes one"
            )),
        };
        let pair = CertifiedKey::from_der(certificate.chain.clone(), key.key()?, &provider());
        let pair = Arc::new(pair.map_err(unusable)?);
        let caller = ClientConfig::builder_with_provider(provider())
            .with_protocol_versions(&[&rustls::version::TLS13])
            .map_err(unusable)?;
        let mut caller =
            caller.with_root_certificates(certificate.roots.clone()).with_client_cert_resolver(
                Arc::new(rustls::sign::SingleCertAndKey::from(pair.clone())),
            );
        // A resumed session would show no certificate, and so hide one that has since expired.
        caller.resumption = rustls::client::Resumption::disabled();
        if key.is_open_to_others() {
            findings.cautions.push(key.say("other users can read this key; run chmod 600 on it"));
        }
        Ok(Some(Self { certificate, key, pair, caller: Arc::new(caller), findings }))
    }
}
