//! Formats and draws the value of a field, for reading.

use std::path::PathBuf;
use std::rc::Rc;

use egui::{Label, RichText, Ui};
use quadrille_admin::{Field, Kind, Model, items};
use quadrille_core::locale::with_separators;
use quadrille_core::locale::{self, Locale, counted, tr};
use quadrille_query::{Number, Type};
use serde_json::Value as Json;

use super::{links, markdown};
use crate::Setup;
use crate::shell::admin::{PageContext, described};
use crate::shell::setup::{EditValue, ShowValue};

/// A page shows at most this many characters of one value.
const MAX_CHARACTERS: usize = 20_000;
/// A page shows at most this many items of one list.
const MAX_ITEMS: usize = 200;

/// Returns the application's functions that draw and edit `field`, if that field has a custom kind.
pub(in crate::shell::admin) fn custom_kind(
    setup: &Setup,
    field: &Field,
) -> Option<(Rc<ShowValue>, Rc<EditValue>)> {
    if let Kind::Custom(name) = &field.kind { setup.kinds.get(name).cloned() } else { None }
}

/// Formats `exact`, the stored text of a value of `field`, for display on one line in the current
/// locale.
pub(in crate::shell::admin) fn format_value(field: &Field, exact: &str) -> String {
    let (number, is_english) = (
        exact.parse::<Number>().ok().filter(Number::is_finite),
        Locale::current() == Locale::English,
    );
    let local = |digits: &str| locale::number(&with_separators(digits));
    match (&field.kind, number) {
        (Kind::Password, _) => "••••••••".into(),
        (Kind::Percent, Some(share)) => {
            local(share.shifted(2).as_str()) + if is_english { "%" } else { "\u{a0}%" }
        }
        (Kind::Currency, Some(amount)) => {
            let (whole, fraction) =
                amount.as_str().split_once('.').unwrap_or((amount.as_str(), ""));
            let amount = local(&if field.currency == "JPY" {
                amount.to_string()
            } else {
                format!("{whole}.{fraction:0<2}")
            });
            let sign = [("EUR", "€"), ("USD", "$"), ("GBP", "£"), ("JPY", "¥")]
                .into_iter()
                .find(|(code, _)| *code == field.currency);
            match (sign, amount.strip_prefix('-')) {
                (Some((_, sign)), Some(magnitude)) if is_english => format!("-{sign}{magnitude}"),
                (Some((_, sign)), None) if is_english => format!("{sign}{amount}"),
                _ => format!("{amount}\u{a0}{}", sign.map_or(&*field.currency, |(_, sign)| sign))
                    .trim_end()
                    .into(),
            }
        }
        // An integer may be a year or a code, so it gets no thousands separator.
        (Kind::Number, Some(_)) if field.column_type == Some(Type::Integer) => exact.into(),
        (Kind::Number, Some(_)) if !exact.contains('e') => local(exact),
        (Kind::Date, _) => locale::date(&exact.replacen('T', " ", 1)),
        (Kind::Boolean, _) if exact == "true" => tr("yes").into(),
        (Kind::Boolean, _) if exact == "false" => tr("no").into(),
        _ => exact.into(),
    }
}

/// Resolves the path in `text` against the folder of the project file that describes `model`.
pub(super) fn resolve_path(context: &PageContext<'_>, model: &Model, text: &str) -> PathBuf {
    described(context.setup, &model.name)
        .map_or_else(|| text.into(), |resource| resource.folder().join(text))
}

/// Draws `text`, the stored value of `field`, in the way that suits the field's kind.
pub(in crate::shell::admin) fn show(
    ui: &mut Ui,
    context: &PageContext<'_>,
    model: &Model,
    field: &Field,
    text: &str,
) {
    let (theme, text) = (
        &context.theme,
        text.char_indices().nth(MAX_CHARACTERS).map_or(text, |(end, _)| &text[..end]),
    );
    let is_web = text.starts_with("https://") || text.starts_with("http://");
    let values = if field.kind.is_list() { items(text) } else { Vec::new() };
    // These kinds take several lines. The space aligns the first line with the label.
    if matches!(
        field.kind,
        Kind::LongText | Kind::Markdown | Kind::Json | Kind::Records | Kind::Image
    ) && !text.is_empty()
        && (field.kind != Kind::Records || text != "[]")
        && !is_web
    {
        ui.add_space(5.0);
        return match (&field.kind, text.parse::<Json>()) {
            (Kind::Markdown, _) => markdown::show(ui, theme, text),
            (Kind::Image, _) => {
                context.links.show_picture(ui, context, &resolve_path(context, model, text));
            }
            (Kind::Json, Ok(json)) => drop(
                ui.add(Label::new(RichText::new(format!("{json:#}")).monospace()).selectable(true)),
            ),
            (Kind::Records, Ok(Json::Array(records))) => show_records(ui, context, field, &records),
            _ => drop(ui.add(Label::new(text).selectable(true).wrap())),
        };
    }
    ui.horizontal_wrapped(|ui| match (&field.kind, custom_kind(context.setup, field)) {
        _ if text.is_empty()
            || field.kind == Kind::Records
            || (field.kind.is_list() && values.is_empty()) =>
        {
            drop(ui.weak("–"));
        }
        (_, Some((show, _))) => show(ui, text),
        (Kind::Reference, _) => links::reference(ui, theme, context.links, field, text),
        (kind, _) if kind.is_list() => values
            .iter()
            .take(MAX_ITEMS)
            .for_each(|value| links::chip(ui, theme, context.links, true, field, value)),
        // Only web and mail addresses become links, since other URLs are not safe to pass to the
        // system.
        (Kind::Link | Kind::Image | Kind::File, _) if is_web => drop(ui.hyperlink(text)),
        (Kind::Email, _) if !text.contains(['?', '&', '%']) => {
            drop(ui.hyperlink_to(text, format!("mailto:{text}")));
        }
        (Kind::File, _) => {
            ui.add(Label::new(text).selectable(true));
            match resolve_path(context, model, text).metadata() {
                Ok(file) => ui.weak(counted(file.len(), "byte")),
                Err(_) => ui.colored_label(theme.error, tr("there-is-no-such-file")),
            };
        }
        _ => drop(ui.add(Label::new(format_value(field, text)).selectable(true))),
    });
}

/// Draws a field's sub-records as a small table.
fn show_records(ui: &mut Ui, context: &PageContext<'_>, field: &Field, records: &[Json]) {
    egui::Grid::new(ui.scope_id().with(&field.name))
        .spacing([24.0, 4.0])
        .min_row_height(18.0)
        .show(ui, |ui| {
            field.parts.iter().for_each(|part| {
                drop(ui.label(RichText::new(part.label.text()).font(context.theme.font(true))));
            });
            for record in records.iter().take(MAX_ITEMS) {
                ui.end_row();
                for part in &field.parts {
                    match &record[&part.name] {
                        Json::Null => ui.weak("–"),
                        Json::String(text) => ui.label(format_value(part, text)),
                        other => ui.label(format_value(part, &other.to_string())),
                    };
                }
            }
        });
}
