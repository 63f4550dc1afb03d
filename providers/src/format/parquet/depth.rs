//! Checks how deeply the types of a Parquet file are nested, before its footer is decoded.
//!
//! The decoder walks the schema by recursion, so thousands of levels would overflow the stack. The
//! footer is in Thrift's compact protocol, where the schema is a flat list in depth-first order.

use quadrille_query::{Limit, Limits};

use crate::bytes::{FileError, Input};

// These are Thrift's codes for types.
const STOP: u8 = 0;
const BYTE: u8 = 3;
const LIST: u8 = 9;
const STRUCT: u8 = 12;

/// The id of the field of `FileMetaData` that has the schema.
const SCHEMA: i64 = 2;
/// The id of the field of a `SchemaElement` that has its number of children.
const CHILDREN: i64 = 5;
/// The id of the field of a `SchemaElement` that has its converted type.
const CONVERTED_TYPE: i64 = 6;

/// The deepest nesting of Thrift structures that a valid footer can have.
const DEEPEST_STRUCT: usize = 32;

/// Fails if the file's types are nested more deeply than `limits` allow. Other damage is left for
/// the decoder to report.
pub(super) fn check(input: &Input, limits: &Limits) -> Result<(), FileError> {
    let end = input.size().saturating_sub(8);
    let length =
        input.read(end..end + 4)?.first_chunk().map_or(0, |bytes| u32::from_le_bytes(*bytes));
    let footer = input.read(end.saturating_sub(length.into())..end)?;
    let mut deepest = 0;
    let _ = Thrift(&footer).walk_schema(&mut deepest);
    limits.allow(Limit::Nesting, deepest).map_err(|error| FileError::new(error.to_string()))
}

/// A parser of Thrift's compact protocol, holding the bytes that are still to be read.
struct Thrift<'a>(&'a [u8]);

/// A group in the Parquet schema whose children are being read.
struct Group {
    children_left: i64,
    depth: usize,
    /// Whether the group is a list or a map. Its one child is then a wrapper, which does not count
    /// as a level.
    wraps: bool,
}

impl Thrift<'_> {
    fn walk_schema(&mut self, deepest: &mut usize) -> Option<()> {
        let mut id = 0;
        loop {
            match self.field(&mut id)? {
                STOP => return Some(()),
                LIST if id == SCHEMA => self.walk_elements(deepest)?,
                kind => self.skip(kind, 0)?,
            }
        }
    }

    fn walk_elements(&mut self, deepest: &mut usize) -> Option<()> {
        let mut open: Vec<Group> = Vec::new();
        for _ in 0..self.list()?.0 {
            let (mut id, mut children, mut converted) = (0, 0, 0);
            loop {
                match self.field(&mut id)? {
                    STOP => break,
                    _ if id == CHILDREN => children = self.integer()?,
                    _ if id == CONVERTED_TYPE => converted = self.integer()?,
                    kind => self.skip(kind, 0)?,
                }
            }
            while open.pop_if(|group| group.children_left == 0).is_some() {}
            let (depth, is_wrapped) = open.last_mut().map_or((0, true), |parent| {
                parent.children_left -= 1;
                (parent.depth + usize::from(!parent.wraps), parent.wraps)
            });
            if children > 0 {
                *deepest = depth.max(*deepest);
                let wraps = !is_wrapped && (1..=3).contains(&converted);
                open.push(Group { children_left: children, depth, wraps });
            }
        }
        Some(())
    }

    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn unsigned(&mut self) -> Option<u64> {
        let (mut value, mut shift) = (0, 0_u32);
        loop {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f).wrapping_shl(shift);
            if byte < 0x80 {
                return Some(value);
            }
            shift = shift.wrapping_add(7);
        }
    }

    fn integer(&mut self) -> Option<i64> {
        self.unsigned().map(|zigzag| (zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed())
    }

    /// Reads the header of the next field. Returns its type, and updates `id` to its id.
    fn field(&mut self, id: &mut i64) -> Option<u8> {
        let header = self.byte()?;
        if header & 15 != STOP {
            *id = if header < 16 { self.integer()? } else { id.wrapping_add((header >> 4).into()) };
        }
        Some(header & 15)
    }

    /// Reads the header of a list. Returns its length and the type of its items.
    fn list(&mut self) -> Option<(u64, u8)> {
        let header = self.byte()?;
        Some((if header >> 4 == 15 { self.unsigned()? } else { (header >> 4).into() }, header & 15))
    }

    fn skip(&mut self, kind: u8, depth: usize) -> Option<()> {
        let length = match kind {
            _ if depth > DEEPEST_STRUCT => return None,
            1 | 2 => 0,
            BYTE => 1,
            4..=6 => return self.unsigned().map(drop),
            7 => 8,
            8 => usize::try_from(self.unsigned()?).ok()?,
            LIST => {
                // In a list, a boolean takes a byte.
                let (count, item) = self.list()?;
                return (0..count).try_for_each(|_| self.skip(item.max(BYTE), depth + 1));
            }
            STRUCT => loop {
                match self.field(&mut 0)? {
                    STOP => return Some(()),
                    kind => self.skip(kind, depth + 1)?,
                }
            },
            _ => return None,
        };
        self.0.split_off(..length).map(drop)
    }
}
