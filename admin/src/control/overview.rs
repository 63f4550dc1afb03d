//! What the overview says of each resource.

use quadrille_core::Error;
use quadrille_query::{CHILD_COUNT, Request, SortKey};

use crate::{Catalog, Field, Kind, Record};

/// How many bars a chart has, and how many fields are tried for one.
const MAX_BARS: u64 = 6;
const MAX_FIELDS_TRIED: usize = 4;

/// The count of one resource, and how its records are spread.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Figures {
    /// How many records it has, if its source knows.
    pub count: Option<u64>,
    /// The field that the bars are of, if one has few enough values.
    pub field: Option<Field>,
    /// Its commonest values, each with its count.
    pub bars: Vec<(Option<String>, u64)>,
}

/// Those of `resource`.
///
/// # Errors
/// When it cannot be counted.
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
