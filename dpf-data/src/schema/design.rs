//! The terms of a formula, each a product of a schema's columns.

use super::ModelColumn;
use crate::notation::expression::Expression;
use crate::notation::parser;
use crate::notation::terms::Terms;
use crate::spline::Knots;
use crate::words::quote;
use crate::{Error, ErrorKind, limits};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashMap};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Design {
    /// The formula, for people and for sites to compare.
    pub(crate) text: String,
    pub(crate) has_intercept: bool,
    pub(crate) sources: Sources,
    pub(crate) terms: Vec<Term>,
}

/// The expressions that give a model's columns from those of a file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sources {
    /// One for each of the schema's columns. A last column of sites has none.
    pub(crate) columns: Vec<String>,
    pub(crate) target: Option<String>,
    pub(crate) weights: Option<String>,
    pub(crate) offset: Option<String>,
    pub(crate) exposure: Option<String>,
    pub(crate) event: Option<String>,
}

impl Sources {
    /// In the order of [`Side::ALL`](crate::role::Side::ALL).
    pub(crate) fn sides(&self) -> [Option<&str>; 4] {
        [&self.weights, &self.offset, &self.exposure, &self.event].map(Option::as_deref)
    }

    pub(crate) fn parse(source: &str) -> Result<Expression, Error> {
        let parsed = parser::expression(source).and_then(|it| it.check_target().map(|()| it));
        parsed.map_err(|fault| {
            Error::new(ErrorKind::Schema, format!("in {}, {}", quote(source), fault.message))
        })
    }
}

/// Its features are all products of one feature of each part, with the first part varying fastest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Term {
    pub(crate) parts: Vec<Part>,
    /// Whether the last product is left out. All products would add up to a constant, which the
    /// model has already.
    pub(crate) skips_last: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Part {
    pub(crate) column: usize,
    pub(crate) coding: Coding,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Coding {
    /// A number as it is, or an indicator for each level but the first.
    Usual,
    AllLevels,
    Spline(Knots),
}

impl Part {
    pub(crate) fn width(&self, columns: &[ModelColumn]) -> usize {
        match &self.coding {
            Coding::Usual => columns[self.column].width(),
            Coding::AllLevels => columns[self.column].width() + 1,
            Coding::Spline(knots) => knots.width(),
        }
    }

    fn label(&self, columns: &[ModelColumn]) -> String {
        match (&self.coding, columns[self.column].name()) {
            (Coding::Spline(_), name) => format!("rcs({name})"),
            (_, name) => name.to_owned(),
        }
    }

    fn feature_names(&self, columns: &[ModelColumn]) -> Vec<String> {
        let (label, width) = (self.label(columns), self.width(columns));
        match columns[self.column].levels() {
            Some(levels) => {
                levels[levels.len() - width..].iter().map(|it| format!("{label}={it}")).collect()
            }
            None => (0..width).map(|primes| label.clone() + &"'".repeat(primes)).collect(),
        }
    }

    fn is_text(&self, columns: &[ModelColumn]) -> bool {
        columns[self.column].levels().is_some()
    }

    /// Whether both are the same variable, however many levels each codes.
    fn is_like(&self, other: &Self) -> bool {
        self.column == other.column
            && (self.coding == other.coding
                || ![self, other].iter().any(|it| matches!(it.coding, Coding::Spline(_))))
    }
}

impl Term {
    pub(crate) fn width(&self, columns: &[ModelColumn]) -> usize {
        let products =
            self.parts.iter().fold(1, |all, part| part.width(columns).saturating_mul(all));
        products.saturating_sub(self.skips_last.into())
    }

    pub(crate) fn label(&self, columns: &[ModelColumn]) -> String {
        self.parts.iter().map(|part| part.label(columns)).collect::<Vec<_>>().join(":")
    }

    pub(crate) fn feature_names(&self, columns: &[ModelColumn]) -> Vec<String> {
        let mut names = crossed(self.parts.iter().map(|part| part.feature_names(columns)));
        names.truncate(self.width(columns));
        names
    }

    /// Whether its features are all indicators.
    pub(crate) fn is_of_texts(&self, columns: &[ModelColumn]) -> bool {
        self.parts.iter().all(|part| part.is_text(columns))
    }
}

/// Each choice of one name from every list, with the first list varying fastest.
pub(super) fn crossed(lists: impl Iterator<Item = Vec<String>>) -> Vec<String> {
    let cross = |earlier: Vec<String>, later: Vec<String>| {
        later.iter().flat_map(|b| earlier.iter().map(move |a| format!("{a}:{b}"))).collect()
    };
    lists.reduce(cross).unwrap_or_default()
}

impl Design {
    /// The values that the `terms` need, and the terms as products of those.
    pub(crate) fn of(text: String, terms: &Terms) -> (Vec<Expression>, Self) {
        let (mut values, mut columns) = (Vec::new(), HashMap::new());
        let mut part = |&variable: &usize| {
            let (variable, next) = (&terms.variables[variable], values.len());
            let column = *columns.entry(variable.value.to_string()).or_insert(next);
            values.extend((column == next).then(|| variable.value.clone()));
            Part { column, coding: variable.knots.clone().map_or(Coding::Usual, Coding::Spline) }
        };
        let term = |term: &Vec<usize>| Term {
            parts: term.iter().map(&mut part).collect(),
            skips_last: false,
        };
        let terms = terms.terms.iter().map(term).collect();
        (values, Self { text, has_intercept: true, sources: Sources::default(), terms })
    }

    pub(crate) fn with_sources(self, sources: Sources, has_intercept: bool) -> Self {
        Self { sources, has_intercept, ..self }
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.terms.iter().flat_map(|term| &term.parts)
    }

    pub(crate) fn has_spline_of(&self, column: usize) -> bool {
        self.parts().any(|part| part.column == column && matches!(part.coding, Coding::Spline(_)))
    }

    /// The columns that have a spline whose knots are still to be placed, ascending.
    pub(crate) fn columns_without_knots(&self) -> Vec<usize> {
        let lacks = |part: &&Part| matches!(part.coding, Coding::Spline(Knots::Count(_)));
        BTreeSet::from_iter(self.parts().filter(lacks).map(|part| part.column))
            .into_iter()
            .collect()
    }

    /// Places those knots, by the mean and deviation of each of those columns.
    pub(crate) fn place_knots(
        &mut self,
        columns: &[ModelColumn],
        spreads: &[[f64; 2]],
    ) -> Result<(), Error> {
        let spreads: HashMap<_, _> =
            self.columns_without_knots().into_iter().zip(spreads).collect();
        for Part { column, coding } in self.terms.iter_mut().flat_map(|term| &mut term.parts) {
            if let (Coding::Spline(Knots::Count(count)), Some([mean, deviation])) =
                (&coding, spreads.get(column))
            {
                let message =
                    "it does not vary enough to place a spline's knots; take it out of rcs";
                let refusal =
                    || Error::new(ErrorKind::Value, message).in_column(columns[*column].name());
                *coding =
                    Coding::Spline(Knots::placed(*count, *mean, *deviation).ok_or_else(refusal)?);
            }
        }
        Ok(())
    }

    /// Chooses the levels that get an indicator, as R's `model.matrix` does, and adds a term for a
    /// last column of sites.
    pub(crate) fn coded(mut self, columns: &[ModelColumn]) -> Result<Self, Error> {
        let sites = (self.sources.columns.len()..columns.len()).map(|column| Term {
            parts: vec![Part { column, coding: Coding::Usual }],
            skips_last: false,
        });
        self.terms.extend(sites);
        self.check_positions(columns)?;
        let mut has_constant = self.has_intercept;
        for at in 0..self.terms.len() {
            let (earlier, term) = (&self.terms[..at], &self.terms[at]);
            // A first level is left out if the term without this column is in the model already.
            let needs_all_levels = |own: &Part| {
                let rest = || term.parts.iter().filter(|part| part.column != own.column);
                let holds_rest =
                    |other: &Term| rest().all(|part| other.parts.iter().any(|it| it.is_like(part)));
                own.is_text(columns)
                    && if term.parts.len() == 1 {
                        !has_constant
                    } else {
                        !earlier.iter().any(holds_rest)
                    }
            };
            let are_whole: Vec<bool> = term.parts.iter().map(needs_all_levels).collect();
            let (is_constant, term) = (!are_whole.contains(&false), &mut self.terms[at]);
            for (part, _) in term.parts.iter_mut().zip(are_whole).filter(|(_, is_whole)| *is_whole)
            {
                part.coding = Coding::AllLevels;
            }
            term.skips_last = is_constant && has_constant;
            has_constant |= is_constant;
        }
        Ok(self)
    }

    /// The text columns alone, and each set of them that a term crosses.
    pub(crate) fn crossings(&self, columns: &[ModelColumn]) -> Vec<Vec<usize>> {
        let texts = |term: &Term| -> Vec<usize> {
            let texts = term.parts.iter().filter(|part| part.is_text(columns));
            BTreeSet::from_iter(texts.map(|part| part.column)).into_iter().collect()
        };
        let crossed: BTreeSet<_> = self.terms.iter().map(texts).filter(|it| it.len() > 1).collect();
        let alone = (0..columns.len()).filter(|&at| columns[at].levels().is_some());
        alone.map(|at| vec![at]).chain(crossed).collect()
    }

    fn check_positions(&self, columns: &[ModelColumn]) -> Result<(), Error> {
        let suits = |part: &Part| {
            columns.get(part.column).is_some_and(|column| match &part.coding {
                Coding::Usual => true,
                Coding::AllLevels => column.levels().is_some(),
                Coding::Spline(knots) => column.levels().is_none() && knots.is_sound(),
            })
        };
        let is_sound = |term: &Term| {
            (1..=limits::INTERACTION_ORDER).contains(&term.parts.len())
                && term.parts.iter().all(suits)
        };
        let unnamed = columns.len().checked_sub(self.sources.columns.len());
        match self.terms.iter().all(is_sound) && unnamed.is_some_and(|sites| sites <= 1) {
            true => Ok(()),
            false => {
                Err(Error::new(ErrorKind::Schema, "the formula's terms do not fit its columns"))
            }
        }
    }

    pub(super) fn check(&self, columns: &[ModelColumn]) -> Result<(), Error> {
        self.check_positions(columns)?;
        let Sources { columns: values, target, .. } = &self.sources;
        let sides = self.sources.sides().into_iter().flatten();
        let mut sources = values.iter().chain(target).map(String::as_str).chain(sides);
        sources.try_for_each(|source| Sources::parse(source).map(drop))?;
        // Count the reference levels too, since a private fit keeps a tally for every cell.
        let cells = |term: &Term| {
            let levels = term
                .parts
                .iter()
                .map(|part| part.width(columns) + usize::from(part.is_text(columns)));
            levels.fold(1, usize::saturating_mul)
        };
        if self.terms.iter().map(cells).fold(0, usize::saturating_add) > limits::FORMULA_FEATURES {
            let message = format!(
                "the formula has more than the limit of {} features; cross columns of fewer levels",
                limits::FORMULA_FEATURES
            );
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(())
    }
}
