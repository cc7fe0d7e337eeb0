//! The crates' messages name the command's flags. Here they get Python's names.

/// Where one phrase holds another, the longer comes first.
const PHRASES: &[(&str, &str)] = &[
    ("leave it out with --ignore", "drop the column"),
    ("leave such columns out with --ignore", "drop such columns"),
    ("leave the empty column out with --ignore", "drop the empty column"),
    ("leave them out with --ignore", "drop them"),
    ("leave some out with --ignore", "drop some"),
    ("--ignore for the column", "drop the column"),
    ("check --ignore and --separator, or give --target-file", "give X a column that varies"),
    (", or if it marks a missing value, list it in --na", ""),
    ("if it marks a missing value, list it in --na; or else ", ""),
    ("choose another --target, or for class labels use --loss logistic", "or use a Classifier"),
    ("; --positive chooses another", ""),
    ("the same --target", "the same name for y"),
    ("--target", "y"),
    ("--missing drop", "missing=\"drop\""),
    ("--missing mean", "missing=\"mean\""),
    ("--loss multinomial", "loss=\"multinomial\""),
    ("--loss cox", "loss=\"cox\""),
    ("--allow-kinks", "allow_kinks=True"),
    ("--on-agent-loss continue", "on_agent_loss"),
    ("--agents 1", "agents=1"),
    ("--no-finish", "finish=False"),
    ("--no-working-sets", "working_sets=False"),
    ("--no-intercept", "fit_intercept=False"),
    ("--weights", "sample_weight"),
    ("--positive", "pos_label"),
    ("--site-name gives all rows to one site", "give sites"),
    ("--site-intercepts", "site_intercepts"),
    ("--site finds", "the rows have"),
    ("name the sites with --site", "give sites"),
    ("--site", "sites"),
    ("`dpf_core::Solver`", "dpf"),
    ("this file", "X"),
    ("a sparse file", "a sparse matrix"),
];

/// Text in double quotes is a user's name or value, and is not translated.
pub(crate) fn in_python(message: &str) -> String {
    let parts = message.split('"').enumerate();
    let parts = parts.map(|(at, part)| if at % 2 == 0 { translate(part) } else { part.into() });
    parts.collect::<Vec<_>>().join("\"")
}

/// A flag that is in no phrase becomes the parameter of its name: `--max-iter` is `max_iter`.
fn translate(text: &str) -> String {
    let text = PHRASES.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to));
    let word = |word: &str| match word.strip_prefix("--") {
        Some(flag) if flag.starts_with(char::is_lowercase) => flag.replace('-', "_"),
        _ => word.to_owned(),
    };
    text.split(' ').map(word).collect::<Vec<_>>().join(" ")
}
