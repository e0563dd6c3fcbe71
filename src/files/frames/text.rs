//! Frames in text: finds the titles, the header and the layout, and then reads row after row.

use itertools::Itertools;

use super::grid::Grid;
use super::{Content, Length};
use crate::Result;
use crate::error::quoted;
use crate::files::factor::Factor;
use crate::files::{Lines, tokens};

/// The lines of titles and headers that may come before the first frame.
const MOST_HEADINGS: usize = 100;

/// The lines that are counted to tell whether the `0` on top of a column is its name.
const MOST_COUNTED: usize = 1 << 20;

/// The rows that are looked at to tell whether a first column numbers them.
const MOST_PEEKED: usize = 8;

/// What a line holds.
#[derive(Clone, Copy, Default)]
struct LineLayout {
    /// The line has one value, and not a whole frame.
    is_column: bool,
    /// The row's number comes first, as pandas and R write it.
    is_numbered: bool,
    /// Cells of text stand before or after the values.
    has_text: bool,
}

pub struct TextFrames {
    pub lines: Lines,
    pub notes: Vec<String>,
    content: Content,
    /// The values of a frame. Where rows may differ, it is the length of the first row, which shows the layout.
    length: usize,
    /// Whether rows may differ in length.
    is_ragged: bool,
    layout: LineLayout,
    /// The table's shape, against which ragged rows are checked.
    grid: Option<Grid>,
    /// A warning about the first row that may have lost values, or that has too many.
    pub doubt: Option<String>,
    factor: Factor,
    /// For each value of a frame, its column, where the header names them out of order.
    columns: Option<Vec<usize>>,
    /// Whether the column begins with a `0` that may have been its name after all.
    may_have_header: bool,
}

impl TextFrames {
    /// Reads up to the first frame. `header` is the user's word on a first row of numbers.
    pub fn new(mut lines: Lines, content: Content, asked: Length, header: Option<bool>) -> Result<Self> {
        let is_ragged = asked.known().is_none();
        let length = asked.known().map_or_else(|| first_length(&mut lines, content), Ok)?;
        let mut frames = Self {
            lines,
            notes: Vec::new(),
            content,
            length,
            is_ragged,
            layout: LineLayout::default(),
            grid: None,
            doubt: None,
            factor: Factor::default(),
            columns: None,
            may_have_header: false,
        };
        let headings = frames.skip_headings(header)?;
        frames.find_layout(&headings, asked)?;
        frames.note_headings(&headings, header);
        frames.order_columns(&headings);
        Ok(frames)
    }

    /// Works out the layout from the first row below the `headings`.
    fn find_layout(&mut self, headings: &[(usize, String)], asked: Length) -> Result<()> {
        let first = self.lines.peek_content(0)?.map(str::to_owned).filter(|_| headings.len() < MOST_HEADINGS);
        let Some(first) = first else {
            let Some((number, text)) = headings.first() else { return Ok(()) };
            return Err(self.lines.error_at(*number, format!("{} is no frame, and none follows", quoted(text))));
        };
        self.refuse_a_word_of_bits(&first)?;
        let last_heading = headings.last().map(|(_, text)| text.as_str());
        if self.is_ragged {
            self.lay_grid(&first, last_heading);
        }
        let rows_are_counted = self.rows_are_counted()?;
        self.layout = self.layout(&first, last_heading, rows_are_counted);
        if let Length::OfItsRow { flag } = asked {
            self.refuse_a_doubtful_shape(&first, rows_are_counted, flag)?;
        }
        Ok(())
    }

    /// A codeword as `encode` writes it would pass for one huge LLR in a column of them.
    fn refuse_a_word_of_bits(&mut self, first: &str) -> Result<()> {
        let digits = first.trim();
        let is_a_word = digits.len() >= self.length.clamp(8, 16) && digits.bytes().all(|digit| b"01".contains(&digit));
        if self.content != Content::Llrs || !is_a_word {
            return Ok(());
        }
        self.lines.next_content()?;
        Err(self.lines.error("the line is a word of hard bits, but an LLR has a sign; write 0 as +1 and 1 as -1"))
    }

    fn note_headings(&mut self, headings: &[(usize, String)], header: Option<bool>) {
        let Some((_, last)) = headings.last() else { return };
        let numbers = headings.iter().map(|(number, _)| number).join(",");
        let is_doubtful = header.is_none() && self.values(last, LineLayout::default()).is_ok();
        let remedy = if is_doubtful { "; `--no-header` takes it as values" } else { "" };
        self.notes.push(format!("{}:{numbers}: taken as a title or header{remedy}", self.lines.name()));
    }

    fn order_columns(&mut self, headings: &[(usize, String)]) {
        let shuffled = headings.iter().find_map(|(number, text)| Some((number, shuffled_columns(text, self.length)?)));
        let Some((number, columns)) = shuffled else { return };
        self.notes.push(format!("{}:{number}: the columns are taken in the order of their names", self.lines.name()));
        self.columns = Some(columns);
    }

    fn lay_grid(&mut self, first: &str, header: Option<&str>) {
        let counted = header.and_then(counted_columns).map(|columns| columns.len()).filter(|&count| count > 1);
        // One value more than the header counts may be the row's number, which `layout` then finds.
        if counted.is_some_and(|count| count + 1 == self.length) {
            self.length -= 1;
        }
        let width = tokens::cells(first).len();
        self.grid = Some(Grid { width, full: counted.unwrap_or(self.length), is_counted_by_header: counted.is_some() });
    }

    /// What to add to the complaint about a frame of the wrong length.
    pub fn hint(&self) -> &'static str {
        if self.may_have_header { "; if the first `0` is the column's name, pass `--header`" } else { "" }
    }

    /// Skips the titles and the header, and returns their lines, each with its number.
    fn skip_headings(&mut self, header: Option<bool>) -> Result<Vec<(usize, String)>> {
        let mut headings = Vec::new();
        while let Some(line) = self.lines.peek_content(0)?.map(str::to_owned).filter(|_| headings.len() < MOST_HEADINGS)
        {
            if self.factor.take(&line) {
                self.lines.next_content()?;
                continue;
            }
            let is_title = tokens::is_heading(tokens::without_variable(&line))
                && !self.is_frame(&line, LineLayout { has_text: true, ..self.layout });
            let is_header = match header {
                _ if is_title => true,
                // The header has been among the titles.
                Some(true) if !headings.is_empty() => self.names_columns(&line)?,
                Some(is_header) => is_header,
                None => self.names_columns(&line)?,
            };
            if is_header {
                self.lines.next_content()?;
                headings.push((self.lines.number(), line));
            }
            if !is_title {
                break;
            }
        }
        Ok(headings)
    }

    /// Whether the next line, which is `line`, only numbers the columns, as pandas does by default.
    fn names_columns(&mut self, line: &str) -> Result<bool> {
        let names =
            tokens::split(if tokens::has_corner(line) { tokens::after_first_cell(line) } else { line }).collect_vec();
        let counts_from = |first: usize| names.iter().zip(first..).all(|(name, number)| *name == number.to_string());
        if !counts_from(0) && !counts_from(1) {
            return Ok(false);
        }
        if tokens::has_corner(line) {
            return Ok(names.len() == 1 || names.len() == self.length);
        }
        if names == ["0"] {
            return self.has_a_line_to_spare();
        }
        // Bits may well be 0 and 1.
        let may_be_bits = self.content == Content::Bits && names.iter().all(|name| ["0", "1"].contains(name));
        if may_be_bits || names.len() != self.length {
            return Ok(false);
        }
        Ok(match self.lines.peek_content(1)? {
            Some(next) => next != line,
            // Alone it is a frame typed by hand, unless it is what an empty table is saved as.
            None => counts_from(0) && tokens::cells(line).len() > 1,
        })
    }

    /// Whether the lines are whole frames of one value a line, and one line more.
    fn has_a_line_to_spare(&mut self) -> Result<bool> {
        let mut count = 0;
        while count < MOST_COUNTED && self.lines.peek_content(count)?.is_some() {
            count += 1;
        }
        self.may_have_header = count == MOST_COUNTED;
        Ok(!self.may_have_header && count % self.length == 1)
    }

    /// Whether the next rows, of which there are several, begin with 0, 1, 2 and so on, or with 1, 2, 3.
    fn rows_are_counted(&mut self) -> Result<bool> {
        let mut numbers = Vec::new();
        while numbers.len() < MOST_PEEKED
            && let Some(line) = self.lines.peek_content(numbers.len())?
        {
            let due = numbers.last().map_or(0..=1, |last: &usize| last + 1..=last + 1);
            let number = tokens::split(line).next().and_then(|first| first.parse().ok());
            let Some(number) = number.filter(|number| due.contains(number)) else { return Ok(false) };
            numbers.push(number);
        }
        // Bits may well be 0 and 1.
        Ok(numbers.len() > if self.content == Content::Bits { 2 } else { 1 })
    }

    /// Where the rows give the frames their lengths, some tables can be read in two ways. The length's `flag` settles that.
    fn refuse_a_doubtful_shape(&mut self, first: &str, rows_are_counted: bool, flag: &str) -> Result<()> {
        let layout = self.layout;
        let second = self.lines.peek_content(1)?.map(str::to_owned);
        let is_single = |line: &str| self.values(line, layout).is_ok_and(|values| values.len() == 1);
        let cause = if is_single(first) && second.as_deref().is_some_and(is_single) && !tokens::runs_on(first, false) {
            format!("has one value in each row; `{flag}` must give the length of a frame, even if that is 1")
        } else if rows_are_counted && !layout.is_numbered && self.length > 1 && self.content == Content::Llrs {
            format!(
                "the first column counts upward, as if it numbered the rows; `{flag}` must give the length of a frame"
            )
        } else {
            return Ok(());
        };
        self.lines.next_content()?;
        Err(self.lines.error(cause))
    }

    /// The plainest layout under which the first row is a frame, or else one value.
    fn layout(&self, first: &str, heading: Option<&str>, rows_are_counted: bool) -> LineLayout {
        let is_numbered = heading.is_some_and(tokens::has_corner);
        // Row numbers under a header without an empty corner are known by starting at 0 or 1.
        let may_be_numbered =
            rows_are_counted || heading.is_some() && matches!(tokens::split(first).next(), Some("0" | "1"));
        let plain = LineLayout { is_numbered, ..LineLayout::default() };
        let column = LineLayout { is_column: true, ..plain };
        let numbered = may_be_numbered.then_some(LineLayout { is_numbered: true, ..plain });
        let layouts = [Some(plain), Some(LineLayout { has_text: true, ..plain }), Some(column), numbered];
        layouts.into_iter().flatten().find(|&layout| self.is_frame(first, layout)).unwrap_or(plain)
    }

    fn expected(&self, layout: LineLayout) -> usize {
        if layout.is_column { 1 } else { self.length }
    }

    fn is_frame(&self, line: &str, layout: LineLayout) -> bool {
        self.values(line, layout).is_ok_and(|values| values.len() == self.expected(layout))
    }

    fn values(&self, line: &str, layout: LineLayout) -> Result<Vec<f64>, String> {
        let line = if layout.is_numbered { tokens::after_first_cell(line) } else { tokens::without_variable(line) };
        let line = if layout.has_text { tokens::between_text_cells(line) } else { line };
        let values = match self.content {
            Content::Llrs => tokens::numbers(line, self.expected(layout))?,
            Content::Bits => tokens::split(line).map(tokens::bits).flatten_ok().try_collect()?,
        };
        match values.len() {
            0 => Err("the row has no values".into()),
            count @ 2.. if layout.is_column => {
                Err(format!("has {count} values, but the lines before it have one each"))
            }
            _ => Ok(values.into_iter().map(|value| self.factor.apply(value)).collect()),
        }
    }

    /// The values of the `line` that was taken last.
    fn row(&mut self, line: &str, is_whole_frame: bool) -> Result<Vec<f64>, String> {
        self.factor.begin_row(self.lines.number());
        let values = self.values(line, self.layout)?;
        if let Some(grid) = self.grid.as_ref().filter(|_| is_whole_frame && !self.layout.is_column)
            && let Some(doubt) = grid.check(line, values.len())?
        {
            self.doubt.get_or_insert_with(|| self.lines.error(doubt).to_string());
        }
        Ok(values)
    }

    /// The next frame. The inner error concerns one line, after which reading can go on.
    pub fn next(&mut self) -> Result<Option<Result<Vec<f64>>>> {
        let mut frame = Vec::new();
        let mut is_open = false;
        while let Some(line) = self.lines.next_content()? {
            if frame.is_empty() && self.factor.take(&line) {
                continue;
            }
            is_open = tokens::runs_on(&line, is_open);
            let is_whole_frame = frame.is_empty() && !is_open;
            match self.row(&line, is_whole_frame) {
                Ok(values) => frame.extend(values),
                Err(cause) => return Ok(Some(Err(self.lines.error(cause)))),
            }
            let is_full = frame.len() >= self.length && !self.is_ragged;
            let goes_on = self.layout.is_column || is_open;
            if is_full || !goes_on {
                break;
            }
        }
        if let Some(columns) = self.columns.as_ref().filter(|columns| columns.len() == frame.len()) {
            frame = columns.iter().map(|&column| frame[column]).collect();
        }
        Ok((!frame.is_empty()).then_some(Ok(frame)))
    }
}

/// The values in the first row that has any, without its number and its cells of text.
fn first_length(lines: &mut Lines, content: Content) -> Result<usize> {
    let mut is_numbered = false;
    for skipped in 0..MOST_HEADINGS {
        let Some(line) = lines.peek_content(skipped)? else { break };
        let row = tokens::between_text_cells(if is_numbered { tokens::after_first_cell(line) } else { line });
        let count = match content {
            Content::Llrs => tokens::numbers(row, 0).map(|values| values.len()),
            Content::Bits => tokens::split(row).map(tokens::bits).map_ok(|bits| bits.len()).sum(),
        };
        match count {
            // A header with an empty corner may be all numbers.
            _ if !is_numbered && tokens::has_corner(line) => is_numbered = true,
            Ok(count @ 1..) if tokens::common_factor(line).is_none() => return Ok(count),
            Err(_) if !tokens::is_heading(line) && tokens::common_factor(line).is_none() => {
                return Ok(tokens::split(row).count());
            }
            _ => {}
        }
    }
    Ok(1)
}

/// The columns of a header's numbered names, such as `y0, y1, y2`, sorted by those numbers.
fn counted_columns(header: &str) -> Option<Vec<usize>> {
    let numbered = |name| {
        let stem = str::trim_end_matches(name, |last: char| last.is_ascii_digit());
        Some((stem, name[stem.len()..].parse::<usize>().ok()?)).filter(|_| !stem.is_empty())
    };
    let names = tokens::split(header).filter_map(numbered).collect_vec();
    let columns = (0..names.len()).sorted_by_key(|&column| names[column]).collect_vec();
    let counts = columns.iter().map(|&column| names[column]).tuple_windows().all(|(a, b)| a.0 == b.0 && b.1 - a.1 == 1);
    counts.then_some(columns)
}

/// As `counted_columns`, but only for `length` names that are out of order, as in `y0, y1, y10, y11, y2`.
fn shuffled_columns(header: &str, length: usize) -> Option<Vec<usize>> {
    counted_columns(header).filter(|columns| columns.len() == length && !columns.is_sorted())
}
