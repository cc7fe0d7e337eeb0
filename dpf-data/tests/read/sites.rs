//! Sites that agree on a schema from their summaries.

use crate::support::*;
use dpf_data::{Missing, Schema, Table};

#[test]
fn separate_files_encode_as_the_pooled_file_does() {
    let options = options().target("y").classes(true).missing(Missing::Mean);
    let parts = [
        "a,arm,y\n",
        "a,arm,y\n1,q,+1\n2,q,1\n",
        "Y;ARM;A\n0;p;\n",
        "arm,a,y\n,4.5,0.0\n",
        "a arm y\n3 r 1\n",
    ];
    let tables: Vec<Table> = parts.iter().map(|text| table(text, &options)).collect();
    let pooled = read("a,arm,y\n1,q,1\n2,q,1\n,p,0\n4.5,,0\n3,r,1\n", &options);
    let schema = agree(&tables);
    assert_eq!(schema, pooled.schema);
    assert_eq!(encode_all(tables, &schema), grid(&pooled));
}

#[test]
fn sparse_sites_agree_on_width_and_base() {
    let tables = vec![table("1 3:5\n", &options()), table("2 0:7\n", &options())];
    let schema = agree(&tables);
    assert_eq!(encode_all(tables, &schema), [[0., 0., 0., 5., 1.], [7., 0., 0., 0., 2.]]);
}

#[test]
fn differences_are_put_in_words() {
    let ours = table("a,b,y\n1,2,3\n", &options()).summary();
    for (text, words) in [
        ("a,c,y\n1,2,3\n", "lacks the column \"b\" and has the extra column \"c\""),
        ("a,y,b\n1,2,3\n", "its target is \"b\", not \"y\""),
        ("a,b,y\n1,x,3\n", "\"b\" holds text"),
        ("1 1:2\n", "sparse"),
    ] {
        let mismatch = ours.clone().merge(table(text, &options()).summary()).unwrap_err();
        assert!(mismatch.to_string().contains(words), "{mismatch}");
    }
}

#[test]
fn identifiers_and_measured_targets_do_not_leave_their_site() {
    let text = (0..60).fold("name,y\n".to_owned(), |text, row| format!("{text}P{row},{row}\n"));
    for options in [options(), options().categorical(["name"]).classes(true)] {
        assert!(Table::from_bytes("site", text.as_bytes(), &options).is_err());
    }
}

#[test]
fn a_schema_survives_storage_and_a_damaged_one_is_refused() {
    let schema = read("a,arm,y\n1,p,no\n2,q,yes\n", &options().classes(true)).schema;
    let json = serde_json::to_string(&schema).unwrap();
    assert_eq!(serde_json::from_str::<Schema>(&json).unwrap(), schema);
    assert_eq!(
        postcard::from_bytes::<Schema>(&postcard::to_stdvec(&schema).unwrap()).unwrap(),
        schema
    );
    for (sound, damaged) in
        [("\"q\"", "\"p\""), ("\"yes\"", "\"no\""), ("\"arm\"", "\"a\""), ("0.5,", "")]
    {
        assert!(serde_json::from_str::<Schema>(&json.replace(sound, damaged)).is_err(), "{sound}");
    }
    let sparse = serde_json::to_string(&Schema::numbered(7, "y").unwrap()).unwrap();
    for (sound, damaged) in [("7", "99999999999"), ("7", "0"), ("1", "4294967295"), ("[]", "[9]")] {
        assert!(
            serde_json::from_str::<Schema>(&sparse.replace(sound, damaged)).is_err(),
            "{damaged}"
        );
    }
}
