//! The sweep, as SVG plots with one line for each preset.

use std::path::Path;

use anyhow::Result;
use cairo_stark_prover::Preset;
use plotters::prelude::*;

use crate::cases::Section;
use crate::measure::Measurement;

/// From Okabe and Ito's palette for colour-blind readers.
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];

type Figure = fn(&Measurement) -> Option<f64>;

pub fn draw(folder: &Path, measurements: &[Measurement]) -> Result<()> {
    let sweep: Vec<&Measurement> =
        measurements.iter().filter(|it| it.section == Section::Sweep).collect();
    let figures: [(&str, &str, Figure); 4] = [
        ("prove", "Proving time (s)", |it| Some(it.seconds)),
        ("memory", "Peak memory (MiB)", |it| Some(it.peak_bytes as f64 / f64::from(1 << 20))),
        ("size", "Proof size (KB)", |it| Some(it.proof_bytes as f64 / 1e3)),
        ("verify", "Verifying time (ms)", |it| Some(it.verify_seconds? * 1e3)),
    ];
    for (file, title, figure) in figures.into_iter().filter(|_| !sweep.is_empty()) {
        plot(&folder.join(file).with_extension("svg"), title, &sweep, figure)?;
    }
    Ok(())
}

fn plot(path: &Path, title: &str, sweep: &[&Measurement], figure: Figure) -> Result<()> {
    let values = || sweep.iter().filter_map(|it| figure(it));
    let (least, most) = (values().fold(f64::MAX, f64::min), values().fold(0.0, f64::max));
    // Both axes are logarithmic, and this one has a line at each doubling.
    let doublings = least.log2().floor() as i32..most.log2().ceil() as i32;
    let root = SVGBackend::new(path, (440, 330)).into_drawing_area();
    root.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&root)
        .caption(title, ("sans-serif", 18))
        .margin(12)
        .x_label_area_size(36)
        .y_label_area_size(48)
        .build_cartesian_2d(10..20, f64::from(doublings.start)..f64::from(doublings.end))?;
    let label = |log: &f64| match log.exp2() {
        _ if log.fract() != 0.0 => String::new(),
        value if value < 1.0 => format!("{value:.2}"),
        value => value.to_string(),
    };
    (chart.configure_mesh().max_light_lines(0).x_desc("log2 of the steps"))
        .y_labels(doublings.len() + 1)
        .y_label_formatter(&label)
        .draw()?;
    for (preset, colour) in Preset::ALL.into_iter().zip(COLOURS) {
        let points = (sweep.iter().filter(|it| it.setting == preset.to_string()))
            .filter_map(|it| Some((it.steps?.ilog2() as i32 + 1, figure(it)?.log2())));
        if points.clone().next().is_none() {
            continue;
        }
        let style = colour.stroke_width(2);
        (chart.draw_series(LineSeries::new(points, style))?.label(preset.to_string()))
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 16, y)], style));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .background_style(WHITE)
        .draw()?;
    Ok(root.present()?)
}
