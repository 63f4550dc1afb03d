//! Computes the count and the bar chart that the overview page shows for each resource.

use quadrille_core::Error;
use quadrille_query::{CHILD_COUNT, Request, SortKey};

use crate::{Catalog, Field, Kind, Record};

/// The most bars in a chart.
const MAX_BARS: u64 = 6;
/// The most fields that are tried as the subject of a chart.
const MAX_FIELDS_TRIED: usize = 4;

/// The overview's summary of one resource: its number of records, and a bar chart of one field.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Figures {
    /// The number of records in the resource, if the source knows it.
    pub count: Option<u64>,
    /// The field whose values the bars count, if a suitable one was found.
    pub field: Option<Field>,
    /// The field's most common values, each with its number of records. `None` is the null value.
    pub bars: Vec<(Option<String>, u64)>,
}

/// Computes the overview's figures for `resource`.
///
/// # Errors
/// Fails if there is no such resource, or its records cannot be counted.
pub async fn figures(catalog: Catalog, resource: String) -> Result<Figures, Error> {
    let (entry, mut request) = (catalog.entry(&resource)?, Request::default());
    request.end = Some(0);
    let count = entry.provider.ask(&catalog.context, &request).await?.total;
    let rank = |field: &Field| {
        [Kind::Choice, Kind::Reference, Kind::Boolean, Kind::Text]
            .iter()
            .position(|kind| *kind == field.kind)
    };
    let is_titled = |field: &Field| {
        entry.model.title == format!("{{{}}}", field.name)
            || entry.model.schema.key() == [field.name.clone()]
    };
    let mut fields: Vec<&Field> = entry
        .model
        .fields
        .iter()
        .filter(|field| {
            field.whole_column().is_some() && rank(field).is_some() && !is_titled(field)
        })
        .collect();
    fields.sort_by_key(|field| rank(field));
    for field in fields.into_iter().take(MAX_FIELDS_TRIED) {
        (request.end, request.groups, request.sort) =
            (Some(MAX_BARS), vec![field.name.clone()], vec![SortKey::new(CHILD_COUNT, true)]);
        let Ok(page) = entry.provider.ask(&catalog.context, &request).await else { continue };
        if page.total.zip(count).is_some_and(|(groups, rows)| 1 < groups && groups < rows) {
            let bar = |group: &Record| {
                (
                    group.cell(&field.name).map(str::to_owned),
                    group.cell(CHILD_COUNT).and_then(|count| count.parse().ok()).unwrap_or(0),
                )
            };
            return Ok(Figures {
                count,
                field: Some(field.clone()),
                bars: Record::each(&page)?.iter().map(bar).collect(),
            });
        }
    }
    Ok(Figures { count, field: None, bars: Vec::new() })
}
