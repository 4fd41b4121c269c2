//! Tells builds apart by the bytes of the running program. That needs no checkout, and also sees a
//! change of dependency or compiler flag.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::LazyLock;

/// A path to the running program. On Linux it stays that, even after a new build has replaced it.
///
/// # Errors
///
/// If the system does not tell.
pub fn own_program() -> io::Result<PathBuf> {
    let link = PathBuf::from("/proc/self/exe");
    if link.exists() { Ok(link) } else { std::env::current_exe() }
}

/// Eight hexadecimal digits, or nothing if the program cannot be read.
pub fn build_id() -> String {
    static ID: LazyLock<Option<u32>> = LazyLock::new(|| {
        let mut program = flate2::CrcReader::new(own_program().and_then(File::open).ok()?);
        io::copy(&mut program, &mut io::sink()).ok()?;
        Some(program.crc().sum())
    });
    ID.map(|id| format!("{id:08x}")).unwrap_or_default()
}
