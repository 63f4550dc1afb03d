//! What Parquet and Arrow share.

pub(crate) mod constraint;
pub(crate) mod merge_plan;
pub(crate) mod pandas;
