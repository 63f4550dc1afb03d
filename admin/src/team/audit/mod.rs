//! The record of every change.

pub(super) mod activity;
pub(super) mod trail;
