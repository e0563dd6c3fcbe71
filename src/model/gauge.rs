//! Notices LLRs whose scale does not suit a decoder that takes them as they are.

use super::nr::NrDecoding;
use super::widths::Widths;
use crate::code::Code;

/// In a stream, the gauge looks at this many frames, and then at one in `STRIDE`. That is a prime, so as to follow no
/// pattern.
const FIRST_FRAMES: usize = 256;
const STRIDE: usize = 61;

/// The number of frames that the gauge looks at where all are at hand.
const SAMPLE: usize = 32;

/// The magnitudes that a decoder tells apart, in LLR units.
#[derive(Clone, Copy)]
pub struct Window {
    /// Below half of this, an LLR becomes 0.
    step: f64,
    limit: f64,
}

/// Counts the LLRs that fall outside a window. An LLR that is 0 or infinite is so on purpose, and does not count.
#[derive(Default)]
pub struct Gauge {
    frames: usize,
    llrs: usize,
    zeroed: usize,
    clipped: usize,
}

impl Window {
    /// `None` for a decoder that normalises.
    pub fn of(widths: Widths) -> Option<Self> {
        let step = widths.step;
        (!widths.normalises()).then_some(Self { step, limit: step * f64::from(widths.channel_limit()) })
    }

    /// The window of the 5G decoder's input, whatever the format.
    pub fn of_input(decoding: &NrDecoding) -> Option<Self> {
        Self::of(decoding.core).and(Self::of(decoding.input))
    }

    /// The window for one 5G code. The decoder rounds a second time, once the copies of a bit are summed.
    pub fn of_nr(decoding: &NrDecoding, code: &Code) -> Option<Self> {
        let input = Self::of(decoding.input)?;
        let core = Self::of(decoding.core)?;
        let copies = (code.e() as f64 / code.n() as f64).max(1.0);
        Some(Self { step: input.step.max(core.step / copies), ..input })
    }
}

impl Gauge {
    /// Gauges a sample of some frames, each of `length` LLRs.
    pub fn of_frames<T: Copy + Into<f64>>(window: Option<Window>, llrs: &[T], length: usize) -> Self {
        let mut gauge = Self::default();
        let frames = llrs.chunks(length);
        let stride = frames.len().div_ceil(SAMPLE) | 1;
        frames.step_by(stride).for_each(|frame| gauge.add(window, frame));
        gauge
    }

    pub fn add<T: Copy + Into<f64>>(&mut self, window: Option<Window>, frame: &[T]) {
        self.frames += 1;
        let is_due = self.frames <= FIRST_FRAMES || self.frames.is_multiple_of(STRIDE);
        let Some(Window { step, limit }) = window.filter(|_| is_due) else { return };
        for size in frame.iter().map(|&llr| llr.into().abs()).filter(|&size| 0.0 < size && size < f64::INFINITY) {
            self.llrs += 1;
            self.zeroed += usize::from(size < step / 2.0);
            self.clipped += usize::from(size >= limit + step / 2.0);
        }
    }

    /// A warning if most LLRs are lost at one end of the window.
    pub fn warning(&self) -> Option<String> {
        let losses = [(self.zeroed, "so small that they round to 0"), (self.clipped, "so large that they are clipped")];
        let (_, loss) = losses.into_iter().find(|&(count, _)| 2 * count > self.llrs)?;
        Some(format!(
            "most LLRs are {loss}; set `fixed.normalise = true` for LLRs of any scale, or scale them to \
             ln(P(0)/P(1))"
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_warns_where_most_llrs_that_say_something_are_lost() {
        let warning = |llrs: &[f64]| Gauge::of_frames(Window::of(Widths::new(5, 6, 1)), llrs, 2).warning();
        assert!(warning(&[0.24, -0.1, 0.0, 3.0]).unwrap().starts_with("most LLRs are so small"));
        assert!(warning(&[7.75, -1e9, f64::INFINITY, 3.0]).unwrap().starts_with("most LLRs are so large"));
        for llrs in [&[][..], &[0.0; 4], &[f64::INFINITY; 4], &[0.25, -7.7], &[0.1, 0.1, 1.0, 9.0]] {
            assert_eq!(warning(llrs), None, "{llrs:?}");
        }
    }
}
