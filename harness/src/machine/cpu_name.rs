//! The processor's name.

use super::Sysroot;

/// ARM's kernel gives only the numbers of the maker and of the core.
const ARM_MAKERS: [(&str, &str); 8] = [
    ("0x41", "Arm"),
    ("0x43", "Cavium"),
    ("0x46", "Fujitsu"),
    ("0x48", "HiSilicon"),
    ("0x4e", "NVIDIA"),
    ("0x51", "Qualcomm"),
    ("0x61", "Apple"),
    ("0xc0", "Ampere"),
];
const ARM_SERVER_CORES: [(&str, &str, &str); 8] = [
    ("0x41", "0xd08", "Cortex-A72"),
    ("0x41", "0xd0c", "Neoverse N1"),
    ("0x41", "0xd40", "Neoverse V1"),
    ("0x41", "0xd49", "Neoverse N2"),
    ("0x41", "0xd4f", "Neoverse V2"),
    ("0x43", "0x0af", "ThunderX2"),
    ("0x46", "0x001", "A64FX"),
    ("0x48", "0xd01", "Kunpeng 920"),
];

pub fn cpu_model(root: &Sysroot) -> String {
    let field = |key: &str| root.field("proc/cpuinfo", key).filter(|value| !value.is_empty());
    let arm = || {
        let (maker, part) = (field("CPU implementer")?, field("CPU part")?);
        let core = ARM_SERVER_CORES.iter().find(|core| (core.0, core.1) == (&maker, &part));
        let core = core.map_or(format!("core {part}"), |core| core.2.into());
        let maker = ARM_MAKERS
            .iter()
            .find(|known| known.0 == maker)
            .map_or(format!("ARM maker {maker},"), |known| known.1.into());
        Some(format!("{maker} {core}"))
    };
    let power = || Some(field("cpu")?.split(',').next()?.to_owned());
    field("model name")
        .or_else(arm)
        .or_else(power)
        .or_else(|| field("uarch"))
        .unwrap_or_else(|| "unknown CPU".into())
}
