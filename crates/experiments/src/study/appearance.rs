//! How a study's figures look. None of this changes a run.

use padmm_plot::{Colour, Dash, Format, Legend, Marker, Page, Pen};

use super::document::{Item, Table};
use crate::Error;

/// A figure takes these, and so does the whole study, for all of its figures.
pub(super) const APPEARANCE_KEYS: [&str; 7] =
    ["formats", "width", "height", "font_size", "legend", "counts", "styles"];
pub(super) const STYLE_KEYS: [&str; 4] = ["colour", "color", "dash", "marker"];

#[derive(Clone)]
pub(crate) struct Appearance {
    pub(crate) formats: Vec<Format>,
    pub(crate) page: Page,
    pub(crate) counts: Counts,
    /// By a method's name or label. Later ones win.
    pub(crate) styles: Vec<(String, Style)>,
}

/// Where the counts of runs that failed go.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Counts {
    Legend,
    Note,
}

/// What is not given stays as it was.
#[derive(Clone, Default)]
pub(crate) struct Style {
    pub(crate) label: Option<String>,
    colour: Option<Colour>,
    dash: Option<Dash>,
    marker: Option<Marker>,
}

impl Default for Appearance {
    fn default() -> Self {
        Self {
            formats: vec![Format::Svg, Format::Png],
            page: Page::default(),
            counts: Counts::Legend,
            styles: Vec::new(),
        }
    }
}

impl Appearance {
    /// With the keys that this table sets. `methods` are the names and labels that can be styled.
    pub(super) fn with(&self, table: Table<'_>, methods: &[String]) -> Result<Self, Error> {
        let mut appearance = self.clone();
        if let Some(item) = table.get("formats") {
            appearance.formats = table.each("formats", Item::parsed)?;
            if appearance.formats.is_empty() {
                return Err(item.expected("a list of at least one"));
            }
        }
        let length = |item: Item<'_>| match item.text() {
            Ok(_) => item.parsed(),
            Err(_) => Err(item.expected("text with a unit, such as \"3.5in\" or \"8.8cm\"")),
        };
        let page = &mut appearance.page;
        page.width = table.read("width", length)?.or(page.width);
        page.height = table.read("height", length)?.or(page.height);
        page.font_size = table.read("font_size", font_size)?.or(page.font_size);
        page.legend = table.read("legend", legend)?.unwrap_or(page.legend);
        appearance.counts = table.read("counts", counts)?.unwrap_or(appearance.counts);
        for item in table.read("styles", Item::table)?.into_iter().flat_map(Table::items) {
            if !methods.iter().any(|method| method == item.key) {
                return Err(item.refuse(padmm_core::Error::unknown(
                    "method",
                    item.key,
                    methods.iter().map(String::as_str),
                )));
            }
            let own = item.table()?.allow(&[&["label"], &STYLE_KEYS[..]].concat())?;
            let style = Style { label: own.read("label", Item::word)?, ..Style::parse(own, &[])? };
            appearance.styles.push((item.key.into(), style));
        }
        Ok(appearance)
    }
}

fn font_size(item: Item<'_>) -> Result<f64, Error> {
    let in_text = || item.text().ok()?.trim_end_matches("pt").trim().parse().ok();
    let size = item.number().ok().or_else(in_text);
    size.filter(|size| (4.0..=48.0).contains(size))
        .ok_or_else(|| item.expected("from 4 to 48 points"))
}

fn legend(item: Item<'_>) -> Result<Legend, Error> {
    match item.flag() {
        Ok(true) => Ok(Legend::Below),
        Ok(false) => Ok(Legend::None),
        Err(_) => item.parsed(),
    }
}

fn counts(item: Item<'_>) -> Result<Counts, Error> {
    match item.text()? {
        "legend" => Ok(Counts::Legend),
        "note" => Ok(Counts::Note),
        _ => Err(item.expected("\"legend\" or \"note\"")),
    }
}

impl Style {
    /// Keys that are `taken` mean something else in this table.
    pub(super) fn parse(table: Table<'_>, taken: &[&str]) -> Result<Self, Error> {
        let get = |key: &str| table.get(key).filter(|_| !taken.contains(&key));
        Ok(Self {
            label: None,
            colour: get("colour").or(get("color")).map(Item::parsed).transpose()?,
            dash: get("dash").map(Item::parsed).transpose()?,
            marker: get("marker").map(Item::parsed).transpose()?,
        })
    }

    pub(crate) fn apply(&self, pen: Pen) -> Pen {
        pen.restyled(self.colour, self.dash, self.marker)
    }
}
