//! Random payloads through the chain, a channel and the receiver: block errors, or false alarms.

use fearless_simd::{Level, dispatch};
use itertools::Itertools;

use super::Chain;
use super::limit::QualityLimit;
use crate::code::nr::coding::Coding;
use crate::code::nr::format::Link;
use crate::model::batch::{FRAMES, Row, Share, lanes_of};
use crate::model::list::Addresses;
use crate::model::nr::quality::Evidence;
use crate::model::nr::{NrDecoder, Received};
use crate::model::{Algorithm, Arithmetic, Sample};
use crate::random::Random;
use crate::sim::bounds::ml_errors;
use crate::sim::channel::Channel;
use crate::sim::monte_carlo::{Counts, Trial};
use crate::sim::noise::Noise;

/// The LLRs of a chunk in fixed point. A stored point goes on from its number of chunks, so this is fixed.
const CHUNK_LLRS: usize = 1 << 20;

/// What is on the air. Unless the frames are meant for the receiver, each one that passes is an error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sending {
    ToReceiver,
    /// Noise alone.
    Nothing,
    /// DCI for another receiver, which has this RNTI.
    To(u16),
}

impl Sending {
    /// The RNTI that the frames are sent to, if it is not the receiver's.
    fn other_rnti(self) -> Option<u16> {
        match self {
            Self::ToReceiver | Self::Nothing => None,
            Self::To(rnti) => Some(rnti),
        }
    }
}

/// A chain as it is simulated.
#[derive(Clone, Copy, Debug)]
pub struct NrScheme<'a> {
    pub chain: &'a Chain,
    pub arithmetic: Arithmetic,
    pub sending: Sending,
    /// The receiver of DCI does not know the RNTI, and must find it. It works in fixed point.
    pub is_blind: bool,
}

impl<'a> NrScheme<'a> {
    /// One thread's trial. `channel` makes a channel, which carries noise alone if its argument is true.
    pub fn over(self, channel: &dyn Fn(bool) -> Box<dyn Channel>) -> impl Trial + use<'a> {
        let Chain { design, coding, .. } = self.chain;
        let addressed = |rnti| coding.polar().map(|format| format.addressed_to(rnti));
        let receiver = match addressed(0).filter(|_| self.is_blind) {
            Some(format) => NrDecoder::searching(design.decoding(), format, Addresses::Any),
            None => NrDecoder::new(design.decoding(), coding.clone(), self.arithmetic),
        };
        let for_another = self.sending.other_rnti().and_then(addressed);
        NrTrial {
            scheme: self,
            sender: for_another.map_or(coding.clone(), Coding::from),
            channel: channel(self.sending == Sending::Nothing),
            silence: (self.sending == Sending::ToReceiver && self.limit().is_some()).then(|| channel(true)),
            receiver,
        }
    }

    /// A simulation measures the decoder alone, unless it is asked for a limit or must find the RNTI.
    fn limit(self) -> Option<QualityLimit> {
        let asked = self.chain.false_alarms;
        if self.is_blind { QualityLimit::of_a_search(&Addresses::Any, asked) } else { QualityLimit::at(asked?) }
    }

    pub fn identity(self) -> String {
        let Chain { design, coding, .. } = self.chain;
        let decoder = match coding {
            Coding::Polar(format) => Algorithm::List(design.decoding().list(format)).identity(self.arithmetic),
            Coding::Short(_) => {
                let scale = if design.decoding().core.normalises() { "normalised by rank" } else { "false" };
                format!("block code of {} {scale}", self.chain.n())
            }
        };
        let link = coding.link();
        let input = design.decoding().input;
        let bits =
            if self.arithmetic.is_float() { String::new() } else { format!("{}/{}", input.channel, input.fraction) };
        let rnti = if link == Link::Dci { self.chain.rnti } else { 0 };
        let is_silent = self.sending == Sending::Nothing;
        format!("{link} {} {} {rnti} {is_silent};{bits};{decoder}{}", coding.a(), coding.e(), self.suffix())
    }

    /// What sets the scheme apart from a plain link, for its identity and its label.
    pub fn suffix(self) -> String {
        let sent = self.sending.other_rnti().map_or(String::new(), |rnti| format!(", sent to {rnti:#06X}"));
        let limit = self.limit().map_or(String::new(), |limit| format!(", false alarms {:e}", limit.false_alarms));
        format!("{sent}{}{limit}", if self.is_blind { ", any RNTI" } else { "" })
    }
}

struct NrTrial<'a> {
    scheme: NrScheme<'a>,
    sender: Coding,
    channel: Box<dyn Channel>,
    /// Under a limit on the quality, each frame is followed by one of noise alone.
    silence: Option<Box<dyn Channel>>,
    receiver: NrDecoder,
}

impl NrTrial<'_> {
    fn run_with<T: Sample>(
        &mut self,
        random: &mut Random,
        frames: u64,
        send: impl Fn(&dyn Channel, &mut Noise, &[u64], &mut [Row<T>]),
    ) -> Counts {
        let coding = &self.scheme.chain.coding;
        let is_for_the_receiver = self.scheme.sending == Sending::ToReceiver;
        let mut counts = Counts::of(frames, if is_for_the_receiver { coding.a() } else { 0 }, coding.crc());
        counts.undetected_errors = Some(0);
        let noise = &mut Noise::new(random);
        let mut payload = vec![0; coding.a()];
        let mut llrs = Row::zeros(coding.e());
        for first in (0..frames).step_by(FRAMES) {
            dispatch!(Level::new(), simd => noise.fill(simd, &mut payload));
            let sent = self.sender.encode(&payload);
            let share = Share::first(FRAMES.min((frames - first) as usize));
            send(&*self.channel, noise, &sent, &mut llrs);
            let received = self.receive(&llrs, share);
            if !is_for_the_receiver {
                counts.frame_errors += u64::from(received.passed.count_ones());
                counts.undetected_errors = Some(counts.frame_errors);
                continue;
            }
            let wrong = self.count(&mut counts, &payload, &received, share);
            let likelier =
                if wrong == 0 { 0 } else { ml_errors(&sent, &coding.encode(&received.payload), &llrs, wrong) };
            *counts.ml_errors.get_or_insert(0) += likelier;
            if let Some(silence) = &self.silence {
                send(&**silence, noise, &sent, &mut llrs);
                *counts.noise_passed.get_or_insert(0) += u64::from(self.receive(&llrs, share).passed.count_ones());
            }
        }
        counts
    }

    /// Counts a batch of frames that are meant for the receiver, and returns the lanes whose payload is wrong.
    fn count(&self, counts: &mut Counts, payload: &[u64], received: &Received, share: Share) -> u64 {
        let wrong = counts.add_batch(payload, &received.payload, received.passed, share.mask());
        // A receiver drops a block that fails, even if its payload happens to be right.
        counts.frame_errors += u64::from((share.mask() & !wrong & !received.passed).count_ones());
        if self.scheme.is_blind {
            let is_misaddressed = |&lane: &usize| received.rntis[lane] != self.scheme.chain.rnti;
            let misaddressed = lanes_of(received.passed & !wrong).filter(is_misaddressed).count() as u64;
            counts.frame_errors += misaddressed;
            counts.undetected_errors.iter_mut().for_each(|count| *count += misaddressed);
        }
        wrong
    }

    /// Decodes a batch, and applies the limit on the quality.
    fn receive<T: Sample>(&mut self, llrs: &[Row<T>], share: Share) -> Received {
        let mut received = self.receiver.decode(llrs, share.frames);
        received.passed &= share.mask();
        let Some(limit) = self.scheme.limit() else { return received };
        let usual_coding = &self.scheme.chain.coding;
        for lane in lanes_of(received.passed) {
            let format = usual_coding.polar().filter(|_| self.scheme.is_blind);
            let found = format.map(|format| Coding::from(format.addressed_to(received.rntis[lane])));
            let coding = found.as_ref().unwrap_or(usual_coding);
            let frame = llrs.iter().map(|row| row.0[lane].into());
            let sent = coding.encode(&received.frame(lane).0).into_iter();
            if !limit.admits(Evidence::of::<f32>(coding, &frame.collect_vec(), sent)) {
                received.passed ^= 1 << lane;
            }
        }
        received
    }
}

impl Trial for NrTrial<'_> {
    fn chunk(&self) -> u64 {
        let frames = if self.scheme.arithmetic.is_float() { FRAMES } else { CHUNK_LLRS / self.sender.e() };
        frames.next_multiple_of(FRAMES) as u64
    }

    fn run(&mut self, random: &mut Random, frames: u64) -> Counts {
        match self.scheme.arithmetic.is_float() {
            true => self.run_with(random, frames, |channel, noise, sent, llrs| channel.send_float(noise, sent, llrs)),
            false => self.run_with(random, frames, |channel, noise, sent, llrs| channel.send(noise, sent, llrs)),
        }
    }
}
