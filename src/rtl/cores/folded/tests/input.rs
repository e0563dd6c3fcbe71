//! From the input stream to a core's operands.

use crate::circuit::{Bench, Stream, constant, flag, signals};
use crate::random::Random;
use crate::rtl::cores::folded::{FoldedPlan, channel, coset, loader};
use crate::rtl::testing::{beat, noise, spec, values, view, word};

fn offer(llrs: &[i8], is_last: bool) -> loader::Inputs {
    loader::Inputs { llrs: beat(llrs, is_last), finish: flag(false) }
}

fn silence(llrs_per_beat: usize, finish: bool) -> loader::Inputs {
    let llrs = Stream { valid: flag(false), ..beat(&vec![0; llrs_per_beat], false) };
    loader::Inputs { llrs, finish: flag(finish) }
}

#[test]
fn the_loader_holds_two_frames_each_with_its_own_flag() {
    let spec = spec(8, 4, "hardware.llrs_per_beat = 8");
    let mut bench = Bench::new(&silence(8, false), |m, inputs| loader::loader(m, &spec, inputs));
    assert!(!bench.cycle(&silence(8, false)).has_frame.is_set());
    assert!(bench.cycle(&offer(&[1; 8], true)).ready.is_set());
    let second = bench.cycle(&offer(&[2; 8], false));
    assert!(second.ready.is_set() && second.has_frame.is_set());
    assert_eq!(second.frames.write_data, word(spec.widths().channel, &[1; 8]));

    let flags = [true, true, false].map(|finish| {
        let outputs = bench.cycle(&silence(8, finish));
        outputs.has_frame.is_set().then(|| outputs.misframed.is_set())
    });
    assert_eq!(flags, [Some(false), Some(true), None]);
}

signals! {
    struct Inputs {
        loader: loader::Inputs,
        reading: channel::Reading,
    }
}

/// Loads a frame of 32 LLRs, and reads it in words of four for each of four members.
fn reads_as_its_members_see(keys: &str) {
    let spec =
        spec(32, 16, &format!("ensemble.size = 4; hardware = {{ cores = 1, lanes = 4, llrs_per_beat = 8 }}; {keys}"));
    let plan = FoldedPlan::new(&spec);
    let bytes = noise(&mut Random::new(1), spec.widths().channel, 32);
    let inputs = |loader, round, word| Inputs {
        loader,
        reading: channel::Reading { round: constant(2, round), word: constant(2, word) },
    };
    let mut bench = Bench::new(&inputs(silence(8, false), 0, 0), |m, Inputs { loader, reading }| {
        let frames = loader::loader(m, &spec, loader).frames;
        let channel = channel::channel(m, &plan, 0, channel::Inputs { frames, reading: reading.clone() });
        coset::coset(m, &plan, 0, coset::Inputs { reading, channel })
    });
    bench.cycle(&inputs(silence(8, false), 0, 0));
    for (number, llrs) in bytes.chunks(8).enumerate() {
        bench.cycle(&inputs(offer(llrs, number == 3), 0, 0));
    }
    for (member, word) in itertools::iproduct!(0..4, 0..4) {
        let [.., operands] = [(); 4].map(|()| bench.cycle(&inputs(silence(8, false), member, word)));
        let seen = view(&spec, member, &bytes);
        assert_eq!(values(&operands.low), seen[4 * word..][..4]);
        assert_eq!(values(&operands.high), seen[16 + 4 * word..][..4]);
    }
}

#[test]
fn the_channel_memory_permutes_as_each_member() {
    reads_as_its_members_see("code.construction = 'symmetric'");
    reads_as_its_members_see("ensemble.method = 'random'");
}

#[test]
fn a_coset_turns_the_signs_of_its_leader() {
    reads_as_its_members_see("ensemble.method = 'coset'");
}
