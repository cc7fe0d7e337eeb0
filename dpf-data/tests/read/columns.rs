//! Choosing columns, text columns, class labels and missing values.

use crate::support::*;
use dpf_data::ErrorKind::{self, Ambiguous, Classes, Column, Empty, Options, Value};
use dpf_data::{Dataset, Missing};

#[test]
fn names_match_exactly_or_else_loosely() {
    let text = "Dose ,y,Y,id\n1,2,3,a\n";
    let data = read(text, &options().target("Y").ignore([" ID"]));
    assert_eq!(
        (data.schema.feature_names().join(" "), data.target),
        ("Dose y".into(), Some(vec![3.0]))
    );
    assert_notes(&read(text, &options().ignore(["id"])), "\"Y\"");
    assert_refused(text, &options().target("age"), Column, &["age", "Dose"]);
    assert_refused(text, &options().target("y").ignore(["y"]), Options, &["`target`"]);
    assert_refused("y\n1\n2\n", &options(), Empty, &["no features"]);
}

#[test]
fn text_becomes_indicators_in_place() {
    let data = read("a,arm,same,b,y\n1,low,k,2,3\n4,high,k,5,6\n7,None,k,8,9\n", &options());
    assert_eq!(data.schema.feature_names(), ["a", "arm=high", "arm=low", "b"]);
    assert_eq!(grid(&data), [[1., 0., 1., 2., 3.], [4., 1., 0., 5., 6.], [7., 0., 0., 8., 9.]]);
    assert_notes(&data, "2 indicators");
    assert_eq!(grid(&read("same,b,y\nk,1,2\nk,3,4\n", &options())), [[1., 2.], [3., 4.]]);
    let coded = read("ward,y\n10,1\n9,2\n2.0,3\n2,4\n", &options().categorical(["ward"]));
    assert_eq!(coded.schema.levels("ward").unwrap(), ["2", "9", "10"]);
}

#[test]
fn spellings_that_look_alike_are_one_level_or_refused() {
    let data =
        read("c,t,y\ncafé noir,TRUE,1\ncafe\u{301}\u{a0}noir\0,true,2\ntea,False,3\n", &options());
    assert_eq!(data.schema.feature_names(), ["c=tea", "t=TRUE"]);
    for twin in ["MALE", "Male.", "Ｍａｌｅ"] {
        let text = format!("sex,y\nMale,1\n{twin},2\nMale,3\n");
        assert_refused(&text, &options(), Ambiguous, &[twin, "`categorical`"]);
        assert_eq!(read(&text, &options().categorical(["sex"])).features.columns(), 1);
    }
}

#[test]
fn identifiers_dates_and_measurements_are_not_levels() {
    let table = |cell: &dyn Fn(usize) -> String| {
        (0..40).fold("c,y\n".to_owned(), |text, row| format!("{text}{},{row}\n", cell(row)))
    };
    assert_refused(
        table(&|row| format!("P{row}")),
        &options(),
        Column,
        &["identifier", "`ignore`"],
    );
    for date in [
        "2024-03-0#",
        "0#.03.2024",
        "3/#/24",
        "# March 2024",
        "2024-03-01T10:0#:00Z",
        "10:0#",
        "2024Q#",
    ] {
        let text = table(&|row| date.replace('#', &(1 + row % 3).to_string()));
        assert_refused(text, &options(), Column, &["date", "`ignore`"]);
    }
    assert_refused(table(&|row| format!("{}.5 kg", row % 12)), &options(), Column, &["unit"]);
    let censored = table(&|row| if row % 4 == 3 { format!("{row}.5") } else { "low".into() });
    assert_refused(censored, &options(), Value, &["line 2", "low"]);
    for levels in [["18-24", "25-34", "65+"], ["May", "June", "July"], ["few", "many", "0"]] {
        assert_eq!(read(table(&|row| levels[row % 3].into()), &options()).features.columns(), 2);
    }
}

#[test]
fn the_label_that_sorts_last_is_positive() {
    let classes = options().classes(true);
    for (labels, expected) in [
        (["M", "B", "M"], ["B", "M"]),
        (["+1", "-1", "1.0"], ["-1", "1"]),
        (["10", "9", "1e1"], ["9", "10"]),
        (["TRUE", "false", "True"], ["false", "TRUE"]),
        (["1", "-0", "1"], ["0", "1"]),
    ] {
        let data =
            read(format!("x,y\n1,{}\n2,{}\n3,{}\n", labels[0], labels[1], labels[2]), &classes);
        assert_eq!(
            (data.schema.classes(), data.target.as_deref()),
            (Some(expected), Some(&[1., -1., 1.][..]))
        );
    }
    assert_refused("x,y\n1,cat\n2,dog\n3,owl\n", &classes, Classes, &["two", "cat", "owl"]);
    assert_refused("x,y\n1,cat\n", &classes, Classes, &["has 1"]);
    assert_refused("x,y\n1,cat\n", &options(), Value, &["cat", "`loss` = logistic"]);
}

#[test]
fn missing_values_follow_the_policy() {
    let text = "a,arm,junk,y\n1,p,,1\nNA,q,,2\n5,?,,3\n3,q,,4\n-,q,,5\n100,r,,\n";
    let options = options().ignore(["junk"]);
    assert_refused(
        text,
        &options,
        ErrorKind::Missing,
        &["line 3", "2 in column \"a\"", "`missing`"],
    );

    let dropped = read(text, &options.clone().missing(Missing::Drop));
    assert_eq!(grid(&dropped), [[1., 0., 1.], [3., 1., 4.]]);
    assert_eq!(dropped.origin.dropped_rows(), [1, 2, 4, 5]);
    assert_eq!(dropped.origin.line(1), Some(5));
    assert_notes(&dropped, "dropped 4 of 6 rows");

    let filled = read(text, &options.missing(Missing::Mean));
    assert_eq!(
        grid(&filled),
        [[1., 0., 1.], [3., 1., 2.], [5., 0.75, 3.], [3., 1., 4.], [3., 1., 5.]]
    );
    assert_notes(&filled, "means in 3 of 6 rows");
}

#[test]
fn an_empty_column_is_named_whatever_the_policy() {
    let file = file("a,b,y\n1,,2\n3,,4\n");
    for policy in [Missing::Refuse, Missing::Drop, Missing::Mean] {
        let message =
            Dataset::read(file.path(), &options().missing(policy)).unwrap_err().to_string();
        assert!(message.contains("\"b\"") && message.contains("`ignore`"), "{message}");
    }
}

#[test]
fn sites_come_in_order_of_appearance() {
    let sites = read("x,y,at\n1,2,NA\n3,4,EU\n5,6,NA\n", &options().site("at")).sites.unwrap();
    assert_eq!((sites.names.join(" "), sites.of_row), ("NA EU".into(), vec![0, 1, 0]));
}
