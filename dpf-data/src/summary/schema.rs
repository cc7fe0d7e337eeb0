//! The schema that follows from the merged summary of all sites.

use super::{ColumnSummary, FeatureSummary, Summary, references};
use crate::event_codes::EventCodes;
use crate::raw::no_rows;
use crate::role::Side;
use crate::schema::{Layout, ModelColumn, Target};
use crate::words::quote;
use crate::{Error, ErrorKind, Schema, truth, unfit};
use dpf_text::spelling::Phrase::LeaveItOut;
use dpf_text::spelling::Setting::{Subset, Weights};

impl Summary {
    /// The schema for all the rows summarised, or why no model can be fitted to them.
    ///
    /// Levels and labels are sorted, by value if all are numbers. The first level of each text
    /// column gets no indicator, and the last of the two labels is +1 unless
    /// [`ReadOptions::positive`](crate::ReadOptions::positive) names the other.
    pub fn schema(&self) -> Result<Schema, Error> {
        if self.rows == 0 {
            let keeps_none = |_| {
                Error::new(
                    ErrorKind::Empty,
                    format!("{Subset} keeps no row at any site; check its values"),
                )
            };
            return Err(self.recipe.subset.as_ref().map_or_else(no_rows, keeps_none));
        }
        if let (Some((false, _)), Some(column)) = (&self.weighted, self.sides.get(Side::Weights)) {
            let message = format!(
                "the weight is 0 in every row, so there is nothing to fit; check {Weights}"
            );
            return Err(Error::new(ErrorKind::Value, message).in_column(column));
        }
        let (mut target, mut layout) = (self.target()?, self.layout()?);
        references::apply(&self.references, &mut target, &mut layout)?;
        let mut recipe = self.recipe.clone();
        if let (Some(design), Layout::Columns(columns)) = (recipe.formula.take(), &layout) {
            columns.iter().try_for_each(ModelColumn::check)?;
            recipe.formula = Some(design.coded(columns)?);
        }
        let mut schema =
            Schema::new((target, layout), self.na.clone(), self.sides.clone(), recipe)?;
        if schema.design().is_some() {
            schema = schema.with_knots(&self.spreads.figures())?;
        }
        match &self.positive {
            // With an event column, `positive` names the event and not a class. `Self::target` has
            // applied it.
            Some(label) if schema.event().is_none() => schema.with_positive(label),
            _ => Ok(schema),
        }
    }

    fn target(&self) -> Result<Target, Error> {
        let mut target = Target::numeric(&self.target);
        match self.labels.as_deref().map(truth::unify).as_deref() {
            None => {}
            Some(labels) if self.has_many_classes => {
                unfit::check_classes(&self.target, labels, true)?;
                target.labels = Some(labels.iter().map(|(label, _)| label.clone()).collect());
            }
            Some([(negative, _), (positive, _)]) => {
                target.classes = Some([negative.clone(), positive.clone()]);
            }
            Some(labels) => return Err(unfit::not_two_classes(&self.target, labels)),
        }
        if let Some(column) = self.sides.get(Side::Event) {
            target.events =
                Some(EventCodes::choose(column, &self.events, self.positive.as_deref())?);
        }
        Ok(target)
    }

    fn layout(&self) -> Result<Layout, Error> {
        Ok(match &self.features {
            FeatureSummary::Columns(columns) => {
                let columns = columns.iter().map(|(name, values)| values.model_column(name));
                let mut columns: Vec<ModelColumn> = columns.collect::<Result<_, _>>()?;
                if let Some((_, means)) = &self.weighted {
                    means.apply(&mut columns);
                }
                Layout::Columns(columns)
            }
            FeatureSummary::Sparse(extent) => {
                let first_index = u32::from(!extent.has_index_zero);
                let width =
                    extent.end.saturating_sub(first_index as usize).max(extent.stated_width);
                Layout::Sparse { first_index, width, ignored: extent.ignored.clone() }
            }
        })
    }
}

impl ColumnSummary {
    fn model_column(&self, name: &str) -> Result<ModelColumn, Error> {
        match self {
            Self::Numbers { count: 0, .. } => {
                let message = format!("it has no values; {LeaveItOut} {}", quote(name));
                Err(Error::new(ErrorKind::Missing, message).in_column(name))
            }
            Self::Numbers { sum, count, .. } => {
                let mean = Some(sum / *count as f64).filter(|mean| mean.is_finite());
                Ok(ModelColumn::Number { name: name.to_owned(), mean })
            }
            Self::Levels { counts, declared } => {
                let counts = &truth::unify(counts);
                if !declared {
                    unfit::check_levels(name, counts, true)?;
                }
                let total: f64 = counts.iter().map(|(_, rows)| *rows as f64).sum();
                let (levels, shares) = counts
                    .iter()
                    .map(|(level, rows)| (level.clone(), *rows as f64 / total))
                    .unzip();
                Ok(ModelColumn::Text { name: name.to_owned(), levels, shares })
            }
        }
    }
}
