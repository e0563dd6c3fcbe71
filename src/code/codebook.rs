//! The codes among which a frame's control word chooses.
//!
//! A design for one [`Code`](super::Code) has no control word. That of 5G names a link, A and E, from which the rules
//! of TS 38.212 derive the code.

use super::nr::coding::Coding;
use super::nr::format::{Format, LINKS, Link};
use super::nr::short::Short;

/// The formats of TS 38.212 that a design serves.
#[derive(Clone, Debug)]
pub struct NrFormats {
    pub links: Vec<Link>,
    pub most_a: usize,
    pub most_e: usize,
}

impl NrFormats {
    /// All formats of some links, or of all.
    pub fn of_links(links: Option<Vec<Link>>) -> Self {
        let links = links.unwrap_or_else(|| LINKS.map(|(_, link)| link).into());
        let most_a = links.iter().map(|link| link.longest().0).fold(0, usize::max);
        let most_e = links.iter().map(|link| link.longest().1).fold(0, usize::max);
        Self { links, most_a, most_e }
    }

    /// Whether the limits leave a link its shortest frame.
    pub fn has_room_for(&self, link: Link) -> bool {
        let (a, e) = link.shortest();
        a <= self.most_a && e <= self.most_e
    }

    /// The error says that the design file of this `source` lacks a link.
    pub fn check_link(&self, link: Link, source: &str) -> Result<(), String> {
        if self.links.contains(&link) {
            Ok(())
        } else {
            Err(format!("`nr.links` of {source} does not have \"{link}\""))
        }
    }

    /// The polar code of a frame. The error names the rule of the standard, or the limit of the design, that it breaks.
    pub fn format(&self, link: Link, a: usize, e: usize, rnti: u16, source: &str) -> Result<Format, String> {
        self.check_link(link, source)?;
        let format = Format::new(link, a, e, rnti)?;
        for (name, length, key, limit) in [("A", a, "nr.max_a", self.most_a), ("E", e, "nr.max_e", self.most_e)] {
            if length > limit {
                return Err(format!("{name} is {length}, but `{key}` of {source} is {limit}"));
            }
        }
        Ok(format)
    }

    /// The code of a frame in software, which has the block codes of short UCI too. They are laid out for BPSK.
    pub fn coding(&self, link: Link, a: usize, e: usize, rnti: u16, source: &str) -> Result<Coding, String> {
        if Coding::is_short(link, a) {
            self.check_link(link, source)?;
            return Short::new(a, e, 1).map(Coding::Short);
        }
        self.format(link, a, e, rnti, source).map(Coding::from)
    }
}
