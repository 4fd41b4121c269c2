//! Plain data as 32-bit words, which is all that the engines see of a value.

mod elements;

use std::array;

/// What a variable can hold: an integer of up to 64 bits, a float, a `bool`, a [`Node`](crate::Node)
/// or an optional one, a struct declared with [`value!`](crate::value), a tuple of two to four small
/// ones of these, or an array of any of them.
pub trait Value: Encoding {}

impl<T: Encoding> Value for T {}

/// Declares a struct that is a [`Value`]. It must derive `Copy`, and its fields must be values.
///
/// ```
/// ksftm::value! {
///     #[derive(Clone, Copy, Debug, PartialEq)]
///     struct Account {
///         balance: i64,
///         is_frozen: bool,
///         branch: (u16, u16),
///     }
/// }
///
/// let stm = ksftm::Stm::ksftm(Default::default());
/// let account = stm.var(Account { balance: 10, is_frozen: false, branch: (4, 2) });
/// stm.transaction()?.atomically(|tx| tx.update(&account, |old| Account { is_frozen: true, ..old }))?;
/// assert_eq!(stm.load(&account)?, Account { balance: 10, is_frozen: true, branch: (4, 2) });
/// # Ok::<(), ksftm::Error>(())
/// ```
#[macro_export]
macro_rules! value {
    ($(#[$meta:meta])* $visibility:vis struct $name:ident {
        $($(#[$field_meta:meta])* $field_visibility:vis $field:ident: $type:ty),+ $(,)?
    }) => {
        $(#[$meta])*
        $visibility struct $name {
            $($(#[$field_meta])* $field_visibility $field: $type),+
        }

        impl $crate::encoding::Element for $name {
            type Size = $crate::encoding::Words<{ 0 $(+ <$type as $crate::encoding::Encoding>::WIDTH)+ }>;

            #[inline(always)]
            fn split(self, mut words: &mut [u32]) {
                $($crate::encoding::put(self.$field, &mut words);)+
            }

            #[inline(always)]
            fn join(mut words: &[u32]) -> Self {
                Self { $($field: $crate::encoding::take(&mut words)),+ }
            }
        }
    };
}

/// An [`Element`] or an array of them.
#[doc(hidden)]
pub trait Encoding: Copy + Send + Sync + 'static {
    /// In words.
    const WIDTH: usize;

    /// One `W` for each word of the value.
    type Words<W: Send + Sync>: Send + Sync;

    fn words<W: Send + Sync>(fill: impl FnMut() -> W) -> Self::Words<W>;
    fn flat<W: Send + Sync>(words: &Self::Words<W>) -> &[W];
    fn flat_mut<W: Send + Sync>(words: &mut Self::Words<W>) -> &mut [W];
    fn encode(self) -> Self::Words<u32>;
    fn decode(words: Self::Words<u32>) -> Self;
}

/// Any value but an array. It is given exactly its number of words.
#[doc(hidden)]
pub trait Element: Copy + Send + Sync + 'static {
    type Size: Size;

    fn split(self, words: &mut [u32]);
    fn join(words: &[u32]) -> Self;
}

/// A number of words as a type, since the length of an array cannot be computed from generic ones.
pub struct Words<const N: usize>;

pub trait Size {
    const WIDTH: usize;
    type Row<W: Send + Sync>: Send + Sync + AsRef<[W]> + AsMut<[W]>;

    fn row<W: Send + Sync>(fill: impl FnMut() -> W) -> Self::Row<W>;
    fn flatten<W: Send + Sync>(rows: &[Self::Row<W>]) -> &[W];
    fn flatten_mut<W: Send + Sync>(rows: &mut [Self::Row<W>]) -> &mut [W];
}

impl<const N: usize> Size for Words<N> {
    const WIDTH: usize = N;
    type Row<W: Send + Sync> = [W; N];

    #[inline(always)]
    fn row<W: Send + Sync>(mut fill: impl FnMut() -> W) -> [W; N] {
        array::from_fn(|_| fill())
    }

    #[inline(always)]
    fn flatten<W: Send + Sync>(rows: &[[W; N]]) -> &[W] {
        rows.as_flattened()
    }

    #[inline(always)]
    fn flatten_mut<W: Send + Sync>(rows: &mut [[W; N]]) -> &mut [W] {
        rows.as_flattened_mut()
    }
}

impl<T: Element> Encoding for T {
    const WIDTH: usize = T::Size::WIDTH;
    type Words<W: Send + Sync> = <T::Size as Size>::Row<W>;

    #[inline(always)]
    fn words<W: Send + Sync>(fill: impl FnMut() -> W) -> Self::Words<W> {
        T::Size::row(fill)
    }

    #[inline(always)]
    fn flat<W: Send + Sync>(words: &Self::Words<W>) -> &[W] {
        words.as_ref()
    }

    #[inline(always)]
    fn flat_mut<W: Send + Sync>(words: &mut Self::Words<W>) -> &mut [W] {
        words.as_mut()
    }

    #[inline(always)]
    fn encode(self) -> Self::Words<u32> {
        let mut words = T::Size::row(|| 0);
        self.split(words.as_mut());
        words
    }

    #[inline(always)]
    fn decode(words: Self::Words<u32>) -> Self {
        Self::join(words.as_ref())
    }
}

impl<T: Element, const N: usize> Encoding for [T; N] {
    const WIDTH: usize = N * T::Size::WIDTH;
    type Words<W: Send + Sync> = [<T::Size as Size>::Row<W>; N];

    #[inline(always)]
    fn words<W: Send + Sync>(mut fill: impl FnMut() -> W) -> Self::Words<W> {
        array::from_fn(|_| T::Size::row(&mut fill))
    }

    #[inline(always)]
    fn flat<W: Send + Sync>(words: &Self::Words<W>) -> &[W] {
        T::Size::flatten(words)
    }

    #[inline(always)]
    fn flat_mut<W: Send + Sync>(words: &mut Self::Words<W>) -> &mut [W] {
        T::Size::flatten_mut(words)
    }

    #[inline(always)]
    fn encode(self) -> Self::Words<u32> {
        array::from_fn(|at| self[at].encode())
    }

    #[inline(always)]
    fn decode(words: Self::Words<u32>) -> Self {
        array::from_fn(|at| T::join(words[at].as_ref()))
    }
}

/// Encodes one part of a larger value at the front of `words`, and moves past it.
#[inline(always)]
pub fn put<T: Encoding>(part: T, words: &mut &mut [u32]) {
    let (own, rest) = std::mem::take(words).split_at_mut(T::WIDTH);
    own.copy_from_slice(T::flat(&part.encode()));
    *words = rest;
}

/// The reverse of [`put`].
#[inline(always)]
pub fn take<T: Encoding>(words: &mut &[u32]) -> T {
    let (mut own, (front, rest)) = (T::words(u32::default), words.split_at(T::WIDTH));
    T::flat_mut(&mut own).copy_from_slice(front);
    *words = rest;
    T::decode(own)
}
