//! Finds the commands, their output and the files that a page of the docs shows.

use regex::Regex;

pub(super) enum Step {
    /// A command, and what it prints if the page shows that.
    Run { command: String, output: Option<String> },
    /// A block whose opening fence names a file, as in `toml shop.toml`.
    Write { name: String, text: String },
}

/// Returns the steps of a Markdown `page` in order.
pub(super) fn steps(page: &str) -> Vec<Step> {
    let block = Regex::new(r"(?ms)^```(\w*) ?([^\n]*)\n(.*?)^```$").unwrap();
    let mut steps = Vec::new();
    for (_, [language, name, text]) in block.captures_iter(page).map(|found| found.extract()) {
        match language {
            "sh" => steps.extend(text.replace("\\\n", "").lines().map(|line| Step::Run {
                command: line.split(" # ").next().unwrap().trim_end().into(),
                output: None,
            })),
            "console" => steps.extend(transcript(text)),
            _ if name.contains('.') => {
                steps.push(Step::Write { name: name.into(), text: text.into() });
            }
            _ => assert!(!text.starts_with("$ "), "only a console block is checked: {text}"),
        }
    }
    steps
}

/// Splits a block in which each command follows `$ `, and its output is on the lines below.
fn transcript(text: &str) -> Vec<Step> {
    assert!(text.starts_with("$ "), "a console block starts with a command: {text}");
    let text = format!("\n{}", text.replace("\\\n", ""));
    let step = |part: &str| {
        let (command, output) = part.split_once('\n').unwrap_or((part, ""));
        Step::Run { command: command.into(), output: Some(output.into()) }
    };
    text.split("\n$ ").skip(1).map(step).collect()
}

/// Whether `printed` is the output that a page has `shown`. There, `…` stands for any text within a
/// line, and for any lines if it is alone on one. White space at the end of a line is ignored.
pub(super) fn matches(shown: &str, printed: &str) -> bool {
    let line = |line: &str| match line.trim() {
        "…" => r"(?:.*\n)*".to_owned(),
        _ => regex::escape(line.trim_end()).replace('…', ".*") + r"\n",
    };
    let pattern: String = shown.trim_end().lines().map(line).collect();
    let printed: String =
        printed.trim_end().lines().flat_map(|line| [line.trim_end(), "\n"]).collect();
    Regex::new(&format!(r"\A{pattern}\z")).unwrap().is_match(&printed)
}

#[test]
fn shown_output_must_be_all_that_is_printed_except_where_it_is_elided() {
    assert!(matches("a\n…\nd … f\n", "a \nb\nc\nd e f"));
    assert!(matches("", ""));
    for printed in ["a\nd e f\ng", "x\na\nd e f", "a\nd e\n f", ""] {
        assert!(!matches("a\n…\nd … f\n", printed), "{printed}");
    }
    assert!(!matches("", "a"));
}
