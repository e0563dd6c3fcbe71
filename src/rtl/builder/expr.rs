//! Unsigned expressions of known width. Constants fold as they are built.

use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Not,
    Any,
    Parity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    And,
    Or,
    Xor,
    Add,
    Sub,
    Equal,
    Less,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits from `low` up of a signal that is `whole` bits wide.
    Signal {
        name: Rc<str>,
        whole: usize,
        low: usize,
    },
    /// Lowest bit first, as are the parts of a `Concat`.
    Constant(Vec<bool>),
    Concat(Vec<Expr>),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    /// The condition, then the value where it is 1, then the value where it is 0.
    Mux(Expr, Expr, Expr),
    /// The index, then a value for each index; the last one serves all higher indices.
    Select(Expr, Vec<Expr>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr {
    width: usize,
    pub(super) node: Rc<Node>,
}

/// The bits that count from 0 to `count` - 1.
pub fn bits_for(count: usize) -> usize {
    count.next_power_of_two().ilog2() as usize
}

pub fn constant(width: usize, value: usize) -> Expr {
    assert!(value.checked_shr(width as u32).unwrap_or(0) == 0, "{value} needs more than {width} bits");
    (0..width).map(|bit| value.checked_shr(bit as u32).unwrap_or(0) & 1 == 1).collect()
}

pub fn zeros(width: usize) -> Expr {
    constant(width, 0)
}

/// Joins parts, lowest first.
pub fn concat(parts: impl IntoIterator<Item = Expr>) -> Expr {
    let mut joined: Vec<Expr> = Vec::new();
    for part in parts.into_iter().filter(|part| part.width > 0) {
        let pieces = match &*part.node {
            Node::Concat(pieces) => pieces.clone(),
            _ => vec![part],
        };
        for piece in pieces {
            if !joined.last_mut().is_some_and(|last| last.absorb(&piece)) {
                joined.push(piece);
            }
        }
    }
    match joined.len() {
        0 => zeros(0),
        1 => joined.remove(0),
        _ => Expr::new(joined.iter().map(Expr::width).sum(), Node::Concat(joined)),
    }
}

pub fn mux(condition: &Expr, then: &Expr, otherwise: &Expr) -> Expr {
    assert!(condition.width == 1 && then.width == otherwise.width, "mux of {then:?} and {otherwise:?}");
    match condition.bits() {
        Some([true]) => then.clone(),
        Some(_) => otherwise.clone(),
        None if then == otherwise => then.clone(),
        None => Expr::new(then.width, Node::Mux(condition.clone(), then.clone(), otherwise.clone())),
    }
}

/// `values[index]`. An index past the end gives the last value.
pub fn select(index: &Expr, values: impl IntoIterator<Item = Expr>) -> Expr {
    let mut values: Vec<_> = values.into_iter().collect();
    assert!(bits_for(values.len()) <= index.width && values.iter().all(|value| value.width == values[0].width));
    while values.len() > 1 && values[values.len() - 1] == values[values.len() - 2] {
        values.pop();
    }
    match (index.bits(), &values[..]) {
        (_, [only]) => only.clone(),
        (Some(bits), _) => {
            values[bits.iter().rfold(0, |sum, &bit| 2 * sum + usize::from(bit)).min(values.len() - 1)].clone()
        }
        (_, [zero, one]) if index.width == 1 => mux(index, one, zero),
        _ => Expr::new(values[0].width, Node::Select(index.clone(), values)),
    }
}

/// A read-only table of `width`-bit numbers.
pub fn table(index: &Expr, width: usize, values: impl IntoIterator<Item = usize>) -> Expr {
    select(index, values.into_iter().map(|value| constant(width, value)))
}

impl FromIterator<bool> for Expr {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        let bits: Vec<_> = bits.into_iter().collect();
        Self::new(bits.len(), Node::Constant(bits))
    }
}

impl Expr {
    fn new(width: usize, node: Node) -> Self {
        Self { width, node: Rc::new(if width == 0 { Node::Constant(Vec::new()) } else { node }) }
    }

    pub(super) fn signal(name: &str, width: usize) -> Self {
        Self::new(width, Node::Signal { name: name.into(), whole: width, low: 0 })
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// The value of a constant.
    pub fn bits(&self) -> Option<&[bool]> {
        match &*self.node {
            Node::Constant(bits) => Some(bits),
            _ => None,
        }
    }

    fn is_all(&self, value: bool) -> bool {
        self.bits().is_some_and(|bits| !bits.contains(&!value))
    }

    pub(super) fn operands(&self) -> Vec<&Self> {
        match &*self.node {
            Node::Signal { .. } | Node::Constant(_) => Vec::new(),
            Node::Concat(parts) => parts.iter().collect(),
            Node::Unary(_, a) => vec![a],
            Node::Binary(_, a, b) => vec![a, b],
            Node::Mux(condition, a, b) => vec![condition, a, b],
            Node::Select(index, values) => [index].into_iter().chain(values).collect(),
        }
    }

    /// Grows by `next` where that continues this signal or constant.
    fn absorb(&mut self, next: &Self) -> bool {
        match (&*self.node, &*next.node) {
            (Node::Signal { name, low, .. }, Node::Signal { name: other, low: start, .. })
                if name == other && low + self.width == *start =>
            {
                self.width += next.width;
            }
            (Node::Constant(low), Node::Constant(high)) => *self = low.iter().chain(high).copied().collect(),
            _ => return false,
        }
        true
    }

    /// Verilog slices only signals, so any other logic needs a wire first.
    pub fn slice(&self, from: usize, width: usize) -> Self {
        assert!(from + width <= self.width, "bits {from}+{width} of {self:?}");
        match &*self.node {
            _ if width == self.width => self.clone(),
            _ if width == 0 => zeros(0),
            Node::Signal { name, whole, low } => {
                Self::new(width, Node::Signal { name: name.clone(), whole: *whole, low: low + from })
            }
            Node::Constant(bits) => bits[from..from + width].iter().copied().collect(),
            Node::Concat(parts) => concat(parts.iter().scan(0, |start, part| {
                let within = |bit: usize| bit.clamp(*start, *start + part.width) - *start;
                let piece = part.slice(within(from), within(from + width) - within(from));
                *start += part.width;
                Some(piece)
            })),
            _ => panic!("slice of {self:?}, which is no wire"),
        }
    }

    pub fn bit(&self, index: usize) -> Self {
        self.slice(index, 1)
    }

    /// The bits from `from` up.
    pub fn above(&self, from: usize) -> Self {
        self.slice(from, self.width - from)
    }

    pub fn top(&self) -> Self {
        self.bit(self.width - 1)
    }

    /// Equal fields of `width` bits, lowest first.
    pub fn fields(&self, width: usize) -> Vec<Self> {
        (0..self.width / width).map(|field| self.slice(field * width, width)).collect()
    }

    /// As `fields(1)`, in time that is linear for a long concatenation too.
    pub fn each_bit(&self) -> Vec<Self> {
        match &*self.node {
            Node::Concat(parts) => parts.iter().flat_map(|part| part.fields(1)).collect(),
            _ => self.fields(1),
        }
    }

    /// Extended with zeros, or cut to its low bits.
    pub fn resize(&self, width: usize) -> Self {
        concat([self.slice(0, width.min(self.width)), zeros(width.saturating_sub(self.width))])
    }

    pub fn not(&self) -> Self {
        match &*self.node {
            Node::Constant(bits) => bits.iter().map(|bit| !bit).collect(),
            Node::Unary(Unary::Not, inner) => inner.clone(),
            _ => Self::new(self.width, Node::Unary(Unary::Not, self.clone())),
        }
    }

    /// Whether any bit is set.
    pub fn any(&self) -> Self {
        self.reduce(Unary::Any, |ones| ones > 0)
    }

    pub fn parity(&self) -> Self {
        self.reduce(Unary::Parity, |ones| ones % 2 == 1)
    }

    fn reduce(&self, operator: Unary, of_ones: fn(usize) -> bool) -> Self {
        match self.bits() {
            Some(bits) => constant(1, of_ones(bits.iter().filter(|&&bit| bit).count()).into()),
            None if self.width == 1 => self.clone(),
            None => Self::new(1, Node::Unary(operator, self.clone())),
        }
    }

    fn binary(&self, operator: Binary, other: &Self) -> Self {
        assert_eq!(self.width, other.width, "{operator:?} of {self:?} and {other:?}");
        for (a, b) in [(self, other), (other, self)] {
            match operator {
                Binary::And if a.is_all(false) || b.is_all(true) => return a.clone(),
                Binary::Or if a.is_all(true) || b.is_all(false) => return a.clone(),
                Binary::Xor | Binary::Add if b.is_all(false) => return a.clone(),
                Binary::Xor if b.is_all(true) => return a.not(),
                Binary::Equal if a.bits().is_some() && b.bits().is_some() => return constant(1, (a == b).into()),
                Binary::Less if other.is_all(false) => return zeros(1),
                _ => {}
            }
        }
        let width = if matches!(operator, Binary::Equal | Binary::Less) { 1 } else { self.width };
        Self::new(width, Node::Binary(operator, self.clone(), other.clone()))
    }

    pub fn and(&self, other: &Self) -> Self {
        self.binary(Binary::And, other)
    }

    pub fn or(&self, other: &Self) -> Self {
        self.binary(Binary::Or, other)
    }

    pub fn xor(&self, other: &Self) -> Self {
        self.binary(Binary::Xor, other)
    }

    /// Wraps around, as does `sub`.
    pub fn add(&self, other: &Self) -> Self {
        self.binary(Binary::Add, other)
    }

    pub fn sub(&self, other: &Self) -> Self {
        self.binary(Binary::Sub, other)
    }

    pub fn equals(&self, other: &Self) -> Self {
        self.binary(Binary::Equal, other)
    }

    pub fn less(&self, other: &Self) -> Self {
        self.binary(Binary::Less, other)
    }

    pub fn is(&self, value: usize) -> Self {
        self.equals(&constant(self.width, value))
    }

    pub fn increment(&self) -> Self {
        self.add(&constant(self.width, self.width.min(1)))
    }

    pub fn decrement(&self) -> Self {
        self.sub(&constant(self.width, self.width.min(1)))
    }

    /// This where `condition` holds, and zero elsewhere.
    pub fn when(&self, condition: &Self) -> Self {
        if self.width == 1 { self.and(condition) } else { mux(condition, self, &zeros(self.width)) }
    }

    pub fn unless(&self, condition: &Self) -> Self {
        if self.width == 1 { self.and(&condition.not()) } else { mux(condition, &zeros(self.width), self) }
    }
}
