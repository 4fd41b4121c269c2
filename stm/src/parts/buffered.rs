//! Reads and updates of the engines that keep all they read and write in one access set.

use super::access_set::AccessSet;
use super::interface::{Change, Object, Step};

pub trait Buffered<'e, H: 'e> {
    fn accesses(&mut self) -> &mut AccessSet<'e, H>;

    /// Reads an object that is not in the access set.
    fn read_shared(&mut self, object: Object<'e, H>, out: &mut [u32]) -> Step;

    #[inline(always)]
    fn read_buffered(&mut self, object: Object<'e, H>, out: &mut [u32]) -> Step {
        if !self.accesses().get(object, out) {
            self.read_shared(object, out)?;
            self.accesses().add_read(object, out);
        }
        Ok(())
    }

    #[inline(always)]
    fn update_buffered(&mut self, object: Object<'e, H>, value: &mut [u32], change: impl Change) -> Step {
        if self.accesses().get(object, value) {
            change(value);
            self.accesses().write(object, value);
        } else {
            self.read_shared(object, value)?;
            self.accesses().add_update(object, value, change);
        }
        Ok(())
    }
}
