//! The paper's `read`, for an object in neither the read set nor the write set.

use super::limits::Limits;
use super::object::{Header, Neighbours, Versions};
use super::{Context, Order};
use crate::Cause;
use crate::engine::Object;

impl<'e> Context<'e> {
    /// Takes the descriptor's lock only to move a limit. Without it the status may be stale, but
    /// not with respect to any commit that this object's versions reflect.
    #[inline(always)]
    pub(super) fn read_shared(&mut self, object: Object<'e, Header>, out: &mut [u32]) -> Result<(), Cause> {
        let mut versions = object.header.lock();
        self.own.check_valid()?;
        if let Some(newest) = versions.newest_below(self.stamp) {
            if newest.real_time() >= self.lower_limit {
                self.narrow(Limits::NONE.after(newest.real_time()))?;
            }
            object.load(out);
        } else {
            self.read_older(&mut versions, out)?;
        }
        versions.add_reader(self.own.slot);
        Ok(())
    }

    #[cold]
    fn read_older(&mut self, versions: &mut Versions, out: &mut [u32]) -> Result<(), Cause> {
        let neighbours = versions.look_back(self.stamp, out.len(), Some(out)).ok_or(Cause::NoVersion)?;
        if self.rules.order == Order::Limited {
            self.narrow(Self::between(Limits::NONE, &neighbours))?;
        }
        Ok(())
    }

    fn narrow(&mut self, bounds: Limits) -> Result<(), Cause> {
        let _guard = self.own.lock.lock();
        self.own.check_valid()?;
        let limits = self.own.more.limits().intersect(bounds)?;
        self.own.more.set_limits(limits);
        self.lower_limit = limits.lower;
        Ok(())
    }

    /// Narrows `limits` to the real time between two versions.
    #[inline(always)]
    pub(super) fn between(limits: Limits, neighbours: &Neighbours) -> Limits {
        let limits = limits.after(neighbours.previous.real_time());
        neighbours.next.map_or(limits, |next| limits.before(next.real_time()))
    }
}
