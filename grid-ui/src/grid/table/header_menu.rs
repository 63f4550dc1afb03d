//! The menu of a column's heading.

use egui::{Rect, Ui};
use quadrille_core::locale::tr;
use quadrille_core::view::{Action, Heading, Role, Side, Width};

use quadrille_query::Calculated;

use super::widths::{NARROWEST, points};
use crate::controls::Item;
use crate::grid::columns::grain;
use crate::grid::dialogs::{FormulaDialog, Prompt};
use crate::grid::{Scene, UiCommand, filter};
use crate::menu;

/// The number of points by which the Wider and Narrower entries change a column's width.
const WIDTH_STEP: f32 = 40.0;

enum Effect {
    Act(Action),
    Filter,
    Header,
    Buckets,
    AddColumn,
    LookUp,
    EditFormula(Calculated),
}

type Entry = (&'static str, Effect);

fn when(is_offered: bool, label: &'static str, action: Action) -> Option<Entry> {
    is_offered.then_some((label, Effect::Act(action)))
}

/// Shows the menu of the heading with index `place`, which occupies `rect`. Returns `Some` if an
/// entry was picked, which closes the menu.
pub(super) fn show(ui: &mut Ui, scene: &mut Scene<'_>, place: usize, rect: Rect) -> Option<()> {
    let (heading, theme) = (&scene.view.headings()[place], scene.theme);
    let sections = vec![
        sort_and_filter_entries(scene, heading),
        layout_entries(scene, place, rect.width()),
        role_entries(scene, heading),
        formula_entries(scene, heading),
    ];
    let (_, effect) = menu::sections(ui, &theme, sections, |ui, (label, _)| {
        Item { label, ..Item::default() }.show(ui, &theme)
    })?;
    match effect {
        Effect::Act(action) => scene.actions.push(action),
        Effect::Filter => {
            scene.ui_commands.extend(
                heading.column.clone().map(|column| UiCommand::ToggleFilterMenu(column, rect)),
            );
        }
        Effect::Header => scene.open(Prompt::header(heading)),
        Effect::Buckets => scene.open(Prompt::buckets(heading)),
        Effect::AddColumn => scene.open(FormulaDialog::add(scene.view)),
        Effect::LookUp => scene.open(FormulaDialog::look_up(scene.view, heading.own_column())),
        Effect::EditFormula(column) => scene.open(FormulaDialog::edit(scene.view, &column)),
    }
    Some(())
}

fn sort_and_filter_entries(scene: &Scene<'_>, heading: &Heading) -> Vec<Entry> {
    let sorted = scene
        .view
        .settings()
        .sort
        .iter()
        .find(|key| key.field == heading.field)
        .map(|key| key.descending);
    let sort = |label, way| {
        when(
            heading.is_sortable() && sorted != way,
            label,
            Action::SetSort(heading.field.clone(), way),
        )
    };
    let has_others = scene.view.settings().sort.iter().any(|key| key.field != heading.field);
    let can_add_sort_key = heading.is_sortable() && has_others && sorted != Some(true);
    let is_filtered =
        heading.column.as_ref().is_some_and(|column| filter::is_offered(scene.view, column));
    let entries = [
        sort(tr("sort-ascending"), Some(false)),
        sort(tr("sort-descending"), Some(true)),
        when(
            can_add_sort_key,
            if sorted.is_none() { tr("then-sort-by-this") } else { tr("turn-this-key-round") },
            Action::AlsoSort(heading.field.clone()),
        ),
        sort(tr("do-not-sort"), None),
        is_filtered.then_some((tr("filter"), Effect::Filter)),
    ];
    entries.into_iter().flatten().collect()
}

fn formula_entries(scene: &Scene<'_>, heading: &Heading) -> Vec<Entry> {
    let mut calculated = scene.view.settings().calculated.iter();
    let own = calculated.find(|column| heading.own_column() == Some(&column.name));
    let has_tables = scene.view.schema().relations().is_some();
    let entries = [
        Some((tr("add-column-more"), Effect::AddColumn)),
        has_tables.then_some((tr("look-up-from-another-table-more"), Effect::LookUp)),
        own.map(|column| (tr("edit-the-formula-more"), Effect::EditFormula(column.clone()))),
        own.and_then(|column| {
            when(true, tr("remove-the-column"), Action::RemoveColumn(column.name.clone()))
        }),
    ];
    entries.into_iter().flatten().collect()
}

fn layout_entries(scene: &Scene<'_>, place: usize, width: f32) -> Vec<Entry> {
    let (headings, layout) = (scene.view.headings(), &scene.view.settings().layout);
    let heading = &headings[place];
    let (field, moves, chosen) =
        (|| heading.field.clone(), heading.role != Role::Group, layout.widths.get(&heading.field));
    let pin =
        |label, side| when(moves && heading.pin != side, label, Action::PinColumn(field(), side));
    let step = |label, side, beside: Option<&Heading>| {
        let beside = beside.filter(|beside| beside.role != Role::Group)?;
        when(moves, label, Action::MoveColumn(field(), side, beside.field.clone()))
    };
    let entries = [
        pin(tr("pin-left"), Some(Side::Start)),
        pin(tr("pin-right"), Some(Side::End)),
        pin(tr("unpin"), None),
        step(tr("move-left"), Side::Start, headings[..place].last()),
        step(tr("move-right"), Side::End, headings.get(place + 1)),
        when(true, tr("wider"), Action::SetWidth(field(), Some(points(width + WIDTH_STEP)))),
        when(
            width > NARROWEST,
            tr("narrower"),
            Action::SetWidth(field(), Some(points(width - WIDTH_STEP))),
        ),
        when(chosen.is_some(), tr("fit-to-content"), Action::SetWidth(field(), None)),
        when(
            !matches!(chosen, Some(Width::Flex(_))),
            tr("fill-the-free-width"),
            Action::SetWidth(field(), Some(Width::Flex(1))),
        ),
        (moves && heading.header.is_none())
            .then_some((tr("put-under-a-header-more"), Effect::Header)),
        when(
            heading.header.is_some(),
            tr("take-out-of-its-header"),
            Action::SetHeader(field(), None),
        ),
    ];
    entries.into_iter().flatten().collect()
}

fn role_entries(scene: &Scene<'_>, heading: &Heading) -> Vec<Entry> {
    let (view, column) = (scene.view, || heading.field.clone());
    let is_order = view.row_order() == Some(&heading.field);
    let can_order = heading.kind.is_number() && view.is_editable() && heading.is_editable();
    let entries = match heading.role {
        Role::Column => vec![
            when(true, tr("group-by-this-column"), Action::Group(column())),
            heading.kind.is_number().then_some((tr("group-into-buckets-more"), Effect::Buckets)),
            when(true, tr("pivot-on-this-column"), Action::Pivot(column())),
            when(true, tr("add-to-the-values"), Action::AddValue(column())),
            when(
                can_order && !is_order,
                tr("order-rows-by-dragging"),
                Action::SetRowOrder(Some(column())),
            ),
            when(is_order, tr("stop-ordering-by-dragging"), Action::SetRowOrder(None)),
            when(true, tr("hide"), Action::SetVisible(column(), false)),
        ],
        Role::Value => {
            let place = view.settings().values.iter().position(|value| value.id == heading.field);
            vec![place.and_then(|place| {
                when(true, tr("remove-from-the-values"), Action::RemoveValue(place))
            })]
        }
        Role::Group => vec![
            view.settings()
                .groups
                .last()
                .and_then(|last| when(true, tr("ungroup"), Action::Ungroup(last.clone()))),
        ],
        _ => Vec::new(),
    };
    let dated = view.schema().get(&heading.field).filter(|_| heading.role == Role::Column);
    let periods = dated.into_iter().flat_map(grain::periods);
    let mut entries = entries.into_iter().flatten();
    let first = entries.next();
    let periods = periods.map(|(label, name)| (label, Effect::Act(Action::Group(name))));
    first.into_iter().chain(periods).chain(entries).collect()
}
