//! `make bench`: the fast decoders beside the plain ones that they must equal.

fn main() -> polarperm::Result<()> {
    polarperm::bench::run(|line| println!("{line}"))
}
