//! The audit trail, which records every change to a row, and the activity list that shows it.

pub(super) mod activity;
pub(super) mod trail;
