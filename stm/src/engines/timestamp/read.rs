//! The paper's `read`, for an object in neither the read set nor the write set.

use super::interface::{Object, Setback};
use super::limits::Limits;
use super::object::{Header, Neighbours, Versions};
use super::{Context, Order};
use crate::{Cause, Culprit};

impl<'e> Context<'e> {
    /// Takes the descriptor's lock only to move a limit. Without it the status may be stale, but
    /// not with respect to any commit that this object's versions reflect.
    #[inline(always)]
    pub(super) fn read_shared(&mut self, object: Object<'e, Header>, out: &mut [u32]) -> Result<(), Setback> {
        let mut versions = object.header.lock_to_read(&self.waiter, object.address());
        self.own.check_valid()?;
        if let Some(newest) = versions.newest_below(self.stamp) {
            if newest.real_time() >= self.lower_limit {
                self.narrow(Limits::NONE.after(newest.real_time()), object.culprit())?;
            }
            object.load(out);
        } else {
            self.read_older(&mut versions, object.culprit(), out)?;
        }
        versions.add_reader(self.own.slot);
        Ok(())
    }

    #[cold]
    fn read_older(
        &mut self,
        versions: &mut Versions,
        object: Culprit,
        out: &mut [u32],
    ) -> Result<(), Setback> {
        let neighbours =
            versions.look_back(self.stamp, &self.engine.archive, out).ok_or(Cause::NoVersion.over(object))?;
        if self.rules.order == Order::Limited {
            self.narrow(Self::between(Limits::NONE, &neighbours), object)?;
        }
        Ok(())
    }

    fn narrow(&mut self, bounds: Limits, object: Culprit) -> Result<(), Setback> {
        let _guard = self.own.lock.lock(&self.waiter);
        self.own.check_valid()?;
        let limits = self.own.more.limits().intersect(bounds).map_err(|cause| cause.over(object))?;
        self.own.more.set_limits(limits);
        if limits.lower > self.lower_limit {
            (self.lower_limit, self.lower_limit_culprit) = (limits.lower, Some(object));
        }
        Ok(())
    }

    /// Narrows `limits` to the real time between two versions.
    #[inline(always)]
    pub(super) fn between(limits: Limits, neighbours: &Neighbours) -> Limits {
        let limits = limits.after(neighbours.previous.real_time());
        neighbours.next.map_or(limits, |next| limits.before(next.real_time()))
    }
}
