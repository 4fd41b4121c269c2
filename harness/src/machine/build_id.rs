//! Tells builds apart by the bytes of the running program. That needs no checkout, and also sees a
//! change of dependency or compiler flag.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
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

/// That of the running program.
pub fn build_id() -> String {
    static ID: LazyLock<String> =
        LazyLock::new(|| own_program().map(|path| build_of(&path)).unwrap_or_default());
    ID.clone()
}

/// Eight hexadecimal digits, or nothing if the program cannot be read.
pub fn build_of(program: &Path) -> String {
    let checksum = File::open(program).map(flate2::CrcReader::new).and_then(|mut bytes| {
        io::copy(&mut bytes, &mut io::sink())?;
        Ok(bytes.crc().sum())
    });
    checksum.map(|checksum| format!("{checksum:08x}")).unwrap_or_default()
}
