//! The names of the side columns.

use crate::Mismatch;
use crate::role::Side;
use crate::words::{fold, quote};
use dpf_text::spelling::Phrase;
use dpf_text::spelling::Setting::SiteIntercepts;
use serde::{Deserialize, Serialize};
use std::fmt::Display;

/// The names of the side columns, and of the sites' column if each site has an intercept or a
/// baseline hazard.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SideNames {
    weights: Option<String>,
    offset: Option<String>,
    exposure: Option<String>,
    event: Option<String>,
    pub(crate) site: Option<String>,
    /// The sites' column of a Cox model, whose score compares rows within each site.
    pub(crate) strata: Option<String>,
}

impl SideNames {
    /// The column of sites within which a Cox model's predictions are scored. One that is
    /// `given` comes before the model's own.
    pub(crate) fn strata<'a>(&'a self, given: Option<&'a str>) -> Option<&'a str> {
        self.event.as_ref().and(given.or(self.strata.as_deref()))
    }

    pub(crate) fn get(&self, side: Side) -> Option<&str> {
        [&self.weights, &self.offset, &self.exposure, &self.event][side as usize].as_deref()
    }

    pub(crate) fn slot(&mut self, side: Side) -> &mut Option<String> {
        match side {
            Side::Weights => &mut self.weights,
            Side::Offset => &mut self.offset,
            Side::Exposure => &mut self.exposure,
            Side::Event => &mut self.event,
        }
    }

    /// Refuses two sites that name different columns.
    pub(crate) fn agree(&self, other: &Self) -> Result<(), Mismatch> {
        let differs = |setting: &dyn Display, theirs: String, ours: String| {
            Err(Mismatch(format!(
                "it has {theirs}, and the other {ours}; give every site the same {setting}"
            )))
        };
        for side in Side::ALL {
            let (ours, theirs, setting) = (self.get(side), other.get(side), side.setting());
            let said = |name: Option<&str>| {
                name.map_or(format!("no {setting}"), |name| setting.at(quote(name)).to_string())
            };
            if ours.map(fold) != theirs.map(fold) {
                return differs(&setting, said(theirs), said(ours));
            }
        }
        if self.site.is_some() != other.site.is_some() {
            let said = |site: &Option<String>| {
                format!("{}{SiteIntercepts}", if site.is_some() { "" } else { "no " })
            };
            return differs(&Phrase::AllSettings, said(&other.site), said(&self.site));
        }
        Ok(())
    }
}
