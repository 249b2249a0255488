//! The numbers that a formula reads or writes.

use std::cell::Cell;
use std::marker::PhantomData;

const SYMBOLIC: usize = 1;
const PER_LINK: usize = 2;
const FLAG_BITS: u32 = 2;

/// How many numbers there are, and whose. A block can have as many links as agents.
///
/// The flags lie below the length, which has bits to spare since it counts numbers of eight bytes.
#[derive(Clone, Copy, PartialEq)]
pub struct Extent(usize);

impl Extent {
    #[inline(always)]
    pub(super) const fn new(len: usize, per_link: bool, is_symbolic: bool) -> Self {
        Self((len << FLAG_BITS) + per_link as usize * PER_LINK + is_symbolic as usize * SYMBOLIC)
    }

    #[inline(always)]
    pub(super) fn len(self) -> usize {
        self.0 >> FLAG_BITS
    }
}

/// A slice with its extent, in two whole words, so that it travels in registers.
///
/// Formulas copy these several times in each update. Flags in bytes of their own would be stored as
/// bytes and loaded as words, which stalls the processor for longer than a small block computes.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    first: *const Cell<f64>,
    extent: Extent,
    slice: PhantomData<&'a [Cell<f64>]>,
}

const _: () = assert!(size_of::<Cells<'_>>() == size_of::<&[f64]>());

impl<'a> Cells<'a> {
    #[inline(always)]
    pub(super) const fn new(slice: &'a [Cell<f64>], per_link: bool, is_symbolic: bool) -> Self {
        let extent = Extent::new(slice.len(), per_link, is_symbolic);
        Self { first: slice.as_ptr(), extent, slice: PhantomData }
    }

    #[inline(always)]
    pub(super) fn slice(self) -> &'a [Cell<f64>] {
        // SAFETY: these are the parts of the slice that `new` borrowed for `'a`.
        unsafe { std::slice::from_raw_parts(self.first, self.extent.len()) }
    }

    #[inline(always)]
    pub(super) fn extent(self) -> Extent {
        self.extent
    }

    #[inline(always)]
    pub(super) fn is_symbolic(self) -> bool {
        self.extent.0 & SYMBOLIC != 0
    }
}
