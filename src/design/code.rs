//! Resolves the `[code]` section.

use super::{Settings, spelling};
use crate::Result;
use crate::code::crc::Crc;
use crate::code::{Code, freeze, gaussian, nr};

const LONGEST: usize = 32768;

#[derive(Clone, Copy, PartialEq)]
pub enum Construction {
    Nr,
    Gaussian,
}

const CONSTRUCTIONS: [(&str, Construction); 2] = [("nr", Construction::Nr), ("ga", Construction::Gaussian)];

/// A code, and what the choice of its ensemble needs to know about it.
pub struct Built {
    pub code: Code,
    /// `None` for an explicit frozen set.
    pub construction: Option<Construction>,
    pub design_ebn0: f64,
}

impl Built {
    pub fn family(&self) -> &'static str {
        self.construction.map_or("polar", |construction| spelling(&CONSTRUCTIONS, construction))
    }
}

pub fn resolve(settings: &Settings) -> Result<Built> {
    let required = |key| settings.error(key, "is required");
    let n = settings.power_of_two("code.n", 8..=LONGEST)?.ok_or_else(|| required("code.n"))?;
    let k = settings.integer("code.k", 1..=n)?.ok_or_else(|| required("code.k"))?;
    let crc = crc(settings)?;
    let dimension = k + crc.bits();
    if dimension > n {
        return Err(
            settings.error("code.k", format!("and the CRC's {} bits make {dimension}, more than n = {n}", crc.bits()))
        );
    }
    let design_ebn0 = settings.number("code.design_ebn0", -10.0..=20.0)?.unwrap_or(3.5);
    let built = |frozen, construction| Built { code: Code::new(frozen, crc), construction, design_ebn0 };

    if let Some(positions) = settings.positions("code.frozen", n)? {
        if positions.len() != n - dimension {
            let cause = format!("has {} entries, but n - k - CRC bits is {}", positions.len(), n - dimension);
            return Err(settings.error("code.frozen", cause));
        }
        let mut frozen = vec![false; n];
        positions.into_iter().for_each(|position| frozen[position] = true);
        return Ok(built(frozen, None));
    }

    let default = if n <= nr::LONGEST { Construction::Nr } else { Construction::Gaussian };
    let construction = settings.choice("code.construction", &CONSTRUCTIONS)?.unwrap_or(default);
    let rate = k as f64 / n as f64;
    let frozen = match construction {
        Construction::Nr if n > nr::LONGEST => {
            return Err(settings.error("code.construction", format!("\"nr\" ends at n = {}; use \"ga\"", nr::LONGEST)));
        }
        Construction::Nr => freeze(&nr::order(n), dimension),
        Construction::Gaussian => freeze(&gaussian::order(n, design_ebn0, rate), dimension),
    };
    Ok(built(frozen, Some(construction)))
}

fn crc(settings: &Settings) -> Result<Crc> {
    // An unquoted 0x1D5 is a TOML integer.
    let text = settings.get("code.crc", "a name or a polynomial", |value| {
        value.as_str().map(str::to_owned).or(value.as_integer().map(|polynomial| format!("0x{polynomial:X}")))
    })?;
    text.map_or(Ok(Crc::NONE), |text| {
        text.parse().map_err(|cause| settings.error("code.crc", format!("is unusable: {cause}")))
    })
}
