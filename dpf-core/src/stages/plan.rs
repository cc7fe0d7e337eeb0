//! Which stages a problem gets. No other code chooses among them.

use super::tuning::{
    ATTEMPTS_WITH_MULTIPLIERS, FEWEST_INTERIOR_STEPS, LEAST_TOLERANCE, WIDEST_LINK,
};
use super::{Form, Outline};
use crate::elimination::Programs;
use crate::{Obstacle, Settings, Stage};

/// When the stages other than ADMM may run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Finishing {
    /// ADMM runs alone.
    Never,
    /// Once ADMM has converged, or run so many iterations. At 0, they may also come before it.
    After(u64),
    /// They run without ADMM.
    Alone,
}

impl Finishing {
    /// A finish from iteration `from` on, or none if that is `None` or the settings rule a finish
    /// out.
    pub fn allowed(settings: &Settings, from: Option<u64>) -> Self {
        let is_possible = !settings.plain && settings.tolerance >= LEAST_TOLERANCE;
        from.filter(|_| is_possible).map_or(Self::Never, Self::After)
    }
}

/// What the caller knows that makes another stage a better start than ADMM.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lead {
    /// Nothing.
    None,
    /// The point is a fit's null model, and its rows can be sampled.
    NullModel,
    /// The point is the optimum of a similar problem, as on a path.
    NearOptimum,
    /// An iteration of ADMM costs about as much as a Newton step.
    CostlyProx {
        /// Whether the caller can run [`Stage::Lbfgs`], and there are variables enough for it.
        suits_lbfgs: bool,
        /// Whether the variables in use are likely to be few enough for a Hessian.
        suits_hessian: bool,
    },
}

/// All that the choice of stages depends on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Facts {
    pub(super) finishing: Finishing,
    pub(super) lead: Lead,
    pub(super) form: Form,
    /// Whether steps along the central path would work on all variables from the start.
    pub(super) is_taken_whole: bool,
}

impl Facts {
    pub(super) fn new(
        Outline { form, separable }: &Outline,
        finishing: Finishing,
        lead: Lead,
    ) -> Self {
        Self { finishing, lead, form: *form, is_taken_whole: separable.is_taken_whole() }
    }
}

/// The stages in the order in which they are tried, until one has a verdict. Those after
/// [`Stage::Admm`] are tried at its pauses, and it goes on if they all give up.
pub(super) fn plan(Facts { finishing, lead, form, is_taken_whole }: Facts) -> Vec<Stage> {
    use Stage::*;
    let finish: &[Stage] = match (form.is_all_kinks(), is_taken_whole) {
        (true, true) => &[Leaps, InteriorPoint, Newton],
        (true, false) => &[InteriorPoint, Newton],
        (false, _) => &[Newton],
    };
    // Other problems need a real run of ADMM first: envelopes take their multipliers from it, and
    // the interior-point method on many columns takes its choice of columns.
    let needs_only_a_start = form.is_smooth_rows() || finish[0] == Leaps;
    let first = match (finishing, lead) {
        (Finishing::Never, _) => return vec![Admm],
        (Finishing::Alone, _) if form.is_opaque() => {
            return finish.repeat(ATTEMPTS_WITH_MULTIPLIERS);
        }
        (Finishing::Alone, _) => return finish.to_vec(),
        (_, Lead::NearOptimum) => finish.to_vec(),
        (Finishing::After(0), Lead::NullModel) if needs_only_a_start => {
            [&[Opening], finish].concat()
        }
        (Finishing::After(0), Lead::CostlyProx { suits_lbfgs, suits_hessian }) => {
            [suits_lbfgs.then_some(Lbfgs), suits_hessian.then_some(Newton)]
                .into_iter()
                .flatten()
                .collect()
        }
        _ => Vec::new(),
    };
    [&first[..], &[Admm], finish].concat()
}

/// Why these `programs` get no interior-point steps, with which a finish on named variables
/// otherwise begins.
pub(super) fn objection(programs: Programs, max_iterations: u64) -> Option<Obstacle> {
    match programs {
        Programs { has_other_function: true, .. } => Some(Obstacle::NotAProgram),
        Programs { has_other_cone: true, .. } => Some(Obstacle::UnsupportedCone),
        Programs { has_start: true, .. } if max_iterations < FEWEST_INTERIOR_STEPS => {
            Some(Obstacle::FewIterations)
        }
        Programs { widest_link, .. } => (widest_link > WIDEST_LINK).then_some(Obstacle::WideLink),
    }
}

/// The stages for named variables after `obstacle` has stopped the interior-point steps. Programs
/// get ADMM alone, since Newton's steps in all variables would only slow them down.
pub(super) fn plan_after(obstacle: Obstacle) -> &'static [Stage] {
    if obstacle == Obstacle::NotAProgram { &[Stage::Admm, Stage::Newton] } else { &[Stage::Admm] }
}

#[cfg(test)]
mod tests {
    use super::Stage::*;
    use super::*;
    use dpf_prox::loss::{Hinge, Logistic};

    #[test]
    fn each_kind_of_problem_gets_its_stages() {
        let (smooth, kinked) = (Form::of_rows(&Logistic, &[1.0]), Form::of_rows(&Hinge, &[1.0]));
        let opaque = smooth.and(Form::of(&dpf_prox::L2Ball::new(1.0).unwrap()));
        let (at_once, null) = (Finishing::After(0), Lead::NullModel);
        let costly = Lead::CostlyProx { suits_lbfgs: true, suits_hessian: false };
        let kinks = [Leaps, InteriorPoint, Newton];
        let cases = [
            (Finishing::Never, null, smooth, true, vec![Admm]),
            (at_once, null, smooth, false, vec![Opening, Newton, Admm, Newton]),
            (at_once, null, opaque, true, vec![Admm, Newton]),
            (at_once, null, kinked, true, [&[Opening][..], &kinks, &[Admm], &kinks].concat()),
            (at_once, null, kinked, false, vec![Admm, InteriorPoint, Newton]),
            (at_once, costly, smooth, true, vec![Lbfgs, Admm, Newton]),
            (Finishing::After(9), null, smooth, true, vec![Admm, Newton]),
            (Finishing::After(9), Lead::NearOptimum, smooth, true, vec![Newton, Admm, Newton]),
            (Finishing::Alone, null, smooth, true, vec![Newton]),
            (Finishing::Alone, null, opaque, true, vec![Newton; 3]),
        ];
        for (finishing, lead, form, is_taken_whole, expected) in cases {
            let facts = Facts { finishing, lead, form, is_taken_whole };
            assert_eq!(plan(facts), expected, "{facts:?}");
        }
    }
}
