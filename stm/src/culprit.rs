//! Which variable an abort was over.

use std::num::NonZeroUsize;

use crate::{Cause, Error};

/// The variable over which an attempt aborted, from [`Transaction::culprit`](crate::Transaction::culprit).
/// Ask your variables which it is; a variable of several words may go by several culprits.
///
/// ```
/// let stm = ksftm::Stm::ksftm(Default::default());
/// let accounts = stm.array([0_u32; 4]);
/// let (mut older, mut younger) = (stm.transaction()?, stm.transaction()?);
///
/// older.begin()?;
/// younger.begin()?;
/// younger.read(accounts.at(2))?;
/// older.write(accounts.at(2), 1)?;
/// older.commit()?;
/// assert!(younger.commit().is_err());
/// assert_eq!(younger.culprit().and_then(|culprit| accounts.position(culprit)), Some(2));
/// # Ok::<(), ksftm::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Culprit(NonZeroUsize);

impl Culprit {
    /// The variable that holds `part`: its header, or one of its words.
    #[inline(always)]
    pub(crate) fn holding<T: ?Sized>(part: &T) -> Self {
        Self(std::ptr::NonNull::from(part).addr())
    }

    /// The variable that begins with `header`, by the first word of its value. That is how an access names
    /// it too, so a policy sees one variable and not two.
    #[inline(always)]
    pub(crate) fn behind<H>(header: &H) -> Self {
        Self(Self::holding(header).0.saturating_add(size_of::<H>()))
    }

    #[inline(always)]
    pub(crate) fn from_address(address: usize) -> Option<Self> {
        NonZeroUsize::new(address).map(Self)
    }

    #[inline(always)]
    pub(crate) fn address(self) -> usize {
        self.0.get()
    }

    /// The index of the item in which it lies.
    pub(crate) fn position_in<T>(self, items: &[T]) -> Option<usize> {
        self.position_among(items.len(), size_of::<T>(), items.as_ptr().addr())
    }

    fn position_among(self, items: usize, size: usize, start: usize) -> Option<usize> {
        self.address().checked_sub(start)?.checked_div(size).filter(|&index| index < items)
    }
}

/// The outcome of a step of an attempt.
pub type Step<T = ()> = Result<T, StepError>;

/// A failed step as an engine reports it.
#[derive(Clone, Copy)]
pub struct StepError {
    pub error: Error,
    pub culprit: Option<Culprit>,
}

impl Cause {
    #[inline(always)]
    pub(crate) fn over(self, culprit: impl Into<Option<Culprit>>) -> StepError {
        StepError { error: self.into(), culprit: culprit.into() }
    }
}

impl From<Error> for StepError {
    #[inline(always)]
    fn from(error: Error) -> Self {
        Self { error, culprit: None }
    }
}
