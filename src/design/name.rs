//! The names of a design and of a mode, which go into Verilog, scripts and file names as they stand.

use toml_edit::Value;

use super::key_types::KeyType;

const LONGEST: usize = 64;

/// The reserved words of IEEE 1364 and IEEE 1800, the built-in classes and packages that tools
/// treat alike, and the top module's ports.
const RESERVED: &str = "accept_on alias always always_comb always_ff always_latch and assert assign assume automatic \
    before begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker class \
    clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign default defparam \
    design disable dist do edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate \
    endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable \
    endtask enum event eventually expect export extends extern final first_match for force foreach forever fork \
    forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies \
    import incdir include initial inout input inside instance int integer interconnect interface intersect join \
    join_any join_none large let liblist library local localparam logic longint macromodule mailbox matches medium \
    modport module nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package \
    packed parameter pmos posedge primitive priority process program property protected pull0 pull1 pulldown pullup \
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg reject_on \
    release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until \
    s_until_with scalared semaphore sequence shortint shortreal showcancelled signed small soft solve specify \
    specparam static std string strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on \
    table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior \
    trireg type typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void \
    wait wait_order wand weak weak0 weak1 while wildcard wire with within wone wor wreal xnor xor \
    clk rst rst_n s_axis_tid m_axis_tid s_axis_ctrl_tdata s_axis_ctrl_tvalid s_axis_ctrl_tready \
    s_axis_tdata s_axis_tvalid s_axis_tready s_axis_tlast \
    m_axis_tdata m_axis_tvalid m_axis_tready m_axis_tlast m_axis_tuser";

/// The name of a design that gives none.
pub fn usual(family: &str, e: usize, k: usize) -> String {
    format!("{family}_{e}_{k}")
}

#[derive(Clone)]
pub struct ModuleName;

impl KeyType for ModuleName {
    type Value = String;

    fn expected() -> String {
        format!(
            "a letter and then letters, digits or `_`, {LONGEST} at most, and neither a Verilog keyword nor a port's name"
        )
    }

    fn read(value: &Value) -> Option<String> {
        let name = value.as_str()?;
        (is_identifier(name) && RESERVED.split(' ').all(|word| word != name)).then(|| name.into())
    }

    fn write(name: &String) -> Value {
        name.into()
    }
}

/// It goes into comments of Verilog and C, into tables, and into lists with commas.
#[derive(Clone)]
pub struct ModeName;

impl KeyType for ModeName {
    type Value = String;

    fn expected() -> String {
        format!(
            "a string of up to {LONGEST} letters, digits, inner spaces and any of _ - . / +, which begins with one of the first two"
        )
    }

    fn read(value: &Value) -> Option<String> {
        let name = value.as_str()?;
        let is_plain = name.chars().all(|sign| sign.is_ascii_alphanumeric() || " _-./+".contains(sign));
        let begins_well = name.starts_with(|first: char| first.is_ascii_alphanumeric());
        (is_plain && begins_well && name.len() <= LONGEST && !name.ends_with(' ')).then(|| name.into())
    }

    fn write(name: &String) -> Value {
        name.into()
    }
}

fn is_identifier(name: &str) -> bool {
    name.len() <= LONGEST
        && name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|next| next.is_ascii_alphanumeric() || next == '_')
}
