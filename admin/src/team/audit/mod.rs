//! The record of every change.

pub(super) mod activity;
mod audited;
mod kept;
pub(super) mod trail;

pub(super) use audited::Audited;
pub(super) use kept::{Kept, Step};
