//! Names for columns that have none, or that repeat another's.

use crate::request::{Purpose, Request};
use crate::words::list;
use std::collections::{HashMap, HashSet};

/// The names of columns that have none: `1`, `2`, …
pub(crate) fn numbered(columns: usize) -> Vec<String> {
    (1..=columns).map(|position| position.to_string()).collect()
}

/// Calls a second column `x` by the name `x.1`, as R and pandas do.
pub(crate) fn number_repeats(names: &mut [String], request: &Request, notes: &mut Vec<String>) {
    let expected = request.expected_names();
    let mut taken: HashSet<String> = names.iter().cloned().collect();
    let mut last_suffix: HashMap<String, usize> = HashMap::new();
    let mut renamed = Vec::new();
    for name in names {
        let Some(suffix) = last_suffix.get_mut(name) else {
            last_suffix.insert(name.clone(), 0);
            continue;
        };
        let fresh = loop {
            *suffix += 1;
            let fresh = format!("{name}.{suffix}");
            if taken.insert(fresh.clone()) {
                break fresh;
            }
        };
        // To fit, a name that an option uses stays repeated, and is refused later. To predict, a
        // repeat is renamed only if the model has the new name.
        let is_safe = match request.purpose {
            Purpose::Predict(_) => !expected.find(&fresh).is_empty(),
            _ => expected.find(name).is_empty(),
        };
        if is_safe {
            name.clone_from(&fresh);
            renamed.push(fresh);
        }
    }
    if !renamed.is_empty() {
        notes.push(format!("column names are repeated, so later ones became {}", list(renamed)));
    }
}

/// Whether `name` is empty, or what pandas and readr write back in place of an empty one.
pub(crate) fn is_unnamed(name: &str) -> bool {
    name.is_empty() || name.starts_with("Unnamed: ") || name == "...1"
}
