//! The measurements behind `make bench`. They live in the library because they time its private parts.

use std::hint::black_box;
use std::time::{Duration, Instant};

use bitvec::vec::BitVec;

use crate::code::crc::Crc;
use crate::code::{Code, freeze, noise_variance};
use crate::dna::sync;
use crate::random::Random;
use crate::sim::channel::Memoryless;
use crate::sim::link::Scheme;
use crate::sim::monte_carlo::{Counts, Trial};
use crate::{Arithmetic, Baseline, CheckNode, Decoder, Design, Error, Result, nr};

/// The best rate of five trials, each of which lasts a tenth of a second or one call.
fn per_second(frames: usize, mut work: impl FnMut()) -> f64 {
    let trial = |_| {
        let began = Instant::now();
        let mut calls = 0;
        while began.elapsed() < Duration::from_millis(100) {
            work();
            calls += 1;
        }
        (calls * frames) as f64 / began.elapsed().as_secs_f64()
    };
    (0..5).map(trial).fold(0.0, f64::max)
}

/// Gives each line of the report to `show`.
pub fn run(show: impl Fn(String)) -> Result<()> {
    ensembles(&show)?;
    early_stop(&show)?;
    lists(&show)?;
    staged_list(&show)?;
    nr_simulation(&show)?;
    one_at_a_time(&show)?;
    search(&show)?;
    drift(&show);
    Ok(())
}

fn ensembles(show: &impl Fn(String)) -> Result<()> {
    show("Frames a second on one thread, at bits 5/6/1 and 3 dB".into());
    for (n, size) in [(256, 1), (1024, 1), (256, 16)] {
        let builder = Design::builder(n, n / 2).size(size);
        let design = builder.clone().set("fixed.normalise", false).build()?;
        let scheme = Scheme::fixed(design.algorithm().clone());
        let mut link = scheme.over(Memoryless::at_ebn0(3.0, 0.5));
        let mut random = Random::new(1);
        let bytes = link.sample(&mut random, 256);
        let model = design.algorithm().model();
        let row = |what: &str, rate: f64| show(format!("nr ({n},{}), L = {size:<3} {what:<16} {rate:>12.0}", n / 2));

        row("scalar model", per_second(256, || bytes.chunks(n).for_each(|frame| drop(black_box(model(frame))))));
        for level in crate::model::batch::levels() {
            let mut decoder = Decoder::on(level, &scheme.algorithm);
            let name = format!("{level:?}").split('(').next().unwrap_or_default().to_lowercase();
            row(&format!("batch, {name}"), per_second(256, || _ = black_box(decoder.run(&bytes))));
        }
        let llrs = bytes.iter().map(|&byte| f32::from(byte) / 2.0).collect::<Vec<_>>();
        let mut decoder = Decoder::new(&design);
        row("batch, from f32", per_second(256, || _ = black_box(decoder.decode_llrs(&llrs))));
        row("whole simulation", per_second(4096, || _ = black_box(link.run(&mut random, 4096))));
        let mut decoder = Decoder::new(&builder.build()?);
        row("batch, any scale", per_second(256, || _ = black_box(decoder.run(&bytes))));
    }
    Ok(())
}

fn compact_with_stop(stop: &str) -> Result<Design> {
    Design::parse_with(include_str!("../designs/compact_128_60.toml"), &[&format!("ensemble.stop={stop}")])
}

fn early_stop(show: &impl Fn(String)) -> Result<()> {
    show("\nFrames a second of the whole simulation on one thread: compact_128_60 at 3.5 dB".into());
    for stop in ["never", "metric"] {
        let design = compact_with_stop(stop)?;
        let scheme = Scheme::fixed(design.algorithm().clone());
        let mut link = scheme.over(Memoryless::at_ebn0(3.5, design.code().rate()));
        let mut random = Random::new(1);
        let chunk = link.chunk();
        let rate = per_second(chunk as usize, || _ = black_box(link.run(&mut random, chunk)));
        show(format!(
            "stop {:<32} {rate:>12.0}",
            design.algorithm().as_ensemble().map_or(String::new(), |ensemble| ensemble.stop.to_string())
        ));
    }
    Ok(())
}

/// The standard's (256,128) code with CRC-11, for true LLRs.
fn list_of_eight(is_adaptive: bool) -> Result<Design> {
    let builder = Design::builder(256, 128).crc("crc11").list(8);
    builder.set("list.adaptive", is_adaptive).set("fixed.normalise", false).build()
}

fn lists(show: &impl Fn(String)) -> Result<()> {
    show("\nFrames a second on one thread: nr (256,128) with CRC-11 at 2.5 dB".into());
    for is_adaptive in [false, true] {
        let design = list_of_eight(is_adaptive)?;
        let scheme = Scheme::fixed(design.algorithm().clone());
        let bytes = scheme.over(Memoryless::at_ebn0(2.5, 0.5)).sample(&mut Random::new(1), 1024);
        let mut decoder = Decoder::new(&design);
        let rate = per_second(1024, || _ = black_box(decoder.run(&bytes)));
        show(format!(
            "{:<37} {rate:>12.0}",
            design.algorithm().as_list().map_or(String::new(), |list| list.rule.to_string())
        ));
    }
    Ok(())
}

fn staged_list(show: &impl Fn(String)) -> Result<()> {
    show("\nFrames a second of the whole simulation on one thread: pac_128_64 at 3 dB".into());
    let design = Design::parse(include_str!("../designs/pac_128_64.toml"))?;
    let staged = Scheme::fixed(design.algorithm().clone());
    let textbook =
        Scheme { algorithm: Baseline::Scl(32).algorithm(&design)?, arithmetic: Arithmetic::Float(CheckNode::MinSum) };
    let simulation_rate = |scheme: Scheme| {
        let mut link = scheme.over(Memoryless::at_ebn0(3.0, 0.5));
        let mut random = Random::new(1);
        let chunk = link.chunk();
        per_second(chunk as usize, || _ = black_box(link.run(&mut random, chunk)))
    };
    let staged_rate = simulation_rate(staged);
    let textbook_rate = simulation_rate(textbook);
    show(format!("{:<37} {staged_rate:>12.0}, {:.0} times", "its stages", staged_rate / textbook_rate));
    show(format!("{:<37} {textbook_rate:>12.0}", "SCL-32 in floating point"));
    Ok(())
}

fn nr_simulation(show: &impl Fn(String)) -> Result<()> {
    show("\nFrames a second of all of `nr simulate` on one thread: DCI with A = 40 and E = 216 at 4.1 dB".into());
    let chain = nr::Chain::new(&nr::Design::default(), nr::Link::Dci, 40, 216, 0)?;
    let scheme = nr::trial::NrScheme {
        chain: &chain,
        arithmetic: Arithmetic::Fixed,
        sending: nr::trial::Sending::ToReceiver,
        is_blind: false,
    };
    let quantiser = chain.design.decoding().quantiser(&chain.coding);
    let mut trial = scheme.over(&|_| Memoryless::at_ebn0(4.1, 40.0 / 216.0).quantised(&quantiser));
    let mut random = Random::new(1);
    let mut counts = Counts::default();
    let chunk = trial.chunk();
    let rate = per_second(chunk as usize, || counts += trial.run(&mut random, chunk));
    show(format!("{:<37} {rate:>12.0}", format!("BLER {:.1e}", counts.fer())));
    Ok(())
}

fn one_at_a_time(show: &impl Fn(String)) -> Result<()> {
    const FRAMES: usize = 1024;
    show("\nMicroseconds a frame on one thread: alone, in a batch, and their ratio".into());
    let compare = |what: &str, bytes: &[i8], decode: &mut dyn FnMut(&[i8])| {
        let alone = 1e6 / per_second(FRAMES, || bytes.chunks(bytes.len() / FRAMES).for_each(&mut *decode));
        let together = 1e6 / per_second(FRAMES, || decode(bytes));
        show(format!("{what:<46} {alone:>7.2} {together:>7.2} {:>7.1}", alone / together));
    };
    let mut random = Random::new(1);
    for stop in ["never", "metric"] {
        let design = compact_with_stop(stop)?;
        let scheme = Scheme::fixed(design.algorithm().clone());
        let bytes = scheme.over(Memoryless::at_ebn0(3.5, design.code().rate())).sample(&mut random, FRAMES);
        let mut decoder = Decoder::new(&design);
        let what = format!("(128,60), L = 32, stop {stop}, at 3.5 dB");
        compare(&what, &bytes, &mut |bytes| _ = black_box(decoder.run(bytes)));
    }
    let design = list_of_eight(false)?;
    let bytes =
        Scheme::fixed(design.algorithm().clone()).over(Memoryless::at_ebn0(2.5, 0.5)).sample(&mut random, FRAMES);
    let mut decoder = Decoder::new(&design);
    compare("(256,128), CRC-11, list of 8, at 2.5 dB", &bytes, &mut |bytes| _ = black_box(decoder.run(bytes)));

    let chain = nr::Chain::new(&nr::Design::default(), nr::Link::Dci, 40, 216, 0x1234)?;
    let sent = chain.encode(&random.bits(40 * FRAMES).into_iter().collect::<BitVec>())?;
    let sigma = noise_variance(4.1, 40.0 / 216.0).sqrt();
    let llrs: Vec<_> = sent.into_iter().map(|bit| 1.0 - 2.0 * f64::from(bit) + sigma * random.normal()).collect();
    let what = "DCI, A = 40, E = 216, at 4.1 dB";
    compare(what, &chain.quantise_all(&llrs)?, &mut |bytes| _ = black_box(chain.decode_bytes(bytes)));
    Ok(())
}

fn search(show: &impl Fn(String)) -> Result<()> {
    let mut random = Random::new(1);
    show("\nMicroseconds a search on one thread: 12, 12, 6, 4 and 2 candidates of noise, A = 41 and 70".into());
    let lengths = [(12, 108), (12, 216), (6, 432), (4, 864), (2, 1728)].map(|(count, e)| vec![e; count]).concat();
    let mut noise = |&e: &usize| (0..e).map(|_| random.normal() as f32).collect::<Vec<_>>();
    let slots: Vec<Vec<_>> = (0..16).map(|_| lengths.iter().map(&mut noise).collect()).collect();
    let blind = || Ok::<_, Error>(nr::Search::new(&nr::Design::default(), &[41, 70])?.scrambled(500, 0));
    for (what, mut search) in [("under four RNTIs", blind()?.rntis(&[1, 2, 3, 4])?), ("under any RNTI", blind()?)] {
        let rate = per_second(slots.len(), || slots.iter().for_each(|slot| _ = black_box(search.run(slot))));
        show(format!("{what:<46} {:>7.0}", 1e6 / rate));
    }
    Ok(())
}

fn drift(show: &impl Fn(String)) {
    show("\nMilliseconds a frame on one thread, at D = 4, pi = pd = 0.005 and rate 0.8".into());
    let channel = sync::channel::Channel { insertion: 0.005, deletion: 0.005, substitution: 0.0, max_drift: 4 };
    for (n, list, frames) in [(1024, 1, 200), (4096, 1, 200), (4096, 16, 200), (1 << 14, 1, 20), (1 << 17, 1, 4)] {
        let code =
            Code::new(freeze(&sync::construction::survey(channel, n, frames, 1, || ()).order(), n * 4 / 5), Crc::NONE);
        let design = sync::design::SyncDesign {
            code,
            channel,
            list,
            widths: sync::Widths { bits: 6, fraction: 0, is_corrected: false },
        };
        let mut random = Random::new(1);
        let mut decoder = sync::decoder::Decoder::new(&design, false);
        let row = |what: &str, rate: f64| {
            show(format!(
                "n = {n:<7} {what:<16} {:>9.2}, {:>6.1} ns for each of n log2 n",
                1e3 / rate,
                1e9 / rate / (n * n.ilog2() as usize) as f64
            ));
        };
        row(&format!("L = {list}"), per_second(1, || _ = black_box(decoder.run(&mut random, 1))));
        if (n, list) == (4096, 1) {
            let sent = sync::reverse_order(&design.code.encode(&random.bits(design.code.k())));
            let received = channel.send(&mut random, &sent);
            let plain = || {
                let mut frozen = design.code.frozen().iter();
                sync::reference::decode(&channel, n, &received, |[zero, one]| {
                    frozen.next() == Some(&false) && black_box(zero < one)
                });
            };
            row("plain recursion", per_second(1, plain));
        }
    }
}
