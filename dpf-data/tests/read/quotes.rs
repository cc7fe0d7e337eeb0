//! Backslashes in quoted cells.

use crate::support::*;

#[test]
fn the_standard_comes_first_and_backslashes_after_it() {
    for (written, meant) in [
        (r#""{""t"": ""say \""hi\"", ok""}""#, r#"{"t": "say \"hi\", ok"}"#),
        (r#""C:\data\""#, r"C:\data\"),
        (r#""ends in \""""#, r#"ends in \""#),
        ("\"a \\\"\"b\\\"\",\nc\"", r#"a \"b\", c"#),
        (r#""say \"hi\", ok""#, r#"say "hi", ok"#),
        (r#""{\"a\": \"b\", \"c\": 1}""#, r#"{"a": "b", "c": 1}"#),
        (r#""5\"""#, r#"5""#),
        ("\"say \\\"hi\\\"\nagain\"", r#"say "hi" again"#),
    ] {
        for separator in [",", ";", "\t"] {
            for row in ["1|@|2", "@|1|2", "1|2|@"] {
                let header = row.replace('1', "x").replace('2', "y").replace('@', "note");
                let lines = [header, row.replace('@', "\"z\""), row.to_owned(), row.to_owned()];
                let text = lines.join("\n").replace('|', separator).replace('@', written);
                let data = read(&text, &options().target("y"));
                assert_eq!(data.target.unwrap(), [2.; 3], "{text}");
                assert!(data.schema.levels("note").unwrap().contains(&meant.to_owned()), "{text}");
            }
        }
    }
}

#[test]
fn any_cell_that_keeps_to_the_standard_is_read_back() {
    for seed in 0..500 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut cell = || {
            let signs =
                (0..rng.usize(..6)).map(|_| rng.choice(["\\", "\"", "\\\"", ",", "\nb"]).unwrap());
            format!("a{}", signs.collect::<String>())
        };
        let cells: [String; 5] = std::array::from_fn(|_| cell());
        let rows = cells.iter().map(|cell| format!("1,\"{}\",2\n", cell.replace('"', "\"\"")));
        let text = format!("x,note,y\n{}", rows.collect::<String>());
        let data = read(&text, &options().categorical(["note"]).skip_footer(0));
        let mut levels = cells.map(|cell| cell.replace('\n', " ")).to_vec();
        levels.sort();
        levels.dedup();
        assert_eq!(data.schema.levels("note").unwrap(), levels, "{text}");
        assert_eq!(data.target.unwrap(), [2.; 5], "{text}");
    }
}
