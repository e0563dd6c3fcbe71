//! Golden vectors: frames with the answers of reference and model, in files that `$readmemh` loads.

use std::fmt::Write;
use std::path::Path;

use itertools::Itertools;

use super::generated::Specification;
use super::stimulus::Frame;
use crate::files::{Claims, Kind, MARK, Output};
use crate::{Decision, Result};

pub const FORMAT: usize = 1;
pub const MOST_FRAMES: u64 = 100_000_000;

/// The LLRs that are held in memory at a time.
const BATCH_LLRS: usize = 1 << 18;

pub struct Vector {
    pub frame: Frame,
    /// From the floating-point LLRs.
    pub reference: Decision,
    pub model: Decision,
    /// The `m_axis_tuser` that goes with it.
    pub status: u64,
}

pub struct File {
    pub name: &'static str,
    about: &'static str,
    line: fn(&Vector) -> String,
}

/// The testbench reads the first `DRIVING` of these.
pub const FILES: [File; 7] = [
    File { name: "llr.hex", about: "n two's-complement bytes", line: |vector| bytes(&vector.frame.bytes) },
    File {
        name: "model_message.hex",
        about: "the model's message, bit 0 lowest",
        line: |vector| word(vector.model.message.iter().by_vals()),
    },
    File { name: "model_user.hex", about: "the model's m_axis_tuser", line: |vector| format!("{:x}", vector.status) },
    File {
        name: "message.hex",
        about: "the message that was sent, bit 0 lowest",
        line: |vector| format!("{} // {}", word(vector.frame.message.iter().copied()), vector.frame.label),
    },
    File {
        name: "llr_float.hex",
        about: "n IEEE 754 doubles, for $bitstoreal",
        line: |vector| vector.frame.llrs.iter().map(|llr| format!("{:016x}", llr.to_bits())).join(" "),
    },
    File {
        name: "reference_message.hex",
        about: "the reference's message, bit 0 lowest",
        line: |vector| word(vector.reference.message.iter().by_vals()),
    },
    File {
        name: "reference_status.hex",
        about: "three words: the CRC failed, the winner, the metric as a double",
        line: |Vector { reference, .. }| {
            format!("{} {:x} {:016x}", u8::from(reference.crc_failed), reference.winner, reference.metric.to_bits())
        },
    },
];
pub const DRIVING: usize = 3;

fn bytes(bytes: &[i8]) -> String {
    let mut text = String::new();
    bytes.iter().for_each(|byte| write!(text, "{byte:02x} ").expect("a string takes any text"));
    text.pop();
    text
}

pub fn word(bits: impl Iterator<Item = bool>) -> String {
    let digit =
        |bits: &[bool]| char::from(b"0123456789abcdef"[bits.iter().rfold(0, |sum, &bit| 2 * sum + usize::from(bit))]);
    bits.collect_vec().chunks(4).rev().map(digit).collect()
}

impl File {
    fn header(&self, block: &dyn Specification) -> String {
        let (name, n, k) = (block.name(), block.ports().bytes_in, block.ports().bits_out);
        format!(
            "// {MARK}: vectors format {FORMAT}, {name}, n = {n}, k = {k}.\n// A line for each frame: {}.\n",
            self.about
        )
    }

    fn lines(&self, vectors: &[Vector]) -> String {
        vectors.iter().map(|vector| (self.line)(vector) + "\n").collect()
    }

    pub fn text(&self, block: &dyn Specification, vectors: &[Vector]) -> String {
        self.header(block) + &self.lines(vectors)
    }
}

/// The frames in a batch.
pub fn batch(block: &dyn Specification) -> usize {
    BATCH_LLRS / block.ports().bytes_in.max(64)
}

/// Writes all of `FILES`, and tells `progress` of each batch of frames.
pub fn write(
    block: &dyn Specification,
    frames: usize,
    seed: u64,
    folder: &Path,
    mut claims: Claims,
    progress: impl Fn(usize),
) -> Result<()> {
    let mut outputs: Vec<_> =
        FILES.iter().map(|file| claims.output(Some(&folder.join(file.name)), Kind::Vectors)?.create()).try_collect()?;
    outputs.iter_mut().zip(&FILES).try_for_each(|(output, file)| output.begin_sealed(&file.header(block)))?;
    for first in (0..frames).step_by(batch(block)) {
        let vectors = block.solve(block.stimulus(seed, first..frames.min(first + batch(block))));
        outputs.iter_mut().zip(&FILES).try_for_each(|(output, file)| output.write(file.lines(&vectors)))?;
        progress(vectors.len());
    }
    outputs.into_iter().try_for_each(Output::finish)
}
