//! Takes a frame's LLRs, and brings each to the bank that has the sum of its place.
//!
//! Bank b has the places that leave b when divided by the number of banks. On the downlink, LLRs that follow each other
//! have places that do, so all banks take one in each cycle. The uplink's triangle scatters them, so there one comes at a time.

use itertools::Itertools;

use super::format::Format;
use super::{Sizes, order};
use crate::circuit::{Expr, Module, Stream, bits_for, concat, constant, mux, signals, table};
use crate::rtl::blocks::unpacker::{self, unpacker};
use crate::rtl::shell::ports::LlrBeat;

signals! {
    pub struct Inputs {
        beats: Stream<LlrBeat>,
        format: Format,
        /// a frame is expected
        start: Expr,
        /// a cycle before start: its E
        count: Expr,
        /// a segment begins
        loads: Expr,
        /// LLRs that come now belong to no segment
        drops: Expr,
    }

    pub struct Addend {
        byte: Expr,
        /// within its bank
        address: Expr,
    }

    pub struct Outputs {
        /// for each bank, a cycle after it is taken
        addends: Vec<Stream<Addend>>,
        /// no segment is being loaded
        is_idle: Expr,
        frame: unpacker::Outputs,
    }
}

pub fn loader(parent: &mut Module, sizes: Sizes, inputs: Inputs) -> Outputs {
    let (banks, bank_bits) = (sizes.banks, bits_for(sizes.banks));
    let about = format!("Gives a segment's LLRs with their places, up to {banks} in a cycle.");
    let (mut m, Inputs { beats, format, start, count, loads, drops }) = parent.block("loader", &about, inputs);
    let [takes, sums, drains] = ["takes", "sums", "drains"].map(|name| m.forward(name, 1));
    let items = count.above(bank_bits).resize(count.width()) + count.slice(0, bank_bits).any().resize(count.width());
    let count = m.delay("items", &items).unless(&format.is_refused);
    let inputs = unpacker::Inputs { beats, start: start.clone(), count, takes: takes.clone(), drains: drains.clone() };
    let frame = unpacker(&mut m, 8 * banks, inputs);

    let Format { is_uplink, matching, .. } = format;
    let last_address = matching.last_position.above(bank_bits);
    let inputs = order::Inputs { start: loads, is_uplink: is_uplink.clone(), matching, takes: sums.clone() };
    let order = order::order(&mut m, banks, inputs);
    // On the uplink, the first byte of the item that is still to be summed.
    let first = m.register("first_byte", bank_bits);
    let next_first = m.wire("next_first_byte", &mux(&(&sums & &is_uplink), &first.increment(), &first).unless(&start));
    m.next(&first, &next_first);
    m.resolve(&sums, &(&frame.items.valid & &order.is_running));
    m.resolve(&takes, &(&frame.items.valid & ((&order.is_running & (first.all() | !&is_uplink)) | &drops)));
    m.resolve(&drains, &(&order.will_run & (next_first.all() | !&is_uplink)));

    let Stream { valid, item } = m.pass_on("item", &Stream { valid: sums, item: frame.items.item.clone() });
    let (first, first_bank) = (m.delay("taken_byte", &first), order.place.slice(0, bank_bits));
    let turn = m.wire("turn", &(&first_bank - first));
    let bytes = rotated(&mut m, "turned", &item, 8, &turn);
    // A bit for each LLR that has gone by. Comparing numbers in its place would take two carry chains in a row.
    let have_come = m.wire("have_come", &table(&order.further, banks, (0..banks).map(|further| (2 << further) - 1)));
    let are_filled = rotated(&mut m, "are_filled", &have_come, 1, &first_bank);
    let address = order.place.above(bank_bits);
    let next_address = m.wire("next_address", &(address.increment() & last_address));
    let addend = |(bank, byte): (usize, Expr)| {
        let own = constant(bank_bits, bank);
        let address = mux(&own.less(&first_bank), &next_address, &address);
        Stream { valid: &valid & are_filled.bit(bank), item: Addend { byte, address } }
    };
    let addends = bytes.fields(8).into_iter().enumerate().map(addend).collect_vec();
    m.finish(Outputs { addends, is_idle: order.is_idle, frame })
}

/// The fields of a word, each moved up `by` places and round from the top.
fn rotated(m: &mut Module, name: &str, word: &Expr, field_bits: usize, by: &Expr) -> Expr {
    (0..by.width()).fold(word.clone(), |word, bit| {
        let kept = word.width() - (field_bits << bit);
        let turned = concat([word.above(kept), word.slice(0, kept)]);
        m.wire(&format!("{name}_{bit}"), &mux(&by.bit(bit), &turned, &word))
    })
}
