//! Computes the first rows of a formula that the user is writing.

use std::sync::Arc;

use quadrille_query::{Calculated, Request, Type};

use crate::view::{Resource, Settings, Task, one_line};
use crate::{Error, lookup_notes};

const ROWS: u64 = 6;

/// The greatest number of a formula's inputs that are shown beside its result.
const MAX_INPUTS: usize = 3;

/// The first rows of a calculated column that has not been added yet.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Preview {
    /// The type of the column.
    pub kind: Type,
    /// The names of some columns that the formula reads, followed by the name of the new one.
    pub names: Vec<String>,
    /// For each row, its cell under each of `names`. A null is `None`.
    pub rows: Vec<Vec<Option<String>>>,
    /// Warnings for the user, such as that a lookup has several matches.
    pub notes: Vec<String>,
}

/// Starts computing the first rows of `column`, which is new or takes the place of the calculated
/// column `replaced`. The task fails if the formula is not valid, or breaks one that uses it.
pub(crate) fn preview(
    resource: &Arc<Resource>,
    settings: &Settings,
    replaced: Option<&str>,
    column: Calculated,
) -> Task<Preview> {
    let (old, mut settings, name) = (Arc::clone(resource), settings.clone(), column.name.clone());
    let replaced = replaced.map(str::to_owned);
    settings.put_calculated(replaced.as_deref(), column);
    Task::spawn(&resource.waker, async move {
        let resource = old.with_settings(&settings);
        let is_new = |other: &String| old.columns.mistakes.iter().all(|(known, _)| known != other);
        let mut mistakes = resource.columns.mistakes.iter();
        let own = mistakes.clone().find(|(other, _)| *other == name);
        if let Some((_, error)) = own {
            return Err(error.clone().into());
        } else if let Some((_, error)) = mistakes.find(|(other, _)| is_new(other)) {
            return Err(Error::Refused(error.to_string()));
        }
        let column = resource.schema.column(&name)?;
        let inputs = column.formula().map(|formula| formula.inputs()).unwrap_or_default();
        let names: Vec<&str> = inputs.into_iter().take(MAX_INPUTS).chain([&*name]).collect();
        // The rows on screen may be selected by the column that is being changed.
        let on_screen = settings.flattened(&resource.schema).request(&resource.schema).ok();
        let on_screen = on_screen.filter(|_| replaced.is_none() && settings.groups.is_empty());
        let (mut request, mut resource) =
            (on_screen.unwrap_or_else(Request::default), resource.clone());
        (request.end, resource.context.wants_total) = (Some(ROWS), false);
        let page = resource.ask(&request, &names).await?;
        let cells = page.cells()?;
        let row = |row| cells.iter().map(|cells| Some(one_line(&cells.text(row)?))).collect();
        Ok(Preview {
            kind: column.kind,
            names: names.into_iter().map(Into::into).collect(),
            rows: (0..page.rows.num_rows()).map(row).collect(),
            notes: lookup_notes(&resource.context, &resource.schema, std::slice::from_ref(column))
                .await?,
        })
    })
}
