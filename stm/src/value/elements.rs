//! The standard types that are values: numbers, `bool` and tuples.

use std::array;

use super::{Element, Size, Words, put, take};

macro_rules! numbers {
    ($width:literal: $($number:ty),*) => {$(
        impl Element for $number {
            type Size = Words<$width>;

            #[inline(always)]
            fn split(self, words: &mut [u32]) {
                let mut bytes = [[0; 4]; $width];
                bytes.as_flattened_mut()[..size_of::<Self>()].copy_from_slice(&self.to_le_bytes());
                words.copy_from_slice(&bytes.map(u32::from_le_bytes));
            }

            #[inline(always)]
            fn join(words: &[u32]) -> Self {
                let bits = words[..$width].iter().rfold(0, |high, &word| high << 32 | u64::from(word));
                Self::from_le_bytes(array::from_fn(|at| bits.to_le_bytes()[at]))
            }
        }
    )*};
}

numbers!(1: u8, i8, u16, i16, u32, i32, f32);
numbers!(2: u64, i64, usize, isize, f64);

impl Element for bool {
    type Size = Words<1>;

    #[inline(always)]
    fn split(self, words: &mut [u32]) {
        words[0] = self.into();
    }

    #[inline(always)]
    fn join(words: &[u32]) -> Self {
        words[0] != 0
    }
}

/// For a pool whose nodes have no constant. A variable cannot be empty.
impl Element for () {
    type Size = Words<0>;

    fn split(self, _: &mut [u32]) {}

    fn join(_: &[u32]) {}
}

#[diagnostic::on_unimplemented(
    message = "this tuple is too large for a value; declare a struct with `ksftm::value!`"
)]
pub trait Plus<Other> {
    type Sum: Size;
}

macro_rules! sums {
    ($($left:literal)*) => { $(sums!(@with $left: 1 2 3 4 5 6 7 8);)* };
    (@with $left:literal: $($right:literal)*) => {$(
        impl Plus<Words<$right>> for Words<$left> {
            type Sum = Words<{ $left + $right }>;
        }
    )*};
}

sums!(1 2 3 4 5 6 7 8);

/// A longer tuple has the size of a nest of pairs.
macro_rules! tuple {
    ($($part:ident $at:tt),*; $left:ty, $right:ty) => {
        impl<$($part: Element),*> Element for ($($part),*)
        where
            $left: Element<Size: Plus<<$right as Element>::Size>>,
            $right: Element,
        {
            type Size = <<$left as Element>::Size as Plus<<$right as Element>::Size>>::Sum;

            #[inline(always)]
            fn split(self, mut words: &mut [u32]) {
                $(put(self.$at, &mut words);)*
            }

            #[inline(always)]
            fn join(mut words: &[u32]) -> Self {
                ($(take::<$part>(&mut words)),*)
            }
        }
    };
}

tuple!(A 0, B 1; A, B);
tuple!(A 0, B 1, C 2; (A, B), C);
tuple!(A 0, B 1, C 2, D 3; (A, B), (C, D));
