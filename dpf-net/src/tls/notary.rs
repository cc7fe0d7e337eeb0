//! Signs with an agent's certificate, so that a relay cannot swap the keys of a private fit.

use super::{explain, holder, provider, verify_caller};
use crate::{Error, NetworkFile};
use dpf_graph::Graph;
use dpf_mask::Notary;
use rustls::pki_types::CertificateDer;
use rustls::sign::CertifiedKey;
use rustls::{RootCertStore, SignatureScheme};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Leads every signed statement. What TLS signs begins with 64 spaces, so no signature from here
/// can be replayed in a handshake.
const CONTEXT: &[u8] = b"dpf statement\0";

struct CertificateNotary {
    pair: Arc<CertifiedKey>,
    roots: Arc<RootCertStore>,
    graph: Arc<Graph>,
}

#[derive(Serialize, Deserialize)]
struct Proof {
    chain: Vec<Vec<u8>>,
    scheme: u16,
    signature: Vec<u8>,
}

impl NetworkFile {
    /// What signs the keys of node `me` for a private fit, and checks the others', if the network
    /// uses TLS. Each certificate must have its agent's name as its common name.
    pub fn notary(&self, me: usize) -> Result<Option<Arc<dyn Notary>>, Error> {
        let Some(own) = super::Credentials::of(self, me)? else { return Ok(None) };
        own.certificate.check_holder(self.graph().name(me))?;
        let (roots, graph) = (own.certificate.roots, self.graph().clone());
        Ok(Some(Arc::new(CertificateNotary { pair: own.pair, roots, graph })))
    }
}

impl Notary for CertificateNotary {
    fn sign(&self, statement: &[u8]) -> Result<Vec<u8>, String> {
        let schemes = provider().signature_verification_algorithms.supported_schemes();
        let signer = self.pair.key.choose_scheme(&schemes).ok_or("its TLS key cannot sign")?;
        let signature = signer.sign(&[CONTEXT, statement].concat()).map_err(|it| it.to_string())?;
        let chain = self.pair.cert.iter().map(|certificate| certificate.to_vec()).collect();
        let proof = Proof { chain, scheme: signer.scheme().into(), signature };
        postcard::to_stdvec(&proof).map_err(|error| error.to_string())
    }

    fn verify(&self, node: usize, statement: &[u8], proof: &[u8]) -> Result<(), String> {
        let proof = postcard::from_bytes(proof).ok().filter(|it: &Proof| !it.chain.is_empty());
        let Proof { chain, scheme, signature } = proof.ok_or("it is not signed")?;
        let chain: Vec<CertificateDer<'_>> = chain.into_iter().map(Into::into).collect();
        verify_caller(&self.roots, &chain)
            .map_err(|error| format!("its certificate {}", explain::certificate(&error)))?;
        let holder = holder(&chain[0]).unwrap_or_default();
        if self.graph.index_of(&holder) != Some(node) {
            return Err(format!("it is signed with the certificate of {holder:?}"));
        }
        let (message, known) = ([CONTEXT, statement].concat(), provider());
        let algorithms = known.signature_verification_algorithms.mapping.iter();
        let mut algorithms =
            algorithms.filter(|it| it.0 == SignatureScheme::from(scheme)).flat_map(|it| it.1);
        let is_signed = webpki::EndEntityCert::try_from(&chain[0]).is_ok_and(|leaf| {
            algorithms.any(|&it| leaf.verify_signature(it, &message, &signature).is_ok())
        });
        is_signed
            .then_some(())
            .ok_or("its signature does not fit, so it was swapped on the way".into())
    }
}
