//! The paper's pseudocode, transcribed as plainly as possible and in its own symbols. Steps are
//! atomic, so the locks are left out. Nothing is ever freed or summarised.

use std::collections::BTreeMap;

const INFINITY: u64 = u64::MAX;

#[derive(Clone, Copy)]
pub struct Variant {
    pub drifts: bool,
    pub limits: bool,
    pub bounded: bool,
    pub priority: bool,
    pub fast_forward: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Live,
    Commit,
    Abort,
}

struct Txn {
    its: u64,
    /// (wts, cts)
    ts: (u64, u64),
    tltl: u64,
    tutl: u64,
    state: State,
    valid: bool,
    rset: BTreeMap<usize, u64>,
    wset: BTreeMap<usize, u64>,
}

#[derive(Clone)]
struct VTuple {
    ts: (u64, u64),
    val: u64,
    rl: Vec<usize>,
    vrt: u64,
}

pub struct Model {
    variant: Variant,
    k: usize,
    c: f64,
    t_cntr: u64,
    lead: u64,
    txns: Vec<Txn>,
    vl: Vec<Vec<VTuple>>,
}

impl Model {
    pub fn init(variant: Variant, k: usize, c: f64, objects: usize) -> Self {
        let first = VTuple { ts: (0, 0), val: 0, rl: vec![], vrt: 0 };
        Self { variant, k, c, t_cntr: 1, lead: 0, txns: vec![], vl: vec![vec![first]; objects] }
    }

    /// Begins a transaction, or another incarnation of `previous`.
    pub fn begin(&mut self, previous: Option<usize>) -> usize {
        let cts = self.t_cntr;
        self.t_cntr += 1;
        let its = previous.map_or(cts, |i| self.txns[i].its);
        let drift = if self.variant.drifts { (self.c * (cts - its) as f64).floor() as u64 } else { 0 };
        self.txns.push(Txn {
            its,
            ts: (cts + self.lead + drift, cts),
            tltl: cts,
            tutl: INFINITY,
            state: State::Live,
            valid: true,
            rset: BTreeMap::new(),
            wset: BTreeMap::new(),
        });
        self.txns.len() - 1
    }

    pub fn read(&mut self, i: usize, x: usize) -> Option<u64> {
        if let Some(&val) = self.txns[i].wset.get(&x).or(self.txns[i].rset.get(&x)) {
            return Some(val);
        }
        if !self.txns[i].valid {
            return self.abort(i);
        }
        let Some(cur_ver) = self.find_lts(i, x) else { return self.abort(i) };
        if self.variant.limits {
            if let Some(next_ver) = self.find_stl(i, x) {
                self.txns[i].tutl = self.txns[i].tutl.min(self.vl[x][next_ver].vrt - 1);
            }
            self.txns[i].tltl = self.txns[i].tltl.max(self.vl[x][cur_ver].vrt + 1);
            if self.txns[i].tltl > self.txns[i].tutl {
                return self.abort(i);
            }
        }
        let val = self.vl[x][cur_ver].val;
        self.txns[i].rset.insert(x, val);
        self.vl[x][cur_ver].rl.push(i);
        Some(val)
    }

    pub fn write(&mut self, i: usize, x: usize, val: u64) {
        self.txns[i].wset.insert(x, val);
    }

    pub fn try_c(&mut self, i: usize) -> Option<()> {
        if !self.txns[i].valid {
            return self.abort(i);
        }
        let (ts, wset) = (self.txns[i].ts, self.txns[i].wset.clone());
        let (mut small_rl, mut large_rl, mut prev_vl, mut next_vl) = (vec![], vec![], vec![], vec![]);
        for &x in wset.keys() {
            let Some(prev_ver) = self.find_lts(i, x) else { return self.abort(i) };
            let prev_ver = self.vl[x][prev_ver].clone();
            large_rl.extend(prev_ver.rl.iter().copied().filter(|&k| self.txns[k].ts > ts));
            small_rl.extend(prev_ver.rl.iter().copied().filter(|&k| self.txns[k].ts < ts));
            prev_vl.push(prev_ver);
            next_vl.extend(self.find_stl(i, x).map(|next_ver| self.vl[x][next_ver].clone()));
        }

        let mut abort_rl = vec![];
        for &k in &large_rl {
            if self.is_aborted(k, &abort_rl) {
                continue;
            }
            if self.variant.priority
                && self.txns[i].its < self.txns[k].its
                && self.txns[k].state == State::Live
            {
                abort_rl.push(k);
            } else {
                return self.abort(i);
            }
        }

        if !self.variant.fast_forward {
            self.t_cntr += 1;
        }
        let com_time = self.t_cntr;

        if self.variant.limits {
            for ver in &prev_vl {
                self.txns[i].tltl = self.txns[i].tltl.max(ver.vrt + 1);
            }
            for ver in &next_vl {
                self.txns[i].tutl = self.txns[i].tutl.min(ver.vrt - 1);
            }
            self.txns[i].tutl = self.txns[i].tutl.min(com_time);
            if self.txns[i].tltl > self.txns[i].tutl {
                return self.abort(i);
            }
            for &k in &small_rl {
                if self.is_aborted(k, &abort_rl) {
                    continue;
                }
                if self.txns[k].tltl >= self.txns[i].tutl {
                    if self.txns[k].state == State::Live && self.txns[i].its < self.txns[k].its {
                        abort_rl.push(k);
                    } else {
                        return self.abort(i);
                    }
                }
            }
            self.txns[i].tltl = self.txns[i].tutl;
            for &k in &small_rl {
                if !self.is_aborted(k, &abort_rl) {
                    self.txns[k].tutl = self.txns[k].tutl.min(self.txns[i].tltl - 1);
                }
            }
        }

        for k in abort_rl {
            self.txns[k].valid = false;
        }
        for (x, val) in wset {
            self.vl[x].push(VTuple { ts, val, rl: vec![], vrt: self.txns[i].tltl });
            self.vl[x].sort_by_key(|ver| ver.ts);
            if self.variant.bounded && self.vl[x].len() > self.k {
                self.vl[x].remove(0);
            }
        }
        if self.variant.fast_forward {
            self.lead = self.lead.max(ts.0.saturating_sub(self.t_cntr));
        }
        self.txns[i].state = State::Commit;
        Some(())
    }

    pub fn abort<T>(&mut self, i: usize) -> Option<T> {
        self.txns[i].valid = false;
        self.txns[i].state = State::Abort;
        None
    }

    fn is_aborted(&self, k: usize, abort_rl: &[usize]) -> bool {
        !self.txns[k].valid || self.txns[k].state == State::Abort || abort_rl.contains(&k)
    }

    fn find_lts(&self, i: usize, x: usize) -> Option<usize> {
        self.vl[x].iter().rposition(|ver| ver.ts < self.txns[i].ts)
    }

    fn find_stl(&self, i: usize, x: usize) -> Option<usize> {
        self.vl[x].iter().position(|ver| ver.ts > self.txns[i].ts)
    }
}
