//! The "History" panel beside a record, which lists the record's versions.

use egui::{Frame, Label, Margin, Panel, RichText, ScrollArea, Ui};
use quadrille_admin::control::{Loaded, Submission, Version};
use quadrille_admin::{Entry, Record};
use quadrille_core::locale::{self, tr};
use quadrille_core::say;
use quadrille_core::team::Action;

use crate::controls::title;
use crate::shell::admin::saving::{AfterSave, SaveRequest};
use crate::shell::admin::{PageContext, UiCommand, field};

/// Draws each of the `versions` of `record`, with its changed fields and a button that reverts it.
pub(super) fn show(
    ui: &mut Ui,
    context: &mut PageContext<'_>,
    entry: &Entry,
    record: &Record,
    versions: &Loaded<Vec<Version>>,
) {
    let theme = context.theme;
    let frame = Frame::new().fill(theme.panel).inner_margin(Margin::same(12));
    Panel::right("timeline")
        .resizable(false)
        .exact_size(300.0_f32.min(ui.available_width() * 0.45))
        .frame(frame)
        .show(ui, |ui| {
            title(ui, &theme, tr("history"));
            let history = match (versions.get(), versions.failure()) {
                (Some(history), _) if history.is_empty() => {
                    return drop(ui.weak(tr("no-change-has-been-recorded")));
                }
                (Some(history), _) => history,
                (_, Some(error)) => return drop(ui.colored_label(theme.error, error.to_string())),
                _ => return drop(ui.weak(tr("loading"))),
            };
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 3.0;
                for (at, Version { time, user, action, cells, .. }) in history.iter().enumerate() {
                    ui.separator();
                    let summary = match action.as_str() {
                        "create" => say!("created-by-user", user),
                        "delete" => say!("deleted-by-user", user),
                        "restore" => say!("restored-by-user", user),
                        _ => say!("changed-by-user", user),
                    };
                    ui.label(RichText::new(summary).font(theme.font(true)));
                    ui.weak(locale::date(
                        &time.with_timezone(&chrono::Local).format("%Y-%m-%d %H:%M:%S").to_string(),
                    ));
                    for (column, old, new) in cells {
                        let changed_field = entry.model.field(column);
                        let display = |text: &Option<String>| {
                            let text = text.as_deref().map(|text| {
                                changed_field.map_or(text.into(), |changed_field| {
                                    field::display_text(context.links, changed_field, text)
                                })
                            });
                            format!("{:.80}", text.as_deref().unwrap_or("–"))
                        };
                        let name = changed_field
                            .map_or(&**column, |changed_field| changed_field.label.text());
                        ui.add(
                            Label::new(say!(
                                "name-from-old-to-new",
                                name,
                                old = display(old),
                                new = display(new)
                            ))
                            .wrap(),
                        );
                    }
                    let submission = Submission::revert(entry, record, &history[..=at])
                        .filter(|_| !cells.is_empty() && entry.provider.allows(Action::Edit));
                    if let Some(submission) = submission
                        .filter(|_| ui.small_button(tr("revert-to-before-this")).clicked())
                    {
                        context.commands.push(UiCommand::Submit(Box::new(SaveRequest {
                            submission,
                            saving: entry.model.saving,
                            form: None,
                            after: AfterSave::Nothing,
                        })));
                    }
                }
            });
        });
}
