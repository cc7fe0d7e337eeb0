//! Parsers of the values of flags.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use dpf_study::Method;
use std::time::Duration;

/// Parses a finite number that `is_allowed`, which `expected` puts into words.
pub(crate) fn number(
    expected: &'static str,
    is_allowed: fn(f64) -> bool,
) -> impl Fn(&str) -> Result<f64, String> + Clone + Send + Sync {
    move |text| match text.trim().parse::<f64>() {
        Ok(value) if value.is_finite() && is_allowed(value) => Ok(value),
        Err(_) if text.contains(',') => Err("write the number with a decimal point".into()),
        _ => Err(format!("it must be a finite number {expected}")),
    }
}

pub(crate) fn positive(text: &str) -> Result<f64, String> {
    number("above 0", |value| value > 0.0)(text)
}

pub(crate) fn fraction(text: &str) -> Result<f64, String> {
    number("above 0 and below 1", |value| value > 0.0 && value < 1.0)(text)
}

pub(crate) fn seconds(text: &str) -> Result<Duration, String> {
    Ok(Duration::try_from_secs_f64(positive(text)?).unwrap_or(Duration::MAX))
}

/// Parses a whole number of at least `least`, also when it is written as `1e6`.
pub(crate) fn count<T: TryFrom<u64>>(
    least: u64,
) -> impl Fn(&str) -> Result<T, String> + Clone + Send + Sync {
    move |text| {
        let is_whole = |value: &f64| value.fract() == 0.0 && *value >= 0.0;
        let as_float = || Some(text.parse().ok().filter(is_whole)? as u64);
        let count = text.parse().ok().or_else(as_float).filter(|&count| count >= least);
        count
            .and_then(|count| T::try_from(count).ok())
            .ok_or_else(|| format!("it must be a whole number of at least {least}"))
    }
}

/// Parses the name of a method that `is_offered`.
pub(crate) fn method(is_offered: fn(&Method) -> bool) -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::all().filter(is_offered).map(Method::name))
        .try_map(|name| name.parse::<Method>())
}

/// The names in lists such as `a,b\,c`.
pub(super) fn names(lists: &[String]) -> Vec<String> {
    // No argument can hold a NUL, so one can stand in for an escaped comma.
    let joined = lists.iter().map(|list| list.replace("\\,", "\0")).collect::<Vec<_>>().join(",");
    joined.split(',').filter(|name| !name.is_empty()).map(|name| name.replace('\0', ",")).collect()
}

/// Splits `column=value` at its first `=` that has no backslash before it.
pub(super) fn pair(text: &str) -> Result<(String, String), String> {
    let text = text.replace("\\=", "\0");
    let (column, value) = text.split_once('=').ok_or("write the column, then =, then the value")?;
    Ok((column.replace('\0', "="), value.replace('\0', "=")))
}
