//! Serializes a page as an Arrow IPC stream.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_ipc::writer::StreamWriter;
use quadrille_core::{Error, Page};
use serde_json::value::RawValue;

pub(super) const MEDIA_TYPE: &str = "application/vnd.apache.arrow.stream";

/// Serializes `page` as an Arrow IPC stream with one batch of rows. The other members of the JSON
/// reply, such as `rowCount`, go into the schema's metadata as JSON.
pub(super) fn stream(page: &Page) -> Result<Vec<u8>, Error> {
    let mut rest = page.clone();
    (rest.rows, rest.strays) = (page.rows.project(&[])?, Vec::new());
    let members: HashMap<String, Box<RawValue>> = serde_json::from_slice(&rest.to_json()?)
        .map_err(|error| Error::Source(error.to_string()))?;
    let mut metadata: HashMap<String, String> =
        members.into_iter().map(|(name, json)| (name, json.get().to_owned())).collect();
    metadata.remove("rowData");
    // A stray, a cell whose text is not of its column's type, is null in the batch. So its text
    // goes into the metadata.
    let (cells, mut strays) = (page.cells()?, Vec::new());
    for (field, cells) in page.rows.schema_ref().fields().iter().zip(&cells) {
        let rows = (0..page.rows.num_rows()).filter(|&row| cells.is_stray(row));
        strays.extend(rows.map(
            |row| serde_json::json!({"row": row, "column": field.name(), "text": cells.text(row)}),
        ));
    }
    metadata.extend(
        (!strays.is_empty())
            .then(|| ("strays".into(), serde_json::Value::from(strays).to_string())),
    );
    let schema = Arc::new((**page.rows.schema_ref()).clone().with_metadata(metadata));
    let mut writer = StreamWriter::try_new(Vec::new(), &schema)?;
    writer.write(&page.rows)?;
    Ok(writer.into_inner()?)
}
