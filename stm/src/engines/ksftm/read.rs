//! The paper's `read`, for an object in neither the read set nor the write set.

use super::interface::{Object, Step};
use super::limits::Limits;
use super::object::{Header, Neighbours};
use super::{Context, Order};
use crate::{Cause, Culprit};

/// After this many commits in a row have overtaken a read, it takes the lock.
const OVERTAKINGS: usize = if cfg!(test) { 1 } else { 3 };

impl<'e> Context<'e> {
    /// Most reads find the newest version, and no limit to move.
    #[inline(always)]
    pub(super) fn read_shared(&mut self, object: Object<'e, Header>, out: &mut [u32]) -> Step {
        if self.expects_many
            && self.rules.order == Order::Limited
            && object.header.newest().stamp() > self.stamp
        {
            self.check_before_joining(object)?;
        }
        object.header.readers.add(self.own.slot, self.expects_many, &self.waiter);
        match object.copy_newest(out) {
            Some(newest) if newest.stamp() < self.stamp && newest.real_time() < self.lower_limit => {
                self.own.check_valid()
            }
            _ => self.read_in_full(object, out),
        }
        .inspect_err(|_| object.header.readers.leave(self.own.slot, self.expects_many, &self.waiter))
    }

    /// In an abort storm most reads fail. One that finds this out first takes the object's line from nobody.
    #[cold]
    fn check_before_joining(&self, object: Object<'e, Header>) -> Step {
        let bounds = self.find_version(object, &mut [])?.limits();
        self.own.more.limits().intersect(bounds).map(drop).map_err(|cause| cause.over(object.culprit()))
    }

    #[cold]
    fn read_in_full(&mut self, object: Object<'e, Header>, out: &mut [u32]) -> Step {
        let neighbours = self.find_version(object, out)?;
        let moves_a_limit = neighbours.next.is_some() || neighbours.previous.real_time() >= self.lower_limit;
        if self.rules.order == Order::Limited && moves_a_limit {
            self.narrow(neighbours.limits(), object.culprit())?;
        }
        Ok(())
    }

    /// The versions around its stamp once any commit under way has ended, with the earlier one's value in `out`.
    pub(super) fn find_version(&self, object: Object<'e, Header>, out: &mut [u32]) -> Step<Neighbours> {
        let lock = &object.header.readers.lock;
        let copy = |_| {
            lock.wait_for_holder(&self.waiter);
            object.copy_newest(out)
        };
        let newest = (0..OVERTAKINGS).find_map(copy).unwrap_or_else(|| {
            let _guard = lock.lock(&self.waiter);
            object.load(out);
            object.header.newest().load()
        });
        let neighbours = object.around(self.stamp, newest, &self.engine.search, &self.waiter, out);
        self.own.check_valid()?;
        neighbours.ok_or(Cause::NoVersion.over(object.culprit()))
    }

    fn narrow(&mut self, bounds: Limits, object: Culprit) -> Step {
        let _guard = self.own.lock.lock(&self.waiter);
        self.own.check_valid()?;
        let limits = self.own.more.limits().intersect(bounds).map_err(|cause| cause.over(object))?;
        self.own.more.set_limits(limits);
        if limits.lower > self.lower_limit {
            (self.lower_limit, self.lower_limit_culprit) = (limits.lower, Some(object));
        }
        Ok(())
    }
}
