//! What Parquet and Arrow share: constraints on values, pandas' index, and the plan for merging
//! changes into a column.

pub(crate) mod constraint;
pub(crate) mod merge_plan;
pub(crate) mod pandas;
