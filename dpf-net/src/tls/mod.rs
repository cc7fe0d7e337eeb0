//! An agent's certificate, key and authority, and what can be known about them before it dials.

pub(crate) mod explain;
pub(crate) mod lifetime;
mod notary;
mod pem;

pub(crate) use pem::Pem;

use crate::{Error, NetworkFile};
use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::ServerCertVerifier;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::WebPkiClientVerifier;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{CertificateError, ClientConfig, RootCertStore};
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;
use x509_parser::x509::X509Name;

/// A certificate that ends within this many days gets a warning.
const RENEWAL_DAYS: i64 = 14;
const RENEW: &str = "`dpf network sign` makes a new one";

#[allow(deprecated, reason = "Zenoh uses this provider, and the verdicts must be the same")]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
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
#[derive(Clone, Default)]
pub(crate) struct Findings {
    /// Each stops the connections of one direction, or those with some neighbours, or is an
    /// authority that is out of date.
    pub(crate) defects: Vec<String>,
    /// These stop no connection yet.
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

    /// Verifies the certificate as the neighbours of `node` will. Their files may list another
    /// authority or host, so such a defect is an error only with `bind_names`. Other defects are
    /// errors if they leave the agent unable both to dial and to listen.
    pub(crate) fn examine(&self, file: &NetworkFile, node: usize) -> Result<Findings, Error> {
        let name = file.graph().name(node);
        let dials = file.graph().neighbours(node).iter().any(|&it| file.address(it).is_some());
        let as_caller = dials.then(|| verify_caller(&self.roots, &self.chain));
        let as_callee = file.address(node).map(|address| self.verify_listener(address.host()));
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
        let of_authority = lifetime::of_authority(&self.authority, &self.chain);
        findings.defects.extend(of_authority.defects);
        findings.cautions.extend(of_authority.cautions);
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

    /// Verifies the chain as that of an agent that listens at `host`.
    fn verify_listener(&self, host: &str) -> Result<(), rustls::Error> {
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
        if key.is_open_to_others() {
            findings.cautions.push(key.say("other users can read this key; run chmod 600 on it"));
        }
        Ok(Some(Self { certificate, key, pair, findings }))
    }

    /// For dialling a neighbour as Zenoh does.
    pub(crate) fn client_config(&self) -> Result<Arc<ClientConfig>, Error> {
        let mut config = ClientConfig::builder_with_provider(provider())
            .with_protocol_versions(&[&rustls::version::TLS13])
            .map_err(|error| Error::Transport(error.to_string()))?
            .with_root_certificates(self.certificate.roots.clone())
            .with_client_cert_resolver(Arc::new(SingleCertAndKey::from(self.pair.clone())));
        // A resumed session would show no certificate, and so hide one that has since expired.
        config.resumption = rustls::client::Resumption::disabled();
        Ok(Arc::new(config))
    }
}
