//! One clustering, for one k: the passes and STAMP's three transactions.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use harness::{Class, Failure, Footprint, Stopped, Team, Worker, charge};
use ksftm::{Culprit, Engine, Error, Stm, TVar};
use ndarray::{Array1, Array2};
use parking_lot::RwLock;
use rand_mt::Mt;

use crate::accumulators::{Accumulators, Totals};
use crate::centres::{CHUNK, Centres, Kernel, Search};
use crate::normalise::Scale;
use crate::{Points, verify};

/// As in STAMP.
pub const MAX_PASSES: usize = 501;
const STAMP_SEED: u32 = 7;
const NO_CLUSTER: u32 = u32::MAX;

/// What is the same for every k.
pub struct Problem {
    pub points: Points,
    /// One for each dimension.
    pub scales: Vec<Scale>,
    pub threshold: f32,
    pub kernel: Kernel,
}

/// A finished clustering.
pub struct Clustering {
    pub centres: Centres,
    pub passes: usize,
    /// Whether few enough points moved in its last pass.
    pub has_converged: bool,
    pub verdict: Result<(), String>,
}

/// Changed only between passes, by one worker while the others wait.
struct Progress {
    centres: Centres,
    totals: Totals,
    passes: usize,
    has_converged: bool,
    /// Set after the last pass, or one whose counts were wrong.
    verdict: Option<Result<(), String>>,
}

impl Progress {
    /// With STAMP's choice of the first `k` centres.
    fn new(points: &Points, k: usize) -> Self {
        let (mut twister, shape) = (Mt::new(STAMP_SEED), (k, points.ncols()));
        let seeds: Vec<usize> = (0..k).map(|_| twister.next_u32() as usize % points.nrows()).collect();
        let table = Array2::from_shape_fn(shape, |(centre, dimension)| points[[seeds[centre], dimension]]);
        let totals = Totals { counts: Array1::zeros(k), sums: Array2::zeros(shape) };
        Self { centres: Centres::new(table), totals, passes: 0, has_converged: false, verdict: None }
    }

    fn conclude(self, problem: &Problem, memberships: Vec<AtomicU32>) -> Clustering {
        let Self { centres, totals, passes, has_converged, verdict } = self;
        let (memberships, k) =
            (Vec::from_iter(memberships.into_iter().map(AtomicU32::into_inner)), totals.counts.len());
        let verdict = (verdict.unwrap_or(Ok(())))
            .and_then(|()| verify::recount(&problem.points, &memberships, &totals))
            .and_then(|means| verify::centres_are_means(&centres.table, &means, &problem.scales))
            .map_err(|fault| format!("with {k} clusters, {fault}"));
        Clustering { centres, passes, has_converged, verdict }
    }
}

struct Shared<'a, E: Engine> {
    problem: &'a Problem,
    stm: &'a Stm<E>,
    threads: usize,
    accumulators: Accumulators<E>,
    /// The first point of the next chunk to hand out.
    next_chunk: TVar<u32, E>,
    /// How many points have changed cluster in this pass.
    changed: TVar<f32, E>,
    /// Each is touched by one worker in a pass, and the barrier orders the passes.
    memberships: Vec<AtomicU32>,
    progress: RwLock<Progress>,
    membership_lines: Footprint<u32, E>,
    centre_lines: Footprint<f32, E>,
}

/// One worker's buffers, and its classes for STAMP's three transactions.
struct Scratch {
    search: Search,
    add_point: Class,
    take_chunk: Class,
    add_changes: Class,
}

/// Clusters the points into `k` groups. `None` after a timeout.
pub fn cluster<E: Engine>(
    problem: &Problem,
    team: &mut Team<'_, E>,
    k: usize,
) -> Result<Option<Clustering>, Failure> {
    let shared = Shared::new(problem, team.stm(), team.threads(), k);
    let prepare = |worker: &mut Worker<'_, E>| {
        worker.reserve(shared.accumulators.objects_per_cluster());
        Scratch {
            search: Search::new(problem.kernel, k),
            add_point: worker.class("add_point"),
            take_chunk: worker.class("take_chunk"),
            add_changes: worker.class("add_changes"),
        }
    };
    let names = |culprit| shared.name(culprit);
    let finished = team.run_with_names(names, prepare, |worker, scratch| shared.work(worker, scratch))?;
    Ok(finished.map(|_| shared.progress.into_inner().conclude(problem, shared.memberships)))
}

fn unassigned(points: usize) -> Vec<AtomicU32> {
    (0..points).map(|_| AtomicU32::new(NO_CLUSTER)).collect()
}

impl<'a, E: Engine> Shared<'a, E> {
    fn new(problem: &'a Problem, stm: &'a Stm<E>, threads: usize, k: usize) -> Self {
        let (points, dimensions) = problem.points.dim();
        Self {
            problem,
            stm,
            threads,
            accumulators: Accumulators::new(stm, k, dimensions),
            next_chunk: stm.var((threads * CHUNK) as u32),
            changed: stm.var(0.0),
            memberships: unassigned(points),
            progress: RwLock::new(Progress::new(&problem.points, k)),
            membership_lines: Footprint::default(),
            centre_lines: Footprint::default(),
        }
    }

    fn name(&self, culprit: Culprit) -> Option<String> {
        match self.accumulators.name(culprit) {
            Some(name) => Some(name),
            None if self.next_chunk.is(culprit) => Some("next chunk".into()),
            None => self.changed.is(culprit).then(|| "changed total".into()),
        }
    }

    fn work<'e>(&'e self, worker: &mut Worker<'e, E>, scratch: &mut Scratch) -> Result<(), Stopped> {
        loop {
            let progress = self.progress.read();
            if progress.verdict.is_some() {
                return Ok(());
            }
            self.centre_lines.read(0..progress.centres.footprint());
            self.pass(worker, scratch, &progress.centres)?;
            drop(progress);
            worker.meet(|| self.finish_pass().expect("the variables are this engine's"))?;
        }
    }

    fn pass<'e>(
        &'e self,
        worker: &mut Worker<'e, E>,
        scratch: &mut Scratch,
        centres: &Centres,
    ) -> Result<(), Stopped> {
        let points = self.memberships.len();
        let mut changed = 0.0;
        let mut start = worker.index() * CHUNK;
        while start < points {
            changed += self.assign_chunk(worker, scratch, centres, start)?;
            if start + CHUNK >= points {
                break;
            }
            start = worker.atomically_as(scratch.take_chunk, |tx| {
                tx.lock(&self.next_chunk)?;
                let taken = tx.read(&self.next_chunk)?;
                tx.write(&self.next_chunk, taken + CHUNK as u32)?;
                Ok(taken as usize)
            })?;
        }
        worker.atomically_as(scratch.add_changes, |tx| {
            tx.lock(&self.changed)?;
            let total = tx.read(&self.changed)?;
            tx.write(&self.changed, total + changed)
        })
    }

    /// Adds each point of the chunk to its nearest cluster, and counts those that moved.
    #[inline(always)]
    fn assign_chunk<'e>(
        &'e self,
        worker: &mut Worker<'e, E>,
        scratch: &mut Scratch,
        centres: &Centres,
        start: usize,
    ) -> Result<f32, Stopped> {
        let (count, dimensions) = self.problem.points.dim();
        let values = self.problem.points.as_slice().expect("the points are in row order");
        // A short last chunk is filled up with its last point, for the search alone.
        let points =
            std::array::from_fn(|at| &values[(start + at).min(count - 1) * dimensions..][..dimensions]);
        let nearest = scratch.search.nearest(centres, points);
        charge::<E>(|| scratch.search.cycles(centres));

        let mut changed = 0.0;
        for (point, ((membership, cluster), values)) in
            (start..).zip(self.memberships[start..].iter().zip(nearest).zip(points))
        {
            self.membership_lines.read(point..point + 1);
            if membership.load(Relaxed) != cluster as u32 {
                self.membership_lines.write(point..point + 1);
                membership.store(cluster as u32, Relaxed);
                changed += 1.0;
            }
            worker.atomically_as(scratch.add_point, |tx| self.accumulators.add(tx, cluster, values))?;
        }
        Ok(changed)
    }

    /// Moves the centres and resets the shared variables, outside any transaction as in STAMP.
    fn finish_pass(&self) -> Result<(), Error> {
        let Progress { centres, totals, passes, has_converged, verdict } = &mut *self.progress.write();
        let points = self.memberships.len();
        let share_changed = self.stm.load(&self.changed)? / points as f32;
        self.stm.store(&self.changed, 0.0)?;
        self.stm.store(&self.next_chunk, (self.threads * CHUNK) as u32)?;
        self.accumulators.drain(self.stm, totals)?;
        for (centre, sums) in totals.sums.rows().into_iter().enumerate() {
            centres.update(centre, totals.counts[centre], sums);
        }
        self.centre_lines.write(0..centres.footprint());
        *passes += 1;
        let counted = verify::all_counted(points, *passes, totals);
        *has_converged = share_changed <= self.problem.threshold;
        if counted.is_err() || *has_converged || *passes == MAX_PASSES {
            *verdict = Some(counted);
        }
        Ok(())
    }
}
