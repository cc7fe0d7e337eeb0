//! What a schema keeps of a formula, a subset and the codes for missing in single columns.

use super::design::{Coding, Design, Part, Term, crossed};
use super::{ModelColumn, Schema};
use crate::Error;
use crate::words::fold;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Recipe {
    pub(crate) formula: Option<Design>,
    /// The subset that chose the rows to fit. It does not apply to rows that are predicted.
    pub(crate) subset: Option<String>,
    /// Columns, each with a word or code that means missing in it.
    pub(crate) na_in: Vec<(String, String)>,
    /// Whether classes were asked for, and the target is the share of one of them.
    pub(crate) is_proportion: bool,
}

impl Schema {
    /// The formula that the model was fitted with.
    pub fn formula(&self) -> Option<&str> {
        self.design().map(|design| design.text.as_str())
    }

    /// The condition on the rows that were fitted.
    pub fn subset(&self) -> Option<&str> {
        self.recipe.subset.as_deref()
    }

    /// The column of each spline, with its knots.
    pub fn knots(&self) -> Vec<(&str, &[f64])> {
        let mut all = Vec::new();
        for Part { column, coding } in self.design().into_iter().flat_map(Design::parts) {
            let Coding::Spline(knots) = coding else { continue };
            let spline = (self.columns()[*column].name(), knots.places());
            all.extend((!all.contains(&spline)).then_some(spline));
        }
        all
    }

    pub(crate) fn design(&self) -> Option<&Design> {
        self.recipe.formula.as_ref()
    }

    pub(crate) fn na_in(&self) -> &[(String, String)] {
        &self.recipe.na_in
    }
}

/// These are shared with the other crates, and are no part of the lasting API.
#[doc(hidden)]
impl Schema {
    /// Whether a formula takes the intercept out.
    pub fn forbids_intercept(&self) -> bool {
        self.design().is_some_and(|design| !design.has_intercept)
    }

    /// Whether classes were asked for, and the target is the share of one of them.
    pub fn is_proportion(&self) -> bool {
        self.recipe.is_proportion
    }

    /// Whether a reader that knows neither formulas nor `na_in` would predict wrongly.
    pub fn derives_columns(&self) -> bool {
        self.design().is_some() || !self.na_in().is_empty()
    }

    /// This schema without its formula, so that each variable, such as `log(dose)`, is a plain
    /// column.
    #[must_use]
    pub fn without_terms(&self) -> Self {
        let recipe = Arc::new(Recipe { formula: None, ..Recipe::clone(&self.recipe) });
        Self { recipe, ..self.clone() }
    }

    /// Among the features [without terms](Self::without_terms), those that have a spline whose
    /// knots are still to be placed.
    pub fn features_without_knots(&self) -> Vec<usize> {
        let first = |column: usize| self.columns()[..column].iter().map(ModelColumn::width).sum();
        self.design().into_iter().flat_map(Design::columns_without_knots).map(first).collect()
    }

    /// This schema with those knots, from the mean and deviation of each such feature.
    pub fn with_knots(mut self, spreads: &[[f64; 2]]) -> Result<Self, Error> {
        let mut recipe = Recipe::clone(&self.recipe);
        recipe.formula.iter_mut().try_for_each(|it| it.place_knots(self.columns(), spreads))?;
        self.recipe = recipe.into();
        self.checked()
    }

    /// For a formula: each text column and each crossing of several, with the names of its cells.
    /// [`Origin::cells`](crate::Origin::cells) has those of a row.
    pub fn crossings(&self) -> Option<Vec<(String, Vec<String>)>> {
        let columns = self.columns();
        let cells = |&at: &usize| {
            let levels = columns[at].levels().unwrap_or_default().iter();
            levels.map(|level| format!("{}={level}", columns[at].name())).collect()
        };
        let named = |crossing: &Vec<usize>| {
            let names: Vec<&str> = crossing.iter().map(|&at| columns[at].name()).collect();
            (names.join(":"), crossed(crossing.iter().map(cells)))
        };
        Some(self.design()?.crossings(columns).iter().map(named).collect())
    }

    /// The first term of this formula that `larger` does not span, or `None` if the two are nested.
    /// A spline spans its straight line and the splines on some of its knots, and `factor(x)` spans
    /// all terms of `x`.
    pub fn term_beyond(&self, larger: &Self) -> Option<String> {
        let (ours, theirs) = (self.columns(), larger.columns());
        let holds = |outer: &Part, inner: &Part| {
            let (name, own) = (theirs[outer.column].name(), ours[inner.column].name());
            let is_text = theirs[outer.column].levels().is_some();
            let is_factor_of_it = name.strip_prefix("factor(").and_then(|it| it.strip_suffix(')'));
            let is_factor_of_it = is_factor_of_it.is_some_and(|it| it.trim_matches('`') == own);
            let is_same = fold(name) == fold(own) || own == format!("factor({name})");
            is_factor_of_it
                || is_same
                    && match (&outer.coding, &inner.coding) {
                        _ if is_text => true,
                        _ if ours[inner.column].levels().is_some() => false,
                        (Coding::Spline(outer), Coding::Spline(inner)) => {
                            inner.places().iter().all(|knot| outer.places().contains(knot))
                        }
                        (_, inner) => *inner == Coding::Usual,
                    }
        };
        // `outer` spans `inner` if it has all its parts, and any further parts are text columns.
        // Summing over the levels of those removes them.
        let makes = |outer: &Term, inner: &Term| {
            let is_spare = |part: &Part| theirs[part.column].levels().is_some();
            inner.parts.iter().all(|own| outer.parts.iter().any(|it| holds(it, own)))
                && outer
                    .parts
                    .iter()
                    .all(|it| is_spare(it) || inner.parts.iter().any(|own| holds(it, own)))
        };
        let outer = larger.design().map_or(&[][..], |design| &design.terms);
        let mut terms = self.design()?.terms.iter();
        terms.find(|inner| !outer.iter().any(|it| makes(it, inner))).map(|it| it.label(ours))
    }
}
