//! An algorithm from its name.

use crate::{Algorithm, Error};
use std::str::FromStr;

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().find(|known| known.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| Error::UnknownAlgorithm(name.to_owned()))
    }
}
