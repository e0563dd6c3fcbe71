//! The functions of `include/polarperm.h`, which describes them. They are exported by their names alone, so no
//! Rust code can call them with pointers of its own making.

mod boundary;
mod nr;

use std::ffi::c_int;

use boundary::{Array, Text, handle, present, status};
use library::{Decoder, Design};

struct Fixed {
    design: Design,
    decoder: Decoder,
}

impl From<Design> for Fixed {
    fn from(design: Design) -> Self {
        Self { decoder: Decoder::new(&design), design }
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
extern "C" fn polarperm_design_read(path: Text) -> Option<Box<Fixed>> {
    handle(|| Ok(Design::load(path.get()?, &[])?.into()))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_design_parse(text: Text) -> Option<Box<Fixed>> {
    handle(|| Ok(Design::parse(text.get()?)?.into()))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_design_free(_: Option<Box<Fixed>>) {}

#[unsafe(no_mangle)]
extern "C" fn polarperm_design_n(fixed: Option<&Fixed>) -> usize {
    fixed.map_or(0, |fixed| fixed.design.n())
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_design_k(fixed: Option<&Fixed>) -> usize {
    fixed.map_or(0, |fixed| fixed.design.k())
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_design_e(fixed: Option<&Fixed>) -> usize {
    fixed.map_or(0, |fixed| fixed.design.e())
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_encode(
    fixed: Option<&Fixed>,
    messages: Array<u8>,
    frames: usize,
    codewords: Array<u8>,
) -> c_int {
    status(|| {
        let design = &present(fixed)?.design;
        codewords.write(&design.encode_all(messages.read(frames, design.k())?)?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_quantise(fixed: Option<&Fixed>, llrs: Array<f64>, count: usize, bytes: Array<i8>) -> c_int {
    status(|| bytes.write(&present(fixed)?.design.quantise_all(llrs.read(count, 1)?)?))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_decode(
    fixed: Option<&mut Fixed>,
    bytes: Array<i8>,
    frames: usize,
    messages: Array<u8>,
    statuses: Array<Status>,
) -> c_int {
    status(|| {
        let Fixed { design, decoder } = present(fixed)?;
        let decisions = decoder.decode(bytes.read(frames, design.e())?)?;
        let mut bits = vec![0; frames * design.k()];
        decisions.unpack_messages(&mut bits);
        messages.write(&bits)?;
        let fields = decisions.metrics().zip(decisions.winners()).zip(decisions.crc_ok());
        let own =
            fields.map(|((metric, winner), crc_ok)| Status { metric, winner: winner as u32, crc_ok: crc_ok.into() });
        if statuses.is_null() { Ok(()) } else { statuses.write(&own.collect::<Vec<_>>()) }
    })
}
