//! Arrow IPC files and streams.

mod lengths;
mod read;
mod save;

pub(crate) use self::lengths::check;
pub(crate) use self::read::{damaged, in_turn, load, plain_bytes};
pub(crate) use self::save::write;
