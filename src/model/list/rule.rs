//! The `[list]` section.

use std::fmt;

use itertools::Itertools;

/// The candidates whose CRC a short list tests, and any list of 5G, which sets three bits of each CRC aside for them.
pub const CRC_TESTS: usize = 8;
pub const ALL_TESTED: usize = usize::MAX;

pub const MOST_STAGES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ListRule {
    /// The paths of the last stage.
    pub size: usize,
    /// SC goes first, and the list runs only where that does not settle the frame.
    pub is_adaptive: bool,
    /// Never with `is_adaptive`.
    pub stages: Option<Stages>,
    /// The most words that a path offers at a leaf.
    pub offers: usize,
    /// The widest leaf that has more than two words.
    pub leaf: usize,
    pub crc_tests: usize,
}

/// The lists that go before the last. Each runs only where the one before it is in doubt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stages {
    /// Their sizes, and then zeros.
    sizes: [u8; MOST_STAGES - 1],
    /// The lead that ends a frame, in LLR units.
    pub margin: f64,
}

impl ListRule {
    /// Without stages, and with the offers, leaves and tests of 5G.
    pub const fn plain(size: usize, is_adaptive: bool) -> Self {
        Self { size, is_adaptive, stages: None, offers: 4, leaf: 8, crc_tests: CRC_TESTS }
    }

    /// For up to `MOST_STAGES` rising `sizes`. It offers every word of every leaf, and tests every path.
    pub fn staged(sizes: &[usize], margin: f64) -> Self {
        let (&size, earlier) = sizes.split_last().expect("there is a stage");
        let stages =
            Stages { sizes: std::array::from_fn(|stage| earlier.get(stage).map_or(0, |&size| size as u8)), margin };
        Self { size, is_adaptive: false, stages: Some(stages), offers: 16, leaf: 4, crc_tests: ALL_TESTED }
    }

    pub fn is_plain(self) -> bool {
        self == Self::plain(self.size, self.is_adaptive)
    }

    pub fn has_sc_pass(self) -> bool {
        self.is_adaptive && self.size > 1
    }

    /// The last list alone.
    pub fn without_sc_pass(self) -> Self {
        Self { is_adaptive: false, stages: None, ..self }
    }

    pub fn with_margin(self, margin: f64) -> Self {
        Self { stages: self.stages.map(|stages| Stages { margin, ..stages }), ..self }
    }

    /// The sizes of all lists that may run, in their order.
    pub fn sizes(self) -> Vec<usize> {
        let earlier = self.stages.into_iter().flat_map(|stages| stages.sizes).map(usize::from).filter(|&size| size > 0);
        self.has_sc_pass().then_some(1).into_iter().chain(earlier).chain([self.size]).collect()
    }

    /// The CRC tests that are left to a list. An adaptive one has spent one on its SC pass.
    pub fn tests(self) -> usize {
        (self.crc_tests - usize::from(self.has_sc_pass())).max(1)
    }

    /// Spells out all that the error rate depends on. Results files hold its hash, so it is fixed.
    pub fn identity(self) -> String {
        let Self { size, is_adaptive, stages, offers, leaf, crc_tests } = self;
        if self.is_plain() {
            return format!("{size} {is_adaptive}");
        }
        let margin = stages.map_or(0.0, |stages| stages.margin);
        format!("{} {is_adaptive} {margin} {offers} {leaf} {}", self.sizes().iter().join(","), crc_tests.min(size + 1))
    }
}

impl fmt::Display for ListRule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let usual = if self.stages.is_some() { Self::staged(&[1], 0.0) } else { Self::plain(1, false) };
        match self.stages {
            Some(stages) => write!(f, "stages {}, margin {}", self.sizes().iter().join("/"), stages.margin),
            None => write!(f, "{}list of {}", if self.is_adaptive { "adaptive " } else { "" }, self.size),
        }?;
        if (self.offers, self.leaf) != (usual.offers, usual.leaf) {
            write!(f, ", {} offers at leaves of {}", self.offers, self.leaf)?;
        }
        Ok(())
    }
}
