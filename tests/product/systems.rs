//! The frames of systems that are in use, as their own encoders have made them.

use std::fs;
use std::path::Path;

use crate::support::{Sandbox, clean_llrs, outside};

/// Encodes the messages of a file of frames, and takes its codewords through the model under noise. The sandbox keeps
/// them as llrs.txt.
fn check_the_model(folder: &Path, frames: &str, code: &str) -> Sandbox {
    let text = fs::read_to_string(folder.join(frames)).unwrap();
    let (messages, codewords): (Vec<_>, Vec<_>) = text.lines().map(|line| line.split_once(' ').unwrap()).unzip();
    let sandbox = Sandbox::with(&format!("code = {{ {code} }}\nlist.size = 2\nhardware.encoder = true"));
    assert!(sandbox.pipe("encode d.toml", messages.join("\n")).lines().eq(codewords.iter().copied()), "{frames}");

    // One LLR in 23 is weak and has the wrong sign.
    let noisy = |codeword: &&str| {
        let llrs = clean_llrs(codeword);
        let llrs = llrs.split_whitespace().map(|llr| llr.parse::<f64>().unwrap());
        llrs.enumerate().map(|(i, llr)| format!("{} ", if i % 23 == 0 { -0.3 * llr } else { llr })).collect::<String>()
    };
    let llrs = codewords.iter().map(noisy).collect::<Vec<_>>().join("\n");
    sandbox.write("llrs.txt", &llrs);
    assert!(sandbox.pipe("decode d.toml", llrs).lines().eq(messages.iter().copied()), "{frames}");
    sandbox
}

fn check_the_rtl(sandbox: &Sandbox) {
    let finding = sandbox.json("cosim d.toml --input llrs.txt");
    assert!(finding["frames"] == sandbox.read("llrs.txt").lines().count() && finding["mismatches"] == 0, "{finding}");
}

#[test]
fn rattlegrams_frames_are_made_and_read() {
    let Some(folder) = outside("systems") else { return };
    let [_, half_rate] = [680, 1024].map(|k| {
        let frozen = folder.join(format!("rattlegram_frozen_{k}.txt"));
        let code = format!("n = 2048, k = {k}, systematic = true, crc = '0x105EC76F1', file = {frozen:?}");
        check_the_model(&folder, &format!("rattlegram_2048_{k}.txt"), &code)
    });
    // A core of this length takes half a minute, and the two differ only in their programs.
    check_the_rtl(&half_rate);
}

#[test]
fn gnu_radios_frames_are_made_and_read() {
    let Some(folder) = outside("systems") else { return };
    let frozen = folder.join("gnuradio_frozen.txt");
    let values = fs::read_to_string(folder.join("gnuradio_frozen_values.txt")).unwrap();
    let values = format!(", frozen_values = '{}'", values.trim());
    for (kind, keys) in [("zeros", ""), ("values", &values), ("systematic", ", systematic = true")] {
        let code = format!("n = 256, k = 128, interleaver = 'bit-reversed', file = {frozen:?}{keys}");
        check_the_rtl(&check_the_model(&folder, &format!("gnuradio_256_128_{kind}.txt"), &code));
    }
}
