//! Plain data as 32-bit words, which is all that the engines see of a value.

use std::array;

/// What a variable can hold: an integer of up to 64 bits, a float, or an array of either.
pub trait Value: Encoding {}

impl<T: Encoding> Value for T {}

pub trait Encoding: Copy + Send + Sync + 'static {
    /// One `W` for each word of the value.
    type Words<W: Send + Sync>: Send + Sync;

    fn words<W: Send + Sync>(fill: impl FnMut() -> W) -> Self::Words<W>;
    fn flat<W: Send + Sync>(words: &Self::Words<W>) -> &[W];
    fn flat_mut<W: Send + Sync>(words: &mut Self::Words<W>) -> &mut [W];
    fn encode(self) -> Self::Words<u32>;
    fn decode(words: Self::Words<u32>) -> Self;
}

pub trait Scalar<const WIDTH: usize>: Copy {
    fn split(self) -> [u32; WIDTH];
    fn join(words: [u32; WIDTH]) -> Self;
}

macro_rules! encodings {
    ($width:literal: $($scalar:ty),*) => {$(
        impl Scalar<$width> for $scalar {
            #[inline(always)]
            fn split(self) -> [u32; $width] {
                let mut bytes = [[0; 4]; $width];
                bytes.as_flattened_mut()[..size_of::<Self>()].copy_from_slice(&self.to_le_bytes());
                bytes.map(u32::from_le_bytes)
            }

            #[inline(always)]
            fn join(words: [u32; $width]) -> Self {
                let bytes = words.map(u32::to_le_bytes);
                Self::from_le_bytes(array::from_fn(|at| bytes[at / 4][at % 4]))
            }
        }

        impl Encoding for $scalar {
            encodings!(@layout $width, 1);

            #[inline(always)]
            fn encode(self) -> Self::Words<u32> {
                [self.split()]
            }

            #[inline(always)]
            fn decode([words]: Self::Words<u32>) -> Self {
                Self::join(words)
            }
        }

        impl<const N: usize> Encoding for [$scalar; N] {
            encodings!(@layout $width, N);

            #[inline(always)]
            fn encode(self) -> Self::Words<u32> {
                array::from_fn(|at| self[at].split())
            }

            #[inline(always)]
            fn decode(words: Self::Words<u32>) -> Self {
                array::from_fn(|at| <$scalar>::join(words[at]))
            }
        }
    )*};
    (@layout $width:literal, $count:tt) => {
        type Words<W: Send + Sync> = [[W; $width]; $count];

        #[inline(always)]
        fn words<W: Send + Sync>(mut fill: impl FnMut() -> W) -> Self::Words<W> {
            const { assert!($count > 0, "a variable is known by the address of its first word") };
            array::from_fn(|_| array::from_fn(|_| fill()))
        }

        #[inline(always)]
        fn flat<W: Send + Sync>(words: &Self::Words<W>) -> &[W] {
            words.as_flattened()
        }

        #[inline(always)]
        fn flat_mut<W: Send + Sync>(words: &mut Self::Words<W>) -> &mut [W] {
            words.as_flattened_mut()
        }
    };
}

encodings!(1: u8, i8, u16, i16, u32, i32, f32);
encodings!(2: u64, i64, usize, isize, f64);
