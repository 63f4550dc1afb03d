//! The dialog that adds or changes a calculated column. It previews the formula as it is typed.

mod input;
mod look_up;

use egui::{Align, Label, RichText, Sense, Ui, WidgetInfo, vec2};
use quadrille_core::locale::tr;
use quadrille_core::view::{Action, Preview, Task, View};
use quadrille_core::{Error, say};
use quadrille_query::Calculated;

use self::input::FormulaInput;
use self::look_up::LookUp;
use super::Dialog;
use crate::controls::{line, named_field};
use crate::dialog::{self, buttons, capitalised, is_entered, labelled};
use crate::grid::Scene;
use crate::terms;
use crate::theme::Theme;

const PREVIEW_LINE: f32 = 20.0;

/// The height that is kept for the preview, so that the dialog stays still while the user types.
const PREVIEW_HEIGHT: f32 = 8.0 * PREVIEW_LINE;

pub(in crate::grid) struct FormulaDialog {
    /// The name of the calculated column that is being changed, or `None` for a new one.
    replaced: Option<String>,
    column: Calculated,
    input: FormulaInput,
    /// The lists that write a lookup's formula, if the user asked for one.
    look_up: Option<LookUp>,
    /// The column that the latest preview was started for.
    previewed: Option<Calculated>,
    pending: Option<Task<Preview>>,
    preview: Option<Result<Preview, Error>>,
    /// Whether the user has confirmed. The dialog closes once the preview shows the formula valid.
    is_confirmed: bool,
}

/// Returns `name`, followed by a number if `view` already has a column of that name.
fn free_name(view: &View, name: &str) -> String {
    let is_taken = |name: &String| {
        view.schema().get(name).is_some()
            || view.settings().calculated.iter().any(|column| column.name == *name)
    };
    let numbered = (2..u32::MAX).map(|number| format!("{name} {number}"));
    [name.to_owned()].into_iter().chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

impl FormulaDialog {
    pub(in crate::grid) fn add(view: &View) -> Self {
        Self {
            replaced: None,
            column: Calculated::new(free_name(view, tr("new-column")), ""),
            input: FormulaInput::default(),
            look_up: None,
            previewed: None,
            pending: None,
            preview: None,
            is_confirmed: false,
        }
    }

    pub(in crate::grid) fn edit(view: &View, column: &Calculated) -> Self {
        Self { replaced: Some(column.name.clone()), column: column.clone(), ..Self::add(view) }
    }

    /// Creates the dialog for a column that is looked up in another table. It matches on `key` at
    /// first, if that is given.
    pub(in crate::grid) fn look_up(view: &View, key: Option<&str>) -> Self {
        Self { look_up: Some(LookUp::new(view, key)), ..Self::add(view) }
    }

    /// Collects the preview, and starts a new one if the name or the formula has changed.
    fn update_preview(&mut self, view: &View) {
        let mut column = self.column.clone();
        self.column.name.trim().clone_into(&mut column.name);
        if self.previewed.as_ref() != Some(&column) {
            self.pending = None;
            if column.formula.trim().is_empty() {
                self.preview = None;
            } else if column.name.is_empty() {
                self.preview = Some(Err(Error::Refused(tr("the-column-needs-a-name").into())));
            } else {
                self.pending = Some(view.preview(self.replaced.as_deref(), column.clone()));
            }
            self.previewed = Some(column);
        }
        if let Some(preview) = self.pending.as_ref().and_then(Task::take) {
            (self.preview, self.pending) = (Some(preview), None);
        }
    }

    fn show_content(&mut self, ui: &mut Ui, scene: &Scene<'_>) -> Option<usize> {
        let theme = &scene.theme;
        if let Some((name, formula)) = self.look_up.as_mut().and_then(|lists| lists.show(ui, scene))
        {
            self.column = Calculated::new(free_name(scene.view, &name), formula);
        }
        let name = labelled(ui, theme, tr("column-name"), |ui| {
            named_field(ui, &mut self.column.name, tr("column-name"), "", ui.available_width())
        });
        let mistake = match &self.preview {
            Some(Err(Error::Request(error))) if self.pending.is_none() => error.span(),
            _ => None,
        };
        let is_submitted = self.input.show(ui, scene, &mut self.column.formula, mistake.as_ref());
        self.update_preview(scene.view);
        let size = vec2(ui.available_width(), PREVIEW_HEIGHT.min(ui.content_rect().height() / 4.0));
        ui.allocate_ui(size, |ui| {
            ui.set_min_size(size);
            egui::ScrollArea::vertical().id_salt("preview").show(ui, |ui| match &self.preview {
                Some(Ok(preview)) => show_preview(ui, theme, preview),
                Some(Err(error)) => {
                    let text = RichText::new(capitalised(&error.to_string())).color(theme.error);
                    ui.add(Label::new(text).wrap());
                }
                None => drop(ui.weak(tr("the-first-rows-appear-here"))),
            });
        });
        let verb = if self.replaced.is_some() { tr("apply") } else { tr("add-the-column") };
        buttons(ui, theme, &[verb, tr("cancel")])
            .or((is_submitted || is_entered(&name)).then_some(0))
    }
}

fn show_preview(ui: &mut Ui, theme: &Theme, preview: &Preview) {
    ui.spacing_mut().item_spacing.y = 0.0;
    for note in &preview.notes {
        ui.add(Label::new(RichText::new(note).color(theme.warning)).wrap());
    }
    let (count, width) = (preview.names.len(), ui.available_width().min(1000.0));
    let mut names: Vec<Option<String>> = preview.names.iter().cloned().map(Some).collect();
    if let Some(Some(name)) = names.last_mut() {
        *name = format!("{name} ({})", terms::kind(preview.kind.name()));
    }
    for (place, cells) in std::iter::once(&names).chain(&preview.rows).enumerate() {
        let (rect, response) = ui.allocate_exact_size(vec2(width, PREVIEW_LINE), Sense::hover());
        let texts: Vec<&str> = cells.iter().map(|cell| cell.as_deref().unwrap_or("–")).collect();
        response.widget_info(|| WidgetInfo::labeled(egui::Role::Label, true, texts.join(" | ")));
        ui.painter().hline(rect.x_range(), rect.bottom(), (1.0, theme.hairline));
        let step = width / f32::from(u8::try_from(count).unwrap_or(u8::MAX));
        let mut cell = rect.with_max_x(rect.left() + step - 12.0);
        for (column, text) in texts.into_iter().enumerate() {
            let colour = if column + 1 == count { theme.text } else { theme.muted };
            line(ui, cell, Align::Min, text, theme.font(place == 0), colour);
            cell = cell.translate(vec2(step, 0.0));
        }
    }
}

impl Dialog for FormulaDialog {
    fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool {
        let heading = match (&self.replaced, &self.look_up) {
            (Some(name), _) => say!("formula-of-name", name),
            (None, Some(_)) => tr("look-up-from-another-table").into(),
            (None, None) => tr("add-a-column").into(),
        };
        let (clicked, is_escaped) =
            dialog::wide(ui, &scene.theme, &heading, |ui| self.show_content(ui, scene));
        self.is_confirmed |= clicked == Some(0);
        if self.pending.is_none()
            && std::mem::take(&mut self.is_confirmed)
            && let (Some(Ok(_)), Some(column)) = (&self.preview, self.previewed.clone())
        {
            scene.actions.push(match self.replaced.take() {
                Some(name) => Action::EditColumn(name, column),
                None => Action::AddColumn(column),
            });
            return false;
        }
        clicked != Some(1) && !is_escaped
    }

    fn is_loading(&self) -> bool {
        self.pending.is_some()
            || self.input.is_loading()
            || self.look_up.as_ref().is_some_and(LookUp::is_loading)
    }
}
