//! The functions for a link's modes and transmissions.

use std::ffi::c_int;

use library::{LinkDesign, bits};

use crate::boundary::{Array, Text, handle, present, status};
use crate::{DesignHandle, notes};

fn noted(link: LinkDesign) -> LinkDesign {
    notes::keep(link.notes());
    link
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_link_read(path: Text) -> Option<Box<LinkDesign>> {
    handle(|| Ok(noted(LinkDesign::load(path.get()?, &[])?)))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_link_parse(text: Text) -> Option<Box<LinkDesign>> {
    handle(|| Ok(noted(LinkDesign::parse(text.get()?)?)))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_link_free(_: Option<Box<LinkDesign>>) {}

#[unsafe(no_mangle)]
extern "C" fn polarperm_link_modes(link: Option<&LinkDesign>) -> usize {
    link.map_or(0, |link| link.modes().len())
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_link_mode(link: Option<&LinkDesign>, name: Text) -> Option<Box<DesignHandle>> {
    handle(|| Ok(DesignHandle::new(present(link)?.mode(name.get()?)?.clone())))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_design_after(mode: Option<&DesignHandle>, transmissions: usize) -> Option<Box<DesignHandle>> {
    handle(|| Ok(DesignHandle::new(present(mode)?.design.after(transmissions)?.clone())))
}

#[unsafe(no_mangle)]
pub(crate) extern "C" fn polarperm_encode_transmission(
    mode: Option<&DesignHandle>,
    transmission: usize,
    messages: Array<u8>,
    frames: usize,
    sent: Array<u8>,
) -> c_int {
    status(|| {
        let design = &present(mode)?.design;
        let messages = bits::pack(messages.read(frames, design.k())?, design.k())?;
        sent.write(&bits::unpack(&design.encode_transmission(&messages, transmission)?))
    })
}
