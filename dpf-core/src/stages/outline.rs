//! What all agents know of the whole problem.

use crate::Functions;
use crate::finish::{Form, SeparablePart};
use crate::network::{Fault, Network};
use dpf_prox::{Prox, Structure};

/// The sum of what the agents' functions declare.
#[derive(Debug, Clone)]
pub struct Outline {
    /// The kinds of function that are not separable.
    pub(super) form: Form,
    /// The sum of those that are.
    pub(super) separable: SeparablePart,
}

type Declared = (Form, Option<SeparablePart>);

fn declared(function: &dyn Prox, dimension: usize) -> Declared {
    match function.structure() {
        Structure::Separable(terms) => (Form::default(), Some(SeparablePart::of(terms, dimension))),
        _ => (Form::of(function), None),
    }
}

fn join(a: Declared, b: Declared) -> Declared {
    (a.0.and(b.0), a.1.into_iter().chain(b.1).reduce(SeparablePart::plus))
}

impl Outline {
    /// Of a problem whose functions have this `form`, apart from one more that all agents know.
    pub fn with(form: Form, known: &dyn Prox, dimension: usize) -> Self {
        Self::from(join((form, None), declared(known, dimension)), dimension)
    }

    fn from((form, separable): Declared, dimension: usize) -> Self {
        Self { form, separable: separable.unwrap_or_else(|| SeparablePart::zero(dimension)) }
    }

    /// Whether the objective can fall for ever along the leading variables, which have this
    /// `effect`.
    pub(super) fn may_fall(&self, effect: &[f64]) -> bool {
        self.form.may_fall() && self.separable.leaves_loose(effect)
    }

    /// One sweep that tells every agent what all have declared.
    pub(crate) async fn gather(
        network: &mut Network,
        functions: &[&mut Functions],
        dimension: usize,
    ) -> Result<Self, Fault> {
        let own =
            |own: &&mut Functions| join(declared(own.f(), dimension), declared(own.g(), dimension));
        let outline =
            Self::from(network.merge(functions, 0, own, join, |all| all).await?, dimension);
        network.require(outline.separable.is_sound(dimension))?;
        Ok(outline)
    }
}
