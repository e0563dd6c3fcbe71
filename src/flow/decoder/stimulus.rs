//! The frames of the golden vectors. A frame depends on the seed and its own number alone.

use std::ops::Range;

use rayon::prelude::*;

use crate::code::{gaussian, noise_variance};
use crate::model::Ensemble;
use crate::model::fixed_point::Model;
use crate::random::Random;
use crate::sim::impairment::Impairment;
use crate::{Decision, Design};

/// Noisy frames lie where plain SC fails this often.
const ERROR_RATES: [f64; 4] = [0.45, 0.3, 0.1, 0.01];

/// The draws that a frame with a wanted property may take.
const ATTEMPTS: usize = 14;

#[derive(Clone, Copy)]
enum Kind {
    /// Through AWGN, at the error rate with this index in `ERROR_RATES`.
    Noisy(usize),
    /// Plain SC fails, and the ensemble does not.
    Saved,
    /// Plain SC and the ensemble both fail.
    Lost,
    /// Scaled so that nothing ties or saturates.
    Exact,
    /// The same byte throughout.
    Level(i8),
    /// Full-scale LLRs, and one in `.0` with the wrong sign.
    FullScale(usize),
    /// Any bytes, in range or not.
    Wild,
    /// Only -1, 0 and 1, which ties everywhere.
    Coarse,
    /// Equally far from two codewords, which ties members.
    Midway,
    /// Ends in zeros, so that a testbench may send it with an early `tlast`.
    ZeroTail,
    /// Through fading, QAM or the like.
    Impaired,
}

use Kind::{Coarse, Exact, FullScale, Impaired, Level, Lost, Midway, Noisy, Saved, Wild, ZeroTail};

const OPENING: [Kind; 8] = [Saved, Lost, Level(0), Level(127), Level(-127), Level(-128), FullScale(usize::MAX), Midway];
#[rustfmt::skip]
const CYCLE: [Kind; 24] = [
    Noisy(0), Exact, ZeroTail, Noisy(1), Wild, Noisy(2), Exact, Coarse, Noisy(3), FullScale(12),
    Noisy(0), Exact, Noisy(1), Midway, Noisy(2), Exact, Noisy(3), Noisy(1), Exact, Noisy(2),
    Impaired, Impaired, Impaired, Impaired,
];

pub struct TestFrame {
    /// What kind of frame it is, in words.
    pub label: String,
    /// The message behind it; zeros where there is none.
    pub message: Vec<bool>,
    /// Whether it came through the AWGN channel, so that errors in it are worth counting.
    pub is_noisy: bool,
    pub llrs: Vec<f64>,
    /// What the input port gets.
    pub bytes: Vec<i8>,
}

impl TestFrame {
    /// A frame whose message is unknown.
    pub fn of_llrs(design: &Design, llrs: Vec<f64>) -> Self {
        let bytes = design.quantise_all(&llrs).expect("frames are whole, and have no NaN");
        Self { label: "from the input file".into(), message: vec![false; design.k()], is_noisy: false, llrs, bytes }
    }

    fn is_missed_by(&self, decision: &Decision) -> bool {
        !decision.message.iter().by_vals().eq(self.message.iter().copied())
    }
}

pub struct Stimulus<'a> {
    design: &'a Design,
    /// The decoder by which the hard and the exact frames are picked. For a list it is plain SC.
    ensemble: Ensemble,
    /// That decoder without normalising, which is how it is compared with the reference.
    unscaled: Ensemble,
    ebn0: [f64; 4],
    seed: u64,
}

impl<'a> Stimulus<'a> {
    pub fn new(design: &'a Design, seed: u64) -> Self {
        let ebn0 = ERROR_RATES.map(|rate| (10.0 * gaussian::ebn0_at(design.code(), rate)).round() / 10.0);
        let plain = || Ensemble::plain(design.code().clone(), design.widths());
        let ensemble = design.algorithm().as_ensemble().cloned().unwrap_or_else(plain);
        let unscaled = Ensemble { widths: ensemble.widths.without_normalising(), ..ensemble.clone() };
        Self { design, ensemble, unscaled, ebn0, seed }
    }

    /// The frames of these numbers. With `ebn0` they all come from AWGN and follow no pattern, as a mean needs.
    pub fn frames(&self, numbers: Range<usize>, ebn0: Option<f64>) -> Vec<TestFrame> {
        let model = Model::new(&self.ensemble);
        let unscaled = Model::new(&self.unscaled);
        let frame = |number: usize| match ebn0 {
            Some(ebn0) => self.at_ebn0(&mut Random::stream(!self.seed, number as u64), ebn0),
            None => self.frame(&model, &unscaled, number),
        };
        numbers.into_par_iter().map(frame).collect()
    }

    fn frame(&self, model: &Model, unscaled: &Model, number: usize) -> TestFrame {
        let kind = OPENING.get(number).copied().unwrap_or_else(|| CYCLE[(number - OPENING.len()) % CYCLE.len()]);
        let random = &mut Random::stream(self.seed, number as u64);
        let limit = self.design.widths().byte_limit();
        match kind {
            Noisy(level) => self.noisy(random, level),
            Saved | Lost => self.hard(model, random, matches!(kind, Saved)),
            Exact => self.exact(unscaled, random),
            Level(byte) => TestFrame {
                message: vec![false; self.design.k()],
                ..self.with_bytes(random, &format!("all {byte}"), |_, _| byte)
            },
            FullScale(rarity) => self.with_bytes(random, "full scale", |random, sign| {
                sign * if random.below(rarity) == 0 { -limit } else { limit }
            }),
            Wild => self.with_bytes(random, "any bytes", |random, _| random.word() as i8),
            Coarse => {
                self.with_bytes(random, "coarse", |random, sign| sign * [-1, 0, 0, 1, 1, 1, 1, 1][random.below(8)])
            }
            Midway => self.midway(random),
            Impaired => self.impaired(random),
            ZeroTail => {
                let mut frame = self.noisy(random, 3);
                let kept = self.design.e() - 1 - random.below(self.design.e() - 1);
                frame.llrs[kept..].fill(0.0);
                frame.bytes[kept..].fill(0);
                TestFrame { label: "ends in zeros".into(), is_noisy: false, ..frame }
            }
        }
    }

    /// A random message, and its codeword as +1 and -1.
    fn send(&self, random: &mut Random) -> (Vec<bool>, Vec<i8>) {
        let message = random.bits(self.design.k());
        let ensemble = &self.ensemble;
        let sender = &ensemble.members[if ensemble.has_cosets() { random.below(ensemble.members.len()) } else { 0 }];
        let sent = ensemble.code.matching().send(&sender.add_leader(ensemble.code.encode(&message)));
        (message, sent.iter().map(|&bit| 1 - 2 * i8::from(bit)).collect())
    }

    fn noisy(&self, random: &mut Random, level: usize) -> TestFrame {
        let mut frame = self.at_ebn0(random, self.ebn0[level]);
        if self.design.widths().normalises() {
            // From a tenth to six times the quantiser's scale, which reaches every gain.
            let factor = 0.1 * libm::exp2(6.0 * random.uniform());
            frame.bytes.iter_mut().for_each(|byte| *byte = (f64::from(*byte) * factor).round() as i8);
        }
        frame
    }

    fn at_ebn0(&self, random: &mut Random, ebn0: f64) -> TestFrame {
        let (message, signs) = self.send(random);
        let variance = noise_variance(ebn0, self.design.code().rate());
        let llrs = signs.iter().map(|&sign| 2.0 * (f64::from(sign) + variance.sqrt() * random.normal()) / variance);
        let label = format!("noisy at {ebn0} dB");
        TestFrame { label, message, is_noisy: true, ..TestFrame::of_llrs(self.design, llrs.collect()) }
    }

    /// A frame through a random impairment. These need more SNR, so it is up to 8 dB above the noisy frames' lowest.
    fn impaired(&self, random: &mut Random) -> TestFrame {
        let code = self.design.code();
        let impairment = Impairment::random(random);
        let (message, signs) = self.send(random);
        let sent: Vec<_> = signs.iter().map(|&sign| sign < 0).collect();
        let snr = self.ebn0[0] + 10.0 * libm::log10(code.rate()) + 8.0 * random.uniform();
        let llrs = impairment.receive(random, &sent, code.k() + code.crc().bits(), snr);
        TestFrame {
            label: format!("through the channel \"{impairment}\""),
            message,
            ..TestFrame::of_llrs(self.design, llrs)
        }
    }

    /// A frame on which member 0 fails, and which the ensemble has `saved` or not. A design that has no such frame gets
    /// a plain noisy one.
    fn hard(&self, model: &Model, random: &mut Random, saved: bool) -> TestFrame {
        let found = (0..10 * ATTEMPTS).map(|_| self.noisy(random, 0)).find(|frame| {
            frame.is_missed_by(&model.run(0, &frame.bytes, |_| ()).decision)
                && frame.is_missed_by(&model.decode(&frame.bytes)) != saved
        });
        let fate = if saved { "member 0 fails and the ensemble succeeds" } else { "the ensemble fails" };
        found.map_or_else(
            || self.noisy(random, 0),
            |frame| TestFrame { label: format!("{}; {fate}", frame.label), ..frame },
        )
    }

    /// A frame of a random message, in which `byte` makes each input byte from the sign that was sent.
    fn with_bytes(&self, random: &mut Random, label: &str, mut byte: impl FnMut(&mut Random, i8) -> i8) -> TestFrame {
        let (message, signs) = self.send(random);
        let bytes: Vec<_> = signs.iter().map(|&sign| byte(random, sign)).collect();
        let llrs = bytes.iter().map(|&byte| f64::from(byte) * self.design.widths().step).collect();
        TestFrame { label: label.into(), message, is_noisy: false, llrs, bytes }
    }

    /// A frame without ties or saturation. Each attempt lowers the amplitude, against saturation, and the noise,
    /// against ties.
    fn exact(&self, model: &Model, random: &mut Random) -> TestFrame {
        let widths = self.design.widths();
        let mut amplitude = f64::from(widths.channel_limit()) / 2.0;
        let mut noise = 0.7;
        let mut attempt = || {
            let frame = self.with_bytes(random, "made to avoid ties and saturation", |random, sign| {
                let llr = amplitude * (f64::from(sign) + noise * random.normal());
                widths.saturate(llr.abs().round().max(1.0).copysign(llr) as i8)
            });
            amplitude *= 0.8;
            noise *= 0.9;
            frame
        };
        (0..ATTEMPTS).map(|_| attempt()).find(|frame| model.is_exact(&frame.bytes)).unwrap_or_else(attempt)
    }

    fn midway(&self, random: &mut Random) -> TestFrame {
        let mut flipped = vec![false; self.design.k()];
        flipped[random.below(self.design.k())] = true;
        let mut against = false;
        let mut differs = self.design.code().transmit(&flipped).into_iter();
        self.with_bytes(random, "midway between two codewords", |_, sign| match differs.next() {
            Some(true) => {
                against = !against;
                if against { -sign } else { sign }
            }
            _ => 2 * sign,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_frames_hold_the_hard_cases_and_the_corners() {
        let design = Design::parse("code = { n = 128, k = 64 }").unwrap();
        let stimulus = Stimulus::new(&design, 1);
        let model = Model::new(design.algorithm().as_ensemble().unwrap());
        let frames = stimulus.frames(0..100, None);
        let plain = Design::parse("code = { n = 128, k = 64 }\nensemble.size = 1").unwrap();
        let fates = |frame: &TestFrame| {
            [&Model::new(plain.algorithm().as_ensemble().unwrap()), &model]
                .map(|model| frame.is_missed_by(&model.decode(&frame.bytes)))
        };
        for fate in [[true, false], [true, true], [false, false]] {
            assert!(frames.iter().any(|frame| frame.is_noisy && fates(frame) == fate), "{fate:?}");
        }
        for byte in [0, 127, -128] {
            assert!(frames.iter().any(|frame| frame.bytes == [byte; 128]));
        }
        let members_tie = |frame: &TestFrame| {
            let best = model.decode(&frame.bytes);
            let mut decisions = (0..16).map(|member| model.run(member, &frame.bytes, |_| ()).decision);
            decisions.any(|other| other.metric == best.metric && other.message != best.message)
        };
        assert!(frames.iter().any(members_tie));
    }
}
