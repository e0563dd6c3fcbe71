//! The encoder's passes. Each reads one region of a RAM of bits, and writes the next.

use crate::circuit::{Expr, Module, Stream, Writing, choose, concat, constant, flag, mux, signals, zeros};
use crate::code::register::CHECK_PERIOD;
use crate::rtl::blocks::{interleaver, transform};
use crate::rtl::cores::list::wires::shifted;
use crate::rtl::nr::format::Format;
use crate::rtl::nr::{CRC_BITS, Sizes, mask, order, subblocks};
use crate::rtl::shell::unpacker;

/// The cycles from an address to its bit: a register, the block RAM, and another register.
pub const READ: usize = 3;

#[derive(Clone, Copy)]
enum Region {
    /// This region is twice as large as the others, for two segments.
    Payload = 0,
    Message = 2,
    Interleaved = 3,
    U = 4,
    Codeword = 5,
}

signals! {
    pub struct Write {
        address: Expr,
        bit: Expr,
    }
}

/// What a pass does with the RAM.
pub struct Pass {
    pub reads: Stream<Expr>,
    pub writes: Stream<Write>,
    pub is_done: Expr,
}

/// What all passes see.
pub struct Passes<'a> {
    pub sizes: Sizes<'a>,
    pub format: Format,
    /// The bit that was asked for.
    pub bit: Expr,
}

/// The passes run one after another, so their ports are simply merged.
pub fn ram(m: &mut Module, passes: &[Pass]) -> Expr {
    let first = (passes[0].reads.item.clone(), passes[0].writes.clone());
    let (address, writes) = passes[1..].iter().fold(first, |(address, writes), pass| {
        let item = choose(&pass.writes.valid, &pass.writes.item, &writes.item);
        (mux(&pass.reads.valid, &pass.reads.item, &address), Stream { valid: &writes.valid | &pass.writes.valid, item })
    });
    let address = m.delay("read_address", &address);
    let Stream { valid, item } = m.pass_on("written", &writes);
    m.block_ram("bits", Writing { enable: &valid, address: &item.address, word: &item.bit }, &address)
}

impl Passes<'_> {
    fn address(&self, region: Region, index: &Expr) -> Expr {
        let width = self.sizes.layers.max(self.sizes.index_bits - 1);
        match region {
            Region::Payload => index.resize(width + 3),
            other => concat([index.resize(width), constant(3, other as usize)]),
        }
    }

    fn write(&self, region: Region, indices: &Stream<Expr>, bit: Expr) -> Stream<Write> {
        Stream { valid: indices.valid.clone(), item: Write { address: self.address(region, &indices.item), bit } }
    }

    fn read(&self, region: Region, indices: &Stream<Expr>) -> Stream<Expr> {
        Stream { valid: indices.valid.clone(), item: self.address(region, &indices.item) }
    }

    /// Numbers the items of a stream, from `first` on after `start`.
    fn numbered(m: &mut Module, name: &str, start: &Expr, valid: &Expr, first: &Expr) -> Stream<Expr> {
        let number = m.register(name, first.width());
        m.next(&number, &mux(start, first, &mux(valid, &number.increment(), &number)));
        Stream { valid: valid.clone(), item: number }
    }

    pub fn store(&self, m: &mut Module, start: &Expr, input: &unpacker::Outputs) -> Pass {
        let indices = Self::numbered(
            m,
            "stored_index",
            start,
            &input.items.valid,
            &self.format.filler.resize(self.sizes.index_bits),
        );
        let is_storing = m.span("is_storing", start, &input.is_done);
        let reads = Stream { valid: flag(false), item: self.address(Region::Payload, &zeros(0)) };
        Pass {
            reads,
            writes: self.write(Region::Payload, &indices, input.items.item.clone()),
            is_done: m.wire("is_stored", &(&is_storing & &input.is_done)),
        }
    }

    /// The register divides while the message goes by, and then gives its remainder.
    pub fn add_the_crc(&self, m: &mut Module, start: &Expr, is_second: &Expr) -> Pass {
        let Format { message_bits, last_index, filler, payload_end, crc, .. } = &self.format;
        let sweep = m.sweep("checking", start, last_index);
        let stages = m.pipeline("checked", READ + 1, &Stream { valid: sweep.is_active, item: sweep.index.clone() });
        let place = m.delay("payload_place", &(&sweep.index + message_bits.when(is_second)));
        let is_payload = m.delay_by("is_payload", READ, &(place.less(payload_end) & !(place.is(0) & filler)));
        let is_message = m.delay("is_message", &stages[READ].item.less(message_bits));
        let bit = m.wire("message_bit", &(&self.bit & &is_payload));
        let has_bit = &stages[READ + 1].valid;

        let remainder = m.register("remainder", CRC_BITS);
        let mask = m.register("crc_mask", CRC_BITS);
        let divided = shifted(&remainder) ^ crc.polynomial.when(&((remainder.top() ^ &bit) & &is_message));
        m.next(&remainder, &mux(start, &crc.preset, &mux(has_bit, &divided, &remainder)));
        m.next(&mask, &mux(start, &crc.mask, &mux(&(has_bit & !&is_message), &shifted(&mask), &mask)));
        Pass {
            reads: self.read(Region::Payload, &Stream { valid: stages[1].valid.clone(), item: place }),
            writes: self.write(
                Region::Message,
                &stages[READ + 1],
                mux(&is_message, &bit, &(remainder.top() ^ mask.top())),
            ),
            is_done: m.strobe("has_crc", READ + 2, &sweep.ends),
        }
    }

    /// The input interleaver of clause 5.3.1.1, which the uplink skips.
    pub fn interleave(&self, m: &mut Module, start: &Expr) -> Pass {
        let (sources, has_read) = interleaver::sources(m, &(start & !&self.format.is_uplink), &self.format.last_index);
        let has_bit = m.strobe("has_source", READ, &sources.valid);
        let indices = Self::numbered(m, "interleaved_index", start, &has_bit, &zeros(8));
        Pass {
            reads: self.read(Region::Message, &sources),
            writes: self.write(Region::Interleaved, &indices, self.bit.clone()),
            is_done: m.strobe("has_interleaved", READ + 1, &has_read) | (start & &self.format.is_uplink),
        }
    }

    /// Clause 5.3.1.2: five bits go round in a register, so that each sums the positions of one residue.
    pub fn place(&self, m: &mut Module, start: &Expr, position: &Expr, role: &mask::Role) -> Pass {
        let sweep = m.sweep("placing", start, &self.format.matching.last_position);
        m.resolve(position, &sweep.index);
        let stages = m.pipeline("placed", mask::READ + READ, &Stream { valid: sweep.is_active, item: sweep.index });
        let indices = Self::numbered(
            m,
            "placed_index",
            start,
            &(&stages[mask::READ].valid & &role.is_open),
            &zeros(self.sizes.index_bits),
        );
        let plain = self.address(Region::Message, &indices.item);
        let interleaved = self.address(Region::Interleaved, &indices.item);
        let role = m.delay_by("placed_role", READ, role);
        let placed = &stages[mask::READ + READ];
        let sums = m.register("check_sums", CHECK_PERIOD);
        let bit = m.wire("open_bit", &(&self.bit & &role.is_open));
        m.next(&sums, &concat([sums.above(1), sums.bit(0) ^ &bit]).when(&placed.valid));
        Pass {
            reads: Stream { valid: indices.valid, item: mux(&self.format.is_uplink, &plain, &interleaved) },
            writes: self.write(Region::U, placed, &bit | (sums.bit(0) & &role.is_check)),
            is_done: m.strobe("has_placed", mask::READ + READ + 1, &sweep.ends),
        }
    }

    /// The transform is built for the longest code. A shorter code takes its last positions, where its higher layers
    /// add nothing.
    pub fn transform(&self, m: &mut Module, start: &Expr) -> Pass {
        let last = &self.format.matching.last_position;
        let sweep = m.sweep("transforming", start, last);
        let stages = m.pipeline(
            "transformed",
            READ + transform::LATENCY,
            &Stream { valid: sweep.is_active, item: !&sweep.index },
        );
        let within_the_code = |words: &Stream<Expr>| Stream { valid: words.valid.clone(), item: &words.item & last };
        let read = m.wire("read_position", &within_the_code(&stages[0]));
        let written = m.wire("written_position", &within_the_code(&stages[READ + transform::LATENCY]));
        let bit =
            transform::transform(m, transform::Inputs { word: stages[READ - 1].item.clone(), bits: self.bit.clone() });
        Pass {
            reads: self.read(Region::U, &read),
            writes: self.write(Region::Codeword, &written, bit),
            is_done: m.strobe("has_transformed", READ + transform::LATENCY + 1, &sweep.ends),
        }
    }

    /// Reads the codeword in the order in which it is sent. The pass's writes are the bits that leave.
    pub fn send(&self, m: &mut Module, start: &Expr, has_room: &Expr) -> Pass {
        let takes = m.forward("sends", 1);
        let inputs = order::Inputs {
            start: start.clone(),
            is_uplink: self.format.is_uplink.clone(),
            matching: self.format.matching.clone(),
            takes: takes.clone(),
        };
        let order = order::order(m, 1, inputs);
        m.resolve(&takes, &(&order.is_running & has_room));
        let positions = Stream {
            valid: m.strobe("has_place", 1 + subblocks::LATENCY, &takes),
            item: subblocks::position_at(m, &self.format.matching.size, &order.place),
        };
        let has_bit = m.strobe("has_sent_bit", READ, &positions.valid);
        let is_sending = m.span("is_sending", start, &order.is_idle);
        Pass {
            reads: self.read(Region::Codeword, &positions),
            writes: self.write(Region::Codeword, &Stream { valid: has_bit, item: zeros(0) }, self.bit.clone()),
            is_done: m.strobe("has_sent", subblocks::LATENCY + READ + 1, &(&is_sending & &order.is_idle)),
        }
    }
}
