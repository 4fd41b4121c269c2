//! The variables of a node, as a tuple.

use crate::storage::Storage;
use crate::var::Owner;
use crate::{Engine, Value, VarRef};

/// A tuple of up to six [`Value`]s: what the variables of a [`Pool`](crate::Pool)'s node hold.
pub trait Fields: Layout {}

impl<F: Layout> Fields for F {}

pub trait Layout: Copy + 'static {
    type Storage<E: Engine>: Send + Sync;
    type Variables<'e, E: Engine>;

    fn blank<E: Engine>(engine: &E) -> Self::Storage<E>;
    fn variables<E: Engine>(storage: &Self::Storage<E>, owner: Owner) -> Self::Variables<'_, E>;
    fn reset<E: Engine>(self, storage: &Self::Storage<E>, engine: &E);
}

macro_rules! fields {
    ($($field:ident $at:tt),*) => {
        #[allow(unused_variables, clippy::unused_unit, reason = "the tuple may be empty")]
        impl<$($field: Value),*> Layout for ($($field,)*) {
            type Storage<E: Engine> = ($(Storage<$field, E>,)*);
            type Variables<'e, E: Engine> = ($(VarRef<'e, $field, E>,)*);

            fn blank<E: Engine>(engine: &E) -> Self::Storage<E> {
                ($(Storage::<$field, E>::blank(engine),)*)
            }

            #[inline(always)]
            fn variables<E: Engine>(storage: &Self::Storage<E>, owner: Owner) -> Self::Variables<'_, E> {
                ($(VarRef::new(owner, &storage.$at),)*)
            }

            #[inline]
            fn reset<E: Engine>(self, storage: &Self::Storage<E>, engine: &E) {
                $(engine.reset(storage.$at.object(), $field::flat(&self.$at.encode()));)*
            }
        }
    };
}

fields!();
fields!(A 0);
fields!(A 0, B 1);
fields!(A 0, B 1, C 2);
fields!(A 0, B 1, C 2, D 3);
fields!(A 0, B 1, C 2, D 3, F 4);
fields!(A 0, B 1, C 2, D 3, F 4, G 5);
