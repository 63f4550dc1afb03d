//! The query panel, which shows the filter as SQL, as a react-admin filter and as an AG Grid filter
//! model. Typing in any of the three updates the grid and the other two.

use egui::{
    Align, FontId, Frame, Label, Rect, RichText, Role, ScrollArea, Sense, TextEdit, Ui, UiBuilder,
    vec2,
};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{Language, Rule, Wording};
use quadrille_query::sql::Dialect;

use crate::controls::{control, line};
use crate::dialog::capitalised;
use crate::grid::{Part, Scene, UiCommand};
use crate::icon::Icon;
use crate::menu;

const DIALECTS: [(Dialect, &str); 3] = [
    (Dialect::Postgres, "PostgreSQL"),
    (Dialect::Sqlite, "SQLite"),
    (Dialect::DataFusion, "DataFusion"),
];

pub(in crate::grid) struct QueryPanel([Pane; 3]);

/// One third of the query panel, which shows the filter in one language.
struct Pane {
    language: Language,
    name: &'static str,
    wording: Wording,
    mistake: Option<String>,
    /// The filter rules and search text from which this pane's text was made, to detect a change.
    seen: Option<(Vec<Rule>, String)>,
}

impl Default for QueryPanel {
    fn default() -> Self {
        let panes = [
            (Language::Sql(Dialect::Postgres), "SQL"),
            (Language::ReactAdmin, "react-admin"),
            (Language::AgGrid, "AG Grid"),
        ];
        Self(panes.map(|(language, name)| Pane {
            language,
            name,
            wording: Wording::default(),
            mistake: None,
            seen: None,
        }))
    }
}

impl QueryPanel {
    pub(in crate::grid) fn show(&mut self, ui: &mut Ui, scene: &mut Scene<'_>) {
        let (whole, _) = ui.allocate_exact_size(ui.available_size(), Sense::hover());
        for (pane, (from, to)) in self.0.iter_mut().zip([(0.0, 0.3), (0.3, 0.6), (0.6, 1.0)]) {
            let rect =
                Rect::from_min_max(whole.lerp_inside([from, 0.0]), whole.lerp_inside([to, 1.0]));
            if from > 0.0 {
                ui.painter().vline(rect.left().round() - 0.5, rect.y_range(), scene.theme.rule());
            }
            let mut ui = ui.new_child(
                UiBuilder::new().id_salt(pane.name).max_rect(rect.shrink2(vec2(12.0, 6.0))),
            );
            ui.shrink_clip_rect(rect);
            pane.show(&mut ui, scene);
        }
    }
}

impl Pane {
    fn show(&mut self, ui: &mut Ui, scene: &mut Scene<'_>) {
        let (view, settings, theme, id) =
            (scene.view, scene.view.settings(), scene.theme, ui.scope_id().with("text"));
        ui.spacing_mut().item_spacing.y = 2.0;
        self.heading(ui, scene);
        let has_focus = ui.memory(|memory| memory.has_focus(id));
        if self
            .seen
            .as_ref()
            .is_none_or(|(rules, search)| (rules, search) != (&settings.rules, &settings.search))
        {
            // Do not overwrite text that the user is typing.
            if !has_focus || self.seen.is_none() {
                let wording = view.wording(self.language);
                self.mistake = wording.as_ref().err().map(ToString::to_string);
                self.wording = wording.ok().filter(|_| settings.is_filtered()).unwrap_or_default();
            }
            self.seen = Some((settings.rules.clone(), settings.search.clone()));
        }
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let edit = TextEdit::multiline(&mut self.wording.text)
                .id(id)
                .font(FontId::monospace(12.0))
                .frame(Frame::NONE)
                .hint_text(tr("no-filter-type-one-here"));
            let response = ui
                .add(edit.desired_rows(1).desired_width(f32::INFINITY))
                .accessible_name(say!("filter-as-language", language = self.name));
            if response.changed() {
                let read = view.read_filter(self.language, &self.wording.text);
                self.mistake = read.as_ref().err().map(ToString::to_string);
                (self.wording.approximations, self.wording.is_extended) = Default::default();
                scene.actions.extend(read);
                scene.ui_commands.push(UiCommand::Show(Part::Query, true));
            }
            let notes = self
                .wording
                .approximations
                .iter()
                .map(|change| (say!("approximate-change", change), theme.warning));
            for (note, text_colour) in
                self.mistake.iter().map(|mistake| (capitalised(mistake), theme.error)).chain(notes)
            {
                ui.add(Label::new(RichText::new(note).size(12.0).color(text_colour)).wrap());
            }
            if self.wording.is_extended {
                let note = tr("standard-form-cannot-say-this");
                ui.add(Label::new(RichText::new(note).size(12.0).color(theme.muted)).wrap());
            }
            if ui.allocate_response(ui.available_size().max(vec2(0.0, 0.0)), Sense::CLICK).clicked()
            {
                response.request_focus();
            }
        });
    }

    fn heading(&mut self, ui: &mut Ui, scene: &Scene<'_>) {
        let (theme, (rect, _)) = (
            &scene.theme,
            ui.allocate_exact_size(vec2(ui.available_width(), 22.0), Sense::hover()),
        );
        let dialect = DIALECTS.iter().find(|(dialect, _)| self.language == Language::Sql(*dialect));
        let title =
            dialect.map_or(self.name.to_owned(), |(_, name)| format!("{} · {name}", self.name));
        let font = theme.sized_font(11.0, true);
        let (mut taken, _) =
            line(ui, rect, Align::Min, &title.to_uppercase(), font.clone(), theme.muted);
        if let Some(&(current, _)) = dialect {
            Icon::Down.paint(ui.painter(), taken.right_center() + vec2(9.0, 0.0), theme.muted);
            taken.max.x += 16.0;
            let button = control(
                ui,
                theme,
                taken.expand(3.0),
                ui.scope_id().with("dialect"),
                Role::ComboBox,
                "SQL dialect",
            );
            if let Some(dialect) = menu::option(
                &button,
                theme,
                &DIALECTS.map(|(dialect, name)| (dialect, name.to_owned())),
                current,
            ) {
                (self.language, self.seen) = (Language::Sql(dialect), None);
            }
        }
        // Repeat the state in the heading, since the notes below the text may be scrolled out of
        // view.
        let mark = match (&self.mistake, &self.wording.approximations[..]) {
            (Some(_), _) => ("NOT APPLIED", theme.error),
            (None, [_, ..]) => ("APPROXIMATE", theme.warning),
            _ => return,
        };
        line(ui, rect.with_min_x(taken.right() + 8.0), Align::Max, mark.0, font, mark.1);
    }
}
