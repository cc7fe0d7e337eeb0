//! The covariance of a fit's estimates, and tests of several coefficients at once.

use crate::inference::basis::Basis;
use crate::inference::distribution::joint_p_value;
use crate::triangle::Triangle;
use crate::tuning::LEAST_UNEXPLAINED;
use crate::{Error, Estimate, Fitted, Inference, Status};
use dpf_data::Schema;
use dpf_linalg::kernels::dot;
use serde::Serialize;

/// A test that several coefficients are all zero.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Test {
    /// On the scale of χ².
    pub statistic: f64,
    /// How many coefficients it tests, without those that the data cannot identify.
    pub degrees_of_freedom: usize,
    /// The chance of so large a statistic if they are zero.
    pub p_value: f64,
}

impl Inference {
    /// The estimate at position `at`, counting the coefficients first and then the intercepts.
    fn estimate(&self, at: usize) -> Option<Estimate> {
        let intercept = at.checked_sub(self.coefficients.len());
        intercept.map_or_else(|| self.coefficients[at], |vector| self.intercepts[vector])
    }

    fn correlations(&self) -> Option<Triangle<'_>> {
        let length = dpf_linalg::triangle::length(self.coefficients.len() + self.intercepts.len());
        (self.correlations.len() == length).then_some(Triangle(&self.correlations))
    }

    fn wald_test(&self, positions: &[usize]) -> Option<Test> {
        let estimated = positions.iter().filter_map(|&at| Some((at, self.estimate(at)?.statistic)));
        let ((positions, scores), all): ((Vec<usize>, Vec<f64>), _) =
            (estimated.unzip(), self.correlations()?);
        let row = |i: usize| {
            positions[..=i].iter().map(|&j| all.entry(positions[i], j)).collect::<Vec<_>>()
        };
        let block: Vec<f64> = (0..positions.len()).flat_map(row).collect();
        let whitened =
            Basis::new(Triangle(&block), positions.len(), |_| LEAST_UNEXPLAINED).whitened;
        let statistic = whitened.iter().map(|it| dot(it, &scores[..it.len()]).powi(2)).sum();
        let residual = self.dispersion.map(|_| self.degrees_of_freedom);
        let p_value = joint_p_value(statistic, whitened.len(), residual);
        (!whitened.is_empty()).then_some(Test {
            statistic,
            degrees_of_freedom: whitened.len(),
            p_value,
        })
    }
}

impl Fitted {
    /// The covariance of any intercept and then the coefficients. A multinomial model has those of
    /// each class but the first. An entry is `None` where either has no standard error.
    ///
    /// There is none without standard errors, or with more than 500 coefficients and intercepts.
    pub fn covariance(&self) -> Option<Vec<Vec<Option<f64>>>> {
        let inference = self.inference.as_ref().ok()?;
        let (correlations, width) = (inference.correlations()?, self.model.schema.feature_count());
        let of_vector = |vector: usize| {
            let intercept =
                self.model.objective.intercept.then_some(inference.coefficients.len() + vector);
            intercept.into_iter().chain(vector * width..(vector + 1) * width)
        };
        let order: Vec<usize> = self.estimated_vectors().flat_map(of_vector).collect();
        let error = |at: usize| Some(inference.estimate(at)?.standard_error);
        let entry = |i: usize, j: usize| {
            Some(error(i)? * error(j)? * correlations.entry(i.max(j), i.min(j)))
        };
        Some(order.iter().map(|&i| order.iter().map(|&j| entry(i, j)).collect()).collect())
    }

    /// For each of a formula's terms, or else each column, Wald's test of all its coefficients.
    /// Where a dispersion was estimated, the p-value is that of the F distribution.
    ///
    /// It is empty where there is no [covariance](Self::covariance).
    ///
    /// ```
    /// use dpf_fit::{Data, Fit, Loss};
    ///
    /// let file = b"arm,y\na,1\na,2\nb,5\nb,6\nc,3\nc,4\n";
    /// let table = dpf_data::Table::from_bytes("a.csv", file, &Default::default())?;
    /// let schema = table.summary().schema()?;
    /// let data = Data::from_dataset(table.encode(&schema)?, 2)?;
    /// let fitted = Fit::new(Loss::Squared).solve(&data, &dpf_graph::Graph::line(2)?)?;
    /// let (term, test) = &fitted.term_tests()[0];
    /// assert!(term == "arm" && test.degrees_of_freedom == 2 && (test.statistic - 32.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn term_tests(&self) -> Vec<(String, Test)> {
        let Ok(inference) = &self.inference else { return Vec::new() };
        let (schema, mut tests) = (&self.model.schema, Vec::new());
        let width = schema.feature_count();
        for (name, features) in schema.terms() {
            let of_vector = |vector: usize| features.clone().map(move |j| vector * width + j);
            let positions: Vec<usize> = self.estimated_vectors().flat_map(of_vector).collect();
            // In a fit that diverged, a coefficient with no estimate may be infinite. A test of the
            // term's other coefficients would miss its largest effect.
            let is_whole = positions.iter().all(|&at| inference.coefficients[at].is_some());
            if is_whole || self.status == Status::Converged {
                tests.extend(inference.wald_test(&positions).map(|test| (name.into_owned(), test)));
            }
        }
        tests
    }

    /// The likelihood-ratio test between this fit and another of the same rows, of which one has
    /// all that the other has. As in R's `anova`, the statistic is the fall in deviance over the
    /// larger model's dispersion.
    ///
    /// It refuses fits with different numbers of rows. That they are the same rows is for the
    /// caller to ensure.
    pub fn likelihood_ratio(&self, other: &Self) -> Result<Test, Error> {
        let refuse = |why: String| Error::Mismatch(format!("no likelihood-ratio test, as {why}"));
        let inference = |fit: &'_ Self| match (&fit.inference, fit.status) {
            (Ok(inference), Status::Converged) => {
                Ok((inference.rank, inference.deviance, inference.dispersion))
            }
            (Err(reason), Status::Converged) => {
                Err(refuse(format!("one of the fits has {reason}")))
            }
            _ => Err(refuse("one of the fits did not converge".into())),
        };
        let mut both = [(self, inference(self)?), (other, inference(other)?)];
        both.sort_by_key(|(_, (rank, ..))| *rank);
        let [(smaller, (least, worse, _)), (larger, (most, better, dispersion))] = both;
        if let Some(what) = larger.difference(smaller) {
            return Err(refuse(format!("the fits differ in their {what}; give both the same")));
        }
        if let Some(term) = smaller.term_beyond(larger) {
            return Err(refuse(format!(
                "the larger model lacks {term:?}; add it, so that the two are nested"
            )));
        }
        if least == most {
            return Err(refuse(
                "the models have equally many coefficients; add a term to one".into(),
            ));
        }
        let statistic = (worse - better).max(0.0) / dispersion.unwrap_or(1.0);
        let degrees_of_freedom = most - least;
        Ok(Test {
            statistic,
            degrees_of_freedom,
            p_value: joint_p_value(statistic, degrees_of_freedom, None),
        })
    }

    /// The vectors of coefficients that have estimates. In a multinomial model that leaves out the
    /// first class, which is the reference.
    fn estimated_vectors(&self) -> std::ops::Range<usize> {
        let vectors = self.model.intercepts().len();
        usize::from(vectors > 1)..vectors
    }

    /// The first thing in which two fits differ so that their deviances cannot be compared.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        let (ours, theirs) = (&self.model.schema, &other.model.schema);
        let differ = |part: fn(&Schema) -> Option<&str>| part(ours) != part(theirs);
        [
            (self.model.objective.loss != other.model.objective.loss, "loss"),
            (ours.target() != theirs.target() || ours.event() != theirs.event(), "target"),
            (self.rows != other.rows || differ(Schema::subset), "rows"),
            (differ(Schema::weights), "weights"),
            (differ(Schema::offset) || differ(Schema::exposure), "offsets"),
        ]
        .into_iter()
        .find_map(|(differs, what)| differs.then_some(what))
    }

    fn term_beyond(&self, larger: &Self) -> Option<String> {
        let (ours, theirs) = (&self.model.schema, &larger.model.schema);
        // Without an intercept, a formula's first text column has all its levels, which add up to
        // one.
        let has_constant = larger.model.objective.intercept
            || theirs.forbids_intercept() && !theirs.indicators().is_empty();
        if self.model.objective.intercept && !has_constant {
            return Some("(intercept)".into());
        }
        if ours.formula().and(theirs.formula()).is_some() {
            return ours.term_beyond(theirs);
        }
        let known = theirs.feature_names();
        ours.feature_names().into_iter().find(|name| !known.contains(name))
    }
}
