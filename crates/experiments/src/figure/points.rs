//! An outcome against an axis of the study: medians, with bars between the quartiles.

use padmm_core::{Status, Value};

use super::axis::{Axis, Scale};
use super::chart::{Chart, Mark, Panel};
use super::style::{Pen, Symbol};
use super::view::{Part, View, pen_named};
use crate::study::{Quantity, brief, distinct};
use crate::sweep::Group;

struct Spot {
    place: f64,
    /// The median, and the quartiles.
    values: [f64; 3],
    /// Why there is no median, if there is none.
    failure: Option<Symbol>,
}

pub(super) fn label(view: &View<'_>, quantity: Quantity) -> String {
    let to_goal = matches!(quantity, Quantity::Cost(_)) && view.results.study.has_goal();
    format!("{}{}", quantity.label(), if to_goal { " to converge" } else { "" })
}

/// The median and quartiles, or for `converged` the share, and the symbol of a missing median.
pub(super) fn outcome(
    view: &View<'_>,
    group: &Group,
    quantity: Quantity,
) -> ([f64; 3], Option<Symbol>) {
    let count = |status| view.results.count(group, Some(status));
    if quantity == Quantity::Converged {
        return ([count(Status::Converged) as f64 / group.runs.len() as f64; 3], None);
    }
    let sample = view.results.sample(group, quantity);
    let ([low, high], median) = (sample.quartiles(), sample.median());
    let failure = if count(Status::Diverged) >= count(Status::Budget)
        || !matches!(quantity, Quantity::Cost(_))
    {
        Symbol::Cross
    } else {
        Symbol::Hollow
    };
    ([median, low, high], median.is_infinite().then_some(failure))
}

pub(super) fn chart(view: &View<'_>, axis: &str, quantities: &[Quantity]) -> Chart {
    let used = if axis == "method" { vec![] } else { vec![axis] };
    let values =
        distinct(view.groups.iter().filter_map(|group| view.results.coordinate(group, axis)));
    let size = |value: &Value| match (value, &values[0]) {
        (Value::Number(size), Value::Number(_)) | (Value::Auto(size), Value::Auto(_)) => {
            Some(*size)
        }
        _ => None,
    };
    let sizes: Option<Vec<f64>> = values.iter().map(size).collect();
    let pens = view.pens(&used);
    let mut chart = Chart { columns: Some(quantities.len()), ..Chart::default() };
    if axis != "method" {
        chart.legend = view.legend(&used, quantities != [Quantity::Converged], Pen::with_symbol);
    }
    let panels = view.panels(&used);
    if panels.len() > 1 && quantities.len() > 1 {
        chart.columns = Some(panels.len());
    }
    for (&quantity, (title, groups)) in
        quantities.iter().flat_map(|quantity| panels.iter().map(move |panel| (quantity, panel)))
    {
        let lines = view.lines(groups, &used);
        let place = |line: usize, group: &Group| {
            let own = view.results.coordinate(group, axis)?;
            let index = values.iter().position(|value| *value == own)?;
            Some(match &sizes {
                _ if axis == "method" => (lines.len() - 1 - line) as f64,
                Some(sizes) => sizes[index],
                None => index as f64 + 0.5 * ((line as f64 + 0.5) / lines.len() as f64 - 0.5),
            })
        };
        let spots = |(line, (name, groups)): (usize, &Part<'_>)| {
            let spot = |group: &&Group| {
                let (values, failure) = outcome(view, group, quantity);
                Some(Spot { place: place(line, group)?, values, failure })
                    .filter(|spot| !spot.values[0].is_nan())
            };
            let mut spots: Vec<Spot> = groups.iter().filter_map(spot).collect();
            spots.sort_by(|a, b| a.place.total_cmp(&b.place));
            (pen_named(&pens, name).with_symbol(), spots)
        };
        let spots: Vec<_> = lines.iter().enumerate().map(spots).collect();
        let along = match &sizes {
            _ if axis == "method" => {
                let names =
                    lines.iter().rev().map(|(name, groups)| name.clone() + &view.failures(groups));
                Axis::fitting("", Scale::Categories(names.collect()), [])
            }
            Some(sizes) => {
                let (least, most) = sizes
                    .iter()
                    .fold((f64::INFINITY, 0.0f64), |(a, b), &size| (a.min(size), b.max(size)));
                let is_log = view.spec.log_x.unwrap_or(least > 0.0 && most >= 20.0 * least);
                let label = if matches!(values[0], Value::Auto(_)) {
                    format!("{axis} / auto")
                } else {
                    axis.into()
                };
                Axis::fitting(
                    &label,
                    if is_log { Scale::Log } else { Scale::Linear },
                    sizes.iter().copied(),
                )
            }
            None => Axis::fitting(
                axis,
                Scale::Categories(values.iter().map(|value| brief(value).to_string()).collect()),
                [],
            ),
        };
        let shown: Vec<f64> =
            spots.iter().flat_map(|line| &line.1).flat_map(|spot| spot.values).collect();
        let is_log = view.spec.log_y.unwrap_or(quantity != Quantity::Converged);
        // Failed runs sit at the end of the axis, clear of any that finished.
        let top = shown.iter().copied().filter(|value| value.is_finite()).fold(0.0, f64::max);
        let extra = if quantity == Quantity::Converged {
            vec![0.0, 1.0]
        } else {
            shown.contains(&f64::INFINITY).then_some(2.0 * top).into_iter().collect()
        };
        let across = Axis::fitting(
            &label(view, quantity),
            if is_log { Scale::Log } else { Scale::Linear },
            shown.into_iter().chain(extra),
        );
        let marks = marks(&spots, sizes.is_some(), axis == "method");
        let (x, y) = if axis == "method" { (across, along) } else { (along, across) };
        chart.panels.push(Panel { title: title.clone(), x, y, marks });
    }
    chart
}

fn marks(lines: &[(Pen, Vec<Spot>)], joined: bool, sideways: bool) -> Vec<Mark> {
    let at = |spot: &Spot, which: usize| {
        if sideways { [spot.values[which], spot.place] } else { [spot.place, spot.values[which]] }
    };
    let mut marks = Vec::new();
    for (pen, spots) in lines.iter().rev() {
        for stretch in spots.split(|spot| spot.failure.is_some()).filter(|_| joined) {
            let mut stroke = *pen;
            stroke.symbol = None;
            marks.push(Mark::Line(stretch.iter().map(|spot| at(spot, 0)).collect(), stroke));
        }
        for spot in spots {
            if spot.values[1] < spot.values[2] {
                marks.push(Mark::Line(vec![at(spot, 1), at(spot, 2)], Pen::plain(pen.colour, 1.5)));
            }
            marks.extend(
                spot.failure
                    .or(pen.symbol)
                    .map(|symbol| Mark::Symbol(at(spot, 0), symbol, pen.colour)),
            );
        }
    }
    marks
}
