//! Plots of error rates and throughputs. Curves differ in marker and dashes too, so that grey print tells them apart.

mod window;

use itertools::Itertools;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use crate::files::{Kind, MARK, seal};
use window::Viewport;
pub use window::Window;

/// The palette of Okabe and Ito, which colour-blind readers can tell apart.
const COLOURS: [(u8, u8, u8); 7] =
    [(0, 114, 178), (213, 94, 0), (0, 158, 115), (204, 121, 167), (230, 159, 0), (86, 180, 233), (0, 0, 0)];
const FONT: (&str, u32) = ("sans-serif", 16);

/// Each marker's corners around its point: an octagon for a dot, a square, two triangles and a diamond.
const MARKERS: [&[(i32, i32)]; 5] = [
    &[(-2, -5), (2, -5), (5, -2), (5, 2), (2, 5), (-2, 5), (-5, 2), (-5, -2)],
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -6), (6, 4), (-6, 4)],
    &[(0, 6), (6, -4), (-6, -4)],
    &[(0, -6), (6, 0), (0, 6), (-6, 0)],
];

/// The lengths of dash and gap. Colours, markers and dashes repeat after 7, 5 and 3 curves, and together after 105.
const DASHES: [(u32, u32); 3] = [(10_000, 1), (12, 4), (4, 3)];
const COMPUTED_DASHES: [(u32, u32); 4] = [(7, 5), (2, 4), (18, 5), (10_000, 1)];

/// A curve with more than twice as many points gets about so many markers.
const FEW_MARKERS: usize = 10;

/// The characters of a label that the legend shows.
const LONGEST_LABEL: usize = 140;

type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

#[derive(Clone, Copy)]
pub struct Mark {
    pub x: f64,
    /// A rate above 0.
    pub y: f64,
    pub range: Option<(f64, f64)>,
}

pub struct Series {
    pub label: String,
    pub marks: Vec<Mark>,
    /// A bound or a formula, which is drawn without markers.
    pub is_computed: bool,
    /// The label of the earlier curve that it belongs to, and whose colour it takes.
    pub owner: Option<String>,
}

impl Series {
    pub fn measured(label: String, marks: Vec<Mark>) -> Self {
        Self { label, marks, is_computed: false, owner: None }
    }

    pub fn computed(label: String, marks: Vec<Mark>) -> Self {
        Self { is_computed: true, ..Self::measured(label, marks) }
    }

    pub fn belonging_to(self, owner: &str) -> Self {
        Self { owner: Some(owner.into()), ..self }
    }

    /// As much of the label as there is room for, without the characters that XML forbids.
    pub fn legend(&self) -> String {
        let is_allowed = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
        self.label.chars().filter(is_allowed).take(LONGEST_LABEL).collect()
    }
}

pub struct Chart {
    pub x_title: String,
    pub y_title: String,
    pub series: Vec<Series>,
    /// The vertical axis runs evenly from 0.
    pub is_linear: bool,
    pub window: Window,
}

#[derive(Clone, Copy)]
struct Style {
    line: ShapeStyle,
    dashes: (u32, u32),
    marker: &'static [(i32, i32)],
    is_hollow: bool,
}

impl Style {
    /// The style of the curve with this `number` among the measured ones, or among the computed ones.
    fn new(number: usize, is_computed: bool) -> Self {
        if is_computed {
            let grey = (number / COMPUTED_DASHES.len() % 2 * 130) as u8;
            let dashes = COMPUTED_DASHES[number % COMPUTED_DASHES.len()];
            return Self { line: RGBColor(grey, grey, grey).stroke_width(2), dashes, marker: &[], is_hollow: false };
        }
        let (r, g, b) = COLOURS[number % COLOURS.len()];
        Self {
            line: RGBColor(r, g, b).stroke_width(2),
            dashes: DASHES[number % DASHES.len()],
            marker: MARKERS[number % MARKERS.len()],
            is_hollow: number / MARKERS.len() % 2 == 1,
        }
    }

    fn draw_marker(self, area: &DrawingArea<SVGBackend, Shift>, (x, y): (i32, i32)) -> Drawn {
        if self.marker.is_empty() {
            return Ok(());
        }
        let corners = self.marker.iter().map(|(right, down)| (x + right, y + down));
        let filling = if self.is_hollow { WHITE.filled() } else { self.line.filled() };
        area.draw(&Polygon::new(corners.clone().collect_vec(), filling))?;
        let outline = corners.cycle().take(self.marker.len() + 2).collect_vec();
        area.draw(&PathElement::new(outline, self.line.stroke_width(1)))
    }
}

fn plain_number(value: f64) -> String {
    ((value * 1e9).round() / 1e9).to_string()
}

/// The label of a tick, such as 10⁻³. A value that is no power of ten has none.
fn power_of_ten(value: f64) -> String {
    let raised = |character: char| match character.to_digit(10) {
        Some(digit) => ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'][digit as usize],
        None => '⁻',
    };
    match value.log10().round() {
        power if (power - value.log10()).abs() > 1e-6 => String::new(),
        power => format!("10{}", (power as i32).to_string().chars().map(raised).join("")),
    }
}

impl Chart {
    pub fn svg(&self) -> String {
        let mut svg = String::new();
        self.draw(&mut svg).expect("drawing into a string cannot fail");
        seal::sealed(Kind::Plot, &format!("<!-- {MARK} -->\n{svg}"))
    }

    /// Writes the chart in the format that the target's name asks for.
    pub fn write(&self, target: &crate::files::Target) -> crate::Result<()> {
        target.write(crate::files::picture::converted(self.svg(), target.format))
    }

    /// Measured curves, computed ones, and the further measurements of a curve are each numbered on their own.
    fn styles(&self) -> Vec<Style> {
        let mut styles: Vec<Style> = Vec::new();
        for (place, series) in self.series.iter().enumerate() {
            let earlier = &self.series[..place];
            let kind = |series: &Series| (series.is_computed, series.owner.is_some() && !series.is_computed);
            let number = earlier.iter().filter(|other| kind(other) == kind(series)).count();
            let style = Style::new(number, series.is_computed);
            let owner = earlier.iter().position(|other| series.owner.as_ref() == Some(&other.label));
            styles.push(match owner.map(|owner| styles[owner]) {
                Some(owner) if series.is_computed => Style { line: owner.line, ..style },
                Some(owner) => Style { dashes: COMPUTED_DASHES[1], is_hollow: !owner.is_hollow, ..owner },
                None => style,
            });
        }
        styles
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let labels = self.series.iter().map(Series::legend).collect_vec();
        let width = labels.iter().map(|label| 140 + 7 * label.chars().count() as u32).fold(720, u32::max);
        let root = SVGBackend::with_string(svg, (width, 480 + 22 * labels.len() as u32)).into_drawing_area();
        root.fill(&WHITE)?;
        self.draw_curves(&root)?;
        for ((label, style), row) in labels.into_iter().zip(self.styles()).zip((480..).step_by(22)) {
            root.draw(&DashedPathElement::new([(66, row), (122, row)], style.dashes.0, style.dashes.1, style.line))?;
            style.draw_marker(&root, (94, row))?;
            root.draw(&Text::new(label, (130, row - 6), FONT))?;
        }
        root.present()
    }

    fn draw_curves(&self, root: &DrawingArea<SVGBackend, Shift>) -> Drawn {
        let marks = self.series.iter().flat_map(|series| &series.marks);
        let viewport = self.window.viewport(marks.clone());
        if !self.is_linear {
            return self.draw_within(root, viewport, (viewport.bottom..viewport.top).log_scale(), power_of_ten);
        }
        let highest = marks.map(|mark| mark.y).fold(0.1, f64::max);
        let (bottom, top) = self.window.y.unwrap_or((f64::MIN_POSITIVE, 1.05 * highest));
        self.draw_within(
            root,
            Viewport { bottom, top, ..viewport },
            self.window.y.map_or(0.0, |_| bottom)..top,
            plain_number,
        )
    }

    fn draw_within<Y>(
        &self,
        root: &DrawingArea<SVGBackend, Shift>,
        viewport: Viewport,
        y_axis: Y,
        y_label: fn(f64) -> String,
    ) -> Drawn
    where
        Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let Viewport { left, right, bottom, top } = viewport;
        let (plot, _) = root.split_vertically(470);
        let mut chart = ChartBuilder::on(&plot)
            .margin(16)
            // Half of the last tick's label may lie beyond the axis.
            .margin_right(28)
            .x_label_area_size(44)
            .y_label_area_size(64)
            .build_cartesian_2d(left..right, y_axis)?;
        chart
            .configure_mesh()
            .x_desc(&self.x_title)
            .y_desc(&self.y_title)
            .x_max_light_lines(0)
            .y_labels(16)
            .label_style(FONT)
            .x_label_formatter(&|&x| plain_number(x))
            .y_label_formatter(&|&y| y_label(y))
            .draw()?;

        for (Series { marks, .. }, style) in self.series.iter().zip(self.styles()) {
            let Style { line, dashes: (dash, gap), .. } = style;
            let places = marks.iter().map(|mark| (mark.x, mark.y));
            for stretch in viewport.clip(places) {
                chart.draw_series(DashedLineSeries::new(stretch, dash, gap, line))?;
            }
            let marks = marks.iter().filter(|mark| viewport.holds((mark.x, mark.y)));
            let bar =
                |mark: &Mark| mark.range.map(|(low, high)| vec![(mark.x, low.max(bottom)), (mark.x, high.min(top))]);
            chart
                .draw_series(marks.clone().filter_map(bar).map(|ends| PathElement::new(ends, line.stroke_width(1))))?;
            let count = marks.clone().count();
            let spacing = if count > 2 * FEW_MARKERS { count.div_ceil(FEW_MARKERS) } else { 1 };
            marks
                .step_by(spacing)
                .try_for_each(|mark| style.draw_marker(root, chart.backend_coord(&(mark.x, mark.y))))?;
        }
        Ok(())
    }
}
