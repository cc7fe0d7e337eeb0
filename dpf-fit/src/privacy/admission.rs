//! How a private fit starts: the agents exchange keys, and each says whether it takes part.

use super::Privacy;
use super::tuning::COST_OF_KEYS;
use crate::Error;
use dpf_core::network::{Network, Task};
use dpf_mask::{PublicKey, Roster, Secret};
use serde::{Deserialize, Serialize};

/// A hosted agent, with the number of its rows of a weight above zero.
pub(crate) struct Site {
    pub(crate) name: String,
    pub(crate) rows: usize,
}

/// What an agent tells all others, and signs.
#[derive(Clone, Serialize, Deserialize)]
struct Offer {
    node: usize,
    name: String,
    /// `--min-rows` and `--min-cell`, if it has rows.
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
#[derive(Debug, Clone)]
pub(crate) struct Agreement {
    pub(super) min_rows: usize,
    pub(super) min_cell: usize,
    /// The agents with rows, sorted.
    pub(crate) sites: Vec<String>,
}

impl Privacy {
    /// Makes new keys, and masks the network's sums if no site refuses. `earlier` are the sites
    /// with which this process has masked sums before, and `kink` names a loss that has one.
    pub(crate) fn admit<'t>(
        &'t self,
        network: &'t mut Network,
        hosted: &'t [Site],
        kink: Option<&'t str>,
        earlier: &'t [String],
    ) -> Task<'t, Result<Agreement, Error>> {
        Box::pin(async move {
            let (agents, failed) = (network.agents(), |cause: String| Error::Mismatch(cause));
            let (mut secrets, mut own) = (Vec::new(), Vec::new());
            for (node, Site { name, rows }) in network.hosted().zip(hosted) {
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
                distrust.clone().or_else(|| self.objection(own.rows, sites.len(), kink))
            };
            collect_refusals(network, hosted, hosted.iter().map(objection).collect()).await?;

            network.mask(masks.map_err(|error| failed(error.to_string()))?);
            let strictest =
                |at: usize| with_rows().map(|(_, limits)| limits[at]).max().unwrap_or(0);
            Ok(Agreement { min_rows: strictest(0), min_cell: strictest(1), sites })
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
pub(crate) async fn collect_refusals(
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
