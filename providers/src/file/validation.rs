//! Refuses writes that the in-memory engine would accept, but that the file could not store and
//! read back unchanged.

use quadrille_core::edit::{Change, Content, Draft, Rows};
use quadrille_core::{Cells, Error};
use quadrille_query::{Schema, Type, Value};

use crate::format::Restrictions;
use crate::format::columnar::constraint::{self, Constraint, Constraints};
use crate::format::text::{Decoded, Kind, is_missing, parse_in_notation};

/// What each column of a file accepts, beyond its type.
#[derive(Default)]
pub(super) struct ColumnRules {
    /// The type and notation of each column of a text file. Empty for other formats.
    pub(super) kinds: Vec<Kind>,
    pub(super) constraints: Constraints,
}

fn cannot_take(column: &str, text: &str, why: &str) -> Error {
    Error::Refused(format!("column {column:?} cannot take {:?}: {why}", format!("{text:.80}")))
}

impl ColumnRules {
    /// Checks one `value`, already converted to its column's type, against the constraint on
    /// `column`.
    pub(super) fn constrain_value(
        &self,
        schema: &Schema,
        column: &str,
        value: &Value,
    ) -> Result<(), Error> {
        let constraint = self.constraints.get(schema.position(column)?).and_then(Option::as_ref);
        let Some(constraint) = constraint.filter(|_| *value != Value::Null) else { return Ok(()) };
        let texts = [value.to_string()];
        constraint
            .refusal(&texts)
            .map_or(Ok(()), |(text, why)| Err(cannot_take(column, text, &why)))
    }

    /// Checks the cells of `draft` that the changes in `done` have written against their columns'
    /// constraints. Returns each constraint with the values that it has accepted.
    pub(super) fn constrain(
        &self,
        draft: &Draft,
        done: &[Change],
    ) -> Result<Vec<(&Constraint, Vec<String>)>, Error> {
        let mut taken = Vec::new();
        for (place, constraint) in self.constraints.iter().enumerate() {
            let Some(constraint) = constraint else { continue };
            let column = &draft.schema().columns()[place].name;
            let mut rows: Vec<u64> = Vec::new();
            for change in done {
                match change {
                    Change::Update { rows: Rows::Numbers(numbers), set, .. } => {
                        if set.iter().any(|assignment| assignment.column == *column) {
                            rows.extend(numbers.iter());
                        }
                    }
                    Change::Restore(numbers) => rows.extend(numbers.iter()),
                    Change::Delete(_) => {}
                    _ => return Err(Error::Refused("this kind of change is not known".into())),
                }
            }
            // A value that the file already has may always be restored.
            rows.retain(|&row| draft.has_unsaved(place, row));
            rows.sort_unstable();
            let texts = constraint::texts(&draft.take(place, &rows)?.0)?;
            if let Some((text, why)) = constraint.refusal(&texts) {
                return Err(cannot_take(column, text, &why));
            }
            taken.push((constraint, texts));
        }
        Ok(taken)
    }
}

impl Restrictions {
    /// Validates one `value` for `column`, and returns it in the form that the engine expects. The
    /// value may be in the file's notation, such as `9,75`. Fails if the file could not store it.
    pub(super) fn value(
        self,
        schema: &Schema,
        columns: &ColumnRules,
        column: &str,
        value: &Value,
    ) -> Result<Value, Error> {
        let place = schema.position(column)?;
        let kind = schema.columns()[place].kind;
        let refuse = |why: String| Err(cannot_take(column, &value.to_string(), &why));
        if self.has_fixed_types && kind == Type::Null && *value != Value::Null {
            return refuse("in this file it has no type, and holds only missing values".into());
        }
        let Value::Text(text) = value else { return Ok(value.clone()) };
        let digits = text.trim().strip_prefix('0').filter(|rest| !rest.is_empty());
        if kind == Type::Integer
            && digits.is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
        {
            return refuse(format!(
                "it holds integers, which would lose the leading zero. In a text file, --type {column}=text keeps it"
            ));
        } else if (!matches!(kind, Type::Text | Type::Binary) && is_missing(text.trim()))
            || (self.lacks_empty_text && text.is_empty())
        {
            return Ok(Value::Null);
        } else if let Some(plain) =
            columns.kinds.get(place).and_then(|&kind| parse_in_notation(kind, text))
        {
            return Ok(plain);
        }
        let encoding = self.encoding.filter(|_| matches!(kind, Type::Text | Type::Null));
        match encoding
            .and_then(|encoding| Some((encoding.name(), Decoded::encode(encoding, text).err()?)))
        {
            Some((encoding, lost)) => {
                refuse(format!("the file's encoding, {encoding}, cannot hold {lost:?}"))
            }
            None => Ok(value.clone()),
        }
    }

    /// Validates and converts each new value in `changes`, as [`Self::value`] does for one.
    pub(super) fn changes(
        self,
        schema: &Schema,
        columns: &ColumnRules,
        changes: &mut [Change],
    ) -> Result<(), Error> {
        for change in changes {
            let (Change::Update { set, .. } | Change::Insert { set, .. }) = change else {
                continue;
            };
            for assignment in set {
                let validate =
                    |value: &Value| self.value(schema, columns, &assignment.column, value);
                match &mut assignment.content {
                    Content::Same(value) => *value = validate(value)?,
                    Content::Listed(values) => {
                        *values = values.iter().map(validate).collect::<Result<_, _>>()?;
                    }
                    // These values already have their column's type, so only text can be invalid,
                    // by not fitting the encoding.
                    Content::Each(values, _)
                        if values.data_type().is_string() && self.restricts_text() =>
                    {
                        let cells = Cells::new(values)?;
                        (0..values.len())
                            .try_for_each(|row| validate(&cells.value(row)).map(drop))?;
                    }
                    // Other typed arrays need no check, and the engine refuses content that it does
                    // not know.
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Returns whether the file's encoding is other than UTF-8, so that text must be checked
    /// against it.
    fn restricts_text(self) -> bool {
        self.encoding.is_some_and(|encoding| encoding != encoding_rs::UTF_8)
    }

    /// Checks that `draft`, after the changes in `done`, could be saved and opened again.
    ///
    /// Every write to a write-through file must pass this check. Other files can still be corrected
    /// before they are saved.
    pub(super) fn check_final(self, draft: &Draft, done: &[Change]) -> Result<(), Error> {
        let unsaved = draft.unsaved();
        if self.needs_a_row && draft.saved_rows() + unsaved.inserted == unsaved.deleted {
            return Err(Error::Refused("JSON without a row has no columns, and could not be opened again. Add another row before you delete the last".into()));
        }
        let key = draft.schema().key();
        done.iter().try_for_each(|change| match change {
            Change::Update { rows: Rows::Numbers(rows), set, .. }
                if set.iter().any(|assignment| key.contains(&assignment.column)) =>
            {
                check_keys(draft, rows)
            }
            Change::Restore(rows) => check_keys(draft, rows),
            _ => Ok(()),
        })
    }
}

/// Checks that each of `rows` that has not been deleted from `draft` has a value for its key.
pub(super) fn check_keys(draft: &Draft, rows: &[u64]) -> Result<(), Error> {
    let rows: Vec<u64> = rows.iter().copied().filter(|&row| draft.has_row(row)).collect();
    for name in draft.schema().key() {
        if draft.take(draft.schema().position(name)?, &rows)?.0.logical_null_count() > 0 {
            return Err(Error::Invalid(vec![(
                name.clone(),
                "is the key, and must have a value".into(),
            )]));
        }
    }
    Ok(())
}
