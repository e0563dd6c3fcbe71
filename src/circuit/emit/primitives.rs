//! The only hand-written Verilog in a decoder: two memories.
//!
//! Synthesis tools differ on a word that is read while it is written, so each memory says what it needs of them:
//!
//! | | Yosys | Vivado | Quartus |
//! |---|---|---|---|
//! | that word is never used | `no_rw_check` | `rw_addr_collision = "no"` | `ramstyle = "no_rw_check"` |
//! | it must be the new one | by default | `rw_addr_collision = "yes"` | by default |

use crate::circuit::netlist::Read;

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
    (* no_rw_check, rw_addr_collision = "no", ramstyle = "no_rw_check"PLACE *)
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
    (* rw_addr_collision = "yes" *)
    reg [WIDTH-1:0] words [0:(1 << ADDRESS_BITS) - 1];
    reg [ADDRESS_BITS-1:0] held_address;
    always @(posedge clk) begin
        if (write) words[write_address] <= write_data;
        held_address <= read_address;
    end
    assign read_data = words[held_address];
endmodule
"#;

pub fn kind(read: Read) -> &'static str {
    match read {
        Read::Registered => "ram",
        Read::Block => "block_ram",
        Read::Transparent => "transparent_ram",
    }
}

pub fn text(read: Read, name: &str) -> String {
    match read {
        Read::Registered => RAM.replace("PLACE", ""),
        Read::Block => RAM.replace("PLACE", r#", ram_style = "block""#),
        Read::Transparent => TRANSPARENT_RAM.into(),
    }
    .replace("NAME", name)
}
