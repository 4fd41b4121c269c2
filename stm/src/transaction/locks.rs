//! The locks that a program would take if it had no STM.

use super::Transaction;
use crate::interface::Protocol;
use crate::{Engine, Error, Value, VarRef};

impl<'e, E: Engine> Transaction<'e, E> {
    /// Whether [`lock`](Self::lock) does anything, which is so only under `fine-locks`.
    #[inline(always)]
    pub fn takes_locks(&self) -> bool {
        self.context.takes_locks()
    }

    /// Under `fine-locks`, takes the fair lock of `var` until the attempt ends. Under an STM it compiles to nothing.
    ///
    /// The program decides what each lock guards, and must hold it before it touches any of that. It must take its locks
    /// in one order, such as that of an array, or it may deadlock. Only the last one may be named again, as it is by the
    /// neighbours in a stripe.
    ///
    /// ```
    /// let stm = ksftm::Stm::ksftm(Default::default());
    /// let (count, sum) = (stm.var(0_u32), stm.var(0.0_f32));
    /// stm.transaction()?.atomically(|tx| {
    ///     tx.lock(&count)?; // guards the sum too
    ///     tx.update(&count, |count| count + 1)?;
    ///     tx.update(&sum, |sum| sum + 0.5)
    /// })?;
    /// assert_eq!(stm.load(&sum)?, 0.5);
    /// # Ok::<(), ksftm::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Any but [`Error::WouldBlock`] means that the attempt is over.
    #[inline(always)]
    pub fn lock<T: Value>(&mut self, var: impl Into<VarRef<'e, T, E>>) -> Result<(), Error> {
        if !self.takes_locks() {
            return Ok(());
        }
        let var = var.into();
        let object = self.admit(var.owner, var.object(), true)?;
        self.context.take_named_lock(object).map_err(|failure| self.fail(failure))
    }
}
