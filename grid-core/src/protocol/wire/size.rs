//! Checks a page against the limits on its rows and cells before it is computed.

use quadrille_query::{CheckedRequest, Level, Limit};

use crate::contract::error::Result;
use crate::{Context, Provider};

/// A page of up to this many cells is computed without first asking how large it will be.
const FEW_CELLS: u64 = 1 << 20;

/// Returns `request` with its window cut to the limits, and about how many cells its page will
/// have.
///
/// The limits apply to what is sent, so an open-ended window is accepted on a small table.
pub async fn bounded(
    provider: &dyn Provider,
    context: &Context,
    request: &CheckedRequest,
) -> Result<(CheckedRequest, u64)> {
    let (window, limits) = (request.window(), &context.limits);
    let [most_rows, most_cells] =
        [Limit::PageRows, Limit::Cells].map(|limit| limits.get(limit) as u64);
    let mut rows = window.end - window.start;
    let mut width = match request.level() {
        Level::Rows => request.columns().len(),
        _ if request.pivots().is_empty() => request.values().len() + 2,
        _ => limits.get(Limit::PivotColumns).saturating_add(2),
    } as u64;
    if rows > most_rows || rows.saturating_mul(width) > FEW_CELLS.min(most_cells) {
        let empty = provider.answer(context, &request.with_window(0..0)).await?;
        width = empty.rows.num_columns().max(1) as u64;
        let most = most_rows.min(most_cells / width);
        rows = rows.min(empty.total.map_or(u64::MAX, |total| total.saturating_sub(window.start)));
        if rows > most {
            let beyond = request.with_window(window.start + most..window.start + most + 1);
            if empty.total.is_some() || provider.answer(context, &beyond).await?.rows.num_rows() > 0
            {
                let limit = if rows > most_rows && most == most_rows {
                    Limit::PageRows
                } else {
                    Limit::Cells
                };
                return Err(limits.exceeded(limit).into());
            }
        }
        let end = window.end.min(window.start.saturating_add(most));
        return Ok((request.with_window(window.start..end), rows.min(most) * width));
    }
    // A pivot is seldom as wide as it may be, and its page is measured again once it is made.
    Ok((request.clone(), if request.pivots().is_empty() { rows * width } else { rows }))
}
