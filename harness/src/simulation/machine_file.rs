//! Finds, reads and describes a simulated machine.

pub use simulator::Machine;
use simulator::machine::BUILT_IN;

use super::probe;
use crate::input::toml_text::TomlText;
use crate::machine::{Cpu, Topology};
pub use crate::options::simulation::{HOST, is_path};
use crate::{Failure, Input, Record};

/// The machine of this name, or in this file.
pub fn load(name: &str) -> Result<Machine, Failure> {
    let input = match BUILT_IN.iter().find(|&&(built_in, _)| built_in == name) {
        Some((_, text)) => Input::new(name, text.as_bytes())?,
        None if name == HOST => return probe::this_machine(),
        None => Input::open(name.as_ref()).map_err(|failure| {
            let names = BUILT_IN.map(|(name, _)| name).join(", ");
            Failure::Error(format!("{failure}; a machine is {names}, {HOST} or a file"))
        })?,
    };
    TomlText::decode(input, "a machine file")?.parse()
}

/// Whether the record was simulated on a machine that had been measured on its own kind of host.
pub fn is_of_own_host(record: &Record) -> bool {
    (record.virtual_machine.as_ref())
        .is_some_and(|machine| machine.file["description"] == probe::description(&record.host))
}

/// A file that `load` reads, with every default filled in.
pub fn text(machine: &Machine) -> String {
    toml::to_string(machine).expect("a machine is a table of tables")
}

/// Eight hexadecimal digits that change with any figure.
pub fn checksum(machine: &Machine) -> String {
    let (text, mut sum) = (text(machine), flate2::Crc::new());
    // A default `[coherence]` is left out, so that a workload built before that table gets the same checksum.
    let is_implied =
        |table: &&str| table.starts_with("[coherence]") && machine.coherence == Default::default();
    text.split_inclusive("\n\n")
        .filter(|table| !is_implied(table))
        .for_each(|table| sum.update(table.as_bytes()));
    format!("{:08x}", sum.sum())
}

/// Such as "the paper's machine, 2 sockets × 14 cores × 2 threads".
pub fn summary(Machine { description, shape, .. }: &Machine) -> String {
    let levels = [
        (shape.sockets, "socket"),
        (shape.caches_per_socket, "cache"),
        (shape.cores_per_cache, "core"),
        (shape.threads_per_core, "thread"),
    ];
    let spell = |(count, part): (usize, &str)| format!("{count} {part}{}", if count == 1 { "" } else { "s" });
    let shown = levels.into_iter().filter(|&(count, part)| count > 1 || part == "core");
    let shape = shown.map(spell).collect::<Vec<_>>().join(" × ");
    if description.is_empty() { shape } else { format!("{description}, {shape}") }
}

pub(super) fn topology(machine: &Machine) -> Topology {
    let [core, cache, socket, cpus] = machine.shape.spans();
    let cpu = |id: usize| Cpu {
        id,
        socket: id / socket,
        node: 0,
        cache: id - id % cache,
        core: id - id % core,
        kind: 0,
    };
    Topology {
        cpus: (0..cpus).map(cpu).collect(),
        allowed: (0..cpus).collect(),
        known: true,
        knows_sockets: true,
        kinds: Vec::new(),
    }
}
