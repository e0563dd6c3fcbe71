//! LLRs and messages as people really save them.

use itertools::Itertools;

use crate::support::{Sandbox, npy};

const FRAMES: [[f32; 8]; 2] =
    [[-3.5, 3.0, 3.25, 1.5, 1.0, 0.25, 2.0, -6.0], [1.5, 100.0, -3.0, 4.5, 1.25, 0.5, -2.0, 6.5]];

fn table(between: &str, value: impl Fn(f32) -> String) -> String {
    FRAMES.iter().map(|frame| frame.iter().map(|&llr| value(llr)).join(between) + "\n").join("")
}

#[test]
fn every_spelling_of_llrs_decodes_alike() {
    let (plain, comma) = (|llr: f32| llr.to_string(), |llr: f32| llr.to_string().replace('.', ","));
    let (clean, values) = (table(" ", plain), FRAMES.as_flattened());
    let cases: Vec<(Vec<u8>, &str)> = vec![
        (table("\t", plain).into(), ""),
        (table(", ", |llr| format!("{llr:E}")).into(), ""),
        (
            format!(
                "\u{feff}Run 3 at 2.5 dB\r\n\r\ny0,y1,y2,y3,y4,y5,y6,y7\r\n,,,\r\n{}",
                table(",", plain).replace('\n', "\r\n")
            )
            .into(),
            "",
        ),
        (format!("# capture\n% more\n{}", clean.replace('\n', " // end\n\n")).into(), ""),
        (format!("sep=;\n{}", table(";", comma)).into(), ""),
        (table(" ", comma).into(), ""),
        (table(",", |llr| format!("\"{}\"", comma(llr))).into(), ""),
        (clean.replace("100", "+Inf").into(), ""),
        (table("\n", plain).into(), ""),
        (format!("llr\n{}", table("\n", comma)).into(), ""),
        (format!("0,1,2,3,4,5,6,7\n{}", table(",", plain)).into(), ""),
        (
            format!(
                ",0,1,2,3,4,5,6,7\n{}",
                table(",", plain).lines().enumerate().map(|(row, line)| format!("{row},{line}")).join("\n")
            )
            .into(),
            "",
        ),
        (format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect(), ""),
        (npy("<f4", "2, 8", values.iter().flat_map(|llr| llr.to_le_bytes())), ""),
        (npy(">f8", "16,", values.iter().flat_map(|&llr| f64::from(llr).to_be_bytes())), ""),
        (values.iter().flat_map(|llr| llr.to_le_bytes()).collect(), "--format f32"),
        (values.iter().map(|llr| (llr * 4.0) as i8 as u8).collect(), "--format i8 --scale 0.25"),
        (table(" ", |llr| plain(-llr)).into(), "--negate"),
    ];
    let sandbox = Sandbox::with_example("paper_8_4");
    let expected = sandbox.pipe("decode d.toml --metric", clean);
    assert_eq!(expected.lines().count(), 2);
    for (input, flags) in cases {
        assert_eq!(
            sandbox.pipe(&format!("decode d.toml --metric {flags}"), input.clone()),
            expected,
            "{}",
            String::from_utf8_lossy(&input)
        );
    }
}

#[test]
fn every_spelling_of_messages_encodes_alike() {
    let sandbox = Sandbox::with_example("paper_8_4");
    let expected = sandbox.pipe("encode d.toml", "0111\n1010\n");
    let texts = [
        "b0,b1,b2,b3\r\n0,1,1,1\r\n1,0,1,0",
        "0\n1\n1\n1\n1\n0\n1\n0\n",
        "0.0e+00 1.0 1.0 1.0\nTrue False True False\n",
    ];
    for input in texts.map(Vec::from).into_iter().chain([npy("|b1", "2, 4", [0, 1, 1, 1, 1, 0, 1, 0])]) {
        assert_eq!(sandbox.pipe("encode d.toml", input), expected);
    }
}

#[test]
fn a_damaged_file_is_refused_at_its_place() {
    let (sandbox, good) = (Sandbox::with_example("paper_8_4"), "1 2 3 4 5 6 7 8\n");
    let cases: [(Vec<u8>, &str); 9] = [
        (format!("{good}1 2 3 NaN 5 6 7 8").into(), "in:2: `NaN` is not a number"),
        (format!("#DIV/0!,2,3,4,5,6,7,8\n{good}").into(), "in:1: `#DIV/0!`"),
        (format!("{good}\n1 2 3\n").into(), "in:3: the frame has 3 LLRs"),
        ("1,5 2,5 3,5 4,5\n".into(), "in:1: the frame has 4 LLRs"),
        ("1\n".repeat(11).into(), "in:11: the frame has 3 LLRs"),
        ("only words\n".into(), "in:1:"),
        (vec![0, 0, 128, 63], "--format f32"),
        (npy("<f4", "2, 8", [0; 32]), "its header says 16"),
        (npy("|i1", "8, 2", [0; 16]), "a row must be a frame"),
    ];
    for (input, expected) in cases {
        sandbox.write("in", input);
        sandbox.refuses("decode d.toml in -o out", expected);
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn endless_input_streams_and_a_closed_pipe_ends_it_quietly() {
    let script = "yes '1 2 3 4 5 6 7 -8' | (ulimit -v 150000; polarperm decode d.toml; echo \"status $?\" >&2) | head -n 1000000 | tail -n 1";
    assert_eq!(
        Sandbox::with_example("paper_8_4").tool("sh", &["-c", script]).split_once('\n').unwrap().1,
        "status 0\n"
    );
}
