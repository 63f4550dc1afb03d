//! Writes guesses as a project file.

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

fn line(field: &Field) -> String {
    let mut parts = vec![format!("label = {}", quoted(field.label.text()))];
    // Choices are a rule, and a guess should not be one.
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
    /// The text of a project file with all that `catalog` has guessed. `source` gives a resource's
    /// source, its table there if that needs saying, and the options that it is read with.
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
