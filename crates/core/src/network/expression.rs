//! Arithmetic on the values of a block of agents.
//!
//! Operators only build a description. [`Values::set`] evaluates it in one vectorized pass, so a
//! step can be written like its equation without temporaries.

use std::array::from_fn;
use std::cell::Cell;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::cells::{Cells, Extent};
use super::tape::{self, Term};
use crate::linalg::{prefetch, vectorized};

const LANES: usize = 8;

/// An elementwise formula over [`Values`] and numbers, made with `+`, `-`, `*` and `/`.
#[derive(Clone, Copy)]
pub struct Expression<N>(N);

/// A variable's numbers, or an intermediate result, for a block of agents or for their links.
pub type Values<'a> = Expression<Cells<'a>>;

/// A node of a formula. Users cannot name this trait, so it can change.
pub trait Node: Copy {
    fn fits(self, extent: Extent) -> bool;
    fn lanes<const N: usize>(self, at: usize) -> [f64; N];
    /// Writes one entry on the tape, and returns its term.
    fn write(self, at: usize) -> usize;
}

/// A formula or a plain number. Users cannot name this trait either.
pub trait Operand {
    type Node: Node;
    fn formula(self) -> Expression<Self::Node>;
}

impl<N: Node> Operand for Expression<N> {
    type Node = N;

    #[inline(always)]
    fn formula(self) -> Self {
        self
    }
}

impl Operand for f64 {
    type Node = Self;

    #[inline(always)]
    fn formula(self) -> Expression<Self> {
        Expression(self)
    }
}

impl Node for Cells<'_> {
    #[inline(always)]
    fn fits(self, extent: Extent) -> bool {
        self.extent() == extent
    }

    #[inline(always)]
    fn lanes<const N: usize>(self, at: usize) -> [f64; N] {
        let cells = &self.slice()[at..at + N];
        if N == LANES {
            prefetch(cells);
        }
        from_fn(|lane| cells[lane].get())
    }

    fn write(self, at: usize) -> usize {
        tape::term_in(self.slice()[at].get())
    }
}

impl Node for f64 {
    #[inline(always)]
    fn fits(self, _: Extent) -> bool {
        true
    }

    #[inline(always)]
    fn lanes<const N: usize>(self, _: usize) -> [f64; N] {
        [self; N]
    }

    fn write(self, _: usize) -> usize {
        tape::write(Term::Number(self))
    }
}

#[derive(Clone, Copy)]
pub struct Zipped<A, B, F>(A, B, F);

impl<A: Node, B: Node, F: Fn(f64, f64) -> f64 + Copy> Node for Zipped<A, B, F> {
    #[inline(always)]
    fn fits(self, extent: Extent) -> bool {
        self.0.fits(extent) && self.1.fits(extent)
    }

    #[inline(always)]
    fn lanes<const N: usize>(self, at: usize) -> [f64; N] {
        let first = self.0.lanes::<N>(at);
        let second = self.1.lanes::<N>(at);
        from_fn(|lane| self.2(first[lane], second[lane]))
    }

    fn write(self, at: usize) -> usize {
        tape::apply(self.0.write(at), self.1.write(at), self.2)
    }
}

/// A formula, or values that were found another way.
#[derive(Clone, Copy)]
pub(super) struct Replaceable<'a, A>(A, Option<Cells<'a>>);

impl<A: Node> Node for Replaceable<'_, A> {
    #[inline(always)]
    fn fits(self, extent: Extent) -> bool {
        self.0.fits(extent)
    }

    #[inline(always)]
    fn lanes<const N: usize>(self, at: usize) -> [f64; N] {
        match self.1 {
            None => self.0.lanes(at),
            Some(values) => values.lanes(at),
        }
    }

    fn write(self, at: usize) -> usize {
        self.1.map_or_else(|| self.0.write(at), |values| values.write(at))
    }
}

macro_rules! operator {
    ($node:ident, $trait:ident, $method:ident) => {
        #[derive(Clone, Copy)]
        pub struct $node<A, B>(A, B);

        impl<A: Node, B: Node> Node for $node<A, B> {
            #[inline(always)]
            fn fits(self, extent: Extent) -> bool {
                self.0.fits(extent) && self.1.fits(extent)
            }

            #[inline(always)]
            fn lanes<const N: usize>(self, at: usize) -> [f64; N] {
                let (a, b) = (self.0.lanes::<N>(at), self.1.lanes::<N>(at));
                from_fn(|lane| a[lane].$method(b[lane]))
            }

            fn write(self, at: usize) -> usize {
                tape::write(Term::$node(self.0.write(at), self.1.write(at)))
            }
        }

        impl<A: Node, B: Node> $trait<Expression<B>> for Expression<A> {
            type Output = Expression<$node<A, B>>;
            fn $method(self, other: Expression<B>) -> Self::Output {
                Expression($node(self.0, other.0))
            }
        }

        impl<A: Node> $trait<f64> for Expression<A> {
            type Output = Expression<$node<A, f64>>;
            fn $method(self, other: f64) -> Self::Output {
                Expression($node(self.0, other))
            }
        }

        impl<B: Node> $trait<Expression<B>> for f64 {
            type Output = Expression<$node<f64, B>>;
            fn $method(self, other: Expression<B>) -> Self::Output {
                Expression($node(self, other.0))
            }
        }
    };
}

operator!(Sum, Add, add);
operator!(Difference, Sub, sub);
operator!(Product, Mul, mul);
operator!(Quotient, Div, div);

impl<A: Node> Neg for Expression<A> {
    type Output = Expression<Product<f64, A>>;
    fn neg(self) -> Self::Output {
        -1.0 * self
    }
}

impl<A: Node> Expression<A> {
    /// Applies a function to every number.
    pub fn map<F: Fn(f64) -> f64 + Copy>(self, function: F) -> Expression<impl Node + use<A, F>> {
        self.zip(0.0, move |value, _| function(value))
    }

    /// Applies a function to every pair of numbers, as in `a.zip(b, f64::max)`.
    pub fn zip<B: Operand, F: Fn(f64, f64) -> f64 + Copy>(
        self,
        other: B,
        function: F,
    ) -> Expression<Zipped<A, B::Node, F>> {
        Expression(Zipped(self.0, other.formula().0, function))
    }

    /// 1 where this is at least `level`, and else 0.
    pub fn at_least<B: Operand>(self, level: B) -> Expression<impl Node + use<A, B>> {
        self.zip(level, |value, level| f64::from(value >= level))
    }

    pub(super) fn unless(self, values: Option<Values<'_>>) -> Expression<Replaceable<'_, A>> {
        Expression(Replaceable(self.0, values.map(|values| values.0)))
    }

    pub(super) fn fits(self, extent: Extent) -> bool {
        self.0.fits(extent)
    }
}

impl<'a> Values<'a> {
    pub(super) const NONE: Self = Self(Cells::new(&[], false, false));

    #[inline]
    pub(super) fn new(cells: &'a [Cell<f64>], per_link: bool, is_symbolic: bool) -> Self {
        Self(Cells::new(cells, per_link, is_symbolic))
    }

    #[inline]
    pub(super) fn cells(self) -> &'a [Cell<f64>] {
        self.0.slice()
    }

    /// Evaluates a formula or a number into these values, which the formula may itself use.
    ///
    /// # Panics
    /// If values per agent are mixed with values per link.
    #[inline]
    pub fn set<F: Operand>(self, formula: F) {
        let target = self.0;
        let formula = formula.formula().0;
        if target.is_symbolic() {
            return write_all(target, formula);
        }
        vectorized!(move || {
            assert!(
                formula.fits(target.extent()),
                "values per agent are mixed with values per link"
            );
            let target = target.slice();
            let mut at = 0;
            for _ in 0..target.len() / LANES {
                at = set_lanes::<LANES>(target, at, formula);
            }
            // A loop over the rest would be vectorized again, at a cost that short blocks feel.
            if target.len() & 4 != 0 {
                at = set_lanes::<4>(target, at, formula);
            }
            if target.len() & 2 != 0 {
                at = set_lanes::<2>(target, at, formula);
            }
            if target.len() & 1 != 0 {
                set_lanes::<1>(target, at, formula);
            }
        });
    }
}

/// Evaluates `N` numbers from `at` on, and returns where they end.
#[inline(always)]
fn set_lanes<const N: usize>(target: &[Cell<f64>], at: usize, formula: impl Node) -> usize {
    let results = formula.lanes::<N>(at);
    target[at..at + N].iter().zip(results).for_each(|(cell, result)| cell.set(result));
    at + N
}

#[cold]
#[inline(never)]
fn write_all(target: Cells<'_>, formula: impl Node) {
    assert!(formula.fits(target.extent()), "values per agent are mixed with values per link");
    for (at, cell) in target.slice().iter().enumerate() {
        cell.set(tape::cell_for(formula.write(at)));
    }
}
