//! What a site would send in a whole plan, told before it sends anything.

use super::Disclosure;
use super::batch::Batch;
use crate::Error;
use crate::privacy::selections::Overlap;
use dpf_data::Table;
use dpf_text::spelling::Setting::{MinRows, Missing};

const OF_THE_SUMMARY: &str = "in each group, the number of rows, of each level and of gaps, and \
                              each numeric column's sum and sum of squares";

impl Batch<'_> {
    /// As [`Agent::disclosure`](super::Agent::disclosure). Each line names the parts that it is
    /// about, unless it holds for the plan as a whole or for all its analyses.
    pub fn disclosure(&self, sites: usize) -> Result<Disclosure, Error> {
        let mut parts = Vec::new();
        if let Some(summary) = &self.summary {
            let told = match summary {
                Ok((table, _)) => self.of_summary(table.as_ref()),
                Err(fault) => self.refusing(fault),
            };
            parts.push(("the summary".to_owned(), told));
        }
        for (name, agent) in &self.analyses {
            let told = agent
                .as_ref()
                .map_or_else(|it| Ok(self.refusing(it)), |it| it.disclosure(sites, false));
            parts.push((format!("{name:?}"), told?));
        }
        let (mut whole, analyses) = (self.of_whole(sites), self.analyses.len());
        let merged = |lines: fn(&Disclosure) -> &[String]| {
            let mut all: Vec<(&String, Vec<&str>)> = Vec::new();
            for (part, line) in
                parts.iter().flat_map(|(part, told)| lines(told).iter().map(move |it| (part, it)))
            {
                match all.iter_mut().find(|(known, _)| *known == line) {
                    Some((_, parts)) => parts.push(part),
                    None => all.push((line, vec![part])),
                }
            }
            let said = |(line, names): (&String, Vec<&str>)| match names
                .iter()
                .filter(|it| it.starts_with('"'))
                .count()
            {
                all if all == analyses && all > 0 => line.clone(),
                _ => format!("for {}: {line}", names.join(", ")),
            };
            all.into_iter().map(said).collect::<Vec<_>>()
        };
        whole.clear.extend(merged(|it| &it.clear));
        // The plan has dropped the incomplete rows already, and runs its fits with `refuse`. To say
        // so here would contradict a plan that says `drop`.
        whole.clear.retain(|line| !line.ends_with(&format!("{Missing} is refuse")));
        whole.masked.extend(merged(|it| &it.masked));
        whole.withheld.extend(merged(|it| &it.withheld));
        whole.conditions.extend(merged(|it| &it.conditions));
        whole.warnings.extend(merged(|it| &it.warnings));
        let of_parts =
            Some(merged(|it| it.refusal.as_slice()).join("; and ")).filter(|it| !it.is_empty());
        Ok(Disclosure { refusal: whole.refusal.clone().or(of_parts), ..whole })
    }

    fn refusing(&self, fault: &str) -> Disclosure {
        Disclosure { refusal: Some(fault.to_owned()), ..Disclosure::of_site(&self.name) }
    }

    fn of_whole(&self, sites: usize) -> Disclosure {
        let (mut told, [read, used]) = (Disclosure::of_site(&self.name), self.rows);
        told.clear.push(format!(
            "that it has {}, and which of its analyses, if any, cannot use these rows",
            self.job
        ));
        let Some(privacy) = &self.privacy else {
            told.clear.push(format!("that it has read {read} rows, and uses {used}"));
            return told;
        };
        told.masked.push("the number of rows that it has read, and that it uses".into());
        told.refusal = privacy.objection(used, sites, None);
        if !self.selections.is_empty() {
            let names: Vec<String> =
                self.selections.iter().map(|(name, _)| format!("{name:?}")).collect();
            let names = names.join(", ");
            told.masked.push(format!(
                "whether it has rows in and outside the subsets of {names}, and if few, how few"
            ));
            told.conditions.push(format!("no two subsets differ by fewer rows than {MinRows}"));
        }
        match Overlap::first_risk(&Overlap::all(&self.selections), privacy.min_cell) {
            Some(risk) if privacy.is_strict => _ = told.refusal.get_or_insert(risk.refusal()),
            risk => told.warnings.extend(risk.map(|risk| risk.warning())),
        }
        told
    }

    fn of_summary(&self, table: Option<&Table>) -> Disclosure {
        let mut told = Disclosure::of_site(&self.name);
        let Some(summary) = table.map(Table::summary) else { return told };
        match &self.privacy {
            None => {
                told.clear = [summary.column_statements(true), vec![OF_THE_SUMMARY.into()]].concat()
            }
            Some(privacy) => {
                told.clear = summary.outline(privacy.min_cell).column_statements(false);
                told.masked.push(
                    "for each cell, whether it holds few rows; and how few, unless this site is strict"
                        .into(),
                );
                told.masked.push(format!("{OF_THE_SUMMARY}, but not for small cells, nor for those that would give them away"));
            }
        }
        told
    }
}
