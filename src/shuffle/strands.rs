//! Strands and reads as text: lines of bits or bases, FASTA and FASTQ.

use crate::Result;
use crate::error::quoted;
use crate::files::Lines;

/// By their two bits, the first of which is the higher.
const BASES: [char; 4] = ['A', 'C', 'G', 'T'];

/// The IUPAC codes of bases that are not known.
const UNKNOWN: &[u8] = b"NRYSWKMBDHV";

pub fn bases(bits: &[bool]) -> String {
    bits.chunks(2).map(|pair| BASES[2 * usize::from(pair[0]) + usize::from(pair[1])]).collect()
}

pub struct Reads {
    lines: Lines,
    /// Whether the next line belongs to a FASTA record, whose header has been read.
    in_record: bool,
}

impl Reads {
    pub fn new(lines: Lines) -> Self {
        Self { lines, in_record: false }
    }

    pub fn name(&self) -> &str {
        self.lines.name()
    }

    /// The next read as LLRs: 1 for a 0, -1 for a 1, and 0 where the base is not known. It is cut
    /// off once it is longer than `longest`.
    pub fn next(&mut self, longest: usize) -> Result<Option<Vec<i8>>> {
        let mut llrs = Vec::new();
        while let Some(line) = self.lines.next_raw()? {
            match line.trim_start().bytes().next() {
                None | Some(b'#' | b';') => {}
                Some(b'>') if std::mem::replace(&mut self.in_record, true) => return Ok(Some(llrs)),
                Some(b'>') => {}
                Some(b'@') if !self.in_record => return self.fastq(longest).map(Some),
                Some(_) => {
                    self.parse(&line, longest, &mut llrs)?;
                    if !self.in_record {
                        return Ok(Some(llrs));
                    }
                }
            }
        }
        Ok(std::mem::take(&mut self.in_record).then_some(llrs))
    }

    /// Qualities may begin with any character, so they are told by their number.
    fn fastq(&mut self, longest: usize) -> Result<Vec<i8>> {
        let (mut llrs, mut length) = (Vec::new(), 0);
        while let Some(line) = self.lines.next_raw()?.filter(|line| !line.trim_start().starts_with('+')) {
            length += line.trim().len();
            self.parse(&line, longest, &mut llrs)?;
        }
        while length > 0
            && let Some(line) = self.lines.next_raw()?
        {
            length = length.saturating_sub(line.trim().len());
        }
        Ok(llrs)
    }

    fn parse(&self, line: &str, longest: usize, llrs: &mut Vec<i8>) -> Result<()> {
        for (at, byte) in line.bytes().enumerate() {
            match byte.to_ascii_uppercase() {
                b'0' | b'1' => llrs.push(1 - 2 * (byte & 1) as i8),
                b'A' => llrs.extend([1, 1]),
                b'C' => llrs.extend([1, -1]),
                b'G' => llrs.extend([-1, 1]),
                b'T' | b'U' => llrs.extend([-1, -1]),
                b' ' | b'\t' | b',' | b'"' => {}
                other if UNKNOWN.contains(&other) => llrs.extend([0, 0]),
                _ => return Err(self.lines.error(format!("{} is neither a bit nor a base", quoted(&line[at..])))),
            }
        }
        llrs.truncate(longest + 1);
        Ok(())
    }
}
