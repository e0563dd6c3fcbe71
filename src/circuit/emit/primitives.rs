//! The only hand-written Verilog in a decoder: two memories.
//!
//! Synthesis tools differ on a word that is read while it is written, so each memory says what it needs of them:
//!
//! | | Yosys | Vivado | Quartus | Lattice |
//! |---|---|---|---|---|
//! | that word is never used | `no_rw_check` | `rw_addr_collision = "no"` | `ramstyle = "no_rw_check"` | `syn_ramstyle = "no_rw_check"` |
//! | it must be the new one | by default | `rw_addr_collision = "yes"` | by default | by default |
//!
//! Each also says where it goes, unless that is left to the tool:
//!
//! | | `ram_style`, for Yosys and Vivado | `ramstyle`, for Quartus | `syn_ramstyle`, for Lattice |
//! |---|---|---|---|
//! | block RAM | `block` | its own choice, since each family has another name for it | `block_ram` |
//! | distributed RAM | `distributed` | `MLAB` | `distributed` |
//! | flip-flops | `registers` | `logic` | `registers` |

use itertools::Itertools;

use crate::circuit::netlist::{Place, Read};

/// The macro that puts `Place::Logic` into flip-flops. Yosys refuses a distributed RAM where the device has none.
pub const NO_LUT_RAM: &str = "POLARPERM_NO_LUT_RAM";

const RAM: &str = r#"
// A RAM with registered read data. The decoder never uses a word read while it is written.
// With POLARPERM_COLLISIONS defined, as in the testbench, such a word is garbage.
module NAME #(parameter WIDTH = 1, parameter ADDRESS_BITS = 1) (
    input wire clk,
    input wire write,
    input wire [ADDRESS_BITS-1:0] write_address,
    input wire [WIDTH-1:0] write_data,
    input wire read,
    input wire [ADDRESS_BITS-1:0] read_address,
    output reg [WIDTH-1:0] read_data
);
ATTRIBUTES
    reg [WIDTH-1:0] words [0:(1 << ADDRESS_BITS) - 1];
    always @(posedge clk) begin
        if (write) words[write_address] <= write_data;
        if (read) read_data <= words[read_address];
`ifdef POLARPERM_COLLISIONS
        /* verilator lint_off WIDTH */
        if (read && write && read_address == write_address) read_data <= {(WIDTH + 31) / 32{$random}};
        /* verilator lint_on WIDTH */
`endif
    end
endmodule
"#;

const TRANSPARENT_RAM: &str = r#"
// A RAM with a registered read address, so that a word can be used right after it is written.
// Without the attribute, Vivado may choose a block RAM in which that word is unpredictable.
module NAME #(parameter WIDTH = 1, parameter ADDRESS_BITS = 1) (
    input wire clk,
    input wire write,
    input wire [ADDRESS_BITS-1:0] write_address,
    input wire [WIDTH-1:0] write_data,
    input wire [ADDRESS_BITS-1:0] read_address,
    output wire [WIDTH-1:0] read_data
);
ATTRIBUTES
    reg [WIDTH-1:0] words [0:(1 << ADDRESS_BITS) - 1];
    reg [ADDRESS_BITS-1:0] held_address;
    always @(posedge clk) begin
        if (write) words[write_address] <= write_data;
        held_address <= read_address;
    end
    assign read_data = words[held_address];
endmodule
"#;

pub fn kind(read: Read, place: Place) -> String {
    let transparent = if read == Read::Transparent { "transparent_" } else { "" };
    let place = match place {
        Place::Any => "",
        Place::Block => "block_",
        Place::Logic => "logic_",
    };
    format!("{transparent}{place}ram")
}

pub fn text(read: Read, place: Place, name: &str) -> String {
    let attributes = match place {
        Place::Any => attributes(read, Styles::ANY),
        Place::Block => attributes(read, Styles::BLOCK),
        Place::Logic => format!(
            "    // Define {NO_LUT_RAM} for a device without distributed RAM, such as an iCE40.\n\
             `ifdef {NO_LUT_RAM}\n{}\n`else\n{}\n`endif",
            attributes(read, Styles::FLIP_FLOPS),
            attributes(read, Styles::DISTRIBUTED),
        ),
    };
    let template = if read == Read::Transparent { TRANSPARENT_RAM } else { RAM };
    template.replace("ATTRIBUTES", &attributes).replace("NAME", name)
}

/// What each tool calls a place for a memory.
struct Styles {
    yosys_and_vivado: Option<&'static str>,
    quartus: Option<&'static str>,
    lattice: Option<&'static str>,
}

impl Styles {
    const ANY: Self = Self { yosys_and_vivado: None, quartus: None, lattice: None };
    const BLOCK: Self = Self { yosys_and_vivado: Some("block"), quartus: None, lattice: Some("block_ram") };
    const DISTRIBUTED: Self =
        Self { yosys_and_vivado: Some("distributed"), quartus: Some("MLAB"), lattice: Some("distributed") };
    const FLIP_FLOPS: Self =
        Self { yosys_and_vivado: Some("registers"), quartus: Some("logic"), lattice: Some("registers") };
}

/// The line before a memory's words.
fn attributes(read: Read, styles: Styles) -> String {
    let is_transparent = read == Read::Transparent;
    let collision =
        if is_transparent { r#"rw_addr_collision = "yes""# } else { r#"no_rw_check, rw_addr_collision = "no""# };
    let unchecked = (!is_transparent).then_some("no_rw_check");
    let lists = [
        ("ramstyle", [styles.quartus, unchecked]),
        ("ram_style", [styles.yosys_and_vivado, None]),
        ("syn_ramstyle", [styles.lattice, unchecked]),
    ];
    let lists = lists.into_iter().map(|(name, values)| (name, values.into_iter().flatten().join(", ")));
    let given =
        lists.filter(|(_, values)| !values.is_empty()).map(|(name, values)| format!(r#", {name} = "{values}""#));
    format!("    (* {collision}{} *)", given.collect::<String>())
}
