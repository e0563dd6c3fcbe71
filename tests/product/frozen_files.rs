//! `code.file` in the forms that other programs write.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{Sandbox, design, gzip, npy, outside, zip};

/// The 5G order for n = 32, from the least reliable.
const ORDER: [usize; 32] = [
    0, 1, 2, 4, 8, 16, 3, 5, 9, 6, 17, 10, 18, 12, 20, 24, 7, 11, 19, 13, 14, 21, 26, 25, 22, 28, 15, 23, 27, 29, 30,
    31,
];

fn load(n: usize, k: usize, contents: impl AsRef<[u8]>, keys: &str) -> (Value, String) {
    let sandbox = Sandbox::with(&design(n, k, &format!("code.file = 'the set'; ensemble.size = 1; {keys}")));
    sandbox.write("the set", contents);
    // The file lies beside the design, wherever the command runs.
    let output = sandbox.command("design --json").arg(sandbox.path("d.toml")).current_dir("/").output().unwrap();
    (
        serde_json::from_slice::<Value>(&output.stdout).unwrap_or_default()["frozen"].clone(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn every_spelling_gives_the_same_set_and_says_how_it_was_read() {
    for k in [16, 11] {
        let (frozen, info) = ORDER.split_at(32 - k);
        let mask = |one: bool| (0..32).map(move |position| u8::from(frozen.contains(&position) == one));
        let from_one = |list: &[usize]| list.iter().map(|position| position + 1).join(" ");
        let cases: Vec<(Vec<u8>, &str)> = vec![
            (frozen.iter().join("\n").into(), "\"frozen\""),
            (format!("\u{feff}Frozen set of 32\r\n{}\r\n\r\n", frozen.iter().join(",\r\n")).into(), "\"frozen\""),
            (
                format!("# information\n{}", info.iter().map(|i| format!("{:.18e}", *i as f64)).join("\n")).into(),
                "\"info\"",
            ),
            (
                format!("F = [{} ...\n{}];", from_one(&frozen[..5]), from_one(&frozen[5..])).into(),
                "\"frozen\", counted from 1",
            ),
            (from_one(info).into(), "\"info\", counted from 1"),
            (mask(true).join("").into(), "frozen_mask"),
            (mask(false).join(";").into(), "info_mask"),
            (json!(mask(true).map(|bit| bit == 1).collect_vec()).to_string().into(), "frozen_mask"),
            (json!({ "N": 32, "snr": [1, 2], "frozen": frozen }).to_string().into(), "\"frozen\""),
            (ORDER.iter().join("\t").into(), "worst_first"),
            (format!("32\nawgn\n0.75\n{}\n", ORDER.iter().rev().join(" ")).into(), "best_first"),
            (
                format!("rank;index\n{}", ORDER.iter().enumerate().map(|(rank, i)| format!("{rank};{i}")).join("\n"))
                    .into(),
                "worst_first",
            ),
            (
                (0..32)
                    .map(|i| 0.5f64.powi(ORDER.iter().position(|&other| other == i).unwrap() as i32))
                    .join("\n")
                    .into(),
                "costs",
            ),
            (format!("32 awgn 0.75\n{}", ORDER.iter().rev().join(" ")).into(), "best_first"),
            (format!("32 awgn * {}", ORDER.iter().rev().join(" ")).into(), "best_first"),
            (format!("[{}]", frozen.iter().map(|i| format!("np.int64({i})")).join(", ")).into(), "\"frozen\""),
            (
                format!("array([{},\n  {}])", info[..5].iter().join(", "), info[5..].iter().join(", ")).into(),
                "\"info\"",
            ),
            (format!("array([{}], dtype=uint8)", mask(true).join(", ")).into(), "frozen_mask"),
            (
                format!(
                    "index,type\n{}",
                    mask(true)
                        .enumerate()
                        .map(|(i, bit)| format!("{i},{}", ["info", "frozen"][usize::from(bit)]))
                        .join("\n")
                )
                .into(),
                "\"frozen\"",
            ),
            (
                ORDER
                    .iter()
                    .enumerate()
                    .map(|(rank, i)| format!("{rank};bit {i};{i};{}", ["", "see, below"][rank % 2]))
                    .join("\n")
                    .into(),
                "worst_first",
            ),
            (
                format!(
                    "F =\n 1.0e+02 *\n Columns 1 through 32\n{}",
                    frozen.iter().map(|&i| format!("{:.4}", i as f64 / 100.0)).join(" ")
                )
                .into(),
                "\"frozen\"",
            ),
            (frozen.iter().join(" ").encode_utf16().flat_map(u16::to_le_bytes).collect(), "\"frozen\""),
            (format!("// mine\n{{\"gain\": NaN, \"frozen\": {frozen:?}\n}}").into(), "\"frozen\""),
            (json!({ "note": "#3, 50%", "frozen": frozen }).to_string().into(), "\"frozen\""),
            (gzip(frozen.iter().join(" ")), "\"frozen\""),
            (zip(&[("snr.npy", npy("|u1", "2,", [1, 2])), ("mask.npy", npy("|u1", "32,", mask(false)))]), "info_mask"),
            (npy("|u1", "32,", mask(false)), "info_mask"),
            (npy(">i8", "1, 32", ORDER.iter().flat_map(|&i| (i as i64).to_be_bytes())), "worst_first"),
            (frozen.iter().map(|&i| (i as u8).reverse_bits() >> 3).join(" ").into(), "taken as bit-reversed"),
        ];
        for (contents, note) in cases.iter().filter(|(_, note)| k == 11 || !note.contains("reversed")) {
            let (ours, said) = load(32, k, contents, "");
            assert_eq!(
                ours,
                json!(frozen.iter().sorted().collect_vec()),
                "{}\n{said}",
                String::from_utf8_lossy(contents)
            );
            assert!(said.contains(note), "{note}: {said}");
        }
    }
}

#[test]
fn an_unclear_file_names_the_key_that_settles_it() {
    let odd = "0 3 5 6 9 10 12 15";
    assert!(load(16, 8, odd, "").1.contains("set `code.file_kind` to \"frozen\" or \"info\""));
    let (frozen, said) = load(16, 8, odd, "code.file_kind = 'info'");
    assert!(frozen == json!([1, 2, 4, 7, 8, 11, 13, 14]) && said.contains("warning"));
    assert!(load(16, 8, (0..16).join(";\n"), "").1.contains("only counts"));
    assert!(load(8, 4, "{\n'frozen': [0, 1, 2, 4]}", "").1.contains("the set:2: is no JSON"));
    assert!(load(16, 8, "0 1 2", "").1.contains("holds 3 numbers"));
    assert!(load(16, 8, "0 1 2\n3 4 x5\n", "").1.contains("the set:2: `x5` is not a number"));
}

#[test]
fn a_file_that_contradicts_its_own_header_is_refused() {
    let order = ORDER.iter().rev().join(" ");
    assert!(load(32, 16, format!("64\nawgn\n0.75\n{order}"), "").1.contains("says N = 64 and holds 32 numbers"));
    assert!(load(16, 8, format!("16\nawgn\n0.75\n{order}"), "").1.contains("says N = 16 and holds 32"));
    assert!(load(32, 16, npy("|u1", "32,", ORDER[..16].iter().map(|&i| i as u8)), "").1.contains("cut short"));
    let by_weight = (0..64u8).sorted_by_key(|&i| (i.count_zeros(), !i)).join(" ");
    assert!(load(32, 8, format!("64 awgn 0.75 {by_weight}"), "").1.contains("the set was made for N = 64"));
    assert!(load(8, 4, "0,frozen\n1,frozen\n2,frozen\n3,info\n4,forzen\n", "").1.contains("the set:5: `forzen`"));
}

#[test]
fn the_outside_samples_load_to_their_sets() {
    let Some(folder) = outside("frozen") else { return };
    let read = |name: &str| std::fs::read(folder.join(name)).unwrap();
    let frozen = |name: &str, n, k| load(n, k, read(name), "").0;
    for (n, k) in [(1024, 512), (256, 70)] {
        let standard = &Sandbox::with(&design(n, k, "ensemble.size = 1")).json("design d.toml")["frozen"];
        assert_eq!([&frozen("aff3ct_5g_N1024.pc", n, k), &frozen("sionna_polar_5G.csv", n, k)], [standard; 2]);
    }
    let name = "aff3ct_tv_N128_awgn_s0.750.pc";
    let order = String::from_utf8(read(name))
        .unwrap()
        .split_whitespace()
        .skip(3)
        .map(|index| index.parse::<u64>().unwrap())
        .collect_vec();
    assert_eq!(frozen(name, 128, 50), json!(order[50..].iter().sorted().collect_vec()));
    let name = "sionna_info_mask_N128_K37.npy";
    assert_eq!(frozen(name, 128, 37), json!(read(name).into_iter().tail(128).positions(|bit| bit == 0).collect_vec()));
    let name = "py_polar_codes_N64_K32.json";
    let listed: Vec<u8> =
        serde_json::from_value(serde_json::from_slice::<Value>(&read(name)).unwrap()["frozen"].take()).unwrap();
    assert_eq!(
        frozen(name, 64, 32),
        json!(listed.iter().map(|index| index.reverse_bits() >> 2).sorted().collect_vec())
    );
}
