//! A schema's target: a number, two classes, many labels, or a time with its event codes.

use super::Schema;
use crate::event_codes::EventCodes;
use crate::role::Side;
use crate::words::{list, quote};
use crate::{Error, ErrorKind, levels};
use dpf_text::spelling::Setting::Positive;
use serde::{Deserialize, Serialize};

/// The name of a target that its file does not name.
pub(crate) const UNNAMED_TARGET: &str = "target";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Target {
    pub(crate) name: String,
    pub(crate) classes: Option<[String; 2]>,
    pub(crate) labels: Option<Vec<String>>,
    /// For a time that may be censored.
    pub(crate) events: Option<EventCodes>,
}

impl Target {
    pub(crate) fn numeric(name: impl Into<String>) -> Self {
        Self { name: name.into(), classes: None, labels: None, events: None }
    }
}

impl Schema {
    /// This schema with a target of two labels, which stand for −1 and +1.
    pub fn with_classes(
        self,
        negative: impl Into<String>,
        positive: impl Into<String>,
    ) -> Result<Self, Error> {
        let classes = Some([negative.into(), positive.into()]);
        let target = Target { classes, ..Target::numeric(self.target()) };
        self.with_target(target)
    }

    /// This schema with a target of two or more labels, which stand for 0, 1, 2, …
    ///
    /// ```
    /// let schema = dpf_data::Schema::numbered(1, "pet")?.with_labels(["cat", "dog", "newt"])?;
    /// assert_eq!(schema.labels().map(<[_]>::len), Some(3));
    /// # Ok::<(), dpf_data::Error>(())
    /// ```
    pub fn with_labels(
        self,
        labels: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self, Error> {
        let labels = Some(labels.into_iter().map(Into::into).collect());
        let target = Target { labels, ..Target::numeric(self.target()) };
        self.with_target(target)
    }

    fn with_target(self, target: Target) -> Result<Self, Error> {
        Self { target, ..self }.checked()
    }

    /// This schema with the class `label` as +1, and the other as −1.
    ///
    /// ```
    /// let schema = dpf_data::Schema::numbered(1, "y")?.with_classes("case", "control")?;
    /// assert_eq!(schema.with_positive("case")?.classes(), Some(["control", "case"]));
    /// # Ok::<(), dpf_data::Error>(())
    /// ```
    pub fn with_positive(mut self, label: &str) -> Result<Self, Error> {
        let refuse =
            |message: String| Error::new(ErrorKind::Options, message).in_column(&self.target.name);
        let Some(classes) = &mut self.target.classes else {
            let message = match self.target.labels {
                Some(_) => {
                    format!("{Positive} picks one of two classes, but this loss treats all alike")
                }
                None => format!("{Positive} names a class, but this loss predicts numbers"),
            };
            return Err(refuse(format!("{message}; leave it out")));
        };
        match levels::named(label, classes) {
            Some(0) => classes.reverse(),
            Some(_) => {}
            None => {
                return Err(refuse(format!(
                    "{Positive} {} is not a class; give one of {}",
                    quote(label),
                    list(&*classes)
                )));
            }
        }
        Ok(self)
    }

    /// The target's name.
    pub fn target(&self) -> &str {
        &self.target.name
    }

    /// The labels that stand for −1 and +1, if the target is class labels.
    pub fn classes(&self) -> Option<[&str; 2]> {
        self.target.classes.as_ref().map(|[negative, positive]| [negative.as_str(), positive])
    }

    /// The labels that stand for 0, 1, 2, …, if the target was read as
    /// [many classes](crate::ReadOptions::labels).
    pub fn labels(&self) -> Option<&[String]> {
        self.target.labels.as_deref()
    }

    /// The column that tells events from censoring, and its code for an event.
    pub fn event(&self) -> Option<(&str, &str)> {
        Some((self.sides().get(Side::Event)?, &self.target.events.as_ref()?.event))
    }

    /// The position of `label` among the classes or labels, as a file's reader would match it.
    #[doc(hidden)]
    pub fn class_of(&self, label: &str) -> Option<usize> {
        let target = &self.target;
        let known = target.labels.as_deref().or(target.classes.as_ref().map(|both| &both[..]))?;
        levels::named(label, known)
    }

    pub(crate) fn target_parts(&self) -> &Target {
        &self.target
    }
}
