//! Reads, saves and exports Arrow IPC, in both its file format and its stream format.

mod constraints;
mod export;
mod lengths;
mod read;
mod save;

pub(crate) use self::constraints::constraints;
pub(crate) use self::export::sink;
pub(crate) use self::lengths::check;
pub(crate) use self::read::{batch_reader, damaged, load, plain_bytes};
pub(crate) use self::save::write;
