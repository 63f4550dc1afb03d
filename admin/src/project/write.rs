//! Writes a catalog's guesses as a project file that the user can then edit.

use std::fmt::Write;

use quadrille_core::SourceOption;

use crate::{Catalog, Field, Kind, Project, guess};

fn quoted(text: &str) -> String {
    // JSON's escapes are TOML's too.
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

fn key(name: &str) -> String {
    let is_bare =
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    if is_bare { name.to_owned() } else { quoted(name) }
}

/// Returns the line of TOML that describes `field`.
fn line(field: &Field) -> String {
    let mut parts = vec![format!("label = {}", quoted(field.label.text()))];
    // In a project file, choices are a rule that refuses other values. A guess must not become a
    // rule, so they are not written.
    let is_usual = field.kind == guess::of_type(field.column_type)
        || matches!(field.kind, Kind::Reference | Kind::Choice);
    parts.extend((!is_usual).then(|| format!("kind = {}", quoted(&field.kind.name()))));
    if let Some(target) = &field.target {
        parts.push(format!(
            "reference = {}, target = {}",
            quoted(&target.resource),
            quoted(&target.column)
        ));
        parts.extend(target.through.iter().map(|through| {
            format!(
                "through = {{ resource = {}, from = {}, to = {} }}",
                quoted(&through.resource),
                quoted(&through.from),
                quoted(&through.to)
            )
        }));
    }
    format!("{} = {{ {} }}", key(&field.name), parts.join(", "))
}

impl Project {
    /// Returns the text of a project file that states everything `catalog` has guessed.
    ///
    /// `source` is called with each resource's name. It returns the resource's path or URL, the
    /// name of its table if the source needs one, and the options for reading it.
    pub fn write(
        catalog: &Catalog,
        source: impl Fn(&str) -> (String, Option<String>, Vec<SourceOption>),
    ) -> String {
        let mut text = format!(
            "# What Quadrille guessed. Change what you like; whatever you delete is guessed again.\nversion = {}\n",
            super::VERSION
        );
        for model in catalog.entries().iter().map(|entry| &entry.model) {
            let (name, (source, table, options)) = (key(&model.name), source(&model.name));
            let _ = writeln!(text, "\n[resources.{name}]");
            let title = Some(model.title.clone()).filter(|title| !title.is_empty());
            let keys = [
                ("source", Some(source)),
                ("table", table),
                ("label", Some(model.label.text().into())),
                ("title", title),
                ("date", model.date.clone()),
            ];
            for (key, value) in keys {
                let _ = value.map(|value| writeln!(text, "{key} = {}", quoted(&value)));
            }
            for option in options.iter().filter(|option| !option.given.is_empty()) {
                let values: Vec<String> = option.given.iter().map(|value| quoted(value)).collect();
                let values = if let [only] = &values[..] {
                    only.clone()
                } else {
                    format!("[{}]", values.join(", "))
                };
                let _ = writeln!(text, "read.{} = {values}", option.name.replace('-', "_"));
            }
            let _ = writeln!(text, "\n[resources.{name}.fields]");
            for field in &model.fields {
                let _ = writeln!(text, "{}", line(field));
            }
        }
        text
    }
}
