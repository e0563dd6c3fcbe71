//! Files of each format version, as users have stored them. Never remake these.

use crate::support::Sandbox;

#[test]
fn a_pinned_design_of_format_1_decides_as_it_did() {
    let sandbox = Sandbox::with(include_str!("stored/design_1.toml"));
    assert_eq!(
        sandbox.pipe("decode d.toml --metric", include_str!("stored/design_1_llrs.txt")),
        include_str!("stored/design_1_decisions.txt")
    );
}

#[test]
fn a_sync_design_of_format_1_decides_as_it_did() {
    let sandbox = Sandbox::with(include_str!("stored/sync_1.toml"));
    assert_eq!(
        sandbox.pipe("sync decode d.toml --fixed", include_str!("stored/sync_1_received.txt")),
        include_str!("stored/sync_1_decisions.txt")
    );
}

#[test]
fn strands_of_format_1_are_read_and_written_as_they_were() {
    let (sandbox, strands) = (Sandbox::new(), include_str!("stored/strands_1.fa"));
    assert_eq!(sandbox.pipe("shuffle decode", strands), "Stored in format 1.\n");
    assert_eq!(sandbox.pipe("shuffle encode --fasta", "Stored in format 1.\n"), strands);
}
