//! Order-preserving integer codes, in the narrowest width that fits.

use std::ops::Range;

use arrow_buffer::{ArrowNativeType, NullBuffer, ScalarBuffer};

use super::{Domain, Row};
use crate::engine::selection::Block;

/// What a chunk stores for each row: 0 for null, or else the code less the chunk's base.
#[derive(Clone)]
pub(crate) enum Lanes {
    /// Every row has the chunk's `top`.
    Same,
    U8(ScalarBuffer<u8>),
    U16(ScalarBuffer<u16>),
    U32(ScalarBuffer<u32>),
    U64(ScalarBuffer<u64>),
}

/// The codes of one chunk.
#[derive(Clone)]
pub(crate) struct Codes {
    pub(crate) lanes: Lanes,
    pub(crate) base: u64,
    /// The largest lane.
    pub(crate) top: u64,
    pub(crate) has_nulls: bool,
    pub(crate) rows: usize,
}

impl Codes {
    pub(crate) fn nulls(rows: usize) -> Self {
        Self { lanes: Lanes::Same, base: 0, top: 0, has_nulls: true, rows }
    }

    /// Stores `lane` of each of `values`, which is at most `top`, and 0 where `nulls` says so.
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

    /// Stores a column's `codes`, of which 0 is null.
    pub(crate) fn new<T: Copy + Into<u64>>(codes: &[T]) -> Self {
        let (base, high, has_nulls) = bounds(codes);
        let packed = Self::pack(codes, None, high.saturating_sub(base), |code| {
            code.into().saturating_sub(base)
        });
        Self { base: if high == 0 { 0 } else { base }, has_nulls, ..packed }
    }

    /// A range that holds every code in the chunk.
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

    /// The codes of `block`, written to the start of `out`.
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

    /// These codes with each one but null replaced by what `map` makes of it.
    pub(crate) fn map(&self, map: impl Fn(u64) -> u64) -> Self {
        let mut codes = vec![0; self.rows];
        self.read(&Block::Run(0..self.rows), &mut codes);
        for code in codes.iter_mut().filter(|code| **code != 0) {
            *code = map(*code);
        }
        Self::new(&codes)
    }

    /// These codes with lane `n` replaced by entry `n - 1` of `codes`, which ascend.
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

/// One less than the smallest code that is not null, the largest, and whether any is null.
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

/// A whole column of codes, with what they stand for.
#[derive(Clone)]
pub(crate) struct Coded {
    pub(crate) chunks: Vec<Codes>,
    /// The largest code. It is below `u64::MAX`, so a range can end after it.
    pub(crate) top: u64,
    pub(crate) domain: Domain,
}

impl Coded {
    pub(crate) fn new(chunks: Vec<Codes>, domain: Domain) -> Self {
        let top = chunks.iter().map(|codes| codes.base + codes.top).max().unwrap_or(0);
        Self { chunks, top, domain }
    }

    /// Integers in which code 1 stands for `first`, counted anew from the least of them.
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
