//! Tests the errors for files that cannot be read.

use serde_json::json;

use crate::binary::{arrow_file, arrow_stream, batch, parquet};
use crate::{ask, fixture, open, open_bytes};

#[test]
fn each_fault_is_named_with_its_file_and_line() {
    let whole = parquet(&batch(12), "snappy", 50);
    for (bytes, expected) in [
        (&b""[..], "t.parquet: the file is empty"),
        (b" \n", "t.csv: the file is empty"),
        (b"[]", "t.json: the file is empty"),
        (&whole[..whole.len() / 2], "t.parquet: the Parquet file is cut short"),
        (b"a,b\n1,2\n", "t.parquet: this is not Parquet, as its name says, but plain text"),
        (&whole, "t.csv: this is not CSV, as its name says, but Parquet"),
        (b"[{\"a\": 1}]", "t.csv: this is not CSV, as its name says, but JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0", "t.arrow: this is not Arrow, but binary data"),
        (b"<HTML><body>404", "t.csv: this is a web page"),
        (b"{\"a\": 1}\n{\"a\":\n{\"a\": 3}\n", "t.jsonl, line 2: the JSON is cut short"),
        (b"PK\x03\x04", "t.xlsx: this is not a workbook that can be read"),
        (b"\xff\xfea\0b", "t.csv, line 1: the text is not UTF-16LE"),
        (b"a,b\ncaf\xc3\xa9,2\ncaf\xe9,3\n", "t.csv, line 3: this line is not UTF-8"),
        (
            b"a,b\n\"1\n\",2\n3,4,5\n",
            "t.csv, line 4: 3 fields, but the header has 2. Is a comma missing its quotes?",
        ),
        (b"\x1f\x8b\x08\0", "t.csv.gz: the gzip file is damaged or cut short"),
        (b"a,b\n1,\"two\n3,4\n", "t.csv, line 2: a quote opens here and never closes"),
        (b"a,b\n1,\"say \"hi\"\"\n", "t.csv, line 2: text follows a closing quote"),
        (b"[{\"a\": 1},\n{\"a\"", "t.json, line 2: the JSON is cut short"),
        (b"a,b\n1,2\n", "t.json, line 1: this is not valid JSON"),
        (b"{\"a\": 1}\n[2]\n", "t.jsonl, line 2: each row must be a JSON object"),
        (
            b"{\"a\": 1}\n{\"a\": 1, \"a\": 2}\n",
            "t.jsonl, line 2: an object has the member \"a\" twice",
        ),
    ] {
        let message =
            open_bytes(expected.split([':', ',']).next().unwrap(), bytes).err().expect(expected);
        assert!(message.starts_with(expected), "{message}");
    }
    assert!(
        open(&fixture("nowhere.csv"))
            .err()
            .unwrap()
            .to_string()
            .ends_with("nowhere.csv: no such file")
    );
    assert!(open(&fixture("")).err().unwrap().to_string().contains("it holds another folder"));
}

fn samples() -> [(&'static str, Vec<u8>); 5] {
    let batch = batch(24);
    [
        ("t.parquet", parquet(&batch, "uncompressed", 10)),
        ("t.arrow", arrow_file(&batch, None, 10)),
        ("t.parquet", parquet(&batch, "snappy", 10)),
        ("t.arrow", arrow_file(&batch, Some(arrow_ipc::CompressionType::LZ4_FRAME), 10)),
        ("t.arrows", arrow_stream(&batch, 10)),
    ]
}

#[test]
fn a_binary_file_cut_short_anywhere_is_refused() {
    for (name, bytes) in samples() {
        for length in (0..bytes.len()).step_by(8) {
            assert!(open_bytes(name, &bytes[..length]).is_err(), "{name} cut to {length}");
        }
    }
}

#[test]
fn a_damaged_file_is_refused_or_answers() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (name, bytes) in samples() {
        let mut refused = 0;
        for _ in 0..400 {
            let mut damaged = bytes.clone();
            damaged[rng.usize(..bytes.len())] = rng.u8(..);
            match open_bytes(name, damaged) {
                Ok(provider) => assert!(ask(&*provider, &json!({}))["rowCount"].is_u64()),
                Err(_) => refused += 1,
            }
        }
        assert!(refused > 20, "{name}: {refused}");
    }
}
