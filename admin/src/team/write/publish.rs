//! The last stage of a write: tells the team's listeners of it.
//!
//! An event holds whole rows. Each listener's feed later removes what that listener may not read.

use std::sync::Arc;

use quadrille_core::{Context, Error, ErrorKind};

use crate::team::access::Guarded;
use crate::team::effect::Outcome;
use crate::team::live::{EventKind, user_name};

/// Publishes what a successful write did to each row.
pub(super) fn outcome(guarded: &Guarded, context: &Context, outcome: &Arc<Outcome>) {
    let event = EventKind::Write(Arc::clone(outcome));
    guarded.pass.team.hub.publish(&guarded.resource.name, user_name(context), event);
}

/// Tells listeners to read everything again, if the write that failed with `error` changed some rows.
pub(super) fn failure(guarded: &Guarded, context: &Context, error: &Error) {
    if error.kind() == ErrorKind::Partial {
        let event = EventKind::PartialWrite;
        guarded.pass.team.hub.publish(&guarded.resource.name, user_name(context), event);
    }
}
