//! The limit on analyses whose rows differ by a few, as their totals would differ by those rows.

use super::Agreement;
use super::risks::Risk;
use super::totals::MANY;
use crate::Error;
use dpf_core::network::Network;
use dpf_mask::Part;
use dpf_text::spelling::Setting::{MinCell, MinRows};
use serde::{Deserialize, Serialize};

const REMEDY: &str = "give the analyses the same rows, or rows that differ more";

/// The name of an analysis, and whether it fits each of a site's rows.
pub(crate) type Selection = (String, Vec<bool>);

/// The number of a site's rows in one combination of selections, such as in one and outside
/// another.
pub(crate) struct Overlap {
    /// The combination, in words for a message.
    which: String,
    rows: usize,
}

impl Overlap {
    /// Two for each selection, four for each pair, and one for the rows that are in none.
    pub(crate) fn all(selections: &[Selection]) -> Vec<Self> {
        let mut all = Vec::new();
        let side = |name: &str, is_in| {
            format!("{} analysis {name:?}", if is_in { "in" } else { "outside" })
        };
        for (name, own) in selections {
            all.extend([true, false].map(|is_in| Self {
                which: side(name, is_in),
                rows: own.iter().filter(|&&it| it == is_in).count(),
            }));
        }
        for (at, (name, own)) in selections.iter().enumerate() {
            for (other_name, other) in &selections[at + 1..] {
                all.extend([(true, false), (false, true), (true, true), (false, false)].map(
                    |(a, b)| Self {
                        which: format!("{} and {}", side(name, a), side(other_name, b)),
                        rows: own.iter().zip(other).filter(|pair| *pair == (&a, &b)).count(),
                    },
                ));
            }
        }
        if let [(_, first), _, _, ..] = selections {
            let is_in_none = |&row: &usize| !selections.iter().any(|(_, own)| own[row]);
            let rows = (0..first.len()).filter(is_in_none).count();
            all.push(Self { which: "outside every subset".into(), rows });
        }
        all
    }

    /// The risk of the first overlap in which this site has some rows, but fewer than `min_cell`.
    pub(crate) fn first_risk(all: &[Self], min_cell: usize) -> Option<Risk> {
        let Self { which, .. } = all.iter().find(|it| (1..min_cell).contains(&it.rows))?;
        let cause = format!(
            "fewer of its rows than {MinCell} {min_cell} are {which}, so two subsets differ by \
             those rows, and another site could read them from the totals"
        );
        Some(Risk::new(cause, REMEDY))
    }
}

#[derive(Serialize, Deserialize)]
enum Trouble {
    Few(usize),
    AtOneSite(Vec<usize>),
}

impl Agreement {
    /// Refuses selections that differ by too few rows over all sites. A strict site may also refuse
    /// before the masked sweep, for its own counts, and after it, if no other site has rows in an
    /// overlap.
    pub(crate) async fn check_selections(
        &self,
        network: &mut Network,
        selections: &[Selection],
    ) -> Result<(), Error> {
        if selections.is_empty() {
            return Ok(());
        }
        let (overlaps, least) = (Overlap::all(selections), self.min_rows.max(self.min_cell));
        self.heed(network, vec![Vec::from_iter(Overlap::first_risk(&overlaps, self.own.min_cell))])
            .await?;
        let share = |overlaps: &&[Overlap], share: &mut [f64]| {
            for (out, &Overlap { rows, .. }) in share.chunks_mut(2).zip(*overlaps) {
                out[0] = if rows >= least.max(1) { MANY } else { rows as f64 };
                out[1] = f64::from(rows > 0);
            }
        };
        let decide = |sum: &[f64]| {
            let few = sum.chunks(2).position(|sums| (1.0..least as f64).contains(&sums[0]));
            let is_at_one_site = |&at: &usize| sum[2 * at + 1] == 1.0 && self.sites.len() > 1;
            few.map_or_else(
                || Trouble::AtOneSite((0..overlaps.len()).filter(is_at_one_site).collect()),
                Trouble::Few,
            )
        };
        network.about("the rows by which subsets differ");
        let parts = [Part::counts(2 * overlaps.len())];
        match network.sum_parts(&[&overlaps[..]], &parts, 0, share, decide).await? {
            Trouble::Few(at) => {
                let Overlap { which, .. } = overlaps.get(at).ok_or(network.damaged())?;
                let limit = if least == self.min_rows { MinRows } else { MinCell };
                Err(Error::Mismatch(format!(
                    "fewer rows than {limit} {least} are {which}, so two subsets differ by those \
                     rows, and a private plan would reveal them; {REMEDY}"
                )))
            }
            Trouble::AtOneSite(places) => {
                let own = places.iter().filter_map(|&at| overlaps.get(at)).find(|it| it.rows > 0);
                let risk = own.map(|Overlap { which, .. }| {
                    let cause = format!(
                        "no other site has rows {which}, so the totals can reveal its own sums"
                    );
                    Risk::new(cause, REMEDY)
                });
                self.heed(network, vec![Vec::from_iter(risk)]).await
            }
        }
    }
}
