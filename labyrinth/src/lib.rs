//! STAMP's LABYRINTH: Lee's maze routing, with one long transaction for each path. On one thread
//! it prints what STAMP 0.9.10 prints.

mod generate;
mod layout;
mod maze;
mod memory;
mod options;
mod picture;
mod read;
mod route;
mod search;
mod verify;
mod workload;

pub use generate::RandomMaze;
pub use options::Options;
