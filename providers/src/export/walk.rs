//! Requests all the rows of a view, a page at a time.

use std::io;
use std::ops::Range;

use arrow_array::ArrayRef;
use futures_lite::future::block_on;
use quadrille_core::{Cells, Error, Export, Page, Progress};
use quadrille_query::{Level, Limit, Request};

use super::batches;
use super::levels::Levels;

/// Roughly how many cells one page of an export has.
const PAGE_CELLS: u64 = 1 << 21;

/// A callback that receives each page of an export.
type Visit<'v> = dyn FnMut(Page) -> io::Result<()> + 'v;

/// Calls `visit` with each page in the window of `request`. There is always at least one page, even
/// if it is empty.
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
    // The first page is small, because the number of columns of a pivot is known only from its
    // answer.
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

/// Removes the `hidden` columns from `page`. Fails if no column is left.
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

/// Calls `visit` with the pages of every level of `view`, in which each group is followed by its
/// subgroups.
pub(super) fn all_levels(
    view: &Export<'_>,
    progress: &Progress,
    visit: &mut Visit<'_>,
) -> io::Result<()> {
    let request = view.request;
    if request.groups.len() <= request.group_keys.len() + 1 {
        return one_level(view, request, progress, visit);
    }
    let levels = request.groups.len() - request.group_keys.len();
    if levels > view.context.limits.get(Limit::Depth) {
        let error = view.context.limits.exceeded_by(Limit::Depth, Some("the grouping"));
        return Err(io::Error::other(Error::from(error)));
    }
    let mut known = None;
    one_level(view, request, progress, &mut |page| {
        let levels = match &mut known {
            Some(levels) => levels,
            none => none.insert(Levels::new(view, &page).map_err(io::Error::other)?),
        };
        GroupWalk { view, levels, is_local: false }.page(request, &[], &page, visit)
    })
}

/// A depth-first walk through the groups of a view.
#[derive(Clone, Copy)]
struct GroupWalk<'a> {
    view: &'a Export<'a>,
    levels: &'a Levels,
    /// Whether `view` is on a batch of groups that has been loaded into memory, and not on the
    /// original source.
    is_local: bool,
}

impl GroupWalk<'_> {
    /// Visits each group in `page`, followed by its subgroups. `page` answers `request`, and
    /// `above` has the key of each enclosing group, as an array of one value.
    fn page(
        self,
        request: &Request,
        above: &[ArrayRef],
        page: &Page,
        visit: &mut Visit<'_>,
    ) -> io::Result<()> {
        let count = page.rows.num_rows();
        if above.len() + 1 == self.levels.count() || count == 0 {
            return visit(self.levels.place(above, page, 0..count).map_err(io::Error::other)?);
        } else if self.is_local {
            return self.groups(request, above, page, 0..count, visit);
        }
        for rows in batches::of(page).map_err(io::Error::other)? {
            match batches::load(self.view, request, page, rows.clone()).map_err(io::Error::other)? {
                Some((engine, local)) => {
                    let view = &Export::new(&engine, self.view.context, &local);
                    GroupWalk { view, is_local: true, ..self }
                        .groups(&local, above, page, rows, visit)?;
                }
                None => self.groups(request, above, page, rows, visit)?,
            }
        }
        Ok(())
    }

    /// Visits each of the group `rows` of `page`, and makes a separate request for its subgroups.
    fn groups(
        self,
        request: &Request,
        above: &[ArrayRef],
        page: &Page,
        mut rows: Range<usize>,
        visit: &mut Visit<'_>,
    ) -> io::Result<()> {
        let first = rows.start;
        let keys =
            Cells::new(&page.rows.column(0).slice(first, rows.len())).map_err(io::Error::other)?;
        rows.try_for_each(|row| {
            visit(self.levels.place(above, page, row..row + 1).map_err(io::Error::other)?)?;
            let (mut inner, above) =
                (request.clone(), [above, &[page.rows.column(0).slice(row, 1)]].concat());
            (inner.start, inner.end, inner.grand_total) = (0, None, false);
            inner.group_keys.push(keys.value(row - first));
            one_level(self.view, &inner, &Progress::default(), &mut |page| {
                self.page(&inner, &above, &page, visit)
            })
        })
    }
}
