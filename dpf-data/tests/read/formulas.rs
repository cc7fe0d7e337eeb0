//! Formulas, subsets, reference levels and the codes for missing in one column.

use crate::support::*;
use dpf_data::{Error, ErrorKind, Features, Formula, Missing, ReadOptions, Schema};

const FILE: &str = "y,x,z,g,h,note\n1,1,4,a,p,\n2,2,0,b,q,?\n4,3,1,c,p,x\n3,5,2,a,q,7\n";

fn with(formula: &str) -> ReadOptions {
    ReadOptions::new().formula(formula.parse().unwrap())
}

fn where_(subset: &str) -> ReadOptions {
    with("y ~ x").subset(subset.parse().unwrap())
}

fn error(formula: &str) -> Error {
    let read = |formula| try_read(FILE, &ReadOptions::new().formula(formula));
    formula.parse().and_then(read).unwrap_err()
}

#[test]
fn terms_and_indicators_are_those_of_r() {
    for (right, names) in [
        ("x * h + z", "x h=q z x:h=q"),
        ("g:x", "g=a:x g=b:x g=c:x"),
        ("x + g:x", "x x:g=b x:g=c"),
        ("h / x", "h=q h=p:x h=q:x"),
        ("h + x %in% h", "h=q h=p:x h=q:x"),
        ("0 + x + g + h", "x g=a g=b g=c h=q"),
        ("h + g - 1", "h=p h=q g=b g=c"),
        ("-1 + h + 1", "h=q"),
        ("g * h", "g=b g=c h=q g=b:h=q g=c:h=q"),
        ("g:h", "g=a:h=p g=b:h=p g=c:h=p g=a:h=q g=b:h=q"),
        ("(x + z + h)^2 - x:z", "x z h=q x:h=q z:h=q"),
        ("x^2 + x + X", "x"),
        (". - note - g", "x z h=q"),
        (". - note - g - h + offset(z)", "x"),
        ("factor(x) + I(z > 1)", "factor(x)=2 factor(x)=3 factor(x)=5 I(z>1)=TRUE"),
        ("rcs(x, c(1, 2, 3, 5))", "rcs(x) rcs(x)' rcs(x)''"),
        ("1", ""),
    ] {
        let found = read(FILE, &with(&format!("y ~ {right}"))).schema.feature_names();
        let found: Vec<_> = found.iter().map(|name| name.replace(' ', "")).collect();
        assert_eq!(found.join(" "), names, "{right}");
    }
}

#[test]
fn values_follow_r_s_precedence() {
    let data = read(
        FILE,
        &with("log(y, base = 2) ~ I(-x^2 + 2^-1 * 2^3^0) + h:sqrt(z) + offset(x) + offset(-z)"),
    );
    assert_eq!(grid(&data)[..2], [[0.0, 2.0, 0.0, 0.0], [-3.0, 0.0, 0.0, 1.0]]);
    assert_eq!(data.offsets, Some(vec![-3.0, 2.0, 2.0, 3.0]));
}

#[test]
fn a_spline_is_straight_beyond_its_knots_and_smooth_at_them() {
    let file: String = (0..=200).map(|at| format!("{},0\n", f64::from(at) / 10.0)).collect();
    let rows = grid(&read(format!("x,y\n{file}"), &with("y ~ rcs(x, c(4, 7, 12, 15))")));
    for feature in 1..3 {
        let bends: Vec<f64> = rows
            .windows(3)
            .map(|it| it[0][feature] - 2.0 * it[1][feature] + it[2][feature])
            .collect();
        assert!(bends[..39].iter().chain(&bends[150..]).all(|bend| bend.abs() < 1e-12));
        let most = bends.iter().fold(0.0, |most: f64, bend| most.max(*bend));
        assert!(most > 0.0 && bends.windows(2).all(|it| (it[1] - it[0]).abs() < 0.05 * most));
    }
}

#[test]
fn knots_come_from_all_sites_and_stay_with_the_model() {
    let options = with("y ~ rcs(x, 3)");
    let tables = [table("x,y\n1,0\n3,1\n", &options), table("y,x\n0,5\n1,7\n", &options)];
    let schema = agree(&tables);
    // The mean is 4, and the deviation √5.
    assert_eq!(schema.knots(), [("x", &[1.13, 4.0, 6.87][..])]);
    let stored: Schema = serde_json::from_str(&serde_json::to_string(&schema).unwrap()).unwrap();
    let sent: Schema = postcard::from_bytes(&postcard::to_stdvec(&schema).unwrap()).unwrap();
    assert!(stored == schema && sent == schema);
    let predicted = predict("X,other\n7,a\n", &stored, &ReadOptions::new());
    assert_eq!(predicted[0], encode_all(tables.into(), &schema)[3][..2]);
    assert_refused("x,y\n1,0\n1,1\n", &options, ErrorKind::Value, &["x", "knots"]);
}

#[test]
fn a_subset_keeps_the_rows_that_r_keeps() {
    for (subset, kept) in [
        ("x >= 2 & h == 'q'", &[2.0, 5.0][..]),
        ("!x < 3 | g == \"a\" & z > 3", &[1.0, 3.0, 5.0]),
        ("g %in% c('b', 'c')", &[2.0, 3.0]),
        ("x %in% 2:4 & y != 4", &[2.0]),
        ("z > 0 & log(z) > 0", &[1.0, 5.0]),
        ("'b' < g", &[3.0]),
        ("is.na(note)", &[1.0, 2.0]),
        ("note != 'x'", &[5.0]),
    ] {
        let file =
            if subset.starts_with("is.na") { FILE.replace(",x\n", ",8\n") } else { FILE.into() };
        let found: Vec<f64> = grid(&read(file, &where_(subset))).iter().map(|row| row[0]).collect();
        assert_eq!(found, kept, "{subset}");
    }
    let plain = ReadOptions::new().target("y").ignore(["note", "g", "z"]);
    let data = read(FILE, &plain.subset("g == 'a' & y > 0".parse().unwrap()));
    assert_eq!(grid(&data), [[1.0, 0.0, 1.0], [5.0, 1.0, 3.0]]);
    assert_eq!(data.origin.line(1), Some(5));
    assert_notes(&read(FILE, &where_("g != 'A'")), "no row has \"A\"");
    assert_refused(FILE, &where_("x"), ErrorKind::Formula, &["true or false"]);
    assert_refused(FILE, &where_("g > 1"), ErrorKind::Formula, &["holds text"]);
}

#[test]
fn an_undefined_value_counts_only_in_rows_that_are_used() {
    let options = with("y ~ log(z)");
    assert_refused(FILE, &options, ErrorKind::Value, &["line 3", "log(z)"]);
    assert_eq!(read(FILE, &options.clone().subset("z > 0".parse().unwrap())).features.rows(), 3);
    let coded = options.na_in("Z", "0").missing(Missing::Drop);
    let data = read(FILE, &coded);
    assert_eq!(data.origin.dropped_rows(), [1]);
    assert_eq!(
        predict(FILE, &data.schema, &ReadOptions::new().missing(Missing::Drop)),
        grid(&data)
    );
}

#[test]
fn a_code_for_missing_holds_in_its_column_beside_the_usual_words() {
    let options = ReadOptions::new().na_in("a", "lost").na_in("a", "9").missing(Missing::Drop);
    let data = read("a,b,y\nlost,1,1\n9.0,1,2\nNA,1,3\n2,9,4\n", &options);
    assert_eq!(grid(&data), [[2.0, 9.0, 4.0]]);
    assert_refused("aa,y\n1,2\n", &options, ErrorKind::Column, &["did you mean \"aa\""]);
}

#[test]
fn a_reference_level_comes_first() {
    let names = |options: ReadOptions| read(FILE, &options).schema.feature_names();
    assert_eq!(names(with("y ~ g").reference("g", "b")), ["g=a", "g=c"]);
    assert_eq!(names(with("y ~ factor(z)").reference("z", "4.0"))[0], "factor(z)=0");
    assert_eq!(
        names(ReadOptions::new().target("y").ignore(["note", "g"]).reference("h", "q"))[2],
        "h=p"
    );
    let classes = read(FILE, &with("g ~ x").labels(true).reference("g", "c")).schema;
    assert_eq!(classes.labels().unwrap(), ["c", "a", "b"]);
    assert_refused(FILE, &with("y ~ g").reference("g", "d"), ErrorKind::Options, &["\"a\", \"b\""]);
    assert_refused(FILE, &with("y ~ x").reference("x", "1"), ErrorKind::Options, &["factor"]);
}

#[test]
fn sparse_terms_are_the_dense_ones() {
    let rows: String = (0..400)
        .map(|row| format!("t{},{},{},1\n", row % 40, ["a", "b", ""][row % 3], row % 7))
        .collect();
    let (file, options) =
        (format!("town,arm,x,y\n{rows}"), with("y ~ town * arm + town:x").missing(Missing::Mean));
    let sparse = read(&file, &options.clone().compact(true));
    assert!(matches!(sparse.features, Features::Sparse { .. }));
    assert_eq!(grid(&sparse), grid(&read(&file, &options)));
}

#[test]
fn weighted_shares_are_proportions_even_where_a_site_has_only_whole_ones() {
    let options = ReadOptions::new().target("p").weights("n").classes(true);
    let tables = [
        table("x,n,p\n1,4,0\n2,4,1\n", &options),
        table("x,n,p\n1,4,0.25\n2,2,0.5\n3,1,1\n", &options),
    ];
    let schema = agree(&tables);
    assert_eq!(schema.classes(), None);
    assert_eq!(
        Vec::from_iter(encode_all(tables.into(), &schema).iter().map(|row| row[1])),
        [0.0, 1.0, 0.25, 0.5, 1.0]
    );
    let counts = read("x,s,f\n1,1,3\n2,0,0\n", &with("cbind(s, f) ~ .").classes(true));
    assert_eq!((counts.target, counts.weights), (Some(vec![0.25, 0.0]), Some(vec![4.0, 0.0])));
}

#[test]
fn an_error_gives_its_place_and_a_remedy() {
    let many = format!("y ~ ({})^9", Vec::from_iter((0..30).map(|at| format!("x{at}"))).join("+"));
    for (formula, words) in [
        ("y ~ x + noet", &["character 9", "did you mean \"note\""][..]),
        ("y ~ é + (x", &["character 9", "never closed"]),
        ("y ~ x +", &["at its end", "missing"]),
        ("y x", &["character 3", "back-quotes"]),
        ("y + x", &["no ~"]),
        ("~ x", &["target is missing"]),
        ("y ~ tanh(x)", &["character 5", "functions are"]),
        ("y ~ sqr(x)", &["did you mean sqrt"]),
        ("y ~ x + log(g)", &["character 13", "holds text"]),
        ("g ~ x", &["character 1", "logistic"]),
        ("y ~ x + (1 | g)", &["random effects"]),
        ("y ~ 2 * x", &["I(…)"]),
        ("y ~ x + y", &["is the target"]),
        ("y ~ rcs(x, c(1, 1, 2))", &["different places"]),
        ("y ~ x:offset(z)", &["only be added"]),
        ("Surv(x, z, y) ~ g", &["Surv(time, event)"]),
        (&format!("y ~ {}x", "(".repeat(10_000)), &["limit of 32"]),
        (&many, &["limit of 5000"]),
    ] {
        assert_says(&error(formula), ErrorKind::Formula, words);
    }
    let long = format!("y ~ x{}", " + z".repeat(50_000));
    assert!(long.parse::<Formula>().is_ok());
}

#[test]
fn sites_must_have_one_formula_however_it_is_spelt() {
    let summary = |formula| table(FILE, &with(formula)).summary();
    assert!(summary("y~x*g").merge(summary("`y` ~ x * g")).is_ok());
    let mismatch = summary("y ~ x * g").merge(summary("y ~ x + g")).unwrap_err();
    assert!(mismatch.to_string().contains("y ~ x + g"), "{mismatch}");
}
