//! Checks the dates of an authority's certificate. The TLS verifier takes only its name and key,
//! and so would accept one that has expired.

use super::explain::date;
use super::{Findings, Pem, RENEWAL_DAYS};
use rustls::pki_types::{CertificateDer, UnixTime};
use x509_parser::certificate::X509Certificate;

const DAY: i64 = 86_400;
const REPLACE: &str = "`dpf network init` in another folder makes a new one, for all sites";

fn parse<'a>(certificate: &'a CertificateDer<'_>) -> Option<X509Certificate<'a>> {
    Some(x509_parser::parse_x509_certificate(certificate).ok()?.1)
}

/// The first and last second at which it is valid, in Unix time.
fn span(certificate: &X509Certificate<'_>) -> (i64, i64) {
    let validity = certificate.validity();
    (validity.not_before.timestamp(), validity.not_after.timestamp())
}

/// Examines the authority that signed `chain`. With an empty chain, any in the file will do.
pub(crate) fn of_authority(authority: &Pem, chain: &[CertificateDer<'_>]) -> Findings {
    let (now, mut findings) = (UnixTime::now().as_secs() as i64, Findings::default());
    let chain = Vec::from_iter(chain.iter().filter_map(parse));
    let has_signed = |root: &X509Certificate<'_>| {
        chain.is_empty() || chain.iter().any(|it| it.issuer().as_raw() == root.subject().as_raw())
    };
    let roots = authority.certificates().unwrap_or_default();
    let spans = roots.iter().filter_map(parse).filter(has_signed).map(|root| span(&root));
    // A file may hold an authority's old certificate beside its renewed one. So take one that is
    // valid now, and of those the one that lasts longest.
    let best = spans.max_by_key(|&(start, end)| ((start..=end).contains(&now), end));
    let Some((start, end)) = best else { return findings };
    // Allow a day, since certificates that were made together to last equally long end moments
    // apart.
    let is_outlasted = chain.first().is_some_and(|own| span(own).1 > end + DAY);
    let say = |fault: String| authority.say(format_args!("the authority's certificate {fault}"));
    if now > end {
        findings.defects.push(say(format!("expired on {}; {REPLACE}", date(end))));
    } else if now < start {
        let start = date(start);
        let fault = format!("is not valid before {start}, unless this machine's clock is wrong");
        findings.defects.push(say(fault));
    } else if end - now < RENEWAL_DAYS * DAY {
        findings.cautions.push(say(format!("expires on {}; {REPLACE}", date(end))));
    } else if is_outlasted {
        let fault = format!("expires on {}, before one that it signed; {REPLACE}", date(end));
        findings.cautions.push(say(fault));
    }
    findings
}
