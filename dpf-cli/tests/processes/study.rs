//! The study of docs/studies.md, on four sites that only dial a hub.

use crate::sites::{NAMES, common_result, free_address};
use crate::statistics::assert_same_numbers;
use crate::support::{DPF, Folder, Process};
use serde_json::Value;

const MANUAL: &str = include_str!("../../../docs/studies.md");
const DIABETES: &str = include_str!("../../../data/diabetes.csv");

/// The manual's plan and files, and a network with TLS.
fn prepared() -> Folder {
    let folder = Folder::new();
    folder
        .write("plan.toml", MANUAL.split("```toml\n").nth(1).unwrap().split("```").next().unwrap());
    let (header, rows) = DIABETES.split_once('\n').unwrap();
    let mut pooled = format!("site,{header}\n");
    for (site, name) in NAMES.iter().enumerate() {
        let own = || rows.lines().skip(site).step_by(NAMES.len());
        folder.write(
            &format!("{name}.csv"),
            &own().fold(format!("{header}\n"), |all, row| all + row + "\n"),
        );
        pooled.extend(own().map(|row| format!("{name},{row}\n")));
    }
    folder.write("all.csv", &pooled);
    let outbound = NAMES.map(|name| format!("{name}=outbound")).join(" ");
    let made = folder.spawn(DPF, &format!("network init hub={} {outbound}", free_address())).end();
    assert_eq!(made.status, Some(0), "{made:?}");
    folder
}

fn start(folder: &Folder, name: &str, flags: &str) -> Process {
    let rows = if name == "hub" { "--relay".into() } else { format!("{name}.csv") };
    folder.spawn(DPF, &format!("agent {rows} --network net.toml --id {name} {flags}"))
}

fn everyone() -> impl Iterator<Item = &'static str> {
    NAMES.into_iter().chain(["hub"])
}

fn without_costs(result: &mut Value) {
    for fit in result["analyses"].as_object_mut().unwrap().values_mut() {
        let costs = ["seconds", "rounds", "messages", "bytes", "agents", "gap"];
        fit.as_object_mut().unwrap().retain(|field, _| !costs.contains(&field.as_str()));
    }
}

#[test]
fn sites_that_only_dial_get_the_figures_of_the_rehearsal() {
    let folder = prepared();
    let flags = |name| format!("--plan plan.toml --json --audit {name}.jsonl --report {name}.html");
    let agents: Vec<_> = everyone().map(|name| start(&folder, name, &flags(name))).collect();
    let mut results: Vec<_> = agents.into_iter().map(|agent| agent.end().result(0)).collect();
    let mut expected =
        folder.spawn(DPF, "study plan.toml all.csv --site site --json").end().result(0);
    results.iter_mut().chain([&mut expected]).for_each(without_costs);
    assert!(results.iter().all(|result| *result == results[0]) && expected["private"] == true);
    for field in ["digest", "sites", "rows", "groups", "summary", "overall", "analyses"] {
        assert_same_numbers(&results[0][field], &expected[field]);
    }
    assert!(folder.read("west.html").contains("Who was studied"));

    // The digest is compared first, and no figure of the summary leaves in the clear.
    let log = folder.read("west.jsonl");
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(lines[0]["content"].to_string().contains(&expected["digest"].as_str().unwrap()[..32]));
    let of_summary = lines.iter().filter(|it| it["about"].as_str().unwrap().contains("summary"));
    assert_eq!(Vec::from_iter(of_summary.map(|line| &line["form"])), ["masked"; 3]);
}

#[test]
fn the_manual_shows_what_the_rehearsal_prints() {
    let ended = prepared().spawn(DPF, "study plan.toml all.csv --site site").end();
    let shown = MANUAL.split("```text\nStudy").nth(1).unwrap().split("```").next().unwrap();
    assert!(ended.out.contains(shown), "{ended:?}");
}

#[test]
fn a_site_with_another_plan_is_refused_by_name() {
    let folder = prepared();
    folder.write("other.toml", &folder.read("plan.toml").replace("rcs(bmi, 4)", "rcs(bmi, 5)"));
    let plan = |name| if name == "south" { "--plan other.toml" } else { "--plan plan.toml" };
    let agents: Vec<_> = everyone().map(|name| start(&folder, name, plan(name))).collect();
    for agent in agents {
        agent.end().assert_error(2, "agent south has the plan");
    }
    start(&folder, "north", "--plan plan.toml --l1 1").end().assert_error(2, "cannot be used with");
}

#[test]
fn only_the_site_at_fault_says_why_an_analysis_failed() {
    let folder = prepared();
    folder.write(
        "plan.toml",
        "[analyses]\na = { formula = 'bp ~ age' }\nb = { formula = 'bp ~ bmi' }",
    );
    folder.write("east.csv", &folder.read("east.csv").replacen("bmi", "bmj", 1));
    let agents: Vec<_> =
        everyone().map(|name| start(&folder, name, "--plan plan.toml --json")).collect();
    for (name, ended) in everyone().zip(agents.into_iter().map(Process::end)) {
        let analyses = &ended.result(1)["analyses"];
        assert!(
            analyses["a"]["rows"] == 442
                && analyses["b"]["error"].as_str().unwrap().contains("site east")
        );
        assert_eq!([&ended.err, &ended.out].map(|it| it.contains("bmj")), [name == "east", false]);
    }
}

#[test]
fn a_private_formula_gets_the_knots_and_figures_of_the_pooled_rows() {
    let (folder, model) =
        (prepared(), "--formula progression~rcs(bmi,4)+factor(sex)*bp --subset age>30 --json");
    let found = common_result(
        everyone()
            .map(|name| start(&folder, name, &format!("{model} --private --strict")))
            .collect(),
        0,
    );
    let expected = folder.spawn(DPF, &format!("solve all.csv {model}")).end().result(0);
    for field in
        ["knots", "features", "coefficients", "covariance", "null_deviance", "aic", "terms"]
    {
        assert_same_numbers(&found[field], &expected[field]);
    }
}

#[test]
fn a_dry_run_tells_of_the_whole_plan() {
    let told = start(&prepared(), "north", "--plan plan.toml --dry-run --json").end().result(0);
    let [clear, masked] = ["clear", "masked"].map(|field| told[field].to_string());
    assert!(!clear.contains("is refuse"), "the plan drops rows: {clear}");
    assert!(
        ["digest", "the summary", "rcs(bmi, 4)", "signed with"].iter().all(|it| clear.contains(it)),
        "{clear}"
    );
    assert!(
        masked.contains("small cells") && masked.contains("Hessian") && !clear.contains("rows)")
    );
}
