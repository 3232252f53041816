//! Axes and marks, in pixels, on an SVG drawing.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub const OURS: RGBColor = RGBColor(0, 114, 178);
pub const LIGHT: RGBColor = RGBColor(158, 202, 225);
pub const LIMIT: RGBColor = RGBColor(213, 94, 0);
pub const GOAL: RGBColor = RGBColor(0, 158, 115);
pub const GRID: RGBColor = RGBColor(225, 225, 225);
pub const INK: RGBColor = RGBColor(40, 40, 40);

/// A generous width for one character of a label.
pub const CHARACTER_WIDTH: i32 = 7;

pub type Pixel = (i32, i32);

pub fn text_width(text: &str) -> i32 {
    text.chars().count() as i32 * CHARACTER_WIDTH
}

/// Draws a picture on white, and returns its SVG text.
pub fn picture(
    (width, height): Pixel,
    draw: impl FnOnce(&Canvas<'_>) -> Result<()>,
) -> Result<String> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area();
    area.fill(&WHITE)?;
    let canvas = Canvas(area);
    draw(&canvas)?;
    canvas.0.present()?;
    drop(canvas);
    Ok(svg)
}

pub struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

impl Canvas<'_> {
    pub fn text(&self, text: &str, at: Pixel, align: HPos) -> Result<()> {
        let style = ("sans-serif", 15).into_font().color(&INK);
        Ok(self
            .0
            .draw_text(text, &style.pos(Pos::new(align, VPos::Center)), at)?)
    }

    pub fn line(&self, points: &[Pixel], color: RGBColor, width: u32) -> Result<()> {
        Ok(self
            .0
            .draw(&PathElement::new(points, color.stroke_width(width)))?)
    }

    /// A short upright stroke, which marks a target.
    pub fn tick(&self, (x, y): Pixel, color: RGBColor) -> Result<()> {
        self.line(&[(x, y - 8), (x, y + 8)], color, 3)
    }

    pub fn dot(&self, at: Pixel, color: RGBColor) -> Result<()> {
        Ok(self.0.draw(&Circle::new(at, 3, color.filled()))?)
    }

    /// A line of colours and their meanings.
    pub fn legend(&self, (mut x, y): Pixel, entries: &[(RGBColor, &str)]) -> Result<()> {
        for &(color, meaning) in entries {
            self.line(&[(x, y), (x + 10, y)], color, 10)?;
            self.text(meaning, (x + 15, y), HPos::Left)?;
            x += text_width(meaning) + 34;
        }
        Ok(())
    }
}

/// Maps values to pixels, and has a round value for each grid line.
pub struct Axis {
    pub ticks: Vec<f64>,
    scale: fn(f64) -> f64,
    pixels: (i32, i32),
}

impl Axis {
    /// Powers of two that span the positive `values`, with at most `max_gaps` gaps between them.
    pub fn logarithmic(
        values: impl Iterator<Item = f64>,
        max_gaps: i32,
        pixels: (i32, i32),
    ) -> Self {
        let logs: Vec<_> = values.filter(|&value| value > 0.0).map(f64::log2).collect();
        let low = logs.iter().copied().reduce(f64::min).unwrap_or(0.0).floor() as i32;
        let high = logs
            .iter()
            .copied()
            .fold(f64::from(low + 1), f64::max)
            .ceil() as i32;
        let gaps = |step| (high - low + step - 1) / step;
        let step = (1..).find(|&step| gaps(step) <= max_gaps).unwrap_or(1);
        Self {
            ticks: (0..=gaps(step))
                .map(|i| 2f64.powi(low + i * step))
                .collect(),
            scale: f64::log2,
            pixels,
        }
    }

    /// Round steps from 0 to `largest` or a little more.
    pub fn linear(largest: f64, pixels: (i32, i32)) -> Self {
        let largest = largest.max(1e-3);
        let power = 10f64.powf((largest / 5.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .find(|step| step * power * 5.0 >= largest);
        let step = step.unwrap_or(10.0) * power;
        let gaps = (largest / step).ceil() as i32;
        Self {
            ticks: (0..=gaps).map(|i| f64::from(i) * step).collect(),
            scale: |value| value,
            pixels,
        }
    }

    /// The pixel of a value; one that is off the axis is put at its end.
    pub fn at(&self, value: f64) -> i32 {
        let ends = [self.ticks[0], self.ticks[self.ticks.len() - 1]];
        let [low, high] = ends.map(self.scale);
        let share = ((self.scale)(value.clamp(ends[0], ends[1])) - low) / (high - low);
        self.pixels.0 + (share * f64::from(self.pixels.1 - self.pixels.0)).round() as i32
    }

    /// As a horizontal axis: upright grid lines from `top` to `bottom`, with labels under them.
    pub fn draw_across(
        &self,
        canvas: &Canvas<'_>,
        (top, bottom): (i32, i32),
        title: &str,
        label: impl Fn(f64) -> String,
    ) -> Result<()> {
        for &tick in &self.ticks {
            let x = self.at(tick);
            canvas.line(&[(x, top), (x, bottom)], GRID, 1)?;
            canvas.text(&label(tick), (x, bottom + 14), HPos::Center)?;
        }
        let middle = (self.pixels.0 + self.pixels.1) / 2;
        canvas.text(title, (middle, bottom + 32), HPos::Center)
    }
}
