//! Lee's algorithm on a private grid: expansion and trace-back, in exactly STAMP's order.

use std::ops::{Add, Range};

use crate::layout::{Bitmap, Layout, Position};

/// In a simulation: unpacking a cell, and expanding one that the wave reaches.
const CYCLES_PER_POSITION: f64 = 0.4;
const CYCLES_PER_EXPANSION: f64 = 37.0;

#[derive(Clone, Copy, Debug)]
pub struct Costs {
    /// Of a step along x, y and z.
    pub step: [u32; 3],
    pub bend: u32,
}

pub trait Search: Send {
    /// Fills `path`, from the destination to the source, and says whether there is one.
    fn find(
        &mut self,
        full: &Bitmap,
        source: Position,
        destination: Position,
        path: &mut Vec<Position>,
    ) -> bool;

    /// What the last `find` costs in a simulation. It is counted afterwards, so a search that is
    /// measured counts nothing.
    fn cycles(&self) -> f64;
}

/// A search whose values are just wide enough that no path's cost can overflow them. Each end
/// takes `end_layers` cells, from its own up.
pub fn new(layout: Layout, costs: Costs, end_layers: u32) -> Box<dyn Search> {
    if fits_32_bits(layout, costs) {
        Box::new(Wave::<i32>::new(layout, costs, end_layers))
    } else {
        Box::new(Wave::<i64>::new(layout, costs, end_layers))
    }
}

/// What [`new`] allocates.
pub fn bytes(layout: Layout, costs: Costs) -> usize {
    let value = if fits_32_bits(layout, costs) { size_of::<i32>() } else { size_of::<i64>() };
    layout.positions() * value + 2 * front_room(layout) * size_of::<Position>()
}

fn fits_32_bits(layout: Layout, costs: Costs) -> bool {
    let dearest = u64::from(costs.step.into_iter().fold(0, u32::max));
    layout.positions() as u64 * dearest + u64::from(costs.bend) < i32::MAX as u64
}

/// A wavefront is about as large as a cut through the grid, and each of its cells needs room for six more.
/// The queue grows if it must.
fn front_room(layout: Layout) -> usize {
    24 * (layout.positions() * layout.y_stride).isqrt().min(4 * layout.cross_section())
}

/// A cell of the private grid. A full cell is below every cost and an empty one above, so one
/// comparison decides whether a neighbour takes an offer.
trait Value: Copy + Ord + Add<Output = Self> + From<i32> + Send + 'static {
    const FULL: Self;
    const EMPTY: Self;
}

impl Value for i32 {
    const FULL: Self = -1;
    const EMPTY: Self = Self::MAX;
}

impl Value for i64 {
    const FULL: Self = -1;
    const EMPTY: Self = Self::MAX;
}

struct Wave<V> {
    layout: Layout,
    end_layers: u32,
    step_costs: [V; 3],
    bend_cost: V,
    values: Vec<V>,
    /// The eight cells that each byte of a bitmap stands for.
    unpacked: Box<[[V; 8]; 256]>,
    /// The first-in first-out queue, as the generation being taken off and the one being added.
    front: Vec<Position>,
    next_front: Vec<Position>,
}

impl<V: Value> Wave<V> {
    fn new(layout: Layout, costs: Costs, end_layers: u32) -> Self {
        let cell = |byte: usize, bit: usize| if byte >> bit & 1 == 1 { V::FULL } else { V::EMPTY };
        let front = vec![Position::MAX; front_room(layout)];
        Self {
            layout,
            end_layers,
            step_costs: costs.step.map(|cost| V::from(cost as i32)),
            bend_cost: V::from(costs.bend as i32),
            values: vec![V::FULL; layout.positions()],
            unpacked: Box::new(std::array::from_fn(|byte| std::array::from_fn(|bit| cell(byte, bit)))),
            next_front: front.clone(),
            front,
        }
    }

    fn unpack(&mut self, full: &Bitmap) {
        for (cells, word) in self.values.as_chunks_mut::<64>().0.iter_mut().zip(&full.0) {
            for (cells, byte) in cells.as_chunks_mut().0.iter_mut().zip(word.to_le_bytes()) {
                *cells = self.unpacked[usize::from(byte)];
            }
        }
    }

    fn end(&self, position: Position) -> Range<Position> {
        position..position + self.end_layers
    }

    /// Spreads costs from the source until a cell of the destination is taken off the queue.
    fn expand(&mut self, source: Position, destination: Position) -> Option<Position> {
        let destination = self.end(destination);
        let mut length = 0;
        for (source, destination) in self.end(source).zip(destination.clone()) {
            self.values[source as usize] = V::from(0);
            self.values[destination as usize] = V::EMPTY;
            self.front[length] = source;
            length += 1;
        }
        while length > 0 {
            let is_reached = destination.clone().any(|position| self.values[position as usize] != V::EMPTY);
            let queued = &self.front[..length];
            let turn =
                is_reached.then(|| queued.iter().position(|cell| destination.contains(cell))).flatten();
            let reached = turn.map(|turn| queued[turn]);
            length = self.advance(turn.unwrap_or(length));
            if reached.is_some() {
                return reached;
            }
        }
        None
    }

    /// Takes the first `length` cells off the queue, and returns how many they add to it.
    // Inlined, it is a few per cent slower.
    #[inline(never)]
    fn advance(&mut self, length: usize) -> usize {
        if self.next_front.len() < 6 * length {
            self.next_front.resize(12 * length, 0);
        }
        let Layout { x_stride, y_stride, .. } = self.layout;
        let [x_cost, y_cost, z_cost] = self.step_costs;
        // +x, -x, +y, -y, +z, -z, as offsets from the -x neighbour.
        let neighbours = [
            (2 * x_stride, x_cost),
            (0, x_cost),
            (x_stride + y_stride, y_cost),
            (x_stride - y_stride, y_cost),
            (x_stride + 1, z_cost),
            (x_stride - 1, z_cost),
        ];
        let (values, next_front) = (&mut self.values[..], &mut self.next_front[..]);
        let mut queued = 0;
        for &position in &self.front[..length] {
            // One test of each slice covers all six neighbours.
            let first = position as usize - x_stride;
            let around = &mut values[first..][..2 * x_stride + 1];
            let slots = &mut next_front[queued..][..6];
            let value = around[x_stride];
            let mut taken = 0;
            for (offset, cost) in neighbours {
                if value + cost < around[offset] {
                    around[offset] = value + cost;
                    slots[taken] = (first + offset) as Position;
                    taken += 1;
                }
            }
            queued += taken;
        }
        std::mem::swap(&mut self.front, &mut self.next_front);
        queued
    }

    fn trace_back(&mut self, destination: Position, path: &mut Vec<Position>) -> bool {
        let (mut position, mut direction) = (destination as usize, None);
        loop {
            path.push(position as Position);
            let value = std::mem::replace(&mut self.values[position], V::FULL);
            if value == V::from(0) {
                return true;
            }
            let straight = self.step_back(position, value, direction, self.bend_cost);
            match straight.or_else(|| self.step_back(position, value, direction, V::from(0))) {
                Some((next, taken)) => (position, direction) = (next, Some(taken)),
                None => return false,
            }
        }
    }

    /// The neighbour to go to and its direction. The last of equal choices wins.
    fn step_back(
        &self,
        from: usize,
        mut best: V,
        last: Option<usize>,
        bend_cost: V,
    ) -> Option<(usize, usize)> {
        let Layout { x_stride, y_stride, .. } = self.layout;
        let neighbours =
            [from + x_stride, from + y_stride, from + 1, from - x_stride, from - y_stride, from - 1];
        let mut choice = None;
        for (direction, neighbour) in neighbours.into_iter().enumerate() {
            let value = self.values[neighbour];
            let bend = if last == Some(direction) { V::from(0) } else { bend_cost };
            if value != V::FULL && value != V::EMPTY && value + bend <= best {
                (best, choice) = (value, Some((neighbour, direction)));
            }
        }
        choice
    }
}

impl<V: Value> Search for Wave<V> {
    fn find(
        &mut self,
        full: &Bitmap,
        source: Position,
        destination: Position,
        path: &mut Vec<Position>,
    ) -> bool {
        path.clear();
        self.unpack(full);
        let Some(reached) = self.expand(source, destination) else { return false };
        // A path may not run through the destination's other layers.
        let value = self.values[reached as usize];
        self.end(destination).for_each(|position| self.values[position as usize] = V::FULL);
        self.values[reached as usize] = value;
        self.trace_back(reached, path)
    }

    fn cycles(&self) -> f64 {
        let reached = self.values.iter().filter(|&&value| value != V::FULL && value != V::EMPTY).count();
        self.values.len() as f64 * CYCLES_PER_POSITION + reached as f64 * CYCLES_PER_EXPANSION
    }
}
