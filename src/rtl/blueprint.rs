//! The seam of the architectures. A new one implements these traits in its folder, and gets an arm in `Core`.

use rayon::prelude::*;

use super::queue::Sharing;
use super::spec::{Hardware, Spec};
use super::timing::Timing;
use crate::circuit::Netlist;
use crate::model::fixed_point::Model;

/// The longest code that hardware takes. Like every limit here, it lies beyond the largest FPGAs.
pub const LONGEST: usize = 4096;

/// The most copies of a bit, which are all added within one cycle.
const MOST_COPIES: usize = 4;

/// A wire by which a frame can finish early, and the value that never lets it.
pub type Shortcut = (&'static str, bool);

pub trait Blueprint {
    /// The hardware in a few words.
    fn summary(&self, spec: &Spec) -> String;

    /// The block diagram, as text, so that a datasheet needs no other file.
    fn diagram(&self) -> &'static str;

    /// The limits of this core beyond those of `Extent::check`. The error names the one that is broken.
    fn check_limits(&self, extent: &Extent) -> Result<(), String>;

    /// The LUTs that a code of `n` positions takes at the least, by which a search skips what is far too large.
    fn fewest_luts(&self, hardware: Hardware, _n: usize) -> usize {
        const LUTS_PER_LANE: usize = 70;
        hardware.cores * hardware.lanes * LUTS_PER_LANE
    }

    /// The clock rate to expect on an FPGA family that has these `clocks`.
    fn clock_mhz(&self, _hardware: Hardware, clocks: Clocks) -> f64 {
        clocks.pipelined
    }

    /// How frames share the core, if they take turns member by member or stage by stage. Only such a core can keep a
    /// stream's promise.
    fn sharing(&self, _spec: &Spec) -> Option<Sharing> {
        None
    }

    /// The members or stages that each frame gets, if it would settle after the `needed` ones. Without a stream, every
    /// frame gets what it needs.
    fn serve(&self, spec: &Spec, needed: &[usize]) -> Vec<usize> {
        spec.queue.map_or_else(|| needed.to_vec(), |queue| queue.serve(needed))
    }

    fn plan<'a>(&self, spec: &'a Spec) -> Box<dyn Planned + 'a>;
}

/// A blueprint worked out for one code.
pub trait Planned {
    fn timing(&self) -> Timing;

    /// The cycle-exact model: the cycles from the end of the first of some back-to-back frames to the end of the
    /// last, early stops included. `bytes` holds the frames one after another.
    fn span(&self, bytes: &[i8]) -> usize;

    /// The wires to force for the worst case, where the time depends on the data.
    fn shortcuts(&self) -> &'static [Shortcut] {
        &[]
    }

    fn netlist(&self) -> Netlist;
}

/// The rates in MHz at which decoders route on an FPGA family.
#[derive(Clone, Copy)]
pub struct Clocks {
    /// The rate where an element's whole f or g lies between two registers.
    pub folded: f64,
    /// The rate of all other cores.
    pub pipelined: f64,
}

/// What the limits depend on. Most of it is known before a code or an ensemble is searched for.
pub struct Extent {
    pub n: usize,
    pub e: usize,
    /// The parities that a path carries at once, for a code that is given by a matrix.
    pub register_cells: usize,
    /// The members of an ensemble, or the paths of a list.
    pub size: usize,
    /// The bits of the CRC, and of the signature where repeats stop the decoder.
    pub checksum_bits: usize,
    pub hardware: Hardware,
}

impl Extent {
    pub fn of(spec: &Spec) -> Self {
        let code = spec.code();
        let signature_bits = spec.algorithm.as_ensemble().map_or(0, |ensemble| ensemble.stop.signature_bits());
        Self {
            n: code.n(),
            e: code.e(),
            register_cells: if code.has_constraints() { code.register_cells() } else { 0 },
            size: spec.algorithm.size(),
            checksum_bits: code.crc().bits() + signature_bits,
            hardware: spec.hardware,
        }
    }

    /// The limit on the length alone, which holds for every core.
    pub fn check_length(&self) -> Result<(), String> {
        at_most("`code.n`", self.n, LONGEST)
    }

    pub fn check(&self, blueprint: &dyn Blueprint) -> Result<(), String> {
        self.check_length()?;
        at_most("`code.e`", self.e, MOST_COPIES * self.n)
            .map_err(|cause| format!("{cause}, which is {MOST_COPIES} times n; give a larger `code.n`"))?;
        blueprint.check_limits(self)?;
        at_most(
            "`ensemble.size` x `code.n` x the bits of CRC and stop",
            self.size * self.n * self.checksum_bits,
            1 << 22,
        )
    }
}

pub fn at_most(what: &str, value: usize, most: usize) -> Result<(), String> {
    if value > most { Err(format!("{what} is {value}, but hardware ends at {most}")) } else { Ok(()) }
}

/// `Planned::span` of a core whose time follows from the members that each frame runs.
pub fn span_by_members(spec: &Spec, bytes: &[i8], departures: impl Fn(&[usize]) -> Vec<usize>) -> usize {
    let model = Model::new(spec.ensemble());
    let members_run: Vec<_> = bytes.par_chunks(spec.e()).map(|frame| model.members_run(frame)).collect();
    let departures = departures(&members_run);
    departures[departures.len() - 1] - departures[0]
}

/// `Planned::span` of a core in which every frame takes the same time.
pub fn even_span(spec: &Spec, bytes: &[i8], timing: Timing) -> usize {
    (bytes.len() / spec.e() - 1) * timing.cycles_per_frame
}
