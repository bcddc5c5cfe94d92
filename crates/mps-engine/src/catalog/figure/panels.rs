//! The steps of a dimension that a figure shows side by side, and what it calls them.

use std::sync::Arc;

use mps_cube::{Choice, Dimension};
use mps_paint::Units;
use mps_raster::Terrain;

use super::Figure;
use crate::{Error, Layer, Stack};

/// The most panels in a figure, and the most frames in an animation.
const MOST: usize = 16;
const MOST_FRAMES: usize = 5000;

/// The layers of each panel, with its caption. Their colours mean the same in all.
pub(super) fn stacks(figure: &Figure) -> Result<Vec<(String, Stack)>, Error> {
    match figure.options.panels() {
        Some(name) => along(figure, name, (MOST, "a figure has from 1 to 16 panels")),
        None => Ok(vec![(String::new(), figure.stack.chosen(&figure.choice)?)]),
    }
}

/// The same for each frame of an animation.
pub(super) fn frames(figure: &Figure) -> Result<Vec<(String, Stack)>, Error> {
    let has_times =
        figure.stack.layers().iter().any(|layer| layer.dimensions().any(|(it, _)| it.name() == "time"));
    match figure.options.panels() {
        _ if !has_times => Err(Error::Invalid(format!("{:?} has no times to animate", figure.stack.name()))),
        Some(_) => Err(Error::Invalid("an animation has no panels; ask for one or the other".into())),
        None => along(figure, "time", (MOST_FRAMES, "an animation has from 1 to 5000 frames")),
    }
}

/// The layers at each chosen step of a dimension. There may be so many, as a sentence says.
fn along(
    Figure { stack, choice, .. }: &Figure,
    name: &str,
    (most, limit): (usize, &str),
) -> Result<Vec<(String, Stack)>, Error> {
    let dimensions = || stack.layers().iter().rev().flat_map(|layer| layer.dimensions()).map(|(it, _)| it);
    let dimension = dimensions().find(|it| it.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
        let names = Vec::from_iter(dimensions().map(Dimension::name));
        Error::Invalid(format!("panels is {name:.80?}, but the layers' dimensions are {names:?}"))
    })?;
    let (mut rest, is_time) = (choice.clone(), dimension.name() == "time");
    let selected =
        rest.select.extract_if(.., |(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, text)| text);
    let mut asked = Vec::from_iter(selected);
    asked.extend(
        rest.time.take_if(|_| is_time).iter().flat_map(|times| times.split(',')).map(|it| it.trim().into()),
    );
    let steps = steps(&stack.chosen(&rest)?, dimension, asked)?;
    if !(1..=most).contains(&steps.len()) {
        let cure =
            if is_time { "time=START/END or time=A,B,C".into() } else { format!("sel={name}=FIRST/LAST") };
        return Err(Error::Invalid(format!(
            "{name} has {} steps there, and {limit}; choose them with {cure}",
            steps.len()
        )));
    }
    let at_step = |step: String| {
        let mut choice = Choice::clone(&rest);
        choice.select.push((name.into(), step));
        stack.chosen(&choice)
    };
    let stacks = steps.into_iter().map(at_step).collect::<Result<Vec<_>, _>>()?;
    let panel = |stack: &Stack| {
        let caption = stack.layers().iter().rev().find_map(|layer| {
            let (dimension, label) = layer.dimensions().find(|(it, _)| it.name() == dimension.name())?;
            Some(shown_text(layer, dimension, &label))
        });
        // A layer's colours are the same at all its times and in all its runs already, unless it is reduced.
        let is_reduced =
            stack.layers().iter().any(|layer| layer.content.cube().is_some_and(|it| it.period().is_some()));
        let is_alike = dimension.is_time() && !is_reduced;
        Ok((caption.unwrap_or_default(), if is_alike { stack.clone() } else { with_peers(stack, &stacks)? }))
    };
    stacks.iter().map(panel).collect()
}

/// The steps that some texts name. One text may be a span of times or a range of numbers, and with none they are all.
fn steps(stack: &Stack, dimension: &Dimension, asked: Vec<String>) -> Result<Vec<String>, Error> {
    let number = |text: &str| text.trim().parse::<f64>().ok();
    Ok(match &asked[..] {
        [] => dimension.labels().collect(),
        [span] if dimension.name() == "time" => stack.times(span)?,
        [range]
            if let Some((from, to)) = range.split_once('/').and_then(|(a, b)| number(a).zip(number(b))) =>
        {
            let is_within =
                |label: &String| number(label).is_some_and(|it| (from.min(to)..=from.max(to)).contains(&it));
            dimension.labels().filter(is_within).collect()
        }
        _ => asked,
    })
}

/// A stack whose colours span the values of the same layers in some others.
fn with_peers(stack: &Stack, all: &[Stack]) -> Result<Stack, Error> {
    let mut layers = stack.layers().to_vec();
    for (height, layer) in layers.iter_mut().enumerate() {
        let peers =
            Vec::from_iter(all.iter().filter_map(|stack| stack.layers()[height].content.cube().cloned()));
        let has_classes =
            layer.legend(&Default::default()).is_none_or(|legend| legend.classes && !legend.has_ranges);
        if let Some(cube) = layer.content.cube().cloned().filter(|_| !has_classes) {
            Arc::make_mut(layer).show(cube, Terrain::default(), &peers)?;
        }
    }
    Ok(Stack::new(layers))
}

/// The time and the level that a layer shows, without the dimension of any `panels`.
pub(super) fn subtitle(layer: &Layer, panels: Option<&str>) -> String {
    let is_run = |it: &Dimension| it.is_automatic() && it.is_time();
    let is_said = |it: &Dimension| {
        let is_reduced = layer.content.cube().is_some_and(|cube| cube.period().is_some());
        (!it.is_automatic() || is_run(it) && !is_reduced)
            && panels.is_none_or(|name| !it.name().eq_ignore_ascii_case(name))
    };
    let mut parts = Vec::from_iter(
        layer.dimensions().filter(|(it, _)| is_said(it)).map(|(it, label)| shown_text(layer, it, &label)),
    );
    let baseline = layer.content.cube().and_then(|cube| cube.baseline()).zip(layer.dimensions().next());
    parts.extend(baseline.map(|(ends, (time, _))| format!("against {}", period_text(time, ends))));
    parts.join(", ")
}

/// What a layer shows of a dimension that is at a step.
fn shown_text(layer: &Layer, dimension: &Dimension, label: &str) -> String {
    match layer.content.cube().and_then(|cube| cube.period()).filter(|_| dimension.name() == "time") {
        Some(ends) => period_text(dimension, ends),
        None if dimension.is_time() && dimension.is_automatic() => {
            format!("run of {}", step_text(dimension, label))
        }
        None => step_text(dimension, label),
    }
}

fn period_text(time: &Dimension, [first, last]: [String; 2]) -> String {
    format!("{} to {}", step_text(time, &first).trim_end_matches(" UTC"), step_text(time, &last))
}

/// Such as `2019-03-01 12:00 UTC` or `500 hPa`. Midnight is not written if every step is at midnight.
fn step_text(dimension: &Dimension, label: &str) -> String {
    if dimension.is_time() {
        let is_daily = dimension.labels().take(50).all(|label| label.ends_with("T00:00:00Z"));
        return match label.trim_end_matches('Z').split_once('T') {
            Some((date, _)) if is_daily => date.into(),
            Some((date, time)) => format!("{date} {} UTC", time.strip_suffix(":00").unwrap_or(time)),
            None => label.into(),
        };
    }
    match dimension.units().map(|units| Units::new(units).to_string()).filter(|units| !units.is_empty()) {
        Some(units) if units.ends_with("Pa") || units.contains("bar") => format!("{label} {units}"),
        Some(units) => format!("{} {label} {units}", dimension.name()),
        None => format!("{} {label}", dimension.name()),
    }
}
