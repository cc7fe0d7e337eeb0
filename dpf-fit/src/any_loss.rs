//! Either a loss of one prediction for each row, or a [joint](crate::joint) loss.

use crate::joint::JointLoss;
use crate::shard::NOT_FINITE;
use crate::{Error, Shard};
use dpf_data::Schema;
use dpf_prox::RowLoss;
use dpf_text::spelling::Setting::{self, Event, Exposure, Offset, SiteIntercepts};
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(crate) enum AnyLoss {
    Rows(Arc<dyn RowLoss>),
    Joint(&'static dyn JointLoss),
}

impl AnyLoss {
    pub(crate) fn of_rows(&self) -> Option<&Arc<dyn RowLoss>> {
        if let Self::Rows(loss) = self { Some(loss) } else { None }
    }

    pub(crate) fn joint(&self) -> Option<&'static dyn JointLoss> {
        if let Self::Joint(loss) = self { Some(*loss) } else { None }
    }

    /// Whether the target is one of two classes.
    pub(crate) fn classifies(&self) -> bool {
        self.of_rows().is_some_and(|loss| loss.classifies())
    }

    /// Whether a row is compared with the others of its agent. An intercept would cancel in such a
    /// comparison, so the model has none.
    pub(crate) fn is_stratified(&self) -> bool {
        self.joint().is_some_and(JointLoss::is_stratified)
    }

    /// Whether each class has coefficients of its own.
    pub(crate) fn has_labels(&self) -> bool {
        self.joint().is_some_and(JointLoss::has_labels)
    }

    /// The number of vectors of coefficients: one, or one for each class.
    pub(crate) fn vectors(&self, schema: &Schema) -> usize {
        schema.labels().filter(|_| self.has_labels()).map_or(1, <[_]>::len)
    }

    /// Refuses targets, offsets or events of an `agent` that do not suit this loss.
    pub(crate) fn check_shard(
        &self,
        shard: &Shard,
        agent: usize,
        schema: &Schema,
    ) -> Result<(), Error> {
        self.check_columns(shard, schema)?;
        let unfit = if self.classifies() { "neither class" } else { "no target for this loss" };
        for (row, &y) in shard.target.iter().enumerate() {
            let checked = match y.is_finite() {
                true => self.check_target(y, schema).map_err(|expected| (unfit, Some(expected))),
                false => Err(NOT_FINITE),
            };
            checked.map_err(|fault| shard.value_error(agent, row, schema.target(), y, fault))?;
        }
        Ok(())
    }

    /// Refuses rows that lack what this loss needs, such as events, or that have what it would
    /// silently ignore.
    fn check_columns(&self, shard: &Shard, schema: &Schema) -> Result<(), Error> {
        let fault = if self.has_labels() && schema.labels().is_none() {
            "this loss needs the classes' labels; read the rows with `ReadOptions::labels`, or \
             give them to `Schema::with_labels`"
                .to_owned()
        } else if !self.has_labels() && schema.labels().is_some() {
            "this loss would take the classes' labels for numbers; use a multinomial loss"
                .to_owned()
        } else if self.classifies() && schema.is_proportion() {
            format!(
                "this loss needs two classes; for proportions, use {}",
                Setting::Loss.at("logistic")
            )
        } else if self.is_stratified() && shard.events.is_none() && !shard.target.is_empty() {
            format!(
                "this loss needs to know which times ended in an event; name that column with \
                 {Event}, or in a formula with Surv(time, event)"
            )
        } else if !self.is_stratified() && shard.events.is_some() {
            format!(
                "this loss would ignore the events; leave out {Event}, or use {cox}",
                cox = Setting::Loss.at("cox")
            )
        } else if self.is_stratified() && !schema.site_features().is_empty() {
            format!("each site has its own baseline hazard already; leave out {SiteIntercepts}")
        } else {
            return self.check_offsets(shard);
        };
        Err(Error::Mismatch(fault))
    }

    pub(crate) fn check_offsets(&self, shard: &Shard) -> Result<(), Error> {
        if self.has_labels() && shard.offsets.is_some() {
            let fault = format!(
                "an offset would move all classes alike, and so change nothing; leave out {Offset} \
                 and {Exposure}"
            );
            return Err(Error::Mismatch(fault));
        }
        Ok(())
    }

    fn check_target(&self, y: f64, schema: &Schema) -> Result<(), &'static str> {
        match self {
            Self::Rows(loss) => loss.check_target(y),
            Self::Joint(loss) => loss.check_target(y, self.vectors(schema)),
        }
    }

    /// `Σ w·loss` at the [linear predictors](Shard::linear) `z`.
    pub(crate) fn total(&self, shard: &Shard, z: &[f64]) -> f64 {
        match self {
            _ if shard.target.is_empty() => 0.0,
            Self::Rows(loss) => shard.total_loss(&**loss, z),
            Self::Joint(loss) => loss.total(shard, z),
        }
    }

    /// The number of values that [`kind_of`](Self::kind_of) can take.
    pub(crate) fn kinds(&self, schema: &Schema) -> usize {
        self.vectors(schema).max(2)
    }

    /// A row's class, or whether it had an event; 0 for a numeric target. Folds are balanced by it.
    pub(crate) fn kind_of(&self, shard: &Shard, row: usize) -> usize {
        match &shard.events {
            Some(events) => usize::from(events[row]),
            None if self.has_labels() => shard.target[row] as usize,
            None => usize::from(self.classifies() && shard.target[row] > 0.0),
        }
    }
}
