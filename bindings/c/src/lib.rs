//! The functions of `include/polarperm.h`, which describes them. They are exported by their names alone, so no
//! Rust code can call them with pointers of its own making.

mod boundary;
mod link;
mod notes;
mod nr;

use std::ffi::c_int;

use boundary::{Array, Outcome, Text, handle, present, status};
use library::{Decisions, Decoder, Design, bits};

/// What a `polarperm_design` points to.
struct DesignHandle {
    design: Design,
    decoder: Decoder,
    /// The confidence takes time, so it has a decoder of its own, which the first call that asks for it makes.
    decoder_with_confidence: Option<Decoder>,
}

impl DesignHandle {
    fn new(design: Design) -> Self {
        notes::keep(design.notes());
        Self { decoder: Decoder::new(&design), decoder_with_confidence: None, design }
    }

    fn with_confidence(&mut self) -> &mut Decoder {
        self.decoder_with_confidence.get_or_insert_with(|| Decoder::new(&self.design).with_confidence())
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Status {
    metric: f64,
    winner: u32,
    crc_ok: u32,
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_design_read(path: Text) -> Option<Box<DesignHandle>> {
    handle(|| Ok(DesignHandle::new(Design::load(path.get()?, &[])?)))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_design_parse(text: Text) -> Option<Box<DesignHandle>> {
    handle(|| Ok(DesignHandle::new(Design::parse(text.get()?)?)))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_design_free(_: Option<Box<DesignHandle>>) {}

#[unsafe(no_mangle)]
extern "C" fn polarperm_design_n(design_handle: Option<&DesignHandle>) -> usize {
    design_handle.map_or(0, |design_handle| design_handle.design.n())
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_design_k(design_handle: Option<&DesignHandle>) -> usize {
    design_handle.map_or(0, |design_handle| design_handle.design.k())
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_design_e(design_handle: Option<&DesignHandle>) -> usize {
    design_handle.map_or(0, |design_handle| design_handle.design.e())
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_encode(
    design_handle: Option<&DesignHandle>,
    messages: Array<u8>,
    frames: usize,
    codewords: Array<u8>,
) -> c_int {
    link::polarperm_encode_transmission(design_handle, 0, messages, frames, codewords)
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_quantise(
    design_handle: Option<&DesignHandle>,
    llrs: Array<f64>,
    count: usize,
    bytes: Array<i8>,
) -> c_int {
    status(|| bytes.write(&present(design_handle)?.design.quantise_all(llrs.read(count, 1)?)?))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_decode(
    design_handle: Option<&mut DesignHandle>,
    bytes: Array<i8>,
    frames: usize,
    messages: Array<u8>,
    statuses: Array<Status>,
) -> c_int {
    status(|| {
        let DesignHandle { design, decoder, .. } = present(design_handle)?;
        let decisions = decoder.decode(bytes.read(frames, design.e())?)?;
        write_decisions(decisions, design.k(), &messages, &statuses)
    })
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_decode_with_confidence(
    design_handle: Option<&mut DesignHandle>,
    bytes: Array<i8>,
    frames: usize,
    messages: Array<u8>,
    statuses: Array<Status>,
    confidences: Array<f64>,
) -> c_int {
    status(|| {
        let handle = present(design_handle)?;
        let bytes = bytes.read(frames, handle.design.e())?;
        let k = handle.design.k();
        write_with_confidence(handle.with_confidence().decode(bytes)?, k, &messages, &statuses, &confidences)
    })
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_decode_llrs_with_confidence(
    design_handle: Option<&mut DesignHandle>,
    llrs: Array<f64>,
    frames: usize,
    messages: Array<u8>,
    statuses: Array<Status>,
    confidences: Array<f64>,
) -> c_int {
    status(|| {
        let handle = present(design_handle)?;
        let llrs = llrs.read(frames, handle.design.e())?;
        let k = handle.design.k();
        write_with_confidence(handle.with_confidence().decode_llrs(llrs)?, k, &messages, &statuses, &confidences)
    })
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_posteriors(
    design_handle: Option<&DesignHandle>,
    llrs: Array<f64>,
    frames: usize,
    posteriors: Array<f64>,
) -> c_int {
    status(|| {
        let design = &present(design_handle)?.design;
        posteriors.write(&design.posteriors(llrs.read(frames, design.e())?)?)
    })
}

fn write_with_confidence(
    decisions: &Decisions,
    k: usize,
    messages: &Array<u8>,
    statuses: &Array<Status>,
    confidences: &Array<f64>,
) -> Outcome<()> {
    write_decisions(decisions, k, messages, statuses)?;
    confidences.write(&decisions.confidences().collect::<Vec<_>>())
}

/// Writes the messages of `k` bits, and their statuses unless that array is NULL.
fn write_decisions(decisions: &Decisions, k: usize, messages: &Array<u8>, statuses: &Array<Status>) -> Outcome<()> {
    let mut unpacked = vec![0; decisions.messages().len() * k];
    for (message, bytes) in decisions.messages().zip(unpacked.chunks_mut(k)) {
        bits::unpack_into(message, bytes);
    }
    messages.write(&unpacked)?;
    if statuses.is_null() {
        return Ok(());
    }
    let fields = decisions.metrics().zip(decisions.winners()).zip(decisions.crc_failed());
    let status = |((metric, winner), crc_failed): ((f64, usize), bool)| Status {
        metric,
        winner: winner as u32,
        crc_ok: u32::from(!crc_failed),
    };
    statuses.write(&fields.map(status).collect::<Vec<_>>())
}
