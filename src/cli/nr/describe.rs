//! `polarperm nr describe`

use clap::Args;
use itertools::Itertools;
use serde_json::json;

use super::address::{Address, Symbols};
use crate::Result;
use crate::cli::print;
use crate::files::table;

/// Shows the code that the standard gives a frame
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm nr describe --link dci --a 40 --e 216")]
pub struct Describe {
    #[command(flatten)]
    address: Address,
    /// The payload's bits, before padding and CRC; `bch` has 32
    #[arg(long)]
    a: Option<usize>,
    /// The bits that are sent; `bch` has 864
    #[arg(long)]
    e: Option<usize>,
    #[command(flatten)]
    symbols: Symbols,
    /// Prints one JSON document
    #[arg(long)]
    json: bool,
}

impl Describe {
    pub fn run(self) -> Result<()> {
        let chain = self.symbols.given_to(self.address.given_chain(self.a, self.e)?);
        let link = self.address.link;
        let a = chain.a();
        let e = chain.e();
        let crc = chain.coding.crc();
        let n = chain.n();
        let k = chain.k();
        let mode = chain.mode();
        let segments = chain.segments();
        let code = chain.coding.polar().map(|format| &format.code);
        let (information, parity_checks) =
            code.map(|code| (code.information(), code.parity_checks())).unwrap_or_default();
        let padding = segments * (k - crc.bits()) - a;
        if self.json {
            return print::out(&print::json(json!({
                "link": link.to_string(),
                "a": a,
                "e": e,
                "n": n,
                "k": k,
                "mode": mode,
                "segments": segments,
                "segment_e": e / segments,
                "padding": padding,
                "crc": crc.to_string(),
                "crc_bits": crc.bits(),
                "information": information,
                "parity_checks": parity_checks,
            })));
        }
        let positions =
            |positions: &[usize]| if positions.is_empty() { "none".into() } else { positions.iter().join(" ") };
        let mut facts = vec![
            ("frame", format!("{link}, A = {a}, E = {e}, with {padding} bits of padding")),
            ("segments", segments.to_string()),
            ("code", format!("N = {n}, K = {k} with {}", crc.with_degree())),
            ("rate matching", format!("{mode} to {} bits", e / segments)),
        ];
        facts.extend(match code {
            Some(_) => vec![("information", positions(information)), ("parity checks", positions(parity_checks))],
            None => vec![("decoder", "maximum likelihood for a block code, in software only".into())],
        });
        print::out(table::facts(&facts).trim_end())
    }
}
