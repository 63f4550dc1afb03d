//! Defines a grid's columns from its resource's model: labels, formats, inputs, and references
//! drawn as titles.

use std::collections::{BTreeMap, HashMap};

use quadrille_admin::control::{Desk, Finder};
use quadrille_admin::{Field, Kind, Model};
use quadrille_core::locale::{message_id, tr};
use quadrille_core::view::Input;

use super::catalog::CatalogState;
use super::configure::Part;
use super::customisations::Customisations;
use super::field::{self, Links};
use super::is_team_list;
use crate::grid::{Draw, Picker, Search};
use crate::shell::resource::Resource;
use crate::{Grid, Setup};

/// The columns of a team's activity and trash lists, each with the message id of its heading.
const TEAM_HEADINGS: [(&str, &str); 10] = [
    ("time", message_id("time")),
    ("user", message_id("user")),
    ("action", message_id("action")),
    ("resource", message_id("resource")),
    ("record", message_id("record")),
    ("field", message_id("field")),
    ("old", message_id("old")),
    ("new", message_id("new")),
    ("confirmed", message_id("confirmed")),
    ("values", message_id("values")),
];

/// Sets the labels, inputs, formats and renderers of the columns of `grid` from the fields of
/// `model`. A column's heading is the user's entry in `labels`, or else the project's label, or
/// else its name. With `uses_titles`, references are searched, sorted and grouped as their titles.
pub(super) fn apply_model(
    grid: &mut Grid,
    model: &Model,
    (desk, links): (&Desk, &Links),
    setup: &Setup,
    labels: Option<&BTreeMap<String, String>>,
    uses_titles: bool,
) {
    let fields: HashMap<&str, _> =
        model.fields.iter().filter_map(|field| Some((field.whole_column()?, field))).collect();
    grid.view_mut().redefine(|column, definition| {
        let Some(&field) = fields.get(column.name.as_str()) else { return };
        let typed =
            labels.and_then(|labels| labels.get(&column.name)).filter(|label| !label.is_empty());
        typed
            .map(String::as_str)
            .or(field.label.given())
            .unwrap_or(&column.name)
            .clone_into(&mut definition.label);
        definition.editable &= !field.is_read_only;
        let target = field.target.as_ref().filter(|_| field.kind == Kind::Reference);
        definition.is_reference = target.is_some();
        definition.title = target.filter(|_| uses_titles).and_then(|target| {
            desk.catalog.get(&target.resource)?.model.title_formula(&column.name, &target.column)
        });
        match field.kind {
            Kind::Choice => definition.input = Input::Choice(field.choices.clone()),
            Kind::LongText | Kind::Markdown => definition.input = Input::LongText,
            // Without a project, a currency or a percentage is only a guess, so show the plain
            // number.
            Kind::Currency | Kind::Percent if setup.project.is_none() => {}
            Kind::Currency | Kind::Percent | Kind::Password => {
                let field = field.clone();
                definition.format(move |exact| field::format_value(&field, exact));
            }
            _ => {}
        }
    });
    let references = fields.iter().filter(|(_, field)| field.kind == Kind::Reference);
    let pickers = references
        .filter_map(|(&column, field)| Some((column.to_owned(), picker(desk, links, field)?)));
    grid.set_pickers(pickers.collect());
    let drawn = fields.into_iter().filter(|(_, field)| {
        matches!(field.kind, Kind::Reference | Kind::References | Kind::Password | Kind::Custom(_))
    });
    let renderers = drawn.map(|(column, field)| {
        let (field, links, kind) =
            (field.clone(), links.clone(), field::custom_kind(setup, field).map(|(show, _)| show));
        let draw: Draw = Box::new(move |ui, row| match (row.text(&field.name), &kind) {
            (Some(text), Some(show)) => show(ui, &text),
            (text, _) => field::show_in_cell(ui, &links, &field, text.as_deref()),
        });
        (column.to_owned(), draw)
    });
    grid.set_renderers(renderers.collect());
}

/// Returns the cell editor of the reference `field`, if the table that it refers to is open.
fn picker(desk: &Desk, links: &Links, field: &Field) -> Option<Picker> {
    let target =
        field.target.clone().filter(|target| desk.catalog.get(&target.resource).is_some())?;
    let (desk, links, field) = (desk.clone(), links.clone(), field.clone());
    Some(Box::new(move |value| {
        let (desk, mut finder) = (desk.clone(), Finder::for_target(&target));
        let search: Search = Box::new(move |typed| {
            finder.update(&desk, typed);
            let found = finder.found.get().filter(|_| finder.found.failure().is_none());
            let found = found.into_iter().flat_map(|(found, _)| found);
            let pairs = found.map(|found| (found.title.clone(), found.value.clone()));
            (!finder.found.is_loading()).then(|| pairs.collect())
        });
        (
            if value.is_empty() {
                String::new()
            } else {
                field::display_text(&links, &field, value)
            },
            search,
        )
    }))
}

/// Sets the labels, formats and inputs of the columns in `resource`'s list.
pub(super) fn define(
    resource: &mut Resource,
    catalog: &CatalogState,
    customisations: &Customisations,
    setup: &Setup,
) {
    let labels = customisations.labels(&Part::List.key(setup, &resource.identity()));
    let (uses_titles, is_catalogued) = (resource.can_use_titles(setup), catalog.versions().0 > 0);
    if let Some(view) = is_team_list(resource.name()).then(|| resource.view_mut()).flatten() {
        view.redefine(|column, definition| {
            let label =
                TEAM_HEADINGS.iter().find(|(name, _)| name.eq_ignore_ascii_case(&column.name));
            label.map_or(&*column.name, |(_, id)| tr(id)).clone_into(&mut definition.label);
            definition.label.extend((column.name == "time").then_some(" (UTC)"));
        });
    } else if let (Some(entry), Some(grid)) =
        (catalog.desk().catalog.get(resource.name()), resource.grid_mut())
    {
        apply_model(
            grid,
            &entry.model,
            (catalog.desk(), catalog.links()),
            setup,
            labels,
            uses_titles,
        );
    }
    if is_catalogued && !catalog.is_guessing() {
        resource.finish_recall();
    }
}
