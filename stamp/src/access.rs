//! The two ways to a collection: through a transaction, or directly while none is live.

use ksftm::{Engine, Error, Fields, Node, Pool, Stm, Transaction, Value, VarRef};

/// Why an operation on shared data did not finish.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Engine(Error),
    /// The data is in a state that no serial order gives, as an engine that is not safe may leave it.
    Broken,
}

pub type Step<T> = Result<T, Fault>;

impl From<Error> for Fault {
    #[inline(always)]
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

/// For what is always there in sound data.
pub trait Present<T> {
    fn present(self) -> Step<T>;
}

impl<T> Present<T> for Option<T> {
    #[inline(always)]
    fn present(self) -> Step<T> {
        self.ok_or(Fault::Broken)
    }
}

pub trait Access<'e, E: Engine> {
    /// For the loops that make most of the reads.
    fn get_inline<T: Value>(&mut self, var: VarRef<'e, T, E>) -> Step<T>;
    fn set<T: Value>(&mut self, var: VarRef<'e, T, E>, value: T) -> Step<()>;
    fn make<C: Value, F: Fields>(&mut self, pool: &'e Pool<C, F, E>, constant: C, fields: F) -> Step<Node>;

    /// The engine's own steps are always inlined. This lets the compiler choose, as there are hundreds.
    fn get<T: Value>(&mut self, var: VarRef<'e, T, E>) -> Step<T> {
        self.get_inline(var)
    }

    #[inline]
    fn change<T: Value>(&mut self, var: VarRef<'e, T, E>, change: impl FnOnce(T) -> T) -> Step<()> {
        let old = self.get(var)?;
        self.set(var, change(old))
    }
}

impl<'e, E: Engine> Access<'e, E> for Transaction<'e, E> {
    #[inline(always)]
    fn get_inline<T: Value>(&mut self, var: VarRef<'e, T, E>) -> Step<T> {
        Ok(self.read(var)?)
    }

    fn set<T: Value>(&mut self, var: VarRef<'e, T, E>, value: T) -> Step<()> {
        Ok(self.write(var, value)?)
    }

    fn make<C: Value, F: Fields>(&mut self, pool: &'e Pool<C, F, E>, constant: C, fields: F) -> Step<Node> {
        Ok(self.allocate(pool, constant, fields)?)
    }
}

/// For building and inspecting.
pub struct Direct<'e, E: Engine>(pub &'e Stm<E>);

impl<'e, E: Engine> Access<'e, E> for Direct<'_, E> {
    #[inline(always)]
    fn get_inline<T: Value>(&mut self, var: VarRef<'e, T, E>) -> Step<T> {
        Ok(self.0.load(var)?)
    }

    #[inline]
    fn set<T: Value>(&mut self, var: VarRef<'e, T, E>, value: T) -> Step<()> {
        Ok(self.0.store(var, value)?)
    }

    fn make<C: Value, F: Fields>(&mut self, pool: &'e Pool<C, F, E>, constant: C, fields: F) -> Step<Node> {
        Ok(self.0.allocate(pool, constant, fields)?)
    }
}
