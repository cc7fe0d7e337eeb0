//! How a private fit starts: the agents exchange keys, and each says whether it takes part.

use super::risks::Risk;
use super::tuning::{COST_OF_KEYS, MOST_WARNINGS};
use super::{Privacy, Scope};
use crate::Error;
use crate::words::listed;
use dpf_core::network::{Network, Task};
use dpf_mask::{PublicKey, Roster, Secret};
use dpf_text::spelling::Setting::Strict;
use serde::{Deserialize, Serialize};
use std::sync::{Mutex, PoisonError};

/// A hosted agent, with the number of its rows of a weight above zero.
pub(crate) struct Site {
    pub(crate) name: String,
    pub(crate) rows: usize,
}

/// What an agent tells all others at the start. The notary signs it, so that a relay cannot change
/// the key or the limits.
#[derive(Clone, Serialize, Deserialize)]
struct Offer {
    node: usize,
    name: String,
    /// `min_rows` and `min_cell`, if it has rows.
    limits: Option<[usize; 2]>,
    key: PublicKey,
}

impl Offer {
    fn statement(&self, agents: usize) -> Vec<u8> {
        let offer = serde_json::to_string(self).unwrap_or_default();
        format!("dpf: the key of one of {agents} agents for a private fit: {offer}").into_bytes()
    }
}

/// What the agents have agreed on. Limits on totals are those of the strictest site.
pub(crate) struct Agreement {
    pub(super) min_rows: usize,
    pub(super) min_cell: usize,
    /// The agents with rows, sorted.
    pub(crate) sites: Vec<String>,
    /// The limits of the hosted sites.
    pub(super) own: Privacy,
    pub(super) scope: Scope,
    hosted: Vec<Site>,
    /// The risks that hosted sites will warn of, each with its site's position in `hosted`.
    passed: Mutex<Vec<(Risk, usize)>>,
}

impl Agreement {
    /// One sweep that ends the fit if any hosted site, or any other, has an objection.
    pub(crate) async fn collect_refusals(
        &self,
        network: &mut Network,
        objections: Vec<Option<String>>,
    ) -> Result<(), Error> {
        collect_refusals(network, &self.hosted, objections).await
    }

    /// As [`collect_refusals`](Self::collect_refusals), given each hosted site's `risks`. A strict
    /// site refuses for the first of them. Any other keeps them as warnings.
    pub(super) async fn heed(
        &self,
        network: &mut Network,
        risks: Vec<Vec<Risk>>,
    ) -> Result<(), Error> {
        let objection =
            |own: &Vec<Risk>| own.first().filter(|_| self.own.is_strict).map(Risk::refusal);
        self.collect_refusals(network, risks.iter().map(objection).collect()).await?;
        let passed = &mut *self.passed.lock().unwrap_or_else(PoisonError::into_inner);
        for (site, own) in risks.into_iter().enumerate() {
            passed.extend(own.into_iter().map(|risk| (risk, site)));
        }
        Ok(())
    }

    /// The hosted sites' own `min_cell`, which may be below that of the strictest site.
    pub(crate) fn own_min_cell(&self) -> usize {
        self.own.min_cell
    }

    /// Adds a warning. The process must host only one site, as in a plan.
    pub(crate) fn note(&self, risk: Risk) {
        self.passed.lock().unwrap_or_else(PoisonError::into_inner).push((risk, 0));
    }

    /// A warning for each distinct risk, which names the hosted sites that run it.
    pub(crate) fn into_warnings(self) -> Vec<String> {
        let mut passed = self.passed.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut warnings = Vec::new();
        while let Some((risk, _)) = passed.first().cloned() {
            if warnings.len() == MOST_WARNINGS {
                warnings.push(format!("the sites run more such risks, which {Strict} refuses too"));
                break;
            }
            let mut sites: Vec<usize> =
                passed.extract_if(.., |(other, _)| *other == risk).map(|(_, site)| site).collect();
            sites.sort_unstable();
            sites.dedup();
            let names: Vec<String> = sites.iter().map(|&it| self.hosted[it].name.clone()).collect();
            let each = if names.len() > 1 { "each of " } else { "" };
            warnings.push(format!("at {each}{}, {}", listed("site", &names), risk.warning()));
        }
        warnings
    }
}

impl Privacy {
    /// Makes new keys, and masks the network's sums if no site refuses. `earlier` are the sites
    /// with which this process has masked sums before.
    pub(crate) fn admit<'t>(
        &'t self,
        network: &'t mut Network,
        hosted: Vec<Site>,
        scope: Scope,
        earlier: &'t [String],
    ) -> Task<'t, Result<Agreement, Error>> {
        Box::pin(async move {
            let (agents, failed) = (network.agents(), |cause: String| Error::Mismatch(cause));
            let (mut secrets, mut own) = (Vec::new(), Vec::new());
            for (node, Site { name, rows }) in network.hosted().zip(&hosted) {
                let secret = Secret::new().map_err(|error| failed(error.to_string()))?;
                let limits = (*rows > 0).then_some([self.min_rows, self.min_cell]);
                let offer = Offer { node, name: name.clone(), limits, key: secret.public_key() };
                let proof =
                    self.notary.as_ref().map(|notary| notary.sign(&offer.statement(agents)));
                own.push((offer, proof.transpose().map_err(failed)?.unwrap_or_default()));
                secrets.push((node, Some(secret), None));
            }
            network.about("keys and limits");
            let mut offers = gather(network, &own, |own| vec![own.clone()]).await?;
            offers.sort_by_key(|(offer, _)| offer.node);
            network.require(offers.iter().map(|(offer, _)| offer.node).eq(0..agents))?;

            let roster = Roster::new(offers.iter().map(|(offer, _)| offer.key).collect());
            network.each(&mut secrets, COST_OF_KEYS * hosted.len(), |(node, secret, masks)| {
                *masks = secret.take().map(|secret| secret.masks(&roster, *node));
            });
            let masks = secrets.into_iter().filter_map(|(.., masks)| masks);
            let masks: Result<Vec<_>, _> = masks.collect();

            let with_rows = || offers.iter().filter_map(|(it, _)| Some((&it.name, it.limits?)));
            let mut sites: Vec<String> = with_rows().map(|(name, _)| name.clone()).collect();
            sites.sort();
            let lost = earlier.iter().find(|site| !sites.contains(site)).map(|site| {
                format!(
                    "site {site} was lost, and sums without it would reveal its own; start all anew"
                )
            });
            let distrust = masks.as_ref().err().map(ToString::to_string);
            let distrust = distrust.or_else(|| self.forgery(&offers)).or(lost);
            let objection = |own: &Site| {
                distrust
                    .clone()
                    .or_else(|| self.objection(own.rows, sites.len(), scope.kink.as_deref()))
            };
            collect_refusals(network, &hosted, hosted.iter().map(objection).collect()).await?;

            let masks = masks.map_err(|error| failed(error.to_string()))?.into_iter();
            let is_rehearsal = hosted.len() == agents;
            network.mask(masks.map(|it| if is_rehearsal { it.rehearsed() } else { it }).collect());
            let strictest =
                |at: usize| with_rows().map(|(_, limits)| limits[at]).max().unwrap_or(0);
            let (min_rows, min_cell, passed) = (strictest(0), strictest(1), Mutex::default());
            Ok(Agreement { min_rows, min_cell, sites, own: self.clone(), scope, hosted, passed })
        })
    }

    /// The objection to the first key whose signature does not hold.
    fn forgery(&self, offers: &[(Offer, Vec<u8>)]) -> Option<String> {
        let notary = self.notary.as_ref()?;
        offers.iter().find_map(|(offer, proof)| {
            let fault = notary.verify(offer.node, &offer.statement(offers.len()), proof).err()?;
            Some(format!("the key of agent {} cannot be trusted: {fault}", offer.name))
        })
    }
}

/// Tells every agent all agents' items.
async fn gather<A: Sync, T: Serialize + serde::de::DeserializeOwned + Send>(
    network: &mut Network,
    hosted: &[A],
    items: impl Fn(&A) -> Vec<T> + Sync,
) -> Result<Vec<T>, Error> {
    let join = |mut some: Vec<T>, more: Vec<T>| {
        some.extend(more);
        some
    };
    Ok(network.announce(hosted, 0, items, join, |all| all).await?)
}

/// One sweep that ends the fit if any agent has an objection. Only its name travels.
async fn collect_refusals(
    network: &mut Network,
    hosted: &[Site],
    objections: Vec<Option<String>>,
) -> Result<(), Error> {
    network.about("who refuses");
    let hosted: Vec<_> = hosted.iter().zip(objections).collect();
    let name = |(site, objection): &(&Site, Option<String>)| {
        Vec::from_iter(objection.as_ref().map(|_| site.name.clone()))
    };
    let mut all = gather(network, &hosted, name).await?;
    all.sort();
    // A site that refused stops even if the list that came back leaves it out.
    match network.hosted().zip(hosted).find_map(|(node, (own, it))| Some((node, own, it?))) {
        Some((node, own, reason)) => {
            Err(Error::Refused { site: own.name.clone(), node, reason, all })
        }
        None if all.is_empty() => Ok(()),
        None => Err(Error::Mismatch(refusal(&all))),
    }
}

/// All that the others learn when these sites refuse.
pub(crate) fn refusal(sites: &[String]) -> String {
    match sites {
        [site] => format!("site {site} refuses the private fit; its own message says why"),
        _ => {
            format!("sites {} refuse the private fit; their own messages say why", sites.join(", "))
        }
    }
}
