//! Agreeing on levels, gaps and widths with no site's counts.

use super::*;
use crate::support::assert_close;
use dpf_data::Missing;

fn fit_all(
    fit: impl Fn(usize) -> Fit<'static> + Sync,
    texts: &[String],
    options: &ReadOptions,
) -> (Vec<Result<Fitted, String>>, Vec<Log>) {
    let logs: Vec<Log> = (0..=texts.len()).map(|_| Log::default()).collect();
    let start = |node| agent(node, fit(node).audit(logs[node].clone()), texts, options);
    (run_star(logs.len(), start, |_, _| ()), logs)
}

fn has_sent(log: &Log, word: &str) -> bool {
    log.of_form("clear").iter().any(|entry| entry["content"].to_string().contains(word))
}

/// Also returns the private fit's logs.
#[track_caller]
fn assert_same_as_open(texts: &[String], options: &ReadOptions) -> Vec<Log> {
    let numbers = |fitted: &Fitted| {
        let errors = fitted.inference.as_ref().unwrap().coefficients.iter().flatten();
        let mean = fitted.model.schema().mean("age");
        errors.flat_map(|it| [it.value, it.standard_error]).chain(mean).collect::<Vec<_>>()
    };
    let open = fit_all(|_| Fit::new(Loss::Logistic), texts, options).0.swap_remove(1).unwrap();
    let (results, logs) = fit_all(|_| private(), texts, options);
    for fitted in results.into_iter().map(Result::unwrap) {
        assert_eq!(fitted.model.schema().feature_names(), open.model.schema().feature_names());
        assert_close(&numbers(&fitted), &numbers(&open));
        let saved = dpf_fit::Model::from_json(&fitted.model.to_json().unwrap());
        assert_eq!(saved.unwrap(), fitted.model);
    }
    logs
}

fn with_rows(site: usize, more: &str) -> Vec<String> {
    let mut texts = usual_texts();
    texts[site] += more;
    texts
}

#[test]
fn a_rare_level_is_never_named_and_stops_the_fit_unless_another_site_names_it() {
    let mut texts = with_rows(0, "40,0.1,icu,ill\n45,0.2,icu,well\n");
    texts[2] += "41,0.3,icu,ill\n";
    let (results, logs) = fit_all(|_| private(), &texts, &classes());
    assert_says(&results[1], "column \"ward\" has a value in fewer rows than `min_cell` 3");
    assert_eq!(
        results[2],
        Err("sites 1, 3 refuse the private fit; their own messages say why".into())
    );
    assert!(logs.iter().all(|log| !has_sent(log, "icu") && log.of_form("masked").is_empty()));

    texts[1] += "50,0.1,icu,ill\n55,0.5,icu,well\n60,-0.2,icu,well\n";
    let logs = assert_same_as_open(&texts, &classes());
    assert_eq!([1, 2, 3].map(|site| has_sent(&logs[site], "icu")), [false, true, false]);
}

#[test]
fn each_site_has_its_own_limits_and_a_small_one_names_nothing() {
    let strict = |privacy: Privacy| {
        move |node| if node == 2 { private().private(privacy.clone()) } else { private() }
    };
    let (results, logs) = fit_all(strict(Privacy::new().min_rows(41)), &usual_texts(), &classes());
    assert_says(&results[2], "`min_rows` is 41");
    assert_eq!(results[1], Err("site 2 refuses the private fit; its own message says why".into()));
    assert!(logs.iter().all(|log| !has_sent(log, "ward") && log.of_form("masked").is_empty()));

    // Site 1 names its four rows, but they are all that there are.
    let texts = with_rows(0, &"40,0.1,icu,ill\n45,0.2,icu,well\n".repeat(2));
    let (results, logs) = fit_all(strict(Privacy::new().min_cell(5)), &texts, &classes());
    results.iter().for_each(|result| assert_says(result, "\"ward=icu\" differs"));
    assert_eq!(logs[0].of_form("total").len(), 1, "only the counts were summed");
}

#[test]
fn a_site_warns_of_its_own_risk_and_all_of_unequal_policies_and_of_a_site_with_no_rows() {
    let mut texts = with_rows(0, "40,0.1,icu,ill\n");
    texts[1] += "50,0.1,icu,ill\n55,0.5,icu,well\n60,-0.2,icu,well\n";
    texts.push(text_of(["NA,0.1,a,ill".into()]));
    let config = config(Graph::ring(5).unwrap(), OnAgentLoss::Stop);
    for fit in [private, || Fit::new(Loss::Logistic)] {
        let policy = |node| if node == 4 { Missing::Drop } else { Missing::Mean };
        let start = |node| agent(node, fit(), &texts, &classes().missing(policy(node)));
        let mut agents: Vec<_> = (0..5).map(start).collect();
        let mut lent: Vec<_> = agents.iter_mut().map(Some).collect();
        let outcome = dpf_net::Simulation::new(config.clone()).run(|it| lent[it].take().unwrap());
        let fitted = outcome.unwrap().value.unwrap();
        assert_eq!(fitted.model.provenance().unwrap().sites, ["1", "2", "3"]);
        for (node, agent) in agents.iter().enumerate() {
            let [empty, missing] = agent.warnings() else { panic!("{:?}", agent.warnings()) };
            assert!(empty.contains("no rows of site 4"), "{empty}");
            assert!(missing.contains("drop at site 4, but mean at sites 1, 2 and 3"), "{missing}");
            let own = agent.privacy_warnings().concat();
            assert_eq!(own.contains("\"ward\""), node == 1 && fitted.is_private, "{own}");
        }
    }
}

#[test]
fn a_dry_run_tells_all_that_the_list_of_columns_holds_and_a_strict_refusal() {
    let rows = (0..40).map(|index| format!("{},{},0.{index}\n", row(index), 1 + index % 4));
    let text = format!("{HEADER},stratum,lag\n{}40,0.1,icu,ill,2,0\n", rows.collect::<String>());
    let options = classes().weights("stratum").offset("lag").positive("ill").na(["lost", "-99"]);
    let told = |privacy: Privacy| {
        let site = agent(1, private().private(privacy), std::slice::from_ref(&text), &options);
        site.disclosure(3, false).unwrap()
    };
    let lax = told(Privacy::new());
    for words in ["stratum", "lag", "`positive` is \"ill\"", "\"-99\", \"lost\"", "`missing` is"] {
        assert!(lax.clear.iter().any(|line| line.contains(words)), "{words}: {lax}");
    }
    assert!(lax.to_string().contains("at least 3 of the 3 agents have rows; a relay"), "{lax}");
    assert!(lax.refusal.is_none() && lax.warnings[0].contains("\"ward\""), "{lax}");
    assert!(told(Privacy::new().strict(true)).refusal.unwrap().contains("\"ward\""));
}

#[test]
fn a_private_site_among_open_ones_says_nothing_of_its_table() {
    let fit = |node| if node == 2 { private() } else { Fit::new(Loss::Logistic) };
    let (results, logs) = fit_all(fit, &usual_texts(), &classes());
    results.iter().for_each(|result| assert_says(result, "private on"));
    assert!(!has_sent(&logs[2], "ward") && has_sent(&logs[1], "ward"));
}

#[test]
fn gaps_are_filled_with_the_pooled_means_unless_few_rows_have_a_value() {
    let options = classes().missing(Missing::Mean);
    assert_same_as_open(&with_rows(1, "NA,0.1,a,ill\n45,0.2,,well\n,0.3,b,well\n"), &options);

    for unit in ["e-60", "e60"] {
        let in_unit = |text: &String| {
            let (header, rows) = text.split_once('\n').unwrap();
            let rows = rows.lines().map(|line| line.replacen(',', &format!("{unit},"), 1) + "\n");
            format!("{header}\n{},0.1,a,ill\n", rows.collect::<String>())
        };
        let texts: Vec<String> = usual_texts().iter().map(in_unit).collect();
        let [open, masked] = [|| Fit::new(Loss::Logistic), private].map(|fit: fn() -> _| {
            let fitted = fit_all(|_| fit(), &texts, &options).0.swap_remove(0).unwrap();
            fitted.model.schema().mean("age").unwrap()
        });
        assert!((masked / open - 1.0).abs() < 1e-12, "{masked} is not {open}");
    }

    let with_extra = |present: usize| {
        let line = |(at, line): (usize, &str)| match at {
            0 => format!("{line},extra\n"),
            _ if at <= present => format!("{line},5\n"),
            _ => format!("{line},\n"),
        };
        let texts = usual_texts().into_iter().enumerate();
        let cut = |(site, text): (usize, String)| {
            let lines = text
                .lines()
                .enumerate()
                .map(|(at, it)| (if at > 0 && site > 0 { 99 } else { at }, it));
            lines.map(line).collect::<String>()
        };
        fit_all(|_| private().l2(0.1), &texts.map(cut).collect::<Vec<_>>(), &options)
            .0
            .swap_remove(0)
    };
    assert_says(&with_extra(1), "\"extra\"");
    assert!(with_extra(3).is_ok());
}

#[test]
fn weightless_rows_name_nothing_and_codings_of_truth_are_joined() {
    let extend = |(site, text): (usize, &String)| {
        let line = |(at, line): (usize, &str)| match at {
            0 => format!("{line},smokes,w\n"),
            _ => format!(
                "{line},{},{}\n",
                [["0", "1"], ["FALSE", "TRUE"]][site % 2][at % 5 / 3],
                at % 4
            ),
        };
        text.lines().enumerate().map(line).collect::<String>()
    };
    let mut texts: Vec<String> = usual_texts().iter().enumerate().map(extend).collect();
    assert_same_as_open(&texts, &classes().weights("w"));
    texts[0] += &"40,0.1,icu,ill,1,0\n".repeat(5);
    let (results, logs) = fit_all(|_| private(), &texts, &classes().weights("w"));
    assert!(results.iter().all(Result::is_ok) && !has_sent(&logs[1], "icu"));
}

#[test]
fn sparse_files_agree_on_a_width_that_none_of_them_tells() {
    let text = |last: usize, first: usize| -> String {
        let line = |index: usize| {
            let wave = |pace: f64| (pace * (index + last) as f64).sin();
            let class = if wave(1.1) + 2.0 * wave(4.7) > 0.0 { 1 } else { -1 };
            format!("{class} {first}:{} {last}:{}\n", wave(1.1), wave(2.3))
        };
        (0..30).map(line).collect()
    };
    let texts = [text(277, 1), text(299, 0), text(5, 1)];
    let logs = assert_same_as_open(&texts, &ReadOptions::new().classes(true));
    assert!(logs[1..].iter().all(|log| has_sent(log, "\"end\":0")));
}
