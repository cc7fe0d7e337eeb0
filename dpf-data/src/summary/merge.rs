//! Merges the summaries of two sites, or says how their files or options differ.

use super::{ColumnSummary, Extent, FeatureSummary, Summary};
use crate::words::{NameIndex, fold, list, quote};
use crate::{Mismatch, levels, proportion, truth};
use dpf_text::spelling::Phrase::{LeaveThemOut, SameTarget};
use dpf_text::spelling::Setting::{self, Ignore, Loss, Positive, SiteName};
use std::mem::discriminant;

impl Summary {
    /// The summary of both tables' rows together.
    ///
    /// Columns are matched by name, and keep the order and spelling that they have in `self`. The
    /// wider of two sparse files sets the width, and index 0 in either makes both zero-based.
    pub fn merge(mut self, mut other: Self) -> Result<Self, Mismatch> {
        self.check_same_recipe(&other)?;
        self.become_proportion_like(&other);
        other.become_proportion_like(&self);
        self.check_same_target(&other)?;
        self.sides.agree(&other.sides)?;
        if let Some(site) = other.sites.iter().find(|site| self.sites.contains(site)) {
            return Err(Mismatch(format!(
                "both are the site {}, so they would share an intercept; give each its own \
                 {SiteName}",
                quote(site)
            )));
        }

        self.features.merge(other.features)?;
        self.rows = self.rows.saturating_add(other.rows);
        if let (Some(ours), Some(theirs)) = (&mut self.labels, other.labels) {
            join_levels(ours, theirs);
        }
        join_levels(&mut self.events, other.events);
        if let (Some((has_weight, means)), Some(theirs)) = (&mut self.weighted, other.weighted) {
            *has_weight |= theirs.0;
            means.merge(theirs.1);
        }
        self.na.take_if(|ours| other.na.as_ref() != Some(ours));
        self.sites.extend(other.sites);
        self.recipe.na_in.retain(|ours| other.recipe.na_in.contains(ours));
        self.spreads.merge(other.spreads);
        Ok(self)
    }

    fn check_same_recipe(&self, other: &Self) -> Result<(), Mismatch> {
        let given = |it: &Self| {
            let references =
                it.references.iter().map(|(column, level)| format!("{column}={level}"));
            [
                (Setting::Formula, it.recipe.formula.as_ref().map(|design| design.text.clone())),
                (Setting::Subset, it.recipe.subset.clone()),
                (Setting::Reference, references.reduce(|all, next| format!("{all}, {next}"))),
            ]
        };
        let mut pairs = given(self).into_iter().zip(given(other));
        let Some(((setting, ours), (_, theirs))) = pairs.find(|(ours, theirs)| ours != theirs)
        else {
            return Ok(());
        };
        let said = |text: Option<String>| {
            text.map_or(format!("no {setting}"), |it| setting.at(format!("{it:?}")).to_string())
        };
        let (theirs, ours) = (said(theirs), said(ours));
        Err(Mismatch(format!(
            "it has {theirs}, and the other {ours}; give every site the same {setting}"
        )))
    }

    /// Reads this site's labels as proportions if `other` has proportions. A site whose shares are
    /// all 0 or 1 cannot tell them from classes.
    fn become_proportion_like(&mut self, other: &Self) {
        let are_shares = |labels: &mut Vec<(String, usize)>| {
            labels.iter().all(|(label, _)| proportion::share(label).is_some())
        };
        if other.recipe.is_proportion && self.labels.take_if(are_shares).is_some() {
            self.recipe.is_proportion = true;
        }
    }

    fn check_same_target(&self, other: &Self) -> Result<(), Mismatch> {
        // A LIBSVM file and a table name their targets differently. The mismatch to report then
        // is that of the formats.
        let is_same_format = discriminant(&self.features) == discriminant(&other.features);
        if is_same_format && fold(&self.target) != fold(&other.target) {
            let (theirs, ours) = (quote(&other.target), quote(&self.target));
            return Err(Mismatch(format!(
                "its target is {theirs}, not {ours}; give every site {SameTarget}"
            )));
        }
        if self.labels.is_some() != other.labels.is_some() {
            let kind = match other.labels {
                Some(_) => "class labels, not numbers",
                None => "numbers, not class labels",
            };
            return Err(Mismatch(format!(
                "it reads its target as {kind}; give every site the same {Loss}"
            )));
        }
        if !is_same_label(self.positive.as_deref(), other.positive.as_deref()) {
            let said = |label: &Option<String>| match label {
                Some(label) => Positive.at(quote(label)).to_string(),
                None => format!("no {Positive}"),
            };
            let (theirs, ours) = (said(&other.positive), said(&self.positive));
            return Err(Mismatch(format!(
                "it has {theirs}, and the other {ours}; give every site the same {Positive}"
            )));
        }
        if self.has_many_classes != other.has_many_classes {
            let message =
                format!("it takes another number of classes; give every site the same {Loss}");
            return Err(Mismatch(message));
        }
        Ok(())
    }
}

impl FeatureSummary {
    fn merge(&mut self, other: Self) -> Result<(), Mismatch> {
        let kind = match (self, other) {
            (Self::Columns(ours), Self::Columns(theirs)) => return merge_columns(ours, theirs),
            (Self::Sparse(ours), Self::Sparse(theirs)) => return ours.merge(&theirs),
            (_, Self::Sparse(_)) => "sparse, not a table",
            (_, Self::Columns(_)) => "a table, not sparse",
        };
        Err(Mismatch(format!("its file is {kind}; use one format at every site")))
    }
}

impl Extent {
    fn merge(&mut self, other: &Self) -> Result<(), Mismatch> {
        if self.ignored != other.ignored {
            let message =
                format!("it leaves out other features; give every site the same {Ignore}");
            return Err(Mismatch(message));
        }
        self.has_index_zero |= other.has_index_zero;
        self.end = self.end.max(other.end);
        self.stated_width = self.stated_width.max(other.stated_width);
        Ok(())
    }
}

impl ColumnSummary {
    fn merge(&mut self, mut other: Self, name: &str) -> Result<(), Mismatch> {
        self.recode_for(&other);
        other.recode_for(self);
        match (self, other) {
            (_, Self::Numbers { count: 0, .. }) => {}
            (ours @ Self::Numbers { count: 0, .. }, theirs) => *ours = theirs,
            (
                Self::Numbers { sum, count, is_binary },
                Self::Numbers { sum: their_sum, count: their_count, is_binary: also },
            ) => {
                *is_binary &= also;
                *sum += their_sum;
                *count = count.saturating_add(their_count);
            }
            (
                Self::Levels { counts, declared },
                Self::Levels { counts: theirs, declared: also },
            ) => {
                join_levels(counts, theirs);
                *declared |= also;
            }
            (_, theirs) => {
                let is_text = matches!(theirs, Self::Levels { .. });
                let kind = if is_text { "text, not numbers" } else { "numbers, not text" };
                return Err(Mismatch(format!(
                    "its column {} holds {kind}; correct the values, or give every site {}",
                    quote(name),
                    Setting::Categorical.at(quote(name))
                )));
            }
        }
        Ok(())
    }

    /// Turns zeros and ones into levels, if `other` has words for false and true.
    fn recode_for(&mut self, other: &Self) {
        if let (
            &mut Self::Numbers { sum, count: count @ 1.., is_binary: true },
            Self::Levels { counts, .. },
        ) = (&mut *self, other)
            && truth::are_mixed(counts.iter().map(|(level, _)| level.as_str()).chain(truth::DIGITS))
        {
            let rows = [count.saturating_sub(sum as usize), sum as usize];
            let counts = truth::DIGITS.map(str::to_owned).into_iter().zip(rows);
            *self = Self::Levels {
                counts: counts.filter(|(_, rows)| *rows > 0).collect(),
                declared: false,
            };
        }
    }
}

fn merge_columns(
    ours: &mut [(String, ColumnSummary)],
    theirs: Vec<(String, ColumnSummary)>,
) -> Result<(), Mismatch> {
    let index = NameIndex::new(theirs.iter().map(|(name, _)| name.as_str()));
    let mut theirs: Vec<Option<(String, ColumnSummary)>> = theirs.into_iter().map(Some).collect();
    let mut lacking = Vec::new();
    for (name, values) in ours {
        match index.find(name).iter().find_map(|&at| theirs[at].take()) {
            Some((_, other)) => values.merge(other, name)?,
            None => lacking.push(name.clone()),
        }
    }
    let extra: Vec<String> = theirs.into_iter().flatten().map(|(name, _)| name).collect();
    let clauses: Vec<String> = [("lacks the", lacking), ("has the extra", extra)]
        .into_iter()
        .filter(|(_, names)| !names.is_empty())
        .map(|(verb, names)| {
            format!("{verb} column{} {}", if names.len() == 1 { "" } else { "s" }, list(names))
        })
        .collect();
    if clauses.is_empty() {
        return Ok(());
    }
    Err(Mismatch(format!("it {}; rename columns, or {LeaveThemOut}", clauses.join(" and "))))
}

fn is_same_label(ours: Option<&str>, theirs: Option<&str>) -> bool {
    let (Some(ours), Some(theirs)) = (ours, theirs) else { return ours == theirs };
    levels::positions(&[levels::of_label(ours)], &[levels::of_label(theirs)]) == [Some(0)]
}

fn join_levels(ours: &mut Vec<(String, usize)>, theirs: Vec<(String, usize)>) {
    ours.extend(theirs);
    levels::sort(ours);
}
