//! Measures a design's frame error rate beside that of plain SC on the same code.

use polarperm::{Baseline, Construction, Design, Simulation};

fn main() -> polarperm::Result<()> {
    let design = Design::builder(128, 60).construction(Construction::Symmetric).size(8).build()?;
    let simulation = Simulation::new(&design).errors(100);
    println!("Eb/N0  ensemble       SC");
    for ebn0 in [2.0, 2.5, 3.0] {
        let ensemble = simulation.awgn(ebn0)?;
        let sc = simulation.baseline(Baseline::Sc).awgn(ebn0)?;
        println!("{ebn0:5.1} {:9.1e} {:8.1e}", ensemble.fer, sc.fer);
    }
    Ok(())
}

#[test]
fn runs() -> polarperm::Result<()> {
    main()
}
