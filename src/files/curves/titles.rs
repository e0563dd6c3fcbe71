//! What the title of a column stands for.

use crate::files::tokens::normalise;

/// A title that names none of these is the name of a curve.
#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    /// An axis, with its key in a point. No plot has an axis for `OTHER_NOISE`.
    Axis(&'static str),
    /// Eb/N0 or Es/N0, whichever is drawn.
    Snr,
    /// Whichever axis is drawn.
    X,
    /// An error rate, with its key in a point.
    Rate(&'static str),
    Label,
}

const OTHER_NOISE: &str = "";

/// The titles of each quantity, in letters and digits alone and without "dB".
const TITLES: [(Quantity, &[&str]); 12] = [
    (Quantity::Axis("ebn0"), &["ebn0", "ebno"]),
    (Quantity::Axis("esn0"), &["esn0", "esno"]),
    (Quantity::Axis("crossover"), &["crossover"]),
    (Quantity::Axis("strands"), &["strands"]),
    (Quantity::Axis("pi"), &["pi"]),
    // AFF3CT's probability of an erasure or a flip, and its received optical power.
    (Quantity::Axis(OTHER_NOISE), &["ep", "rop"]),
    (Quantity::Snr, &["snr"]),
    (Quantity::X, &["x"]),
    (Quantity::Rate("fer"), &["fer", "bler", "wer", "cer", "frameerrorrate", "blockerrorrate"]),
    (Quantity::Rate("ber"), &["ber", "biterrorrate"]),
    (Quantity::Rate("index_error_rate"), &["indexerrorrate"]),
    (Quantity::Label, &["label", "name", "curve", "decoder"]),
];

pub fn letters(title: &str) -> String {
    normalise(title.into()).chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}

impl Quantity {
    pub fn of(title: &str) -> Option<Self> {
        let title = letters(title);
        let title = title.strip_suffix("indb").or(title.strip_suffix("db")).unwrap_or(&title);
        TITLES.iter().find(|(_, titles)| titles.contains(&title)).map(|&(quantity, _)| quantity)
    }

    pub fn is_axis(self) -> bool {
        matches!(self, Self::Axis(_) | Self::Snr | Self::X)
    }

    pub fn is_rate(self) -> bool {
        matches!(self, Self::Rate(_))
    }
}

/// Whether any of some titles names a quantity of a `kind`.
pub fn name(titles: &[String], kind: fn(Quantity) -> bool) -> bool {
    titles.iter().filter_map(|title| Quantity::of(title)).any(kind)
}
