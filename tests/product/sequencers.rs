//! What sequencers write: folders of small files, and unaligned BAM.

use itertools::Itertools;

use crate::lab::{fastq, noise, opposite, recovered, stored};
use crate::support::gzip;

const PAIRED: u16 = 0x1;
const UNALIGNED: u16 = 0x4;
const REVERSED: u16 = 0x10;
const FIRST: u16 = 0x40;
const LAST: u16 = 0x80;
const SECONDARY: u16 = 0x100;

/// A record as section 4.2 of the SAM specification lays it out. A `quality` of 255 says that there is none.
fn bam_record(name: &str, flags: u16, read: &str, quality: u8) -> Vec<u8> {
    let code = |letter: &u8| b"=ACMGRSVTWYHKDBN".iter().position(|other| other == letter).unwrap() as u8;
    let mut record = [(-1i32).to_le_bytes(); 2].concat();
    record.extend([name.len() as u8 + 1, 255, 0x48, 0x12, 0, 0]);
    record.extend(flags.to_le_bytes());
    record.extend([read.len() as i32, -1, -1, 0].iter().flat_map(|field| field.to_le_bytes()));
    record.extend(name.bytes().chain([0]));
    record.extend(read.as_bytes().chunks(2).map(|pair| code(&pair[0]) << 4 | pair.get(1).map_or(0, code)));
    record.extend(vec![quality; read.len()]);
    [(record.len() as u32).to_le_bytes().to_vec(), record].concat()
}

/// The records behind a header, before they are packed.
fn bam(records: impl Iterator<Item = Vec<u8>>) -> Vec<u8> {
    let text = b"@HD\tVN:1.6\tSO:unknown\n@RG\tID:run\tDT:yesterday\n";
    [b"BAM\x01", &(text.len() as u32).to_le_bytes()[..], text, &[0; 4], &records.concat()].concat()
}

/// Members of gzip that take no notice of where a record ends, and an empty one at the end.
fn packed(bytes: &[u8]) -> Vec<u8> {
    bytes.chunks(1000).chain([&[][..]]).flat_map(gzip).collect()
}

#[test]
fn a_bam_file_gives_its_reads_and_its_pairs_and_what_lies_before_a_break() {
    let (sandbox, strands) = stored(&noise(1000), "--length 199");
    let singles = strands
        .iter()
        .zip([30, 255].into_iter().cycle())
        .flat_map(|(strand, quality)| [UNALIGNED, SECONDARY].map(|flags| bam_record("r", flags, strand, quality)));
    let singles = bam(singles);
    sandbox.write("singles.bam", packed(&singles));
    let report = recovered(&sandbox, "singles.bam");
    assert!(report["reads"] == strands.len() && report["used"] == strands.len(), "{report}");

    let mates = strands.iter().enumerate().flat_map(|(number, strand)| {
        let name = format!("pair{number}");
        let second = match number % 2 {
            0 => bam_record(&name, PAIRED | LAST, &opposite(strand)[..150], 30),
            _ => bam_record(&name, PAIRED | LAST | REVERSED, &strand[strand.len() - 150..], 30),
        };
        [bam_record(&name, PAIRED | FIRST, &strand[..150], 30), second]
    });
    let pairs = bam(mates);
    sandbox.write("pairs.bam", packed(&pairs));
    assert_eq!(recovered(&sandbox, "--paired pairs.bam")["merged"], strands.len());

    sandbox.write("cut.bam", packed(&singles[..singles.len() - 10]));
    assert_eq!(recovered(&sandbox, "cut.bam")["damaged"], 1);
    assert!(sandbox.notes("shuffle decode cut.bam").contains(&format!("cut.bam, record {}:", 2 * strands.len())));
    sandbox.write("head.bam", packed(&singles[..20]));
    sandbox.refuses("shuffle decode head.bam", "head.bam: its BAM header is damaged");
    let header = bam([].into_iter());
    sandbox.write("references.bam", packed(&[&header[..header.len() - 4], &[0xFF; 8]].concat()));
    sandbox.refuses("shuffle decode references.bam", "its BAM header is damaged");
    sandbox.write("length.bam", packed(&[&singles[..], &[0xF0; 40]].concat()));
    assert!(sandbox.notes("shuffle decode length.bam").contains("the limit is 64 MiB"));
    // Neither record has room for its name: one is shorter than its fixed fields, and the other claims 255 letters.
    for length in [10, 40] {
        let record = [&u32::to_le_bytes(length)[..], &[0; 8], &[255], &vec![0; length as usize - 9]].concat();
        sandbox.write("name.bam", packed(&[&pairs[..], &record].concat()));
        assert_eq!(recovered(&sandbox, "--paired name.bam")["damaged"], 1);
    }
}

#[test]
fn a_folder_gives_the_reads_of_all_its_files_and_nothing_else() {
    let (sandbox, strands) = stored(&noise(1000), "");
    for folder in ["run/fastq_pass/barcode01", "run/.trash", "empty"] {
        std::fs::create_dir_all(sandbox.path(folder)).unwrap();
    }
    for (number, reads) in strands[1..].chunks(2).enumerate() {
        sandbox.write(&format!("run/fastq_pass/barcode01/{number}.FASTQ.gz"), gzip(fastq(reads)));
    }
    sandbox.write("run/calls.bam", packed(&bam([bam_record("r", UNALIGNED, &strands[0], 20)].into_iter())));
    sandbox.write("run/none.fq", "");
    std::os::unix::fs::symlink("gone", sandbox.path("run/latest.log")).unwrap();
    for other in ["sequencing_summary.txt", "signal.pod5", "._0.fastq", ".trash/old.fastq"] {
        sandbox.write(&format!("run/{other}"), b"\0\x05\x16\x07 no reads");
    }
    let report = recovered(&sandbox, "run");
    assert!(report["reads"] == strands.len() && report["used"] == strands.len(), "{report}");
    sandbox.refuses("shuffle decode empty", "empty: the folder has no file that ends in .fastq");
    sandbox.refuses("shuffle decode run -o run/none.fq --force", "none.fq");
}
