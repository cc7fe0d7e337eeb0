//! A summary with names alone, for sites that disclose no count or sum of their own.
//!
//! These are shared with `dpf-fit`, and are no part of the lasting API.

use super::{ColumnSummary, Extent, FeatureSummary, Summary};
use crate::role::Side;
use crate::schema::Recipe;
use crate::words::{NameIndex, count, quote};
use crate::{levels, truth};
use dpf_text::spelling::Setting::{Formula, Missing, Na, NaIn, Positive, Reference, Subset};

/// What an outline gives as the count of every level, in place of the true one. It is high so that
/// no column is refused as an identifier.
const STAND_IN_ROWS: usize = 1000;

type Counts = [(String, usize)];

#[doc(hidden)]
impl Summary {
    /// The columns' names and kinds, and the levels and labels that at least `min_cell` rows have.
    /// A sparse file's [extent](Self::extent) is left out.
    pub fn outline(&self, min_cell: usize) -> Self {
        let named = |counts: &Counts| -> Vec<_> {
            let common = truth::unify(counts).into_iter().filter(|(_, rows)| *rows >= min_cell);
            common.map(|(level, _)| (level, STAND_IN_ROWS)).collect()
        };
        let column = |(name, values): &(String, ColumnSummary)| {
            let values = match values {
                &ColumnSummary::Numbers { count, is_binary, .. } => {
                    // Only "empty or not" is disclosed. The mean of ½ gives a 0/1 column both
                    // levels.
                    let half = STAND_IN_ROWS * count.min(1);
                    ColumnSummary::Numbers { sum: half as f64, count: 2 * half, is_binary }
                }
                ColumnSummary::Levels { counts, declared } => {
                    ColumnSummary::Levels { counts: named(counts), declared: *declared }
                }
            };
            (name.clone(), values)
        };
        // No `..self`: a field that is added later must not be disclosed by default.
        Self {
            rows: self.rows.min(1),
            target: self.target.clone(),
            labels: self.labels.as_deref().map(named),
            features: match &self.features {
                FeatureSummary::Columns(columns) => {
                    FeatureSummary::Columns(columns.iter().map(column).collect())
                }
                FeatureSummary::Sparse(Extent { stated_width, ignored, .. }) => {
                    FeatureSummary::Sparse(Extent {
                        has_index_zero: false,
                        end: 0,
                        stated_width: *stated_width,
                        ignored: ignored.clone(),
                    })
                }
            },
            positive: self.positive.clone(),
            na: self.na.clone(),
            has_many_classes: self.has_many_classes,
            sides: self.sides.clone(),
            events: named(&self.events),
            weighted: None,
            sites: Vec::new(),
            missing: self.missing.clone(),
            recipe: self.recipe.clone(),
            references: self.references.clone(),
            spreads: Default::default(),
        }
    }

    /// For a sparse file: whether it uses index 0, and one past its highest index.
    pub fn extent(&self) -> Option<(bool, usize)> {
        let FeatureSummary::Sparse(extent) = &self.features else { return None };
        Some((extent.has_index_zero, extent.end))
    }

    /// Sets what [`extent`](Self::extent) returns. It does nothing to a table.
    pub fn set_extent(&mut self, (has_index_zero, end): (bool, usize)) {
        if let FeatureSummary::Sparse(extent) = &mut self.features {
            (extent.has_index_zero, extent.end) = (has_index_zero, end);
        }
    }

    /// Each named column, with its levels if it is text.
    pub fn columns(&self) -> Vec<(String, Option<Vec<String>>)> {
        let levels = |values: &ColumnSummary| match values {
            ColumnSummary::Levels { counts, .. } => {
                Some(truth::unify(counts).into_iter().map(|(level, _)| level).collect())
            }
            ColumnSummary::Numbers { .. } => None,
        };
        self.named_columns().iter().map(|(name, values)| (name.clone(), levels(values))).collect()
    }

    /// The policy for missing values, as its option is spelt.
    pub fn missing(&self) -> &str {
        &self.missing
    }

    /// Whether each site is to have an intercept.
    pub fn has_site_intercepts(&self) -> bool {
        self.sides.site.is_some()
    }

    /// The first column in which this summary has a level or label that `all` lacks.
    pub fn column_beyond(&self, all: &Self) -> Option<&str> {
        let theirs: Vec<_> = all.texts().collect();
        let index = NameIndex::new(theirs.iter().map(|(name, _)| *name));
        let has_more = |(name, ours): &(&str, &Counts)| {
            let known = index.find(name).iter().flat_map(|&at| truth::unify(theirs[at].1));
            let known: Vec<String> = known.map(|(level, _)| level).collect();
            let found: Vec<&String> = ours.iter().map(|(level, _)| level).collect();
            levels::positions(&found, &known).contains(&None)
        };
        // Beside other sites' proportions, the labels 0 and 1 are numbers.
        let has_levels =
            |(name, _): &(&str, &Counts)| !all.recipe.is_proportion || *name != self.target;
        self.texts().filter(has_levels).find(has_more).map(|(name, _)| name)
    }

    /// What the receiver of this summary learns, a sentence each. Counts and sums are given only
    /// with `figures`, since those of an outline are stand-ins.
    pub fn statements(&self, figures: bool) -> Vec<String> {
        // No `..`, so that a new field does not compile until it is described here.
        // `column_statements` covers the labels and events.
        let Self {
            rows,
            target,
            labels: _,
            features,
            positive,
            na,
            has_many_classes: _,
            sides,
            events: _,
            weighted,
            sites,
            missing,
            recipe: Recipe { formula, subset, na_in, is_proportion },
            references,
            spreads,
        } = self;
        let all =
            |words: &[String]| words.iter().map(|it| quote(it)).collect::<Vec<_>>().join(", ");
        let mut statements = vec![format!("the target is {}", quote(target))];
        statements.extend(positive.iter().map(|it| format!("{Positive} is {}", quote(it))));
        let side = |side: Side| Some(format!("{} is {}", side.setting(), quote(sides.get(side)?)));
        statements.extend(Side::ALL.into_iter().filter_map(side));
        statements.push(format!("{Missing} is {missing}"));
        statements.extend(na.iter().map(|words| format!("{Na} is {}", all(words))));
        statements.extend(is_proportion.then(|| "the target holds proportions".into()));
        statements.extend(formula.iter().map(|design| format!("{Formula} is {}", design.text)));
        statements.extend(subset.iter().map(|condition| format!("{Subset} is {condition}")));
        for (setting, pairs) in [(Reference, references), (NaIn, na_in)] {
            let said = |(column, word): &(String, String)| {
                format!("{setting} is {} for {}", quote(word), quote(column))
            };
            statements.extend(pairs.iter().map(said));
        }
        statements.extend(
            spreads
                .names()
                .map(|name| format!("the mean and deviation of {}, for its knots", quote(name))),
        );
        statements.extend((!sites.is_empty()).then(|| format!("it is the site {}", all(sites))));
        statements.extend(figures.then(|| format!("it has {}", count(*rows, "row"))));
        statements
            .extend(weighted.iter().map(|_| "each column's and level's sum, by weight".into()));
        if let FeatureSummary::Sparse(Extent { has_index_zero, end, stated_width, ignored }) =
            features
        {
            let first = u8::from(!has_index_zero);
            let used = figures.then(|| format!("its indices are from {first} to below {end}"));
            let width = (*stated_width > 0).then(|| format!("it has {stated_width} columns"));
            let ignored = (!ignored.is_empty()).then(|| format!("it ignores {ignored:?}"));
            statements.push("its file is sparse".into());
            statements.extend([used, width, ignored].into_iter().flatten());
        }
        [statements, self.column_statements(figures)].concat()
    }

    /// Those of the [`statements`](Self::statements) that tell what a column holds.
    pub fn column_statements(&self, figures: bool) -> Vec<String> {
        let level = |(level, rows): &(String, usize)| match figures {
            true => format!("{} ({})", quote(level), count(*rows, "row")),
            false => quote(level),
        };
        let text = |(name, counts): (&str, &Counts)| {
            let levels = counts.iter().map(level).collect::<Vec<_>>().join(", ");
            let named = if counts.is_empty() { "no level is named" } else { &levels };
            format!("column {} is text: {named}", quote(name))
        };
        let numbers = |(name, values): &(String, ColumnSummary)| {
            let &ColumnSummary::Numbers { sum, count, is_binary } = values else { return None };
            let kind = if is_binary { "holds only 0 or 1" } else { "holds numbers" };
            Some(match count {
                0 => format!("column {} is empty", quote(name)),
                _ if figures => format!("column {} {kind}: {count}, with sum {sum}", quote(name)),
                _ => format!("column {} {kind}", quote(name)),
            })
        };
        self.named_columns().iter().filter_map(numbers).chain(self.texts().map(text)).collect()
    }

    /// In words, the levels and labels that an [outline](Self::outline) leaves out.
    pub fn withheld(&self, min_cell: usize) -> Vec<String> {
        let rare = |(name, counts): (&str, &Counts)| {
            let rare = truth::unify(counts).into_iter().filter(|(_, rows)| *rows < min_cell);
            let said = |(level, rows): (String, usize)| {
                format!("{} in column {} ({})", quote(&level), quote(name), count(rows, "row"))
            };
            rare.map(said).collect::<Vec<_>>()
        };
        self.texts().flat_map(rare).collect()
    }
}

impl Summary {
    fn named_columns(&self) -> &[(String, ColumnSummary)] {
        if let FeatureSummary::Columns(columns) = &self.features { columns } else { &[] }
    }

    /// Each column of levels, labels or event codes, with their counts.
    fn texts(&self) -> impl Iterator<Item = (&str, &Counts)> {
        let levels = self.named_columns().iter().filter_map(|(name, values)| match values {
            ColumnSummary::Levels { counts, .. } => Some((name.as_str(), &counts[..])),
            ColumnSummary::Numbers { .. } => None,
        });
        let labels = self.labels.as_deref().map(|labels| (self.target.as_str(), labels));
        let events = self.sides.get(Side::Event).map(|name| (name, &self.events[..]));
        levels.chain(labels).chain(events)
    }
}
