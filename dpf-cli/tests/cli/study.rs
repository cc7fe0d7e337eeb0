//! `dpf study`.

use crate::formulas::{assert_near, trial};
use crate::support::{Folder, ROWS, number, row};
use serde_json::{Value, json};

const RUN: &str = "study plan.toml trial.csv --site site";
const NESTED: &str = r#"
summary = "ill ~ a + g"
[analyses.zero]
formula = "y ~ a"
[analyses.more]
formula = "y ~ rcs(a, 3) + g * b"
against = "zero"
"#;

fn with_plan(plan: &str) -> Folder {
    let folder = trial();
    folder.write("plan.toml", plan);
    folder
}

fn keys(object: &Value) -> Vec<&str> {
    object.as_object().unwrap().keys().map(String::as_str).collect()
}

#[test]
fn a_plan_gives_the_single_fits_their_test_and_the_naive_summary() {
    for privacy in ["", "private = true\nstrict = false\nmin_cell = 1"] {
        let folder = with_plan(&format!("{privacy}{NESTED}"));
        let found = folder.json(RUN);
        let alone = |formula| folder.json(&format!("solve trial.csv --formula {formula}"));
        let (zero, more) = (alone("y~a"), alone("y~rcs(a,3)+g*b"));
        assert_eq!(found["analyses"]["more"]["knots"], more["knots"]);
        for field in ["coefficients", "covariance", "aic"] {
            assert_near(&found["analyses"]["more"][field], &more[field]);
        }
        let fall =
            (number(&zero["deviance"]) - number(&more["deviance"])) / number(&more["dispersion"]);
        let test = &found["analyses"]["more"]["test"];
        assert_near(&test["statistic"], &fall.into());
        assert_eq!(test["degrees_of_freedom"], 6);

        let ill: Vec<usize> =
            (0..ROWS).filter(|&at| row(at).0[0] + 2.0 * row(at).0[2] > 0.0).collect();
        let (values, count) = (|| ill.iter().map(|&at| row(at).0[0]), ill.len() as f64);
        let mean = values().sum::<f64>() / count;
        let deviation =
            (values().map(|it| (it - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt();
        let group = &found["summary"]["1"];
        assert_near(
            &json!([group["a"]["mean"], group["a"]["deviation"]]),
            &json!([mean, deviation]),
        );
        assert_eq!(group["g"]["counts"]["v"], ill.iter().filter(|&at| at % 3 == 1).count());
        assert_eq!(
            (&found["groups"]["1"], &found["overall"]["g"]["counts"]["u"]),
            (&json!(ill.len()), &json!(20))
        );
    }
}

#[test]
fn a_gap_in_one_analysis_takes_the_row_from_all_unless_its_subset_leaves_it_out() {
    let folder = with_plan(
        "missing = 'drop'\nna_in = { k = 0 }\n[analyses.all]\nformula = 'y ~ a'\n\
         [analyses.some]\nformula = 'y ~ k'\nsubset = 'site != \"south\"'",
    );
    let found = folder.json(RUN);
    assert_eq!(found["rows"], json!({"read": 60, "used": 50}));
    assert_eq!([&found["analyses"]["all"]["rows"], &found["analyses"]["some"]["rows"]], [50, 30]);
}

#[test]
fn an_analysis_that_fails_does_not_lose_the_others() {
    let folder = with_plan(
        "[analyses]\ntypo = { formula = 'y ~ aa' }\nzero = { formula = 'y ~ log(k)' }\n\
         level = { formula = 'y ~ g', reference = { g = 'x' } }\ngood = { formula = 'y ~ a' }\n\
         other = { formula = 'y ~ b + g', against = 'good' }",
    );
    let ran = folder.run(&format!("{RUN} --json --output models"), 1);
    ran.says("did you mean \"a\"").says("log(k)").says("not a level").says("lacks \"a\"");
    let status = |name: &str| ran.json()["analyses"][name]["status"].clone();
    assert_eq!(
        ["typo", "zero", "level", "good", "other"].map(status),
        ["failed", "failed", "failed", "converged", "converged"]
    );
    assert!(ran.json()["analyses"]["other"]["test"].is_null());
    folder.json("predict models/good.json trial.csv");
    assert!(!ran.stderr.contains("did not write"));
    folder.write("plan.toml", "[analyses]\ngood.formula = 'y ~ aa'\nother.formula = 'y ~ b'");
    folder.run(&format!("{RUN} --output models"), 1).says("did not write").says("good.json;");
    folder.write("plan.toml", "[analyses.typo]\nformula = 'y ~ aa'");
    folder.run(&format!("{RUN} --report page.html"), 2).says("\"aa\"");
    assert_eq!(folder.read("page.html"), None);
}

#[test]
fn a_bad_plan_is_refused_before_any_row_is_read() {
    let folder = Folder::new();
    for (plan, words) in [
        ("\nlos = 'logistic'", "line 2: unknown key `los`"),
        (
            "[analyses.a]\nformula = 'y ~ a'\nagaints = 'b'",
            "line 3: unknown key `againts`; did you mean `against`?",
        ),
        ("[analyses.a]\nformula = 'y ~ a +'", "analysis \"a\": `formula`, at its end"),
        ("[analyses.a]\nformula = 'y ~ a'\nagainst = 'a'", "the other analyses are none"),
        ("[analyses.a]\nformula = 'y ~ a'\nprivate = true", "move it to the top"),
        ("[analyses.a]\nformula = 'y ~ a'\nloss = 'logit'", "logistic"),
        ("[analyses.a]\nformula = 'y ~ a'\nl1 = -1", "not negative"),
        ("[analyses.a]", "no formula"),
        ("summary = 'y ~ a:b'", "no interaction"),
        ("summary = '~ a'\nmin_cell = 5", "private = true"),
        ("format_version = 2\nnew = 1", "upgrade dpf"),
        ("", "no analysis"),
    ] {
        folder.write("plan.toml", plan);
        folder.refuses("study plan.toml absent.csv", words);
    }
}

#[test]
fn the_digest_follows_the_content_and_not_the_layout() {
    let digest = |plan: &str| with_plan(plan).json(RUN)["digest"].clone();
    let plain = digest("l2 = 1.0\nsummary = '~ a'\n[analyses.a]\nformula = 'y ~ a'");
    // Sites of later releases must find the same.
    assert_eq!(plain, "3cc30503ce58ca13707f6078c0f93d3e3c25639d6f677f2c6697e2df9fab7adf");
    assert_eq!(
        plain,
        digest("\u{feff}# Ours\r\nsummary=\"~ a\"\r\nl2=1\r\nanalyses.a.formula='y ~ a'")
    );
    assert_ne!(plain, digest("l2 = 2.0\nsummary = '~ a'\n[analyses.a]\nformula = 'y ~ a'"));
}

/// Three sites. `ward` is `r` in two rows, and `flag` is 1 in two. `drug` is `d` once at the north.
fn with_rare_values(plan: &str) -> Folder {
    let folder = with_plan(plan);
    folder.write_rows("trial.csv", "site,at,arm,ward,flag,drug,y", |at, _, y| {
        let (site, arm) = (["north", "east", "south"][at / 20], ["p", "q"][at % 2]);
        let ward = if at % 30 == 0 { "r" } else { ["s", "t"][at / 2 % 2] };
        let drug = if at == 0 || at >= 20 && at % 20 < 10 { "d" } else { "e" };
        format!("{site},{at},{arm},{ward},{},{drug},{y}", u8::from(at % 30 == 1))
    });
    folder
}

#[test]
fn a_private_summary_hides_small_cells_and_those_that_would_give_them_away() {
    let summary = "private = true\nsummary = 'arm ~ ward + flag + drug + y'";
    let folder = with_rare_values(summary);
    let ran = folder.run(&format!("{RUN} --json --report page.html --tables tables"), 0);
    let found = ran.json();
    for figures in [&found["summary"]["p"], &found["summary"]["q"], &found["overall"]] {
        assert_eq!(keys(&figures["ward"]["counts"]), ["s", "t"]);
        assert!(figures["ward"]["counts"]["s"].is_u64() && figures["y"]["mean"].is_f64());
        let hidden = [
            &figures["ward"]["counts"]["t"],
            &figures["ward"]["missing"],
            &figures["flag"]["mean"],
        ];
        assert!(hidden.iter().all(|it| it.is_null()), "{figures}");
        assert_eq!(figures["drug"]["counts"], json!({"d": null, "e": null}));
    }
    assert!(folder.read("page.html").unwrap().contains("hidden"));
    assert!(folder.read("tables/summary.csv").unwrap().contains("p,30,drug,d,\"\""));

    let lax =
        with_rare_values(&format!("strict = false\n{summary}")).run(&format!("{RUN} --json"), 0);
    assert_eq!(
        lax.says("at site north, a cell of the summary").json()["summary"]["p"]["drug"]["counts"]["d"],
        11
    );
    let by_ward = with_rare_values("private = true\nsummary = 'ward ~ y'").json(RUN);
    assert_eq!(by_ward["groups"], json!({"s": 29, "t": null, "(missing or unnamed)": null}));
    assert!(by_ward["overall"]["y"]["mean"].is_null());
}

#[test]
fn a_private_plan_is_strict_unless_it_says_otherwise() {
    let plan = "private = true\n[analyses.a]\nformula = 'y ~ drug'";
    with_rare_values(plan).run(RUN, 2).says("site north refuses").says("strict = false");
    with_rare_values(&format!("strict = false\n{plan}")).run(RUN, 0).says("\"drug\"");
    with_rare_values(&format!("strict = false\n{plan}"))
        .run(&format!("{RUN} --private --strict"), 2);
    let told = with_rare_values(plan).run(&format!("{RUN} --dry-run"), 2);
    assert!(told.says("site north would refuse").stdout.contains("What would leave site south"));
}

#[test]
fn a_private_plan_refuses_subsets_that_differ_by_a_few_rows() {
    let run = |subsets: &[&str], more: &str, exit| {
        let analysis =
            |(name, subset)| format!("[analyses.{name}]\nformula = 'y ~ 1'\nsubset = '{subset}'\n");
        let analyses: String = ["a", "b", "c"].into_iter().zip(subsets).map(analysis).collect();
        with_rare_values(&format!("private = true\nmin_rows = 5\n{more}\n{analyses}"))
            .run(RUN, exit)
    };
    let lax = "strict = false";
    run(&["arm == \"p\"", "arm == \"q\""], "", 0);
    run(&["at >= 0", "at != 7"], lax, 2).says("outside analysis \"b\"");
    run(&["arm == \"p\"", "arm == \"p\" | at == 7"], lax, 2)
        .says("outside analysis \"a\" and in analysis \"b\"");
    run(&["arm == \"p\"", "arm == \"q\" & at != 7"], lax, 2)
        .says("outside analysis \"a\" and outside analysis \"b\"");
    run(&["at >= 0", "at >= 8"], "", 2).says("no other site has rows");
    run(&["at >= 0", "at %in% c(1:19, 26:59)"], "", 2).says("site north refuses");
    run(&["at < 20", "at > 20 & at < 40", "at >= 40"], lax, 2).says("outside every subset");
}

#[test]
fn names_and_levels_stay_text_in_every_output() {
    let folder = with_plan(
        "name = '<script>'\nsummary = '`=<script>g` ~ .'\n\
         [analyses.'../=<script>']\nformula = \"y ~ `=<script>g` * I(`@\\u001b` > 0)\"",
    );
    folder.write_rows("trial.csv", "site,=<script>g,@\u{1b},y", |at, [a, ..], y| {
        format!("<script>{},{},{a},{y}", at % 2, ["=<script>", "+\u{202e}1"][at / 2 % 2])
    });
    let ran = folder.run(&format!("{RUN} --report page.html --tables tables --output models"), 0);
    let dry = folder.run(&format!("{RUN} --dry-run"), 0);
    assert!(![ran.stdout, ran.stderr, dry.stdout].concat().contains(['\u{1b}', '\u{202e}']));
    let page = folder.read("page.html").unwrap();
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script"));
    for table in ["summary", "estimates", "models", "tests"] {
        let csv = folder.read(&format!("tables/{table}.csv")).unwrap();
        assert!(
            csv.contains("<script>")
                && !csv.split([',', '\n']).any(|it| it.starts_with(['=', '+', '@'])),
            "{csv}"
        );
    }
    assert!(folder.read("models/%2E%2E%2F%3D%3Cscript%3E.json").is_some());
}

#[test]
fn the_report_leads_with_the_rows_and_shows_reference_levels() {
    let folder = with_plan(NESTED);
    folder.run(&format!("{RUN} --report page.html"), 0);
    let page = folder.read("page.html").unwrap();
    let order = [
        "Rows read",
        "Rows used",
        "Who was studied",
        "0 (reference)",
        "Likelihood ratio",
        "knots of a",
    ];
    assert!(order.map(|words| page.find(words).unwrap()).is_sorted());
}
