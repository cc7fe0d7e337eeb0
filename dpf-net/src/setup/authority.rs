//! The authority of one network, which signs its sites' certificates.

use crate::tls::Pem;
use crate::{Error, NetworkFile};
use rcgen::{
    BasicConstraints, CertificateParams, DistinguishedName, DnType, ExtendedKeyUsagePurpose, IsCa,
    Issuer, KeyPair, KeyUsagePurpose, PublicKeyData,
};
use ring::rand::{SecureRandom, SystemRandom};
use std::path::Path;
use time::{Duration, OffsetDateTime};

/// The life of an authority, and so the longest of a certificate.
const MOST_DAYS: u32 = 3650;
/// A site whose clock is slow by less than this accepts a certificate at once.
const CLOCK_SLACK: Duration = Duration::days(1);

pub(super) struct Authority(Issuer<'static, KeyPair>);

pub(super) fn failed(error: rcgen::Error) -> Error {
    Error::Config(format!("cannot make a certificate: {error}"))
}

/// ECDSA on P-256, from the operating system's randomness.
pub(super) fn new_key() -> Result<KeyPair, Error> {
    KeyPair::generate().map_err(failed)
}

pub(super) fn read_key(pem: &Pem) -> Result<KeyPair, Error> {
    KeyPair::try_from(&pem.key()?)
        .map_err(|_| pem.refuse("dpf signs only with keys in PKCS#8 form, as it makes them itself"))
}

pub(super) fn check_days(days: u32) -> Result<(), Error> {
    match days {
        1..=MOST_DAYS => Ok(()),
        _ => Err(Error::Config(format!("a certificate lasts 1 to {MOST_DAYS} days, not {days}"))),
    }
}

pub(super) fn subject(name: &str) -> DistinguishedName {
    let mut subject = DistinguishedName::new();
    subject.push(DnType::CommonName, name);
    subject
}

fn random<const N: usize>() -> Result<[u8; N], Error> {
    let mut bytes = [0; N];
    SystemRandom::new().fill(&mut bytes).map_err(|_| failed(rcgen::Error::RingUnspecified))?;
    Ok(bytes)
}

fn parameters(name: &str, hosts: Vec<String>, days: u32) -> Result<CertificateParams, Error> {
    let (mut made, now) =
        (CertificateParams::new(hosts).map_err(failed)?, OffsetDateTime::now_utc());
    made.distinguished_name = subject(name);
    (made.not_before, made.not_after) = (now - CLOCK_SLACK, now + Duration::days(days.into()));
    // The default serial number is derived from the key, so a renewed certificate would repeat it.
    made.serial_number = Some(random::<16>()?.to_vec().into());
    Ok(made)
}

impl Authority {
    /// A new one, and its certificate.
    pub(super) fn generate() -> Result<(Self, String), Error> {
        // With a random name, another network's certificate fails for its unknown issuer, and not
        // for a bad signature.
        let name = format!("dpf authority {:08x}", u32::from_le_bytes(random()?));
        let (mut own, key) = (parameters(&name, Vec::new(), MOST_DAYS)?, new_key()?);
        own.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        own.key_usages = vec![KeyUsagePurpose::KeyCertSign];
        let certificate = own.self_signed(&key).map_err(failed)?.pem();
        Ok((Self(Issuer::new(own, key)), certificate))
    }

    /// The one whose key lies beside `certificate`, with the extension `key`.
    pub(super) fn read(certificate: &Path) -> Result<Self, Error> {
        let key = certificate.with_extension("key");
        if !key.exists() {
            return Err(Error::Config(format!(
                "the authority's key {} is not here; sign where `dpf network init` was run",
                key.display()
            )));
        }
        let (certificate, key) = (Pem::read(certificate)?, Pem::read(&key)?);
        let (roots, pair) = (certificate.certificates()?, read_key(&key)?);
        let root = roots.iter().find(|root| holds_key(root, &pair)).ok_or_else(|| {
            key.refuse(format_args!("this is not the key of {}", certificate.path.display()))
        })?;
        Ok(Self(Issuer::from_ca_cert_der(root, pair).map_err(failed)?))
    }

    pub(super) fn key_pem(&self) -> String {
        self.0.key().serialize_pem()
    }

    /// A certificate for `key`, with the name and host that the network file gives `node`.
    pub(super) fn certify(
        &self,
        file: &NetworkFile,
        node: usize,
        key: &impl PublicKeyData,
        days: u32,
    ) -> Result<String, Error> {
        let host = file.address(node).map(|address| address.host().to_owned());
        let mut site = parameters(file.graph().name(node), Vec::from_iter(host), days)?;
        (site.is_ca, site.use_authority_key_identifier_extension) = (IsCa::ExplicitNoCa, true);
        site.key_usages = vec![KeyUsagePurpose::DigitalSignature];
        site.extended_key_usages =
            vec![ExtendedKeyUsagePurpose::ServerAuth, ExtendedKeyUsagePurpose::ClientAuth];
        Ok(site.signed_by(key, &self.0).map_err(failed)?.pem())
    }
}

pub(super) fn holds_key(certificate: &[u8], key: &impl PublicKeyData) -> bool {
    x509_parser::parse_x509_certificate(certificate)
        .is_ok_and(|(_, it)| *it.public_key().subject_public_key.data == *key.der_bytes())
}
