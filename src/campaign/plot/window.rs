//! The part of the plane that a plot shows.

use itertools::Itertools;

use super::Mark;

type Place = (f64, f64);

/// The ends of the axes that the user has set.
#[derive(Clone, Copy, Default)]
pub struct Window {
    pub x: Option<(f64, f64)>,
    pub y: Option<(f64, f64)>,
}

/// The ends of both axes.
#[derive(Clone, Copy)]
pub struct Viewport {
    pub left: f64,
    pub right: f64,
    pub bottom: f64,
    pub top: f64,
}

impl Window {
    /// An axis without limits is fitted around the `marks` that lie within the other axis' limits.
    pub fn viewport<'a>(self, marks: impl Iterator<Item = &'a Mark> + Clone) -> Viewport {
        let is_within =
            |ends: Option<(f64, f64)>, value: f64| ends.is_none_or(|(low, high)| (low..=high).contains(&value));
        let marks = marks.filter(move |mark| is_within(self.x, mark.x) && is_within(self.y, mark.y));
        let (left, right) = self.x.or(marks.clone().map(|mark| mark.x).minmax().into_option()).unwrap_or((0.0, 1.0));
        let margin = match self.x {
            Some(_) => 0.0,
            None if right > left => (right - left) / 30.0,
            None => left.abs().max(1e-3) / 10.0,
        };
        let (low, high) = marks.map(|mark| mark.y.log10()).minmax().into_option().unwrap_or((-1.0, 0.0));
        let (bottom, top) = self.y.unwrap_or((10f64.powf((low - 0.01).floor()), 10f64.powf(high.ceil())));
        // A power of ten that is the very end of the axis may be rounded off it, and lose its label.
        Viewport { left: left - margin, right: right + margin, bottom: 0.999 * bottom, top: 1.001 * top }
    }
}

impl Viewport {
    pub fn holds(self, (x, y): Place) -> bool {
        (self.left..=self.right).contains(&x) && (self.bottom..=self.top).contains(&y)
    }

    /// The stretches of a line that lie within the viewport.
    pub fn clip(self, line: impl Iterator<Item = Place>) -> Vec<Vec<Place>> {
        let mut stretches: Vec<Vec<Place>> = Vec::new();
        for (from, to) in line.tuple_windows().filter_map(|(from, to)| self.clip_segment(from, to)) {
            match stretches.last_mut().filter(|stretch| stretch.last() == Some(&from)) {
                Some(stretch) => stretch.push(to),
                None => stretches.push(vec![from, to]),
            }
        }
        stretches
    }

    /// The part of a segment that lies within the viewport. The segment is straight in log y, and each axis allows an
    /// interval of the way from its one end to the other.
    fn clip_segment(self, from: Place, to: Place) -> Option<(Place, Place)> {
        let axes = [[from.0, to.0, self.left, self.right], [from.1, to.1, self.bottom, self.top].map(f64::ln)];
        let mut first = 0.0f64;
        let mut last = 1.0f64;
        for [from, to, low, high] in axes {
            if from != to {
                let at_low = (low - from) / (to - from);
                let at_high = (high - from) / (to - from);
                first = first.max(at_low.min(at_high));
                last = last.min(at_low.max(at_high));
            } else if !(low..=high).contains(&from) {
                return None;
            }
        }
        let at = |way: f64| (from.0 + way * (to.0 - from.0), from.1 * (to.1 / from.1).powf(way));
        (first < last).then(|| (at(first), if last == 1.0 { to } else { at(last) }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_leaves_and_returns_is_cut_at_the_edge() {
        let viewport = Viewport { left: 0.5, right: 10.0, bottom: 1e-3, top: 1.0 };
        let stretches = viewport.clip([(0.0, 1.0), (1.0, 1e-2), (2.0, 1e-4), (3.0, 1e-4), (4.0, 1e-2)].into_iter());
        let spelt = |stretch: &Vec<Place>| stretch.iter().map(|(x, y)| format!("{x:.1} {y:.0e}")).join(", ");
        assert_eq!(stretches.iter().map(spelt).collect_vec(), ["0.5 1e-1, 1.0 1e-2, 1.5 1e-3", "3.5 1e-3, 4.0 1e-2"]);
    }
}
