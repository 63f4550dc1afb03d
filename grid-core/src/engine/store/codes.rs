//! Order-preserving integer codes, stored in the narrowest integer type that fits each chunk.

use std::ops::Range;

use arrow_buffer::{ArrowNativeType, NullBuffer, ScalarBuffer};

use super::{Domain, Row};
use crate::engine::selection::Block;

/// The integers that a chunk stores, one *lane* for each row: 0 for null, or else the row's code
/// minus the chunk's base.
#[derive(Clone)]
pub(crate) enum Lanes {
    /// Every row has the same lane, which is the chunk's `top`, so nothing is stored.
    Same,
    U8(ScalarBuffer<u8>),
    U16(ScalarBuffer<u16>),
    U32(ScalarBuffer<u32>),
    U64(ScalarBuffer<u64>),
}

/// The codes of one chunk of a column.
#[derive(Clone)]
pub(crate) struct Codes {
    pub(crate) lanes: Lanes,
    pub(crate) base: u64,
    /// The largest lane in the chunk. The largest code is `base + top`.
    pub(crate) top: u64,
    pub(crate) has_nulls: bool,
    pub(crate) rows: usize,
}

impl Codes {
    pub(crate) fn nulls(rows: usize) -> Self {
        Self { lanes: Lanes::Same, base: 0, top: 0, has_nulls: true, rows }
    }

    /// Builds a chunk by applying `lane` to each of `values`. No result may exceed `top`. Rows that
    /// are null in `nulls` get 0.
    #[inline]
    pub(crate) fn pack<T: Copy>(
        values: &[T],
        nulls: Option<&NullBuffer>,
        top: u64,
        lane: impl Fn(T) -> u64,
    ) -> Self {
        fn fill<T: Copy, L: ArrowNativeType>(
            values: &[T],
            nulls: Option<&NullBuffer>,
            lane: impl Fn(T) -> L,
        ) -> ScalarBuffer<L> {
            let mut lanes: Vec<L> = values.iter().map(|&value| lane(value)).collect();
            if let Some(nulls) = nulls {
                (!nulls.inner()).set_indices().for_each(|row| lanes[row] = L::default());
            }
            lanes.into()
        }
        let nulls = nulls.filter(|nulls| nulls.null_count() > 0);
        let lanes = match top {
            0 => return Self::nulls(values.len()),
            1 if nulls.is_none() && values.iter().all(|&value| lane(value) == 1) => Lanes::Same,
            1..0x100 => Lanes::U8(fill(values, nulls, |value| lane(value) as u8)),
            0x100..0x1_0000 => Lanes::U16(fill(values, nulls, |value| lane(value) as u16)),
            0x1_0000..0x1_0000_0000 => Lanes::U32(fill(values, nulls, |value| lane(value) as u32)),
            _ => Lanes::U64(fill(values, nulls, lane)),
        };
        Self { lanes, base: 0, top, has_nulls: nulls.is_some(), rows: values.len() }
    }

    /// Builds a chunk from the `codes` of its rows, where 0 is null.
    pub(crate) fn new<T: Copy + Into<u64>>(codes: &[T]) -> Self {
        let (base, high, has_nulls) = bounds(codes);
        let packed = Self::pack(codes, None, high.saturating_sub(base), |code| {
            code.into().saturating_sub(base)
        });
        Self { base: if high == 0 { 0 } else { base }, has_nulls, ..packed }
    }

    /// Returns a range that includes every code in the chunk.
    pub(crate) fn span(&self) -> Range<u64> {
        (if self.has_nulls { 0 } else { self.base + 1 })..self.base + self.top + 1
    }

    #[inline]
    pub(crate) fn get(&self, offset: usize) -> u64 {
        let lane = match &self.lanes {
            Lanes::Same => self.top,
            Lanes::U8(lanes) => lanes[offset].into(),
            Lanes::U16(lanes) => lanes[offset].into(),
            Lanes::U32(lanes) => lanes[offset].into(),
            Lanes::U64(lanes) => lanes[offset],
        };
        if lane == 0 { 0 } else { self.base + lane }
    }

    /// Writes the codes of the rows in `block` to the start of `out`, and returns that part of it.
    pub(crate) fn read<'o>(&self, block: &Block<'_>, out: &'o mut [u64]) -> &'o mut [u64] {
        let out = &mut out[..block.len()];
        match &self.lanes {
            Lanes::Same => out.fill(self.get(0)),
            Lanes::U8(lanes) => widen(lanes, self.base, block, out),
            Lanes::U16(lanes) => widen(lanes, self.base, block, out),
            Lanes::U32(lanes) => widen(lanes, self.base, block, out),
            Lanes::U64(lanes) => widen(lanes, self.base, block, out),
        }
        out
    }

    /// Returns a chunk in which `map` has been applied to each code that is not null.
    pub(crate) fn map(&self, map: impl Fn(u64) -> u64) -> Self {
        let mut codes = vec![0; self.rows];
        self.read(&Block::Run(0..self.rows), &mut codes);
        for code in codes.iter_mut().filter(|code| **code != 0) {
            *code = map(*code);
        }
        Self::new(&codes)
    }

    /// Returns a chunk in which each row with lane `n` has the code `codes[n - 1]`. The codes must
    /// ascend.
    pub(crate) fn spread(&self, codes: &[u64]) -> Self {
        let (base, high) = (codes[0] - 1, codes[codes.len() - 1]);
        let lanes: Vec<u64> =
            std::iter::once(0).chain(codes.iter().map(|code| code - base)).collect();
        let packed = match &self.lanes {
            Lanes::Same => return Self { base: high - self.top, ..self.clone() },
            Lanes::U8(old) => Self::pack(old, None, high - base, |lane| lanes[usize::from(lane)]),
            Lanes::U16(old) => Self::pack(old, None, high - base, |lane| lanes[usize::from(lane)]),
            Lanes::U32(old) => Self::pack(old, None, high - base, |lane| lanes[lane as usize]),
            Lanes::U64(old) => Self::pack(old, None, high - base, |lane| lanes[lane as usize]),
        };
        Self { base, has_nulls: self.has_nulls, ..packed }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.rows
            * match self.lanes {
                Lanes::Same => 0,
                Lanes::U8(_) => 1,
                Lanes::U16(_) => 2,
                Lanes::U32(_) => 4,
                Lanes::U64(_) => 8,
            }
    }
}

/// Returns the smallest non-null code minus one, the largest code, and whether any code is null.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl", "x86_64+avx2"))]
fn bounds<T: Copy + Into<u64>>(codes: &[T]) -> (u64, u64, bool) {
    let (mut base, mut high, mut low) = (u64::MAX, 0, u64::MAX);
    for &code in codes {
        let code: u64 = code.into();
        (base, high, low) = (base.min(code.wrapping_sub(1)), high.max(code), low.min(code));
    }
    (base, high, low == 0)
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl", "x86_64+avx2"))]
fn widen<L: Copy + Into<u64>>(lanes: &[L], base: u64, block: &Block<'_>, out: &mut [u64]) {
    let code = |lane: L| if lane.into() == 0 { 0 } else { base + lane.into() };
    match block {
        Block::Run(run) => {
            for (out, &lane) in out.iter_mut().zip(&lanes[run.clone()]) {
                *out = code(lane);
            }
        }
        Block::Picks(picks) => {
            for (out, &offset) in out.iter_mut().zip(*picks) {
                *out = code(lanes[usize::from(offset)]);
            }
        }
    }
}

/// A whole column that is stored as codes, with the mapping from codes to values.
#[derive(Clone)]
pub(crate) struct Coded {
    pub(crate) chunks: Vec<Codes>,
    /// The largest code in the column. It is less than `u64::MAX`, so a half-open range can include
    /// it.
    pub(crate) top: u64,
    pub(crate) domain: Domain,
}

impl Coded {
    pub(crate) fn new(chunks: Vec<Codes>, domain: Domain) -> Self {
        let top = chunks.iter().map(|codes| codes.base + codes.top).max().unwrap_or(0);
        Self { chunks, top, domain }
    }

    /// Builds a column of integers from `chunks` in which code 1 stands for `first`, and shifts the
    /// codes so that the smallest value gets code 1.
    pub(crate) fn from_least(mut chunks: Vec<Codes>, first: i128) -> Self {
        let filled = chunks.iter().filter(|codes| codes.top > 0);
        let least = filled.map(|codes| codes.base).min().unwrap_or(0);
        chunks.iter_mut().filter(|codes| codes.top > 0).for_each(|codes| codes.base -= least);
        Self::new(chunks, Domain::Integers(first + i128::from(least)))
    }

    #[inline]
    pub(crate) fn get(&self, row: Row) -> u64 {
        self.chunks[row.chunk()].get(row.offset())
    }
}
