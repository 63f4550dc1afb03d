//! Asks for all the rows of a view, a page at a time.

use std::io;

use arrow_array::ArrayRef;
use futures_lite::future::block_on;
use quadrille_core::{Cells, Error, Export, Page, Progress};
use quadrille_query::{Level, Request};

use super::levels::Levels;

/// About how many cells are in memory at once.
const PAGE_CELLS: u64 = 1 << 21;

type Visit<'v> = dyn FnMut(Page) -> io::Result<()> + 'v;

/// Gives `visit` each page in the window of `request`, of which there is at least one.
pub(super) fn one_level(
    view: &Export<'_>,
    request: &Request,
    progress: &Progress,
    visit: &mut Visit<'_>,
) -> io::Result<()> {
    let Export { provider, context, .. } = *view;
    let schema = block_on(provider.schema(context)).map_err(io::Error::other)?;
    let request = request
        .check(&schema, &context.clock, &context.limits)
        .map_err(|error| io::Error::other(Error::from(error)))?;
    // The first page is small, because how wide a pivot is shows only in its answer.
    let (window, mut wanted) = (request.window(), 256);
    let mut start = window.start;
    loop {
        let part = request.with_window(start..window.end.min(start.saturating_add(wanted)));
        let mut page = block_on(provider.answer(context, &part)).map_err(io::Error::other)?;
        let (got, width) = (page.rows.num_rows() as u64, page.rows.num_columns().max(1) as u64);
        let end = page.total.unwrap_or(u64::MAX).min(window.end);
        if start == window.start {
            progress.begin(end.saturating_sub(start));
        }
        if *request.level() == Level::Rows {
            page = (view.sift)(page).map_err(io::Error::other)?;
            hide(&mut page, view.hidden)?;
        }
        visit(page)?;
        progress.advance(got);
        start += got;
        if got < wanted || start >= end {
            return Ok(());
        }
        wanted = PAGE_CELLS.div_ceil(width);
    }
}

fn hide(page: &mut Page, hidden: &[String]) -> io::Result<()> {
    let fields = page.rows.schema_ref().fields();
    let shown: Vec<usize> =
        (0..fields.len()).filter(|&column| !hidden.contains(fields[column].name())).collect();
    if shown.is_empty() {
        return Err(io::Error::other("every column is hidden"));
    }
    page.strays = shown.iter().map(|&column| page.strays.get(column).cloned().flatten()).collect();
    page.rows = page.rows.project(&shown).map_err(io::Error::other)?;
    Ok(())
}

/// The same for the whole of `view`, where each group is followed by the groups inside it.
pub(super) fn all_levels(
    view: &Export<'_>,
    progress: &Progress,
    visit: &mut Visit<'_>,
) -> io::Result<()> {
    let request = view.request;
    if request.groups.len() <= request.group_keys.len() + 1 {
        return one_level(view, request, progress, visit);
    }
    let mut known = None;
    one_level(view, request, progress, &mut |page| {
        let levels = match &mut known {
            Some(levels) => levels,
            none => none.insert(Levels::new(view, &page).map_err(io::Error::other)?),
        };
        descend(view, levels, (request, &[]), &page, visit)
    })
}

/// `page` is of `request`, which lies inside the groups with the keys `above`.
fn descend(
    view: &Export<'_>,
    levels: &Levels,
    (request, above): (&Request, &[ArrayRef]),
    page: &Page,
    visit: &mut Visit<'_>,
) -> io::Result<()> {
    let (count, place) =
        (page.rows.num_rows(), |rows| levels.place(above, page, rows).map_err(io::Error::other));
    if above.len() + 1 == levels.count() || count == 0 {
        return visit(place(0..count)?);
    }
    let keys = Cells::new(page.rows.column(0)).map_err(io::Error::other)?;
    (0..count).try_for_each(|row| {
        visit(place(row..row + 1)?)?;
        let (mut inner, above) =
            (request.clone(), [above, &[page.rows.column(0).slice(row, 1)]].concat());
        (inner.start, inner.end, inner.grand_total) = (0, None, false);
        inner.group_keys.push(keys.value(row));
        one_level(view, &inner, &Progress::default(), &mut |page| {
            descend(view, levels, (&inner, &above), &page, visit)
        })
    })
}
