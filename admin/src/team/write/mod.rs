//! The checks and the record of a write.

mod authorise;
mod record;
mod references;

pub(super) use record::Audited;
