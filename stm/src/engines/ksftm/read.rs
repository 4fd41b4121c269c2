//! The paper's `read`, from top to bottom. Calls to `shortcuts.rs` only save time, and can be skipped.

use super::interface::{Object, Step};
use super::versions::{Header, Neighbours};
use super::{Context, Order};
use crate::Cause;

impl<'e> Context<'e> {
    #[inline(always)]
    pub(super) fn read_object(&mut self, object: Object<'e, Header>, out: &mut [u32]) -> Step {
        // What is in `wset` or `rset` is read from there.
        if !self.accesses.get(object, out) {
            self.read_shared(object, out)?;
            self.accesses.add_read(object, out);
        }
        Ok(())
    }

    /// The paper locks the object, and joins the version's readers (`rl`) last. Joining first needs no lock: a
    /// commit then either finds this reader, or is waited for.
    #[inline(always)]
    pub(super) fn read_shared(&mut self, object: Object<'e, Header>, out: &mut [u32]) -> Step {
        self.shortcut_to_failed_read(object)?;
        object.header.readers.add(self.own.slot, self.expects_many, &self.waiter);
        // No closure borrows `object`, or it would be kept in memory and its width no longer be a constant.
        let outcome = match self.shortcut_to_newest_version(object, out) {
            true => self.own.check_valid(),
            false => self.read_version(object, out),
        };
        if outcome.is_err() {
            object.header.readers.leave(self.own.slot, self.expects_many, &self.waiter);
        }
        outcome
    }

    #[cold]
    fn read_version(&mut self, object: Object<'e, Header>, out: &mut [u32]) -> Step {
        let neighbours = self.find_neighbours(object, out)?;
        if self.rules.order != Order::Limited || self.shortcut_past_limits(&neighbours) {
            return Ok(());
        }

        // It must take effect between those two in real time as well.
        let _guard = self.own.lock.lock(&self.waiter);
        self.own.check_valid()?;
        let limits = self.own.times.limits().intersect(neighbours.limits());
        let limits = limits.map_err(|cause| cause.over(object.culprit()))?;
        self.own.times.set_limits(limits);
        if limits.lower > self.lower_limit {
            (self.lower_limit, self.lower_limit_culprit) = (limits.lower, Some(object.culprit()));
        }
        Ok(())
    }

    /// `findLTS` and `findSTL`: the versions just before and just after its stamp. `out` may be empty.
    #[inline]
    pub(super) fn find_neighbours(&self, object: Object<'e, Header>, out: &mut [u32]) -> Step<Neighbours> {
        let neighbours = self.versions.neighbours(object, self.stamp, &self.waiter, out);
        self.own.check_valid()?;
        neighbours.ok_or(Cause::NoVersion.over(object.culprit()))
    }
}
