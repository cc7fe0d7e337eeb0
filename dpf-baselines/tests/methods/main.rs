//! The methods against their equations, against known optima, and on bad input.

mod equations;
mod lasso;
mod optimum;
mod outcomes;
mod own;
mod poor_links;
