//! Replaces the errors that could quote a row rule, or a row or a column that the user may not read.
//!
//! Both functions list the kinds of error that may pass, so an error of a new kind is replaced.

use quadrille_core::locale::tr;
use quadrille_core::{Context, Error, ErrorKind};
use quadrille_query::Limit;

use super::Guarded;

fn source_failed() -> Error {
    Error::Source(tr("the-source-has-failed").into())
}

/// Returns whether an error of `kind` is shown to any user, whether it came from a read or a write.
fn is_always_shown(kind: ErrorKind) -> bool {
    matches!(
        kind,
        ErrorKind::Unanswerable
            | ErrorKind::Conflict
            | ErrorKind::SignIn
            | ErrorKind::Forbidden
            | ErrorKind::Throttled
            | ErrorKind::Unavailable
            | ErrorKind::Cancelled
    )
}

impl Guarded {
    /// Returns the `error` of a read, without the SQL statement or the row rule that it may quote.
    pub(in crate::team) fn redact_read_error(&self, context: &Context, error: Error) -> Error {
        if !self.hides_any || is_always_shown(error.kind()) {
            return error;
        }
        // The planner's error for this limit quotes the filter that the source could not run.
        if matches!(&error, Error::Request(error) if error.limit() == Some(Limit::LocalRows)) {
            return context.limits.exceeded(Limit::LocalRows).into();
        }
        match error.kind() {
            ErrorKind::Request | ErrorKind::Refused | ErrorKind::Invalid => error,
            _ => source_failed(),
        }
    }

    /// Returns the `error` of a write, or a vague one if it could reveal something that is hidden
    /// from the user, such as a constraint on a hidden column.
    pub(in crate::team) fn redact_write_error(&self, error: Error) -> Error {
        if !self.hides_any || is_always_shown(error.kind()) {
            return error;
        }
        match error {
            Error::Invalid(faults)
                if faults.iter().all(|(column, _)| self.rights.reads(column)) =>
            {
                Error::Invalid(faults)
            }
            Error::Partial { keys, cause } => {
                Error::Partial { keys, cause: self.redact_write_error(*cause).into() }
            }
            error => match error.kind() {
                ErrorKind::Request | ErrorKind::Refused | ErrorKind::Invalid => {
                    Error::Refused(tr("the-source-has-refused-the-change").into())
                }
                _ => source_failed(),
            },
        }
    }
}
