//! The only hand-written Verilog in a decoder: two memories.
//!
//! Synthesis tools differ on a word that is read while it is written, so each memory says what it needs of them:
//!
//! | | Yosys | Vivado | Quartus |
//! |---|---|---|---|
//! | that word is never used | `no_rw_check` | `rw_addr_collision = "no"` | `ramstyle = "no_rw_check"` |
//! | it must be the new one | by default | `rw_addr_collision = "yes"` | by default |
//!
//! Each also says where it goes, unless that is left to the tool:
//!
//! | | Yosys and Vivado | Quartus |
//! |---|---|---|
//! | block RAM | `ram_style = "block"` | its own choice, since each family has another name for it |
//! | distributed RAM | `ram_style = "distributed"` | `ramstyle = "MLAB"` |
//! | flip-flops | `ram_style = "registers"` | `ramstyle = "logic"` |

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
        if (read && write && read_address == write_address) read_data <= {(WIDTH + 31) / 32{$random}};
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
        Place::Any => attributes(read, None, None),
        Place::Block => attributes(read, Some("block"), None),
        Place::Logic => format!(
            "    // Define {NO_LUT_RAM} for a device without distributed RAM, such as an iCE40.\n\
             `ifdef {NO_LUT_RAM}\n{}\n`else\n{}\n`endif",
            attributes(read, Some("registers"), Some("logic")),
            attributes(read, Some("distributed"), Some("MLAB")),
        ),
    };
    let template = if read == Read::Transparent { TRANSPARENT_RAM } else { RAM };
    template.replace("ATTRIBUTES", &attributes).replace("NAME", name)
}

/// The line before a memory's words. `style` is for Yosys and Vivado.
fn attributes(read: Read, style: Option<&str>, quartus_style: Option<&str>) -> String {
    let mut for_quartus = Vec::from_iter(quartus_style);
    let mut all = if read == Read::Transparent {
        vec![r#"rw_addr_collision = "yes""#.to_owned()]
    } else {
        for_quartus.push("no_rw_check");
        vec![r#"no_rw_check, rw_addr_collision = "no""#.to_owned()]
    };
    if !for_quartus.is_empty() {
        all.push(format!(r#"ramstyle = "{}""#, for_quartus.join(", ")));
    }
    all.extend(style.map(|style| format!(r#"ram_style = "{style}""#)));
    format!("    (* {} *)", all.join(", "))
}
