//! Sweeps, plots from files, and members from a file.

use crate::support::{Sandbox, design, outside};

fn labels(sandbox: &Sandbox, command: &str) -> Vec<String> {
    sandbox.points(command).iter().map(|point| point["label"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn lists_sweep_and_each_curve_runs_once_under_a_label_of_its_own() {
    let sandbox = Sandbox::with(&design(32, 16, "name = 'd'"));
    assert_eq!(
        labels(&sandbox, "simulate d.toml --ebn0 1 --float --decoder own,scl --list 2,4 --set ensemble.size=2,3"),
        ["d, L = 2, float", "d, SCL-2, float", "d, SCL-4, float", "d, L = 3, float"]
    );
    assert_eq!(
        labels(&sandbox, "simulate d.toml --ebn0 1 --float --decoder sc --set code.k=[8,9]"),
        ["d, SC, float, code.k=8", "d, SC, float, code.k=9"]
    );
    assert_eq!(labels(&sandbox, "nr simulate --link uci --a 12 --e 32 --ebn0 1 --list 1,2").len(), 2);
    sandbox.refuses("simulate d.toml --ebn0 1 --set code.k=8,99", "`code.k`");
}

#[test]
fn a_plot_is_redrawn_from_its_results_in_each_format() {
    let sandbox = Sandbox::with(&design(32, 16, "name = 'd'"));
    sandbox.run("simulate d.toml --ebn0 1,3 --decoder own,sc --bound -o r.json --plot first.svg");
    let svg = sandbox.run("plot r.json");
    assert_eq!(svg, sandbox.read("first.svg"));
    for text in ["10⁻²", "d, ML lower bound", "normal approximation, (32,16)"] {
        assert_eq!(svg.matches(text).count(), 1, "{text}");
    }
    assert!(sandbox.run("plot r.json --axis esn0").contains("Es/N0"));
    for (name, start) in [("p.png", &b"\x89PNG"[..]), ("p.PDF", b"%PDF-")] {
        sandbox.run(&format!("plot r.json -o {name}"));
        assert!(sandbox.read_bytes(name).starts_with(start));
    }
    sandbox.refuses("plot r.json --axis crossover", "has no point over crossover");
    sandbox.run("simulate d.toml --crossover 0.1 -o bsc.json");
    assert!(sandbox.notes("plot r.json bsc.json").contains("bsc.json: has no point over Eb/N0"));
}

#[test]
fn a_table_gives_the_same_curve_however_it_is_saved() {
    let sandbox = Sandbox::new();
    let plot = |text: &str| {
        sandbox.write("<SC>.csv", text);
        sandbox.run("plot <SC>.csv")
    };
    let plain = plot("1,0.25\n2.5,0.001\n");
    assert!(plain.contains("&lt;SC&gt;"));
    for text in [
        "\u{feff}Eb/N0 (dB);BER;BLER\r\n2,5;1e-5;1E-03\r\n1;0,1;0,25\r\n3;0;0\r\n",
        "Run 7\n,snr,<SC>,note\n0,1,0.25,checked\n1,2.5,0.001,\n2,3,,\n",
        "# ebn0 fer\n1 0.25\n\n2.5 0.001\n",
        "label,fer,ebn0\n\"<SC>\",0.25,1\n<SC>,0.001,2.5\n",
        "#  Es/N0 | Eb/N0 ||  FER ||  ET\n -2 | 1 || 0.3 || 00h *\r -2 | 1 || 0.25 || 00h\n -0.5 | 2.5 || 1e-3 || 00h\n",
    ] {
        assert_eq!(plot(text), plain, "{text}");
    }
    for (text, cause) in [
        ("\n", "t.csv: is empty"),
        ("ebn0,fer\n1,0.1\n2,7\n", "t.csv:3: `7` is no number from 0 to 1"),
        ("label,ebn0,fer\nSC,n/a,0.1\n", "t.csv:2: `n/a`"),
        ("esn0,fer\n1,0.1\n", "no column `ebn0`"),
    ] {
        sandbox.write("t.csv", text);
        sandbox.refuses("plot t.csv", cause);
    }
}

#[test]
fn aff3cts_curves_are_read_with_their_titles() {
    let Some(folder) = outside("curves") else { return };
    let sandbox = Sandbox::new();
    for file in std::fs::read_dir(folder).unwrap() {
        let text = std::fs::read_to_string(file.unwrap().path()).unwrap();
        let title = text
            .lines()
            .find_map(|line| line.strip_prefix("title="))
            .unwrap()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        let rows = text.lines().filter(|line| !line.starts_with('#') && line.contains("||"));
        let cells = rows.map(|row| row.split('|').filter(|cell| !cell.is_empty()).collect::<Vec<_>>());
        sandbox.write(
            "t.csv",
            format!("ebn0;{title}\n") + &cells.map(|cells| format!("{};{}\n", cells[1], cells[6])).collect::<String>(),
        );
        sandbox.write("a.txt", &text);
        assert_eq!(sandbox.run("plot a.txt"), sandbox.run("plot t.csv"), "{title}");
    }
}

#[test]
fn members_come_from_index_vectors() {
    let sandbox = Sandbox::with(&design(8, 4, "ensemble.layers = [[0, 1, 2], [1, 2, 0]]"));
    let expected = sandbox.json("design d.toml");
    for text in ["0 1 2 3 4 5 6 7\n0 2 4 6 1 3 5 7\n", "1,2,3,4,5,6,7,8\r\n1,3,5,7,2,4,6,8\r\n"] {
        sandbox.write("m.txt", text);
        assert_eq!(sandbox.json("design d.toml --set ensemble.file=m.txt"), expected);
    }
    for (row, cause) in [
        ("0 1 2 3 4 5 7 6", "m.txt:1: is a permutation, but no affine map"),
        ("0 1 2 3 4 5 6 6", "each of 0 to 7 once"),
    ] {
        sandbox.write("m.txt", row);
        sandbox.refuses("design d.toml --set ensemble.file=m.txt", cause);
    }
}

#[test]
fn a_list_that_tests_only_some_crcs_says_so() {
    let sandbox = Sandbox::with(&design(64, 20, "name = 'd'; code.crc = 'crc11'; list = { size = 32, crc_tests = 8 }"));
    let simulate = "simulate d.toml --ebn0 0 --max-frames 1";
    for command in [
        simulate,
        &format!("{simulate} --float"),
        "nr simulate --link uci --a 12 --e 32 --ebn0 0 --max-frames 1 --list 32",
    ] {
        assert!(sandbox.notes(command).contains("this list of 32 tests the CRC of at most 8 candidates"), "{command}");
    }
    assert_eq!(
        labels(&sandbox, &format!("{simulate} --float --decoder own,scl --list 32")),
        ["d, CRC-11, SCL-32, float, 8 CRC tests", "d, CRC-11, SCL-32, float"]
    );
    for flags in ["--set list.size=8", "--set code.crc=none", "--decoder scl --list 32"] {
        assert_eq!(sandbox.notes(&format!("{simulate} {flags}")), "");
    }
}

#[test]
fn each_ml_bound_has_a_label_of_its_own_and_rests_on_ten_errors() {
    let sandbox = Sandbox::with(&design(32, 16, "name = 'd'"));
    sandbox.run("simulate d.toml --ebn0 0 --errors 99 --decoder sc --bound --set code.k=8,9 -o r.json");
    let mut results = sandbox.read_json("r.json");
    let mut bounds = |errors: u64| {
        results["points"][0]["ml_errors"] = errors.into();
        sandbox.write("r.json", results.to_string());
        let svg = sandbox.run("plot r.json");
        svg.lines().filter_map(|line| line.strip_suffix(", ML lower bound")).map(String::from).collect::<Vec<_>>()
    };
    let both = bounds(10);
    assert!(both.len() == 2 && both[0].ends_with("code.k=8") && both[1].ends_with("code.k=9"), "{both:?}");
    assert_eq!(bounds(9), ["d"]);
}

#[test]
fn a_label_is_drawn_as_written_or_its_missing_characters_are_named() {
    let sandbox = Sandbox::with(&design(8, 4, ""));
    sandbox.write("t.csv", "label,ebn0,fer\n列表（8），é,−1,0.1\n");
    assert!(sandbox.run("plot t.csv").contains("列表（8），é"));
    sandbox.write("total.csv", sandbox.read("t.csv") + "Total,-1,0.1\n");
    assert_eq!(sandbox.run("plot total.csv"), sandbox.run("plot t.csv"));
    sandbox.write("q.csv", "label,ebn0,fer\n\"SC, \"\"fast\"\"\",1,0.1\n");
    assert!(sandbox.run("plot q.csv").contains("SC, &quot;fast&quot;"));
    for command in ["plot t.csv -o p.png", "plot t.csv -o p.pdf"] {
        assert!(sandbox.notes(command).contains("the built-in font lacks `列表（），`"));
    }
    assert!(sandbox.notes("simulate d.toml --ebn0 0 --label 表 --plot p.pdf").contains("lacks `表`"));
    assert_eq!(sandbox.notes("plot t.csv -o p.svg"), "");
}

#[test]
fn too_many_curves_are_refused_at_the_first_one_beyond_the_limit() {
    let sandbox = Sandbox::with(&design(8, 4, ""));
    let rows: String = (0..9000).map(|label| format!("c{label},1,0.1\n")).collect();
    sandbox.write("long.csv", format!("label,ebn0,fer\n{rows}"));
    sandbox.refuses("plot long.csv", "long.csv:202: is beyond the limit of 200 curves");
    sandbox.write("wide.csv", format!("1{}\n", ",0.1".repeat(1000)));
    sandbox.refuses("plot wide.csv", "wide.csv:1: is beyond the limit of 1000 columns");

    let mut results = sandbox.json("simulate d.toml --ebn0 0");
    let with_seed = |seed: u64| {
        let mut point = results["points"][0].clone();
        point["seed"] = seed.into();
        point
    };
    results["points"] = (0..201).map(with_seed).collect();
    sandbox.write("r.json", results.to_string());
    sandbox.refuses("plot r.json", "r.json: takes the plot beyond the limit of 200 curves");
}
