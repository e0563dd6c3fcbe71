//! The 5G control channels.

use std::ffi::c_int;

use library::{Arithmetic, Modulation, bits, nr};

use crate::boundary::{Array, Outcome, Text, handle, present, status};
use crate::notes;

const LONGEST_DCI: usize = 140;
const PBCH_BITS: usize = 864;
const NOT_HEARD: u8 = 255;

/// Reads a design file. NULL and "" stand for the default design.
fn read_design(path: &Text) -> Outcome<nr::Design> {
    let path = Some(path.get()?).filter(|path| !path.is_empty());
    Ok(nr::Design::load(path.map(AsRef::as_ref), &[]).inspect(|design| notes::keep(design.notes()))?)
}

/// An empty text is more likely a mistake than a wish for every default.
fn parse_design(text: &Text) -> Outcome<nr::Design> {
    match text.get()? {
        "" => Err("the design's text is NULL or empty".into()),
        text => Ok(nr::Design::parse(text).inspect(|design| notes::keep(design.notes()))?),
    }
}

fn link_of(number: c_int) -> Outcome<nr::Link> {
    match number {
        0 => Ok(nr::Link::Dci),
        1 => Ok(nr::Link::Bch),
        2 => Ok(nr::Link::Uci),
        other => Err(format!("the link is {other}, but it must be 0, 1 or 2").into()),
    }
}

/// Replaces a chain by a changed one, or leaves it as it was if the change fails.
fn change(chain: Option<&mut nr::Chain>, changed: impl FnOnce(nr::Chain) -> Outcome<nr::Chain>) -> c_int {
    status(|| {
        let chain = present(chain)?;
        *chain = changed(chain.clone())?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_nr_new(path: Text, link: c_int, a: usize, e: usize, rnti: u16) -> Option<Box<nr::Chain>> {
    handle(|| Ok(nr::Chain::new(&read_design(&path)?, link_of(link)?, a, e, rnti)?))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_nr_parse(text: Text, link: c_int, a: usize, e: usize, rnti: u16) -> Option<Box<nr::Chain>> {
    handle(|| Ok(nr::Chain::new(&parse_design(&text)?, link_of(link)?, a, e, rnti)?))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_nr_free(_: Option<Box<nr::Chain>>) {}

#[unsafe(no_mangle)]
extern "C" fn polarperm_nr_encode(
    chain: Option<&nr::Chain>,
    payloads: Array<u8>,
    frames: usize,
    sent: Array<u8>,
) -> c_int {
    status(|| {
        let chain = present(chain)?;
        let payloads = bits::pack(payloads.read(frames, chain.a())?, chain.a())?;
        sent.write(&bits::unpack(&chain.encode(&payloads)?))
    })
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_nr_quantise(
    chain: Option<&nr::Chain>,
    llrs: Array<f64>,
    count: usize,
    bytes: Array<i8>,
) -> c_int {
    status(|| bytes.write(&present(chain)?.quantise_all(llrs.read(count, 1)?)?))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_nr_decode(
    chain: Option<&nr::Chain>,
    bytes: Array<i8>,
    frames: usize,
    payloads: Array<u8>,
    crc_ok: Array<u8>,
) -> c_int {
    status(|| {
        let chain = present(chain)?;
        let decoded = chain.decode_bytes(bytes.read(frames, chain.e())?)?;
        payloads.write(&bits::unpack(&decoded.payloads))?;
        if crc_ok.is_null() {
            Ok(())
        } else {
            crc_ok.write(&decoded.crc_failed.iter().map(|&has_failed| u8::from(!has_failed)).collect::<Vec<_>>())
        }
    })
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_nr_scramble(chain: Option<&mut nr::Chain>, n_id: u16, n_rnti: u16) -> c_int {
    change(chain, |chain| Ok(chain.scrambled(n_id, n_rnti)?))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_nr_modulation(chain: Option<&mut nr::Chain>, bits_per_symbol: c_int) -> c_int {
    change(chain, |chain| {
        Ok(chain.modulation(match bits_per_symbol {
            1 => Modulation::Bpsk,
            2 => Modulation::Qpsk,
            4 => Modulation::Qam16,
            6 => Modulation::Qam64,
            8 => Modulation::Qam256,
            other => return Err(format!("a symbol has 1, 2, 4, 6 or 8 bits, not {other}").into()),
        }))
    })
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_nr_limit(chain: Option<&mut nr::Chain>, false_alarms: f64) -> c_int {
    change(chain, |chain| Ok(chain.false_alarms(false_alarms)?))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_nr_quality(
    chain: Option<&nr::Chain>,
    bytes: Array<i8>,
    frames: usize,
    payloads: Array<u8>,
    qualities: Array<f64>,
) -> c_int {
    status(|| {
        let chain = present(chain)?;
        let bytes = bytes.read(frames, chain.e())?;
        let payloads = bits::pack(payloads.read(frames, chain.a())?, chain.a())?;
        qualities.write(&chain.qualities(bytes, &payloads)?)
    })
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Find {
    quality: f64,
    frame: u32,
    a: u16,
    rnti: u16,
    message: [u8; LONGEST_DCI],
    ambiguous: u8,
}

impl From<nr::Find> for Find {
    fn from(find: nr::Find) -> Self {
        Self {
            quality: find.quality,
            frame: find.frame as u32,
            a: find.a as u16,
            rnti: find.rnti,
            message: std::array::from_fn(|bit| find.message.get(bit).is_some_and(|bit| *bit).into()),
            ambiguous: find.ambiguous.into(),
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_search_new(
    path: Text,
    sizes: Array<usize>,
    size_count: usize,
    rntis: Array<u16>,
    rnti_count: usize,
    false_alarms: f64,
) -> Option<Box<Option<nr::Search>>> {
    handle(|| {
        new_search(&read_design(&path)?, sizes.read(size_count, 1)?, rntis.read(rnti_count, 1)?, false_alarms).map(Some)
    })
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_search_parse(
    text: Text,
    sizes: Array<usize>,
    size_count: usize,
    rntis: Array<u16>,
    rnti_count: usize,
    false_alarms: f64,
) -> Option<Box<Option<nr::Search>>> {
    handle(|| {
        new_search(&parse_design(&text)?, sizes.read(size_count, 1)?, rntis.read(rnti_count, 1)?, false_alarms)
            .map(Some)
    })
}

/// No `rntis` stand for any RNTI, and a rate of 0 for the default rate.
fn new_search(design: &nr::Design, sizes: &[usize], rntis: &[u16], false_alarms: f64) -> Outcome<nr::Search> {
    let mut search = nr::Search::new(design, sizes)?;
    if !rntis.is_empty() {
        search = search.rntis(rntis)?;
    }
    Ok(if false_alarms == 0.0 { search } else { search.false_alarms(false_alarms)? })
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_search_free(_: Option<Box<Option<nr::Search>>>) {}

/// The handle holds an `Option` so that the search can be moved out of it here.
#[unsafe(no_mangle)]
extern "C" fn polarperm_search_scramble(search: Option<&mut Option<nr::Search>>, n_id: u16, n_rnti: u16) -> c_int {
    status(|| {
        let search = present(search)?;
        *search = search.take().map(|search| search.scrambled(n_id, n_rnti));
        Ok(())
    })
}

/// Every reading of the candidates, whose LLRs lie one after another.
fn readings(search: Option<&mut Option<nr::Search>>, llrs: &Array<f64>, lengths: &[usize]) -> Outcome<Vec<Find>> {
    let search = present(search.and_then(Option::as_mut))?;
    let mut rest = llrs.read(lengths.iter().fold(0, |sum: usize, &length| sum.saturating_add(length)), 1)?;
    let candidates: Vec<_> = lengths.iter().filter_map(|&length| rest.split_off(..length)).collect();
    Ok(search.run(&candidates)?.into_iter().map(Find::from).collect())
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_search_run(
    search: Option<&mut Option<nr::Search>>,
    llrs: Array<f64>,
    lengths: Array<usize>,
    candidates: usize,
    finds: Array<Find>,
    found: Array<usize>,
) -> c_int {
    status(|| {
        let mut likeliest = readings(search, &llrs, lengths.read(candidates, 1)?)?;
        likeliest.dedup_by_key(|find| find.frame);
        finds.write(&likeliest).and_then(|()| found.write(&[likeliest.len()]))
    })
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_search_run_all(
    search: Option<&mut Option<nr::Search>>,
    llrs: Array<f64>,
    lengths: Array<usize>,
    candidates: usize,
    finds: Array<Find>,
    found: Array<usize>,
) -> c_int {
    status(|| {
        let all = readings(search, &llrs, lengths.read(candidates, 1)?)?;
        finds.write(&all).and_then(|()| found.write(&[all.len()]))
    })
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Mib {
    sfn: u16,
    half_frame: u8,
    scs_common: u8,
    k_ssb: u8,
    dmrs_position: u8,
    coreset0: u8,
    search_space0: u8,
    cell_barred: u8,
    intra_frequency_reselection: u8,
    spare: u8,
}

impl From<nr::Mib> for Mib {
    fn from(mib: nr::Mib) -> Self {
        let nr::Mib { sfn, half_frame, scs_common, k_ssb, dmrs_position, coreset0, search_space0, spare, .. } = mib;
        Self {
            sfn,
            half_frame,
            scs_common,
            k_ssb,
            dmrs_position,
            coreset0,
            search_space0,
            cell_barred: mib.cell_barred.into(),
            intra_frequency_reselection: mib.intra_frequency_reselection.into(),
            spare,
        }
    }
}

impl From<Mib> for nr::Mib {
    fn from(given: Mib) -> Self {
        let mut mib = Self::default();
        mib.sfn = given.sfn;
        mib.half_frame = given.half_frame;
        mib.scs_common = given.scs_common;
        mib.k_ssb = given.k_ssb;
        mib.dmrs_position = given.dmrs_position;
        mib.coreset0 = given.coreset0;
        mib.search_space0 = given.search_space0;
        mib.cell_barred = given.cell_barred != 0;
        mib.intra_frequency_reselection = given.intra_frequency_reselection != 0;
        mib.spare = given.spare;
        mib
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Block {
    quality: f64,
    mib: Mib,
    crc_ok: u8,
    ssb_indices: [u8; 8],
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_pbch_new(path: Text, cell_id: u16, l_max: usize) -> Option<Box<nr::Broadcast>> {
    handle(|| Ok(nr::Broadcast::new(&read_design(&path)?, cell_id, l_max)?))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_pbch_parse(text: Text, cell_id: u16, l_max: usize) -> Option<Box<nr::Broadcast>> {
    handle(|| Ok(nr::Broadcast::new(&parse_design(&text)?, cell_id, l_max)?))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_pbch_free(_: Option<Box<nr::Broadcast>>) {}

#[unsafe(no_mangle)]
extern "C" fn polarperm_pbch_encode(
    pbch: Option<&nr::Broadcast>,
    mib: Array<Mib>,
    ssb_index: usize,
    sent: Array<u8>,
) -> c_int {
    status(|| sent.write(&bits::unpack(&present(pbch)?.encode(&mib.read(1, 1)?[0].into(), ssb_index)?)))
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_pbch_decode(
    pbch: Option<&nr::Broadcast>,
    soft_bits: Array<f64>,
    blocks: usize,
    ssb_indices: Array<usize>,
    block: Array<Block>,
) -> c_int {
    status(|| {
        let given = (!ssb_indices.is_null()).then(|| ssb_indices.read(blocks, 1)).transpose()?;
        let decoded = present(pbch)?.decode(soft_bits.read(blocks, PBCH_BITS)?, given, Arithmetic::Fixed)?;
        let mut ssb_indices = [NOT_HEARD; 8];
        for (place, index) in ssb_indices.iter_mut().zip(decoded.index_of_each()) {
            *place = index.map_or(NOT_HEARD, |index| index as u8);
        }
        let crc_ok = u8::from(!decoded.crc_failed && !decoded.is_extension);
        block.write(&[Block { quality: decoded.quality, mib: decoded.mib.into(), crc_ok, ssb_indices }])
    })
}
