//! LLRs and messages as people really save them.

use itertools::Itertools;

use crate::support::{Sandbox, clean_llrs, design, gzip, in_fortran_order, npy, zip};

const FRAMES: [[f32; 8]; 2] =
    [[-3.5, 3.0, 3.25, 1.5, 1.0, 0.25, 2.0, -6.0], [1.5, 100.0, -3.0, 4.5, 1.25, 0.5, -2.0, 6.5]];

fn table(between: &str, value: impl Fn(f32) -> String) -> String {
    FRAMES.iter().map(|frame| frame.iter().map(|&llr| value(llr)).join(between) + "\n").join("")
}

#[test]
fn every_spelling_of_llrs_decodes_alike() {
    let plain = |llr: f32| llr.to_string();
    let comma = |llr: f32| llr.to_string().replace('.', ",");
    let clean = table(" ", plain);
    let values = FRAMES.as_flattened();
    let array = npy("<f4", "2, 8", values.iter().flat_map(|llr| llr.to_le_bytes()));
    let by_column = (0..8).flat_map(|column| FRAMES.map(|frame| frame[column])).flat_map(f32::to_le_bytes);
    let halves = values.iter().flat_map(|&llr| half::f16::from_f32(llr).to_le_bytes());
    let series = values.iter().enumerate().map(|(row, llr)| format!("{row},{llr}\n")).join("");
    let rows = |each: &dyn Fn(usize, &str) -> String| {
        table(",", plain).lines().enumerate().map(|(row, line)| each(row, line)).join("\n")
    };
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
                rows(&|row, line| format!("{row},{line}"))
            )
            .into(),
            "",
        ),
        (format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect(), ""),
        (format!("0;1;2;3;4;5;6;7\n{}", table(";", plain)).into(), ""),
        (format!("1\t2\t3\t4\t5\t6\t7\t8\n{}", table("\t", plain)).into(), ""),
        (format!("{}\n{}", (0..8).map(|name| format!("\"{name}\"")).join(","), table(",", plain)).into(), ""),
        (format!("8 7 6 5 4 3 2 1\n{clean}").into(), "--header"),
        (format!("0\n{}", table("\n", plain)).into(), ""),
        (format!(",0\n{series}").into(), ""),
        (format!("\"\",\"V1\"\n{series}").into(), ""),
        (format!("frame,a,b,c,d,e,f,g,h\n{}", rows(&|row, line| format!("{},{line}", row + 1))).into(), ""),
        (rows(&|row, line| format!("frame {row},{line},fine")).into(), ""),
        (format!("llr =\n\n   1.0e+02 *\n\n{}", table("  ", |llr| format!("{:.4}", llr / 100.0))).into(), ""),
        (rows(&|_, line| format!("y = [{line}];")).into(), ""),
        ("array([[-3.5, 3., 3.25, 1.5, 1.,\n 0.25, 2., -6.],\n [1.5, 100., -3., 4.5, 1.25,\n 0.5, -2., 6.5]], dtype=float32)".into(), ""),
        (table(", ", |llr| format!("np.float64({llr})")).into(), ""),
        (clean.encode_utf16().flat_map(u16::to_le_bytes).collect(), ""),
        (clean.encode_utf16().flat_map(u16::to_be_bytes).collect(), ""),
        (gzip(&clean), ""),
        ([gzip(&clean), vec![0; 512]].concat(), ""),
        (gzip(&array), ""),
        (zip(&[("ebn0.npy", npy("|i1", "", [3])), ("arr_0.npy", array.clone())]), ""),
        (zip(&[("bits.npy", npy("|u1", "8,", [0; 8])), ("LLRs.npy", array.clone())]), ""),
        (zip(&[("x.npy", npy("|i1", "8,", [0; 8])), ("y.npy", array.clone())]), "--array y"),
        (npy("<f2", "2, 8", halves), ""),
        (in_fortran_order(npy("<f4", "2, 8", by_column)), ""),
        (values.iter().flat_map(|&llr| f64::from(llr).to_le_bytes()).collect(), "--format f64"),
        (array, ""),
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
fn commas_are_read_in_the_way_that_gives_n_values() {
    let sandbox = Sandbox::with_example("paper_8_4");
    let decode = |line: &str| sandbox.pipe("decode d.toml --float --metric", line);
    for (line, meant) in [
        ("4,-4,4,-4,4,-4,4,-4", "4 -4 4 -4 4 -4 4 -4"),
        ("4,1, 4,2, -4,3, 4,4", "4 1 4 2 -4 3 4 4"),
        ("4,5, 1, 1, 2, -3,5, 3, 4, 4", "4.5 1 1 2 -3.5 3 4 4"),
        ("4,\"1,5\",4,2,-4,3,4,4", "4 1.5 4 2 -4 3 4 4"),
    ] {
        assert_eq!(decode(line), decode(meant), "{line}");
    }
    // As decimal commas these would be eight values, but then a comma would have two jobs.
    sandbox.write("in", "4,-4,4,-4,4,-4,4,-4,4,-4,4,-4,4,-4");
    sandbox.refuses("decode d.toml in", "the frame has 14 LLRs");
}

#[test]
fn a_row_that_counts_is_a_header_only_above_other_rows_and_the_user_hears_of_it() {
    let sandbox = Sandbox::with_example("paper_8_4");
    let frames = |input: &str, flags: &str| sandbox.pipe(&format!("decode d.toml {flags}"), input).lines().count();
    let counting = "1 2 3 4 5 6 7 8\n";
    let other = "-4 -4 -4 -4 -4 -4 -4 -4\n";
    assert_eq!((frames(counting, ""), frames(&counting.repeat(2), ""), frames(&"0\n".repeat(16), "")), (1, 2, 2));
    assert_eq!(frames(&format!("{counting}{other}"), "--no-header"), 2);
    sandbox.write("in", format!("{counting}{other}"));
    for command in ["decode d.toml in", "cosim d.toml --simulator icarus --input in"] {
        assert!(sandbox.notes(command).contains("in:1: taken as a title or header; `--no-header`"));
    }
    assert_eq!(Sandbox::with(&design(8, 2, "")).pipe("encode d.toml", "0,1\n1,1\n").lines().count(), 2);
}

#[test]
fn a_file_of_another_format_is_named_for_what_it_is() {
    let sandbox = Sandbox::with_example("paper_8_4");
    let cases: [(Vec<u8>, &str); 5] = [
        (format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into(), "MATLAB .mat file"),
        (b"\x89HDF\r\n\x1a\n\0\0".into(), "HDF5"),
        (b"\x80\x04\x95\x10\0\0\0".into(), "pickle"),
        (zip(&[("xl/workbook.xml", vec![])]), "spreadsheet"),
        (b"\xfd7zXZ\0\0\x04".into(), "xz"),
    ];
    for (input, expected) in cases {
        sandbox.write("in", input);
        let said = sandbox.fail(2, "decode d.toml in");
        assert!(said.contains(expected) && !said.contains("f32"), "{said}");
    }
}

#[test]
fn every_spelling_of_messages_encodes_alike() {
    let sandbox = Sandbox::with_example("paper_8_4");
    let expected = sandbox.pipe("encode d.toml", "0111\n1010\n");
    let texts = [
        "b0,b1,b2,b3\r\n0,1,1,1\r\n1,0,1,0",
        "0\n1\n1\n1\n1\n0\n1\n0\n",
        "0\n0\n1\n1\n1\n1\n0\n1\n0\n",
        "0;1;2;3\n0;1;1;1\n1;0;1;0\n",
        "b1,b0,b3,b2\n-,-,-,-\n1,0,1,1\n0,1,0,1\n",
        ",message\n0,0111\n1,1010\n",
        "0.0e+00 1.0 1.0 1.0\nTrue False True False\n",
    ];
    for input in texts.map(Vec::from).into_iter().chain([npy("|b1", "2, 4", [0, 1, 1, 1, 1, 0, 1, 0])]) {
        assert_eq!(sandbox.pipe("encode d.toml", input), expected);
    }
}

#[test]
fn a_damaged_file_is_refused_at_its_place() {
    let sandbox = Sandbox::with_example("paper_8_4");
    let good = "1 2 3 4 5 6 7 9\n";
    let array = npy("|i1", "8,", [1; 8]);
    let cases: [(Vec<u8>, &str); 20] = [
        (array.repeat(2), "a second array"),
        ([&array[..], &[1; 8]].concat(), "goes on past the 8 numbers"),
        (zip(&[("x.npy", array.clone()), ("y.npy", array)]), "`x`, `y`; choose one with `--array`"),
        (npy("|u1", "8,", [1; 8]), "unsigned"),
        (npy("<f4", "0, 8", []), "holds no frame"),
        (vec![], "holds no frame"),
        ("0,1,2,3,4,5,6,7\n".into(), "none follows"),
        (format!("[[{good} ...\n{good}").into(), "in:2: `...` stands for values that were not printed"),
        (format!("Columns 1 through 8\n{good}Columns 9 through 16\n{good}").into(), "in:3: MATLAB"),
        (gzip(good.repeat(99))[..60].into(), "in: the gzip file is cut short"),
        (format!("{good}1 2 3 NaN 5 6 7 8").into(), "in:2: `NaN` is not a number"),
        (format!("#DIV/0!,2,3,4,5,6,7,8\n{good}").into(), "in:1: `#DIV/0!`"),
        (format!("{good}\n1 2 3\n").into(), "in:3: the frame has 3 LLRs"),
        ("1,5 2,5 3,5 4,5\n".into(), "in:1: the frame has 4 LLRs"),
        ("1\n".repeat(11).into(), "in:11: the frame has 3 LLRs"),
        ("01101001\n".repeat(8).into(), "in:1: the line is a word of hard bits"),
        ("only words\n".into(), "in:1:"),
        (vec![0, 0, 128, 63], "raw numbers need `--format f32`, `f64` or `i8`"),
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
fn a_npy_header_that_claims_too_much_is_refused_in_little_memory() {
    let sandbox = Sandbox::with_example("paper_8_4");
    let shapes = ["1000000000000, 8", "18446744073709551615, 18446744073709551615, 8", "99999999999999999999,", "-8,"];
    let arrays = shapes.map(|shape| npy("<f8", shape, [0; 8]));
    let endless_header = b"\x93NUMPY\x02\x00\xff\xff\xff\xff{".to_vec();
    for contents in arrays.clone().into_iter().chain(arrays.map(in_fortran_order)).chain([endless_header]) {
        sandbox.write("in", contents);
        for command in ["decode d.toml in", "design d.toml --set code.file=in", "nr decode --link uci --a 12 in"] {
            let said = sandbox.shell(&format!("ulimit -v 400000; polarperm {command} || echo status $?"));
            assert!(said.contains("in: ") && said.contains("status 2"), "{command}: {said}");
        }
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

#[test]
fn matlabs_factor_holds_for_its_own_matrix_alone() {
    let sandbox = Sandbox::with_example("paper_8_4");
    let decode = |text: String| sandbox.pipe("decode d.toml --float --metric", text);
    let plain = table(" ", |llr| llr.to_string());
    let scaled = format!("   1.0e+02 *\n\n{}", table("  ", |llr| format!("{:.4}", llr / 100.0)));
    assert_eq!(decode(format!("{scaled}\n{plain}\n{scaled}")), decode(plain.repeat(3)));

    // A list goes on from block to block of its columns.
    let blocks = "1.0e+01 *\n\nColumns 1 through 2\n\n0 0.1\n\nColumns 3 through 4\n\n0.2 0.3\n";
    for text in [blocks, "1.0e+01 *\n\n0 0.1\n\n2 3\n"] {
        sandbox.write("set", text);
        assert_eq!(sandbox.json("design d.toml --set code.file=set")["frozen"], serde_json::json!([0, 1, 2, 3]));
    }
}

const NR_DECODE: &str = "nr decode --link uci --a 12 in";

/// 40 cells, of which some are replaced.
fn row_with(replaced: &[(usize, &str)]) -> String {
    let cell = |column| replaced.iter().find(|&&(place, _)| place == column).map_or("2.5", |(_, cell)| cell);
    (0..40).map(cell).join(",") + "\n"
}

fn header_of_40() -> String {
    (0..40).map(|column| format!("y{column}")).join(",") + "\n"
}

#[test]
fn a_cell_without_a_value_does_not_shorten_a_5g_frame() {
    let sandbox = Sandbox::new();
    let header = header_of_40();
    let whole = row_with(&[]);
    let holes = [(0, ""), (17, ""), (0, "lost"), (17, "lost"), (39, "lost")];
    for damaged in holes.map(|hole| row_with(&[hole])) {
        for (text, place) in [
            (format!("{header}{whole}{damaged}"), "in:3: "),
            (format!("{header}{damaged}{whole}"), "in:2: "),
            (format!("{whole}{damaged}"), "in:2: "),
            (format!("name,{header}a,{whole}b,{damaged}"), "in:3: "),
            (format!("{header}{whole}{damaged}").replace(',', ";"), "in:3: "),
        ] {
            sandbox.write("in", &text);
            let output = sandbox.command(NR_DECODE).output().unwrap();
            let message = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.code() == Some(2) && message.contains(&format!("error: {place}")), "{text}{message}");
        }
    }
    sandbox.write("in", "0,1,1,0,1,0,,1,1,0,0,0,1\n");
    sandbox.refuses("nr encode --link uci --e 48 in", "in:1: cell 7 is empty");
}

#[test]
fn a_5g_frame_that_ends_before_its_table_does_draws_a_warning() {
    let sandbox = Sandbox::new();
    let header = header_of_40();
    let whole = row_with(&[]);
    for short in [row_with(&[(39, "")]), whole.replacen("2.5,", "", 1)] {
        sandbox.write("in", format!("{header}{whole}{short}"));
        assert!(sandbox.notes(NR_DECODE).contains("warning: in:3: the row has 39 values, but the header names 40"));
    }
    // The rows' numbers are no LLRs.
    let llrs = clean_llrs(&sandbox.pipe("nr encode --link uci --e 40", "011010111000")).replace(' ', ",");
    sandbox.write("in", format!("frame,{header}0,{llrs}1,{llrs}"));
    assert_eq!(sandbox.run(NR_DECODE), "011010111000 ok\n".repeat(2));
    assert!(!sandbox.notes(NR_DECODE).contains("warning"));
}

#[test]
fn frames_that_may_stand_in_columns_draw_a_warning() {
    let sandbox = Sandbox::new();
    for contents in [npy("|i1", "48, 30", [1; 48 * 30]), ("1 ".repeat(30) + "\n").repeat(48).into()] {
        sandbox.write("in", contents);
        assert!(sandbox.notes(NR_DECODE).contains("warning: in: taken as 48 frames of 30, one in each row"));
        assert_eq!(sandbox.notes(&format!("{NR_DECODE} --e 30")), "");
    }
    // No frame is as short as 3.
    sandbox.write("in", npy("|i1", "3, 30", [1; 3 * 30]));
    assert_eq!(sandbox.notes(NR_DECODE), "");
    sandbox.write("in", npy("|u1", "12, 20", [1; 12 * 20]));
    assert!(sandbox.notes("nr encode --link uci --e 48 in").contains("taken as 12 frames of 20"));
}
