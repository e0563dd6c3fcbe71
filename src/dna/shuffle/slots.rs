//! What becomes of a slot that no read claims, or that several do.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Policy {
    /// The best score wins, and a slot without a claim is erased.
    Best,
    /// A slot without a claim, or with claims that disagree, is erased.
    Erase,
    /// The last claim wins, and a slot without a claim holds zeros.
    Overwrite,
}

#[derive(Clone)]
pub struct Slot<T> {
    /// The path cost of the claim that holds the slot. The lower, the better.
    cost: u32,
    segment: Option<T>,
    contested: bool,
}

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self { cost: u32::MAX, segment: None, contested: false }
    }
}

impl<T: PartialEq> Slot<T> {
    pub fn claim(&mut self, policy: Policy, segment: T, cost: u32) {
        self.contested |= policy == Policy::Erase && self.segment.as_ref().is_some_and(|earlier| *earlier != segment);
        if policy != Policy::Best || cost < self.cost {
            self.segment = Some(segment);
            self.cost = cost;
        }
    }

    pub fn segment(&self) -> Option<&T> {
        self.segment.as_ref().filter(|_| !self.contested)
    }
}
