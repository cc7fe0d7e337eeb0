//! The sweeps in which the agents answer the root's questions about the Hessian.

use super::root::{self, Question, Reply, Root};
use super::term::{At, RowTerm, Term};
use super::{Brief, Ruler, Team, are_columns};
use crate::network::Fault;
use dpf_linalg::kernels::squared_norm;
use dpf_linalg::triangle;
use dpf_mask::Part;
use dpf_prox::{Prox, RowSum};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Sums what the root asks for, until it has decided.
pub(super) async fn answer<D: Serialize + DeserializeOwned>(
    team: &mut Team<'_>,
    root: &mut Root,
    brief: &Brief<'_>,
    at: At<'_>,
    mut reply: Reply<D>,
    mut decide: impl FnMut(&mut Root) -> Reply<D>,
) -> Result<D, Fault> {
    // The columns of the last diagonal. The products that follow it are on the same ones, and do
    // not list them.
    let mut product_columns = Vec::new();
    loop {
        let question = match reply {
            Reply::Decided(decision) => return Ok(decision),
            Reply::Needs(question) => question,
        };
        team.network.require(question.is_sound(at.x.len(), &product_columns))?;
        if let Question::Diagonal(columns) = &question {
            product_columns.clone_from(columns);
        }
        let of_rows = |term: &mut RowTerm, sum: RowSum<'_>, share: &mut [f64]| match &question {
            Question::Hessian(columns) => term.add_hessian(sum, columns, share),
            Question::Rows(columns, places) => term.add_hessian_rows(sum, (columns, places), share),
            Question::Measurements(columns, directions) => {
                term.add_measurements(sum, columns, directions, share);
            }
            Question::Diagonal(columns) => term.add_diagonal(sum, columns, share),
            Question::Product(vector) => term.add_product(sum, &product_columns, vector, share),
        };
        let share = |term: &mut Term, function: &mut dyn Prox, share: &mut [f64]| {
            if let Some((term, sum)) = term.rows(function) {
                of_rows(term, sum, share);
            } else if let Question::Hessian(columns) = &question {
                term.add_hessian(function, at, columns, share);
            }
        };
        let decide = |sum: &[f64], _| {
            root.take(brief, &question, sum);
            decide(root)
        };
        let (parts, gradients) = question.size(brief.ruler);
        reply = team.sum((&parts, gradients), share, decide).await?;
    }
}

impl Question {
    /// The parts of the answer, and its cost in gradients.
    fn size(&self, ruler: &Ruler) -> (Vec<Part>, usize) {
        let entries = |length: usize| vec![ruler.curvatures(length)];
        let products = |length: usize, size: f64| Part::near(length, ruler.curvature * size);
        let norm = |vector: &Vec<f64>| squared_norm(vector).sqrt();
        match self {
            Self::Hessian(columns) => {
                (entries(triangle::length(columns.len())), 1 + columns.len() / 4)
            }
            Self::Rows(columns, places) => (entries(places.len() * columns.len()), places.len()),
            Self::Measurements(columns, directions) => {
                let count = directions.len();
                let lengths = directions.iter().map(norm);
                let (shortest, longest) =
                    (lengths.clone().fold(f64::MAX, f64::min), lengths.fold(0.0, f64::max));
                let images = products(count * columns.len(), longest)
                    .down_to(ruler.curvature * f64::EPSILON * shortest);
                (
                    vec![
                        images,
                        ruler.weak_curvatures(triangle::length(count), [shortest, longest]),
                    ],
                    2 * count,
                )
            }
            Self::Diagonal(columns) => (entries(columns.len()), 1),
            Self::Product(vector) => (vec![products(vector.len(), norm(vector))], 2),
        }
    }

    fn is_sound(&self, dimension: usize, product_columns: &[usize]) -> bool {
        let fit = |columns: &[usize]| are_columns(columns, dimension) && root::fits(columns);
        match self {
            Self::Hessian(columns) => fit(columns),
            Self::Rows(columns, places) => fit(columns) && are_columns(places, columns.len()),
            Self::Measurements(columns, directions) => {
                fit(columns)
                    && (1..=columns.len()).contains(&directions.len())
                    && directions.iter().all(|direction| direction.len() == columns.len())
            }
            Self::Diagonal(columns) => are_columns(columns, dimension),
            Self::Product(vector) => vector.len() == product_columns.len(),
        }
    }
}
