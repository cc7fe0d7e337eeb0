//! The errors of TLS in an operator's words.

use rustls::{AlertDescription, CertificateError, Error, ExtendedKeyPurpose};

pub(crate) fn date(unix_seconds: i64) -> String {
    match time::OffsetDateTime::from_unix_timestamp(unix_seconds) {
        Ok(at) => format!("{} {:02}:{:02} UTC", at.date(), at.hour(), at.minute()),
        Err(_) => "a date out of range".into(),
    }
}

/// Why a certificate is refused, worded to follow "the certificate".
pub(crate) fn certificate(error: &Error) -> String {
    use CertificateError::*;
    let Error::InvalidCertificate(fault) = error else { return format!("is of no use: {error}") };
    match fault {
        ExpiredContext { not_after, .. } => {
            format!("expired on {}", date(not_after.as_secs() as i64))
        }
        NotValidYetContext { not_before, .. } => format!(
            "is not valid before {}, unless this machine's clock is wrong",
            date(not_before.as_secs() as i64)
        ),
        Expired => "has expired".into(),
        UnknownIssuer | BadSignature => "is not signed by the authority under [tls]".into(),
        NotValidForNameContext { expected, presented } => {
            // Each is written as in `DnsName("north.example.org")`.
            let inner = |name: &'_ String| {
                let inner = name.split_once('(').map_or(&name[..], |(_, inner)| inner);
                inner.trim_matches(['"', ')']).to_owned()
            };
            let named = Vec::from_iter(presented.iter().map(inner)).join(", ");
            let named = if named.is_empty() { "no host".into() } else { named };
            format!("has the wrong host name: it is for {named}, not for {}", expected.to_str())
        }
        NotValidForName => "has the wrong host name".into(),
        InvalidPurposeContext { required: ExtendedKeyPurpose::ClientAuth, .. } => {
            "does not allow client authentication (clientAuth), which an agent needs to dial".into()
        }
        InvalidPurposeContext { .. } => {
            "does not allow server authentication (serverAuth), which an agent needs to listen"
                .into()
        }
        BadEncoding => "is damaged".into(),
        // The verifier's own error is not public.
        Other(other) if other.to_string().contains("CaUsedAsEndEntity") => {
            "is that of an authority (CA:TRUE), not of a site".into()
        }
        Other(other) if other.to_string().contains("UnsupportedCertVersion") => {
            "is of X.509 version 1, which can name no host".into()
        }
        other => format!("is of no use: {other}"),
    }
}

/// Why a listener refused the caller's certificate, if that is what its alert says.
pub(crate) fn refusal(alert: AlertDescription) -> Option<&'static str> {
    use AlertDescription::*;
    Some(match alert {
        CertificateExpired => "as expired or not yet valid",
        UnknownCA | DecryptError => "as not signed by its authority",
        UnsupportedCertificate => "for lack of client authentication (clientAuth)",
        BadCertificate | CertificateUnknown | CertificateRequired => "as not valid",
        _ => return None,
    })
}
