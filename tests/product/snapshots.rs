//! Text that users read, kept under review.

use crate::support::Sandbox;

#[test]
fn the_help_lists_every_command() {
    insta::assert_snapshot!(Sandbox::new().run("--help"));
}

#[test]
fn a_design_is_shown_in_full() {
    insta::assert_snapshot!(Sandbox::with_example("paper_8_4").run("design d.toml"));
}
