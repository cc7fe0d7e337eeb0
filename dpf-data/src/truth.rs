//! True and false, which one program writes as `TRUE` and `FALSE`, and another as `1` and `0`.

/// False, then true. An earlier coding is preferred as the name of a level.
const CODINGS: [[&str; 2]; 5] = [["false", "true"], ["no", "yes"], DIGITS, ["f", "t"], ["n", "y"]];
/// The position of the first coding that is single letters.
const FIRST_LETTERS: usize = 3;
pub(crate) const DIGITS: [&str; 2] = ["0", "1"];

/// The position of the coding that has `level`, and what it means there.
fn find(level: &str) -> Option<(usize, bool)> {
    CODINGS.iter().enumerate().find_map(|(coding, words)| {
        Some((coding, words.iter().position(|word| word.eq_ignore_ascii_case(level))? == 1))
    })
}

pub(crate) fn value(level: &str) -> Option<bool> {
    find(level).map(|(_, value)| value)
}

/// Whether these are all true or false, in more than one coding.
pub(crate) fn are_mixed<'a>(levels: impl IntoIterator<Item = &'a str>) -> bool {
    let mut seen = [[false; 2]; CODINGS.len()];
    for level in levels {
        let Some((coding, value)) = find(level) else { return false };
        seen[coding][usize::from(value)] = true;
    }
    // A letter without its opposite may be anything: F for female, N for not known.
    let letters_pair_up = seen[FIRST_LETTERS..].iter().all(|[no, yes]| no == yes);
    letters_pair_up && seen.iter().filter(|coding| coding.contains(&true)).count() > 1
}

/// Levels with their row counts. If they mix codings they are joined into false and true, each
/// named by a word rather than a digit.
pub(crate) fn unify(levels: &[(String, usize)]) -> Vec<(String, usize)> {
    if !are_mixed(levels.iter().map(|(level, _)| level.as_str())) {
        return levels.to_vec();
    }
    let join = |truth: bool| {
        let spellings = || levels.iter().filter(move |(level, _)| value(level) == Some(truth));
        let rank = |level: &str| (DIGITS.contains(&level), find(level));
        let (spelling, _) = spellings().min_by_key(|(level, _)| rank(level))?;
        Some((
            spelling.clone(),
            spellings().fold(0, |sum: usize, (_, rows)| sum.saturating_add(*rows)),
        ))
    };
    [false, true].into_iter().filter_map(join).collect()
}
