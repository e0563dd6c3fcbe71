//! The curves that `plot` reads from other programs' tables and logs.

use crate::support::{Sandbox, design};

/// The picture of a file, which is named so that a curve without a label is called `t`.
fn plot(text: &str, flags: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("t.txt", text);
    sandbox.run(&format!("plot t.txt {flags}"))
}

#[test]
fn a_unit_between_spaces_belongs_to_its_title() {
    let expected = plot("ebn0,ber\n1,0.03\n2,0.004\n", "--rate ber");
    for header in ["Eb/N0 (dB)  BER  FER", "Eb/N0 [dB] BER FER", "SNR in dB\tBER\tFER", "# ebn0,ber,fer"] {
        assert_eq!(
            plot(&format!("BER over SNR\n{header}\n1 0.03 0.2\n2 0.004 0.03\n"), "--rate ber"),
            expected,
            "{header}"
        );
    }
}

#[test]
fn each_header_begins_a_curve() {
    let expected = plot("label;ebn0;fer\nt, run 1;1;0.2\nt, run 1;2;0.03\nt, run 2;1;0.02\n", "");
    for between in [" | ", ",", " "] {
        let runs = "ebn0,fer\n1,0.2\n2,0.03\n\nebn0,fer\n1,0.02\n".replace(',', between);
        assert_eq!(plot(&runs, ""), expected, "{between}");
    }
}

#[test]
fn sionnas_remarks_and_progress_are_no_points() {
    let log = "Warning: 2 of 3 GPUs\nEbNo [dB] |  BER |  BLER | status\n------------\n  1.0 | 1e-1 | 5e-1 |iter: 0/9\r\
               1.0 | 3e-2 | 2e-1 |reached max iter\n  2.0 | 0.0 | 0.0 |reached max iter\n\n\
               Simulation stopped as no error occurred @ EbNo = 2.0 dB.\n";
    assert_eq!(plot(log, ""), plot("1,0.2\n", ""));
}

#[test]
fn any_label_comes_back_from_our_own_csv() {
    let sandbox = Sandbox::with(&design(8, 4, ""));
    let labels = ["SCL; L=8", "% best", "# 1", "a|b", "=1", "x", "total", "a, b"];
    for (seed, label) in labels.into_iter().enumerate() {
        let command = format!("simulate d.toml --ebn0 0,1 --max-frames 999 --seed {seed} -o r.json --csv r.csv");
        sandbox.command(&command).args(["--label", label]).assert().success();
    }
    let svg = sandbox.run("plot r.csv");
    assert!(labels.iter().all(|label| svg.lines().any(|line| line == *label)), "{svg}");
}

#[test]
fn what_can_be_read_in_two_ways_is_refused() {
    let sandbox = Sandbox::new();
    for (text, cause) in [
        ("EP | FER\n0.3 | 1e-3\n", "has no column `ebn0`, but `EP`"),
        ("crossover,fer\n0.03,1e-3\n", "has no column `ebn0`, but `crossover`"),
        ("sigma,fer\n0.5,1e-3\n", "if `sigma` is the axis"),
        ("ebn0,fer\n1,0.2\n\n2,0.1\n1,0.02\n", "t.txt:5: the curve has a rate at 1 already"),
        ("ebn0,FER,BLER\n1,0.2,0.1\n", "several columns like `FER` and `BLER`"),
        ("ebn0 ber fer\n1 0.01 0.2\n2 0.1\n", "t.txt:3: the row has 2 cells, but the header 3"),
        ("Eb/N0 value BER\n1 0.01\n", "t.txt:2: the row has 2 cells, but the header 3"),
    ] {
        sandbox.write("t.txt", text);
        sandbox.refuses("plot t.txt", cause);
    }
    assert_eq!(plot("p,fer\n0.03,1e-3\n", "--axis crossover"), plot("crossover,fer\n0.03,1e-3\n", "--axis crossover"));
}
