//! What a reader is asked for: the caller's options, completed by the model's schema if the rows
//! are to be predicted.

use crate::derived::Derivation;
use crate::header::Header;
use crate::missing_words::MissingWords;
use crate::role::{Kind, Side};
use crate::schema::ModelColumn;
use crate::schema::design::Sources;
use crate::words::{NameIndex, fold};
use crate::{Error, ReadOptions, Schema, Subset};

/// Why a file is read.
#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    Fit,
    Predict(&'a Schema),
    /// It holds the targets of another file's rows.
    Targets,
}

/// What a reader is asked for.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) options: &'a ReadOptions,
    pub(crate) purpose: Purpose<'a>,
}

impl<'a> Request<'a> {
    pub(crate) fn fit(options: &'a ReadOptions) -> Self {
        Self { options, purpose: Purpose::Fit }
    }

    pub(crate) fn wants_classes(&self) -> bool {
        match self.purpose {
            Purpose::Predict(schema) => schema.classes().is_some() || schema.labels().is_some(),
            _ => self.options.classes || self.options.labels,
        }
    }

    /// The column to read as `side`, and whether the file must have it.
    ///
    /// An offset or exposure that the caller names replaces both of the model's, so that a model
    /// fitted with an exposure can be applied to its logarithm.
    pub(crate) fn side(&self, side: Side) -> Option<(&str, bool)> {
        let given = &self.options.sides;
        let is_replaced =
            side.shifts() && given.get(Side::Offset).or(given.get(Side::Exposure)).is_some();
        match (given.get(side), self.purpose) {
            (Some(name), _) => Some((name, true)),
            (None, Purpose::Predict(schema)) if !is_replaced => {
                Some((schema.sides().get(side)?, side.shifts()))
            }
            (None, _) => None,
        }
    }

    /// The model's column of sites, and the site that the caller puts in its place.
    pub(crate) fn given_site(&self) -> Option<(&str, &str)> {
        let Purpose::Predict(schema) = self.purpose else { return None };
        schema.sides().site.as_deref().zip(self.options.site_name.as_deref())
    }

    /// The words that the caller lists as missing, or else those that the model was fitted with.
    pub(crate) fn na(&self) -> Option<&[String]> {
        match (&self.options.na, self.purpose) {
            (None, Purpose::Predict(schema)) => schema.na(),
            (listed, _) => listed.as_deref(),
        }
    }

    pub(crate) fn missing_words(&self) -> MissingWords {
        MissingWords::new(self.na(), &[])
    }

    /// As [`missing_words`](Self::missing_words), plus those that the caller or the model lists for
    /// this column.
    pub(crate) fn missing_words_in(&self, column: &str) -> MissingWords {
        let stored = if let Purpose::Predict(schema) = self.purpose { schema.na_in() } else { &[] };
        let listed = self.options.na_in.iter().chain(stored);
        let own = listed.filter(|(name, _)| fold(name) == fold(column)).map(|(_, word)| word);
        MissingWords::new(self.na(), &own.collect::<Vec<_>>())
    }

    /// How the model's columns come from the file's, if it has a formula.
    pub(crate) fn derivation(&self, header: &Header) -> Result<Option<Derivation<'a>>, Error> {
        let options = self.options;
        match self.purpose {
            Purpose::Fit => {
                options.formula.as_ref().map(|it| Derivation::to_fit(it, options, header))
            }
            Purpose::Predict(schema) => schema
                .design()
                .map(|design| Derivation::to_predict((schema, design), options, header)),
            Purpose::Targets => None,
        }
        .transpose()
    }

    /// The subset of the rows to fit.
    pub(crate) fn subset(&self) -> Option<&'a Subset> {
        self.options.subset.as_ref().filter(|_| matches!(self.purpose, Purpose::Fit))
    }

    pub(crate) fn target_kind(&self) -> Kind {
        if self.wants_classes() { Kind::Label } else { Kind::Response }
    }

    /// The column names that the caller expects, which help to tell a header from data.
    pub(crate) fn expected_names(&self) -> NameIndex {
        let options = self.options;
        let given = options.target.iter().chain(&options.site).chain(&options.ignore);
        let modelled = match self.purpose {
            Purpose::Predict(schema) => schema.columns(),
            _ => &[],
        };
        let sides = Side::ALL.into_iter().filter_map(|side| Some(self.side(side)?.0));
        let given = given.map(String::as_str).chain(sides);
        let stored = match self.purpose {
            Purpose::Predict(schema) => schema.design().map_or(&[][..], |it| &it.sources.columns),
            _ => &[],
        };
        let stored: Vec<_> = stored.iter().filter_map(|it| Sources::parse(it).ok()).collect();
        let formulas =
            options.formula.iter().chain(options.analyses.iter().flat_map(|it| &it.formula));
        let formula = formulas.flat_map(|it| it.left.iter().chain([&it.right]));
        let written = formula.chain(options.subset.iter().map(|it| &it.condition)).chain(&stored);
        let given = given.chain(written.flat_map(|expression| expression.names()));
        NameIndex::new(given.chain(modelled.iter().map(ModelColumn::name)))
    }
}
