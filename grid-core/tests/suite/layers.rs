//! Each folder of the core uses only the folders below it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use regex::Regex;

/// The folders of `src/`, from the lowest layer to the highest.
const LAYERS: [&str; 8] =
    ["locale", "contract", "engine", "plan", "wrap", "conformance", "protocol", "view"];

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] });
    paths.filter(|path| path.extension().is_some_and(|end| end == "rs")).collect()
}

/// The source of a file without its comments, which may link to any layer.
fn code(path: &Path) -> String {
    Regex::new(r"(?m)^\s*//.*")
        .unwrap()
        .replace_all(&std::fs::read_to_string(path).unwrap(), "")
        .into()
}

#[test]
fn only_the_providers_default_answer_reaches_into_a_higher_layer() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let word = Regex::new(r"\w+").unwrap();
    let rank = |layer: &str| LAYERS.iter().position(|name| *name == layer);

    // Code names most items by their re-exports in lib.rs.
    let root = code(&source.join("lib.rs"));
    let mut ranks: HashMap<&str, usize> = LAYERS.into_iter().zip(0..).collect();
    let export = Regex::new(r"pub use (?:crate::)?(\w+)::(?:\w+::)*([^;]+);").unwrap();
    for (_, [layer, names]) in export.captures_iter(&root).map(|found| found.extract()) {
        ranks.extend(word.find_iter(names).filter_map(|name| Some((name.as_str(), rank(layer)?))));
    }
    assert_eq!([ranks["Page"], ranks["Draft"], ranks["Planner"]], [1, 2, 3]);

    let path = Regex::new(r"(?:crate|super)::((?:\w+::)*(?:\{[^}]*\}|\w+))").unwrap();
    let mut upward = Vec::new();
    for file in files(&source).into_iter().filter(|file| *file != source.join("lib.rs")) {
        let name = file.strip_prefix(&source).unwrap();
        let folder = name.iter().next().unwrap().to_str().unwrap();
        let layer = rank(folder).unwrap_or_else(|| panic!("{folder} is not among the layers"));
        let is_layer_root = name == Path::new(folder).join("mod.rs");
        for found in path.captures_iter(&code(&file)) {
            let first = word.find(&found[1]).unwrap().as_str();
            // A path that starts at a layer's name stays in that layer.
            let used = if rank(first).is_some() { first } else { &found[1] };
            let is_from_root = found[0].starts_with("crate") || is_layer_root;
            for item in word.find_iter(used).map(|item| item.as_str()).filter(|_| is_from_root) {
                if ranks.get(item).is_some_and(|&used| used > layer) {
                    upward.push(format!("{} uses {item}", name.display()).replace('\\', "/"));
                }
            }
        }
    }
    assert_eq!(upward, ["contract/provider.rs uses plan"]);
}
