//! The measurements behind `make bench`. They live in the library because they time its private parts.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::model::fixed_point::Model;
use crate::random::Random;
use crate::sim::channel::Channel;
use crate::sim::link::{Link, Scheme};
use crate::sim::monte_carlo::Trial;
use crate::{Decoder, Design, Result};

/// The best rate of five spells, each a tenth of a second or one call.
fn per_second(frames: usize, mut work: impl FnMut()) -> f64 {
    let spell = |_| {
        let (began, mut calls) = (Instant::now(), 0);
        while began.elapsed() < Duration::from_millis(100) {
            work();
            calls += 1;
        }
        (calls * frames) as f64 / began.elapsed().as_secs_f64()
    };
    (0..5).map(spell).fold(0.0, f64::max)
}

/// Gives each line of the report to `show`.
pub fn run(show: impl Fn(String)) -> Result<()> {
    show("Frames a second on one thread, at bits 5/6/1 and 3 dB".into());
    for (n, size) in [(256, 1), (1024, 1), (256, 16)] {
        let design = Design::parse(&format!("code = {{ n = {n}, k = {} }}\nensemble.size = {size}", n / 2))?;
        let scheme = Scheme { algorithm: design.algorithm.clone(), list: None, float: false };
        let (mut link, mut random) = (Link::new(&scheme, Channel::at_ebn0(3.0, 0.5)), Random::new(1));
        let (bytes, model) = (link.sample(&mut random, 256), Model::new(&design.algorithm));
        let row = |what: &str, rate: f64| show(format!("nr ({n},{}), L = {size:<3} {what:<16} {rate:>12.0}", n / 2));

        row("scalar model", per_second(256, || bytes.chunks(n).for_each(|frame| drop(black_box(model.decode(frame))))));
        for level in crate::model::batch::levels() {
            let mut decoder = Decoder::on(level, &design.algorithm);
            let name = format!("{level:?}").split('(').next().unwrap_or_default().to_lowercase();
            row(&format!("batch, {name}"), per_second(256, || _ = black_box(decoder.run(&bytes))));
        }
        row("whole simulation", per_second(4096, || _ = black_box(link.run(&mut random, 4096))));
    }
    Ok(())
}
