//! The keys that a design file may have, and those that exclude each other.

pub const KEYS: &[&str] = &[
    "format",
    "name",
    "code.n",
    "code.k",
    "code.e",
    "code.rate_matching",
    "code.subblock_interleaver",
    "code.systematic",
    "code.construction",
    "code.frozen",
    "code.file",
    "code.file_kind",
    "code.file_base",
    "code.bit_reversed",
    "code.design_ebn0",
    "code.design_channel",
    "code.fixed_layers",
    "code.min_info",
    "code.crc",
    "code.convolution",
    "ensemble.size",
    "ensemble.method",
    "ensemble.min_distance",
    "ensemble.seed",
    "ensemble.layers",
    "ensemble.maps",
    "ensemble.leaders",
    "ensemble.file",
    "ensemble.stop",
    "ensemble.stop_metric",
    "ensemble.stop_step",
    "list.size",
    "list.adaptive",
    "list.stages",
    "list.margin",
    "list.offers",
    "list.leaf",
    "list.crc_tests",
    "fixed.channel_bits",
    "fixed.internal_bits",
    "fixed.fraction_bits",
    "fixed.normalise",
    "stream.period",
    "stream.deadline",
    "hardware.architecture",
    "hardware.cores",
    "hardware.frames",
    "hardware.lanes",
    "hardware.depth",
    "hardware.logic_levels",
    "hardware.recirculate",
    "hardware.llrs_per_beat",
    "hardware.bits_per_beat",
    "hardware.tid_bits",
    "hardware.ram",
    "hardware.reset",
    "hardware.encoder",
    "hardware.clock_mhz",
];

/// Keys that say the same thing in different ways. One from `--set` replaces the file's.
pub const ALTERNATIVES: [&[&str]; 4] = [
    &["list.size", "list.stages"],
    &["list.adaptive", "list.stages"],
    &["code.construction", "code.frozen", "code.file"],
    &["ensemble.method", "ensemble.layers", "ensemble.maps", "ensemble.leaders", "ensemble.file"],
];

/// The sections of the two algorithms. A key of one from `--set` replaces the file's other.
pub const RIVAL_SECTIONS: [[&str; 2]; 2] = [["ensemble", "list"], ["list", "ensemble"]];

/// Sections that only some kinds of design have, each with what to say where another kind is wanted.
pub const FOREIGN_SECTIONS: [(&str, &str); 3] = [
    ("channel", "belongs to a design for `polarperm sync`, as in `polarperm sync simulate FILE`"),
    ("nr", "belongs to a design for `polarperm nr`, as in `polarperm nr simulate --design FILE`"),
    ("code", "has no place here: 5G chooses the code of each frame, so this design takes [nr] instead of [code]"),
];

/// The keys whose one value is a list.
pub const LISTS: [&str; 7] =
    ["code.frozen", "code.min_info", "ensemble.layers", "ensemble.maps", "ensemble.leaders", "list.stages", "nr.links"];
