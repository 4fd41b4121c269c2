//! The shared grid, queue and list, and STAMP's three transactions on them.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use harness::{Class, Failure, Footprint, Stopped, Team, Worker, charge};
use ksftm::{Culprit, Engine, Error, Stm, TArray, TVar, Transaction, VarRef};
use ndarray::Array3;

use crate::layout::{Bitmap, Layout, Position};
use crate::maze::{Maze, Path, Point, Routing, name_cells};
use crate::memory::Needs;
use crate::search::{self, Costs, Search};

const EMPTY: u32 = 0;
const FULL: u32 = 1;
const END_OF_LIST: u32 = u32::MAX;
/// Up to this many cells, all get room for their versions in advance, so that no commit allocates.
const SMALL_GRID: usize = 1 << 16;
/// In a simulation: putting a cell that has been read into the private grid.
const CYCLES_PER_COPY: f64 = 32.0;
/// The same for putting a cell of a path in order. It is an estimate.
const CYCLES_PER_SORTED_CELL: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum GridCopy {
    /// Outside the engine's sight and possibly stale, as in STAMP
    Plain,
    /// Every cell is read through the engine
    Transactional,
}

struct Shared<'a, E: Engine> {
    maze: &'a Maze,
    layout: Layout,
    grid_copy: GridCopy,
    grid: TArray<u32, E>,
    /// The cells known to be full, for the plain copy. STAMP reads the grid itself in a data
    /// race; this follows the commits instead, and a cell never empties.
    known_full: Vec<AtomicU64>,
    known_full_lines: Footprint<u64, E>,
    /// Indices of the requests.
    queue: TArray<u32, E>,
    queue_head: TVar<u32, E>,
    queue_end: TVar<u32, E>,
    /// The threads that have handed in their paths, as a sorted list: link 0 leads to the first,
    /// and link t + 1 on from thread t.
    links: TArray<u32, E>,
    list_size: TVar<u32, E>,
}

/// One worker's buffers and results, and its classes for the three transactions.
struct Router {
    copy: Bitmap,
    search: Box<dyn Search>,
    trace: Vec<Position>,
    to_lock: Vec<usize>,
    paths: Vec<Path>,
    unrouted: Vec<usize>,
    classes: [Class; 3],
}

/// Routes the maze. `None` after a timeout.
pub fn route<E: Engine>(
    maze: &Maze,
    costs: Costs,
    grid_copy: GridCopy,
    team: &mut Team<'_, E>,
) -> Result<Option<Routing>, Failure> {
    let layout = Layout::new(maze.size);
    let long_path = (2 * maze.shape().iter().sum::<usize>()).min(maze.cells());
    let per_stripe = team.stm().stripe_len::<u32>();
    let objects = maze.cells().div_ceil(per_stripe);
    let accesses = team.threads().max(if grid_copy == GridCopy::Plain { long_path } else { objects });
    let variables = team.stm().sparse_array_bytes::<u32>(maze.cells() + maze.requests.len());
    Needs { threads: team.threads(), accesses, per_stripe, variables }.ensure(maze, costs)?;
    let full = layout.initially_full(maze);
    let shared = Shared::new(team.stm(), maze, &full, grid_copy, team.threads());
    let prepare = |worker: &mut Worker<'_, E>| {
        worker.reserve(accesses);
        let (search, trace) = (search::new(layout, costs, maze.end_layers()), Vec::with_capacity(long_path));
        let classes = ["take_request", "route", "join_list"].map(|name| worker.class(name));
        Router {
            copy: full.clone(),
            search,
            trace,
            to_lock: Vec::with_capacity(long_path),
            paths: Vec::new(),
            unrouted: Vec::new(),
            classes,
        }
    };
    let names = |culprit| shared.name(culprit);
    let Some(routers) = team.run_with_names(names, prepare, |worker, router| shared.work(worker, router))?
    else {
        return Ok(None);
    };
    Ok(Some(shared.collect(team, routers)?))
}

impl<'a, E: Engine> Shared<'a, E> {
    fn new(stm: &Stm<E>, maze: &'a Maze, full: &Bitmap, grid_copy: GridCopy, threads: usize) -> Self {
        let layout = Layout::new(maze.size);
        let mut positions = layout.inner_positions();
        // Counted out, so that the array is allocated once at its final size.
        let cells = (0..maze.cells())
            .map(|_| if positions.next().is_some_and(|at| full.get(at)) { FULL } else { EMPTY });
        let requests = maze.requests.len() as u32;
        Self {
            maze,
            layout,
            grid_copy,
            grid: if maze.cells() <= SMALL_GRID { stm.array(cells) } else { stm.sparse_array(cells) },
            known_full: full.0.iter().copied().map(AtomicU64::new).collect(),
            known_full_lines: Footprint::default(),
            queue: stm.sparse_array(0..requests),
            queue_head: stm.var(0),
            queue_end: stm.var(requests),
            links: stm.array(vec![END_OF_LIST; threads + 1]),
            list_size: stm.var(0),
        }
    }

    fn cells_of(&self, culprit: Culprit) -> Option<Vec<Point>> {
        Some(self.grid.positions(culprit)?.map(|cell| self.layout.point_of_cell(cell)).collect())
    }

    /// The queue's end and its slots are only read, so they cause no conflict.
    fn name(&self, culprit: Culprit) -> Option<String> {
        match self.cells_of(culprit) {
            Some(cells) => Some(name_cells(&cells)),
            None if self.queue_head.is(culprit) => Some("queue head".into()),
            None if self.list_size.is(culprit) => Some("list size".into()),
            None => self.links.position(culprit).map(|_| "list link".into()),
        }
    }

    fn work<'e>(&'e self, worker: &mut Worker<'e, E>, router: &mut Router) -> Result<(), Stopped> {
        let [take_request, route, join_list] = router.classes;
        while let Some(request) = worker.atomically_as(take_request, |tx| self.take_request(tx))? {
            // Only the attempt that commits has a say in `routed`.
            let routed = worker.atomically_as(route, |tx| self.route_request(tx, router, request))?;
            if routed {
                inner(&router.trace).iter().for_each(|&position| self.note_full(position));
                let points = router.trace.iter().map(|&position| self.layout.point(position)).collect();
                router.paths.push(Path { request, points });
            } else {
                router.unrouted.push(request);
            }
        }
        let thread = worker.index() as u32;
        worker.atomically_as(join_list, |tx| self.join_list(tx, thread))
    }

    fn take_request<'e>(&'e self, tx: &mut Transaction<'e, E>) -> Result<Option<usize>, Error> {
        tx.lock(&self.queue_head)?;
        let head = tx.read(&self.queue_head)?;
        if head == tx.read(&self.queue_end)? {
            return Ok(None);
        }
        let request = tx.read(self.queue.at(head as usize))?;
        tx.write(&self.queue_head, head + 1)?;
        Ok(Some(request as usize))
    }

    fn route_request<'e>(
        &'e self,
        tx: &mut Transaction<'e, E>,
        router: &mut Router,
        request: usize,
    ) -> Result<bool, Error> {
        self.copy_grid(tx, &mut router.copy)?;
        let request = self.maze.requests[request];
        let [source, destination] =
            [request.source, request.destination].map(|end| self.layout.position(end));
        let is_found = router.search.find(&router.copy, source, destination, &mut router.trace);
        charge::<E>(|| router.search.cycles());
        if !is_found {
            return Ok(false);
        }
        if tx.takes_locks() {
            self.lock_path(tx, router)?;
        }
        for &position in inner(&router.trace) {
            let cell = self.empty_cell(tx, position)?;
            tx.write(cell, FULL)?;
        }
        Ok(true)
    }

    /// As hand-written code would: it locks the path's cells in order, and checks them all before it claims any.
    fn lock_path<'e>(&'e self, tx: &mut Transaction<'e, E>, router: &mut Router) -> Result<(), Error> {
        let Router { trace, to_lock, .. } = router;
        to_lock.clear();
        to_lock.extend(inner(trace).iter().map(|&position| self.layout.cell(self.layout.point(position))));
        to_lock.sort_unstable();
        charge::<E>(|| to_lock.len() as f64 * CYCLES_PER_SORTED_CELL);
        to_lock.iter().try_for_each(|&cell| tx.lock(self.grid.at(cell)))?;
        inner(trace).iter().try_for_each(|&position| self.empty_cell(tx, position).map(drop))
    }

    /// It restarts the attempt if another route has taken the cell.
    #[inline(always)]
    fn empty_cell<'e>(
        &'e self,
        tx: &mut Transaction<'e, E>,
        position: Position,
    ) -> Result<VarRef<'e, u32, E>, Error> {
        let cell = self.grid.at(self.layout.cell(self.layout.point(position)));
        if tx.read(cell)? == FULL {
            // Its owner may have been preempted between committing and noting it.
            self.note_full(position);
            return Err(tx.restart_over(cell));
        }
        Ok(cell)
    }

    fn copy_grid<'e>(&'e self, tx: &mut Transaction<'e, E>, copy: &mut Bitmap) -> Result<(), Error> {
        match self.grid_copy {
            GridCopy::Plain => {
                self.known_full_lines.read(0..self.known_full.len());
                copy.0
                    .iter_mut()
                    .zip(&self.known_full)
                    .for_each(|(word, shared)| *word = shared.load(Relaxed));
                Ok(())
            }
            GridCopy::Transactional => {
                (self.layout.inner_positions().zip(self.grid.iter())).try_for_each(|(position, cell)| {
                    charge::<E>(|| CYCLES_PER_COPY);
                    tx.read(cell).map(|value| copy.put(position, value == FULL))
                })
            }
        }
    }

    fn note_full(&self, position: Position) {
        let (word, mask) = Bitmap::locate(position);
        self.known_full_lines.update(word);
        self.known_full[word].fetch_or(mask, Relaxed);
    }

    fn join_list<'e>(&'e self, tx: &mut Transaction<'e, E>, thread: u32) -> Result<(), Error> {
        tx.lock(&self.list_size)?;
        let mut link = self.links.at(0);
        let mut next = tx.read(link)?;
        while next < thread {
            link = self.links.at(next as usize + 1);
            next = tx.read(link)?;
        }
        tx.write(self.links.at(thread as usize + 1), next)?;
        tx.write(link, thread)?;
        let size = tx.read(&self.list_size)?;
        tx.write(&self.list_size, size + 1)
    }

    /// Gathers the results of the threads that are on the list.
    fn collect(&self, team: &Team<'_, E>, mut routers: Vec<Router>) -> Result<Routing, Error> {
        let stm = team.stm();
        let (mut paths, mut unrouted) = (Vec::new(), Vec::new());
        let mut thread = stm.load(self.links.at(0))?;
        for _ in 0..stm.load(&self.list_size)? {
            let Some(router) = routers.get_mut(thread as usize) else { break };
            paths.append(&mut router.paths);
            unrouted.append(&mut router.unrouted);
            thread = stm.load(self.links.at(thread as usize + 1))?;
        }
        // Their private grids would add to the peak of memory.
        drop(routers);
        let mut full = Array3::from_elem(self.maze.shape(), false);
        for (full, cell) in full.view_mut().reversed_axes().iter_mut().zip(self.grid.iter()) {
            *full = stm.load(cell)? == FULL;
        }
        let mut conflicts = BTreeMap::new();
        for (culprit, aborts) in team.culprits() {
            if let Some(cells) = self.cells_of(culprit) {
                *conflicts.entry(cells).or_default() += aborts;
            }
        }
        Ok(Routing { paths, unrouted, full, conflicts })
    }
}

/// A traced path without its ends.
fn inner(trace: &[Position]) -> &[Position] {
    &trace[1..trace.len() - 1]
}
