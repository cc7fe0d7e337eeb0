//! Workbooks of each kind.

mod writers;

use crate::fuzz::{fuzz_with, mutant, scratched, seeds_of_a_long_run};
use crate::support::*;
use dpf_data::ErrorKind::{self, Column, Limit, Options, Unsupported, Value};
use dpf_data::{Decimal, Missing};
use std::io::{Cursor, Read};
use writers::*;
use zip::CompressionMethod;

const WRITERS: [fn(&Sheets) -> Vec<u8>; 3] = [xlsx, xls, ods];
const TABLE: &str = "x|y\n1|2\n3|5";

#[test]
fn a_sheet_reads_as_its_csv_export_does() {
    let sheet = "Trial four\n\n|arm|dose, mg|smokes|y\n|p \"1\"|1.234|TRUE|=2.5\n\n|q|!|FALSE|4\n\
                 |q|-3|FALSE|1e-9\n|q|'7|TRUE|6\n|Total|5.234||=12.5";
    let csv = "arm,\"dose, mg\",smokes,y\n\"p \"\"1\"\"\",1.234,TRUE,2.5\nq,NA,FALSE,4\nq,-3,FALSE,1e-9\nq,7,TRUE,6";
    let options = options().missing(Missing::Mean);
    for write in WRITERS {
        let book = write(&[("Data", sheet)]);
        let data = read(&book, &options);
        assert_same(&data, &read(csv, &options));
        assert_notes(&data, "left out line 9, a row of totals");
        assert_eq!(data.origin.line(1), Some(6));
        assert_same(&read(gzip(&book), &options), &data);
        assert_same(&read(zip(&[("a", &book)], CompressionMethod::STORE), &options), &data);
        assert_eq!(grid(&read(&book, &options.clone().na(["-999"]))), grid(&data));
    }
}

#[test]
fn stored_numbers_keep_their_value_beside_decimal_commas() {
    for write in WRITERS {
        let book = write(&[("Data", "a|b|y\n'1,5|1.234|1\n'2,25|2.345|2")]);
        for options in [options(), options().decimal(Decimal::Comma)] {
            assert_eq!(grid(&read(&book, &options)), [[1.5, 1.234, 1.], [2.25, 2.345, 2.]]);
        }
        assert_refused(
            write(&[("Data", "a|y\n'1,5|1\n1.234|2")]),
            &options(),
            Value,
            &["`decimal`"],
        );
    }
}

#[test]
fn dates_do_not_pass_for_numbers() {
    for write in WRITERS {
        let book = write(&[("Data", "seen|x|y\n@1|1|2\n@2|3|5\n@9|4|4")]);
        assert_refused(&book, &options(), Column, &["\"seen\"", "date", "\"2024-01-01\""]);
        assert_refused(&book, &options().target("seen"), Value, &["2024-01-01"]);
        assert_eq!(read(&book, &options().ignore(["seen"])).schema.feature_names(), ["x"]);
        assert_refused(
            write(&[("Data", "x|y\n1|2\n@3|4\n5|6")]),
            &options(),
            Value,
            &["line 3", "2024-01-03"],
        );
    }
}

#[test]
fn the_first_visible_sheet_with_cells_is_read_unless_one_is_named() {
    for write in WRITERS {
        let book = write(&[
            ("_Lists", "a|y\n7|7"),
            ("Empty", ""),
            ("North", TABLE),
            ("South", "b|y\n8|9"),
        ]);
        assert_notes(&read(&book, &options()), "read the sheet \"North\"");
        for (sheet, feature) in [("South", "b"), ("south", "b"), ("4", "b"), ("_Lists", "a")] {
            assert_eq!(read(&book, &options().sheet(sheet)).schema.feature_names(), [feature]);
        }
        assert_refused(
            &book,
            &options().sheet("West"),
            Options,
            &["\"West\"", "\"North\", \"South\""],
        );
        assert_refused(&book, &options().target("b"), Column, &["`sheet`", "\"South\""]);
    }
    assert_notes(&read("x,y\n1,2\n", &options().sheet("North")), "`sheet` is not used");
}

#[test]
fn a_remark_far_down_beside_the_table_is_named() {
    let book = xlsx(&[("Data", &format!("x|y\n{}1|2||check\n1|2", "1|2\n3|5\n".repeat(600)))]);
    assert_refused(book, &options(), ErrorKind::Malformed, &["line 1202", "\"check\"", "column 4"]);
}

#[test]
fn a_formula_that_was_never_computed_is_explained() {
    let row = |rest| format!("<row><c><v>1</v></c><c>{rest}</c><c><v>7</v></c></row>");
    let book = xlsx_of(vec![("Data", row("<v>5</v>") + &row("<f>A1</f><v/>"))]);
    assert_refused(book, &options(), ErrorKind::Missing, &["1 formula with no stored value"]);
}

/// Three rows whose second column has these cells.
fn formula_rows(cells: [(bool, f64); 3]) -> [Vec<u8>; 6] {
    let numbers = |row: usize| [(false, row as f64 + 1.0), cells[row], (false, 7.0)];
    let xml = |row: &str, cell: &dyn Fn(bool, f64) -> String| -> String {
        let cells = |at| numbers(at).map(|(is_formula, value)| cell(is_formula, value)).concat();
        (0..3).map(|at| format!("<{row}>{}</{row}>", cells(at))).collect()
    };
    let xlsx = |settings| {
        let cell = |is_formula, value| {
            format!("<c>{}<v>{value}</v></c>", if is_formula { "<f>A1</f>" } else { "" })
        };
        xlsx_with(settings, vec![("Data", xml("row", &cell))])
    };
    let ods = |shown: &str| {
        let cell = |is_formula, value| {
            let formula = if is_formula { "table:formula='of:=[.A1]'" } else { "" };
            format!("<table:table-cell {formula} office:value='{value}'>{shown}</table:table-cell>")
        };
        let rows = xml("table:table-row", &cell);
        ods_of(&format!("<table:table table:name='Data'>{rows}</table:table>"))
    };
    let xls = |flags: u8| {
        let cell = |at: u16| {
            let (is_formula, value) = numbers(usize::from(at / 3))[usize::from(at % 3)];
            let (place, value) = (words(&[at / 3, at % 3, 0]), value.to_le_bytes());
            match is_formula {
                true => record(0x0006, &[&place, &value, &[flags], &[0; 5], &[3, 0, 0x1e, 1, 0]]),
                false => record(0x0203, &[&place, &value]),
            }
        };
        xls_of(&[], vec![("Data", (0..9).flat_map(cell).collect())])
    };
    // The first three await their calculation, and the others were saved by a spreadsheet.
    let (awaiting, saved) = ("<calcPr fullCalcOnLoad='1'/>", "<calcPr calcId='191029'/>");
    [xlsx(awaiting), ods(""), xls(2), xlsx(saved), ods("<text:p>0</text:p>"), xls(0)]
}

#[test]
fn a_zero_that_stands_in_for_a_result_is_missing() {
    let headless = options().header(false);
    let books = formula_rows([(false, 0.0), (true, 0.0), (false, 5.0)]);
    for book in &books[..3] {
        assert_refused(book, &headless, ErrorKind::Missing, &["line 2", "never calculated"]);
        let dropping = headless.clone().missing(Missing::Drop).na(["-999"]);
        assert_eq!(grid(&read(book, &dropping)), [[1., 0., 7.], [3., 5., 7.]]);
    }
    // A true 0 stays: one that a spreadsheet calculated, or one among other results.
    let among_others = formula_rows([(false, 0.0), (true, 0.0), (true, 5.0)]);
    for (at, book) in books[3..].iter().chain(&among_others).enumerate() {
        let data = read(book, &headless);
        assert_eq!(grid(&data), [[1., 0., 7.], [2., 0., 7.], [3., 5., 7.]]);
        let is_doubted =
            data.notes.iter().any(|it| it.contains("result 0 of 1 formula, from line 2"));
        assert_eq!(is_doubted, at < 6, "{at}: {:?}", data.notes);
    }
}

#[test]
fn a_row_of_formulas_that_were_never_calculated_is_not_skipped_in_silence() {
    let row = |cell: &str| format!("<row>{}</row>", format!("<c>{cell}</c>").repeat(2));
    for formula in ["<f>A1</f>", "<f>A1</f><v>0</v>"] {
        let rows = row("<v>5</v>") + &row(formula) + &row("<v>6</v>");
        let book = xlsx_with("<calcPr fullCalcOnLoad='true'/>", vec![("Data", rows)]);
        assert_notes(
            &read(book, &options()),
            "1 row with only formulas that were never calculated",
        );
    }
}

#[test]
fn an_error_that_is_stored_as_zero_is_missing() {
    let cell = |more: &str, text: &str| {
        let start = format!("table:table-cell office:value-type='float' office:value='0' {more}");
        format!("<{start}>{text}</table:table-cell>")
    };
    let shown = |text| format!("<text:p>{text}</text:p>");
    let remark = format!("<office:annotation>{}</office:annotation>", shown("#REF!"));
    let (formula, twice) = ("table:formula='of:=1/0'", "table:number-columns-repeated='2'");
    for (more, text, rows) in [
        (formula, shown("#DIV/0!"), 2),
        (formula, shown("Fehler:502"), 2),
        (formula, shown("#¡VALOR!"), 2),
        ("", shown("#NV"), 2),
        ("calcext:value-type='error'", String::new(), 2),
        (formula, shown("###"), 4),
        (formula, remark + &shown("0.00"), 4),
    ] {
        let sound = format!("<table:table-row>{}</table:table-row>", cell(twice, "").repeat(2));
        let repeated = "table:table-row table:number-rows-repeated='2'";
        let cells = cell(twice, "") + &cell(&format!("{more} {twice}"), &text);
        let book = ods_of(&format!(
            "<table:table table:name='Other'>{sound}{sound}</table:table>\
             <table:table table:name='Data'>{sound}<{repeated}>{cells}</table:table-row>{sound}</table:table>"
        ));
        let dropping = options().header(false).missing(Missing::Drop);
        for options in [dropping.clone().ignore(["3"]), dropping.clone().na(["-999"])] {
            assert_eq!(read(&book, &options.sheet("Data")).features.rows(), rows, "{text}");
        }
        assert_eq!(read(&book, &dropping).features.rows(), 2);
    }
}

#[test]
fn maxima_under_a_blank_row_are_left_out() {
    let rows: String = (0..30).map(|at| format!("{}|{}\n", at * 7 % 30, at * 11 % 31)).collect();
    for write in WRITERS {
        let data = read(write(&[("Data", &format!("x|y\n{rows}\n=29|=30"))]), &options());
        assert_eq!(data.features.rows(), 30);
        assert_notes(&data, "left out line 33, a row of maxima");
    }
}

#[test]
fn locked_workbooks_and_other_documents_are_named() {
    assert_refused(compound_file("EncryptedPackage", b"?"), &options(), Unsupported, &["password"]);
    assert_refused(compound_file("WordDocument", b"?"), &options(), Unsupported, &["no workbook"]);
    let binary =
        zip(&[("[Content_Types].xml", b""), ("xl/workbook.bin", b"")], CompressionMethod::STORE);
    assert_refused(binary, &options(), Unsupported, &[".xlsb", "CSV"]);
}

#[test]
fn damage_is_noticed() {
    for write in [xlsx, ods] {
        assert_damage_is_noticed(&write(&[("Data", TABLE)]), &options());
    }
    // The old format has no checksums.
    let book = xls(&[("Data", &"1|2\n3|5\n".repeat(100))]);
    for end in (8..book.len() - 512).step_by(61) {
        assert!(try_read(&book[..end], &options()).is_err(), "cut at {end}");
    }
}

/// A table of two shared strings. The second has 8,000 letters, and runs into a further record.
fn long_string() -> Vec<u8> {
    let (counts, short) = (words(&[2, 0, 2, 0]), b"\x01\0\x08\x01\0p\0\0\0\0");
    let first = record(0x00fc, &[&counts, short, &words(&[8000]), &[0], &[b'a'; 7990]]);
    [first, record(0x003c, &[&[1], &words(&[0xe9; 10])])].concat()
}

fn shared_cell(row: u16) -> Vec<u8> {
    record(0x00fd, &[&words(&[row, 0, 0, 1, 0])])
}

#[test]
fn a_small_file_cannot_ask_for_a_vast_sheet() {
    let corner = |row, column| record(0x0203, &[&words(&[row, column, 0]), &1f64.to_le_bytes()]);
    let wide = "<row><c r='XFD1'><v>1</v></c></row>".to_owned()
        + &"<row><c><v>1</v></c></row>".repeat(10_000);
    for book in [
        xls_of(&long_string(), vec![("Data", (0..10_000).flat_map(shared_cell).collect())]),
        ods_of(
            "<table:table table:name='Data'><table:table-row table:number-rows-repeated='1048577'>\
             <table:table-cell office:value='1'/></table:table-row></table:table>",
        ),
        xls_of(&[], vec![("Data", [corner(0, 0), corner(65_000, 1500)].concat())]),
        xlsx_of(vec![("Data", wide)]),
        xlsx_of(vec![("Data", " ".repeat(70 << 20))]),
        ods_of(
            "<table:table table:name='Data'><table:table-row table:number-rows-repeated='6000'>\
             <table:table-cell table:number-columns-repeated='16000' office:value='1'/>\
             </table:table-row></table:table>",
        ),
    ] {
        assert_refused(book, &options(), Limit, &["limit"]);
    }
}

/// `book` with one part damaged, behind sound checksums.
fn with_damaged_part(book: &[u8], rng: &mut fastrand::Rng) -> Vec<u8> {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(book)) else {
        let (mut file, mut stream) =
            (cfb::CompoundFile::open(Cursor::new(book)).unwrap(), Vec::new());
        file.open_stream("Workbook").unwrap().read_to_end(&mut stream).unwrap();
        return compound_file("Workbook", &scratched(&stream, rng));
    };
    let count = archive.len();
    let unpack = |index| {
        let (mut part, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut bytes).unwrap();
        (String::from_utf8_lossy(part.name_raw()).into_owned(), bytes)
    };
    let mut parts: Vec<_> = (0..count).map(unpack).collect();
    // The cells are in the largest part.
    parts.sort_by_key(|(_, bytes)| std::cmp::Reverse(bytes.len()));
    let at = if rng.bool() { 0 } else { rng.usize(..parts.len()) };
    parts[at].1 = mutant(&parts[at].1, rng);
    let parts: Vec<_> = parts.iter().map(|(name, bytes)| (name.as_str(), &bytes[..])).collect();
    zip(&parts, CompressionMethod::STORE)
}

fn fuzz(seeds: impl Iterator<Item = u64>) {
    let sheet = "Title\n\nx0|at|smokes|y\n1.5|p|TRUE|=2\n!|q|FALSE|4\n'7|q|1|3\n2|p|0|1";
    let mut books = WRITERS.map(|write| write(&[("Data", sheet), ("_Dates", "@1|2")])).to_vec();
    books.push(xls_of(&long_string(), vec![("Data", (0..3).flat_map(shared_cell).collect())]));
    fuzz_with(seeds, |_, rng| {
        let sound = rng.choice(&books).unwrap();
        let damage = if rng.u8(..4) == 0 { scratched } else { with_damaged_part };
        (damage(sound, rng), sound.clone())
    });
}

#[test]
fn a_few_mutations() {
    fuzz(0..1000);
}

#[test]
#[ignore = "takes minutes"]
fn many_mutations() {
    fuzz(seeds_of_a_long_run());
}
