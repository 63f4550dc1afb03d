//! Text files as people save them, and the options that override each guess.

use std::io::Write;

use encoding_rs::{SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use serde_json::{Value as Json, json};

use crate::scratch::Scratch;
use crate::{ask, column, rows, types};

const CLEAN: &str = "city,n,share\nZürich,1,0.5\nSão Paulo,2,1.25\nMálaga,3,2.5\n";

fn clean() -> Json {
    json!([{"city": "Zürich", "n": 1, "share": 0.5}, {"city": "São Paulo", "n": 2, "share": 1.25}, {"city": "Málaga", "n": 3, "share": 2.5}])
}

pub(crate) fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn encodings_and_compression_make_no_difference() {
    let marked = format!("\u{feff}{CLEAN}");
    for (name, bytes, encoding) in [
        ("t.csv", marked.clone().into_bytes(), "UTF-8"),
        ("t.csv", utf16(&marked, u16::to_le_bytes), "UTF-16LE"),
        ("t.csv", utf16(&marked, u16::to_be_bytes), "UTF-16BE"),
        ("t.csv", utf16(CLEAN, u16::to_le_bytes), "UTF-16LE"),
        ("t.csv", utf16(CLEAN, u16::to_be_bytes), "UTF-16BE"),
        ("t.csv", WINDOWS_1252.encode(CLEAN).0.into(), "windows-1252"),
        ("t.csv.gz", gzip(&WINDOWS_1252.encode(CLEAN).0), "windows-1252"),
        ("t.csv.zst", zstd::encode_all(CLEAN.as_bytes(), 1).unwrap(), "UTF-8"),
    ] {
        let file = Scratch::new(name, bytes);
        assert_eq!(
            (rows(&*file.provider), file.reading().get("encoding")),
            (clean(), Some(encoding))
        );
    }
    for (encoding, word) in
        [(SHIFT_JIS, "東京都の天気は晴れです"), (WINDOWS_1251, "Москва и область")]
    {
        let file = Scratch::new("t.csv", encoding.encode(&format!("a,b\n{word},1\n")).0);
        assert_eq!(rows(&*file.provider), json!([{"a": word, "b": 1}]));
        assert!(file.notes().contains("--encoding"));
    }
}

#[test]
fn what_lies_around_the_table_makes_no_difference() {
    let under_header = |row: &str| CLEAN.replacen('\n', &format!("\n{row}\n"), 1);
    for (text, note) in [
        (CLEAN.replace(',', ";"), ""),
        (CLEAN.replace(',', "\t").replace('\n', "\r\n"), ""),
        (CLEAN.replace(',', "|").replace('\n', "\r"), ""),
        (CLEAN.replace(',', ", "), ""),
        (CLEAN.replace('\n', ",\n"), ""),
        (CLEAN.replace(',', ";").replace('.', ","), ""),
        (format!("sep=:\n{}", CLEAN.replace(',', ":")), ""),
        (CLEAN.replacen("city,n", " city , n", 1), ""),
        (under_header("\n   \n,,") + "\n\n", ""),
        (format!("Cities of the world\n\n{CLEAN}"), "--header-row"),
        (format!("Cities,,\nMade on:,2024-03-20,\n,,\n{CLEAN}"), "--header-row"),
        (under_header(",count,%"), "--units-rows 0"),
        (under_header(",-,-"), "--units-rows 0"),
        (format!("{CLEAN}Total,6,4.25\n"), "--footer-rows 0"),
        (format!("{CLEAN}\nSource: our own\n"), "--footer-rows 0"),
    ] {
        let file = Scratch::new("t.csv", &text);
        assert_eq!(rows(&*file.provider), clean(), "{text:?}");
        assert!(
            file.notes().contains(note) && file.notes().is_empty() == note.is_empty(),
            "{text:?}: {}",
            file.notes()
        );
    }
}

#[test]
fn a_short_row_is_padded_and_a_long_one_needs_an_option() {
    let file = Scratch::new("t.csv", "a,b,c\n1,2,3\n4,5\n6,7,8\n");
    assert_eq!(column(&*file.provider, "c"), json!([3, null, 8]));
    assert!(file.notes().starts_with("line 3 has fewer fields"));
    let long = "a,b\n1,2\n3,4,5\n6,7\n";
    assert!(crate::open_bytes("t.csv", long).err().unwrap().contains("--extra-fields"));
    assert_eq!(
        column(&*Scratch::with("t.csv", long, &[("extra-fields", "true")]).provider, "column_3"),
        json!([null, 5, null])
    );
}

fn read_column(cells: &str, options: &[(&str, &str)]) -> Scratch {
    Scratch::with("t.csv", format!("x;y\n{};0\n", cells.replace('|', ";0\n")), options)
}

#[test]
fn the_usual_spellings_of_values_are_read() {
    for (cells, kind, values) in [
        ("9,75|1.234,5|-3", "number", json!([9.75, 1234.5, -3])),
        ("1,234.5|12,345,678|(7)", "number", json!([1234.5, 12_345_678, -7])),
        ("1 234|1\u{a0}000\u{a0}000|5", "integer", json!([1234, 1_000_000, 5])),
        ("1'234.5|12,34,567.5", "number", json!([1234.5, 1_234_567.5])),
        ("20/03/2024|1/2/2024", "date", json!(["2024-03-20", "2024-02-01"])),
        ("03/20/2024|1/2/2024", "date", json!(["2024-03-20", "2024-01-02"])),
        ("01.02.2024|03.04.2024", "date", json!(["2024-02-01", "2024-04-03"])),
        (
            "20-Mar-2024|March 5, 2024|2024/03/06",
            "date",
            json!(["2024-03-20", "2024-03-05", "2024-03-06"]),
        ),
        (
            "3/20/2024 2:30 PM|3/21/2024 12:05 AM",
            "timestamp",
            json!(["2024-03-20T14:30:00", "2024-03-21T00:05:00"]),
        ),
        ("9:05|14:30:15", "time", json!(["09:05:00", "14:30:15"])),
        ("Yes|no|N/A", "boolean", json!([true, false, null])),
        ("Y|N", "boolean", json!([true, false])),
        ("1|NULL|#N/A|-|None|n/a| 2 ", "integer", json!([1, null, null, null, null, null, 2])),
    ] {
        let file = read_column(cells, &[]);
        assert_eq!(
            (types(&*file.provider)[0], column(&*file.provider, "x")),
            (kind, values),
            "{cells}"
        );
    }
}

#[test]
fn what_is_ambiguous_stays_text_until_an_option_settles_it() {
    for (cells, option, value, settled) in [
        ("01/02/2024|03/04/2024", "date-order", "dmy", json!(["2024-02-01", "2024-04-03"])),
        ("01/02/2024|03/04/2024", "date-order", "mdy", json!(["2024-01-02", "2024-03-04"])),
        ("1.234|5.678", "decimal", ",", json!([1234, 5678])),
        ("1,234|5,678", "decimal", ",", json!([1.234, 5.678])),
    ] {
        let file = read_column(cells, &[]);
        assert_eq!(column(&*file.provider, "x"), json!(cells.split('|').collect::<Vec<_>>()));
        assert!(file.notes().contains(&format!("--{option} {value}")), "{}", file.notes());
        assert_eq!(column(&*read_column(cells, &[(option, value)]).provider, "x"), settled);
    }
}

#[test]
fn each_guess_can_be_overridden() {
    for (bytes, option, value, expected) in [
        (&b"a\n\xa4\n"[..], "encoding", "iso-8859-15", json!([{"a": "€"}])),
        (b"a,b;c\n1,2;3\n", "delimiter", ",", json!([{"a": 1, "b;c": "2;3"}])),
        (b"a,b\nc,d\n1,2\n", "header-row", "2", json!([{"c": 1, "d": 2}])),
        (b"a,b\n", "header-row", "0", json!([{"column_1": "a", "column_2": "b"}])),
        (
            b"a,b\nx,1\nTotal,1\n",
            "footer-rows",
            "0",
            json!([{"a": "x", "b": 1}, {"a": "Total", "b": 1}]),
        ),
        (b"a,b\n1.50,2\n", "type", "a=text", json!([{"a": "1.50", "b": 2}])),
        (b"a,b\n007,2\n", "type", "a=integer", json!([{"a": 7, "b": 2}])),
        (b"a,b\n20240320,2\n", "type", "a=date", json!([{"a": "2024-03-20", "b": 2}])),
    ] {
        assert_eq!(
            rows(&*Scratch::with("t.csv", bytes, &[(option, value)]).provider),
            expected,
            "--{option} {value}"
        );
    }
}

#[test]
fn a_stray_word_is_shown_and_marked_and_counts_as_missing() {
    let file = read_column("1|2|pending|4", &[]);
    let reply = ask(
        &*file.provider,
        &json!({"needsGrandTotal": true, "valueCols": [{"id": "x", "aggFunc": "sum"}]}),
    );
    assert_eq!(
        (types(&*file.provider)[0], column(&*file.provider, "x")),
        ("integer", json!([1, 2, "pending", 4]))
    );
    assert_eq!(
        (&reply["strays"], &reply["grandTotalData"]["x"]),
        (&json!([{"row": 2, "column": "x"}]), &json!(7))
    );
    assert!(file.notes().contains("\"pending\""));
}

#[test]
fn the_bare_nan_and_infinity_of_python_are_read() {
    let text = r#"[{"a": NaN, "b": ": NaN,"}, {"a": -Infinity, "b": [Infinity]}, {"a": 0.0}]"#;
    let file = Scratch::new("t.json", text);
    assert_eq!(column(&*file.provider, "a"), json!(["NaN", "-Infinity", 0]));
    assert_eq!(column(&*file.provider, "b"), json!([": NaN,", "[Infinity]", null]));
    file.write(&[crate::scratch::set(3, "a", "2.5")]);
    assert_eq!(file.save(), text.replace("0.0", "2.5").as_bytes());
}

#[test]
fn pound_signs_addresses_and_leading_zeros_are_not_mistaken() {
    let file =
        Scratch::new("t.csv", b"# made, by hand\n# x\nip,price,zip\n10.100.200.123,\xa35,10001\n");
    assert_eq!(
        rows(&*file.provider),
        json!([{"ip": "10.100.200.123", "price": "£5", "zip": 10001}])
    );
    let refusal = file.try_write(&[crate::scratch::set(1, "zip", "00501")]).unwrap_err();
    assert!(refusal.to_string().contains("--type zip=text"));
    let file = Scratch::new("t.csv", "# a, b\nx,y\n1,2\n3,4\n");
    assert_eq!(column(&*file.provider, "y"), json!([2, 4]));
}
