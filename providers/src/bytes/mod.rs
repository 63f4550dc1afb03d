//! Where a file's bytes come from and where they go, whatever their format.
//!
//! Reading goes through an [`Input`], within a memory [`Allowance`]. Writing goes through a
//! [`Replacement`], which swaps in the new content atomically. A [`Fingerprint`] detects changes by
//! other programs, and a [`FileLock`] keeps other Quadrille processes from making any.

mod allowance;
mod compression;
mod error;
mod fingerprint;
mod input;
mod lock;
mod replace;
pub(crate) mod side_folder;
pub(crate) mod sqlite_guard;

pub(crate) use self::allowance::{Allowance, WORK_BYTES, format_bytes};
pub(crate) use self::compression::Compression;
pub(crate) use self::error::FileError;
pub(crate) use self::fingerprint::Fingerprint;
pub(crate) use self::input::{Cursor, Input};
pub(crate) use self::lock::{FileLock, names};
pub(crate) use self::replace::{Replacement, resolve};
