//! The encoder in C.

use polarperm::{Design, DesignOrLink, bits};

use crate::linear::golay;
use crate::links::MIXED;
use crate::support::Sandbox;

/// Prints every transmission of every mode, for a message whose byte i is 37 i + 11.
const DRIVER: &str = r#"
#include <stdio.h>
#include "fw_encoder.h"
int main(void) {
    uint8_t message[FW_MESSAGE_BYTES], sent[FW_SENT_BYTES];
    for (int i = 0; i < FW_MESSAGE_BYTES; i++) message[i] = (uint8_t)(37 * i + 11);
    for (unsigned frame = 0; frame < FW_MODES * FW_TRANSMISSIONS; frame++) {
        const int32_t e = fw_encode(frame / FW_TRANSMISSIONS, frame % FW_TRANSMISSIONS, message, sent);
        for (int32_t i = 0; i < e; i++) putchar('0' + (sent[i / 8] >> i % 8 & 1));
        putchar('\n');
    }
    return fw_encode(FW_MODES, 0, message, sent) != -1 || fw_encode(0, FW_TRANSMISSIONS, message, sent) != -1;
}"#;

fn transmissions(mode: &Design) -> impl Iterator<Item = String> {
    let message: Vec<_> = (0..mode.k()).map(|i| ((37 * (i / 8) + 11) >> (i % 8) & 1) as u8).collect();
    (0..mode.transmissions()).map(move |transmission| {
        let sent = mode.encode_transmission(&bits::pack(&message, mode.k()).unwrap(), transmission).unwrap();
        sent.iter().map(|bit| if *bit { '1' } else { '0' }).collect()
    })
}

/// Compares the C encoder with the model, and returns its bytes of code and tables.
fn checked_size(sandbox: &Sandbox) -> usize {
    sandbox.run("generate d.toml -o rtl --set name=fw --set hardware.encoder=true");
    sandbox.write("main.c", DRIVER);
    sandbox.shell("cc -std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -ffreestanding -Os -c rtl/fw_encoder.c");
    assert_eq!(sandbox.shell("nm --undefined-only fw_encoder.o"), "");
    let modes = match DesignOrLink::load(sandbox.path("d.toml"), &[]).unwrap() {
        DesignOrLink::Design(design) => vec![*design],
        DesignOrLink::Link(link) => link.modes().to_vec(),
    };
    let sent = sandbox.shell("cc -fsanitize=undefined -fno-sanitize-recover -Irtl main.c rtl/fw_encoder.c && ./a.out");
    assert_eq!(sent.lines().collect::<Vec<_>>(), modes.iter().flat_map(transmissions).collect::<Vec<_>>());
    sandbox.shell("size fw_encoder.o").split_whitespace().nth(9).unwrap().parse().unwrap()
}

#[test]
fn it_equals_the_model_for_codes_of_every_kind() {
    let one_code = "code = { n = 8, k = 3, e = 21, frozen_values = '10110', interleaver = 'triangular' }";
    let with_subblocks = "code = { k = 30, e = 100, crc = 'crc11', crc_xor = '0x155' }";
    let by_a_matrix = format!("code.generator = {}", golay());
    for design in [MIXED, one_code, with_subblocks, &by_a_matrix] {
        checked_size(&Sandbox::with(design));
    }
}

#[test]
fn the_example_links_takes_at_most_12_kb() {
    let size = checked_size(&Sandbox::with_example("link"));
    println!("{size} bytes");
    assert!(size <= 12_000);
}
