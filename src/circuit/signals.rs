//! Structs of signals: the ports of a block, and the fields of a packed word.

use itertools::Itertools;

use super::expr::{Expr, concat, mux, zeros};

/// What a signal is called and what it is for, as its place in a struct says.
#[derive(Clone, Default)]
pub struct Label {
    pub name: String,
    pub about: &'static str,
}

impl Label {
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), about: "" }
    }

    /// The label of a field within this. A field without a comment has that of its struct.
    pub fn field(&self, name: &str, about: &'static str) -> Self {
        let name = if self.name.is_empty() { name.into() } else { format!("{}_{name}", self.name) };
        Self { name, about: if about.is_empty() { self.about } else { about.trim() } }
    }
}

/// A signal, or a struct or list of them.
pub trait Signals: Clone {
    /// The same struct with each signal replaced, in the order of the fields.
    fn map(&self, label: &Label, replace: &mut dyn FnMut(&Label, &Expr) -> Expr) -> Self;

    /// `map` for a list, whose items are numbered.
    fn map_list(list: &[Self], label: &Label, replace: &mut dyn FnMut(&Label, &Expr) -> Expr) -> Vec<Self> {
        list.iter().enumerate().map(|(index, item)| item.map(&label.field(&index.to_string(), ""), replace)).collect()
    }

    /// The signals in the order of the fields.
    fn flatten(&self) -> Vec<Expr> {
        let mut signals = Vec::new();
        self.map(&Label::default(), &mut |_, signal| {
            signals.push(signal.clone());
            signal.clone()
        });
        signals
    }

    /// The same struct of other signals, which come in the order of `flatten`.
    fn refill(&self, signals: impl IntoIterator<Item = Expr>) -> Self {
        let mut signals = signals.into_iter();
        self.map(&Label::default(), &mut |_, _| signals.next().expect("a signal for each field"))
    }
}

impl Signals for Expr {
    fn map(&self, label: &Label, replace: &mut dyn FnMut(&Label, &Expr) -> Expr) -> Self {
        replace(label, self)
    }

    /// A list of plain signals, such as an LLR for each lane, is one wide signal, lowest first.
    fn map_list(list: &[Self], label: &Label, replace: &mut dyn FnMut(&Label, &Expr) -> Expr) -> Vec<Self> {
        let whole = concat(list.iter().cloned());
        let widths = list.iter().map(Expr::width);
        let replaced = replace(label, &whole);
        match replaced.width() {
            _ if replaced == whole => list.to_vec(),
            // The whole list was left out.
            0 => vec![replaced; list.len()],
            _ => replaced.split(widths),
        }
    }
}

impl<T: Signals> Signals for Vec<T> {
    fn map(&self, label: &Label, replace: &mut dyn FnMut(&Label, &Expr) -> Expr) -> Self {
        T::map_list(self, label, replace)
    }
}

/// Declares structs of signals. A field's comment goes into the Verilog, beside its port.
macro_rules! signals {
    ($($(#[$meta:meta])* $visibility:vis struct $name:ident {
        $($(#[doc = $about:literal])* $field:ident: $kind:ty),* $(,)?
    })*) => {$(
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        $visibility struct $name {
            $($(#[doc = $about])* pub $field: $kind),*
        }

        impl $crate::circuit::Signals for $name {
            fn map(
                &self,
                label: &$crate::circuit::Label,
                replace: &mut dyn FnMut(&$crate::circuit::Label, &$crate::circuit::Expr) -> $crate::circuit::Expr,
            ) -> Self {
                use $crate::circuit::Signals;
                Self { $($field: Signals::map(&self.$field, &label.field(stringify!($field), concat!($($about),*)), replace)),* }
            }
        }
    )*};
}
pub(crate) use signals;

/// `mux` for each field.
pub fn choose<T: Signals>(condition: &Expr, then: &T, otherwise: &T) -> T {
    then.refill(
        then.flatten().iter().zip_eq(otherwise.flatten()).map(|(then, otherwise)| mux(condition, then, &otherwise)),
    )
}

/// The fields that are worth storing. The others get no width.
pub fn without_constants<T: Signals>(fields: &T) -> T {
    fields.map(&Label::default(), &mut |_, field| if field.bits().is_some() { zeros(0) } else { field.clone() })
}

/// Puts back what `without_constants` has left out of the `original`.
pub fn with_constants_of<T: Signals>(original: &T, stored: &T) -> T {
    let mut stored = stored.flatten().into_iter();
    original.map(&Label::default(), &mut |_, field| {
        stored.next().filter(|_| field.bits().is_none()).unwrap_or_else(|| field.clone())
    })
}

/// The fields as one word, the first one lowest.
pub fn pack(fields: &impl Signals) -> Expr {
    concat(fields.flatten())
}

/// Where a field lies in a packed word.
#[derive(Clone)]
pub struct Field {
    pub name: String,
    pub about: &'static str,
    pub low: usize,
    pub width: usize,
}

impl Field {
    /// As Verilog writes a range.
    pub fn range(&self) -> String {
        match self.width {
            1 => format!("[{}]", self.low),
            width => format!("[{}:{}]", self.low + width - 1, self.low),
        }
    }
}

/// The widths of a struct's fields in a packed word. The software that fills a ROM packs a struct of
/// constants by the same layout that the circuit unpacks it by.
#[derive(Clone)]
pub struct Layout<T>(T);

impl<T: Signals> Layout<T> {
    /// Only the widths of `example` count.
    pub fn of(example: T) -> Self {
        Self(example)
    }

    fn widths(&self) -> impl Iterator<Item = usize> + use<T> {
        self.0.flatten().into_iter().map(|field| field.width())
    }

    pub fn width(&self) -> usize {
        self.widths().sum()
    }

    /// A narrower field is extended with zeros.
    pub fn pack(&self, fields: &T) -> Expr {
        concat(fields.flatten().iter().zip_eq(self.widths()).map(|(field, width)| {
            assert!(field.width() <= width, "{field:?} does not fit {width} bits");
            field.resize(width)
        }))
    }

    pub fn unpack(&self, word: &Expr) -> T {
        assert_eq!(word.width(), self.width(), "{word:?} has another layout");
        self.0.refill(word.split(self.widths()))
    }

    /// Lowest first.
    pub fn fields(&self) -> Vec<Field> {
        let mut fields: Vec<Field> = Vec::new();
        self.0.map(&Label::default(), &mut |label, field| {
            let low = fields.last().map_or(0, |below| below.low + below.width);
            fields.push(Field { name: label.name.clone(), about: label.about, low, width: field.width() });
            field.clone()
        });
        fields
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::{constant, zeros};

    signals! {
        struct Word {
            /// the lowest
            flag: Expr,
            lanes: Vec<Expr>,
        }
    }

    #[test]
    fn a_word_unpacks_to_what_was_packed() {
        let layout = Layout::of(Word { flag: zeros(1), lanes: vec![zeros(3); 2] });
        let word = Word { flag: constant(1, 1), lanes: vec![constant(3, 2), constant(3, 7)] };
        assert_eq!(layout.pack(&word), constant(7, 1 | 2 << 1 | 7 << 4));
        assert_eq!(layout.unpack(&layout.pack(&word)), word);
        let fields = layout.fields().iter().map(|field| (field.range(), field.about)).collect_vec();
        assert_eq!(fields, [("[0]".into(), "the lowest"), ("[6:1]".into(), "")]);
    }
}
