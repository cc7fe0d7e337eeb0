//! Why a function could not be built.

/// A function's parameters are not valid.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number lies outside its range.
    #[error("{name} is {value}, but must be {expected}")]
    #[non_exhaustive]
    Parameter {
        /// The parameter, with its index if it is one of many.
        name: String,
        /// What was given.
        value: f64,
        /// What is allowed.
        expected: &'static str,
    },
    /// Two sizes that must agree do not.
    #[error("{name} has length {found}, but must have length {expected}")]
    #[non_exhaustive]
    Length {
        /// The parameter.
        name: &'static str,
        /// Its length.
        found: usize,
        /// The length that the other parameters call for.
        expected: usize,
    },
    /// A function lacks a property that its use calls for.
    #[error("{what}; {remedy}")]
    #[non_exhaustive]
    Unsuitable {
        /// What is wrong.
        what: String,
        /// What to do instead.
        remedy: &'static str,
    },
    /// An entry that belongs to some of a function's variables is not valid.
    #[error("{what}; {remedy}")]
    #[non_exhaustive]
    Entry {
        /// The places of those variables in `x`.
        variables: Vec<usize>,
        /// What is wrong.
        what: String,
        /// What to do instead.
        remedy: &'static str,
    },
    /// No point meets all of a function's constraints.
    #[error("no point meets constraint {row} together with the others; loosen one of them")]
    #[non_exhaustive]
    Infeasible {
        /// One of the constraints that contradict each other.
        row: usize,
    },
}
